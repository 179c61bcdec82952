// The alpha test of a cut-out, for each sample of the pixel.
//
// Up close, alpha is compared with the cutoff. Far away that would make a fence vanish, since a mip
// level holds only the mean of its bars and its holes. So those levels hold coverage, the share of
// texels that pass, and it is compared with noise: that share of the samples then passes. This is
// alpha to coverage, with the thresholds of hashed alpha testing (Wyman and McGuire, 2017).

#include "common/noise.glsl"

// From 0 where only a map's full-size level is read, to 1 where only the smaller ones are.
float shrinkage(sampler2D map, uint number, vec2 uv) {
    if ((FULL_SIZE_MAPS >> number & 1) != 0) return 0.0;
    vec2 size = vec2(textureSize(map, 0)), across = dFdx(uv) * size, down = dFdy(uv) * size;
    return min(0.5 * log2(max(max(dot(across, across), dot(down, down)), 1.0)), 1.0);
}

// How much the coverage changes within two pixels of the quad. A pattern that is too fine to see has
// about the same coverage everywhere. Each of the quad's pixels looks past a different neighbour, and
// derivatives then tell it what the others saw.
float local_contrast(sampler2D map, uint number, vec2 uv, float coverage) {
    vec2 inward = 1.0 - 2.0 * vec2(uvec2(gl_FragCoord.xy) & 1);
    vec2 across = dFdx(uv), down = dFdy(uv), step = 2.0 * (inward.x == inward.y ? inward.x * across : inward.y * down);
    float contrast = abs(sample_footprint(map, number, uv + step, across, down).a - coverage);
    contrast += max(inward.x * dFdxFine(contrast), 0.0);
    return contrast + max(inward.y * dFdyFine(contrast), 0.0);
}

// The alpha to test, and its `shrinkage`. `filtered` is the map's alpha over the pixel.
//
// A high contrast means an edge between a bar and a hole that are both wider than a pixel. With one
// sample, noise would make that edge ragged, so it is tested as if seen up close, at the full-size level.
vec2 alpha_to_test(sampler2D map, uint number, vec2 uv, float filtered, float margin) {
    float shrunk = shrinkage(map, number, uv);
    if (MULTISAMPLED) return vec2(filtered, shrunk);
    // A pixel that is almost empty or almost full is at the fringe of an edge, and sees less of it.
    float edge_contrast = min(0.26, 0.015 + 2.0 * min(filtered, 1.0 - filtered));
    float excess = local_contrast(map, number, uv, filtered) - edge_contrast;
    vec2 tested = excess > 0.0 && shrunk > 0.0 ? vec2(textureLod(map, uv, 0.0).a, 0.0) : vec2(filtered, shrunk);
    return abs(excess) < margin ? vec2(0.0, 1.0) : tested;
}

// A bit for each sample that passes. `seed` differs between triangles, so that the holes of one leaf
// are not those of the leaf behind it.
uint alpha_test(float opacity, float texel_alpha, float shrunk, uint seed) {
    float cutoff = material.alpha_cutoff;
    float alpha = texel_alpha * mix(opacity, float(opacity >= cutoff), shrunk);
    float noise = pixel_noise(uvec2(gl_FragCoord.xy), seed & 0xff000000u);
    if (!MULTISAMPLED) return alpha >= mix(cutoff, noise, shrunk) ? 1 : 0;

    vec4 thresholds = mix(vec4(cutoff), fract(noise + vec4(0.0, 0.25, 0.5, 0.75)), shrunk);
    vec4 alphas = clamp(mix(at_samples(alpha), vec4(alpha), shrunk), 0.0, 1.0);
    return uint(dot(vec4(greaterThanEqual(alphas, thresholds)), vec4(1.0, 2.0, 4.0, 8.0)));
}

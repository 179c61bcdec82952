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

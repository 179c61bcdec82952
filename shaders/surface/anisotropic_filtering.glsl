// Anisotropic filtering. Seen at a slant, a pixel covers a long strip of texels, and one mip level
// for the whole strip would blur it. A GPU's sampler takes several samples along the strip. Where
// the sampler cannot, or is too slow, this function takes them.

const float MAX_TAPS = 8.0;

bool sampler_filters(uint number) {
    return SAMPLER_ANISOTROPY || (ISOTROPIC_MAPS >> number & 1) != 0;
}

// The map over the footprint that has its centre at `uv`, and these sides. `number` is one of the MAP_
// constants.
vec4 sample_footprint(sampler2D map, uint number, vec2 uv, vec2 across, vec2 down) {
    if (sampler_filters(number)) return textureGrad(map, uv, across, down);

    vec2 size = vec2(textureSize(map, 0));
    vec2 texels = vec2(length(across * size), length(down * size));
    vec2 along = texels.x > texels.y ? across : down;
    float long_side = max(texels.x, texels.y), short_side = min(texels.x, texels.y);

    // A magnified map, or one seen squarely, takes one tap. The number is clamped as an integer, because
    // the loop must end even for a helper invocation whose coordinates are NaN.
    float taps = float(clamp(int(min(round(long_side / max(short_side, 1.0)), MAX_TAPS)), 1, int(MAX_TAPS)));
    float level = log2(max(long_side / taps, 1.0));

    // Trilinear filtering blends two mip levels. The coarser one's texels are twice as long, so half
    // as many taps cover the strip there. A single tap leaves the blending to the sampler.
    float fine_level = taps > 1.0 ? floor(level) : level, coarse_share = level - fine_level;
    float coarse_taps = coarse_share > 0.0 ? ceil(0.5 * taps) : 0.0;
    ColorSum color = BLACK;
    float alpha = 0.0, tap = 0.5;
    do {
        bool is_fine = tap < taps;
        float spacing = 1.0 / (is_fine ? taps : coarse_taps), offset = (is_fine ? tap : tap - taps) * spacing - 0.5;
        vec4 texel = textureLod(map, uv + along * offset, is_fine ? fine_level : fine_level + 1.0);
        texel *= spacing * (is_fine ? 1.0 - coarse_share : coarse_share);
        add(color, texel.rgb);
        alpha += texel.a;
    } while (++tap < taps + coarse_taps);
    return vec4(total(color), alpha);
}

// The map over this fragment's pixel.
vec4 sample_map(sampler2D map, uint number, vec2 uv) {
    if (!MULTISAMPLED && sampler_filters(number)) return texture(map, uv);
    vec2 across = dFdx(uv), down = dFdy(uv);
    // Centroid sampling. A multisampled pixel's centre may lie off the triangle, where an atlas has
    // another picture. The derivatives still come from the centres, which are evenly spaced.
    if (MULTISAMPLED) uv += across * dot(centroid_weights(), SAMPLE_X) + down * dot(centroid_weights(), SAMPLE_Y);
    return sample_footprint(map, number, uv, across, down);
}

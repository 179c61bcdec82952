// Which of a fragment's samples a surface really covers.

#include "surface/alpha_test.glsl"

const bool DIFFUSE_ALPHA = TEXTURE_MODE != TEXTURE_MODE_NONE && TEXTURE_MODE != TEXTURE_MODE_DECAL;

// A bit for each sample that the surface's alpha and its side leave to it. A `margin` above 0 drops
// those that rounding could decide.
uint kept_samples(float texel_alpha, float margin) {
    uint kept = ~0u;
    if (ALPHA == ALPHA_CUTOUT) {
        vec2 tested = vec2(texel_alpha, 0.0);
        if (OPACITY_MAP) tested = alpha_to_test(opacity_map, MAP_OPACITY, opacity_and_occlusion_uv.xy, texel_alpha, margin);
        else if (DIFFUSE_ALPHA) tested = alpha_to_test(diffuse_map, MAP_DIFFUSE, diffuse_and_specular_uv.xy, texel_alpha, margin);
        kept = alpha_test(opacity(vertex_alpha), (1.0 - margin) * tested.x, tested.y, primitive);
    }
    if (ALPHA == ALPHA_SOLID_PART && opacity(vertex_alpha) * (1.0 - margin) * texel_alpha < 0.999) kept = 0;
    if (SIDED_LINES && (primitive & OTHER_SIDE) != 0) kept = 0;
    return kept;
}

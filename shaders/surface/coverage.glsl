// Which of a fragment's samples a surface really covers.

#include "surface/alpha_test.glsl"

const bool DIFFUSE_ALPHA = TEXTURE_MODE != TEXTURE_MODE_NONE && TEXTURE_MODE != TEXTURE_MODE_DECAL;

// A bit for each sample that the surface's alpha and its side leave to it.
uint kept_samples(float texel_alpha) {
    uint kept = ~0u;
    if (ALPHA == ALPHA_CUTOUT) {
        float shrunk = 0.0;
        if (DIFFUSE_ALPHA) shrunk = shrinkage(diffuse_map, MAP_DIFFUSE, diffuse_and_specular_uv.xy);
        if (OPACITY_MAP) shrunk = shrinkage(opacity_map, MAP_OPACITY, opacity_and_occlusion_uv.xy);
        kept = alpha_test(opacity(vertex_alpha), texel_alpha, shrunk, primitive);
    }
    if (ALPHA == ALPHA_SOLID_PART && opacity(vertex_alpha) * texel_alpha < 0.999) kept = 0;
    if (SIDED_LINES && (primitive & OTHER_SIDE) != 0) kept = 0;
    return kept;
}

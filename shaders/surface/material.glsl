// A material as a fragment sees it: its maps, and those of its numbers that the vertex shader has not
// already used up. material_table.glsl has them all.

layout(set = 2, binding = 2) uniform sampler2D diffuse_map;
layout(set = 2, binding = 3) uniform sampler2D specular_map;
layout(set = 2, binding = 4) uniform sampler2D normal_map;
layout(set = 2, binding = 5) uniform sampler2D secondary_map;
layout(set = 2, binding = 6) uniform sampler2D opacity_map;
layout(set = 2, binding = 7) uniform sampler2D occlusion_map;

struct FragmentMaterial {
    float opacity, alpha_cutoff, normal_scale, occlusion_strength;
    float reflectivity, transmission, eta, metal_reflectivity;
};

FragmentMaterial material = FragmentMaterial(
    map_numbers.x, map_numbers.y, map_numbers.z, map_numbers.w,
    sky_numbers.x, sky_numbers.y, sky_numbers.z, sky_numbers.w
);

// The surface's alpha, apart from that of its map.
float opacity(float vertex_alpha) {
    return VERTEX_COLOR == VERTEX_COLOR_MULTIPLY ? material.opacity * vertex_alpha : material.opacity;
}

// The uniforms and maps of one material. src/render/resources/uniforms.rs fills them.

layout(set = 2, binding = 0) uniform MaterialUniforms {
    vec3 ambient;
    float opacity;
    vec3 diffuse;
    float alpha_cutoff;
    vec3 specular;
    float shininess;
    vec3 emission;
    float reflectivity;
    vec3 secondary_color;
    float transmission;
    // The coefficients of t, t^2 and t^3 in `specular_power`, in fast_equation.glsl.
    vec3 cubic;
    // 1 / ior.
    float eta;
    // For each map, the two rows of the affine transform from the mesh's (u, v, 1) to the map's u
    // and v.
    mat2x3 uv_rows[6];
    // The direction of the normal map's X, along the mesh's tangent and bitangent. Its z is -1 if the
    // map is mirrored, and otherwise 1.
    vec3 normal_turn;
    float normal_scale;
    float point_size;
    // A bit for each map that uses the mesh's second set of texture coordinates.
    uint second_uv_maps;
    float occlusion_strength;
    float metal_reflectivity;
} material;

layout(set = 2, binding = 1) uniform sampler2D diffuse_map;
layout(set = 2, binding = 2) uniform sampler2D specular_map;
layout(set = 2, binding = 3) uniform sampler2D normal_map;
layout(set = 2, binding = 4) uniform sampler2D secondary_map;
layout(set = 2, binding = 5) uniform sampler2D opacity_map;
layout(set = 2, binding = 6) uniform sampler2D occlusion_map;

vec2 map_uv(uint map, vec2 first_uv, vec2 second_uv) {
    vec2 uv = (material.second_uv_maps >> map & 1) == 0 ? first_uv : second_uv;
    return vec3(uv, 1.0) * material.uv_rows[map];
}

// The surface's alpha, apart from that of its map.
float opacity(float vertex_alpha) {
    return VERTEX_COLOR == VERTEX_COLOR_MULTIPLY ? material.opacity * vertex_alpha : material.opacity;
}

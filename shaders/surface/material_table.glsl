// The numbers of all the scene's materials, which src/render/resources/materials.rs keeps up to date.
// Each instance has an index into this table, so one draw serves all materials that differ only in numbers.

struct MaterialData {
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
    // The direction of the normal map's X, along the mesh's tangent and bitangent. Its z is -1 if the
    // map is mirrored, and otherwise 1.
    vec3 normal_turn;
    float normal_scale;
    float point_size;
    // A bit for each map that uses the mesh's second set of texture coordinates.
    uint second_uv_maps;
    float occlusion_strength;
    float metal_reflectivity;
};

// Those are followed by two texels for each map: the rows of the affine transform from the mesh's
// (u, v, 1) to the map's u and v.
const uint MATERIAL_UV_ROWS = 8;
const uint MATERIAL_TEXELS = 20;

// The same buffer is bound twice, as the lights' is.
layout(set = 2, binding = 0) readonly buffer MaterialTable {
    uvec4 texels[];
} material_table;
layout(set = 2, binding = 1, rgba32ui) uniform readonly uimageBuffer material_texels;

// A back material follows the front one that it is used with.
uvec4 material_texel(uint offset) {
    uint index = uint(instance_numbers.w) + uint(FLIP == FLIP_ALWAYS);
    uint address = index * MATERIAL_TEXELS + offset;
    if (MATERIALS_BY_TEXELS) return imageLoad(material_texels, int(address));
    return material_table.texels[address];
}

MaterialData read_material() {
    vec4 t[7];
    [[unroll]] for (uint i = 0; i < 7; i++) t[i] = uintBitsToFloat(material_texel(i));
    uvec4 last = material_texel(7);
    return MaterialData(
        t[0].xyz, t[0].w, t[1].xyz, t[1].w, t[2].xyz, t[2].w, t[3].xyz, t[3].w, t[4].xyz, t[4].w, t[5].xyz, t[5].w,
        t[6].xyz, t[6].w, uintBitsToFloat(last.x), last.y, uintBitsToFloat(last.z), uintBitsToFloat(last.w)
    );
}

// The instance's material. `main` sets it.
MaterialData material;

vec2 map_uv(uint map, vec2 first_uv, vec2 second_uv) {
    vec3 uv = vec3((material.second_uv_maps >> map & 1) == 0 ? first_uv : second_uv, 1.0);
    uint rows = MATERIAL_UV_ROWS + 2 * map;
    return uv * mat2x3(uintBitsToFloat(material_texel(rows).xyz), uintBitsToFloat(material_texel(rows + 1).xyz));
}

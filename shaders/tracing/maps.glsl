// Materials and their maps, read from buffers: a ray can meet any material, and choosing among samplers
// would need descriptor indexing, which not every device has. src/render/tracing/materials.rs writes them.
//
// A map needs no mip levels here. A pixel's many rays land all over its footprint, and average it exactly.

struct TracedMaterial {
    vec3 diffuse;
    uint modes;
    vec3 emission;
    float opacity;
    vec3 secondary_color;
    float alpha_cutoff;
    vec3 specular;
    float shininess;
    vec3 ambient;
    float occlusion_strength;
    float reflectivity, transmission, eta, metal_reflectivity;
    vec3 normal_turn;
    float normal_scale;
};

// The maps follow those numbers. Each is the rows of its transform, with its image's address in the first
// w and its flags in the second.
const uint TRACED_MAPS = 7;

// The compiler drops the fetches of what a caller does not use.
TracedMaterial read_material(uint address) {
    uvec4 first = fetch_geometry(address);
    vec4 t[7];
    [[unroll]] for (uint i = 1; i < 7; i++) t[i] = geometry_floats(address + i);
    return TracedMaterial(
        uintBitsToFloat(first.xyz), first.w, t[1].xyz, t[1].w, t[2].xyz, t[2].w, t[3].xyz, t[3].w, t[4].xyz, t[4].w,
        t[5].x, t[5].y, t[5].z, t[5].w, t[6].xyz, t[6].w
    );
}

uint texture_mode_of(TracedMaterial material) {
    return TEXTURE_MODE == TEXTURE_MODE_NONE ? TEXTURE_MODE_NONE : material.modes & 7;
}

uint vertex_color_of(TracedMaterial material) {
    return VERTEX_COLOR == VERTEX_COLOR_NONE ? VERTEX_COLOR_NONE : material.modes >> 3 & 7;
}

const uint MODE_SEPARATE_SPECULAR = 64;
const uint MODE_NORMAL_MAP = 128;
const uint MODE_BLENDS = 256;

const uint MAP_SECOND_UVS = 16;
const uint MAP_NEAREST = 32;
const uint MAP_SRGB = 64;

// The row or column of the image that stands at a whole number `at`. `wrap` is 0 to repeat, 1 to mirror
// and 2 to clamp.
uint wrapped(float at, float size, uint wrap) {
    float period = wrap == 1 ? 2.0 * size : size, within = at - period * floor((at + 0.5) / period);
    return uint(clamp(wrap == 2 ? at : min(within, 2.0 * size - 1.0 - within), 0.0, size - 1.0));
}

vec4 image_texel(uint image, uint index, bool is_srgb) {
    vec4 texel = unpackUnorm4x8(word_of(fetch_image(image + 1 + index / 4), index));
    vec3 light = mix(pow((texel.rgb + 0.055) / 1.055, vec3(2.4)), texel.rgb / 12.92, lessThan(texel.rgb, vec3(0.04045)));
    return vec4(LINEAR_SPACE && is_srgb ? light : texel.rgb, texel.a);
}

// One of a material's maps, filtered bilinearly. A missing one is white. `uvs` has both of the mesh's sets.
vec4 sample_map(uint material, uint map, vec4 uvs) {
    uvec4 first = fetch_geometry(material + TRACED_MAPS + 2 * map), second = fetch_geometry(material + TRACED_MAPS + 2 * map + 1);
    uint image = first.w, flags = second.w;
    vec3 uv = vec3((flags & MAP_SECOND_UVS) == 0 ? uvs.xy : uvs.zw, 1.0);
    uvec2 size = fetch_image(image).xy;
    vec2 point = uv * mat2x3(uintBitsToFloat(first.xyz), uintBitsToFloat(second.xyz)) * vec2(size) - 0.5;
    vec2 corner = floor(point), weight = (flags & MAP_NEAREST) == 0 ? point - corner : step(0.5, point - corner);

    vec4 rows[2];
    bool is_srgb = map != MAP_NORMAL && map != MAP_OCCLUSION && (flags & MAP_SRGB) != 0;
    uint left = wrapped(corner.x, float(size.x), flags & 3), right = wrapped(corner.x + 1.0, float(size.x), flags & 3);
    [[unroll]] for (uint y = 0; y < 2; y++) {
        uint row = size.x * wrapped(corner.y + float(y), float(size.y), flags >> 2 & 3);
        rows[y] = mix(image_texel(image, row + left, is_srgb), image_texel(image, row + right, is_srgb), weight.x);
    }
    return mix(rows[0], rows[1], weight.y);
}

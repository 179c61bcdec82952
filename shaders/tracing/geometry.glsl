// Reading instances and triangles. src/render/tracing/geometry.rs describes the buffer.

// A point of a triangle. The address of the triangle is 0 if there is none.
struct Hit {
    // How far along its ray it is.
    float t;
    // The weights of the second and third corners.
    float u, v;
    uint triangle;
    uint instance;
};

// What sets a triangle apart for a ray. Most have none of these, and simply stop it.
const uint CASTS_NO_SHADOW = 4;
const uint IS_UNSEEN = 8;
const uint CULLS_BACK = 16;
const uint HAS_HOLES = 32;
const uint IS_BLENDED = 64;
const uint IS_SPECIAL = 124;

// What sets an instance apart when it is lit. It has the flags of its triangles too.
const uint IS_TWO_SIDED = 128;
const uint IS_MIRRORED = 256;
const uint IS_GOURAUD = 512;
const uint IS_FLAT = 1024;

struct Instance {
    // The address of its material. That of its back comes next.
    uint material;
    uint flags;
    uint light_list;
    // If it glows, where its triangles' trails begin: see light_tree.glsl.
    uint trails;
};

const uint TRACED_MATERIAL_TEXELS = 19;

Instance read_instance(uint address) {
    uvec4 texel = fetch_geometry(address);
    return Instance(texel.x, texel.y, texel.z, texel.w);
}

mat3x4 read_rows(uint address) {
    if (!INSTANCED) return mat3x4(1.0);
    return mat3x4(geometry_floats(address), geometry_floats(address + 1), geometry_floats(address + 2));
}

// The rows of the transform from an instance's mesh to the world, and of the one back.
mat3x4 to_world(uint instance) {
    return read_rows(instance + 1);
}

mat3x4 to_mesh(uint instance) {
    return read_rows(instance + 4);
}

// A triangle's corners, in its mesh's space. It is the first or the second of a pair, which share their first.
mat3 read_corners(uint triangle) {
    return mat3(geometry_floats(triangle & ~3u).xyz, geometry_floats(triangle + 1).xyz, geometry_floats(triangle + 2).xyz);
}

vec3 weights_of(Hit hit) {
    return vec3(1.0 - hit.u - hit.v, hit.u, hit.v);
}

// A triangle's attributes are these texels, of which the scene has only those that some material uses.
const bool HAS_UVS = TEXTURE_MODE != TEXTURE_MODE_NONE || SPECULAR_MAP || NORMAL_MAP || SECONDARY_MAP || OPACITY_MAP
    || OCCLUSION_MAP;
const uint AT_UVS = 1;
const uint AT_TANGENTS = AT_UVS + (HAS_UVS ? 3 : 0);
const uint AT_COLORS = AT_TANGENTS + (NORMAL_MAP ? 1 : 0);

uint attributes_of(uint triangle) {
    return fetch_geometry(triangle + 2).w;
}

// Three directions, each stored as a point of an unfolded octahedron (Meyer and others, 2010).
mat3 unfold(uvec3 words) {
    mat3 directions;
    [[unroll]] for (uint i = 0; i < 3; i++) {
        vec2 flat_point = vec2(ivec2(words[i] << 16, words[i]) >> 16) / 32767.0;
        float z = 1.0 - abs(flat_point.x) - abs(flat_point.y);
        directions[i] = vec3(flat_point + mix(vec2(min(z, 0.0)), vec2(-min(z, 0.0)), lessThan(flat_point, vec2(0.0))), z);
    }
    return directions;
}

vec4 uvs_at(uint attributes, vec3 weights) {
    if (!HAS_UVS) return vec4(0.0);
    uint at = attributes + AT_UVS;
    return weights.x * geometry_floats(at) + weights.y * geometry_floats(at + 1) + weights.z * geometry_floats(at + 2);
}

vec4 color_at(uint attributes, vec3 weights) {
    if (VERTEX_COLOR == VERTEX_COLOR_NONE) return vec4(1.0);
    uvec3 red_green = fetch_geometry(attributes + AT_COLORS).xyz, blue_alpha = fetch_geometry(attributes + AT_COLORS + 1).xyz;
    vec4 color = vec4(0.0);
    [[unroll]] for (uint i = 0; i < 3; i++) {
        color += weights[i] * vec4(unpackHalf2x16(red_green[i]), unpackHalf2x16(blue_alpha[i]));
    }
    return color;
}

// An instance IS_BLENDED if either of its sides is. The `material` of one side has the last word.
bool is_blended(Instance instance, uint material) {
    return ALPHA == ALPHA_BLEND && (instance.flags & IS_BLENDED) != 0 && (read_material(material).modes & MODE_BLENDS) != 0;
}

// A surface's alpha at a point, with this `material`. The map that gives it is stored as the opacity map.
float alpha_at(Hit hit, uint material) {
    uint attributes = attributes_of(hit.triangle);
    TracedMaterial numbers = read_material(material);
    float alpha = numbers.opacity;
    if (OPACITY_MAP) alpha *= sample_map(material, MAP_OPACITY, uvs_at(attributes, weights_of(hit))).a;
    return vertex_color_of(numbers) == VERTEX_COLOR_MULTIPLY ? alpha * color_at(attributes, weights_of(hit)).a : alpha;
}

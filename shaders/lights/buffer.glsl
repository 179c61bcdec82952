// Reading lights from the light buffer. src/binning/layout.rs describes it, field by field.

#include "lights/record.glsl"

// The optional parts of the equation. Each group of lights has a loop of its own, which is compiled
// with only the parts that its lights need.
const uint TERM_PRESENT = 1;
const uint TERM_RANGE = 2;
const uint TERM_LINEAR = 4;
const uint TERM_CONE = 8;
const uint TERM_EXPONENT = 16;
const uint TERM_SPECULAR = 32;
const uint TERM_DIRECTIONAL = 64;
const uint TERM_AMBIENT = 128;
const uint TERM_LIST_ID = 256;
const uint TERM_WHOLE = 512;

const uint GROUP_TILED_POINTS = 0;
const uint GROUP_TILED_GENERAL = 1;
const uint GROUP_SHADOWED = 2;
const uint GROUP_GLOBAL_POINTS = 3;
const uint GROUP_GLOBAL_GENERAL = 4;
const uint GROUP_MERGED = 5;
const uint GROUP_LISTED = 6;

// Fixed addresses: the parts of the header, a light that adds nothing, and the first group.
const uint AT_PROJECTION = 0;
const uint AT_GROUPS = 2;
const uint AT_GRIDS = 9;
const uint AT_DARK_LIGHT = 21;
const uint AT_RECORDS = 27;

const uint GRIDS_PER_GROUP = 4;

struct GroupHeader {
    // The address of its first record.
    uint records;
    // How many of its records, from the first, reach every point.
    uint count;
};

// How RenderDoc's Buffer Viewer is to show the buffer. Under RenderDoc, all records are whole.
layout(set = 1, binding = 0) readonly buffer Lights {
    layout(offset = 28) uint light_count;
    layout(offset = 432) LightRecord lights[];
};

// The same buffer is bound twice: as a storage block, and as a storage texel buffer.
layout(set = 1, binding = 0) readonly buffer LightBuffer {
    uvec4 texels[];
} light_buffer;

// On lavapipe the texel buffer is read twice as fast and can be 16 times as long. It is also read
// by helper invocations, which quad operations rely on and which skip reads of a storage block.
layout(set = 1, binding = 1, rgba32ui) uniform readonly uimageBuffer light_texels;

uvec4 fetch(uint address) {
    // No pipeline takes this branch. But RenderDoc lists only the blocks that a shader mentions.
    if (SHOW > SHOW_DEPTH) return uvec4(light_count);
    if (TEXEL_FETCH) return imageLoad(light_texels, int(address));
    return light_buffer.texels[address];
}

// `terms` is always a specialization constant, so the driver removes the code behind a false test.
bool needs(uint terms, uint any_of) {
    return (terms & any_of) != 0;
}

// How many texels of a record are stored. Those that no light of the group needs are left off.
uint record_length(uint terms) {
    if (needs(terms, TERM_AMBIENT | TERM_LIST_ID | TERM_WHOLE)) return 6;
    if (needs(terms, TERM_SPECULAR | TERM_DIRECTIONAL)) return 5;
    if (needs(terms, TERM_CONE)) return 4;
    return needs(terms, TERM_LINEAR) ? 3 : 2;
}

GroupHeader fetch_group(uint group) {
    uvec4 texel = fetch(AT_GROUPS + group);
    return GroupHeader(group == 0 ? AT_RECORDS : texel.x, texel.y);
}

// The address of one of a group's lights. A loop that has run past its end asks for a light that
// is not `wanted`, and gets one that adds nothing, which saves it a branch.
uint record_address(GroupHeader group, uint terms, uint light, bool wanted) {
    uint address = group.records + light * record_length(terms);
    return wanted ? address : AT_DARK_LIGHT;
}

// The texels of one light. Those past the record's length are neither read nor used.
struct PackedLight {
    vec4 texels[6];
};

PackedLight fetch_light(uint address, uint terms) {
    PackedLight packed_light;
    [[unroll]] for (uint i = 0; i < 6; i++) {
        packed_light.texels[i] = vec4(0.0);
        if (i < record_length(terms)) packed_light.texels[i] = uintBitsToFloat(fetch(address + i));
    }
    return packed_light;
}

// The meaning of each number in those texels.
LightRecord record_of(PackedLight packed_light) {
    vec4 t[6] = packed_light.texels;
    return LightRecord(t[0].xyz, t[0].w, t[1].xyz, t[1].w, t[2].x, t[2].y, t[2].z, t[2].w,
                       t[3].xyz, t[3].w, t[4].xyz, t[4].w, t[5].xyz, floatBitsToUint(t[5].w));
}

// The light of equation.glsl. What the group does not need is given its neutral value.
Light unpack(PackedLight packed_light, uint terms) {
    Light light = light_of(record_of(packed_light));
    if (!needs(terms, TERM_DIRECTIONAL)) light.position.w = 1.0;
    if (!needs(terms, TERM_AMBIENT)) light.ambient = vec3(0.0);
    if (!needs(terms, TERM_SPECULAR)) light.specular = light.diffuse;
    if (!needs(terms, TERM_LINEAR)) light.kc = 1.0, light.kl = 0.0;
    if (!needs(terms, TERM_RANGE)) light.inverse_range_squared = 0.0;
    if (!needs(terms, TERM_CONE)) light.cos_cutoff = -2.0;
    if (!needs(terms, TERM_EXPONENT)) light.exponent = 0.0;
    return light;
}

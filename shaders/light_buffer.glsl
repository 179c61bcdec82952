// Reading the light buffer. src/binning/layout.rs describes it, field by field.

const uint TERM_PRESENT = 1;
const uint TERM_RANGE = 2;
const uint TERM_LINEAR = 4;
const uint TERM_CONE = 8;
const uint TERM_EXPONENT = 16;
const uint TERM_SPECULAR = 32;
const uint TERM_DIRECTIONAL = 64;
const uint TERM_AMBIENT = 128;
const uint TERM_SHADOW = 256;

const uint GROUP_TILED_POINTS = 0;
const uint GROUP_TILED_OTHERS = 1;
const uint GROUP_ENDLESS_POINTS = 2;
const uint GROUP_ENDLESS_OTHERS = 3;
const uint GROUP_MERGED = 4;
const uint GROUP_LISTED = 5;

// Fixed addresses: the parts of the header, a light that adds nothing, and the first group.
const uint AT_PROJECTION = 0;
const uint AT_GROUPS = 2;
const uint AT_GRIDS = 8;
const uint AT_DARK_LIGHT = 16;
const uint AT_RECORDS = 22;

const uint GRIDS_PER_GROUP = 4;
// After this many turns, a walk of the trees opens no more nodes.
const uint TREE_TURNS = 20000;

struct Group {
    uint records;
    uint count;
};

struct Grid {
    uint tiles;
    uint columns;
    float tiles_per_pixel;
    float radius_step;
};

// In eye space.
struct Light {
    vec3 position;
    float inverse_range_squared;
    vec3 diffuse;
    float kq;
    float kc;
    float kl;
    float exponent;
    float edge_scale;
    vec3 direction;
    float cos_cutoff;
    vec3 specular;
    float w;
    vec3 ambient;
    float shadow;
};

// The one buffer is bound in two ways.
layout(set = 1, binding = 0) readonly buffer LightBuffer {
    uvec4 texels[];
} light_buffer;

// On lavapipe a texel view is read twice as fast, can be 16 times as long, and, unlike the block
// above, is also read by the helper lanes that quad operations rely on.
layout(set = 1, binding = 1, rgba32ui) uniform readonly uimageBuffer light_texels;

// The run of the listed group that reaches the object being drawn.
layout(push_constant) uniform List {
    uint first;
    uint end;
} list;

uvec4 fetch(uint address) {
    if (TEXEL_FETCH) return imageLoad(light_texels, int(address));
    return light_buffer.texels[address];
}

// `terms` is always a specialization constant, so this and all that hangs on it folds away.
bool needs(uint terms, uint any_of) {
    return (terms & any_of) != 0;
}

uint record_length(uint terms) {
    if (needs(terms, TERM_AMBIENT | TERM_SHADOW)) return 6;
    if (needs(terms, TERM_SPECULAR | TERM_DIRECTIONAL)) return 5;
    if (needs(terms, TERM_CONE)) return 4;
    return needs(terms, TERM_LINEAR) ? 3 : 2;
}

Group fetch_group(uint group) {
    uvec4 texel = fetch(AT_GROUPS + group);
    return Group(group == 0 ? AT_RECORDS : texel.x, texel.y);
}

Grid fetch_grid(uint group, uint grid) {
    uvec4 texel = fetch(AT_GRIDS + GRIDS_PER_GROUP * group + grid);
    return Grid(texel.x, texel.y, uintBitsToFloat(texel.z), uintBitsToFloat(texel.w));
}

// The address of one of a group's lights if it is `wanted`, and else of the dark light.
uint record_address(Group group, uint terms, uint light, bool wanted) {
    uint address = group.records + light * record_length(terms);
    return wanted ? address : AT_DARK_LIGHT;
}

// A light as it lies in the buffer. Texels past the record's length are neither read nor used.
struct Record {
    vec4 texels[6];
};

Record fetch_record(uint address, uint terms) {
    Record record;
    [[unroll]] for (uint i = 0; i < 6; i++) {
        record.texels[i] = vec4(0.0);
        if (i < record_length(terms)) record.texels[i] = uintBitsToFloat(fetch(address + i));
    }
    return record;
}

Light unpack(Record record) {
    vec4 t[6] = record.texels;
    return Light(t[0].xyz, t[0].w, t[1].xyz, t[1].w, t[2].x, t[2].y, t[2].z, t[2].w,
                 t[3].xyz, t[3].w, t[4].xyz, t[4].w, t[5].xyz, t[5].w);
}

// Where an eye-space point lies in the picture that the lights were binned for.
vec2 pixel_of(vec3 P) {
    vec4 scale_and_offset = uintBitsToFloat(fetch(AT_PROJECTION));
    uvec4 picture = fetch(AT_PROJECTION + 1);
    vec2 across = vec2(P.x, -P.y) / (picture.z != 0 ? -P.z : 1.0);
    vec2 pixel = across * scale_and_offset.xy + scale_and_offset.zw;
    return clamp(pixel, vec2(0.5), uintBitsToFloat(picture.xy));
}

// The addresses of the entries that can reach a depth at a pixel: from x up to, but not, y.
uvec2 find_entries(Grid grid, vec2 pixel, float depth) {
    ivec2 cell = ivec2(pixel * grid.tiles_per_pixel);
    uvec4 tile = fetch(grid.tiles + cell.y * grid.columns + cell.x);
    uint bins = tile.x, last_bin = tile.y;
    float slice = (depth - uintBitsToFloat(tile.z)) * uintBitsToFloat(tile.w);
    // Clamped again as a whole number, in case the depth is not a number at all.
    uint bin = min(uint(int(clamp(slice, 0.0, float(int(last_bin))))), last_bin);
    uvec4 pair = fetch(bins + (bin >> 1));
    return bins + (last_bin >> 1) + 1 + mix(pair.xy, pair.zw, bvec2((bin & 1) != 0));
}

uint entry_light(uvec4 entry) {
    return entry.w >> 8;
}

float entry_radius(uvec4 entry, Grid grid) {
    return float(int(entry.w & 255)) * grid.radius_step;
}

// findLSB of a single bit, or 0 for none. A float's exponent is much quicker on lavapipe.
uint bit_number(uint bit) {
    return max(floatBitsToUint(float(int(bit))) >> 23 & 255, 127) - 127;
}

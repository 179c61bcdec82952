// What the compute passes of light binning share. src/render/passes/light_binning.rs has their order,
// and src/render/lights/device_layout.rs has these structs in Rust.

// Every device allows workgroups of this size. No pass uses subgroup operations.
layout(local_size_x = 128) in;
const uint WORKGROUP = 128;
// The most that share the lights or the entries. One workgroup can then sum a word from each.
const uint MAX_WORKGROUPS = 256;

const uint MAX_GRIDS = 12;
const uint MAX_RUNS = 19;
// Tiles may be 2^3 to 2^15 pixels wide. One of the largest covers any picture.
const uint SMALLEST_TILE_SHIFT = 3;
const uint TILE_SIZES = 13;
// A grid has fewer tiles than 2^14.
const uint TILE_BITS = 14;

// One grid's lights. Each light that is culled has a slot in the scratch buffer's arrays.
struct GridInput {
    uint first_slot;
    // The index of its first light within its group, the address of that light's record, and the
    // length of a record.
    uint first_light;
    uint records;
    uint stride;
    // The address of its header in the light buffer.
    uint header;
    // The most entries that it may have. That is at least one for each light.
    uint capacity;
    uvec2 unused;
};

// Consecutive lights of one group, which are either all in one grid or not culled at all.
struct Run {
    // The first of the workgroups that place them.
    uint first_workgroup;
    uint first_source;
    uint count;
    uint records;
    uint stride;
    // MAX_GRIDS for lights that are not culled.
    uint grid;
    // Whether those that are out of view get records too, for a reader of a capture.
    uint writes_all;
    uint unused;
};

layout(binding = 0) uniform BinningUniforms {
    mat3 world_to_eye;
    // The eye's position as the sum of two floats, and the time as a 32.32 fixed-point number.
    vec3 eye_high;
    uint time_fraction;
    vec3 eye_low;
    uint time_whole;
    // In eye space and facing inward: the sides of the view, and of the box around the objects in view.
    vec4 view_sides[6];
    vec4 scene_sides[6];
    vec4 scene_sphere;
    vec2 pixel_scale;
    vec2 pixel_offset;
    uvec2 size;
    uint perspective;
    // What one more entry costs, in tests of one light at one pixel.
    float entry_cost;
    uint grid_count;
    uint slot_count;
    uint workgroups;
    // How many low bits of a sort key hold the depth. The rest hold the grid and the tile.
    uint depth_bits;
    // Addresses in `sources`. If any table has spots, there is room for a cone for each light.
    uint table_prototypes;
    uint lights;
    uint cones;
    // Addresses in `scratch`.
    uint volumes;
    uint rectangles;
    uint offsets;
    uint span_totals;
    uint digit_counts;
    uint digit_totals;
    uint tile_ranges;
    uint keys;
    uint slots;
    // Addresses in the light buffer.
    uint tiles;
    uint bins;
    uint entries;
    // If it is not 0, each grid takes the smallest tiles that fit and are at least this wide.
    uint least_tile_size;
    GridInput grids[MAX_GRIDS];
    Run runs[MAX_RUNS];
} uniforms;

layout(binding = 1) readonly buffer Sources {
    uvec4 sources[];
};

// The light buffer that the surface shaders read, as words.
layout(binding = 2) buffer LightBuffer {
    uint light_buffer[];
};

// What the passes find out about one grid. It is zero at the start of a frame.
struct GridState {
    // How many entries it would have with each size of tile, and a bit for each count that overflowed.
    uint entry_counts[TILE_SIZES];
    uint overflowed;
    // The greatest -depth, depth and radius of any light in view, as `ordered` numbers.
    uint nearest;
    uint farthest;
    uint radius;
    // The chosen tiles are 2^tile_shift pixels wide.
    uint tile_shift;
    uint columns;
    uint tile_count;
    // For the CPU's statistics: how many lights are in view, and the most in one tile.
    uint in_view;
    uint longest;
};

layout(binding = 3) buffer GridStates {
    GridState states[MAX_GRIDS];
};

layout(binding = 4) buffer Scratch {
    uint scratch[];
};

void store_texel(uint address, uvec4 texel) {
    [[unroll]] for (uint i = 0; i < 4; i++) light_buffer[4 * address + i] = texel[i];
}

vec3 load_vector(uint address) {
    return uintBitsToFloat(uvec3(light_buffer[4 * address], light_buffer[4 * address + 1], light_buffer[4 * address + 2]));
}

// An unsigned number that sorts as the float does, for atomicMax.
uint ordered(float value) {
    uint bits = floatBitsToUint(value);
    return bits >= 0x80000000 ? ~bits : bits | 0x80000000;
}

float from_ordered(uint bits) {
    return uintBitsToFloat(bits >= 0x80000000 ? bits & 0x7fffffff : ~bits);
}

uint grid_of_slot(uint slot) {
    uint grid = 0;
    [[unroll]] for (uint i = 1; i < MAX_GRIDS; i++) grid += uint(uniforms.grids[i].first_slot <= slot);
    return grid;
}

// How many lights each workgroup counts the entries of. All its invocations take equally many.
uint slots_per_span() {
    return (uniforms.slot_count + uniforms.workgroups * WORKGROUP - 1) / (uniforms.workgroups * WORKGROUP) * WORKGROUP;
}

// The number of entries in all grids, once they have been emitted.
uint entry_count() {
    return scratch[uniforms.offsets + uniforms.slot_count];
}

// Binary search of a sorted part of `scratch`: the first index from `first` up to `end` whose word
// is not less than `value`.
uint lower_bound(uint address, uint first, uint end, uint value) {
    do {
        uint middle = (first + end) / 2;
        bool is_less = first < end && scratch[address + middle] < value;
        first = is_less ? middle + 1 : first;
        end = is_less ? end : middle;
    } while (first < end);
    return first;
}

#version 460
#extension GL_EXT_control_flow_attributes : require
// Writes a sort key for each pair of a light and a tile: the tile's number, and then the depth.
//
// An invocation takes an entry and searches for its light, so a light that covers the whole picture
// is shared among many. The entries come out in the lights' order and the sort is stable, so lights
// at one depth are always added up in the same order.

#include "binning/resources.glsl"
#include "binning/digit_counts.glsl"
#include "binning/pieces.glsl"
#include "binning/prefix_sum.glsl"

// The first entry of each span of lights.
shared uint span_starts[MAX_WORKGROUPS];

// Returns the entry's key.
uint emit(uint entry) {
    uint span = 0;
    [[unroll]] for (uint level = 0; level < 8; level++) {
        uint next = span + (MAX_WORKGROUPS / 2 >> level);
        span = span_starts[next] <= entry ? next : span;
    }
    uint first = span * slots_per_span(), end = min(first + slots_per_span(), uniforms.slot_count);
    uint in_span = entry - span_starts[span], slot = lower_bound(uniforms.offsets, first, end, in_span + 1) - 1;
    uint grid = grid_of_slot(slot), within = in_span - scratch[uniforms.offsets + slot];
    uvec4 cells = load_rectangle(slot) >> states[grid].tile_shift;
    uint width = cells.z - cells.x + 1;
    uvec2 cell = cells.xy + uvec2(within % width, within / width);

    Piece piece = piece_in_tile(grid, slot, cell);
    uint tile = grid << TILE_BITS | cell.y * states[grid].columns + cell.x, key = NO_KEY;
    if (piece.exists) {
        key = tile << uniforms.depth_bits | depth_key(depth_scale(grid), 0.5 * (piece.depths.x + piece.depths.y), 0.0);
        atomicMax(scratch[tile_range_address(tile) + 2], floatBitsToUint(abs(0.5 * (piece.depths.y - piece.depths.x))));
    }
    scratch[uniforms.keys + entry] = key;
    scratch[uniforms.slots + entry] = slot;
    return key;
}

void main() {
    uint count;
    uvec2 starts = prefix_sum_of_words(uniforms.span_totals, uniforms.workgroups, count);
    span_starts[2 * gl_LocalInvocationID.x] = starts.x;
    span_starts[2 * gl_LocalInvocationID.x + 1] = starts.y;
    if (gl_GlobalInvocationID.x == 0) scratch[uniforms.offsets + uniforms.slot_count] = count;

    // The keys are at hand, so the sort's first digit is counted here.
    begin_counting();
    for (uint step = 0, steps = steps_for(count); step < steps; step++) {
        uint entry = entry_at(step, steps);
        if (entry < count) atomicAdd(totals[emit(entry) & 255], 1);
    }
    end_counting();
}

#version 460
#extension GL_EXT_control_flow_attributes : require
// Writes a sort key for each pair of a light and a tile: the tile's number, and then the depth.
//
// An invocation takes an entry and searches for its light, so a light that covers the whole picture
// is shared among many. The entries come out in the lights' order and the sort is stable, so lights
// at one depth are always added up in the same order.

#include "binning/resources.glsl"
#include "binning/pieces.glsl"

void main() {
    uint count = entry_count();
    for (uint entry = gl_GlobalInvocationID.x; entry < count; entry += gl_NumWorkGroups.x * WORKGROUP) {
        uint slot = lower_bound(uniforms.offsets, 0, uniforms.slot_count, entry + 1) - 1;
        uint grid = grid_of_slot(slot), within = entry - scratch[uniforms.offsets + slot];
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
    }
}

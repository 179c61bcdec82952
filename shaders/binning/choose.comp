#version 460
#extension GL_EXT_control_flow_attributes : require
// Chooses each grid's tile size: the cheapest of those whose entries fit in the buffer. The largest
// tile needs only one entry for each light, and always fits. So a full buffer makes a frame slower,
// but cannot lose a light.

#include "binning/resources.glsl"

void main() {
    uint grid = gl_GlobalInvocationID.x;
    if (grid >= uniforms.grid_count) return;
    uint best = TILE_SIZES - 1;
    float least_cost = 1e38;
    [[unroll]] for (uint i = 0; i < TILE_SIZES; i++) {
        uint side = 1u << SMALLEST_TILE_SHIFT + i, entries = states[grid].entry_counts[i];
        uvec2 shape = (uniforms.size + side - 1) / side, tile = min(uniforms.size, side);
        bool fits = entries <= uniforms.grids[grid].capacity && (states[grid].overflowed >> i & 1) == 0;
        // Small tiles save tests of lights that are only near a pixel, and make more entries to sort.
        float cost = float(entries) * (uniforms.entry_cost + float(tile.x * tile.y));
        if (fits && shape.x * shape.y < 1u << TILE_BITS && cost <= least_cost) {
            best = i;
            least_cost = cost;
        }
    }
    uint shift = SMALLEST_TILE_SHIFT + best;
    uvec2 shape = (uniforms.size - 1 >> shift) + 1;
    states[grid].tile_shift = shift;
    states[grid].columns = shape.x;
    states[grid].tile_count = shape.x * shape.y;

    // This is `GridHeader` in lights/tiled_forward.glsl.
    float largest = states[grid].in_view == 0 ? 1.0 : max(from_ordered(states[grid].radius), 1e-30);
    uint tiles = uniforms.tiles + (grid << TILE_BITS), radius_bits = floatBitsToUint(largest) - (255 << 18);
    store_texel(uniforms.grids[grid].header, uvec4(tiles, shape.x, floatBitsToUint(ldexp(1.0, -int(shift))), radius_bits));
}

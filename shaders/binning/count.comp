#version 460
#extension GL_EXT_control_flow_attributes : require
// Chooses each grid's tile size, and counts how many tiles each light's rectangle covers. Each workgroup
// owns a span of the lights, and gives each the place of its first entry among those of the span.

#include "binning/resources.glsl"
#include "binning/prefix_sum.glsl"
#include "binning/volumes.glsl"

shared uint tile_shifts[MAX_GRIDS];

// The cheapest size whose entries fit in the buffer. The largest tile needs only one entry for each
// light, and always fits. So a full buffer makes a frame slower, but cannot lose a light.
uint choose_tile_shift(uint grid) {
    uint best = TILE_SIZES - 1;
    float least_cost = 1e38;
    [[unroll]] for (uint i = 0; i < TILE_SIZES; i++) {
        uint side = 1u << SMALLEST_TILE_SHIFT + i, entries = states[grid].entry_counts[i];
        uvec2 shape = (uniforms.size + side - 1) / side, tile = min(uniforms.size, side);
        bool fits = entries <= uniforms.grids[grid].capacity && (states[grid].overflowed >> i & 1) == 0;
        // Small tiles save tests of lights that are only near a pixel, and make more entries to sort.
        float cost = float(entries) * (uniforms.entry_cost + float(tile.x * tile.y));
        if (uniforms.least_tile_size != 0) cost = float(side);
        if (fits && side >= uniforms.least_tile_size && shape.x * shape.y < 1u << TILE_BITS && cost <= least_cost) {
            best = i;
            least_cost = cost;
        }
    }
    return SMALLEST_TILE_SHIFT + best;
}

void publish_choice(uint grid, uint shift) {
    uvec2 shape = (uniforms.size - 1 >> shift) + 1;
    states[grid].tile_shift = shift;
    states[grid].columns = shape.x;
    states[grid].tile_count = shape.x * shape.y;

    // This is `GridHeader` in lights/tiled_forward.glsl.
    float largest = states[grid].in_view == 0 ? 1.0 : max(from_ordered(states[grid].radius), 1e-30);
    uint tiles = uniforms.tiles + (grid << TILE_BITS), radius_bits = floatBitsToUint(largest) - (255 << 18);
    store_texel(uniforms.grids[grid].header, uvec4(tiles, shape.x, floatBitsToUint(ldexp(1.0, -int(shift))), radius_bits));
}

uint entries_of(uint slot) {
    if (scratch[uniforms.rectangles + 2 * slot] == OUT_OF_VIEW) return 0;
    return tiles_covered(load_rectangle(slot), tile_shifts[grid_of_slot(slot)]);
}

void main() {
    // Every workgroup makes the same choice, which costs less than a dispatch of its own would.
    uint own = gl_LocalInvocationID.x;
    if (own < uniforms.grid_count) {
        tile_shifts[own] = choose_tile_shift(own);
        if (gl_WorkGroupID.x == 0) publish_choice(own, tile_shifts[own]);
    }
    barrier();

    uint share = slots_per_span() / WORKGROUP;
    uint first = gl_GlobalInvocationID.x * share, end = min(first + share, uniforms.slot_count);
    uint count = 0, total;
    for (uint slot = first; slot < end; slot++) count += entries_of(slot);
    uint offset = prefix_sum(count, total);
    for (uint slot = first; slot < end; slot++) {
        scratch[uniforms.offsets + slot] = offset;
        offset += entries_of(slot);
    }
    if (own == 0) scratch[uniforms.span_totals + gl_WorkGroupID.x] = total;
}

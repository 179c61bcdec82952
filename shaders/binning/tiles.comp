#version 460
#extension GL_EXT_control_flow_attributes : require
// Finds each tile's range of the sorted entries, and divides its depths into z-bins.

#include "binning/resources.glsl"
#include "binning/pieces.glsl"

// How many z-bins span the depth of the tile's deepest light.
const float BINS_PER_LIGHT = 12.0;

void main() {
    uint tile = gl_GlobalInvocationID.x, grid = tile >> TILE_BITS;
    if (tile - (grid << TILE_BITS) >= states[grid].tile_count) return;
    uint first = lower_bound(uniforms.keys, 0, entry_count(), tile << uniforms.depth_bits);
    uint end = lower_bound(uniforms.keys, first, entry_count(), tile + 1 << uniforms.depth_bits);
    scratch[tile_range_address(tile)] = first;
    scratch[tile_range_address(tile) + 1] = end;

    // A tile has one texel of bins, and one more for every four entries. That gives each an address
    // without another prefix sum. This is `Tile` in lights/tiled_forward.glsl.
    uint bins = uniforms.bins + tile + first / 4;
    if (first == end) {
        store_texel(uniforms.tiles + tile, uvec4(bins, 0, 0, 0));
        store_texel(bins, uvec4(0));
        return;
    }
    DepthScale scale = depth_scale(grid);
    vec2 keys = vec2(uvec2(scratch[uniforms.keys + first], scratch[uniforms.keys + end - 1]) & scale.last_key) + vec2(0.0, 1.0);
    float extent = uintBitsToFloat(scratch[tile_range_address(tile) + 2]);
    vec2 depths = scale.nearest + keys / scale.keys_per_depth + vec2(-extent, extent);
    float span = max(depths.y - depths.x, 1e-30);
    uint last_bin = uint(min(span / max(2.0 * extent, 1e-30) * BINS_PER_LIGHT, float((end - first) / 2)));
    last_bin = min(last_bin, (end - first) / 2);
    store_texel(uniforms.tiles + tile, uvec4(bins, last_bin, floatBitsToUint(vec2(depths.x, float(last_bin + 1) / span))));
    atomicMax(states[grid].longest, end - first);
}

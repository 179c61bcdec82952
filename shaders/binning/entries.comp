#version 460
#extension GL_EXT_control_flow_attributes : require
// Writes the sorted entries to the light buffer. The first few entries of a tile also fill one of
// its z-bins each.

#include "binning/resources.glsl"
#include "binning/pieces.glsl"

// A bin's range holds every entry whose middle depth is within the tile's greatest extent of it.
void fill_bin(uint tile, uint bin, uint first, uint end) {
    uint header = 4 * (uniforms.tiles + tile), bins = light_buffer[header], last_bin = light_buffer[header + 1];
    if (bin > last_bin) return;
    float first_depth = uintBitsToFloat(light_buffer[header + 2]), bins_per_depth = uintBitsToFloat(light_buffer[header + 3]);
    vec2 depths = first_depth + vec2(bin, bin + 1) / bins_per_depth;
    // A little is added to the extent, and one key on each side, to allow for rounding.
    float extent = uintBitsToFloat(scratch[tile_range_address(tile) + 2]) + 1e-6 * (abs(first_depth) + abs(depths.y));
    DepthScale scale = depth_scale(tile >> TILE_BITS);
    uint tile_key = tile << uniforms.depth_bits;
    first = lower_bound(uniforms.keys, first, end, tile_key + depth_key(scale, depths.x - extent, -1.0));
    end = lower_bound(uniforms.keys, first, end, tile_key + depth_key(scale, depths.y + extent, 1.0) + 1);

    // A bin counts entries from the end of its tile's bins.
    uint base = uniforms.entries - (bins + last_bin / 2 + 1);
    light_buffer[4 * bins + 2 * bin] = base + first;
    light_buffer[4 * bins + 2 * bin + 1] = base + end;
}

void main() {
    uint count = entry_count();
    for (uint entry = gl_GlobalInvocationID.x; entry < count; entry += gl_NumWorkGroups.x * WORKGROUP) {
        uint key = scratch[uniforms.keys + entry], slot = scratch[uniforms.slots + entry];
        if (key == NO_KEY) break;
        uint tile = key >> uniforms.depth_bits, grid = tile >> TILE_BITS;
        uint index = tile - (grid << TILE_BITS), columns = states[grid].columns;
        vec4 sphere = piece_in_tile(grid, slot, uvec2(index % columns, index / columns)).sphere;

        // The radius is rounded up to the tiny float that `entry_radius` reads.
        GridInput lights = uniforms.grids[grid];
        uint smallest = light_buffer[4 * lights.header + 3];
        uint radius = min(max(floatBitsToUint(sphere.w), smallest) - smallest + (1 << 18) - 1 >> 18, 255);
        uint light = lights.first_light + slot - lights.first_slot;
        store_texel(uniforms.entries + entry, uvec4(floatBitsToUint(sphere.xyz), light << 8 | radius));

        uint first = scratch[tile_range_address(tile)];
        fill_bin(tile, entry - first, first, scratch[tile_range_address(tile) + 1]);
    }
}

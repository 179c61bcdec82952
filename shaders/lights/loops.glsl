// The loops that give a point its lights, one light at a time. They work on every device and in
// both shader stages. fast/quad_loops.glsl has faster ones, which are tested against these.

#include "lights/buffer.glsl"
#include "lights/sum.glsl"
#include "lights/tiled_forward.glsl"

// Adds a group's lights from `first` up to `end`. If `by_entry`, those two are the addresses of a
// tile's entries, which name the lights.
void add_range(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms, uint first, uint end, bool by_entry) {
    do {
        [[unroll]] for (uint i = 0; i < UNROLL; i++) {
            uint light = min(first + i, end);
            if (by_entry) light = entry_light(fetch(light));
            uint address = record_address(group, terms, light, first + i < end);
            add_light(sum, point, unpack(fetch_light(address, terms), terms), 1.0, terms);
        }
        first += UNROLL;
    } while (first < end);
}

// Adds the lights that are listed for the point's tile and z-bin, in each of a group's grids.
void add_tiled(inout LightSum sum, SurfacePoint point, uint group, uint terms, uint grids) {
    vec2 pixel = pixel_of(point.P);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        uvec2 entries = find_entries(fetch_grid(group, grid), pixel, -point.P.z);
        add_range(sum, point, fetch_group(group), terms, entries.x, entries.y, true);
    }
}

// Adds every light of a group. Under `--culling off`, all lights come this way.
void add_global(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    add_range(sum, point, group, terms, 0, group.count, false);
}

// Adds the lights with shadows, which come first in the object's list, and returns the index of
// the first light without one.
uint add_shadowed(inout LightSum sum, SurfacePoint point, GroupHeader group, Receiver receiver) {
    uint next = list.first;
    PackedLight packed_light = fetch_light(record_address(group, LISTED, next, true), LISTED);
    if (record_of(packed_light).shadow < 0.0) return next;
    do {
        Light light = unpack(packed_light, LISTED);
        add_light(sum, point, light, shadow(uint(record_of(packed_light).shadow), light.position, receiver), LISTED);
        next++;
        packed_light = fetch_light(record_address(group, LISTED, next, next < list.end), LISTED);
    } while (record_of(packed_light).shadow >= 0.0);
    return next;
}

#ifdef QUADS
#include "fast/quad_loops.glsl"
#define add_tiled add_tiled_by_quads
#define add_global add_global_by_quads
#endif
#include "lights/tree.glsl"

// The sum over all the lights that reach a point. A group whose terms are 0 has no lights.
LightSum sum_lights(SurfacePoint point, Receiver receiver) {
    LightSum sum = NO_LIGHT;
    if (TILED_POINTS != 0) add_tiled(sum, point, GROUP_TILED_POINTS, TILED_POINTS, POINT_GRIDS);
    if (TILED_GENERAL != 0) add_tiled(sum, point, GROUP_TILED_GENERAL, TILED_GENERAL, GENERAL_GRIDS);
    if (GLOBAL_POINTS != 0) add_global(sum, point, fetch_group(GROUP_GLOBAL_POINTS), GLOBAL_POINTS);
    if (GLOBAL_GENERAL != 0) add_global(sum, point, fetch_group(GROUP_GLOBAL_GENERAL), GLOBAL_GENERAL);
    if (MERGED != 0) add_trees(sum, point, fetch_group(GROUP_MERGED), MERGED);
    if (LISTED != 0) {
        GroupHeader listed = fetch_group(GROUP_LISTED);
        uint first = needs(LISTED, TERM_SHADOW) ? add_shadowed(sum, point, listed, receiver) : list.first;
        add_range(sum, point, listed, LISTED, first, list.end, false);
    }
    return sum;
}

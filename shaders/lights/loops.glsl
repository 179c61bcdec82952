// The loops that give a point its lights, one light at a time. They work on every device and in
// both shader stages. fast/quad_loops.glsl has faster ones, which are tested against these.

#include "lights/buffer.glsl"
#include "lights/lists.glsl"
#include "lights/sum.glsl"
#include "lights/tiled_forward.glsl"

void add_record(inout LightSum sum, SurfacePoint point, uint address, uint terms) {
    add_light(sum, point, unpack(fetch_light(address, terms), terms), 1.0, terms);
}

// Adds every light of a group. Under `--culling off`, all lights without shadows come this way.
void add_each(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    uint first = 0;
    do {
        [[unroll]] for (uint i = 0; i < UNROLL; i++) {
            add_record(sum, point, record_address(group, terms, first + i, first + i < group.count), terms);
        }
        first += UNROLL;
    } while (first < group.count);
}

#ifdef QUADS
#include "fast/quad_loops.glsl"
#else
#define add_global add_each

// The tile entries of one grid that can reach a point.
uvec2 entries_for(GridHeader grid, vec3 P) {
    return find_entries(grid, pixel_of(P), -P.z);
}

// Adds the lights that are listed for the point's tile and z-bin, in each of a group's grids.
void add_tiled(inout LightSum sum, SurfacePoint point, uint group_index, uint terms, uint grids, ListHeader list) {
    GroupHeader group = fetch_group(group_index);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        uvec2 entries = entries_for(fetch_grid(group_index, grid), point.P);
        uint first = entries.x, end = entries.y;
        do {
            [[unroll]] for (uint i = 0; i < UNROLL; i++) {
                uint light = entry_light(fetch(min(first + i, end)));
                add_record(sum, point, tiled_record_address(group, terms, light, first + i < end, list), terms);
            }
            first += UNROLL;
        } while (first < end);
    }
}

// Adds the lights without shadows that the object's list names one by one.
void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list) {
    uint first = list.first;
    do {
        [[unroll]] for (uint i = 0; i < UNROLL; i++) {
            uint light = fetch_list_word(min(first + i, list.shadowed));
            add_record(sum, point, record_address(group, LISTED, light, first + i < list.shadowed), LISTED);
        }
        first += UNROLL;
    } while (first < list.shadowed);
}
#endif

#include "shadows/shadow.glsl"
#include "lights/shadowed.glsl"
#include "lights/tree.glsl"

// The sum over all the lights that reach a point. A group whose terms are 0 has no lights.
LightSum sum_lights(SurfacePoint point, Receiver receiver, uint light_list) {
    ListHeader list = fetch_list(light_list);
    LightSum sum = NO_LIGHT;
    if (TILED_POINTS != 0) add_tiled(sum, point, GROUP_TILED_POINTS, TILED_POINTS, POINT_GRIDS, list);
    if (TILED_GENERAL != 0) add_tiled(sum, point, GROUP_TILED_GENERAL, TILED_GENERAL, GENERAL_GRIDS, list);
    if (SHADOWED != 0) add_shadowed(sum, point, receiver, list);
    if (GLOBAL_POINTS != 0) add_global(sum, point, fetch_group(GROUP_GLOBAL_POINTS), GLOBAL_POINTS);
    if (GLOBAL_GENERAL != 0) {
        if (FEW_GLOBAL) add_each(sum, point, fetch_group(GROUP_GLOBAL_GENERAL), GLOBAL_GENERAL);
        else add_global(sum, point, fetch_group(GROUP_GLOBAL_GENERAL), GLOBAL_GENERAL);
    }
    if (MERGED != 0) add_trees(sum, point, fetch_group(GROUP_MERGED), MERGED);
    if (LISTED != 0) add_listed(sum, point, fetch_group(GROUP_LISTED), list);
    return sum;
}

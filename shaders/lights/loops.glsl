// The loops that give a point its culled lights, one light at a time. Without SHARES_TILES they work
// on every device and in both shader stages.

#ifdef QUERY_LOOPS
#include "shadows/ray_queries.glsl"
#else
#include "shadows/traverse.glsl"
#endif
#include "lights/shadowed.glsl"
#include "lights/tree_walk.glsl"
#ifdef SHARES_TILES
#include "lights/scalarized.glsl"
#endif

// Adds the lights that reach everything.
void add_global(inout LightSum sum, SurfacePoint point, uint group_index, uint terms) {
    GroupHeader group = fetch_group(group_index);
    for (uint i = 0; i < group.count; i++) add_record(sum, point, record_address(group, terms, i, true), terms);
}

// A bit for each of up to 32 entries whose sphere holds P.
uint find_touching(GridHeader grid, uint first, uint count, vec3 P) {
    COUNT(WORK_LIGHTS_TESTED, count);
    uint found = 0;
    for (uint i = 0; i < count; i++) found |= uint(sphere_holds(fetch(first + i), grid, P)) << i;
    return found;
}

// Adds the lights of the point's tile and z-bin, in each of a group's grids.
//
// Invocations that run together take as long as the slowest. If each tested a light and then shaded
// it, all would wait whenever any had a hit. So they first test 32, and then each shades its own hits.
void add_tiled(inout LightSum sum, SurfacePoint point, uint group_index, uint terms, uint grids, ListHeader list) {
    GroupHeader group = fetch_group(group_index);
    [[unroll]] for (uint i = 0; i < grids; i++) {
        GridHeader grid = fetch_grid(group_index, i);
        uvec2 entries = entries_at(grid, point.P);
#ifdef SHARES_TILES
        if (can_share(grid, tile_address(grid, pixel_of(point.P)), entries, point.P)) {
            add_shared(sum, point, group, terms, grid, entries, list);
            continue;
        }
#endif
        for (uint first = entries.x; first < entries.y; first += 32) {
            uint hits = find_touching(grid, first, min(entries.y - first, 32), point.P);
            for (; hits != 0; hits &= hits - 1) {
                uint light = entry_light(fetch(first + bit_index(hits & -hits)));
                add_record(sum, point, tiled_record_address(group, terms, light, true, list), terms);
            }
        }
    }
}

// Adds the lights without shadows that the object's list names one by one.
void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list) {
    for (uint i = list.first; i < list.shadowed; i++) {
        add_record(sum, point, record_address(group, LISTED, fetch_list_word(i), true), LISTED);
    }
}

// For shadowed.glsl.
uint find_reaching(SurfacePoint point, ShadowedLights lights, uint first, uint count) {
    uint found = 0;
    for (uint i = 0; i < count; i++) found |= uint(reaches(point, shadowed_record(lights, first + i, true))) << i;
    return found;
}

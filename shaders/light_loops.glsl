// Giving a point its lights, one at a time. These plain loops light vertices and lines, serve
// every device, and are what the faster ones of light_quads.glsl are tested against.

// Adds a run of a group's lights; or, if `by_entry`, the lights that a run of entries names.
//
// lavapipe silently ends a shader's loops after 65,535 turns in all. So a turn takes UNROLL lights,
// and the renderer raises that from 1 only when a point could be given more than the limit allows.
void add_run(inout Sums sums, Point point, Group group, uint terms, uint first, uint end, bool by_entry) {
    // The test is at the bottom because lavapipe runs a loop's whole body before it acts on one.
    do {
        [[unroll]] for (uint i = 0; i < UNROLL; i++) {
            uint light = min(first + i, end);
            if (by_entry) light = entry_light(fetch(light));
            uint address = record_address(group, terms, light, first + i < end);
            add_light(sums, point, unpack(fetch_record(address, terms)), terms);
        }
        first += UNROLL;
    } while (first < end);
}

void add_tiled(inout Sums sums, Point point, uint group, uint terms, uint grids) {
    vec2 pixel = pixel_of(point.P);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        uvec2 entries = find_entries(fetch_grid(group, grid), pixel, -point.P.z);
        add_run(sums, point, fetch_group(group), terms, entries.x, entries.y, true);
    }
}

void add_endless(inout Sums sums, Point point, Group group, uint terms) {
    add_run(sums, point, group, terms, 0, group.count, false);
}

// Adds the lights with shadows, which begin the object's list, and gives the first of the rest.
uint add_shadowed(inout Sums sums, Point point, Group group, Receiver receiver) {
    uint next = list.first;
    Light light = unpack(fetch_record(record_address(group, LISTED, next, true), LISTED));
    if (light.shadow < 0.0) return next;
    do {
        float share = shadow(uint(light.shadow), vec4(light.position, light.w), receiver);
        light.diffuse *= share;
        light.specular *= share;
        add_light(sums, point, light, LISTED);
        next++;
        light = unpack(fetch_record(record_address(group, LISTED, next, next < list.end), LISTED));
    } while (light.shadow >= 0.0);
    return next;
}

#ifdef QUADS
#include "light_quads.glsl"
#define add_tiled add_tiled_by_quads
#define add_endless add_endless_by_quads
#endif
#include "light_tree.glsl"

Sums sum_lights(Point point, Receiver receiver) {
    Sums sums = NO_LIGHT;
    if (TILED_POINTS != 0) add_tiled(sums, point, GROUP_TILED_POINTS, TILED_POINTS, POINT_GRIDS);
    if (TILED_OTHERS != 0) add_tiled(sums, point, GROUP_TILED_OTHERS, TILED_OTHERS, OTHER_GRIDS);
    if (ENDLESS_POINTS != 0) add_endless(sums, point, fetch_group(GROUP_ENDLESS_POINTS), ENDLESS_POINTS);
    if (ENDLESS_OTHERS != 0) add_endless(sums, point, fetch_group(GROUP_ENDLESS_OTHERS), ENDLESS_OTHERS);
    if (MERGED != 0) add_trees(sums, point, fetch_group(GROUP_MERGED), MERGED);
    if (LISTED != 0) {
        Group listed = fetch_group(GROUP_LISTED);
        uint first = needs(LISTED, TERM_SHADOW) ? add_shadowed(sums, point, listed, receiver) : list.first;
        add_run(sums, point, listed, LISTED, first, list.end, false);
    }
    return sums;
}

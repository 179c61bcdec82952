// The loops of lights/loops.glsl, with several lights to an iteration: see loop_limit.glsl. A light
// past the end of a loop is the dark one, which adds nothing.

#include "software/unrolled_rays.glsl"
#include "lights/shadowed.glsl"
#include "lights/tree_walk.glsl"

#define EACH_LIGHT_OF_THE_ITERATION [[unroll]] for (uint i = 0; i < LIGHTS_PER_ITERATION; i++)

void add_global(inout LightSum sum, SurfacePoint point, uint group_index, uint terms) {
    GroupHeader group = fetch_group(group_index);
    uint first = 0;
    do {
        EACH_LIGHT_OF_THE_ITERATION add_record(sum, point, record_address(group, terms, first + i, first + i < group.count), terms);
        first += LIGHTS_PER_ITERATION;
    } while (first < group.count);
}

void add_tiled(inout LightSum sum, SurfacePoint point, uint group_index, uint terms, uint grids, ListHeader list) {
    GroupHeader group = fetch_group(group_index);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        uvec2 entries = entries_at(fetch_grid(group_index, grid), point.P);
        uint first = entries.x, end = entries.y;
        COUNT(WORK_LIGHTS_TESTED, end - min(first, end));
        do {
            EACH_LIGHT_OF_THE_ITERATION {
                uint light = entry_light(fetch(min(first + i, end)));
                add_record(sum, point, tiled_record_address(group, terms, light, first + i < end, list), terms);
            }
            first += LIGHTS_PER_ITERATION;
        } while (first < end);
    }
}

void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list) {
    uint first = list.first;
    do {
        EACH_LIGHT_OF_THE_ITERATION {
            uint light = fetch_list_word(min(first + i, list.shadowed));
            add_record(sum, point, record_address(group, LISTED, light, first + i < list.shadowed), LISTED);
        }
        first += LIGHTS_PER_ITERATION;
    } while (first < list.shadowed);
}

uint find_reaching(SurfacePoint point, ShadowedLights lights, uint first, uint count) {
    const uint AT_ONCE = LIGHTS_PER_ITERATION < 32 ? LIGHTS_PER_ITERATION : 32;
    uint found = 0, done = 0;
    do {
        [[unroll]] for (uint step = 0; step < AT_ONCE; step++) {
            uint i = done + step;
            found |= uint(reaches(point, shadowed_record(lights, first + min(i, count), i < count))) << (i & 31);
        }
        done += AT_ONCE;
    } while (done < count);
    return found;
}

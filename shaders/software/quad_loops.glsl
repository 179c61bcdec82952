// The light loops of lights/loops.glsl, taking four lights at a time. The four fragments of a quad
// need almost the same lights. So each lane fetches and tests a different light, and then all four
// lanes shade what each one found. This pays where fetching is costly, as on a software device.

#include "software/quad.glsl"

// The lane of a broadcast must be a constant, so this cannot be a function.
#define SAMPLE_LIGHT_OF_LANE(lane) \
    [[unroll]] for (uint i = 0; i < 6; i++) \
        theirs.texels[i] = subgroupQuadBroadcast(mine.texels[i], lane); \
    lights[lane] = unpack(theirs, terms); \
    samples[lane] = sample_light(point, lights[lane], terms)

// Adds the light that each lane holds to the sums of all four lanes. All four square roots and
// divisions are started before any is needed, which lets a CPU overlap them.
void add_four(inout LightSum sum, SurfacePoint point, PackedLight mine, uint terms) {
    PackedLight theirs;
    Light lights[4];
    LightSample samples[4];
    SAMPLE_LIGHT_OF_LANE(0);
    SAMPLE_LIGHT_OF_LANE(1);
    SAMPLE_LIGHT_OF_LANE(2);
    SAMPLE_LIGHT_OF_LANE(3);
    [[unroll]] for (uint i = 0; i < 4; i++) add_sampled_light(sum, point, lights[i], samples[i], 1.0, terms);
}

void add_global(inout LightSum sum, SurfacePoint point, uint group_index, uint terms) {
    GroupHeader group = fetch_group(group_index);
    uint first = 0;
    if (group_index == GROUP_GLOBAL_GENERAL && FEW_GLOBAL) {
        do add_record(sum, point, record_address(group, terms, first, first < group.count), terms);
        while (++first < group.count);
        return;
    }
    do {
        uint light = first + quad_lane();
        uint address = record_address(group, terms, light, light < group.count);
        add_four(sum, point, fetch_light(address, terms), terms);
        first += 4;
    } while (first < group.count);
}

void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list) {
    uint first = list.first;
    do {
        uint index = first + quad_lane();
        uint address = record_address(group, LISTED, fetch_list_word(index), index < list.shadowed);
        add_four(sum, point, fetch_light(address, LISTED), LISTED);
        first += 4;
    } while (first < list.shadowed);
}

#include "software/quad_tiles.glsl"
#include "software/quad_rays.glsl"
#include "software/quad_shadows.glsl"
#include "software/quad_tree.glsl"

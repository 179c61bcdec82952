// Where the lights that have shadows come from: each grid's tile, and then the object's list, or else
// those that reach everything. One loop serves all of these sources, so that the traversal of the BVH
// is compiled only once.

const uint SHADOWED_SOURCES = SHADOWED_GRIDS + uint(DIRECT_SHADOWED);

// One source.
struct ShadowedLights {
    GroupHeader group;
    ListHeader list;
    bool tiled;
};

ShadowedLights shadowed_source(uint source, ListHeader list) {
    return ShadowedLights(fetch_group(GROUP_SHADOWED), list, !DIRECT_SHADOWED || source < SHADOWED_GRIDS);
}

// The indices of the source that is not tiled: from x, up to but excluding y.
uvec2 direct_range(ShadowedLights lights) {
    return LIGHT_LIST == LIGHT_LIST_NONE ? uvec2(0, lights.group.count) : uvec2(lights.list.shadowed, lights.list.end);
}

// The record of a source's light with this `index`.
uint shadowed_record(ShadowedLights lights, uint index, bool wanted) {
    uint direct = 0, through_tile = 0;
    if (DIRECT_SHADOWED) {
        uint light = LIGHT_LIST == LIGHT_LIST_NONE ? index : fetch_list_word(lights.tiled ? 0 : index);
        direct = record_address(lights.group, SHADOWED, light, wanted);
    }
    if (SHADOWED_GRIDS != 0) {
        uint light = entry_light(fetch(lights.tiled ? index : 0));
        through_tile = tiled_record_address(lights.group, SHADOWED, light, wanted && lights.tiled, lights.list);
    }
    return lights.tiled ? through_tile : direct;
}

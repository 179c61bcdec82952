// The loop over a tile's lights for a whole subgroup, which is known as scalarization. Each invocation
// tests different entries against a box around the subgroup's points, and all then shade the same light.
// That light is fetched once, and many GPUs hold it in scalar registers.
//
// No branch here divides a subgroup, and nothing depends on its size or on which invocations are active.

// Whether the subgroup should share one loop. A light that touches its box is shaded at all its points,
// so that pays only while they are close together beside the size of the lights, for which one entry
// stands. With this limit, at most about twice the lights that reach a point are shaded there.
bool can_share(GridHeader grid, uint tile, uvec2 entries, vec3 P) {
    float radius = entry_radius(fetch(subgroupBroadcastFirst(entries.x)), grid);
    // Mesa 22's lavapipe can abort when it compiles the broadcast of a float. Setting a bit makes it an integer.
    vec3 apart = abs(P - uintBitsToFloat(subgroupBroadcastFirst(floatBitsToUint(P) | 1)));
    bool in_same_tile = tile == subgroupBroadcastFirst(tile);
    return subgroupAll(in_same_tile && entries.x < entries.y && apart.x + apart.y + apart.z < radius);
}

// A bit for each of up to 32 entries whose sphere touches the box from `low` to `high`.
uint find_touching_box(GridHeader grid, uint first, uint count, vec3 low, vec3 high) {
    COUNT(WORK_LIGHTS_TESTED, count);
    uint found = 0, done = 0, rank = subgroupExclusiveAdd(1u), lanes = subgroupAdd(1u);
    do {
        // Lanes past the end repeat the last test, which saves a branch.
        uint i = min(done + rank, count - 1);
        uvec4 entry = fetch(first + i);
        vec3 center = uintBitsToFloat(entry.xyz);
        found |= uint(sphere_holds(entry, grid, clamp(center, low, high))) << i;
        done += lanes;
    } while (done < count);
    return subgroupOr(found);
}

// Adds the lights of all the subgroup's z-bins. They come in the order that each invocation alone would
// take them in, and those that miss its point add exactly 0, so the sum is the same.
void add_shared(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms, GridHeader grid, uvec2 entries, ListHeader list) {
    vec3 low = subgroupMin(point.P), high = subgroupMax(point.P);
    uint first = subgroupMin(entries.x), end = subgroupMax(entries.y);
    do {
        uint hits = find_touching_box(grid, first, min(end - first, 32), low, high);
        if (hits != 0) {
            do {
                uint light = entry_light(fetch(first + findLSB(hits)));
                add_record(sum, point, tiled_record_address(group, terms, light, true, list), terms);
                hits &= hits - 1;
            } while (hits != 0);
        }
        first += 32;
    } while (first < end);
}

// The loop over the lights that have shadows. A ray costs far more than the rest of a light, so the
// lights are taken 32 at a time: first to find those that reach the point, and then to trace them.
//
// They come from each grid's tile, and then from the object's list, or else from the lights that
// reach everything. One loop serves all of these, so that the traversal is compiled only once.

// The record of light `index` of one of those sources.
uint shadowed_record(GroupHeader group, ListHeader list, bool tiled, uint index, bool wanted) {
    uint direct = 0, through_tile = 0;
    if (DIRECT_SHADOWED) {
        uint light = LIGHT_LIST == LIGHT_LIST_NONE ? index : fetch_list_word(tiled ? 0 : index);
        direct = record_address(group, SHADOWED, light, wanted);
    }
    if (SHADOWED_GRIDS != 0) {
        through_tile = tiled_record_address(group, SHADOWED, entry_light(fetch(tiled ? index : 0)), wanted && tiled, list);
    }
    return tiled ? through_tile : direct;
}

#ifdef QUADS
// A bit for each of `count` lights that may reach the quad, and where their rays can start. Each
// lane tests a different light.
uint find_reaching(QuadBounds quad, RaySource source, GroupHeader group, ListHeader list, bool tiled, uint first, uint count, out EntryPoint entry) {
    uint found = 0, done = 0;
    Bounds rays = bounds_around(source.center, source.spread);
    do {
        uint i = done + quad_lane(), address = shadowed_record(group, list, tiled, first + i, i < count);
        Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
        bool reaches = may_reach(light, SHADOWED, quad);
        reaches = reaches && address != AT_DARK_LIGHT;
        found |= uint(reaches) << i;
        grow(rays, mix(source.center, source.from_eye * light.position.xyz, bvec3(reaches)));
        done += 4;
    } while (done < count);
    QUAD_REDUCE(found, OR);

    entry = FROM_THE_ROOT;
    if (SHORT_RAYS) {
        vec3 low = lowest(rays), high = highest(rays);
        QUAD_REDUCE(low, min);
        QUAD_REDUCE(high, max);
        entry = find_entry_point(low, high);
    }
    return found;
}

// Adds lights that have no caster anywhere near, four at a time and with no rays.
void add_unobstructed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list, uint first, uint lights) {
    do {
        uint bit = take_hit(lights);
        uint address = shadowed_record(group, list, true, first + bit_index(bit), bit != 0);
        add_four(sum, point, fetch_light(address, SHADOWED), SHADOWED);
    } while (lights != 0);
}
#else
// A bit for each of `count` lights that reaches the point.
uint find_reaching(SurfacePoint point, RaySource source, GroupHeader group, ListHeader list, bool tiled, uint first, uint count, out EntryPoint entry) {
    entry = FROM_THE_ROOT;
    uint found = 0, done = 0;
    do {
        [[unroll]] for (uint step = 0; step < min(UNROLL, 32); step++) {
            uint i = done + step, address = shadowed_record(group, list, tiled, first + min(i, count), i < count);
            Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
            found |= uint(sample_light(point, light, SHADOWED).reach != 0.0 && address != AT_DARK_LIGHT) << (i & 31);
        }
        done += min(UNROLL, 32);
    } while (done < count);
    return found;
}
#endif

void add_shadowed(inout LightSum sum, SurfacePoint point, Receiver receiver, ListHeader list) {
    GroupHeader group = fetch_group(GROUP_SHADOWED);
    RaySource source = ray_source(receiver);
#ifdef QUADS
    QuadBounds target = quad_bounds(point.P, receiver.smooth_N);
#else
    SurfacePoint target = point;
#endif
    uint grid = 0;
    do {
        bool tiled = !DIRECT_SHADOWED || grid < SHADOWED_GRIDS;
        uvec2 range = LIGHT_LIST == LIGHT_LIST_NONE ? uvec2(0, group.count) : uvec2(list.shadowed, list.end);
        if (SHADOWED_GRIDS != 0) {
            uvec2 entries = entries_for(fetch_grid(GROUP_SHADOWED, tiled ? grid : 0), point.P);
            range = tiled ? entries : range;
        }
        uint first = min(range.x, range.y), end = range.y;
        do {
            uint count = min(end - first, 32);
            EntryPoint entry;
            uint found = find_reaching(target, source, group, list, tiled, first, count, entry);
#ifdef QUADS
            // Under a normal map, `shadow` has more to decide than what the ray hits.
            if (SHORT_RAYS && !NORMAL_MAP) {
                uint unobstructed = entry.scene == 0 ? found : 0;
                if (IS_WORTH_RUNNING(unobstructed != 0)) add_unobstructed(sum, point, group, list, first, unobstructed);
                found ^= unobstructed;
            }
#endif
            if (IS_WORTH_RUNNING(found != 0)) {
                do {
                    uint bit = found & -found;
                    found ^= bit;
                    uint address = shadowed_record(group, list, tiled, first + bit_index(bit), bit != 0);
                    Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
                    LightSample at = sample_light(point, light, SHADOWED);
                    bool needed = bit != 0 && at.reach != 0.0 && at.NoL > 0.0 && SHOW < SHOW_NORMALS;
                    add_sampled_light(sum, point, light, at, shadow(receiver, source, entry, point.P, light.position, needed), SHADOWED);
                } while (found != 0);
            }
            first += count;
        } while (first < end);
    } while (++grid < SHADOWED_GRIDS + uint(DIRECT_SHADOWED));
}

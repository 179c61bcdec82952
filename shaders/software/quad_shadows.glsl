// lights/shadowed.glsl for a whole quad.

// A bit for each of `count` lights that may reach the quad, and where their rays can start. Each
// lane tests a different light.
uint find_reaching(QuadBounds quad, inout Receiver receiver, ShadowedLights lights, uint first, uint count) {
    uint found = 0, done = 0, any_under = 0;
    Bounds rays = bounds_around(receiver.center, receiver.spread);
    do {
        uint i = done + quad_lane(), address = shadowed_record(lights, first + i, i < count);
        Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
        bool reaches = may_reach(light, SHADOWED, quad);
        reaches = reaches && address != AT_DARK_LIGHT;
        found |= uint(reaches) << i;
        vec4 end = vec4(receiver.from_eye * light.position.xyz, light.position.w);
        grow(rays, mix(receiver.center, end.xyz, bvec3(reaches)));
        any_under |= uint(reaches && passes_under(receiver, end));
        done += 4;
    } while (done < count);
    QUAD_REDUCE(found, OR);

    if (SHORT_RAYS) {
        vec3 sink = receiver.own.sink * float(any_under);
        vec3 low = lowest(rays) + min(sink, 0.0), high = highest(rays) + max(sink, 0.0);
        QUAD_REDUCE(low, min);
        QUAD_REDUCE(high, max);
        receiver.entry = find_entry_point(low, high);
    }
    return found;
}

// Adds lights that have no caster anywhere near, four at a time and with no rays.
void add_unobstructed(inout LightSum sum, SurfacePoint point, ShadowedLights lights, uint first, uint found) {
    do {
        uint bit = take_hit(found);
        add_four(sum, point, fetch_light(shadowed_record(lights, first + bit_index(bit), bit != 0), SHADOWED), SHADOWED);
    } while (found != 0);
}

// Adds a light, and traces rays to it if it gives the point anything that a shadow could take away.
void add_shadowed_record(inout LightSum sum, SurfacePoint point, Receiver receiver, uint address) {
    Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
    LightSample at = sample_light(point, light, SHADOWED);
    bool needs_rays = address != AT_DARK_LIGHT && at.reach != 0.0 && at.NoL > 0.0 && SHOW < SHOW_NORMALS;
    COUNT(WORK_RAYS, needs_rays);
    receiver.samples = needs_rays ? receiver.samples : 0;
    add_sampled_light(sum, point, light, at, visibility(receiver, light), SHADOWED);
}

void add_shadowed(inout LightSum sum, SurfacePoint point, Receiver receiver, ListHeader list) {
    QuadBounds quad = quad_bounds(point.P, receiver.smooth_N);
    uint source = 0;
    do {
        ShadowedLights lights = shadowed_source(source, list);
        uvec2 range = direct_range(lights);
        if (SHADOWED_GRIDS != 0) {
            uvec2 entries = team_entries(fetch_grid(GROUP_SHADOWED, lights.tiled ? source : 0), point.P);
            range = lights.tiled ? entries : range;
        }
        uint first = min(range.x, range.y), end = range.y;
        do {
            uint count = min(end - first, 32);
            COUNT(WORK_LIGHTS_TESTED, count);
            Receiver near = receiver;
            uint found = find_reaching(quad, near, lights, first, count);
            // Under a normal map, `visibility` has more to decide than what the ray hits.
            if (SHORT_RAYS && !NORMAL_MAP) {
                uint unobstructed = near.entry.scene == 0 ? found : 0;
                if (IS_WORTH_RUNNING(unobstructed != 0)) add_unobstructed(sum, point, lights, first, unobstructed);
                found ^= unobstructed;
            }
            if (IS_WORTH_RUNNING(found != 0)) {
                do {
                    uint bit = found & -found;
                    found ^= bit;
                    add_shadowed_record(sum, point, near, shadowed_record(lights, first + bit_index(bit), bit != 0));
                } while (found != 0);
            }
            first += count;
        } while (first < end);
    } while (++source < SHADOWED_SOURCES);
}

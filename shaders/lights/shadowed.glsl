// The loop over the lights that have shadows. A ray costs far more than the rest of a light, so the
// lights are taken 32 at a time: first to find those that reach the point, and then to trace them.

// A bit for each of `count` lights that `reaches` the point.
uint find_reaching(SurfacePoint point, ShadowedLights lights, uint first, uint count);

bool reaches(SurfacePoint point, uint address) {
    Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
    return sample_light(point, light, SHADOWED).reach != 0.0 && address != AT_DARK_LIGHT;
}

#ifdef HAS_ENTRY_POINTS
// Where the rays to the lights that were `found` can start.
EntryPoint shared_entry_point(Receiver receiver, ShadowedLights lights, uint first, uint found) {
    vec3 low = receiver.center - receiver.spread, high = receiver.center + receiver.spread, sink = vec3(0.0);
    for (; found != 0; found &= found - 1) {
        uint address = shadowed_record(lights, first + bit_index(found & -found), true);
        vec3 end = receiver.from_eye * unpack(fetch_light(address, SHADOWED), SHADOWED).position.xyz;
        low = min(low, end);
        high = max(high, end);
        sink = passes_under(receiver, vec4(end, 1.0)) ? receiver.own.sink : sink;
    }
    return find_entry_point(low + min(sink, 0.0), high + max(sink, 0.0));
}
#endif

// The rays need many registers, and a GPU runs fewer invocations at once the more each takes. So only
// the light's position is held while they are traced, and the rest is fetched if any gets through.
void trace_and_add(inout LightSum sum, SurfacePoint point, Receiver receiver, uint address) {
    Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
    bool needs_rays = dot(point.N, light.position.xyz - light.position.w * point.P) > 0.0 && SHOW < SHOW_NORMALS;
    COUNT(WORK_RAYS, needs_rays);
    receiver.samples = needs_rays ? receiver.samples : 0;
    float shadow = visibility(receiver, light);
    bool adds = shadow > 0.0 || needs(SHADOWED, TERM_AMBIENT) || COUNTS_LIGHTS;
    COUNT(WORK_LIGHTS_SHADED, !adds);
    add_light(sum, point, unpack(fetch_light(adds ? address : AT_DARK_LIGHT, SHADOWED), SHADOWED), shadow, SHADOWED);
}

void add_shadowed(inout LightSum sum, SurfacePoint point, Receiver receiver, ListHeader list) {
    uint source = 0;
    do {
        ShadowedLights lights = shadowed_source(source, list);
        uvec2 range = direct_range(lights);
        if (lights.tiled) range = entries_at(fetch_grid(GROUP_SHADOWED, source), point.P);
        COUNT(WORK_LIGHTS_TESTED, range.y - min(range.x, range.y));
        for (uint first = range.x; first < range.y; first += 32) {
            uint found = find_reaching(point, lights, first, min(range.y - first, 32));
#ifdef HAS_ENTRY_POINTS
            if (SHORT_RAYS && found != 0) receiver.entry = shared_entry_point(receiver, lights, first, found);
#endif
            for (; found != 0; found &= found - 1) {
                trace_and_add(sum, point, receiver, shadowed_record(lights, first + bit_index(found & -found), true));
            }
        }
    } while (++source < SHADOWED_SOURCES);
}

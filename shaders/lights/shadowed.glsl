// The loop over the lights that have shadows. A ray costs far more than the rest of a light, so the
// lights are taken 32 at a time: first to find those that reach the point, and then to trace them.

// A bit for each of `count` lights that `reaches` the point.
uint find_reaching(SurfacePoint point, ShadowedLights lights, uint first, uint count);

bool reaches(SurfacePoint point, uint address) {
    Light light = unpack(fetch_light(address, SHADOWED), SHADOWED);
    return sample_light(point, light, SHADOWED).reach != 0.0 && address != AT_DARK_LIGHT;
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
            for (; found != 0; found &= found - 1) {
                add_shadowed_record(sum, point, receiver, shadowed_record(lights, first + bit_index(found & -found), true));
            }
        }
    } while (++source < SHADOWED_SOURCES);
}

// Summing every light exactly, in several dispatches. It is for a driver whose loops end too soon to trace a
// shadow ray to each light in one: see software/loop_limit.glsl.
//
// The colours can be clamped only when all the lights are in. So each pixel carries its sums from one part
// of the lights to the next, and one layer of blended surfaces is finished before the next begins.

// Adds this part of the lights to what the `pixel` carries, and returns the sum so far.
LightTerms add_part(uvec2 pixel, Surface surface, vec3 V, float shininess, bool is_needed) {
    TermSums sums = NO_LIGHT, unshadowed = NO_LIGHT;
    add_direct_light(sums, unshadowed, surface, V, shininess, Sampler(0, 0), is_needed);
    uint address = sums_address(pixel, job.size);
    LightTerms terms = total(sums, 1.0);
    terms.ambient += read_film(address).rgb;
    terms.diffuse += read_film(address + 1).rgb;
    terms.specular += read_film(address + 2).rgb;
    if (is_needed) {
        float kept = float(job.is_last_part == 0);
        write_film(address, vec4(kept * terms.ambient, 0.0));
        write_film(address + 1, vec4(kept * terms.diffuse, 0.0));
        write_film(address + 2, vec4(kept * terms.specular, 0.0));
    }
    return terms;
}

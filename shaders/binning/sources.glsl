// The lights in the form that the device moves them from. src/binning/sources.rs describes both structs.

struct LightSource {
    vec3 offset;
    uint phase;
    vec3 color;
    uint prototype;
};

LightSource load_source(uint index) {
    uvec4 first = sources[uniforms.lights + 2 * index], second = sources[uniforms.lights + 2 * index + 1];
    return LightSource(uintBitsToFloat(first.xyz), first.w, uintBitsToFloat(second.xyz), second.w);
}

// What follows the six texels of a prototype's `LightRecord`.
struct Prototype {
    vec3 position_low;
    float range;
    float orbit_radius;
    uint orbit_phase;
    uvec2 orbit_speed;
    float sphere_offset;
    float sphere_radius;
    float beam_slope;
};

Prototype load_prototype(uint address) {
    vec4 place = uintBitsToFloat(sources[address + 6]), shape = uintBitsToFloat(sources[address + 8]);
    uvec4 orbit = sources[address + 7];
    return Prototype(place.xyz, place.w, uintBitsToFloat(orbit.x), orbit.y, orbit.zw, shape.x, shape.y, shape.z);
}

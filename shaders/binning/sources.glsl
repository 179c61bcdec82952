// The lights in the form that the device moves them from. src/binning/sources.rs describes both structs.

// A source whose `prototype` has this bit is a table's row: see src/binning/fields/table.rs. Its `phase`
// holds its range.
const uint ROW = 0x80000000;
// The `prototype` of a slot that a table has to spare.
const uint NO_ROW = 0xffffffff;
const uint PROTOTYPE_TEXELS = 9;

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
    float cos_inner;
};

Prototype load_prototype(uint address) {
    vec4 place = uintBitsToFloat(sources[address + 6]), shape = uintBitsToFloat(sources[address + 8]);
    uvec4 orbit = sources[address + 7];
    return Prototype(place.xyz, place.w, uintBitsToFloat(orbit.x), orbit.y, orbit.zw, shape.x, shape.y, shape.z, shape.w);
}

// Gives a prototype and its `record` the cone of a table's spot, as `LightTemplate::with_cone` does.
void load_cone(uint index, inout Prototype prototype, inout vec4 record[5]) {
    const float COS_45_DEGREES = 0.70710678, COS_WIDEST_BEAM = 0.90630779;
    record[3] = uintBitsToFloat(sources[uniforms.cones + index]);
    float cosine = record[3].w;
    if (prototype.cos_inner > cosine) record[2].w = 1.0 / (prototype.cos_inner - cosine);

    bool is_wide = cosine < COS_45_DEGREES;
    prototype.sphere_offset = is_wide ? cosine : 0.5 / cosine;
    prototype.sphere_radius = 1.001 * (is_wide ? sqrt(1.0 - cosine * cosine) : 0.5 / cosine);
    // A beam is widened by the rounding error of its cosine.
    precise float versine = (1.0 - cosine) + 5e-7;
    prototype.beam_slope = cosine > COS_WIDEST_BEAM ? sqrt(versine * (2.0 - versine)) / (1.0 - versine) : 0.0;
}

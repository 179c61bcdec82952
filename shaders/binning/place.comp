#version 460
#extension GL_EXT_control_flow_attributes : require
// Moves the lights to eye space, and writes their records. If they belong to a grid, it also culls
// them against the view, and counts the entries that each size of tile would need.

#include "binning/resources.glsl"
#include "binning/sources.glsl"
#include "binning/volumes.glsl"

// This workgroup's lights.
Run run;

// Each invocation takes this many lights, so that it adds to the grid's totals only once for them.
const uint LIGHTS_PER_INVOCATION = 16;

// The point at an angle on the unit circle, where 2^32 is a whole turn. Vulkan lets `sin` and `cos`
// be off by 2^-11, which would visibly move a light on a large orbit. So this sums their Taylor
// series for half the angle, and then doubles it.
vec2 unit_circle(uint angle) {
    float x = float(int(angle)) * (3.14159265 / 4294967296.0), sine = 1.0, cosine = 1.0;
    [[unroll]] for (int n = 12; n > 0; n -= 2) {
        sine = 1.0 - sine * x * x * (1.0 / float(n * (n + 1)));
        cosine = 1.0 - cosine * x * x * (1.0 / float(n * (n - 1)));
    }
    sine *= x;
    return vec2(cosine * cosine - sine * sine, 2.0 * sine * cosine);
}

// What an orbit adds to a position. Its speed and the time are fixed-point numbers, and only the
// fraction of their product matters, so the angle stays precise however late the time is.
vec3 orbit_offset(Prototype prototype, uint own_phase) {
    uvec2 speed = prototype.orbit_speed;
    uint angle, dropped;
    umulExtended(speed.x, uniforms.time_fraction, angle, dropped);
    angle += speed.x * uniforms.time_whole + speed.y * uniforms.time_fraction + prototype.orbit_phase + own_phase;
    vec2 circle = unit_circle(angle) * prototype.orbit_radius;
    return vec3(circle.x, 0.0, -circle.y);
}

// This invocation's share of the grid's state.
uint entry_counts[TILE_SIZES];
uint nearest = 0, farthest = 0, radius = 0, in_view = 0;

// Bounds a light's volume, saves that in its slot, and returns whether it is in view. `shape` is the
// sphere's offset and radius for a range of 1, and the slope of a beam or 0.
bool cull(uint slot, vec3 position, vec3 direction, float cos_cutoff, float range, vec3 shape) {
    if (cos_cutoff >= -1.0) range = min(range, distance(position, uniforms.scene_sphere.xyz) + uniforms.scene_sphere.w);
    vec4 volume, sphere, ends[2];
    vec2 depths;
    bool visible = true;
    if (shape.z > 0.0) {
        Beam beam = Beam(position, direction, shape.z, 0.0, range);
        [[unroll]] for (uint i = 0; i < 6; i++) {
            clip(beam, uniforms.scene_sides[i]);
            clip(beam, uniforms.view_sides[i]);
        }
        visible = beam.near <= beam.far;
        volume = vec4(beam.slope, beam.near, beam.far, -1.0);
        sphere = bounding_sphere(beam);
        ends = vec4[2](disc_sphere(beam, beam.near), disc_sphere(beam, beam.far));
        depths = depths_of(beam);
    } else {
        float reach = cos_cutoff >= -1.0 ? cone_reach(position, direction, cos_cutoff, range) : range;
        volume = sphere = vec4(position + direction * (shape.x * reach), shape.y * reach);
        [[unroll]] for (uint i = 0; i < 6; i++) visible = visible && dot(uniforms.view_sides[i], vec4(sphere.xyz, 1.0)) >= -sphere.w;
        ends = vec4[2](sphere, sphere);
        depths = depths_of(sphere);
    }
    uvec4 rectangle = pixel_rectangle(ends[0], ends[1]);
    scratch[uniforms.rectangles + 2 * slot] = visible ? rectangle.x | rectangle.y << 16 : OUT_OF_VIEW;
    if (!visible) return false;

    scratch[uniforms.rectangles + 2 * slot + 1] = rectangle.z | rectangle.w << 16;
    [[unroll]] for (uint i = 0; i < 4; i++) scratch[uniforms.volumes + 4 * slot + i] = floatBitsToUint(volume[i]);
    [[unroll]] for (uint i = 0; i < TILE_SIZES; i++) entry_counts[i] += tiles_covered(rectangle, SMALLEST_TILE_SHIFT + i);
    nearest = max(nearest, ordered(-depths.x));
    farthest = max(farthest, ordered(depths.y));
    // A piece's sphere has a margin of its own.
    radius = max(radius, ordered(sphere.w + dot(abs(sphere), vec4(2e-6))));
    in_view++;
    return true;
}

void place(uint light) {
    LightSource source = load_source(run.first_source + light);
    // Only a grid has room to spare.
    if (source.prototype == NO_ROW) {
        scratch[uniforms.rectangles + 2 * (uniforms.grids[run.grid].first_slot + light)] = OUT_OF_VIEW;
        return;
    }
    bool is_row = source.prototype >= ROW;
    if (is_row) source.prototype = uniforms.table_prototypes + (source.prototype - ROW) * PROTOTYPE_TEXELS;
    Prototype prototype = load_prototype(source.prototype);
    // The texels of `LightRecord` in lights/record.glsl.
    vec4 record[5];
    [[unroll]] for (uint i = 0; i < 5; i++) record[i] = uintBitsToFloat(sources[source.prototype + i]);
    if (is_row) {
        prototype.range = uintBitsToFloat(source.phase);
        precise float inverse_range = 1.0 / prototype.range;
        record[0].w = inverse_range * inverse_range;
        if (record[3].w >= -1.0) load_cone(run.first_source + light, prototype, record);
    }

    // Subtracting the high and the low parts separately keeps the precision far from the origin.
    precise vec3 from_eye = (record[0].xyz - uniforms.eye_high + source.offset) + (prototype.position_low - uniforms.eye_low);
    vec3 moved = orbit_offset(prototype, is_row ? 0 : source.phase);
    record[3].xyz = uniforms.world_to_eye * record[3].xyz;
    record[0].xyz = record[4].w == 0.0 ? -record[3].xyz : uniforms.world_to_eye * (from_eye + moved);
    record[1].rgb *= source.color;
    record[4].rgb *= source.color;

    if (run.grid < MAX_GRIDS) {
        vec3 shape = vec3(prototype.sphere_offset, prototype.sphere_radius, prototype.beam_slope);
        uint slot = uniforms.grids[run.grid].first_slot + light;
        bool is_in_view = cull(slot, record[0].xyz, record[3].xyz, record[3].w, prototype.range, shape);
        if (!is_in_view && run.writes_all == 0) return;
    }
    uint address = run.records + light * run.stride;
    [[unroll]] for (uint i = 0; i < 5; i++) {
        if (i < run.stride) store_texel(address + i, floatBitsToUint(record[i]));
    }
    // The last texel holds an integer, which might not survive being a float.
    if (run.stride == 6) store_texel(address + 5, sources[source.prototype + 5]);
}

void main() {
    [[unroll]] for (uint i = 0; i < TILE_SIZES; i++) entry_counts[i] = 0;
    uint number = 0;
    [[unroll]] for (uint i = 1; i < MAX_RUNS; i++) number += uint(uniforms.runs[i].first_workgroup <= gl_WorkGroupID.x);
    run = uniforms.runs[number];
    uint within = gl_WorkGroupID.x - run.first_workgroup;
    uint light = within * WORKGROUP * LIGHTS_PER_INVOCATION + gl_LocalInvocationID.x;
    uint end = min((within + 1) * WORKGROUP * LIGHTS_PER_INVOCATION, run.count);
    do {
        if (light < end) place(light);
        light += WORKGROUP;
    } while (light < end);
    if (in_view == 0) return;

    // Sums and maxima do not depend on the order of the atomics, so every run gives the same result.
    [[unroll]] for (uint i = 0; i < TILE_SIZES; i++) {
        uint before = atomicAdd(states[run.grid].entry_counts[i], entry_counts[i]);
        if (before + entry_counts[i] < before) atomicOr(states[run.grid].overflowed, 1u << i);
    }
    atomicMax(states[run.grid].nearest, nearest);
    atomicMax(states[run.grid].farthest, farthest);
    atomicMax(states[run.grid].radius, radius);
    atomicAdd(states[run.grid].in_view, in_view);
}

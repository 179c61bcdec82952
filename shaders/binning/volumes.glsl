// The volumes that lights are culled by: spheres, and beams for narrow spots. This is the device's
// version of view.rs, spot_bounds.rs and beams.rs in src/binning, which explain the geometry.

// How many pixels a tile extends before and after its own square.
const float BEFORE = 0.0625;
const float AFTER = 1.0625;

// The discs of a cone from `near` to `far` along its axis.
struct Beam {
    vec3 apex;
    vec3 axis;
    float slope;
    float near;
    float far;
};

float margin_of(Beam beam) {
    return dot(abs(beam.apex), vec3(1e-6));
}

// Keeps the discs that reach the inner side of a plane.
void clip(inout Beam beam, vec4 plane) {
    float start = dot(plane, vec4(beam.apex, 1.0)) + margin_of(beam);
    float rate = dot(plane.xyz, beam.axis) + beam.slope * length(cross(plane.xyz, beam.axis));
    float crossing = -start / (rate >= 0.0 ? max(rate, 1e-20) : min(rate, -1e-20));
    beam.near = rate >= 0.0 ? max(beam.near, crossing) : beam.near;
    beam.far = rate >= 0.0 ? beam.far : min(beam.far, crossing);
}

// The sphere around the disc at a distance from the apex.
vec4 disc_sphere(Beam beam, float distance) {
    return vec4(beam.apex + beam.axis * distance, beam.slope * distance + margin_of(beam));
}

vec4 bounding_sphere(Beam beam) {
    float middle = min(0.5 * (beam.near + beam.far) * (1.0 + beam.slope * beam.slope), beam.far);
    float radius = length(vec2(beam.far - middle, beam.slope * beam.far));
    return vec4(beam.apex + beam.axis * middle, radius * 1.001 + margin_of(beam));
}

// The least and the greatest depth of a volume.
vec2 depths_of(vec4 sphere) {
    return -sphere.z + vec2(-sphere.w, sphere.w);
}

vec2 depths_of(Beam beam) {
    vec4 first = disc_sphere(beam, beam.near), last = disc_sphere(beam, beam.far);
    vec2 depths = -vec2(first.z, last.z), extents = vec2(first.w, last.w) * length(beam.axis.xy) + margin_of(beam);
    return vec2(min(depths.x - extents.x, depths.y - extents.y), max(depths.x + extents.x, depths.y + extents.y));
}

// How far from its tip a wide cone can light anything within the box around the objects.
float cone_reach(vec3 tip, vec3 direction, float cos_cutoff, float range) {
    const float SLACK = 1e-3;
    float reach = range;
    [[unroll]] for (uint i = 0; i < 6; i++) {
        vec4 side = uniforms.scene_sides[i];
        vec2 cosines = vec2(-dot(side.xyz, direction), cos_cutoff);
        vec2 sines = sqrt(max(1.0 - cosines * cosines, 0.0)) + SLACK;
        float slowest = cosines.x * cosines.y - sines.x * sines.y;
        if (slowest > SLACK) reach = min(reach, dot(side, vec4(tip, 1.0)) / slowest);
    }
    return max(reach, 0.0);
}

// The pixel coordinates that bound a sphere on one `side`: -1 for left and top, 1 for the others.
vec2 projected_edge(vec4 sphere, float side) {
    const float UNBOUNDED = 1e18;
    vec2 across = vec2(sphere.x, -sphere.y), edge = across + side * sphere.w;
    if (uniforms.perspective != 0) {
        float depth = -sphere.z;
        vec2 tangent_squared = across * across + depth * depth - sphere.w * sphere.w;
        vec2 tangent = sqrt(max(tangent_squared, 0.0)), run = depth * tangent - side * across * sphere.w;
        vec2 slope = clamp((across * tangent + side * depth * sphere.w) / max(run, 1e-30), -UNBOUNDED, UNBOUNDED);
        edge = mix(vec2(side * UNBOUNDED), slope, greaterThan(min(tangent_squared, run), vec2(0.0)));
    }
    return edge * uniforms.pixel_scale + uniforms.pixel_offset;
}

// The first pixel (xy) and the last (zw) whose tiles the convex hull of two spheres can reach.
uvec4 pixel_rectangle(vec4 first, vec4 second) {
    vec2 low = min(projected_edge(first, -1.0), projected_edge(second, -1.0)) - AFTER;
    vec2 high = max(projected_edge(first, 1.0), projected_edge(second, 1.0)) + BEFORE;
    vec2 last = vec2(uniforms.size - 1);
    // The hull of two spheres may surround the eye though neither does.
    if (uniforms.perspective != 0 && first != second && min(depths_of(first).x, depths_of(second).x) <= 0.0) {
        return uvec4(0, 0, last);
    }
    low = clamp(low, vec2(0.0), last);
    return uvec4(low, clamp(high, low, last));
}

uint tiles_covered(uvec4 rectangle, uint tile_shift) {
    uvec4 cells = rectangle >> tile_shift;
    return (cells.z - cells.x + 1) * (cells.w - cells.y + 1);
}

// A slot's rectangle. Its first word is all ones if the light is out of view.
const uint OUT_OF_VIEW = 0xffffffff;

uvec4 load_rectangle(uint slot) {
    uint first = scratch[uniforms.rectangles + 2 * slot], last = scratch[uniforms.rectangles + 2 * slot + 1];
    return uvec4(first & 0xffff, first >> 16, last & 0xffff, last >> 16);
}

// The piece of a light's volume that lies within one tile, and the key that it is sorted by.

#include "binning/volumes.glsl"

// The key of an entry whose light turns out to miss its tile. It sorts after all others.
const uint NO_KEY = 0xffffffff;

struct Piece {
    bool exists;
    // For a beam, a sphere around this piece of it. For any other light, its whole sphere.
    vec4 sphere;
    vec2 depths;
};

// The plane through one pixel coordinate, facing toward greater ones. `axis` is 0 for x, 1 for y.
vec4 pixel_plane(uint axis, float pixel) {
    float across = (pixel - uniforms.pixel_offset[axis]) / uniforms.pixel_scale[axis];
    vec3 onward = axis == 0 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, -1.0, 0.0);
    return uniforms.perspective != 0 ? normalize(vec4(onward.xy, across, 0.0)) : vec4(onward, -across);
}

Piece piece_in_tile(uint grid, uint slot, uvec2 cell) {
    vec4 sphere;
    [[unroll]] for (uint i = 0; i < 4; i++) sphere[i] = uintBitsToFloat(scratch[uniforms.volumes + 4 * slot + i]);
    uint shift = states[grid].tile_shift;
    vec4 sides[4];
    [[unroll]] for (uint axis = 0; axis < 2; axis++) {
        sides[2 * axis] = pixel_plane(axis, float(cell[axis] << shift) - BEFORE);
        sides[2 * axis + 1] = -pixel_plane(axis, float(cell[axis] + 1 << shift) + AFTER);
    }

    // A beam is stored with a radius of -1, and takes its apex and its axis from its record.
    if (sphere.w < 0.0) {
        GridInput lights = uniforms.grids[grid];
        uint record = lights.records + (slot - lights.first_slot) * lights.stride;
        Beam beam = Beam(load_vector(record), load_vector(record + 3), sphere.x, sphere.y, sphere.z);
        [[unroll]] for (uint i = 0; i < 4; i++) clip(beam, sides[i]);
        return Piece(beam.near <= beam.far, bounding_sphere(beam), depths_of(beam));
    }
    // If the centre lies outside a side, only a cap is inside, which fits in a smaller sphere.
    bool exists = true;
    vec4 whole = sphere;
    float margin = dot(abs(sphere), vec4(1e-6));
    [[unroll]] for (uint i = 0; i < 4; i++) {
        float outside = max(-dot(sides[i], vec4(sphere.xyz, 1.0)) - margin, 0.0);
        exists = exists && outside <= sphere.w;
        sphere = vec4(sphere.xyz + sides[i].xyz * outside, sqrt(max((sphere.w - outside) * (sphere.w + outside), 0.0)));
    }
    sphere.w += margin;
    return Piece(exists, whole + vec4(0.0, 0.0, 0.0, margin), depths_of(sphere));
}

// A grid's depths, from the nearest to the farthest, are spread evenly over the keys' low bits.
struct DepthScale {
    float nearest;
    float keys_per_depth;
    uint last_key;
};

DepthScale depth_scale(uint grid) {
    float nearest = -from_ordered(states[grid].nearest), farthest = from_ordered(states[grid].farthest);
    uint last_key = (1u << uniforms.depth_bits) - 1;
    return DepthScale(nearest, float(last_key) / max(farthest - nearest, 1e-30), last_key);
}

// `nudge` is added to the key before it is rounded.
uint depth_key(DepthScale scale, float depth, float nudge) {
    return uint(clamp((depth - scale.nearest) * scale.keys_per_depth + nudge, 0.0, float(scale.last_key)));
}

// For each tile, `scratch` holds where its entries begin and end, and the bits of the farthest that
// one of them extends from its middle depth.
uint tile_range_address(uint tile) {
    return uniforms.tile_ranges + 3 * tile;
}

// The sky as a source of light. Most of it is found by gathering rays, but those would seldom find a small
// sun. So its brightest cells are also aimed at: src/render/tracing/sky.rs makes the table.

vec3 sky_toward(vec3 direction) {
    return HAS_SKY ? textureLod(sky, direction, 0.0).rgb : frame.background;
}

// An entry of the table has the probability of the cell with its number. It also lists one of the cells that
// are aimed at, with the sum of their probabilities up to it, and the first says how many those are.
struct SkyEntry {
    float probability;
    uint bright_cell;
    float cumulative;
    uint bright_cells;
};

SkyEntry read_sky_entry(uint number) {
    uvec4 texel = fetch_image(job.sky_cells + number);
    return SkyEntry(uintBitsToFloat(texel.x), texel.y, uintBitsToFloat(texel.z), texel.w);
}

// The probability density of aiming in a direction. The faces and their axes are those of Vulkan's cube maps.
float sky_density(vec3 direction) {
    vec3 size = abs(direction);
    float major = largest(size), side = float(job.sky_side);
    uint axis = size.x == major ? 0 : size.y == major ? 1 : 2;
    float sign = (axis == 0 ? direction.x : axis == 1 ? direction.y : direction.z) / major;
    vec2 at = axis == 0 ? vec2(-sign * direction.z, -direction.y) : axis == 1 ? vec2(direction.x, sign * direction.z)
        : vec2(sign * direction.x, -direction.y);
    uvec2 cell = uvec2(clamp((0.5 + 0.5 * at / major) * side, 0.0, side - 1.0));
    uint face = 2 * axis + uint(sign < 0.0);
    float probability = read_sky_entry((face * job.sky_side + cell.y) * job.sky_side + cell.x).probability;
    // A cell has the area 4 / side^2 on the cube, and is seen smaller by the cube of the cosine.
    return probability * 0.25 * side * side / (major * major * major);
}

// A direction toward the bright part of the sky, by a binary search of the cumulative distribution.
vec3 aim_at_sky(vec2 square) {
    uint first = 0, count = read_sky_entry(0).bright_cells;
    do {
        uint half_count = count / 2;
        first += half_count != 0 && read_sky_entry(first + max(half_count, 1) - 1).cumulative <= square.x ? half_count : 0;
        count -= half_count;
    } while (count > 1);
    SkyEntry found = read_sky_entry(first);
    uint side = job.sky_side, cell = found.bright_cell;
    square.x = clamp((found.cumulative - square.x) / read_sky_entry(cell).probability, 0.0, 1.0);
    // The side is a power of 2.
    uint bits = bit_index(side), face = cell >> 2 * bits;
    vec2 at = (vec2(uvec2(cell, cell >> bits) & side - 1) + mix(vec2(0.001), vec2(0.999), square)) * 2.0 / float(side) - 1.0;
    float sign = (face & 1) == 0 ? 1.0 : -1.0;
    return normalize(face < 2 ? vec3(sign, -at.y, -sign * at.x) : face < 4 ? vec3(at.x, sign, sign * at.y)
        : vec3(sign * at.x, -at.y, sign));
}

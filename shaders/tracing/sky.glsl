// The sky as a source of light. Most of it is found by gathering rays, but those would seldom find a small
// sun. So its brightest cells are also aimed at: src/render/tracing/sky.rs makes the table.

vec3 sky_toward(vec3 direction) {
    return HAS_SKY ? textureLod(sky, direction, 0.0).rgb : frame.background;
}

// One cell of a face. For the alias method (Walker, 1977), it stands for itself below a threshold, and
// for another cell above it, so that one fetch picks among them all by their probabilities.
struct SkyCell {
    float threshold;
    uint alias;
    float probability;
};

SkyCell read_sky_cell(uint cell) {
    uvec4 texel = fetch_image(job.sky_cells + cell);
    return SkyCell(uintBitsToFloat(texel.x), texel.y, uintBitsToFloat(texel.z));
}

// The probability density of aiming in a direction. The faces and their axes are those of Vulkan's cube maps.
float sky_density(vec3 direction) {
    vec3 size = abs(direction);
    float major = largest(size), side = float(job.sky_side);
    uint axis = size.x == major ? 0 : size.y == major ? 1 : 2;
    float sign = (axis == 0 ? direction.x : axis == 1 ? direction.y : direction.z) / major;
    vec2 at = axis == 0 ? vec2(-sign * direction.z, -direction.y) : axis == 1 ? vec2(direction.x, sign * direction.z) : vec2(sign * direction.x, -direction.y);
    uvec2 cell = uvec2(clamp((0.5 + 0.5 * at / major) * side, 0.0, side - 1.0));
    float probability = read_sky_cell(((2 * axis + uint(sign < 0.0)) * job.sky_side + cell.y) * job.sky_side + cell.x).probability;
    // A cell has the area 4 / side^2 on the cube, and is seen smaller by the cube of the cosine.
    return probability * 0.25 * side * side / (major * major * major);
}

// A direction toward the bright part of the sky. `choice` picks the cell, and `square` a point in it.
vec3 aim_at_sky(vec2 choice, vec2 square) {
    uint side = job.sky_side, cells = 6 * side * side, cell = min(uint(choice.x * float(cells)), cells - 1);
    SkyCell entry = read_sky_cell(cell);
    cell = choice.y < entry.threshold ? cell : entry.alias;
    // The side is a power of 2.
    uint bits = bit_index(side), face = cell >> 2 * bits;
    vec2 at = (vec2(uvec2(cell, cell >> bits) & side - 1) + mix(vec2(0.001), vec2(0.999), square)) * 2.0 / float(side) - 1.0;
    float sign = (face & 1) == 0 ? 1.0 : -1.0;
    return normalize(face < 2 ? vec3(sign, -at.y, -sign * at.x) : face < 4 ? vec3(at.x, sign, sign * at.y) : vec3(sign * at.x, -at.y, sign));
}

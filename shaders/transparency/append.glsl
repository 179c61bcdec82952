// Adds a blended fragment to its pixel's chain. a_buffer.glsl describes them.

#include "transparency/a_buffer.glsl"

// Of two objects at the same depth, the one of the lower `rank` is in front.
void append_fragment(vec4 color, uint rank) {
    float depth = gl_FragCoord.z;
    vec4 depths = max(at_samples(depth), 0.0);
    if (MULTISAMPLED) depth = dot(depths, centroid_weights());

    // lavapipe's multisampled fragments can stray outside the scissor rectangle.
    uvec2 pixel = uvec2(gl_FragCoord.xy) - region.origin;
    if (!(color.a > 0.0) || any(greaterThanEqual(pixel, region.size)) || gl_HelperInvocation) return;

    // If the nodes have run out, the CPU draws the frame again with more.
    uint node_length = MULTISAMPLED ? 2 : 1, node = atomicAdd(a_buffer.count, 1);
    if (node >= (region.end - region.first_node) / node_length) {
        a_buffer.overflowed = 1;
        return;
    }
    uint address = region.first_node + node_length * node;
    uint next = atomicExchange(a_buffer.heads[pixel.y * region.size.x + pixel.x], address);
    uint link = next | ~rank << ADDRESS_BITS;
    nodes.texels[address] = uvec4(packHalf2x16(color.rg), packHalf2x16(color.ba), floatBitsToUint(abs(depth)), link);
    if (MULTISAMPLED) nodes.texels[address + 1] = floatBitsToUint(mix(vec4(-1.0), depths, four_bits(covered_samples)));
}

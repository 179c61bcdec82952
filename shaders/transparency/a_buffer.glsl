// Order-independent transparency by per-pixel linked lists (Yang and others, 2010), a form of the
// A-buffer (Carpenter, 1984). Blended surfaces are not drawn into the picture. Each fragment is added
// to its pixel's chain by append.glsl, and resolve.glsl then blends each chain in the order of depth.
// src/render/resources/a_buffer.rs sizes the buffer.
//
// The buffer is a header, the head of each pixel's chain, and then the nodes. An address counts texels
// of 16 bytes, and 0 ends a chain. A node is one texel:
//
//   xy  its colour and alpha, as half floats
//   z   its depth
//   w   the address of the next node, and above that its rank among nodes of equal depth
//
// With multisampling a second texel holds the depth at each sample, or -1 if that is not covered.

const uint ADDRESS_BITS = 23;
const uint ADDRESS_MASK = (1u << ADDRESS_BITS) - 1;

// The rectangle of the picture that the chains are for, and the addresses that nodes may have.
layout(push_constant) uniform Region {
    uvec2 origin;
    uvec2 size;
    uint first_node;
    uint end;
} region;

layout(set = 0, binding = 2) buffer ABuffer {
    // The greatest `count` of any region of this frame.
    uint greatest_count;
    // 1 if any fragment of this frame found no room.
    uint overflowed;
    uint unused;
    // How many nodes this region has asked for, whether or not they fitted.
    uint count;
    uint heads[];
} a_buffer;

// The same buffer, by addresses.
layout(set = 0, binding = 2) buffer FragmentNodes {
    uvec4 texels[];
} nodes;

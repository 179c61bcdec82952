// Order-independent transparency by per-pixel linked lists (Yang and others, 2010), a form of the
// A-buffer (Carpenter, 1984). Blended surfaces are not drawn into the picture. Each fragment is added
// to its pixel's list by append.glsl, and resolve.glsl then blends each list in the order of depth.
// src/render/fragment_lists.rs sizes the buffer.
//
// The buffer is a header, the head of each pixel's list, and then the nodes. An address counts texels
// of 16 bytes, and 0 ends a list. A node is one texel:
//
//   xy  its colour and alpha, as half floats
//   z   its depth
//   w   the address of the next node, and above that its rank among nodes of equal depth
//
// With multisampling a second texel holds the depth at each sample, or -1 if that is not covered.

const uint ADDRESS_BITS = 23;
const uint ADDRESS_MASK = (1u << ADDRESS_BITS) - 1;

// The rectangle of the picture that the lists are for, and the addresses that nodes may have.
layout(push_constant) uniform ListRegion {
    uvec2 origin;
    uvec2 size;
    uint first_node;
    uint end;
} region;

layout(LISTS_BINDING) buffer FragmentLists {
    // See lavapipe.glsl.
    uint exhausted;
    // The greatest `count` of any region of this frame.
    uint greatest_count;
    uint unused;
    // How many nodes this region has asked for, whether or not they fitted.
    uint count;
    uint heads[];
} lists;

// The same buffer, by addresses.
layout(LISTS_BINDING) buffer FragmentNodes {
    uvec4 texels[];
} nodes;

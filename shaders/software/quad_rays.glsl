// shadows/traverse.glsl for a whole quad at once, which is packet traversal (Wald and others, 2001).
// The rays of the four fragments make one packet. Each lane tests a different child of a branch
// against it, and then a different triangle of a leaf against all its rays.

// Makes the box that one pixel's rays start in hold those of the whole quad. The lanes also agree on
// their own surface, so that either all of a packet's rays pass under it or none do.
void widen_to_quad(inout vec3 low, inout vec3 high, inout OwnSurface own, uint samples) {
    // A helper invocation has no samples, and lies off the triangle.
    vec4 sum = mix(vec4(own.sink, own.least_descent), vec4(0.0), bvec4(samples == 0));
    float count = float(samples != 0), piece = samples == 0 ? -1e30 : own.id.y;
    QUAD_REDUCE(sum, SUM);
    QUAD_REDUCE(count, SUM);
    QUAD_REDUCE(piece, max);
    sum /= max(count, 1.0);
    own = OwnSurface(vec2(own.id.x, piece), sum.xyz, sum.w);

    low = mix(low, vec3(1e30), bvec3(samples == 0));
    high = mix(high, vec3(-1e30), bvec3(samples == 0));
    QUAD_REDUCE(low, min);
    QUAD_REDUCE(high, max);
}

const uint MAX_BVH_LEVELS = 16;

// The state of a depth-first traversal. Each lane has a stack of the children that it has hit.
//
// A subtree lies after its parent in the buffer, so the deepest link is the greatest one. The quad
// therefore pops the maximum of its four stacks' tops.
struct Traversal {
    // The link that the quad is at.
    uint link;
    uint stack[MAX_BVH_LEVELS];
};

Traversal start_at(uint link) {
    Traversal traversal;
    traversal.link = link;
    [[unroll]] for (uint i = 0; i < MAX_BVH_LEVELS; i++) traversal.stack[i] = 0;
    return traversal;
}

// If `moving`, pushes the link that this lane has `found`, unless it is 0, and pops the quad's next.
// The stack is shifted as a whole, because indexing it would take it out of registers.
void advance(inout Traversal traversal, uint found, bool moving, uint levels) {
    uint top = found != 0 ? found : traversal.stack[0], next = top;
    QUAD_REDUCE(next, max);
    bool grows = moving && found != 0 && top != next, shrinks = moving && found == 0 && top == next;
    uint above = found;
    [[unroll]] for (uint i = 0; i < levels; i++) {
        uint own = traversal.stack[i], below = i + 1 < levels ? traversal.stack[min(i + 1, MAX_BVH_LEVELS - 1)] : 0;
        traversal.stack[i] = grows ? above : shrinks ? below : own;
        above = own;
    }
    traversal.link = moving ? next : traversal.link;
}

// Walks to the next leaf whose box the packet hits, and returns its address, or 0 if there is none.
uint next_leaf(inout Traversal traversal, Packet packet, uint levels) {
    do {
        SEVERAL_STEPS {
            BvhChild child = fetch_child((traversal.link >> 1) + 2 * quad_lane());
            uint found = packet_hits_box(packet, child.low, child.high) ? child.link : 0;
            advance(traversal, found, is_branch(traversal.link), levels);
        }
    } while (is_branch(traversal.link));
    uint leaf = traversal.link >> 1;
    advance(traversal, 0, true, levels);
    return leaf;
}

#include "shadows/entry_point.glsl"

uint common_ancestor(uint link, vec3 low, vec3 high) {
    bool descending = is_branch(link);
    do {
        BvhChild child = fetch_child((link >> 1) + 2 * quad_lane());
        uint greatest = overlaps(child, low, high) ? child.link : 0, all = greatest;
        QUAD_REDUCE(greatest, max);
        QUAD_REDUCE(all, SUM);
        descending = descending && all == greatest;
        link = descending ? greatest : link;
        descending = descending && is_branch(link);
    } while (descending);
    return link;
}

#define BROADCAST_RAYS(lane) \
    [[unroll]] for (uint axis = 0; axis < 3; axis++) \
        pixels[lane][axis] = RAY_PER_SAMPLE ? subgroupQuadBroadcast(own[axis], lane) : vec4(subgroupQuadBroadcast(own[axis].x, lane))

// Within the loops, each lane's four bits of `samples` and of the result are shifted by 4 * lane.
uint trace(EntryPoint entry, Packet packet, mat3x4 origins, uint samples, float contact) {
    uint wanted = samples << 4 * quad_lane(), result = 0;
    QUAD_REDUCE(wanted, OR);
    contact = samples != 0 ? contact : 0.0;
    QUAD_REDUCE(contact, max);
    bool is_idle = wanted == 0 || entry.scene == 0;
    Traversal scene = start_at(is_idle ? 0 : entry.scene);
    do {
        CasterInstance instance = fetch_instance(INSTANCE_LEVELS == 0 ? only_instance() >> 1 : next_leaf(scene, packet, INSTANCE_LEVELS));
        Packet mesh_packet = transform_packet(packet, instance);
        mat3x4 own = origins * mat3(instance.to_mesh), pixels[4];
        BROADCAST_RAYS(0);
        BROADCAST_RAYS(1);
        BROADCAST_RAYS(2);
        BROADCAST_RAYS(3);
        Traversal mesh = start_at(is_idle ? 0 : entry.mesh != 0 ? entry.mesh : instance.root);
        do {
            ShadowVolume volume = shadow_volume(next_leaf(mesh, mesh_packet, MESH_LEVELS), quad_lane(), mesh_packet);
            uint found = 0;
            [[unroll]] for (uint i = 0; i < 4; i++) found |= test_pixel(volume, instance, mesh_packet, pixels[i], 0, contact) << 4 * i;
            QUAD_REDUCE(found, OR);
            result |= found;
        } while ((wanted & ~result) != 0 && mesh.link != 0);
    } while (INSTANCE_LEVELS != 0 && (wanted & ~result) != 0 && scene.link != 0);
    return result >> 4 * quad_lane() & 0xf000f;
}

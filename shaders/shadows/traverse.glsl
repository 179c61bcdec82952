// BVH traversal for the rays of one pixel. It works on every device and in both shader stages.
//
// It needs no stack, because each child has a skip link (Smits, 1998). The loops have the
// "while-while" form (Aila and Laine, 2009): every invocation first walks to its next leaf, and all
// then test their leaves together.

#include "shadows/entry_point.glsl"

// A subtree lies after its parent in the buffer, so a skip link that leaves it leads to a lesser link.
bool is_inside(uint link, uint subtree) {
    return link != 0 && (!SHORT_RAYS || link >= subtree);
}

uint common_ancestor(uint link, vec3 low, vec3 high) {
    uint next = link, found = 0;
    while (is_branch(link)) {
        BvhChild child = fetch_child(next >> 1);
        bool hit = overlaps(child, low, high);
        if (hit && found != 0) break;
        found = hit ? child.link : found;
        next = child.skip;
        if (!is_inside(next, link)) {
            link = next = found;
            found = 0;
        }
    }
    return link;
}

// Walks from `link` to the next leaf of a `subtree` whose box the packet hits, and returns its address,
// or 0 if there is none. `link` is left at the place to go on from.
uint next_leaf(inout uint link, uint subtree, Packet packet, mat3x4 origins) {
    // What only the boxes need is worked out anew for each walk. It then holds no registers while
    // triangles are tested, and a GPU runs more invocations at once the fewer registers each takes.
    mat4x3 points = transpose(origins);
    vec3 spread = max(max(abs(points[0]), abs(points[1])), max(abs(points[2]), abs(points[3])));
    packet = make_packet(packet.center, spread, packet.light, packet.light_error, packet.eye, packet.surface, packet.is_under);

    uint leaf = 0;
    // An entry point may itself be a leaf.
    if (SHORT_RAYS && !is_branch(link)) {
        leaf = link >> 1;
        link = 0;
    }
    while (leaf == 0 && is_inside(link, subtree)) {
        BvhChild child = fetch_child(link >> 1);
        bool hit = packet_hits_box(packet, child.low, child.high);
        link = hit && is_branch(child.link) ? child.link : child.skip;
        if (hit && !is_branch(child.link)) leaf = child.link >> 1;
    }
    return leaf;
}

// Tests the rays against one instance's triangles, until all are blocked, and adds to the `result`.
uint trace_instance(CasterInstance instance, uint subtree, Packet packet, mat3x4 origins, uint samples, uint result, float contact) {
    packet = transform_packet(packet, instance);
    origins = origins * mat3(instance.to_mesh);
    uint link = subtree != 0 ? subtree : instance.root;
    while (any_unblocked(samples, result)) {
        uint leaf = next_leaf(link, subtree, packet, origins);
        if (leaf == 0) break;
        [[dont_unroll]] for (uint i = 0; i < 4; i++) {
            // Most triangles are ruled out by their plane alone, which is a small part of the test.
            vec4 face = shadow_volume(leaf, i, packet).face;
            if (any(greaterThan(origins * face.xyz + face.w, vec4(0.0)))) {
                result |= test_pixel(shadow_volume(leaf, i, packet), instance, packet, origins, 0, contact);
            }
        }
    }
    return result;
}

// Traces the rays of `samples`, and returns their bits as `test_pixel` does. It stops as soon as
// all are blocked, because a shadow ray needs any hit and not the nearest.
uint trace(EntryPoint entry, Packet packet, mat3x4 origins, uint samples, float contact) {
    uint result = 0, link = entry.scene;
    while (any_unblocked(samples, result)) {
        uint leaf = next_leaf(link, entry.scene, packet, origins);
        if (leaf == 0) break;
        result = trace_instance(fetch_instance(leaf), entry.mesh, packet, origins, samples, result, contact);
    }
    return result;
}

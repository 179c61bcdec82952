// shadows/traverse.glsl, with several steps to an iteration: see loop_limit.glsl. A ray that has
// nothing left to visit reads address 0, where there is nothing to hit.

uint next_leaf(inout uint link, Packet packet) {
    uint leaf = 0;
    do {
        SEVERAL_STEPS {
            BvhChild child = fetch_child(link >> 1);
            bool hit = leaf == 0 && packet_hits_box(packet, child.low, child.high);
            link = leaf != 0 ? link : hit && is_branch(child.link) ? child.link : child.skip;
            leaf = hit && !is_branch(child.link) ? child.link >> 1 : leaf;
        }
    } while (leaf == 0 && link != 0);
    return leaf;
}

uint trace(EntryPoint entry, Packet packet, mat3x4 origins, uint samples, float contact) {
    uint result = 0, scene_link = samples != 0 ? entry.scene : 0;
    do {
        CasterInstance instance = fetch_instance(next_leaf(scene_link, packet));
        Packet mesh_packet = transform_packet(packet, instance);
        mat3x4 mesh_origins = origins * mat3(instance.to_mesh);
        uint mesh_link = instance.root;
        do {
            uint leaf = next_leaf(mesh_link, mesh_packet);
            [[unroll]] for (uint i = 0; i < 4; i++) {
                result |= test_pixel(shadow_volume(leaf, i, mesh_packet), instance, mesh_packet, mesh_origins, 0, contact);
            }
        } while ((samples & ~result) != 0 && mesh_link != 0);
    } while ((samples & ~result) != 0 && scene_link != 0);
    return result;
}

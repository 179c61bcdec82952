// BVH traversal for the rays of one pixel. It works on every device and in both shader stages, and
// fast/quad_rays.glsl is tested against it.
//
// It needs no stack, because each child has a skip link (Smits, 1998). The loops have the
// "while-while" form (Aila and Laine, 2009): every invocation first walks to its next leaf, and all
// then test their leaves together.

// The box that a pixel's rays start in.
void bound_origins(mat3x4 origins, uint samples, out vec3 center, out vec3 spread) {
    mat4x3 points = transpose(origins);
    vec3 low = min(min(points[0], points[1]), min(points[2], points[3]));
    vec3 high = max(max(points[0], points[1]), max(points[2], points[3]));
    center = 0.5 * (low + high);
    spread = 0.5 * (high - low);
}

// Walks from `link` to the next leaf whose box the beam hits, and returns its address, or 0 if there
// is none. `link` is left at the place to go on from.
uint next_leaf(inout uint link, Beam beam) {
    uint leaf = 0;
    do {
        [[unroll]] for (uint i = 0; i < RAY_UNROLL; i++) {
            BvhChild child = fetch_child(link >> 1);
            bool hit = leaf == 0 && beam_hits_box(beam, child.low, child.high);
            link = leaf != 0 ? link : hit && is_branch(child.link) ? child.link : child.skip;
            leaf = hit && !is_branch(child.link) ? child.link >> 1 : leaf;
        }
    } while (leaf == 0 && link != 0);
    return leaf;
}

// Traces the rays of `samples`, and returns their bits as `test_pixel` does. It stops as soon as
// all are blocked, because a shadow ray needs any hit and not the nearest.
uint trace(EntryPoint entry, Beam beam, mat3x4 origins, uint samples, float contact) {
    uint result = 0, scene_link = samples != 0 ? entry.scene : 0;
    do {
        CasterInstance instance = fetch_instance(next_leaf(scene_link, beam));
        Beam mesh_beam = transform_beam(beam, instance.to_mesh);
        mat3x4 mesh_origins = origins * mat3(instance.to_mesh);
        uint mesh_link = entry.mesh != 0 ? entry.mesh : instance.root;
        do {
            uint leaf = next_leaf(mesh_link, mesh_beam);
            // The loop over a leaf's triangles is unrolled only where iterations are scarce, because
            // SwiftShader would take minutes to compile the longer shader.
            if (RAY_UNROLL > 1) {
                [[unroll]] for (uint i = 0; i < 4; i++) {
                    result |= test_pixel(shadow_volume(leaf, i, mesh_beam), instance, mesh_beam, mesh_origins, contact);
                }
            } else {
                for (uint i = 0; i < 4; i++) {
                    result |= test_pixel(shadow_volume(leaf, i, mesh_beam), instance, mesh_beam, mesh_origins, contact);
                }
            }
        } while ((samples & ~result) != 0 && mesh_link != 0);
    } while ((samples & ~result) != 0 && scene_link != 0);
    return result;
}

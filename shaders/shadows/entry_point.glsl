// Entry point search (Reshetov and others, 2005). Short rays to nearby lights would all descend the
// same way from the root, so that is done once, with a box that holds them all.

#define HAS_ENTRY_POINTS

// Descends from `link` for as long as only one child overlaps a box. It returns 0 if none does.
uint common_ancestor(uint link, vec3 low, vec3 high);

bool overlaps(BvhChild child, vec3 low, vec3 high) {
    COUNT(WORK_BOXES, 1);
    return all(lessThanEqual(child.low, high)) && all(greaterThanEqual(child.high, low));
}

EntryPoint find_entry_point(vec3 low, vec3 high) {
    uint scene = INSTANCE_LEVELS == 0 ? only_instance() : common_ancestor(2 * CASTERS_ROOT, low, high);
    CasterInstance instance = fetch_instance(is_branch(scene) ? 0 : scene >> 1);
    vec3 center = vec4(0.5 * (low + high), 1.0) * instance.to_mesh;
    vec3 half_size = vec4(0.5 * (high - low), 0.0) * magnitudes_of(instance.to_mesh);
    uint mesh = common_ancestor(instance.root, center - half_size, center + half_size);
    return EntryPoint(is_branch(scene) || mesh != 0 ? scene : 0, mesh);
}

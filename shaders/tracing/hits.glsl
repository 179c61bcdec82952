// What counts as a hit for each kind of ray. bvh.glsl and queries.glsl find the candidates.

// Of two layers at one distance, the later object is in front.
bool is_before(float t, uint instance, float other_t, uint other_instance) {
    return t < other_t || (t == other_t && instance > other_instance);
}

// Whether any triangle, or the ray itself, makes a candidate more than a plain hit.
bool needs_judging(Ray ray, uint flags) {
    return (flags & IS_SPECIAL) != 0 || ray.under != 0;
}

// Keeps a candidate as the `nearest` hit, if it counts and is nearer. Returns whether it did.
bool judge(Ray ray, Hit candidate, bool is_back, inout Hit nearest, inout float way_out) {
    Instance instance = read_instance(candidate.instance);
    bool sees = ray.kind >= SEEING_RAY;
    uint ignored = !sees ? CASTS_NO_SHADOW : ray.kind == SEEING_RAY && is_back ? IS_UNSEEN | CULLS_BACK : IS_UNSEEN;
    bool counts = (instance.flags & ignored) == 0;
    if (ALPHA != ALPHA_OPAQUE && (instance.flags & (HAS_HOLES | IS_BLENDED)) != 0) {
        uint material = instance.material + (sees && is_back ? TRACED_MATERIAL_TEXELS : 0);
        float alpha = alpha_at(candidate, material);
        bool is_layer = sees && is_blended(instance, material);
        counts = counts && (is_layer ? alpha > 0.0 : alpha >= read_material(material).alpha_cutoff);
        candidate.t *= sees ? DECAL_BIAS : 1.0;
        counts = counts && is_before(ray.passed_t, ray.passed_instance, candidate.t, candidate.instance);
    }
    if (candidate.instance == ray.under && is_back != ray.is_under_back
        && dot(facet_at(candidate).normal, ray.under_front) > 0.0) {
        way_out = min(way_out, candidate.t);
        return false;
    }
    counts = counts && is_before(candidate.t, candidate.instance, nearest.t, nearest.instance);
    if (counts) nearest = candidate;
    return counts;
}

// The nearest hit. `way_out` is where a ray that starts under its surface first comes out of it.
Hit trace(Ray ray, out float way_out);

// Whether a ray that started under its surface is still there at its `hit`.
bool is_buried(Ray ray, Hit hit, float way_out) {
    return ray.under != 0 && way_out >= hit.t;
}

bool is_blocked(Ray ray) {
    float way_out;
    Hit hit = trace(ray, way_out);
    return hit.triangle != 0 || is_buried(ray, hit, way_out);
}

// The equation's `gathered(bounces)`, by path tracing (Kajiya, "The Rendering Equation", 1986).
//
// One ray goes out, in a direction that is chosen by its cosine. That choice is the integral's 1/pi * N . W, so
// what the ray sees is an estimate of the whole. What it sees has a `gathered` of its own, which is the path's
// next ray, and so the recursion is a loop.

struct Gathered {
    // What the point gets straight from glowing surfaces and the sky, apart from the share of direct.glsl.
    vec3 direct;
    // The highlight of those glowing surfaces.
    vec3 highlight;
    // What it gets by way of other surfaces.
    vec3 bounced;
    // 1 if its first ray met nothing.
    float open;
};

// The share of a glowing triangle's light that is a gathering ray's. The rest is for the walk from P to it.
float share_of_glow(Hit hit, Surface surface, vec3 P, vec3 N, float own_density) {
    if (!HAS_GLOW) return 1.0;
    uint trails = surface.instance.trails, word = trails + fetch_geometry(attributes_of(hit.triangle)).w;
    uint trail = trails == 0 ? 0 : word_of(fetch_source(word / 4), word);
    Root root = read_root(fetch_source(job.lists).x);
    float probability = trail == 0 ? 0.0 : walk(root, P, N, vec2(0.0), trail).probability;
    return share_of(own_density, glow_density(probability, surface.facet, surface.facet.P - P));
}

// Russian roulette: a faint path is ended at random, and those that live make up for the rest. This is the
// probability that it gets its next ray. The last one can find only glow, most of which has been aimed at, and the sky.
float worth_of(vec3 throughput, uint bounce) {
    bool finds_little = bounce == job.bounces && !HAS_SKY && frame.background == vec3(0.0);
    return 1.5 * largest(abs(throughput)) * (finds_little ? 0.25 : 1.0) + TINY;
}

// A path lives while its `fate` is under the probability of that.
Gathered gather(Surface start, vec3 V, float shininess, Sampler from, float fate, bool is_needed) {
    ColorSum direct = BLACK, highlight = BLACK, bounced = BLACK;
    vec3 P = start.facet.P, N = start.N;
    Ray ray = leave(start, by_cosine(N, sample_square(branch(from, 0))), GATHERING_RAY);
    // A normal map cannot turn a surface out of its own shadow.
    bool goes_on = is_needed && dot(start.smooth_N, ray.direction) > 0.0;
    float gloss = specular(N, ray.direction, V, shininess) / diffuse(N, ray.direction);
    // The product of the colours that the path has bounced off.
    vec3 throughput = vec3(1.0);
    // The probability that it has come this far.
    float survival = 1.0, open = 0.0;
    uint bounce = 0;
    do {
        float way_out, density = diffuse(N, ray.direction) / PI;
        ray.end = goes_on ? ENDLESS : 0.0;
        Hit hit = trace(ray, way_out);
        bool arrives = goes_on && !is_buried(ray, hit, way_out), is_surface = arrives && hit.triangle != 0;
        Surface surface = surface_at(hit, hit, ray);
        // The faces of a hidden-line object stop light, and give none.
        bool is_open = arrives && !is_surface;
        is_surface = is_surface && (surface.instance.flags & IS_UNSEEN) == 0;
        if (bounce == 0) open = float(is_open);

        vec3 seen = vec3(0.0);
        if (is_surface && surface.glows) seen = glow_of(surface.colors) * share_of_glow(hit, surface, P, N, density);
        if (bounce == 0) add(highlight, gloss * seen);
        if (is_open) seen = sky_toward(ray.direction) * (AIMS_AT_SKY ? share_of(density, sky_density(ray.direction)) : 1.0);
        if (bounce == 0) add(direct, seen);
        else add(bounced, throughput / survival * seen);

        throughput *= surface.colors.gain * surface.colors.lit.diffuse;
        goes_on = is_surface && ++bounce <= job.bounces && throughput != vec3(0.0);
        Sampler here = branch(from, bounce);

        TermSums sums = NO_LIGHT, unshadowed = NO_LIGHT;
        add_direct_light(sums, unshadowed, surface, V, 0.0, branch(here, 1), goes_on);
        if (goes_on) add(bounced, throughput / survival * total(sums.diffuse));
        P = surface.facet.P;
        N = surface.N;
        ray = leave(surface, by_cosine(N, sample_square(here)), GATHERING_RAY);
        survival = min(survival, worth_of(throughput, bounce));
        goes_on = goes_on && dot(surface.smooth_N, ray.direction) > 0.0 && fate < survival;
    } while (goes_on);
    return Gathered(total(direct), total(highlight), total(bounced), open);
}

// Next-event estimation: the light that comes to a point straight from the sources.
//
// A lamp, a point of a glowing triangle and a direction of the sky each become a `Light`, and go through
// `light_terms` with one shadow ray. Each tree of sources gives one of them, and a scene with few lights has
// a tree for each, so that they are all summed.

#include "lights/record.glsl"

// One source, as a light.
struct Arrival {
    Light light;
    // What the light's terms are multiplied by.
    float weight;
    bool has_shadows;
    // Where its shadow ray goes. w is 0 if that is a direction.
    vec4 end;
};

// A lamp's record has the radius of its disc, or -1 if it has no shadows, where the forward pass has a list's bit.
Arrival from_lamp(Pick pick, vec3 P) {
    vec4 t[6];
    [[unroll]] for (uint i = 0; i < 6; i++) t[i] = source_floats(pick.address + i);
    Light light = light_of(LightRecord(t[0].xyz, t[0].w, t[1].xyz, t[1].w, t[2].x, t[2].y, t[2].z, t[2].w, t[3].xyz,
        t[3].w, t[4].xyz, t[4].w, t[5].xyz, 0));
    // `shadow` is the unblocked share of a disc that faces the point.
    mat3 axes = axes_around(safe_normalize(light.position.xyz - light.position.w * P));
    vec3 offset = axes * vec3(t[5].w * on_disc(vec2(pick.x, pick.y)), 0.0);
    return Arrival(light, 1.0 / pick.probability, t[5].w >= 0.0, light.position + vec4(offset, 0.0));
}

// The probability density, among directions, of picking a point of a glowing triangle that is `to` from here.
float glow_density(float probability, Facet facet, vec3 to) {
    float squared = dot(to, to);
    return probability * (squared / facet.area) / (abs(dot(facet.normal, to)) * inversesqrt(squared) + TINY);
}

// A glowing patch of area A amounts to a spot with the colour glow * A / pi.
Arrival from_glow(Pick pick, vec3 P, vec3 N) {
    uvec2 source = fetch_source(pick.address).xy;
    vec2 weights = on_triangle(vec2(pick.x, pick.y));
    Hit point = Hit(0.0, weights.x, weights.y, source.x, source.y);
    Facet facet = facet_at(point);
    Instance instance = read_instance(point.instance);
    vec3 to = facet.P - P;
    bool is_back = dot(facet.normal, to) > 0.0, glows = !is_back || (instance.flags & IS_TWO_SIDED) != 0;
    if (ALPHA != ALPHA_OPAQUE && (instance.flags & (HAS_HOLES | IS_BLENDED)) != 0) {
        glows = glows && alpha_at(point, instance.material) >= read_material(instance.material).alpha_cutoff;
    }
    uint material = instance.material + (is_back ? TRACED_MATERIAL_TEXELS : 0);
    vec3 glow = glow_of(colors_at(material, attributes_of(point.triangle), weights_of(point), weights_of(point), true, false));
    vec3 color = glow * facet.area / PI, axis = is_back ? -facet.normal : facet.normal;
    Light spot = Light(vec4(facet.P, 1.0), vec3(0.0), color, color, 0.0, 0.0, 1.0, 0.0, axis, 0.0, 1e30, 1.0);

    // A gathering ray can find the same point, unless it casts no shadow.
    float rival = (instance.flags & CASTS_NO_SHADOW) == 0 ? diffuse(N, safe_normalize(to)) / PI : 0.0;
    float share = share_of(glow_density(pick.probability, facet, to), rival);
    return Arrival(spot, glows ? share / pick.probability : 0.0, true, vec4(facet.P + axis * facet.lift, 1.0));
}

// A direction of the sky amounts to a directional light, with no highlight.
Arrival from_sky(vec2 square, vec3 N) {
    vec4 toward = vec4(aim_at_sky(square), 0.0);
    float density = sky_density(toward.xyz);
    Light light = Light(toward, vec3(0.0), sky_toward(toward.xyz) / PI, vec3(0.0), 1.0, 0.0, 0.0, 0.0, toward.xyz, -2.0,
        1e30, 0.0);
    return Arrival(light, density > 0.0 ? share_of(density, diffuse(N, toward.xyz) / PI) / density : 0.0, true, toward);
}

// The equation's `shadow`, for one ray. No ray is traced unless it `is_needed`.
float visibility(Surface surface, Arrival arrival, bool is_needed) {
    vec3 P = surface.facet.P;
    vec4 light = arrival.light.position, end = arrival.end;
    // A normal map cannot turn a surface out of its own shadow.
    bool is_above = dot(surface.smooth_N, light.xyz - light.w * P) > 0.0;
    Ray ray = leave(surface, end.xyz - end.w * P, SHADOW_RAY);
    vec3 along = end.xyz - end.w * ray.origin;
    ray.direction = safe_normalize(along);
    // It stops just short, so that a ceiling does not block a lamp that lies in it.
    if (end.w != 0.0) ray.end = (1.0 - 20.0 * ROUNDING) * length(along) - 4.0 * ROUNDING * largest(abs(end.xyz));
    if (!is_needed || !is_above || !arrival.has_shadows) ray.end = 0.0;
    bool is_lit = !is_blocked(ray) && is_above;
    return float(is_lit || !arrival.has_shadows);
}

// `LightTerms`, as a loop adds to them.
struct TermSums {
    ColorSum ambient, diffuse, specular;
};

const TermSums NO_LIGHT = TermSums(BLACK, BLACK, BLACK);

void add_terms(inout TermSums sums, LightTerms terms, float weight, float shadow) {
    add(sums.ambient, weight * terms.ambient);
    add(sums.diffuse, weight * shadow * terms.diffuse);
    add(sums.specular, weight * shadow * terms.specular);
}

LightTerms total(TermSums sums, float weight) {
    return LightTerms(weight * total(sums.ambient), weight * total(sums.diffuse), weight * total(sums.specular));
}

// The roots that light an instance: the address of the first, and their number. That of the glowing triangles is first.
uvec2 roots_of(Instance instance) {
    return fetch_source(job.lists + (LIGHT_LIST == LIGHT_LIST_NONE ? 0 : instance.light_list)).xy;
}

// Adds one estimate of the light at a surface to `sums`, and the same without shadows to `unshadowed`. Unless
// it `is_needed`, it traces no ray, and the sums mean nothing.
void add_direct_light(inout TermSums sums, inout TermSums unshadowed, Surface surface, vec3 V, float shininess,
    Sampler from, bool is_needed) {
    if (!HAS_LAMPS && !HAS_GLOW && !AIMS_AT_SKY) return;
    vec3 P = surface.facet.P, N = surface.N;
    uvec2 roots = roots_of(surface.instance);
    uint index = 0, count = is_needed ? roots.y + uint(AIMS_AT_SKY) : 0;
    do {
        vec2 square = sample_square(branch(from, index));
        Root root = read_root(index < min(count, roots.y) ? roots.x + index : 0);
        Pick pick = walk(root, P, N, square, 0);
        Arrival arrival;
        if (HAS_LAMPS && !root.is_glow) arrival = from_lamp(pick, P);
        if (HAS_GLOW && root.is_glow) arrival = from_glow(pick, P, N);
        bool is_sky = AIMS_AT_SKY && (index == roots.y || (!HAS_LAMPS && !HAS_GLOW));
        if (is_sky) arrival = from_sky(square, N);

        LightTerms terms = light_terms(arrival.light, 1.0, P, N, V, shininess);
        bool counts = index < count && (is_sky || pick.probability > 0.0) && arrival.weight > 0.0;
        bool gives_light = terms.diffuse != vec3(0.0) || terms.specular != vec3(0.0);
        float shadow = visibility(surface, arrival, counts && gives_light);
        if (counts) {
            add_terms(sums, terms, arrival.weight, shadow);
            add_terms(unshadowed, terms, arrival.weight, 1.0);
        }
    } while (++index < count);
}

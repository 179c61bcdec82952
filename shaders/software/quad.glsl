// Cooperation within a quad: the 2 x 2 fragments that a device always shades together.
//
// Every lane of a quad must reach each quad operation, helper invocations too. So a loop that
// holds one must end on a value that the whole quad shares. Nothing depends on the subgroup's size.

// Combines the four lanes' values, and leaves the result in all of them.
#define QUAD_REDUCE(value, operation) \
    value = operation(value, subgroupQuadSwapHorizontal(value)); \
    value = operation(value, subgroupQuadSwapVertical(value))
#define SUM(a, b) (a + b)
#define OR(a, b) (a | b)

uint quad_lane() {
    return gl_SubgroupInvocationID & 3;
}

// The centre and the radius of a bounding sphere around the quad's four values of P. A helper
// invocation lies off the triangle, and at a grazing angle very far off, so it is left out.
vec4 quad_sphere(vec3 P) {
    vec4 sum = mix(vec4(P, 1.0), vec4(0.0), bvec4(gl_HelperInvocation));
    QUAD_REDUCE(sum, SUM);
    vec3 center = sum.xyz / max(sum.w, 1.0);
    float radius = distance(P, center);
    radius = gl_HelperInvocation ? 0.0 : radius;
    QUAD_REDUCE(radius, max);
    return vec4(center, radius);
}

// Bounding spheres of a quad's positions and of its normals.
struct QuadBounds {
    vec4 P;
    vec4 N;
};

QuadBounds quad_bounds(vec3 P, vec3 N) {
    return QuadBounds(quad_sphere(P), quad_sphere(N));
}

// False only if a light gives nothing to any fragment of the quad: the quad is out of its range,
// outside its cone, or facing away from it.
bool may_reach(Light light, uint terms, QuadBounds quad) {
    vec3 to_light = light.position.xyz - light.position.w * quad.P.xyz;
    float d = length(to_light), radius = quad.P.w * light.position.w;
    float nearest = max(d - radius, 0.0);
    bool reaches = nearest * nearest * light.inverse_range_squared < 1.0;
    if (needs(terms, TERM_CONE)) {
        // The distance from the sphere's centre to the side of the cone. A cosine near 1 fixes an
        // angle only to about a thousandth of a radian.
        float sin_cutoff = sqrt(max(1.0 - light.cos_cutoff * light.cos_cutoff, 0.0));
        float outside = light.cos_cutoff * length(cross(to_light, light.direction)) + sin_cutoff * dot(to_light, light.direction);
        reaches = reaches && outside < radius + 1e-3 * d;
    }
    // The ambient term, and the count of lights, do not depend on the normal.
    if (!needs(terms, TERM_AMBIENT) && SHOW < SHOW_HEAT) {
        reaches = reaches && dot(quad.N.xyz, to_light) + quad.N.w * d + radius >= 0.0;
    }
    return reaches;
}

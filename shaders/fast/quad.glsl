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

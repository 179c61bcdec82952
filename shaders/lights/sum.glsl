// Adding one light to a point's running sum, by the plain equation or by its faster form.

vec3 safe_normalize(vec3 v) {
    return v * inversesqrt(dot(v, v) + TINY);
}

// The point being lit.
struct SurfacePoint {
    vec3 P;
    vec3 N;
    vec3 V;
    float shininess;
    // These two serve fast/equation.glsl: V reflected about N, and the cubic of `specular_power`.
    vec3 reflected_V;
    vec3 cubic;
};

// `highlight` holds the material's cubic, and then its shininess.
SurfacePoint surface_point(vec3 P, vec3 N, vec4 highlight) {
    vec3 V = LOCAL_VIEWER ? -safe_normalize(P) : vec3(0.0, 0.0, 1.0);
    return SurfacePoint(P, N, V, highlight.w, reflect(-V, N), highlight.xyz);
}

#include "fast/equation.glsl"

// LightTerms, in the form that a loop can add to.
struct LightSum {
    ColorSum ambient;
    ColorSum diffuse;
    ColorSum specular;
    // How many lights reach the point, for the heat map.
    float count;
};

const LightSum NO_LIGHT = LightSum(BLACK, BLACK, BLACK, 0.0);

// `at` is `sample_light` of the light. The plain equation does not use it, and the compiler then
// keeps it only for counting lights.
void add_sampled_light(inout LightSum sum, SurfacePoint point, Light light, LightSample at, float shadow, uint terms) {
    LightTerms added;
    if (FAST_EQUATION) added = sampled_terms(light, shadow, at, point);
    else added = light_terms(light, shadow, point.P, point.N, point.V, point.shininess);

    if (needs(terms, TERM_AMBIENT)) add(sum.ambient, added.ambient);
    add(sum.diffuse, added.diffuse);
    if (SPECULAR_POWER != SPECULAR_POWER_NONE) add(sum.specular, added.specular);

    vec3 any_color = abs(light.diffuse) + abs(light.specular) + abs(light.ambient);
    sum.count += float(at.reach > 0.0 && any_color != vec3(0.0));
}

void add_light(inout LightSum sum, SurfacePoint point, Light light, float shadow, uint terms) {
    add_sampled_light(sum, point, light, sample_light(point, light, terms), shadow, terms);
}

// The primary and secondary colours. For the heat map, the primary one carries the count instead.
Shading shade_sum(Material colors, LightSum sum) {
    if (SHOW == SHOW_HEAT || SHOW == SHOW_COUNT) return Shading(vec3(sum.count), vec3(0.0));
    return clamp_shading(shade(colors, LightTerms(total(sum.ambient), total(sum.diffuse), total(sum.specular))));
}

// Adding one light to a point's running sum, by the plain equation or by its faster form.

// The point being lit.
struct SurfacePoint {
    vec3 P;
    vec3 N;
    vec3 V;
    float shininess;
    // These two serve fast_equation.glsl: V reflected about N, and the cubic of `specular_power`.
    vec3 reflected_V;
    vec3 cubic;
};

#include "fast_equation.glsl"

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
    COUNT(WORK_LIGHTS_SHADED, any_color != vec3(0.0));
    sum.count += float((at.reach > 0.0 || SHOW == SHOW_SHADED) && any_color != vec3(0.0));
}

void add_light(inout LightSum sum, SurfacePoint point, Light light, float shadow, uint terms) {
    add_sampled_light(sum, point, light, sample_light(point, light, terms), shadow, terms);
}

// Adds the light at an address of the light buffer, with no shadow.
void add_record(inout LightSum sum, SurfacePoint point, uint address, uint terms) {
    add_light(sum, point, unpack(fetch_light(address, terms), terms), 1.0, terms);
}

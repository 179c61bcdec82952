// Every light at every point, as the textbooks have it. This is what runs under `--culling off`,
// but for the exceptions in docs/architecture.md, under "Plain versions".

#include "lights/record.glsl"
#include "shadows/traverse.glsl"

// The offsets pass over parts of the buffer that only culling uses.
layout(set = 1, binding = 0) readonly buffer Lights {
    layout(offset = 28) uint light_count;
    layout(offset = 68) uint count_with_shadows;
    layout(offset = 100) uint count_without_shadows;
    // Those with shadows come first.
    layout(offset = 432) LightRecord lights[];
};

void add_terms(inout LightTerms sum, LightTerms terms) {
    sum.ambient += terms.ambient;
    sum.diffuse += terms.diffuse;
    sum.specular += terms.specular;
}

LightTerms sum_lights(vec3 P, vec3 N, vec3 V, float shininess, Receiver receiver, uint light_list) {
    LightTerms sum = LightTerms(vec3(0.0), vec3(0.0), vec3(0.0));
    uint first_without_shadows = count_with_shadows, end = first_without_shadows + count_without_shadows;
    for (uint i = first_without_shadows; i < end; i++) {
        add_terms(sum, light_terms(light_of(lights[i]), 1.0, P, N, V, shininess));
    }
    if (SHADOWED != 0) {
        for (uint i = 0; i < first_without_shadows; i++) {
            Light light = light_of(lights[i]);
            // Rays are costly, and out of a light's range they could change nothing.
            vec3 to_light = light.position.xyz - P;
            bool is_in_range = dot(to_light, to_light) * light.inverse_range_squared < 1.0;
            float shadow = is_in_range ? visibility(receiver, light) : 0.0;
            add_terms(sum, light_terms(light, shadow, P, N, V, shininess));
        }
    }
    return sum;
}

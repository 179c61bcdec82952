// The Phong reflection model (Phong, 1975) as fixed-function OpenGL defines it, in the symbols of
// docs/lighting.md. Positions and directions are in eye space, where the eye is at the origin.
//
// This is the code that runs under `--culling off`. Names in capitals are specialization constants.

// Keeps a division finite, and is too small to change any other result.
const float TINY = 1e-30;

// A light gives a highlight only where N . L is above this. The highlight starts abruptly, so with a
// threshold of 0 rounding would decide it for a light that lies in a surface's own plane.
const float GRAZING = 0.001;

struct Light {
    // As in OpenGL, w = 0 makes xyz the direction toward a directional light.
    vec4 position;
    // La, Ld and Ls, each already multiplied by the light's intensity.
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
    // The constant, linear and quadratic coefficients of attenuation.
    float kc, kl, kq;
    // 1 / range^2, or 0 for a light without a range.
    float inverse_range_squared;
    // A spot's axis, and the cosine of its half-angle. The cosine is -2 for a light with no cone.
    vec3 direction;
    float cos_cutoff;
    // 1 / (cos inner_cutoff - cos cutoff). It is huge for a hard edge.
    float edge_scale;
    float exponent;
};

struct Material {
    // The colour that the surface has with no light on it: see `base_color`.
    vec3 base;
    // Ka, Kd and Ks.
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

// What one light gives to a point, or the sum of that over all lights.
struct LightTerms {
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

// OpenGL's two colours. A texture is applied to the primary one, and the secondary one is added
// afterwards, so that a dark texel cannot dim the highlight.
struct Shading {
    vec3 primary;
    vec3 secondary;
};

// How light fades over the distance d. The window brings it smoothly to exactly 0 at its range
// (Karis, "Real Shading in Unreal Engine 4", 2013), so that culling it there changes nothing.
float attenuation(Light light, float d) {
    float ratio_squared = d * d * light.inverse_range_squared;
    float window = max(1.0 - ratio_squared * ratio_squared, 0.0);
    return window * window / (light.kc + light.kl * d + light.kq * d * d);
}

// How much of a spot's light leaves it toward a point. L is the unit vector back to the light.
float spot(Light light, vec3 L) {
    if (light.cos_cutoff < -1.0) return 1.0;
    float cosine = dot(-L, light.direction);
    float edge = clamp((cosine - light.cos_cutoff) * light.edge_scale, 0.0, 1.0);
    // GLSL leaves pow(0, 0) undefined, and the equation wants 1.
    return edge * edge * pow(max(cosine, TINY), light.exponent);
}

// Lambert's law: a slanted surface spreads the same light over a larger area.
float diffuse(vec3 N, vec3 L) {
    return max(dot(N, L), 0.0);
}

// The highlight. Phong compares the reflected ray R with V, the direction to the eye. Blinn (1977)
// compares the normal with H, which lies halfway between L and V.
float specular(vec3 N, vec3 L, vec3 V, float shininess) {
    if (dot(N, L) <= GRAZING) return 0.0;
    if (shininess == 0.0) return 1.0;
    vec3 R = reflect(-L, N);
    vec3 H = normalize(L + V);
    float cosine = BLINN ? dot(N, H) : dot(R, V);
    return cosine > 0.0 ? pow(min(cosine, 1.0), shininess) : 0.0;
}

// What one light gives to the point P. `shadow` runs from 0 in full shadow to 1 in the open.
LightTerms light_terms(Light light, float shadow, vec3 P, vec3 N, vec3 V, float shininess) {
    vec3 to_light = light.position.xyz - light.position.w * P;
    float d = sqrt(dot(to_light, to_light) + TINY);
    vec3 L = to_light / d;
    float reach = attenuation(light, d) * spot(light, L);
    return LightTerms(
        reach * light.ambient,
        reach * shadow * light.diffuse * diffuse(N, L),
        reach * shadow * light.specular * specular(N, L, V, shininess)
    );
}

// The surface's emission Ke, and its reflection of the scene's own ambient light.
vec3 base_color(vec3 Ke, vec3 Ka, vec3 scene_ambient) {
    return Ke + Ka * scene_ambient;
}

// The material's colours multiply the terms, which `sum` holds added up over all lights.
Shading shade(Material material, LightTerms sum) {
    vec3 primary = material.base + material.ambient * sum.ambient + material.diffuse * sum.diffuse;
    vec3 secondary = material.specular * sum.specular;
    return Shading(primary, secondary);
}

// The share of the surface's own colour that fog leaves at P. `scale` is 1 / (end - start).
float fog(vec3 P, float density, float end, float scale) {
    float z = RADIAL_FOG ? length(P) : abs(P.z);
    float f = 1.0;
    if (FOG == FOG_LINEAR) f = (end - z) * scale;
    if (FOG == FOG_EXP) f = exp(-density * z);
    if (FOG == FOG_EXP2) f = exp(-(density * z) * (density * z));
    return clamp(f, 0.0, 1.0);
}

// equation.glsl, rearranged to take fewer instructions for each light. It runs when FAST_EQUATION
// is set, and tests/culling holds its pictures to those of the plain equation.
//
// It saves work in four ways. V is reflected once, in place of reflecting every L. L is never
// normalised, because its dot products can be scaled instead. Factors that no light of the loop
// needs are left out. And a software device raises to the shininess without `pow`.

// The scalar factors of one light at one point, before any colour is applied.
struct LightSample {
    // The product of attenuation and spot.
    float reach;
    float NoL;
    // R . V, or N . H.
    float specular_cosine;
};

// max(cosine, 0)^shininess.
//
// On a software device `pow` costs half as much as all the rest of a light. There, x^n is computed
// as x^(n / 2^k), from a fitted cubic, which is then squared k times. The cubic is inaccurate only
// for small x, where repeated squaring gives almost 0 anyway. src/render/pipelines/specular_power.rs fits
// the cubic and tests its error.
float specular_power(float cosine, SurfacePoint point) {
    float x = max(cosine, 0.0);
    if (SPECULAR_POWER == SPECULAR_POWER_POW) return x > 0.0 ? pow(min(x, 1.0), point.shininess) : 0.0;
    if (SPECULAR_POWER == SPECULAR_POWER_CUBIC) {
        float t = 1.0 - x;
        x = max(1.0 + t * (point.cubic.x + t * (point.cubic.y + t * point.cubic.z)), 0.0);
    }
    [[unroll]] for (uint i = 0; i < SQUARINGS; i++) x *= x;
    return x;
}

float specular_cosine(SurfacePoint point, vec3 to_light, float inverse_d) {
    // A reflection keeps angles, so R . V equals L . reflected_V.
    if (!BLINN) return dot(to_light, point.reflected_V) * inverse_d;
    vec3 halfway = to_light * inverse_d + point.V;
    return dot(point.N, halfway) * inversesqrt(dot(halfway, halfway) + TINY);
}

LightSample sample_light(SurfacePoint point, Light light, uint terms) {
    vec3 to_light = light.position.xyz - (needs(terms, TERM_DIRECTIONAL) ? light.position.w * point.P : point.P);
    float d_squared = dot(to_light, to_light) + TINY;
    float inverse_d = inversesqrt(d_squared);
    float height = dot(point.N, to_light);

    float reach = 1.0;
    if (needs(terms, TERM_RANGE)) {
        float ratio_squared = d_squared * light.inverse_range_squared;
        float window = max(1.0 - ratio_squared * ratio_squared, 0.0);
        reach = window * window;
    }
    if (needs(terms, TERM_CONE)) {
        float cosine = -dot(to_light, light.direction) * inverse_d;
        float edge = clamp((cosine - light.cos_cutoff) * light.edge_scale, 0.0, 1.0);
        reach *= edge * edge;
        if (needs(terms, TERM_EXPONENT)) reach *= pow(max(cosine, TINY), light.exponent);
    }
    float near_terms = needs(terms, TERM_LINEAR) ? light.kc + light.kl * (d_squared * inverse_d) : 1.0;
    reach /= near_terms + light.kq * d_squared;
    return LightSample(reach, height * inverse_d, specular_cosine(point, to_light, inverse_d));
}

LightTerms sampled_terms(Light light, float shadow, LightSample at, SurfacePoint point) {
    float direct = at.reach * shadow;
    float highlight = at.NoL > GRAZING ? direct * specular_power(at.specular_cosine, point) : 0.0;
    return LightTerms(
        at.reach * light.ambient,
        (direct * max(at.NoL, 0.0)) * light.diffuse,
        highlight * light.specular
    );
}

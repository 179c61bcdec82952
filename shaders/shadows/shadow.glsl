// Ray-traced shadows: a point is lit if no caster lies between it and the light.
//
// There are no shadow maps, so there is no resolution to share among the lights, no bias to tune
// and no percentage-closer filtering (PCF). Multisampling smooths the edges, with a ray for each
// sample.

#include "samples.glsl"
#include "shadows/receiver.glsl"
#include "shadows/casters.glsl"
#include "shadows/intersect.glsl"
#ifdef QUADS
#include "fast/quad_rays.glsl"
#else
#include "shadows/traverse.glsl"
#endif

// What all the rays of a receiver share, whichever light they go to.
//
// They are traced in a space that has the eye as its origin, which keeps floats precise, and the
// world's axes, which walls and floors usually follow.
struct RaySource {
    mat3 from_eye;
    vec3 center;
    vec3 spread;
    // Relative to `center`.
    mat3x4 origins;
};

RaySource ray_source(Receiver receiver) {
    RaySource source;
    source.from_eye = frame.eye_to_world;
    mat3x4 origins = receiver.origins * transpose(source.from_eye);
    bound_origins(origins, receiver.samples, source.center, source.spread);
    source.origins = origins - four_times(source.center);
    return source;
}

// The equation's `shadow`: the share of the receiver's samples that see the light. `light` is in eye
// space, with w = 0 for a direction. No ray is traced unless it is `needed`.
float shadow(Receiver receiver, RaySource source, EntryPoint entry, vec3 P, vec4 light, bool needed) {
    vec3 to_light = light.xyz - light.w * P;
    float d_squared = dot(to_light, to_light) + TINY, inverse_d = inversesqrt(d_squared);
    vec3 L = to_light * inverse_d;
    // A normal map cannot turn a surface out of its own shadow.
    float NoL = dot(receiver.smooth_N, L);
    uint samples = needed && NoL > 0.0 ? receiver.samples : 0;

    // The shadow terminator problem: a facet of a smooth mesh may face away from a light that its
    // normals still face, and its neighbours would then shadow it in steps. There, the ray starts
    // farther along, where it would leave the curved surface.
    bool turns_away = dot(receiver.facet_N, L) < 0.5 * NoL;
    float head_start = min(receiver.bulge / max(NoL, 0.02), light.w == 0.0 ? 1e30 : 0.5 * d_squared * inverse_d);
    mat3x4 origins = source.origins + four_times(source.from_eye * L * (turns_away ? head_start : 0.0));

    vec4 eye = PERSPECTIVE ? vec4(0.0, 0.0, 0.0, 1.0) : vec4(source.from_eye[2], 0.0);
    vec3 light_error = vec3(dot(abs(light.xyz), vec3(0.3 * ROUNDING)));
    Beam beam = make_beam(source.center, source.spread, vec4(source.from_eye * light.xyz, light.w), light_error, eye);
    uint result = trace(entry, beam, origins, samples, 8.0 * receiver.footprint * inverse_d);
    if (!RAY_PER_SAMPLE) return float((samples & ~result) != 0);

    uint visible = samples & ~(result >> 16);
    visible = visible != 0 ? visible : samples;
    return dot(vec4(four_bits(visible & ~result)), vec4(1.0)) / max(dot(vec4(four_bits(visible)), vec4(1.0)), 1.0);
}

// Ray-traced shadows: a point is lit if no caster lies between it and the light.
//
// There are no shadow maps, so there is no resolution to share among the lights, no bias to tune
// and no percentage-closer filtering (PCF). Multisampling smooths the edges, with a ray for each
// sample.

#include "common/samples.glsl"
#include "shadows/casters.glsl"
#include "shadows/receiver.glsl"
#include "shadows/intersect.glsl"

// Each family of light loops brings its own traversal. The plain one is in traverse.glsl.
uint trace(EntryPoint entry, Packet packet, mat3x4 origins, uint samples, float contact);

// The equation's `shadow`: the share of the receiver's samples that see the light. This is all that
// the light loops know of shadows.
float visibility(Receiver receiver, Light source) {
    vec4 light = source.position;
    vec3 to_light = light.xyz - light.w * receiver.P;
    float d_squared = dot(to_light, to_light) + TINY, inverse_d = inversesqrt(d_squared);
    vec3 L = to_light * inverse_d;
    // A normal map cannot turn a surface out of its own shadow.
    float NoL = dot(receiver.smooth_N, L);
    uint samples = NoL > 0.0 ? receiver.samples : 0;

    // The shadow terminator problem: a facet of a smooth mesh may face away from a light that its
    // normals still face, and its neighbours would then shadow it in steps. There, the ray starts
    // farther along, where it would leave the curved surface.
    bool turns_away = dot(receiver.facet_N, L) < 0.5 * NoL;
    float head_start = min(receiver.bulge / max(NoL, 0.02), light.w == 0.0 ? 1e30 : 0.5 * d_squared * inverse_d);
    mat3x4 origins = receiver.origins + four_times(receiver.from_eye * L * (turns_away ? head_start : 0.0));

    vec4 eye = PERSPECTIVE ? vec4(0.0, 0.0, 0.0, 1.0) : vec4(receiver.from_eye[2], 0.0);
    vec3 light_error = vec3(dot(abs(light.xyz), vec3(0.3 * ROUNDING)));
    Packet packet = make_packet(receiver.center, receiver.spread, vec4(receiver.from_eye * light.xyz, light.w), light_error, eye);
    uint result = trace(receiver.entry, packet, origins, samples, 8.0 * receiver.footprint * inverse_d);
    if (!RAY_PER_SAMPLE) return float((samples & ~result) != 0);

    uint visible = samples & ~(result >> 16);
    visible = visible != 0 ? visible : samples;
    return dot(vec4(four_bits(visible & ~result)), vec4(1.0)) / max(dot(vec4(four_bits(visible)), vec4(1.0)), 1.0);
}

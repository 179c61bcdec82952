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

// Whether any ray of `samples` is not blocked in a `result` of `trace`. With one ray, `samples` is only
// true or false, and a GPU needs no vector register for that.
bool any_unblocked(uint samples, uint result) {
    return RAY_PER_SAMPLE ? (samples & ~result) != 0 : samples != 0 && (result & 1) == 0;
}

// Whether the rays to a light at `end` start under their surface.
//
// This is the cure for the shadow terminator problem. A facet of a smooth mesh may face away from a
// light that its normals still face, and the mesh would then shadow it in steps. Such a ray starts just
// under the facet. It reaches the light if it comes out through the same connected surface, and meets
// nothing else. So no wall is passed over, however near it is, and no light comes through an open sheet.
bool passes_under(Receiver receiver, vec4 end) {
    vec3 along = end.xyz - end.w * receiver.center;
    return receiver.own.id.x != 0.0 && dot(receiver.own.sink, along) > receiver.own.least_descent * length(along);
}

// The equation's `shadow`: the share of the receiver's samples that see the light. This is all that
// the light loops know of shadows.
float visibility(Receiver receiver, Light source) {
    vec4 light = source.position;
    vec3 to_light = light.xyz - light.w * receiver.P;
    float inverse_d = inversesqrt(dot(to_light, to_light) + TINY);
    // A normal map cannot turn a surface out of its own shadow.
    uint samples = dot(receiver.smooth_N, to_light) > 0.0 ? receiver.samples : 0;

    vec4 end = vec4(receiver.from_eye * light.xyz, light.w);
    bool is_under = passes_under(receiver, end);
    vec3 center = is_under ? receiver.center + receiver.own.sink : receiver.center;
    vec4 eye = PERSPECTIVE ? vec4(0.0, 0.0, 0.0, 1.0) : vec4(receiver.from_eye[2], 0.0);
    Packet packet = make_packet(center, receiver.spread, end, vec3(0.0), eye, receiver.own.id, is_under);
    uint result = trace(receiver.entry, packet, receiver.origins, samples, 8.0 * receiver.footprint * inverse_d);
    // A ray that never came out is blocked.
    result = is_under ? (result | ~result >> 16) & 15 : result;
    if (!RAY_PER_SAMPLE) return float(any_unblocked(samples, result));

    uint visible = samples & ~(result >> 16);
    visible = visible != 0 ? visible : samples;
    return dot(vec4(four_bits(visible & ~result)), vec4(1.0)) / max(dot(vec4(four_bits(visible)), vec4(1.0)), 1.0);
}

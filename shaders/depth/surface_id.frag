#version 460
#extension GL_EXT_control_flow_attributes : require
// Which instance is the nearest at a pixel, and how far away it is. Nothing is lit.

#define FRAGMENT
#define VARYING in
#include "surface/specialization.glsl"
#include "surface/varyings.glsl"
#include "surface/material.glsl"
#include "common/samples.glsl"
#include "software/workarounds.glsl"
#include "surface/anisotropic_filtering.glsl"
#include "surface/coverage.glsl"

// One more than the instance's place in its buffer, and the bits of the depth along the view axis.
layout(location = 0) out uvec2 surface;

void main() {
    covered_samples = 1;
    float alpha = 1.0;
    if (OPACITY_MAP) alpha = sample_map(opacity_map, MAP_OPACITY, opacity_and_occlusion_uv.xy).a;
    else if (DIFFUSE_ALPHA) alpha = sample_map(diffuse_map, MAP_DIFFUSE, diffuse_and_specular_uv.xy).a;
    uint kept = kept_samples(alpha, 0.0);
    // A blended surface counts wherever it can change the picture.
    if (ALPHA == ALPHA_BLEND && opacity(vertex_alpha) * alpha < 0.5 / 255.0) kept = 0;
    surface = uvec2(identity.w + 1, floatBitsToUint(-plane_P.z));
    if (kept == 0) discard;
}

#version 460
#extension GL_EXT_control_flow_attributes : require
// The depth prepass of a cut-out, which needs its alpha test and nothing more.

#define FRAGMENT
#define VARYING in
#include "surface/specialization.glsl"
#include "surface/varyings.glsl"
#include "surface/material.glsl"
#include "common/samples.glsl"
#include "software/workarounds.glsl"
#include "surface/anisotropic_filtering.glsl"
#include "surface/coverage.glsl"

void main() {
    covered_samples = uint(gl_SampleMaskIn[0]);
    float alpha = 1.0;
    if (OPACITY_MAP) alpha = sample_map(opacity_map, MAP_OPACITY, opacity_and_occlusion_uv.xy).a;
    else if (DIFFUSE_ALPHA) alpha = sample_map(diffuse_map, MAP_DIFFUSE, diffuse_and_specular_uv.xy).a;
    // Two shaders need not round alike. A sample that was kept here and dropped when it is lit would
    // be a hole to the background, so this test is a little stricter.
    uint kept = kept_samples(alpha, 0.0005);
    gl_SampleMask[0] = int(kept);
    if (kept == 0) discard;
}

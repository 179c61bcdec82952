#version 460
// Lets light through the holes of a cut-out or a blended caster. Solid ones need no such shader.

#include "specialization.glsl"
#include "material.glsl"

layout(location = 0) in vec2 uv;
layout(location = 1) in float vertex_alpha;

void main() {
    // A smaller mip level would average thin leaves and wires away.
    float texel_alpha = textureLod(diffuse_map, map_uv(0, uv), 0.0).a;
    if (surface_alpha(texel_alpha, vertex_alpha) < material.alpha_cutoff) discard;
}

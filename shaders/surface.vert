#version 460
#extension GL_EXT_control_flow_attributes : require
// Takes a vertex to eye space, and lights it under Gouraud and flat shading.

#include "features.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "light_buffer.glsl"
#include "lighting.glsl"
#include "shadow.glsl"
#include "light_loops.glsl"
#include "instance.glsl"

layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 color;
layout(location = 4) in vec4 tangent;
// Where the vertex is lit: at itself, or under flat shading at its triangle's centroid.
layout(location = 5) in vec3 lit_position;

layout(location = 0) centroid out vec3 out_P;
layout(location = 1) centroid out vec3 out_N;
layout(location = 2) out vec2 out_uv;
layout(location = 3) centroid out vec4 out_color;
layout(location = 4) centroid out vec4 out_tangent;
layout(location = 5) centroid out vec3 out_primary;
layout(location = 6) centroid out vec3 out_secondary;
layout(location = 7) out vec3 out_plane_P;
layout(location = 8) centroid out float out_NoP;

void main() {
    out_P = in_eye_space(position);
    out_N = normalize(normal * mat3(normal_to_eye));
    out_uv = uv;
    gl_Position = frame.eye_to_clip * vec4(out_P, 1.0);

    if (VERTEX_COLOR != VERTEX_COLOR_NONE) out_color = color;
    if (NORMAL_MAP) {
        out_tangent = vec4(normalize(tangent.xyz * mat3(to_eye)), tangent.w * normal_to_eye[0].w);
    }
    if (!PER_VERTEX && needs(LISTED, TERM_SHADOW)) {
        out_plane_P = out_P;
        out_NoP = dot(out_N, out_P);
    }
    if (PER_VERTEX) {
        Point point = point_at(in_eye_space(lit_position), FLIP == FLIP_ALWAYS ? -out_N : out_N);
        Lit lit = apply_material(sum_lights(point, flat_receiver(point.N)), color.rgb, vec3(1.0));
        // As in OpenGL, a vertex then has one colour, which is clamped before it is interpolated.
        if (!SEPARATE_SPECULAR && !SPECULAR_MAP) lit = Lit(limit(lit.primary + lit.secondary), vec3(0.0));
        out_primary = lit.primary;
        out_secondary = lit.secondary;
    }
}

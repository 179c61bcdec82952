#version 460
#extension GL_EXT_control_flow_attributes : require
// Takes a vertex to eye space, and for Gouraud and flat shading, where LIT is defined, lights it.

#include "features.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "light_buffer.glsl"
#include "lighting.glsl"
#include "shadow.glsl"
#include "light_loops.glsl"
#include "instance.glsl"

#define VARYING out
#include "varyings.glsl"

layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 color;
layout(location = 4) in vec4 mesh_tangent;
// Where the vertex is lit: at itself, or under flat shading at its triangle's centroid.
layout(location = 5) in vec3 lit_position;

void main() {
    vec3 eye_position = in_eye_space(position);
    vec3 N = normalize(normal * mat3(normal_to_eye));
    gl_Position = frame.eye_to_clip * vec4(eye_position, 1.0);

    P = eye_position;
    vertex_N = N;
    diffuse_and_specular_uv = vec4(map_uv(0, uv), map_uv(1, uv));
    normal_and_secondary_uv = vec4(map_uv(2, uv), map_uv(3, uv));
    vertex_alpha = color.a;
    vec4 curve = vec4(material.cubic, material.shininess);
    gloss_curve = curve;
    glow = material.secondary_color;
    if (NORMAL_MAP) {
        tangent = vec4(normalize(mesh_tangent.xyz * mat3(to_eye)), mesh_tangent.w * normal_to_eye[0].w);
    }

    Paint paint = paint_of(color.rgb);
#ifdef LIT
    Point point = point_at(in_eye_space(lit_position), FLIP == FLIP_ALWAYS ? -N : N, curve);
    Lit lit = light_paint(paint, sum_lights(point, flat_receiver(point.P, point.N)));
    primary = lit.primary;
    secondary = lit.secondary;
#else
    primary = paint.unlit;
    secondary = paint.specular;
    paint_ambient = paint.ambient;
    paint_diffuse = paint.diffuse;
    plane_P = eye_position;
    NoP = dot(N, eye_position);
#endif
}

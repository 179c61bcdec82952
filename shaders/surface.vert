#version 460
#extension GL_EXT_control_flow_attributes : require
// Transforms a vertex to eye space. For Gouraud and flat shading, where LIT is defined, it also
// evaluates the lighting equation there.

#include "specialization.glsl"
#include "equation.glsl"
#include "lavapipe.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "fixed_function.glsl"
#include "lights/loops.glsl"
#include "instance.glsl"

#define VARYING out
#include "varyings.glsl"

layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 color;
layout(location = 4) in vec4 mesh_tangent;
// The point at which the vertex is lit. Under flat shading, this is its triangle's centroid.
layout(location = 5) in vec3 lit_position;
layout(location = 6) in vec2 second_uv;

void main() {
    vec3 eye_position = in_eye_space(position);
    vec3 N = normalize(normal * mat3(normal_to_eye));
    gl_Position = frame.eye_to_clip * vec4(eye_position, 1.0);
    // Points are drawn by the pipelines for lines. The device clamps their size to what it supports.
    if (LINES) gl_PointSize = material.point_size;

    P = eye_position;
    plane_P = vec4(eye_position, magnitude_of(position));
    vertex_N = N;
    diffuse_and_specular_uv = vec4(map_uv(0, uv, second_uv), map_uv(1, uv, second_uv));
    normal_and_secondary_uv = vec4(map_uv(2, uv, second_uv), map_uv(3, uv, second_uv));
    vertex_alpha = color.a;
    vec4 cubic_and_shininess = vec4(material.cubic, material.shininess);
    highlight = cubic_and_shininess;
    float light_list = normal_to_eye[1].w;
    secondary_color_and_list = vec4(material.secondary_color, light_list);
    if (NORMAL_MAP) {
        tangent = vec4(normalize(mesh_tangent.xyz * mat3(to_eye)), mesh_tangent.w * normal_to_eye[0].w);
    }

    Material colors = vertex_material(color.rgb);
#ifdef LIT
    SurfacePoint point = surface_point(in_eye_space(lit_position), FLIP == FLIP_ALWAYS ? -N : N, cubic_and_shininess);
    Receiver receiver = point_receiver(vec4(point.P, magnitude_of(lit_position)), point.N);
    Shading shading = shade_sum(colors, sum_lights(point, receiver, uint(light_list)));
    report_exhausted_loops();
    primary = shading.primary;
    secondary = shading.secondary;
#else
    primary = colors.base;
    secondary = colors.specular;
    material_ambient = colors.ambient;
    material_diffuse = colors.diffuse;
    tangent_plane = vec4(N, dot(N, eye_position));
#endif
}

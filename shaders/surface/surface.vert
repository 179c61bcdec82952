#version 460
#extension GL_EXT_control_flow_attributes : require
// Transforms a vertex to eye space. For Gouraud and flat shading, where a family of light loops is
// defined, it also evaluates the lighting equation there.
//
// VARIANTS: - PLAIN_LOOPS TILED_LOOPS UNROLLED_LOOPS
// VARIANTS: - WATCH_LOOPS

#define VARYING out
#include "surface/specialization.glsl"
#include "surface/varyings.glsl"
#include "common/frame.glsl"
#include "common/instance.glsl"
#include "surface/material_table.glsl"
#include "equation.glsl"
#include "surface/fixed_function.glsl"

#if defined(PLAIN_LOOPS) || defined(TILED_LOOPS) || defined(UNROLLED_LOOPS)
#define LIT
#include "common/work.glsl"
#include "software/workarounds.glsl"
#include "software/loop_limit.glsl"
#include "lights/sum_lights.glsl"
#endif

layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 color;
layout(location = 4) in vec4 mesh_tangent;
// The point at which the vertex is lit. Under flat shading, this is its triangle's centroid. Lines are
// never lit at their vertices, and under SIDED_LINES this holds their triangle's normal.
layout(location = 5) in vec3 lit_position;
layout(location = 6) in vec2 second_uv;
// The number of the connected piece of the mesh that the vertex is in.
layout(location = 7) in float piece;

// The tangent along which the normal map's X runs, once its texture transform has turned it.
vec4 map_tangent(vec3 N) {
    vec3 T = normalize(tangent_in_eye_space(mesh_tangent.xyz));
    float handedness = mesh_tangent.w * sign(instance_numbers.x);
    vec3 turn = material.normal_turn;
    return vec4(T * turn.x + cross(N, T) * (handedness * turn.y), handedness * turn.z);
}

// See `primitive` in varyings.glsl. A flat varying comes from a triangle's first vertex.
uint identify_primitive(vec3 eye_position) {
    uint instance = uint(instance_numbers.z);
    uint mixed = (instance * 0x9e3779b9u ^ uint(gl_VertexIndex)) * 0x85ebca6bu;
    uint bits = (mixed ^ mixed >> 15) * 0xc2b2ae35u & 0xff000000u | instance & 511;
    if (!SIDED_LINES) return bits;
    bool is_back = dot(normal_in_eye_space(lit_position), PERSPECTIVE ? eye_position : vec3(0.0, 0.0, -1.0)) > 0.0;
    return is_back == (FLIP == FLIP_ALWAYS) ? bits : bits | OTHER_SIDE;
}

void main() {
    material = read_material();
    vec3 eye_position = in_eye_space(position);
    vec3 N = normalize(normal_in_eye_space(normal));
    gl_Position = frame.eye_to_clip * vec4(eye_position, 1.0);
    // Only points use this. It is written for triangles too, because AMD's driver, RADV, crashes on a
    // built-in output that a specialization constant leaves unwritten.
    gl_PointSize = material.point_size;

    centroid_P = vec4(eye_position, 1.0);
    if (SHADOWED != 0 || SHOW == SHOW_DEPTH) plane_P = vec4(eye_position, magnitude_of(position));
    vertex_N = N;
    if (TEXTURE_MODE != TEXTURE_MODE_NONE || SPECULAR_MAP) {
        diffuse_and_specular_uv = vec4(map_uv(MAP_DIFFUSE, uv, second_uv), map_uv(MAP_SPECULAR, uv, second_uv));
    }
    if (NORMAL_MAP || SECONDARY_MAP) {
        normal_and_secondary_uv = vec4(map_uv(MAP_NORMAL, uv, second_uv), map_uv(MAP_SECONDARY, uv, second_uv));
    }
    if (OPACITY_MAP || OCCLUSION_MAP) {
        opacity_and_occlusion_uv = vec4(map_uv(MAP_OPACITY, uv, second_uv), map_uv(MAP_OCCLUSION, uv, second_uv));
    }
    if (ALPHA != ALPHA_OPAQUE || SIDED_LINES || SHADOWED != 0 || SHOW == SHOW_DEPTH) {
        vec2 caster = vec2(abs(instance_numbers.x) - 1.0, piece);
        identity = uvec4(floatBitsToUint(caster), identify_primitive(eye_position), gl_InstanceIndex);
    }
    if (ALPHA != ALPHA_OPAQUE || NORMAL_MAP || OCCLUSION_MAP) {
        map_numbers = vec4(material.opacity, material.alpha_cutoff, material.normal_scale, material.occlusion_strength);
    }
    if (REFLECTS || REFRACTS || METAL) {
        sky_numbers = vec4(material.reflectivity, material.transmission, material.eta, material.metal_reflectivity);
    }
    highlight = vec4(material.cubic, material.shininess);
    float light_list = instance_numbers.y;
    secondary_color_and_list = vec4(material.secondary_color, light_list);
    if (NORMAL_MAP) tangent = map_tangent(N);

    Material colors = vertex_material(color.rgb);
    ambient_and_alpha = vec4(colors.ambient, VERTEX_COLOR == VERTEX_COLOR_MULTIPLY ? color.a : 1.0);
#ifdef LIT
    vec3 lit_P = in_eye_space(lit_position), lit_N = FLIP == FLIP_ALWAYS ? -N : N;
    Receiver receiver = point_receiver(lit_P, vec4(lit_P, magnitude_of(lit_position)), lit_N);
    LightTerms sum = sum_lights(lit_P, lit_N, toward_eye(lit_P), material.shininess, receiver, uint(light_list));
    Shading shading = shade_and_clamp(colors, sum);
    report_exhausted_loops();
    primary = shading.primary;
    secondary = shading.secondary;
#else
    primary = colors.base;
    secondary = colors.specular;
    material_diffuse = colors.diffuse;
#endif
}

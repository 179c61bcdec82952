#version 460
#extension GL_EXT_control_flow_attributes : require
#ifdef QUADS
#extension GL_KHR_shader_subgroup_quad : require
#endif
// The colour of one fragment of a surface: maps, lights, texture, sky and fog, in that order.

#define FRAGMENT
#include "specialization.glsl"
#include "equation.glsl"
#include "lavapipe.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "fixed_function.glsl"
#include "lights/loops.glsl"
#include "heat_map.glsl"
#include "anisotropic_filtering.glsl"

#define VARYING in
#include "varyings.glsl"

layout(location = 0) out vec4 pixel;

#ifdef EARLY_DEPTH_TEST
// A shader that writes to a buffer loses the early depth test unless it asks for it.
layout(early_fragment_tests) in;
#endif

// The greatest half float. The target may hold half floats, and blending with infinity gives NaN.
const float BRIGHTEST = 65504.0;

// The direction of the ray from the eye through this fragment.
vec3 view_ray() {
    return PERSPECTIVE ? safe_normalize(P) : vec3(0.0, 0.0, -1.0);
}

bool is_flipped() {
    // A line has no faces, so its normal tells which side is seen.
    bool back = LINES ? dot(vertex_N, view_ray()) > 0.0 : !gl_FrontFacing;
    return FLIP == FLIP_ALWAYS || (FLIP == FLIP_BACK_FACES && back);
}

// N, after tangent-space normal mapping and two-sided lighting.
vec3 shading_normal() {
    vec3 N = safe_normalize(vertex_N);
    if (NORMAL_MAP) {
        vec3 bump = sample_map(normal_map, normal_and_secondary_uv.xy).xyz * 2.0 - 1.0;
        vec3 T = safe_normalize(tangent.xyz - N * dot(N, tangent.xyz));
        vec3 B = cross(N, T) * (tangent.w < 0.0 ? -1.0 : 1.0);
        N = safe_normalize((T * bump.x + B * bump.y) * material.normal_scale + N * bump.z);
    }
    return is_flipped() ? -N : N;
}

Receiver receiver() {
    float side = is_flipped() ? -1.0 : 1.0;
    vec3 N = safe_normalize(vertex_N) * side;
    if (LINES || SHADOWED == 0) return point_receiver(plane_P, N);
    return triangle_receiver(plane_P, tangent_plane * side, N, view_ray());
}

vec3 sky_toward(vec3 direction) {
    return HAS_SKY ? texture(sky, frame.eye_to_world * direction).rgb : frame.background;
}

// Environment mapping: the sky as the surface reflects and refracts it.
vec3 mix_sky(vec3 surface, vec3 N) {
    vec3 mirrored = reflect(view_ray(), N);
    surface *= 1.0 - material.reflectivity - material.transmission;
    if (REFLECTS) surface += material.reflectivity * sky_toward(mirrored);
    if (REFRACTS) {
        // `refract` gives zero where all the light is reflected.
        vec3 bent = refract(view_ray(), N, material.eta);
        surface += material.transmission * sky_toward(bent == vec3(0.0) ? mirrored : bent);
    }
    return surface;
}

vec3 final_color(Shading shading, vec4 texel, vec3 N) {
    vec3 added = secondary_color_and_list.rgb;
    if (SECONDARY_MAP) added *= sample_map(secondary_map, normal_and_secondary_uv.zw).rgb;
    vec3 surface = color_sum(shading, texel) + added;
    if (REFLECTS || REFRACTS) surface = mix_sky(surface, N);
    if (FOG == FOG_NONE) return surface;
    return mix(frame.fog_color, surface, fog(P, frame.fog_density, frame.fog_end, frame.fog_scale));
}

// The finished colour, or what `--show` asks for in its place.
vec3 shown_color(Shading shading, vec4 texel, vec3 N) {
    if (SHOW == SHOW_ALL) return final_color(shading, texel, N);
    if (SHOW == SHOW_NORMALS) return frame.eye_to_world * N * 0.5 + 0.5;
    if (SHOW == SHOW_DEPTH) return vec3((frame.black_depth + plane_P.z) * frame.depth_scale);
    if (SHOW == SHOW_HEAT) return heat_color(shading.primary.x, frame.heat_map_max);
    if (SHOW == SHOW_COUNT) return unpackUnorm4x8(uint(shading.primary.x + 1.5)).rgb;
    return shading.primary + shading.secondary;
}

void main() {
    vec4 texel = vec4(1.0);
    vec3 specular_texel = vec3(1.0);
    if (TEXTURE_MODE != TEXTURE_MODE_NONE) texel = sample_map(diffuse_map, diffuse_and_specular_uv.xy);
    if (SPECULAR_MAP) specular_texel = sample_map(specular_map, diffuse_and_specular_uv.zw).rgb;
    vec3 N = shading_normal();

    Shading shading = Shading(primary, secondary * specular_texel);
    if (!PER_VERTEX) {
        Material colors = Material(primary, material_ambient, material_diffuse, secondary * specular_texel);
        uint light_list = uint(secondary_color_and_list.w);
        shading = shade_sum(colors, sum_lights(surface_point(P, N, highlight), receiver(), light_list));
        report_exhausted_loops();
    }

    float alpha = surface_alpha(texel.a, vertex_alpha);
    pixel = vec4(min(shown_color(shading, texel, N), BRIGHTEST), ALPHA == ALPHA_BLEND ? alpha : 1.0);

    // The alpha test comes last, because the quad's other lanes needed this one until now.
    if (ALPHA == ALPHA_CUTOUT && alpha < material.alpha_cutoff) discard;
    if (ALPHA == ALPHA_SOLID_PART && alpha < 0.999) discard;
}

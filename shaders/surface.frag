#version 460
#extension GL_EXT_control_flow_attributes : require
#ifdef QUADS
#extension GL_KHR_shader_subgroup_quad : require
#endif
// The colour of one fragment of a surface: maps, lights, texture, sky and fog, in that order.

#include "features.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "light_buffer.glsl"
#include "lighting.glsl"
#include "shadow.glsl"
#include "light_loops.glsl"
#include "heat.glsl"
#include "sampling.glsl"

#define VARYING in
#include "varyings.glsl"

layout(location = 0) out vec4 pixel;

// The greatest half float. The target may hold those, and blending with infinity gives NaN.
const float BRIGHTEST = 65504.0;

vec3 unit(vec3 v) {
    return v * inversesqrt(dot(v, v) + TINY);
}

// The way that the ray from the eye travels.
vec3 view_ray() {
    return PERSPECTIVE ? unit(P) : vec3(0.0, 0.0, -1.0);
}

bool is_flipped() {
    // A line has no faces, so its normal tells which side is seen.
    bool back = LINES ? dot(vertex_N, view_ray()) > 0.0 : !gl_FrontFacing;
    return FLIP == FLIP_ALWAYS || (FLIP == FLIP_BACK_FACES && back);
}

vec3 shading_normal() {
    vec3 N = unit(vertex_N);
    if (NORMAL_MAP) {
        vec3 bump = sample_map(normal_map, normal_and_secondary_uv.xy).xyz * 2.0 - 1.0;
        vec3 T = unit(tangent.xyz - N * dot(N, tangent.xyz));
        vec3 B = cross(N, T) * (tangent.w < 0.0 ? -1.0 : 1.0);
        N = unit((T * bump.x + B * bump.y) * material.normal_scale + N * bump.z);
    }
    return is_flipped() ? -N : N;
}

Receiver receiver() {
    float side = is_flipped() ? -1.0 : 1.0;
    vec3 N = unit(vertex_N) * side;
    if (LINES || !needs(LISTED, TERM_SHADOW)) return flat_receiver(plane_P, N);
    vec3 facet_N = unit(cross(unit(dFdx(plane_P)), unit(dFdy(plane_P))));
    // lavapipe divides `centroid` values by the w of the pixel's centre, which slides P along its
    // ray and under the surface. This factor brings it back, and is 1 on other devices.
    float slide = dot(facet_N, plane_P) / dot(facet_N, P);
    float k = PERSPECTIVE && abs(slide - 1.0) < 0.5 ? slide : 1.0;
    // The mean height of the vertices' tangent planes over P, after Hanika, "Hacking the Shadow
    // Terminator" (2021).
    float bulge = max((k * NoP - dot(k * vertex_N, k * P)) * side, 0.0);
    return Receiver(k * P, N, dot(facet_N, N) < 0.0 ? -facet_N : facet_N, bulge);
}

vec3 sky_toward(vec3 direction) {
    return HAS_SKY ? texture(sky, frame.eye_to_world * direction).rgb : frame.background;
}

vec3 mix_sky(vec3 surface, vec3 N) {
    vec3 mirrored = reflect(view_ray(), N);
    surface *= 1.0 - material.reflectivity - material.transmission;
    if (MIRRORS) surface += material.reflectivity * sky_toward(mirrored);
    if (REFRACTS) {
        // `refract` gives zero where all the light is reflected.
        vec3 bent = refract(view_ray(), N, material.eta);
        surface += material.transmission * sky_toward(bent == vec3(0.0) ? mirrored : bent);
    }
    return surface;
}

vec3 whole_equation(Lit lit, vec4 texel, vec3 N) {
    vec3 added = glow;
    if (SECONDARY_MAP) added *= sample_map(secondary_map, normal_and_secondary_uv.zw).rgb;
    vec3 surface = surface_color(lit, texel) + added;
    if (MIRRORS || REFRACTS) surface = mix_sky(surface, N);
    return FOG == FOG_NONE ? surface : mix(frame.fog_color, surface, fog_factor(P));
}

vec3 shown_color(Lit lit, vec4 texel, vec3 N) {
    if (SHOW == SHOW_ALL) return whole_equation(lit, texel, N);
    if (SHOW == SHOW_NORMALS) return frame.eye_to_world * N * 0.5 + 0.5;
    if (SHOW == SHOW_HEAT) return heat(lit.primary.x, frame.heat_top);
    if (SHOW == SHOW_COUNT) return unpackUnorm4x8(uint(lit.primary.x + 1.5)).rgb;
    return lit.primary + lit.secondary;
}

void main() {
    vec4 texel = vec4(1.0);
    vec3 gloss = vec3(1.0);
    if (TEXTURE_MODE != TEXTURE_MODE_NONE) texel = sample_map(diffuse_map, diffuse_and_specular_uv.xy);
    if (SPECULAR_MAP) gloss = sample_map(specular_map, diffuse_and_specular_uv.zw).rgb;
    vec3 N = shading_normal();

    Lit lit = Lit(primary, secondary * gloss);
    if (!PER_VERTEX) {
        Paint paint = Paint(primary, paint_ambient, paint_diffuse, secondary * gloss);
        lit = light_paint(paint, sum_lights(point_at(P, N, gloss_curve), receiver()));
    }

    float alpha = surface_alpha(texel.a, vertex_alpha);
    pixel = vec4(min(shown_color(lit, texel, N), BRIGHTEST), ALPHA == ALPHA_BLEND ? alpha : 1.0);

    // Last of all, because the quad's other lanes needed this one until now.
    if (ALPHA == ALPHA_CUTOUT && alpha < material.alpha_cutoff) discard;
    if (ALPHA == ALPHA_SOLID_PART && alpha < 0.999) discard;
}

#version 460
#extension GL_EXT_control_flow_attributes : require
#ifdef QUAD_LOOPS
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#endif
#if defined(SUBGROUP_LOOPS) || defined(QUERY_LOOPS)
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_vote : require
#define SHARES_TILES
#endif
#ifdef QUERY_LOOPS
#extension GL_EXT_ray_query : require
#endif
// The colour of one fragment of a surface: maps, lights, texture, sky and fog, in that order.
//
// VARIANTS: PLAIN_LOOPS TILED_LOOPS SUBGROUP_LOOPS QUERY_LOOPS QUAD_LOOPS UNROLLED_LOOPS
// VARIANTS: - DISCARDS A_BUFFER
// VARIANTS: - WATCH_LOOPS COUNT_WORK

#define FRAGMENT
#define VARYING in
#include "surface/specialization.glsl"
#include "surface/varyings.glsl"
#include "surface/material.glsl"
#include "common/frame.glsl"
#include "common/work.glsl"
#include "software/workarounds.glsl"
#include "software/loop_limit.glsl"

#include "equation.glsl"
#include "lights/sum_lights.glsl"
#include "surface/fixed_function.glsl"
#include "surface/anisotropic_filtering.glsl"
#include "surface/specular_antialiasing.glsl"
#include "surface/coverage.glsl"
#include "common/heat_map.glsl"
#include "common/srgb.glsl"

#ifdef A_BUFFER
#include "transparency/append.glsl"
#else
layout(location = 0) out vec4 pixel;
#endif

// A shader that writes to a buffer loses the early depth test unless it asks for it. One that
// discards fragments must not ask, or their depth would be written too.
#if defined(COUNT_WORK) || ((defined(WATCH_LOOPS) || defined(A_BUFFER)) && !defined(DISCARDS))
layout(early_fragment_tests) in;
#endif

// The point that is lit, in eye space. `main` sets it.
vec3 P;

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
vec3 shading_normal(vec3 bump) {
    vec3 N = safe_normalize(vertex_N);
    if (NORMAL_MAP) {
        vec3 T = safe_normalize(tangent.xyz - N * dot(N, tangent.xyz));
        vec3 B = cross(N, T) * (tangent.w < 0.0 ? -1.0 : 1.0);
        N = safe_normalize((T * bump.x + B * bump.y) * material.normal_scale + N * bump.z);
    }
    return is_flipped() ? -N : N;
}

// Where this fragment's shadow rays start.
Receiver fragment_receiver() {
    float side = is_flipped() ? -1.0 : 1.0;
    vec3 N = safe_normalize(vertex_N) * side;
    if (LINES) return point_receiver(P, plane_P, N);
    return triangle_receiver(P, plane_P, caster, N, view_ray());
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

// A metal has no diffuse colour of its own, but tints what it mirrors. The sky's mip levels blur it
// about as much as the highlight is blurred.
vec3 metal_color(vec3 N, vec3 tint) {
    float level = log2(0.5 * float(textureSize(sky, 0).x) * inversesqrt(highlight.w + 1.0));
    return tint * textureLod(sky, frame.eye_to_world * reflect(view_ray(), N), level).rgb;
}

// What the maps hold at this fragment. Without a map, each is neutral.
struct Texels {
    vec4 diffuse;
    vec4 specular;
    vec3 bump;
    vec3 secondary;
    float alpha;
    // The factor of Ka.
    float occlusion;
};

Texels sample_maps() {
    Texels texels = Texels(vec4(1.0), vec4(1.0), vec3(0.0, 0.0, 1.0), vec3(1.0), 1.0, 1.0);
    if (TEXTURE_MODE != TEXTURE_MODE_NONE) texels.diffuse = sample_map(diffuse_map, MAP_DIFFUSE, diffuse_and_specular_uv.xy);
    if (SPECULAR_MAP) texels.specular = sample_map(specular_map, MAP_SPECULAR, diffuse_and_specular_uv.zw);
    if (NORMAL_MAP) texels.bump = sample_map(normal_map, MAP_NORMAL, normal_and_secondary_uv.xy).xyz * 2.0 - 1.0;
    if (SECONDARY_MAP) texels.secondary = sample_map(secondary_map, MAP_SECONDARY, normal_and_secondary_uv.zw).rgb;
    if (DIFFUSE_ALPHA) texels.alpha = texels.diffuse.a;
    if (OPACITY_MAP) texels.alpha = sample_map(opacity_map, MAP_OPACITY, opacity_and_occlusion_uv.xy).a;
    if (OCCLUSION_MAP) {
        float open = sample_map(occlusion_map, MAP_OCCLUSION, opacity_and_occlusion_uv.zw).r;
        texels.occlusion = mix(1.0, open, material.occlusion_strength);
    }
    return texels;
}

// The lighting equation at this fragment, if it `shows`.
Shading light_fragment(Texels texels, vec3 N, bool shows) {
    Material colors = Material(primary, material_ambient, material_diffuse, secondary * texels.specular.rgb);
    if (OCCLUSION_MAP) {
        colors.base -= (1.0 - texels.occlusion) * colors.ambient * frame.ambient;
        colors.ambient *= texels.occlusion;
    }
    float shininess = highlight.w;
    if (SPECULAR_ANTIALIASING) widen_highlight(shininess, colors.specular, normal_variance(N, texels.bump));
    Receiver receiver;
    if (SHADOWED != 0) receiver = fragment_receiver();

    // The light loops take no derivatives, so an invocation may skip them, unless its quad shares them.
#ifdef QUAD_LOOPS
    shows = true;
#endif
    LightTerms sum = LightTerms(vec3(0.0), vec3(0.0), vec3(0.0));
    if (shows) {
        COUNT(WORK_FRAGMENTS, 1);
        sum = sum_lights(P, N, toward_eye(P), shininess, receiver, uint(secondary_color_and_list.w));
    }
    report_exhausted_loops();
    return shade_and_clamp(colors, sum);
}

vec3 final_color(Shading shading, Texels texels, vec3 N) {
    vec3 surface = textured_color(shading, texels.diffuse);
    if (METAL) {
        vec3 metal = metal_color(N, material_ambient * texels.occlusion * texels.diffuse.rgb);
        surface = mix(surface, metal, material.metal_reflectivity * texels.specular.a);
    }
    surface = color_sum(surface, shading) + secondary_color_and_list.rgb * texels.secondary;
    if (REFLECTS || REFRACTS) surface = mix_sky(surface, N);
    if (FOG == FOG_NONE) return surface;
    return mix(frame.fog_color, surface, fog(P, frame.fog_density, frame.fog_end, frame.fog_scale));
}

// The finished colour, or what `--show` asks for in its place.
vec3 shown_color(Shading shading, Texels texels, vec3 N) {
    if (SHOW == SHOW_ALL) return final_color(shading, texels, N);
    if (SHOW == SHOW_NORMALS) return frame.eye_to_world * N * 0.5 + 0.5;
    if (SHOW == SHOW_DEPTH) return vec3((frame.black_depth + plane_P.z) * frame.depth_scale);
    if (SHOW == SHOW_SHADED || SHOW == SHOW_HEAT) return heat_color(shading.primary.x, frame.heat_map_max);
    if (SHOW == SHOW_COUNT) return unpackUnorm4x8(uint(shading.primary.x + 1.5)).rgb;
    return shading.primary + shading.secondary;
}

void main() {
    covered_samples = uint(gl_SampleMaskIn[0]);
    P = MULTISAMPLED ? centroid_point(centroid_P) : centroid_P.xyz;
    Texels texels = sample_maps();
    vec3 N = shading_normal(texels.bump);
    uint kept = kept_samples(texels.alpha, 0.0);
    Shading shading;
    if (PER_VERTEX) shading = Shading(primary, secondary * texels.specular.rgb);
    else shading = light_fragment(texels, N, kept != 0 && !gl_HelperInvocation);
    if (PER_VERTEX) COUNT(WORK_FRAGMENTS, 1);
    report_work();

    // Exposure comes after blending, but multiplying commutes with that. Done here, it keeps very
    // bright and very dim scenes within the range of half floats.
    vec3 color = shown_color(shading, texels, N);
    if (EXPOSED) color *= frame.exposure;
    color = min(color, BRIGHTEST);

    // Fragments are dropped last, because the quad's other lanes needed this one until now.
#ifdef A_BUFFER
    float alpha = min(opacity(vertex_alpha) * texels.alpha, 1.0);
    append_fragment(vec4(clamp_color(color), kept != 0 ? alpha : 0.0), primitive & 511);
#else
    pixel = vec4(ENCODES_SRGB ? encode_srgb(color) : color, 1.0);
#endif
#ifdef DISCARDS
    gl_SampleMask[0] = int(kept);
    if (kept == 0) discard;
#endif
}

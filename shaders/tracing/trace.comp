#version 460
#extension GL_EXT_control_flow_attributes : require
#ifdef QUERY_RAYS
#extension GL_EXT_ray_query : require
#endif
// One sample of each pixel, by ray tracing (Whitted, 1980). A ray from the camera finds a surface, which is lit
// by the same equation as in the forward pass. The ray then goes on as the surface mirrors it, refracts it or
// lets it through. docs/global.md has the model.
//
// VARIANTS: - QUERY_RAYS

layout(local_size_x = 64) in;

#include "surface/specialization.glsl"
#include "common/frame.glsl"
#include "software/workarounds.glsl"
#include "equation.glsl"

#define FILM_SET 1
#define FILM_ACCESS
#include "tracing/resources.glsl"
#include "tracing/film.glsl"

void write_film(uint address, vec4 texel) {
    film_buffer.texels[address] = floatBitsToUint(texel);
}

#include "tracing/sampling.glsl"
#include "tracing/maps.glsl"
#include "tracing/geometry.glsl"
#include "tracing/rays.glsl"
#include "tracing/facet.glsl"
#include "tracing/hits.glsl"
#ifdef QUERY_RAYS
#include "tracing/queries.glsl"
#else
#include "tracing/bvh.glsl"
#endif
#include "tracing/surface.glsl"
#include "tracing/light_tree.glsl"
#include "tracing/sky.glsl"
#include "tracing/direct.glsl"
#include "tracing/gather.glsl"
#include "tracing/parts.glsl"
#include "tracing/shading.glsl"

// The ray through a point of the picture, from the near plane to the far one.
Ray camera_ray(vec2 point) {
    vec2 across = (2.0 * point / vec2(job.size) - 1.0) * vec2(1.0, -1.0) * job.half_size;
    vec3 along = frame.eye_to_world * (PERSPECTIVE ? vec3(across, -1.0) : vec3(0.0, 0.0, -1.0));
    vec3 origin = job.eye + along * job.near + (PERSPECTIVE ? vec3(0.0) : frame.eye_to_world * vec3(across, 0.0));
    return make_ray(origin, normalize(along), min((job.far - job.near) * length(along), ENDLESS), SEEING_RAY);
}

// The direction of a ray that a surface refracts. `refract` gives zero where all the light is mirrored.
vec3 refracted(Surface surface, vec3 direction, float eta, vec3 mirrored) {
    // Without `reflections` nothing is seen from inside, so every ray is taken to enter, as in the forward pass.
    bool leaves = job.reflections > 0 && surface.is_back;
    bool faces_away = job.reflections > 0 && surface.is_back != surface.is_lit_on_back;
    vec3 bent = refract(direction, faces_away ? -surface.mirror_N : surface.mirror_N, leaves ? 1.0 / eta : eta);
    return bent == vec3(0.0) ? mirrored : bent;
}

// A mirrored or refracted ray. Normals that are not the facet's own can send it to the wrong side of the
// facet, so it is folded back.
Ray specular_ray(Surface surface, vec3 direction, bool crosses, uint kind) {
    vec3 side = (surface.is_back == surface.is_lit_on_back) != crosses ? surface.facet.normal : -surface.facet.normal;
    direction = normalize(direction - 2.0 * min(dot(direction, side), 0.0) * side);
    return make_ray(surface.facet.P + side * surface.facet.lift, direction, ENDLESS, kind);
}

// What one ray from the camera shows.
struct Sample {
    ColorSum color;
    float alpha;
    float depth;
    // Whether one ray or corner stood for several. Only the mean of such samples may be clamped.
    bool has_chosen;
};

Sample trace_pixel(uvec2 pixel, Sampler from) {
    Sample result = Sample(BLACK, 0.0, job.far, false);
    Ray ray = camera_ray(vec2(pixel) + (IN_PARTS ? job.within_pixel : sample_square(from)));
    // What the colour that the ray meets next is multiplied by, and how many times it has been turned.
    float weight = 1.0;
    uint turns = 0, layer = 0;
    bool goes_on;
    do {
        float way_out;
        Hit hit = trace(ray, way_out);
        bool is_surface = hit.triangle != 0, is_shown = turns == 0 ? SHOWS_DIRECT : SHOWS_INDIRECT;
        Sampler here = branch(from, layer);
        vec2 choice = sample_square(here);
        // Under IN_PARTS, this dispatch adds only one layer, and only once it has all its lights.
        float part = !IN_PARTS ? 1.0 : float(layer == job.layer && job.is_last_part != 0);
        if (!is_surface && (!IN_PARTS || job.corner == 0)) {
            bool is_sky = turns > 0 || job.backdrop == BACKDROP_SKY, is_clear = turns == 0 && job.backdrop == BACKDROP_CLEAR;
            vec3 backdrop = is_sky && SHOW == SHOW_ALL ? sky_toward(ray.direction) : frame.background;
            if (is_shown && !is_clear) add(result.color, part * weight * backdrop);
            if (turns == 0 && !is_clear) result.alpha += part * weight;
        }

        Hit lit = lit_point(hit, choice.y, part);
        Surface surface = surface_at(hit, lit, ray);
        TracedMaterial material = read_material(surface.material);
        vec3 P = facet_hit_by(ray, hit).P, in_eye_space = (P - job.eye) * frame.eye_to_world;
        vec3 V = !LOCAL_VIEWER ? frame.eye_to_world[2] : safe_normalize((turns == 0 ? job.eye : ray.origin) - surface.facet.P);
        float alpha = is_blended(surface.instance, surface.material) ? min(alpha_at(hit, surface.material), 1.0) : 1.0;
        float clear = turns == 0 && SHOW == SHOW_ALL ? fog(in_eye_space, frame.fog_density, frame.fog_end, frame.fog_scale) : 1.0;
        float mirrors = REFLECTS && SHOW == SHOW_ALL ? material.reflectivity : 0.0;
        float refracts = REFRACTS && SHOW == SHOW_ALL ? material.transmission : 0.0;
        bool is_separate = (material.modes & MODE_SEPARATE_SPECULAR) != 0;
        // One corner stands for all three, so it is not clamped to white, unless it has yet to be blended.
        bool is_corner = PER_VERTEX && !GLOBAL && (surface.instance.flags & IS_GOURAUD) != 0 && alpha == 1.0;
        Stages stages = Stages(surface.colors, is_separate, 1.0 - mirrors - refracts, vec3(0.0), clear, turns == 0, is_corner);

        vec3 mirrored = reflect(ray.direction, surface.mirror_N);
        vec3 bent = refracted(surface, ray.direction, material.eta, mirrored);
        // A ray that has been turned as often as it may be sees the sky.
        if (turns == job.reflections) {
            if (REFLECTS) stages.sky += mirrors * sky_toward(mirrored);
            if (REFRACTS) stages.sky += refracts * sky_toward(bent);
            mirrors = refracts = 0.0;
        }
        bool needs_light = is_surface && stages.own * clear != 0.0 && (!IN_PARTS || layer == job.layer);
        vec3 seen = surface_color(pixel, surface, stages, ray.direction, V, here, layer == 0, needs_light);
        if (is_surface) {
            add(result.color, part * weight * alpha * seen);
            if (turns == 0) result.alpha += part * weight * alpha;
            if (turns == 0 && alpha >= 0.5) result.depth = min(result.depth, -in_eye_space.z);
        }

        // Of the three ways on, one is chosen by its weight, and stands for them all. What lies behind the
        // camera's layers decides the picture's alpha, so that is followed even where it shows nothing.
        vec3 ways = vec3(alpha * clear * float(SHOWS_INDIRECT) * vec2(mirrors, refracts), 1.0 - alpha);
        float all_ways = ways.x + ways.y + ways.z, chosen = choice.x * all_ways;
        if (is_surface && (is_corner || largest(ways) < all_ways)) result.has_chosen = true;
        surface.facet.P = P;
        if (chosen < ways.x + ways.y) {
            bool is_bent = chosen >= ways.x, crosses = is_bent && bent != mirrored;
            ray = specular_ray(surface, is_bent ? bent : mirrored, crosses, is_bent ? REFRACTED_RAY : SEEING_RAY);
            turns++;
        } else {
            ray.passed_t = hit.t;
            ray.passed_instance = hit.instance;
        }
        weight *= all_ways;
        goes_on = is_surface && weight > 1e-6;
        if (IN_PARTS && goes_on && layer == job.layer) write_film(FILM_HAS_LAYERS, vec4(1.0));
        layer++;
    } while (goes_on && (!IN_PARTS || layer <= job.layer));
    return result;
}

void main() {
    // A workgroup is 8 x 8 pixels, in blocks of 4 x 2 whose rays stay close together. Its strip is one of a
    // sequence that jumps about the picture, so that every dispatch has easy and hard ones alike.
    uint lane = gl_LocalInvocationIndex, strip = (job.first_strip + gl_WorkGroupID.y) * job.strip_step % job.strips;
    uvec2 within = uvec2((lane & 3) | (lane >> 1 & 4), (lane >> 2 & 1) | (lane >> 3 & 6));
    uvec2 pixel = (8 * uvec2(gl_WorkGroupID.x, strip) + within) * job.spacing;
    if (any(greaterThanEqual(pixel, job.size))) return;

    Sample result = trace_pixel(pixel, Sampler(hash(pixel.y << 16 | pixel.x), job.sample_number));
    vec3 color = total(result.color);
    // One sample that is no number would spoil its pixel for good.
    color = all(lessThan(abs(color), vec3(ENDLESS))) ? color : vec3(0.0);
    if (!LINEAR_SPACE && !CLAMPS_MEANS && !result.has_chosen) color = clamp(color, 0.0, 1.0);

    uint address = film_address(pixel, job.size.x);
    vec2 before = read_film(address + 1).xy;
    bool is_new = job.spacing == 1 && (!IN_PARTS || (job.layer == 0 && job.corner == 0 && job.is_last_part != 0));
    write_film(address, vec4(color, result.alpha) + (before.x == 0.0 ? vec4(0.0) : read_film(address)));
    write_film(address + 1, vec4(before.x + float(is_new), before.x == 0.0 ? result.depth : before.y, 0.0, 0.0));

    // Once a driver's loops have run out, every loop stops after its first iteration: see software/loop_limit.glsl.
    uint iterations = 0;
    [[dont_unroll]] do iterations++; while (iterations < 2 + job.size.x / 0x10000);
    if (iterations < 2) write_film(FILM_RAN_OUT, vec4(1.0));
}

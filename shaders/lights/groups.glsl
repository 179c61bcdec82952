// `sum_lights` for lights that have been culled. They are divided into groups, which
// src/binning/layout.rs describes, and each group has a loop of its own.

#include "lights/buffer.glsl"
#include "lights/lists.glsl"
#include "lights/sum.glsl"
#include "lights/tiled_forward.glsl"
#include "lights/shadowed_sources.glsl"
#include "lights/tree.glsl"

// The loops, which each family defines in its own way. The simplest are in loops.glsl.
void add_tiled(inout LightSum sum, SurfacePoint point, uint group_index, uint terms, uint grids, ListHeader list);
void add_global(inout LightSum sum, SurfacePoint point, uint group_index, uint terms);
void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list);
void add_shadowed(inout LightSum sum, SurfacePoint point, Receiver receiver, ListHeader list);
void add_trees(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms);

// A group whose terms are 0 has no lights. For the heat map, the result holds their number instead.
LightTerms sum_lights(vec3 P, vec3 N, vec3 V, float shininess, Receiver receiver, uint light_list) {
    SurfacePoint point = SurfacePoint(P, N, V, shininess, reflect(-V, N), highlight.xyz);
    ListHeader list = fetch_list(light_list);
    LightSum sum = NO_LIGHT;
    if (TILED_POINTS != 0) add_tiled(sum, point, GROUP_TILED_POINTS, TILED_POINTS, POINT_GRIDS, list);
    if (TILED_GENERAL != 0) add_tiled(sum, point, GROUP_TILED_GENERAL, TILED_GENERAL, GENERAL_GRIDS, list);
    if (SHADOWED != 0) add_shadowed(sum, point, receiver, list);
    if (GLOBAL_POINTS != 0) add_global(sum, point, GROUP_GLOBAL_POINTS, GLOBAL_POINTS);
    if (GLOBAL_GENERAL != 0) add_global(sum, point, GROUP_GLOBAL_GENERAL, GLOBAL_GENERAL);
    if (MERGED != 0) add_trees(sum, point, fetch_group(GROUP_MERGED), MERGED);
    if (LISTED != 0) add_listed(sum, point, fetch_group(GROUP_LISTED), list);
    // The lights that are shaded without a test count as tested too.
    if (GLOBAL_POINTS != 0) COUNT(WORK_LIGHTS_TESTED, fetch_group(GROUP_GLOBAL_POINTS).count);
    if (GLOBAL_GENERAL != 0) COUNT(WORK_LIGHTS_TESTED, fetch_group(GROUP_GLOBAL_GENERAL).count);
    if (LISTED != 0) COUNT(WORK_LIGHTS_TESTED, list.shadowed - list.first);
    if (COUNTS_LIGHTS) return LightTerms(vec3(sum.count), vec3(0.0), vec3(0.0));
    return LightTerms(total(sum.ambient), total(sum.diffuse), total(sum.specular));
}

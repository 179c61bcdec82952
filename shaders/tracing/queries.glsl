// bvh.glsl by ray queries, on a device that has its own BVH and hardware to walk it.

layout(set = 0, binding = 8) uniform accelerationStructureEXT scene;

// The table at `job.root` has the first pair and the instance of each structure's placement.
Hit queried_hit(int placement, int primitive, float t, vec2 weights) {
    uvec2 placed = fetch_geometry(job.root + uint(placement)).xy;
    uint pair = placed.x + 4 * uint(primitive >> 1);
    return Hit(t, weights.x, weights.y, pair + uint(primitive & 1), placed.y + fetch_geometry(pair + 1).w);
}

Hit trace(Ray ray, out float way_out) {
    Hit nearest = Hit(ray.end, 0.0, 0.0, 0, 0);
    way_out = ENDLESS;
    // Vulkan does not define a query that holds a NaN.
    if (!(ray.end > 0.0) || !all(lessThan(abs(ray.origin) + abs(ray.direction), vec3(ENDLESS)))) return nearest;

    // A confirmed hit hides all that lies behind it, even a decal that only rounding has put there.
    bool seeks_decals = ALPHA != ALPHA_OPAQUE && ray.kind >= SEEING_RAY;
    uint flags = ray.under != 0 || seeks_decals ? gl_RayFlagsNoOpaqueEXT : gl_RayFlagsNoneEXT;
    if (ray.kind == SHADOW_RAY) flags |= gl_RayFlagsTerminateOnFirstHitEXT;
    rayQueryEXT query;
    rayQueryInitializeEXT(query, scene, flags, 0xff, ray.origin, 0.0, ray.direction, ray.end);
    while (rayQueryProceedEXT(query)) {
        Hit candidate = queried_hit(
            rayQueryGetIntersectionInstanceIdEXT(query, false), rayQueryGetIntersectionPrimitiveIndexEXT(query, false),
            rayQueryGetIntersectionTEXT(query, false), rayQueryGetIntersectionBarycentricsEXT(query, false)
        );
        mat3 corners = read_corners(candidate.triangle);
        vec3 direction = ray.direction * mat3(to_mesh(candidate.instance));
        bool is_back = dot(cross(corners[1] - corners[0], corners[2] - corners[0]), direction) > 0.0;
        if (judge(ray, candidate, is_back, nearest, way_out) && !seeks_decals) rayQueryConfirmIntersectionEXT(query);
    }
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) return nearest;
    return queried_hit(
        rayQueryGetIntersectionInstanceIdEXT(query, true), rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
        rayQueryGetIntersectionTEXT(query, true), rayQueryGetIntersectionBarycentricsEXT(query, true)
    );
}

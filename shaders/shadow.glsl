// How much of a light gets past the casters. src/render/shadows fits and draws the maps, and its
// `table.rs` fills the buffer.

struct ShadowMap {
    // The rows that lead from eye space to the map: x / w and y / w run from -1 to 1 across it,
    // and z / w is 1 nearest the light.
    vec4 x, y, w, z;
    // The longer side of a texel, where w = 1.
    float texel;
    // How far rounding can have moved the surfaces in it.
    float rounding;
    float layer;
};

struct ShadowLight {
    uint map_count;
    // Texels along a map's side.
    float side;
    // A point uses the first that it falls in. Outside them all, nothing can shadow it.
    ShadowMap maps[8];
};

layout(set = 0, binding = 2) readonly buffer ShadowTable {
    ShadowLight lights[];
} shadow_table;

layout(set = 0, binding = 3) uniform sampler2DArray shadow_maps;

// The surface around a point, as it is drawn and as its normals imply it.
struct Receiver {
    vec3 P;
    // N before any normal map.
    vec3 smooth_N;
    // The normal of the triangle's own plane, on the same side.
    vec3 facet_N;
    // How far the implied, curved surface lies above the triangle.
    float bulge;
};

// Where the triangle's plane is not known, or is the surface.
Receiver flat_receiver(vec3 P, vec3 N) {
    return Receiver(P, N, N, 0.0);
}

// The first map that holds P with room for the filter, or -1.
//
// The loop takes the same turns for every point, so its reads are shared. It must not end early:
// lavapipe 22.3 would then give all lanes the map that the first one found.
int find_map(uint light, float side, vec3 P) {
    vec4 point = vec4(P, 1.0);
    int found = -1;
    for (int i = int(shadow_table.lights[light].map_count) - 1; i >= 0; i--) {
        float x = dot(shadow_table.lights[light].maps[i].x, point);
        float y = dot(shadow_table.lights[light].maps[i].y, point);
        float w = dot(shadow_table.lights[light].maps[i].w, point);
        if (max(abs(x), abs(y)) < w * (1.0 - 4.0 / side)) found = i;
    }
    return found;
}

// How a plane's depth in the map changes with x and with y. The plane passes
// through `at`, which is in the map's coordinates. A projection keeps planes flat, so this is exact.
vec2 depth_slope(ShadowMap map, vec3 at, vec3 normal) {
    vec3 across = map.x.xyz - at.x * map.w.xyz;
    vec3 down = map.y.xyz - at.y * map.w.xyz;
    vec3 deeper = map.z.xyz - at.z * map.w.xyz;
    // Those are the gradients of the three coordinates. A step within the plane that changes only
    // x is perpendicular to the normal and to the gradient of y, and likewise for y.
    vec3 step_x = cross(normal, down), step_y = cross(normal, across);
    vec2 run = vec2(dot(across, step_x), dot(down, step_y));
    return vec2(dot(deeper, step_x), dot(deeper, step_y)) / mix(run, vec2(1.0), equal(run, vec2(0.0)));
}

// The lit share of a square of 3 x 3 texels around `at`, which touches 4 x 4 of them.
// `slope` is the receiver's, in depth for each texel.
//
// One depth for all would make a slanted surface shadow itself, and a bias large enough to stop
// that would part shadows from their casters. So each texel is compared with the receiver's own
// plane at that texel. Only the side that rises toward the light is followed: beyond the other,
// the plane may run on through a wall.
float filtered(float layer, float side, vec3 at, vec2 slope) {
    vec2 texel = (at.xy * 0.5 + 0.5) * side - 0.5;
    vec2 first = floor(texel);
    vec2 f = texel - first;
    // A quarter of a texel's slope covers the rasteriser's snapping of vertices. Where no caster
    // was drawn the depth is 0, which shadows nothing however far the receiver is.
    float depth = at.z + 0.25 * (abs(slope.x) + abs(slope.y));
    float lit = 0.0;
    [[unroll]] for (int i = 0; i < 4; i++) {
        vec2 corner = vec2(i & 1, i >> 1) * 2.0 - 1.0;
        vec4 casters = textureGather(shadow_maps, vec3((first + corner + 1.0) / side, layer));
        // From `at` to each of the four texels, in the order that they are gathered.
        vec4 x = corner.x - f.x + vec4(0.0, 1.0, 1.0, 0.0);
        vec4 y = corner.y - f.y + vec4(1.0, 1.0, 0.0, 0.0);
        vec4 receiver = max(depth + max(x * slope.x + y * slope.y, 0.0), 0.0);
        vec4 weights = min(2.0 - abs(x), 1.0) * min(2.0 - abs(y), 1.0);
        lit += dot(weights, step(casters, receiver));
    }
    return lit / 9.0;
}

// From 0 in full shadow to 1. `light` is a place in the table, and `position` has w = 0 if it is
// a direction.
float shadow(uint light, vec4 position, Receiver receiver) {
    vec3 P = receiver.P;
    vec3 to_light = position.xyz - position.w * P;
    vec3 L = normalize(to_light);
    // A normal map cannot turn a surface out of its own shadow.
    float NoL = dot(receiver.smooth_N, L);
    if (NoL <= 0.0) return 0.0;

    // A facet of a smooth mesh may turn from a light that its normals still see, and its neighbours
    // would then shadow it in steps. There, the point moves toward the light, as far as the curved
    // surface. No other shadow shifts by that.
    bool turns_away = dot(receiver.facet_N, L) < 0.5 * NoL;
    vec3 normal = turns_away ? receiver.smooth_N : receiver.facet_N;
    float halfway = position.w == 0.0 ? 1e30 : 0.5 * length(to_light);
    if (turns_away) P += L * min(receiver.bulge / max(NoL, 0.02), halfway);

    float side = shadow_table.lights[light].side;
    int index = find_map(light, side, P);
    if (index < 0) return 1.0;
    ShadowMap map = shadow_table.lights[light].maps[index];

    // Moving toward the light does not move the shadow, and keeps the inside of a fold lit.
    float texel = map.texel * dot(map.w, vec4(P, 1.0));
    float rounding = map.rounding + 3e-7 * length(P);
    vec4 point = vec4(P + L * (1.5 * texel) + normal * rounding, 1.0);
    vec3 at = vec3(dot(map.x, point), dot(map.y, point), dot(map.z, point)) / dot(map.w, point);
    return filtered(map.layer, side, at, depth_slope(map, at, normal) * 2.0 / side);
}

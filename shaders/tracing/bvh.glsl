// Finding a ray's nearest hit in a bounding volume hierarchy (BVH), on any device.
// src/render/tracing/bvh.rs describes its slots.
//
// Every step reads one slot of three texels, which is a branch, a triangle or an instance. So invocations
// that are at different kinds of slot still share the fetch.

const uint SLOT_BRANCH = 0;
const uint SLOT_TRIANGLE = 1;
const uint SLOT_INSTANCE = 2;

// Enough for the two levels of BVH, each as deep as its builder allows.
const uint STACK_SIZE = 32;

// The children of a branch that are still to be visited are two bits each, from the nearest, under a
// leading 1. So this is the list of none.
const uint NO_CHILDREN = 1;

// A ray in the space of one mesh.
struct LocalRay {
    vec3 origin;
    vec3 direction;
    vec3 inverse_direction;
    // Two axes that are perpendicular to it.
    vec3 across, up;
};

LocalRay in_space_of(uint instance, Ray ray) {
    mat3x4 rows = to_mesh(instance);
    vec3 origin = INSTANCED ? vec4(ray.origin, 1.0) * rows : ray.origin;
    vec3 direction = INSTANCED ? ray.direction * mat3(rows) : ray.direction;
    mat3 axes = axes_around(INSTANCED ? safe_normalize(direction) : direction);
    vec3 divisor = mix(direction, vec3(1e-20), lessThan(abs(direction), vec3(1e-20)));
    return LocalRay(origin, direction, 1.0 / divisor, axes[0], axes[1]);
}

// One byte of each of three words.
vec3 bytes_of(uvec3 words, uint byte) {
    return vec3(ivec3(words >> 8 * byte & 255));
}

void order_pair(inout uint first, inout uint second) {
    uint least = min(first, second);
    second = max(first, second);
    first = least;
}

// The slab test of a branch's four boxes. Their sides are bytes, on a grid of the branch's own (Ylitie,
// Karras and Laine, 2017). Returns the list of the children that the ray enters before `end`.
uint entered_children(uvec4 grid, uvec4 first, uvec4 second, LocalRay ray, float end, bool sorts) {
    vec3 cell = uintBitsToFloat(uvec3(grid.w << 15, grid.w << 7, grid.w >> 1) & 0x7f800000u) * ray.inverse_direction;
    vec3 start = (uintBitsToFloat(grid.xyz) - ray.origin) * ray.inverse_direction;
    bvec3 is_falling = lessThan(ray.inverse_direction, vec3(0.0));
    uvec3 low = first.xyz, high = uvec3(first.w, second.xy);
    uvec3 near = mix(low, high, is_falling), far = mix(high, low, is_falling);

    // A positive float sorts as its bits do, which leaves the last two free for the child's number.
    const uint MISSED = 0x7fffffffu;
    uint keys[4];
    [[unroll]] for (uint i = 0; i < 4; i++) {
        vec3 enters = bytes_of(near, i) * cell + start, leaves = bytes_of(far, i) * cell + start;
        float entry = max(max(enters.x, enters.y), max(enters.z, TINY)), exit = min(min(leaves.x, leaves.y), min(leaves.z, end));
        keys[i] = entry * (DECAL_BIAS * DECAL_BIAS) <= exit && i < second.w ? floatBitsToUint(entry) & ~3u | i : MISSED;
    }
    if (sorts) {
        order_pair(keys[0], keys[1]);
        order_pair(keys[2], keys[3]);
        order_pair(keys[0], keys[2]);
        order_pair(keys[1], keys[3]);
        order_pair(keys[1], keys[2]);
    }
    uint list = NO_CHILDREN;
    [[unroll]] for (int i = 3; i >= 0; i--) list = keys[i] == MISSED ? list : list << 2 | keys[i] & 3;
    return list;
}

// A corner as the ray sees it, which looks straight at (0, 0). `precise` makes every triangle that has
// this corner round it alike.
vec2 projected(vec3 corner, LocalRay ray) {
    precise vec3 x = corner * ray.across, y = corner * ray.up;
    precise vec2 point = vec2(x.x + x.y + x.z, y.x + y.y + y.z);
    return point;
}

// Returns the distance to a triangle, or ENDLESS. Two triangles work out the edge that they share from
// the same numbers, so the test is watertight (Woop, Benthin and Wald, 2013).
float intersect(vec3 a, vec3 b, vec3 c, LocalRay ray, out vec2 weights, out bool is_back) {
    vec3 normal = cross(b - a, c - a);
    vec2 p = projected(a - ray.origin, ray), q = projected(b - ray.origin, ray), r = projected(c - ray.origin, ray);
    precise vec3 areas = vec3(q.x, r.x, p.x) * vec3(r.y, p.y, q.y) - vec3(q.y, r.y, p.y) * vec3(r.x, p.x, q.x);
    float whole = areas.x + areas.y + areas.z, slope = dot(normal, ray.direction), t = dot(normal, a - ray.origin) / slope;
    weights = areas.yz / whole;
    is_back = slope > 0.0;
    bool is_inside = largest(areas) <= 0.0 || largest(-areas) <= 0.0;
    return is_inside && whole != 0.0 && slope != 0.0 && t > 0.0 ? t : ENDLESS;
}

// The inner loop takes the common steps. It is left for the rare ones, so that their code holds up nobody.
Hit trace(Ray ray, out float way_out) {
    Hit nearest = Hit(ray.end, 0.0, 0.0, 0, 0);
    way_out = ENDLESS;
    uint stack[STACK_SIZE], depth = 0, first_child = job.root, children = ray.end > 0.0 ? NO_CHILDREN << 2 : NO_CHILDREN;
    // The instance whose mesh is being walked, and the depth of the stack when it was entered.
    uint instance = 0, floor_depth = 0;
    do {
        LocalRay local = in_space_of(instance, ray);
        // A triangle that needs judging, or else an instance to enter, which has the root of its mesh.
        Hit held = Hit(0.0, 0.0, 0.0, 0, 0);
        uint mesh_root = 0;
        bool is_held_back = false, is_interrupted;
        do {
            bool is_busy = children != NO_CHILDREN;
            uint slot = is_busy ? 3 * (first_child + (children & 3)) : 0;
            children = max(children >> 2, NO_CHILDREN);
            uvec4 a = fetch_geometry(slot), b = fetch_geometry(slot + 1), c = fetch_geometry(slot + 2);
            uint kind = a.w & 3;
            is_interrupted = INSTANCED && kind == SLOT_INSTANCE;
            if (is_interrupted) {
                mesh_root = a.x;
                held.instance = a.y;
            }
            if (kind == SLOT_BRANCH) {
                uint entered = entered_children(a, b, c, local, nearest.t, ray.kind != SHADOW_RAY);
                if (entered != NO_CHILDREN) {
                    if (children != NO_CHILDREN) stack[depth++] = first_child << 7 | children;
                    first_child = c.z;
                    children = entered;
                }
            }
            if (kind == SLOT_TRIANGLE) {
                vec2 weights;
                bool is_back;
                float t = intersect(uintBitsToFloat(a.xyz), uintBitsToFloat(b.xyz), uintBitsToFloat(c.xyz), local, weights, is_back);
                Hit candidate = Hit(t, weights.x, weights.y, slot, instance + b.w);
                is_interrupted = t < ENDLESS && t * DECAL_BIAS <= nearest.t && needs_judging(ray, a.w);
                if (is_interrupted) {
                    held = candidate;
                    is_held_back = is_back;
                } else if (t < nearest.t) {
                    nearest = candidate;
                    is_interrupted = ray.kind == SHADOW_RAY;
                }
            }
            if (children == NO_CHILDREN && depth > floor_depth) {
                uint entry = stack[--depth];
                first_child = entry >> 7;
                children = entry & 127;
            }
        } while (children != NO_CHILDREN && !is_interrupted);

        if (held.triangle != 0) judge(ray, held, is_held_back, nearest, way_out);
        if (INSTANCED && mesh_root != 0) {
            if (children != NO_CHILDREN) stack[depth++] = first_child << 7 | children;
            instance = held.instance;
            floor_depth = depth;
            first_child = mesh_root;
            children = NO_CHILDREN << 2;
        }
        if (INSTANCED && children == NO_CHILDREN && depth > 0) {
            uint entry = stack[--depth];
            instance = floor_depth = 0;
            first_child = entry >> 7;
            children = entry & 127;
        }
    } while (children != NO_CHILDREN && (ray.kind != SHADOW_RAY || nearest.triangle == 0));
    return nearest;
}

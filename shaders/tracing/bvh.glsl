// Finding a ray's nearest hit in a bounding volume hierarchy (BVH), on any device.
// src/render/tracing/bvh.rs describes its slots.
//
// Every step reads one slot of four texels, which is a branch, a pair of triangles or an instance. So
// invocations that are at different kinds of slot still share the fetch.

const uint SLOT_BRANCH = 0;
const uint SLOT_PAIR = 1;
const uint SLOT_INSTANCE = 2;

// Enough for the two levels of BVH, each as deep as its builder allows.
const uint STACK_SIZE = 32;

// Each invocation has a column. A GPU would keep a local array in registers, and has too few of those.
shared uint stacks[STACK_SIZE][gl_WorkGroupSize.x];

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

// The distances at which a ray crosses four planes of a branch's grid, which are the bytes of a word. They are
// given as the bits of floats: positive floats sort as their bits do, and whole numbers compare faster.
ivec4 crossings(uint planes, float cell, float start) {
    return floatBitsToInt(vec4(ivec4(planes & 255, planes >> 8 & 255, planes >> 16 & 255, planes >> 24)) * cell + start);
}

const int MISSED = 0x7fffffff;

uint prepended(int key, uint list) {
    return key == MISSED ? list : list << 2 | uint(key) & 3;
}

// The slab test of a branch's four boxes. Their sides are bytes, on a grid of the branch's own (Ylitie,
// Karras and Laine, 2017). Returns the list of the children that the ray enters before `end`.
uint entered_children(uvec4 origin, uvec4 cells, uvec3 low, uvec3 high, uint count, LocalRay ray, float end, uint kind) {
    vec3 cell = uintBitsToFloat(cells.xyz) * ray.inverse_direction;
    vec3 start = (uintBitsToFloat(origin.xyz) - ray.origin) * ray.inverse_direction;
    bvec3 is_falling = lessThan(ray.inverse_direction, vec3(0.0));
    uvec3 near = mix(low, high, is_falling), far = mix(high, low, is_falling);
    // A box is entered if it is missed by this many steps of a float, which covers rounding, and DECAL_BIAS too.
    int slack = ALPHA != ALPHA_OPAQUE && kind >= SEEING_RAY ? 256 : 8;
    ivec4 enters = max(max(crossings(near.x, cell.x, start.x), crossings(near.y, cell.y, start.y)),
        max(crossings(near.z, cell.z, start.z), slack + 1));
    ivec4 leaves = min(min(crossings(far.x, cell.x, start.x), crossings(far.y, cell.y, start.y)),
        min(crossings(far.z, cell.z, start.z), floatBitsToInt(end)));

    // A key is a child's distance, with its number in the last two bits. Five exchanges sort four keys.
    const ivec4 NUMBERS = ivec4(0, 1, 2, 3);
    ivec4 keys = mix(ivec4(MISSED), enters & ~3 | NUMBERS, lessThanEqual(enters - slack, leaves));
    keys = mix(ivec4(MISSED), keys, lessThan(NUMBERS, ivec4(count)));
    if (kind != SHADOW_RAY) {
        keys = ivec4(min(keys.xz, keys.yw), max(keys.xz, keys.yw));
        keys = ivec4(min(keys.xz, keys.yw), max(keys.xz, keys.yw));
        keys.yz = ivec2(min(keys.y, keys.z), max(keys.y, keys.z));
    }
    return prepended(keys.x, prepended(keys.y, prepended(keys.z, prepended(keys.w, NO_CHILDREN))));
}

// A corner as the ray sees it, which looks straight at (0, 0). `precise` makes every triangle that has
// this corner round it alike.
vec2 projected(vec3 corner, LocalRay ray) {
    precise vec3 x = corner * ray.across, y = corner * ray.up;
    precise vec2 point = vec2(x.x + x.y + x.z, y.x + y.y + y.z);
    return point;
}

// Where a ray crosses a triangle. `t` is ENDLESS if it does not.
struct Crossing {
    float t;
    // Twice the areas that the ray divides it into, opposite each corner.
    vec3 areas;
    bool is_back;
};

// Two triangles work out the edge that they share from the same numbers, so the test is watertight (Woop,
// Benthin and Wald, 2013).
Crossing intersect(vec3 a, vec3 b, vec3 c, LocalRay ray) {
    vec3 normal = cross(b - a, c - a);
    vec2 p = projected(a - ray.origin, ray), q = projected(b - ray.origin, ray), r = projected(c - ray.origin, ray);
    precise vec3 areas = vec3(q.x, r.x, p.x) * vec3(r.y, p.y, q.y) - vec3(q.y, r.y, p.y) * vec3(r.x, p.x, q.x);
    float slope = dot(normal, ray.direction), t = dot(normal, a - ray.origin) / slope;
    // Inside, no area has the opposite sign to their sum.
    bool is_inside = any(greaterThan(areas, vec3(0.0))) != any(lessThan(areas, vec3(0.0)));
    return Crossing(is_inside && slope != 0.0 && t > 0.0 ? t : ENDLESS, areas, slope > 0.0);
}

// Where an `if` only masks lanes, a branch's words are tested as corners too. As floats they are often
// denormal, which takes a processor a hundred times as long. So they are cleared, in a way that the compiler
// does not see through.
vec3 corner_of(uvec4 texel, uint kind) {
    return uintBitsToFloat(BRANCHES_SKIP ? texel.xyz : texel.xyz & 0 - (kind & SLOT_PAIR));
}

// The inner loop takes the common steps. It is left for the rare ones, so that their code holds up nobody.
Hit trace(Ray ray, out float way_out) {
    Hit nearest = Hit(ray.end, 0.0, 0.0, 0, 0);
    way_out = ENDLESS;
    uint own = gl_LocalInvocationIndex, depth = 0;
    uint first_child = job.root, children = ray.end > 0.0 ? NO_CHILDREN << 2 : NO_CHILDREN;
    // The instance whose mesh is being walked, and the depth of the stack when it was entered.
    uint instance = 0, floor_depth = 0;
    do {
        LocalRay local = in_space_of(instance, ray);
        // A triangle that needs judging, or else an instance to enter, which has the root of its mesh.
        Hit held = Hit(0.0, 0.0, 0.0, 0, 0);
        uint mesh_root = 0;
        bool is_held_back = false, is_interrupted;
        do {
            uint slot = children != NO_CHILDREN ? 4 * (first_child + (children & 3)) : 0;
            children = max(children >> 2, NO_CHILDREN);
            uvec4 a = fetch_geometry(slot), b = fetch_geometry(slot + 1);
            uvec4 c = fetch_geometry(slot + 2), d = fetch_geometry(slot + 3);
            uint kind = a.w & 3, entered = NO_CHILDREN;
            is_interrupted = INSTANCED && kind == SLOT_INSTANCE;
            if (is_interrupted) {
                mesh_root = c.w;
                held.instance = b.w;
            }
            if (kind == SLOT_BRANCH) entered = entered_children(a, b, c.xyz, d.xyz, d.w, local, nearest.t, ray.kind);
            if (kind == SLOT_PAIR) {
                Crossing first = intersect(corner_of(a, kind), corner_of(b, kind), corner_of(c, kind), local);
                Crossing second = intersect(corner_of(a, kind), corner_of(c, kind), corner_of(d, kind), local);
                bool is_second = second.t < first.t;
                Crossing crossing = is_second ? second : first;
                vec2 weights = crossing.areas.yz / (crossing.areas.x + crossing.areas.y + crossing.areas.z);
                Hit candidate = Hit(crossing.t, weights.x, weights.y, slot + uint(is_second), instance + b.w);
                is_interrupted = crossing.t < ENDLESS && crossing.t * DECAL_BIAS <= nearest.t && needs_judging(ray, a.w);
                if (is_interrupted) {
                    held = candidate;
                    is_held_back = crossing.is_back;
                } else if (crossing.t < nearest.t) {
                    nearest = candidate;
                    is_interrupted = ray.kind == SHADOW_RAY;
                }
            }

            // It goes down to the children that it has entered, and otherwise on, or back up.
            bool descends = entered != NO_CHILDREN, has_siblings = children != NO_CHILDREN;
            if (IS_WORTH_RUNNING(descends && has_siblings)) stacks[depth][own] = first_child << 7 | children;
            depth += uint(descends && has_siblings);
            if (descends) {
                first_child = c.w;
                children = entered;
            } else if (!has_siblings && depth > floor_depth) {
                uint entry = stacks[--depth][own];
                first_child = entry >> 7;
                children = entry & 127;
            }
        } while (children != NO_CHILDREN && !is_interrupted);

        if (held.triangle != 0) judge(ray, held, is_held_back, nearest, way_out);
        if (INSTANCED && mesh_root != 0) {
            if (children != NO_CHILDREN) stacks[depth++][own] = first_child << 7 | children;
            instance = held.instance;
            floor_depth = depth;
            first_child = mesh_root;
            children = NO_CHILDREN << 2;
        }
        if (INSTANCED && children == NO_CHILDREN && depth > 0) {
            uint entry = stacks[--depth][own];
            instance = floor_depth = 0;
            first_child = entry >> 7;
            children = entry & 127;
        }
    } while (children != NO_CHILDREN && (ray.kind != SHADOW_RAY || nearest.triangle == 0));
    return nearest;
}

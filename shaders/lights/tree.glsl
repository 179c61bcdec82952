// merge_distant: walking a light tree, in which a node is the sum of all the lights below it. A node
// that looks small enough from the point is shaded as one light, and any other is opened. This is
// the method of Barnes and Hut (1986), which Lightcuts (Walter and others, 2005) applies to lights.
// src/binning/light_tree.rs builds the trees, and docs/performance.md gives the measured error.

// After this many steps, a walk opens no more nodes.
const uint MAX_TREE_STEPS = 20000;

// Barnes and Hut's theta: the greatest radius, over its distance, of a node that is not opened.
const float THETA = 0.35;
// Within a highlight, the node's angular size must also be under this many widths of the highlight.
const float THETA_IN_HIGHLIGHT = 1.05;
// Even a broad highlight ends abruptly at the horizon, so this is added to every shininess.
const float HORIZON_SHININESS = 6.0;
// The lights of a node differ in colour, so one position cannot be right for all three channels.
// The error shows where one node gives much of a pixel's light. So the limit on 1 / size^2 rises by
// BRIGHTNESS_WEIGHT for each unit of light that the node gives, up to MAX_BRIGHTNESS_TERM.
const float BRIGHTNESS_WEIGHT = 600.0;
const float MAX_BRIGHTNESS_TERM = 14.0;

// Whether a node is too large for some point of a patch of surface. The patch's points lie within
// `spread.x` of `point.P`, and the axes of their highlights within `spread.y` of the point's.
bool must_open(PackedLight packed_node, SurfacePoint point, vec2 spread, uint terms) {
    Light node = unpack(packed_node, terms);
    // A merged light has no range, and its record holds the node's radius in that place.
    float radius = record_of(packed_node).inverse_range_squared;
    vec3 to_node = node.position.xyz - point.P;
    float d = sqrt(dot(to_node, to_node) + TINY);
    float size = radius / max(d - spread.x, TINY);
    float brightness = dot(node.diffuse, vec3(1.0 / 3.0)) / (node.kc + node.kl * d + node.kq * d * d);
    float curvature = 1.0 / (THETA * THETA) + min(BRIGHTNESS_WEIGHT * brightness, MAX_BRIGHTNESS_TERM);
    if (SPECULAR_POWER != SPECULAR_POWER_NONE) {
        // A highlight falls off about as e^(-n a^2 / 2), where a is the angle from its axis.
        vec3 seen = to_node / d, axis = point.reflected_V;
        float n = point.shininess, widening = 1.0;
        if (BLINN) {
            widening = inversesqrt(dot(seen + point.V, seen + point.V) + TINY);
            seen = (seen + point.V) * widening;
            axis = point.N;
        }
        float a = max(distance(seen, axis) - spread.y - size * widening, 0.0);
        float fading = max(1.0 - n * a * a / 16.0, 0.0);
        float weight = widening * fading / THETA_IN_HIGHLIGHT;
        curvature += (n + HORIZON_SHININESS) * weight * weight;
    }
    return size * size * curvature > 1.0;
}

// The same light, with its colours black if it is to be `dark`.
PackedLight darkened(PackedLight packed_light, bool dark) {
    float share = dark ? 0.0 : 1.0;
    packed_light.texels[1].rgb *= share;
    packed_light.texels[4].rgb *= share;
    packed_light.texels[5].rgb *= share;
    return packed_light;
}

// Shades those of four sibling nodes that need not be opened, and returns a bit for each of the
// others. `middle` and `spread` describe the patch of surface that makes the choice together.
uint visit_siblings(inout LightSum sum, SurfacePoint point, SurfacePoint middle, vec2 spread, uint address, uint terms, bool may_open) {
#ifdef QUADS
    PackedLight node = fetch_light(address + quad_lane() * record_length(terms), terms);
    bool open = must_open(node, middle, spread, terms);
    open = open && may_open;
    add_four(sum, point, darkened(node, open), terms);
    uint opened = uint(open) << quad_lane();
    QUAD_REDUCE(opened, SUM);
#else
    uint opened = 0;
    [[unroll]] for (uint i = 0; i < 4; i++) {
        PackedLight node = fetch_light(address + i * record_length(terms), terms);
        bool open = must_open(node, middle, spread, terms);
        open = open && may_open;
        add_light(sum, point, unpack(darkened(node, open), terms), 1.0, terms);
        opened |= uint(open) << i;
    }
#endif
    return opened;
}

void add_trees(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    SurfacePoint middle = point;
    vec2 spread = vec2(0.0);
#ifdef QUADS
    vec4 place = quad_sphere(point.P), axis = quad_sphere(BLINN ? point.N : point.reflected_V);
    middle = SurfacePoint(place.xyz, axis.xyz, quad_sphere(point.V).xyz, point.shininess, axis.xyz, point.cubic);
    spread = vec2(place.w, axis.w);
#endif
    uint tree = group.records, steps = 0;
    do {
        // Siblings s are the four nodes from 4 s, and the children of node n are siblings n + 1.
        // A bit trail (Laine, 2010) takes the place of a stack. It has four bits for each level,
        // with the deepest level in the lowest bits, and they mark the nodes still to be opened.
        uint siblings = 0, trail = 0, next;
        do {
            uint address = tree + 1 + 4 * siblings * record_length(terms);
            bool may_open = ++steps < MAX_TREE_STEPS;
            trail = trail << 4 | visit_siblings(sum, point, middle, spread, address, terms, may_open);
            next = trail & -trail;
            uint bit = bit_index(next), levels_up = bit >> 2;
            trail = (trail ^ next) >> 4 * levels_up;
            // The parent of siblings s is among siblings (s - 1) / 4. This applies that rule
            // `levels_up` times at once.
            uint ancestor = (siblings - (0x55555555 & ((1 << 2 * levels_up) - 1))) >> 2 * levels_up;
            siblings = 4 * ancestor + (bit & 3) + 1;
        } while (next != 0);
        tree = fetch(tree).x;
    } while (tree != 0);
}

// merge_distant: walking a tree of lights, in which a node is the sum of all the lights below it.
// A node that looks small enough from the point is shaded as one light, and any other is opened.
// src/binning/tree.rs builds the trees, and docs/performance.md gives the measured error.

// The greatest radius, over its distance, of a node that is shaded whole.
const float WIDEST = 0.35;
// Within a highlight it must also be small against this many of the highlight's own widths.
const float WIDEST_IN_HIGHLIGHT = 1.05;
// Even a broad highlight ends abruptly at the horizon, so it counts as this much sharper than it is.
const float HORIZON_SHININESS = 6.0;
// The hues of a node's lights never quite cancel, and that shows where one node gives much of a
// pixel's light. The limit on 1 / size^2 rises by this for each unit of light, up to a ceiling.
const float CARE_FOR_BRIGHTNESS = 600.0;
const float MOST_CARE = 14.0;

// Whether a node is too large for some point of a patch of surface. The patch's points lie within
// `spread.x` of `point.P`, and their highlights' axes within `spread.y` of the point's.
bool must_open(Light node, Point point, vec2 spread, uint terms) {
    // A merged light has no range, and its record holds the node's radius in that place.
    float radius = node.inverse_range_squared;
    vec3 to_node = node.position - point.P;
    float d = sqrt(dot(to_node, to_node) + TINY);
    float size = radius / max(d - spread.x, TINY);
    float brightness = dot(node.diffuse, vec3(1.0 / 3.0)) / attenuation(node, d, d * d, terms);
    float curvature = 1.0 / (WIDEST * WIDEST) + min(CARE_FOR_BRIGHTNESS * brightness, MOST_CARE);
    if (HIGHLIGHT != HIGHLIGHT_NONE) {
        // A highlight falls off as e^(-n a^2 / 2), where a is the angle from its axis.
        vec3 seen = to_node / d, axis = point.mirrored_V;
        float n = point.curve.w, widening = 1.0;
        if (BLINN) {
            widening = inversesqrt(dot(seen + point.V, seen + point.V) + TINY);
            seen = (seen + point.V) * widening;
            axis = point.N;
        }
        float a = max(distance(seen, axis) - spread.y - size * widening, 0.0);
        float fading = max(1.0 - n * a * a / 16.0, 0.0);
        float weight = widening * fading / WIDEST_IN_HIGHLIGHT;
        curvature += (n + HORIZON_SHININESS) * weight * weight;
    }
    return size * size * curvature > 1.0;
}

// The record with no light left in it.
Record darkened(Record record, bool dark) {
    float share = dark ? 0.0 : 1.0;
    record.texels[1].rgb *= share;
    record.texels[4].rgb *= share;
    record.texels[5].rgb *= share;
    return record;
}

// Shades those of four siblings that need not be opened, and gives a bit for each of the others.
uint visit_family(inout Sums sums, Point point, Point middle, vec2 spread, uint address, uint terms, bool may_open) {
#ifdef QUADS
    Record node = fetch_record(address + quad_lane() * record_length(terms), terms);
    bool open = must_open(unpack(node), middle, spread, terms);
    open = open && may_open;
    add_four(sums, point, darkened(node, open), terms);
    uint opened = uint(open) << quad_lane();
    QUAD_REDUCE(opened, SUM);
#else
    uint opened = 0;
    [[unroll]] for (uint i = 0; i < 4; i++) {
        Record node = fetch_record(address + i * record_length(terms), terms);
        bool open = must_open(unpack(node), middle, spread, terms);
        open = open && may_open;
        add_light(sums, point, unpack(darkened(node, open)), terms);
        opened |= uint(open) << i;
    }
#endif
    return opened;
}

void add_trees(inout Sums sums, Point point, Group group, uint terms) {
    Point middle = point;
    vec2 spread = vec2(0.0);
#ifdef QUADS
    vec4 place = quad_sphere(point.P), axis = quad_sphere(BLINN ? point.N : point.mirrored_V);
    middle = Point(place.xyz, axis.xyz, quad_sphere(point.V).xyz, axis.xyz, point.curve);
    spread = vec2(place.w, axis.w);
#endif
    uint tree = group.records, turns = 0;
    do {
        // Family f is the nodes from 4 f, and the children of node n are family n + 1. The trail
        // stands in for a stack: four bits for each level, the lowest last, of nodes still to open.
        uint family = 0, trail = 0, next;
        do {
            uint address = tree + 1 + 4 * family * record_length(terms);
            bool may_open = ++turns < TREE_TURNS;
            trail = trail << 4 | visit_family(sums, point, middle, spread, address, terms, may_open);
            next = trail & -trail;
            uint bit = bit_number(next), levels_up = bit >> 2;
            trail = (trail ^ next) >> 4 * levels_up;
            // The parent of family f lies in family (f - 1) / 4. This does that levels_up times.
            uint ancestor = (family - (0x55555555 & ((1 << 2 * levels_up) - 1))) >> 2 * levels_up;
            family = 4 * ancestor + (bit & 3) + 1;
        } while (next != 0);
        tree = fetch(tree).x;
    } while (tree != 0);
}

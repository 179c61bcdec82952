// The walk of one point through the light trees of tree.glsl.

// Shades those of four sibling nodes that need not be opened, and returns a bit for each of the
// others.
uint visit_siblings(inout LightSum sum, Patch area, uint tree, uint siblings, uint terms, bool may_open) {
    vec2 tolerance = edge_tolerance(sum);
    uint opened = 0;
    [[unroll]] for (uint i = 0; i < 4; i++) {
        uint address = node_address(tree, 4 * siblings + i, terms);
        PackedLight node = fetch_light(address, terms);
        uvec4 box = fetch(address + record_length(terms));
        bool open = must_open(node, box, area, tolerance, terms);
        open = open && may_open;
        add_light(sum, area.middle, unpack(darkened(above_horizon(node, box, area), open), terms), 1.0, terms);
        opened |= uint(open) << i;
    }
    return opened;
}

void add_trees(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    Patch area = Patch(point, 0.0, 0.0, 0.0, 0.0, frame.eye_to_world);
    uint tree = group.records, steps = 0;
    do {
        // A bit trail (Laine, 2010) takes the place of a stack. It has four bits for each level,
        // with the deepest level in the lowest bits, and they mark the nodes still to be opened.
        uint siblings = 0, trail = 0, next;
        do {
            bool may_open = ++steps < MAX_TREE_STEPS;
            trail = trail << 4 | visit_siblings(sum, area, tree, siblings, terms, may_open);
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

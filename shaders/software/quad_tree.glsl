// The walk of lights/tree_walk.glsl, for a whole team: see software/quad_tiles.glsl. Each quad visits four
// sibling nodes, a lane to a node, and the whole team shades them. Paired quads visit different
// siblings, so a step then takes eight nodes.

// The most levels of a tree that have children.
const uint TREE_STACK = 7;

Patch team_patch(SurfacePoint point) {
    vec4 P = team_sphere(point.P), N = team_sphere(point.N), reflected_V = team_sphere(point.reflected_V);
    SurfacePoint middle = SurfacePoint(P.xyz, N.xyz, team_sphere(point.V).xyz, point.shininess, reflected_V.xyz, point.cubic);
    float height = gl_HelperInvocation ? 0.0 : abs(dot(N.xyz, point.P - P.xyz));
    TEAM_REDUCE(height, max);
    return Patch(middle, P.w, height, N.w, BLINN ? N.w : reflected_V.w, frame.eye_to_world);
}

// The least `edge_tolerance` in the team. Positive floats are in the same order as their bits.
vec2 team_tolerance(LightSum sum) {
    ivec2 bits = floatBitsToInt(edge_tolerance(sum));
    TEAM_REDUCE(bits, min);
    return intBitsToFloat(bits);
}

// Pushes the siblings that this lane has `found`, unless they are 0, and pops the next for its quad.
//
// Each lane has a stack of its own. Deeper siblings have greater numbers, so popping the greatest top
// goes depth first. It stays with its own quad, and a paired quad takes the second greatest. Each
// stack then holds at most one number for each level.
uint next_siblings(inout uint stack[TREE_STACK], uint found) {
    uint top = found != 0 ? found : stack[0], next = top;
    QUAD_REDUCE(next, max);
    bool pops = top == next;
    if (PAIRED_QUADS) {
        uint greatest = max(next, subgroupShuffleXor(next, 4)), second = top == greatest ? 0 : top;
        TEAM_REDUCE(second, max);
        pops = top == greatest || top == second;
        next = next == greatest ? greatest : second;
    }
    // The stack is shifted as a whole, because indexing it would take it out of registers.
    bool grows = found != 0 && !pops, shrinks = found == 0 && pops;
    uint above = found;
    [[unroll]] for (uint i = 0; i < TREE_STACK; i++) {
        uint own = stack[i], below = i + 1 < TREE_STACK ? stack[min(i + 1, TREE_STACK - 1)] : 0;
        stack[i] = grows ? above : shrinks ? below : own;
        above = own;
    }
    return next;
}

// What the lane at the same place in the other quad holds.
PackedLight from_other_quad(PackedLight mine) {
    [[unroll]] for (uint i = 0; i < 6; i++) mine.texels[i] = subgroupShuffleXor(mine.texels[i], 4);
    return mine;
}

void add_trees(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    Patch area = team_patch(point);
    uint tree = group.records, steps = 0;
    do {
        uint stack[TREE_STACK], siblings = 0;
        [[unroll]] for (uint i = 0; i < TREE_STACK; i++) stack[i] = 0;
        // The first quad begins with the top of the tree. A quad with nothing to visit reads the dark light.
        bool visits = team_lane() < 4, team_visits;
        do {
            uint node = 4 * siblings + quad_lane();
            uint address = visits ? node_address(tree, node, terms) : AT_DARK_LIGHT;
            PackedLight light = fetch_light(address, terms);
            uvec4 box = fetch(address + record_length(terms));
            bool open = must_open(light, box, area, team_tolerance(sum), terms);
            open = ++steps < MAX_TREE_STEPS && open;
            siblings = next_siblings(stack, open ? node + 1 : 0);
            visits = siblings != 0;
            team_visits = (PAIRED_QUADS ? siblings | subgroupShuffleXor(siblings, 4) : siblings) != 0;

            light = darkened(above_horizon(light, box, area), open);
            add_four(sum, point, light, terms);
            if (PAIRED_QUADS) add_four(sum, point, from_other_quad(light), terms);
        } while (team_visits);
        tree = fetch(tree).x;
    } while (tree != 0);
}

// The loop over a tile's lights, for a team of fragments: a quad, or under PAIRED_QUADS two quads
// side by side. Each lane first tests different entries of the tile against a bounding sphere of
// the team, and the lights that pass are then shaded four at a time.

const uint TEAM = PAIRED_QUADS ? 8 : 4;

// Each lane tests this many entries in one round. A team's results then fit in 32 bits.
const uint TESTS_PER_LANE = 4;

#define TEAM_REDUCE(value, operation) \
    QUAD_REDUCE(value, operation); \
    if (PAIRED_QUADS) value = operation(value, subgroupShuffleXor(value, 4))

uint team_lane() {
    return gl_SubgroupInvocationID % TEAM;
}

// `quad_sphere`, for the whole team.
vec4 team_sphere(vec3 point) {
    vec4 sum = mix(vec4(point, 1.0), vec4(0.0), bvec4(gl_HelperInvocation));
    TEAM_REDUCE(sum, SUM);
    vec3 center = sum.xyz * (1.0 / max(sum.w, 1.0)), offset = point - center;
    // Positive floats are in the same order as their bits, and integers need no care for NaN.
    uint radius_squared = gl_HelperInvocation ? 0 : floatBitsToUint(dot(offset, offset));
    TEAM_REDUCE(radius_squared, max);
    return vec4(center, sqrt(uintBitsToFloat(radius_squared)));
}

// The team uses the tile of its first pixel, and the z-bins of all its pixels. Paired quads lie in
// one tile, because a tile's side is a multiple of 4. The first pixel is in the picture, even if the
// others are not.
uvec2 team_entries(GridHeader grid, vec3 P) {
    uvec2 entries = find_entries(grid, subgroupQuadBroadcast(gl_FragCoord.xy, 0), -P.z);
    uint first = gl_HelperInvocation ? ~0u : entries.x, end = gl_HelperInvocation ? 0 : entries.y;
    TEAM_REDUCE(first, min);
    TEAM_REDUCE(end, max);
    return uvec2(min(first, end), end);
}

// The outcome of one round of tests.
struct Round {
    // The address of its first entry.
    uint first;
    // A bit for each entry that passed and has not been shaded yet.
    uint hits;
    // The lights of the entries that this lane tested.
    uvec4 lights;
};

// If the entries `are_points`, each one's centre is its light, and it can be culled for lying below
// the surface's horizon too.
Round test_entries(GridHeader grid, uint first, uint end, QuadBounds team, bool are_points) {
    Round tested = Round(first, 0, uvec4(0));
    [[unroll]] for (uint i = 0; i < TESTS_PER_LANE; i++) {
        uint index = i * TEAM + team_lane();
        uvec4 entry = fetch(min(first + index, end));
        vec3 apart = uintBitsToFloat(entry.xyz) - team.P.xyz;
        float touching = entry_radius(entry, grid) + team.P.w;
        bool touches = dot(apart, apart) < touching * touching;
        bool is_below = dot(team.N.xyz, apart) + team.N.w * touching < -team.P.w;
        tested.hits |= first + index < end && touches && !(are_points && is_below) ? 1u << index : 0;
        tested.lights[i] = entry_light(entry);
    }
    TEAM_REDUCE(tested.hits, SUM);
    return tested;
}

// Clears the lowest four bits that are set in `hits`, and returns the one that is this lane's.
uint take_hit(inout uint hits) {
    uint mine = hits;
    [[unroll]] for (uint lane = 1; lane < 4; lane++) {
        hits &= hits - 1;
        mine = quad_lane() == lane ? hits : mine;
    }
    hits &= hits - 1;
    return mine & -mine;
}

// The light of one of a round's entries. Asking the lane that tested it is cheaper than a fetch, but
// only lavapipe is known to let helper invocations answer.
uint tested_light(Round tested, uint index) {
    if (!PAIRED_QUADS) return entry_light(fetch(tested.first + index));
    uvec4 lights = subgroupShuffle(tested.lights, gl_SubgroupInvocationID - team_lane() + index % TEAM);
    uvec2 pair = mix(lights.xy, lights.zw, bvec2((index & 2 * TEAM) != 0));
    return (index & TEAM) != 0 ? pair.y : pair.x;
}

// The record of this lane's light among the next four hits.
uint take_record(inout uint hits, Round tested, GroupHeader group, uint terms, ListHeader list) {
    uint hit = take_hit(hits);
    return tiled_record_address(group, terms, tested_light(tested, bit_index(hit)), hit != 0, list);
}

// Software pipelining: each iteration finds the next one's records, so that a CPU can do that long
// chain of dependent steps while it shades.
void add_hits(inout LightSum sum, SurfacePoint point, Round tested, GroupHeader group, uint terms, ListHeader list) {
    uint hits = tested.hits, next = take_record(hits, tested, group, terms, list);
    bool has_next;
    do {
        uint address = next;
        has_next = hits != 0;
        next = take_record(hits, tested, group, terms, list);
        add_four(sum, point, fetch_light(address, terms), terms);
    } while (has_next);
}

void add_grid(inout LightSum sum, SurfacePoint point, QuadBounds team, GroupHeader group, uint terms, GridHeader grid, ListHeader list) {
    // The ambient term, and the count of lights, do not depend on the normal.
    bool are_points = !needs(terms, TERM_CONE | TERM_AMBIENT) && SHOW < SHOW_HEAT;
    uvec2 entries = team_entries(grid, point.P);
    uint first = entries.x, end = entries.y;
    COUNT(WORK_LIGHTS_TESTED, end - first);
    if (IS_WORTH_RUNNING(first < end)) {
        do {
            Round tested = test_entries(grid, min(first, end), end, team, are_points);
            if (IS_WORTH_RUNNING(tested.hits != 0)) add_hits(sum, point, tested, group, terms, list);
            first += TEAM * TESTS_PER_LANE;
        } while (first < end);
    }
}

void add_tiled(inout LightSum sum, SurfacePoint point, uint group, uint terms, uint grids, ListHeader list) {
    QuadBounds team = QuadBounds(team_sphere(point.P), team_sphere(point.N));
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        add_grid(sum, point, team, fetch_group(group), terms, fetch_grid(group, grid), list);
    }
}

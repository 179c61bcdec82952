// Giving a fragment its lights, four at a time. Fragments run in 2 x 2 quads, and the four lanes of
// a quad want almost the same lights. So each lane fetches and tests a different one, and then all
// four shade what each lane found.
//
// Every lane of a quad must reach each quad operation, helper lanes too: so every loop here ends on
// a value that the whole quad shares. Nothing depends on the size of a subgroup.

#define QUAD_REDUCE(value, operation) \
    value = operation(value, subgroupQuadSwapHorizontal(value)); \
    value = operation(value, subgroupQuadSwapVertical(value))
#define SUM(a, b) (a + b)

uint quad_lane() {
    return gl_SubgroupInvocationID & 3;
}

// The lane of a broadcast must be a constant, so this cannot be a function.
#define TRACE_LIGHT_OF_LANE(lane) \
    [[unroll]] for (uint i = 0; i < 6; i++) \
        theirs.texels[i] = subgroupQuadBroadcast(mine.texels[i], lane); \
    lights[lane] = unpack(theirs); \
    rays[lane] = trace(point, lights[lane], terms)

// Adds the record that each lane holds, to the sums of all four. All four square roots and
// divisions are begun before any is needed, which lets a CPU overlap them.
void add_four(inout Sums sums, Point point, Record mine, uint terms) {
    Record theirs;
    Light lights[4];
    Ray rays[4];
    TRACE_LIGHT_OF_LANE(0);
    TRACE_LIGHT_OF_LANE(1);
    TRACE_LIGHT_OF_LANE(2);
    TRACE_LIGHT_OF_LANE(3);
    [[unroll]] for (uint i = 0; i < 4; i++) add_ray(sums, point, lights[i], rays[i], terms);
}

void add_endless_by_quads(inout Sums sums, Point point, Group group, uint terms) {
    uint first = 0;
    do {
        uint light = first + quad_lane();
        uint address = record_address(group, terms, light, light < group.count);
        add_four(sums, point, fetch_record(address, terms), terms);
        first += 4;
    } while (first < group.count);
}

// The centre and the radius of a sphere around the quad's points. A helper lane lies off the
// triangle, and at a grazing angle very far off, so it is left out.
vec4 quad_sphere(vec3 P) {
    vec4 sum = mix(vec4(P, 1.0), vec4(0.0), bvec4(gl_HelperInvocation));
    QUAD_REDUCE(sum, SUM);
    vec3 center = sum.xyz / max(sum.w, 1.0);
    float radius = distance(P, center);
    radius = gl_HelperInvocation ? 0.0 : radius;
    QUAD_REDUCE(radius, max);
    return vec4(center, radius);
}

// A bit for each of `count` entries from `first`, at most 32: whether its light touches `sphere`.
uint test_entries(Grid grid, uint first, uint count, vec4 sphere) {
    uint hits = 0, done = 0;
    do {
        uvec4 entry = fetch(first + quad_lane() + done);
        vec3 apart = uintBitsToFloat(entry.xyz) - sphere.xyz;
        float touching = entry_radius(entry, grid) + sphere.w;
        hits |= uint(dot(apart, apart) < touching * touching) << done;
        done += 4;
    } while (done < count);
    hits <<= quad_lane();
    QUAD_REDUCE(hits, SUM);
    // The last turn may have read past the end.
    return count == 0 ? 0 : hits & ~0u >> 32 - count;
}

// Clears the lowest four bits that are set in `hits`, and returns the one that falls to this lane.
uint take_hit(inout uint hits) {
    uint mine = hits;
    [[unroll]] for (uint lane = 1; lane < 4; lane++) {
        hits &= hits - 1;
        mine = quad_lane() == lane ? hits : mine;
    }
    hits &= hits - 1;
    return mine & -mine;
}

void add_grid(inout Sums sums, Point point, vec4 sphere, Group group, uint terms, Grid grid) {
    vec2 pixel = subgroupQuadBroadcast(gl_FragCoord.xy, 0);
    uvec2 entries = find_entries(grid, pixel, -(gl_HelperInvocation ? sphere.z : point.P.z));
    uint first = entries.x, end = entries.y;
    QUAD_REDUCE(first, min);
    QUAD_REDUCE(end, max);
    first = min(first, end);
    do {
        uint count = min(end - first, 32);
        uint hits = test_entries(grid, first, count, sphere);
        do {
            uint hit = take_hit(hits);
            uint light = entry_light(fetch(first + bit_number(hit)));
            add_four(sums, point, fetch_record(record_address(group, terms, light, hit != 0), terms), terms);
        } while (hits != 0);
        first += count;
    } while (first < end);
}

void add_tiled_by_quads(inout Sums sums, Point point, uint group, uint terms, uint grids) {
    vec4 sphere = quad_sphere(point.P);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        add_grid(sums, point, sphere, fetch_group(group), terms, fetch_grid(group, grid));
    }
}

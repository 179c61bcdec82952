// The light loops of lights/loops.glsl, taking four lights at a time. The four fragments of a quad
// need almost the same lights. So each lane fetches and tests a different light, and then all four
// lanes shade what each one found. This pays where fetching is costly, as on a software device.

#include "fast/quad.glsl"

// The lane of a broadcast must be a constant, so this cannot be a function.
#define SAMPLE_LIGHT_OF_LANE(lane) \
    [[unroll]] for (uint i = 0; i < 6; i++) \
        theirs.texels[i] = subgroupQuadBroadcast(mine.texels[i], lane); \
    lights[lane] = unpack(theirs, terms); \
    samples[lane] = sample_light(point, lights[lane], terms)

// Adds the light that each lane holds to the sums of all four lanes. All four square roots and
// divisions are started before any is needed, which lets a CPU overlap them.
void add_four(inout LightSum sum, SurfacePoint point, PackedLight mine, uint terms) {
    PackedLight theirs;
    Light lights[4];
    LightSample samples[4];
    SAMPLE_LIGHT_OF_LANE(0);
    SAMPLE_LIGHT_OF_LANE(1);
    SAMPLE_LIGHT_OF_LANE(2);
    SAMPLE_LIGHT_OF_LANE(3);
    [[unroll]] for (uint i = 0; i < 4; i++) add_sampled_light(sum, point, lights[i], samples[i], 1.0, terms);
}

void add_global(inout LightSum sum, SurfacePoint point, GroupHeader group, uint terms) {
    uint first = 0;
    do {
        uint light = first + quad_lane();
        uint address = record_address(group, terms, light, light < group.count);
        add_four(sum, point, fetch_light(address, terms), terms);
        first += 4;
    } while (first < group.count);
}

void add_listed(inout LightSum sum, SurfacePoint point, GroupHeader group, ListHeader list) {
    uint first = list.first;
    do {
        uint index = first + quad_lane();
        uint address = record_address(group, LISTED, fetch_list_word(index), index < list.shadowed);
        add_four(sum, point, fetch_light(address, LISTED), LISTED);
        first += 4;
    } while (first < list.shadowed);
}

// The quad uses the tile of its first pixel, and the z-bins of all four.
uvec2 entries_for(GridHeader grid, vec3 P) {
    uvec2 entries = find_entries(grid, subgroupQuadBroadcast(gl_FragCoord.xy, 0), -P.z);
    uint first = gl_HelperInvocation ? ~0u : entries.x, end = gl_HelperInvocation ? 0 : entries.y;
    QUAD_REDUCE(first, min);
    QUAD_REDUCE(end, max);
    return uvec2(min(first, end), end);
}

// Tests up to 32 entries against the quad's bounding sphere, and returns a bit for each that
// touches it.
uint test_entries(GridHeader grid, uint first, uint count, vec4 sphere) {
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
    // The last iteration may have read past the end.
    return count == 0 ? 0 : hits & ~0u >> 32 - count;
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

void add_grid(inout LightSum sum, SurfacePoint point, vec4 sphere, GroupHeader group, uint terms, GridHeader grid, ListHeader list) {
    uvec2 entries = entries_for(grid, point.P);
    uint first = entries.x, end = entries.y;
    do {
        uint count = min(end - first, 32);
        uint hits = test_entries(grid, first, count, sphere);
        do {
            uint hit = take_hit(hits);
            uint light = entry_light(fetch(first + bit_index(hit)));
            uint address = tiled_record_address(group, terms, light, hit != 0, list);
            add_four(sum, point, fetch_light(address, terms), terms);
        } while (hits != 0);
        first += count;
    } while (first < end);
}

void add_tiled(inout LightSum sum, SurfacePoint point, uint group, uint terms, uint grids, ListHeader list) {
    vec4 sphere = quad_sphere(point.P);
    [[unroll]] for (uint grid = 0; grid < grids; grid++) {
        add_grid(sum, point, sphere, fetch_group(group), terms, fetch_grid(group, grid), list);
    }
}

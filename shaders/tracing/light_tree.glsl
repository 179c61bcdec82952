// Picking one of many sources by its importance to a point (Conty Estevez and Kulla, "Importance Sampling of
// Many Lights with Adaptive Tree Splitting", 2018). src/render/tracing/light_tree.rs builds the trees.
//
// A walk from the root goes to each child in proportion to an estimate of the light that it gives. The light
// that it ends at is divided by the probability of the walk, so the mean is exact however poor the estimates
// are. They need only never be 0 for a source that gives anything.

// One tree, or one light alone.
struct Root {
    // The kc, kl and kq that the estimates take.
    vec3 attenuation;
    // Twice the address of a pair of nodes, or else twice that of a source, plus 1.
    uint link;
    bool is_glow;
    // Whether it has ambient light, which reaches a surface that faces away too.
    bool ignores_horizon;
};

Root read_root(uint address) {
    uvec4 texel = fetch_source(address);
    return Root(uintBitsToFloat(texel.xyz), texel.w >> 2, HAS_GLOW && (!HAS_LAMPS || (texel.w & 1) != 0), (texel.w & 2) != 0);
}

// Two floats, of which a word holds the upper halves.
vec2 upper_halves(uint word) {
    return uintBitsToFloat(uvec2(word << 16, word & 0xffff0000u));
}

// How much light the sources under a node give to P, up to a factor that its whole tree shares.
float importance(uvec4 first, uvec4 second, Root root, vec3 P, vec3 N) {
    vec2 depth_and_range = upper_halves(second.x), slack_and_power = upper_halves(second.y);
    vec3 half_size = vec3(upper_halves(first.w), depth_and_range.x), to_center = uintBitsToFloat(first.xyz) - P;
    vec3 outside = max(abs(to_center) - half_size, 0.0);
    float radius = length(half_size), near = length(outside), middle = length(to_center) + 0.3 * radius + 1e-18;

    // The mean of 1 / d^2 along a line is 1 / (near * far). Inside the box, the nearest source is some way off.
    float d = sqrt((near + 0.2 * radius + 1e-18) * middle), estimate = slack_and_power.y;
    if (HAS_RANGES) {
        float range = depth_and_range.y;
        vec3 overlap = clamp((half_size + range - abs(to_center)) / (2.0 * half_size + 0.01 * range), vec3(0.0),
            min(range / (half_size + TINY), 1.0));
        estimate *= overlap.x * overlap.y * overlap.z * max(1.0 - near * near / (range * range), 0.0);
        d = min(d, near + 0.4 * range);
    }
    estimate /= HAS_LAMPS ? dot(root.attenuation, vec3(1.0, d, d * d)) : d * d;

    // The most that any corner of the box rises above the surface's horizon.
    float height = dot(N, to_center) + dot(abs(N), half_size);
    estimate *= HAS_LAMPS && root.ignores_horizon ? 1.0 : clamp(height / middle, 0.0, 1.0);

    // The same for the sources' own horizons. They all shine within some `slack` of one axis.
    vec3 axis = vec3(ivec3(second.z << 22, second.z << 12, second.z << 2) >> 22) / 511.0;
    float ahead = dot(abs(axis), half_size) - dot(axis, to_center), slack = slack_and_power.x;
    bool is_lit = ahead / (ahead > 0.0 ? near + 1e-18 : middle + radius) + slack > 0.0;
    return !is_lit ? 0.0 : root.is_glow ? estimate * clamp(ahead / middle + slack, 0.02, 1.0) : estimate;
}

struct Pick {
    uint address;
    // 0 if the walk found nothing that gives any light.
    float probability;
    // What is left of the numbers that the walk was steered by. They are as even as they were.
    float x, y;
};

// Walks as `square` chooses, or else along a `trail`, which has a bit for each turn, under a leading 1.
Pick walk(Root root, vec3 P, vec3 N, vec2 square, uint trail) {
    Pick pick = Pick(root.link, 1.0, square.x, square.y);
    bool follows_trail = trail != 0;
    if (HAS_TREES) do {
        uint pair = pick.address >> 1;
        uvec4 left = fetch_source(pair + 1), right = fetch_source(pair + 3);
        float to_left = importance(fetch_source(pair), left, root, P, N);
        float to_right = importance(fetch_source(pair + 2), right, root, P, N);
        float both = to_left + to_right, split = both > 0.0 ? to_left / both : 0.0;
        bool goes_left = follows_trail ? (trail & 1) == 0 : pick.x < split;
        float chance = goes_left ? split : 1.0 - split;
        float rest = min((goes_left ? pick.x : pick.x - split) / (chance + TINY), ALMOST_ONE);
        // The two numbers take turns, which spreads a pixel's samples over the sources both ways.
        uint child = goes_left ? left.w : right.w;
        Pick next = Pick(both > 0.0 ? child : 1, both > 0.0 ? pick.probability * chance : 0.0, pick.y, rest);
        if ((pick.address & 1) == 0) pick = next;
        trail >>= 1;
    } while ((pick.address & 1) == 0);
    pick.address >>= 1;
    return pick;
}

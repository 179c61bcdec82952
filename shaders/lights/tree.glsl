// merge_distant: walking a light tree, in which a node is the sum of all the lights below it. A node
// that looks small enough from the point is shaded as one light, and any other is opened. This is
// the method of Barnes and Hut (1986), which Lightcuts (Walter and others, 2005) applies to lights.
// src/binning/light_tree.rs builds the trees, and docs/performance.md gives the measured error.

// After this many steps, a walk opens no more nodes.
const uint MAX_TREE_STEPS = 20000;

// Barnes and Hut's theta: the greatest radius, over its distance, of a node that is not opened.
const float THETA = 0.6;
// Within a highlight, the node's angular size must also be under this many widths of the highlight.
const float THETA_IN_HIGHLIGHT = 2.3;
// The lights of a node differ in colour, so one position cannot be right for all three channels.
// The error shows where one node gives much of a pixel's light. So the limit on 1 / size^2 rises by
// BRIGHTNESS_WEIGHT for each unit of light that the node gives, up to MAX_BRIGHTNESS_TERM.
const float BRIGHTNESS_WEIGHT = 700.0;
const float MAX_BRIGHTNESS_TERM = 120.0;
// For the same reason, a highlight's part of that limit is multiplied by this for each unit of specular
// light, where that raises it.
const float HIGHLIGHT_BRIGHTNESS_WEIGHT = 150.0;

// A node must also be opened if an edge passes through it: the surface's horizon, or the side of its
// spots' cones. The exception is a node that would misjudge less light than EDGE_FLOOR, plus
// EDGE_SHARE of the diffuse or the specular light that the point has received so far.
const float EDGE_FLOOR = 2e-5;
const vec2 EDGE_SHARE = vec2(1e-3, 4e-4);
// A cone's factor may vary over a node by this share of its greatest value, without being an edge.
const float CONE_VARIATION = 0.3;

// The patch of surface that walks the trees together: one point, or a team of fragments.
struct Patch {
    SurfacePoint middle;
    // How far the patch's points may be from the middle one: in position, in height along N, in
    // their normals, and in the axes of their highlights.
    float position_spread;
    float height_spread;
    float normal_spread;
    float axis_spread;
    // Nodes' boxes have the world's axes.
    mat3 to_world;
};

// The least and the greatest offset of a node's lights along an axis. The box holds its two corners
// as the upper halves of floats.
vec2 extent_along(uvec4 box, vec3 axis) {
    vec3 low = uintBitsToFloat(box.xyz << 16), high = uintBitsToFloat(box.xyz & 0xffff0000);
    float middle = dot(low + high, 0.5 * axis), half_size = dot(high - low, 0.5 * abs(axis));
    return vec2(middle - half_size, middle + half_size);
}

// About what share of a node's diffuse and specular light is misjudged because the horizon divides
// it. The diffuse term fades out toward the horizon. The specular one ends abruptly, and a little above
// it, at GRAZING: far away, that is more than the height of a small node.
vec2 horizon_error(uvec4 box, Patch area, vec3 to_node, float d, float inverse_d) {
    vec2 extent = extent_along(box, area.to_world * area.middle.N);
    vec2 heights = dot(area.middle.N, to_node) - vec2(0.0, GRAZING * d);
    float thickness = extent.y - extent.x, slack = area.height_spread + area.normal_spread * d;
    vec2 beyond = clamp(min(heights + extent.y, -heights - extent.x) + slack, 0.0, 0.5 * thickness);
    return beyond / max(thickness, TINY) * vec2(0.5 * beyond.x * inverse_d, 1.0);
}

// The same for a node of spots, which all have one direction and one cone.
float cone_error(Light node, uvec4 box, Patch area, vec3 L, float d, float size, uint terms) {
    float cosine = -dot(L, node.direction);
    vec3 gradient = -(node.direction + cosine * L) / d;
    // How far the cosine can differ for the patch's other points, and by its second-order terms.
    vec3 N = area.middle.N;
    float slack = area.height_spread * abs(dot(gradient, N)) + area.position_spread * length(cross(gradient, N));
    slack += 0.25 * abs(cosine) * size * size;
    vec2 cosines = cosine + (1.0 + 0.5 * size) * extent_along(box, area.to_world * gradient) + vec2(-slack, slack);
    vec2 factors = clamp((cosines - node.cos_cutoff) * node.edge_scale, 0.0, 1.0);
    factors *= factors;
    if (needs(terms, TERM_EXPONENT)) factors *= pow(clamp(cosines, TINY, 1.0), vec2(node.exponent));
    float variation = factors.y - factors.x;
    return variation > CONE_VARIATION * factors.y ? 0.5 * variation : 0.0;
}

// How much diffuse and specular light one node may misjudge at an edge.
vec2 edge_tolerance(LightSum sum) {
    vec2 received = vec2(dot(total(sum.diffuse), vec3(1.0)), dot(total(sum.specular), vec3(1.0))) * (1.0 / 3.0);
    return EDGE_FLOOR + EDGE_SHARE * clamp(received, 0.0, 1.0);
}

// Whether a node is too large for some point of a patch.
bool must_open(PackedLight packed_node, uvec4 box, Patch area, vec2 tolerance, uint terms) {
    COUNT(WORK_LIGHTS_TESTED, 1);
    SurfacePoint point = area.middle;
    Light node = unpack(packed_node, terms);
    // A merged light has no range, and its record holds the node's radius in that place.
    float radius = record_of(packed_node).inverse_range_squared;
    vec3 to_node = node.position.xyz - point.P;
    float d = sqrt(dot(to_node, to_node) + TINY), inverse_d = 1.0 / d;
    float size = radius / max(d - area.position_spread, TINY);
    // Of its diffuse light, and of its specular light.
    vec2 brightness = vec3(1.0 / 3.0) * mat2x3(node.diffuse, node.specular) / (node.kc + node.kl * d + node.kq * d * d);
    float curvature = 1.0 / (THETA * THETA) + min(BRIGHTNESS_WEIGHT * max(brightness.x, brightness.y), MAX_BRIGHTNESS_TERM);
    float highlight = 0.0;
    if (SPECULAR_POWER != SPECULAR_POWER_NONE) {
        // A highlight falls off about as e^(-n a^2 / 2), where a is the angle from its axis.
        vec3 seen = to_node * inverse_d, axis = point.reflected_V;
        float n = point.shininess, widening = 1.0;
        if (BLINN) {
            widening = inversesqrt(dot(seen + point.V, seen + point.V) + TINY);
            seen = (seen + point.V) * widening;
            axis = point.N;
        }
        float a = max(distance(seen, axis) - area.axis_spread - size * widening, 0.0);
        float fading = max(1.0 - n * a * a / 16.0, 0.0);
        float weight = widening * fading * (1.0 / THETA_IN_HIGHLIGHT);
        curvature += n * weight * weight * max(HIGHLIGHT_BRIGHTNESS_WEIGHT * min(brightness.y, 1.0), 1.0);
        highlight = fading;
        [[unroll]] for (uint i = 0; i < 3; i++) highlight *= highlight;
    }
    vec2 error = horizon_error(box, area, to_node, d, inverse_d);
    if (needs(terms, TERM_CONE)) error += cone_error(node, box, area, to_node * inverse_d, d, size, terms);
    bool is_divided = any(greaterThan(error * vec2(1.0, highlight) * brightness, tolerance));
    return size * size * curvature > 1.0 || (radius > 0.0 && is_divided);
}

// The part of a node that lies above a flat patch's horizon, taking its lights to be evenly spread.
// Neighbouring nodes lie alike about the horizon. If each gave its whole highlight or none, their
// errors would all have one sign and add up, however small each was.
PackedLight above_horizon(PackedLight node, uvec4 box, Patch area) {
    if (SPECULAR_POWER == SPECULAR_POWER_NONE) return node;
    vec3 N = area.middle.N, to_node = node.texels[0].xyz - area.middle.P;
    vec2 extent = extent_along(box, area.to_world * N);
    float d = sqrt(dot(to_node, to_node) + TINY), horizon = GRAZING * d - dot(N, to_node);
    float thickness = extent.y - extent.x, slack = area.height_spread + area.normal_spread * d;
    bool is_divided = extent.x < horizon && horizon < extent.y && slack < 0.1 * thickness;
    float share = is_divided ? (extent.y - horizon) / thickness : 1.0;
    float rise = max(0.5 * (horizon - extent.x), horizon + 0.1 * thickness);
    node.texels[0].xyz += N * (is_divided ? rise : 0.0);
    node.texels[1].rgb *= share;
    node.texels[4].rgb *= share;
    return node;
}

// The same light, with its colours black if it is to be `dark`.
PackedLight darkened(PackedLight packed_light, bool dark) {
    float share = dark ? 0.0 : 1.0;
    packed_light.texels[1].rgb *= share;
    packed_light.texels[4].rgb *= share;
    packed_light.texels[5].rgb *= share;
    return packed_light;
}

// A node is a light's record and then its box. Siblings s are the four nodes from 4 s, and the
// children of node n are siblings n + 1.
uint node_address(uint tree, uint node, uint terms) {
    return tree + 1 + node * (record_length(terms) + 1);
}

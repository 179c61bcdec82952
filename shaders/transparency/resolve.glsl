// Blends a pixel's chain of fragments over its opaque samples, from the farthest to the nearest.
// a_buffer.glsl describes the chains.
//
// A chain may have any length, and a shader has only a few registers. So each walk along the chain picks
// the WINDOW farthest nodes that are left, by insertion sort, and blends those. The colours stay in
// floats throughout, so faint layers add up with no rounding between them.

#include "transparency/a_buffer.glsl"

layout(set = 0, binding = 3, rgba32ui) uniform readonly uimageBuffer node_texels;

const uint WINDOW = 8;

uvec4 fetch_node(uint address) {
    if (TEXEL_FETCH) return imageLoad(node_texels, int(address));
    return nodes.texels[address];
}

// What nodes are sorted by. Depths are reversed, so farther is less, and the bits of positive floats
// sort as the floats do. The tie-break is the node's rank, and then its address.
struct Key {
    uint depth;
    uint tie;
};

const Key BEHIND_ALL = Key(0, 0);
const Key NO_NODE = Key(~0u, 0);

bool is_behind(Key a, Key b) {
    return a.depth < b.depth || (a.depth == b.depth && a.tie < b.tie);
}

Key choose(bool first, Key a, Key b) {
    return Key(first ? a.depth : b.depth, first ? a.tie : b.tie);
}

// One step of insertion sort. The nearest key falls off the end.
void insert(inout Key window[WINDOW], Key key) {
    [[unroll]] for (uint i = 0; i < WINDOW; i++) {
        bool takes_place = is_behind(key, window[i]);
        Key displaced = choose(takes_place, window[i], key);
        window[i] = choose(takes_place, key, window[i]);
        key = displaced;
    }
}

// One sample of the pixel. All its fields are scalars, for the reason in software/workarounds.glsl.
struct Sample {
    ColorSum color;
    float alpha;
    float opaque_depth;
    // Where two surfaces cross within a pixel, their order differs between its samples. So each
    // sample holds back the nearest layer so far, in case the next one belongs behind it.
    uint held_rg, held_ba;
    float held_depth;
};

// Porter and Duff's "over". The sample's colour is premultiplied by its alpha, and the layer's is not.
void blend(inout Sample under, uint rg, uint ba) {
    vec4 layer = vec4(unpackHalf2x16(rg), unpackHalf2x16(ba));
    vec3 color = mix(total(under.color), layer.rgb, layer.a);
    under.color = ColorSum(color.r, color.g, color.b);
    under.alpha = mix(under.alpha, 1.0, layer.a);
}

void blend_node(inout Sample samples[SAMPLES], uint address) {
    uvec2 color = fetch_node(address).xy * uint(address != 0);
    if (SAMPLES == 1) {
        blend(samples[0], color.x, color.y);
        return;
    }
    vec4 depths = uintBitsToFloat(fetch_node(address + 1));
    [[unroll]] for (uint i = 0; i < SAMPLES; i++) {
        // The depth test let the fragment through if any of its samples passed, so it is repeated for
        // each. These depths come from derivatives, and the factor allows for their rounding.
        bool shows = address != 0 && depths[i] * 1.000001 >= samples[i].opaque_depth;
        bool is_nearest = shows && depths[i] >= samples[i].held_depth;
        uvec2 farther = is_nearest ? uvec2(samples[i].held_rg, samples[i].held_ba) : color * uint(shows);
        blend(samples[i], farther.x, farther.y);
        samples[i].held_rg = is_nearest ? color.x : samples[i].held_rg;
        samples[i].held_ba = is_nearest ? color.y : samples[i].held_ba;
        samples[i].held_depth = is_nearest ? depths[i] : samples[i].held_depth;
    }
}

// Fills the window with the farthest nodes in front of `done`, and returns whether there are more.
// The first walk learns whether the chain `is_sorted` already, in which case later ones stop early.
bool walk(uint address, Key done, inout bool is_sorted, out Key window[WINDOW]) {
    [[unroll]] for (uint i = 0; i < WINDOW; i++) window[i] = NO_NODE;
    uint found = 0;
    bool ascends = true;
    Key previous = BEHIND_ALL;
    do {
        SEVERAL_STEPS {
            uvec4 node = fetch_node(address);
            Key key = Key(node.z, node.w & ~ADDRESS_MASK | address);
            bool is_left = address != 0 && is_behind(done, key);
            insert(window, choose(is_left, key, NO_NODE));
            found += uint(is_left);
            ascends = ascends && (address == 0 || is_behind(previous, key));
            previous = key;
            address = address != 0 ? node.w & ADDRESS_MASK : 0;
        }
    } while (address != 0 && !(is_sorted && found > WINDOW));
    is_sorted = ascends;
    return found > WINDOW;
}

void blend_chain(inout Sample samples[SAMPLES]) {
    // A helper invocation can lie outside the region. What it read there would be no chain's head, and
    // following it might never end.
    uvec2 pixel = uvec2(gl_FragCoord.xy) - region.origin;
    uint head = 0;
    if (all(lessThan(pixel, region.size))) head = a_buffer.heads[pixel.y * region.size.x + pixel.x];
    Key done = BEHIND_ALL;
    bool is_sorted = false, has_more;
    do {
        Key window[WINDOW];
        has_more = walk(is_sorted ? done.tie & ADDRESS_MASK : head, done, is_sorted, window);
        do {
            done = window[0];
            blend_node(samples, done.tie & ADDRESS_MASK);
            [[unroll]] for (uint i = 1; i < WINDOW; i++) window[i - 1] = window[i];
            window[WINDOW - 1] = NO_NODE;
        } while (window[0].tie != 0);
    } while (has_more);
    if (SAMPLES > 1) [[unroll]] for (uint i = 0; i < SAMPLES; i++) blend(samples[i], samples[i].held_rg, samples[i].held_ba);

    report_exhausted_loops();
    if (pixel == uvec2(0)) a_buffer.greatest_count = max(a_buffer.greatest_count, a_buffer.count);
}

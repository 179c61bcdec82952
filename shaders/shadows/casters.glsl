// Reading the shadow casters: a bounding volume hierarchy (BVH) of instances, whose leaves lead to
// a BVH of triangles for each mesh. src/render/shadows/layout.rs describes the buffer.

layout(set = 3, binding = 0) readonly buffer CasterBuffer {
    uvec4 texels[];
} caster_buffer;

layout(set = 3, binding = 1, rgba32ui) uniform readonly uimageBuffer caster_texels;

uvec4 fetch_caster(uint address) {
    if (TEXEL_FETCH) return imageLoad(caster_texels, int(address));
    return caster_buffer.texels[address];
}

vec4 fetch_caster_floats(uint address) {
    return uintBitsToFloat(fetch_caster(address));
}

// The root of the BVH of instances. The texels before it are zero, so that reading a node, an
// instance or a triangle at address 0 finds nothing to hit.
const uint CASTERS_ROOT = 20;

// A link is twice an address, plus 1 if a leaf is there. 0 links to nothing.
bool is_branch(uint link) {
    return link != 0 && (link & 1) == 0;
}

// The links at which a traversal starts. If `mesh` is not 0, `scene` links to a single instance, and
// `mesh` into its BVH.
struct EntryPoint {
    uint scene;
    uint mesh;
};

const EntryPoint FROM_THE_ROOT = EntryPoint(2 * CASTERS_ROOT, 0);

// A branch is four of these in a row.
struct BvhChild {
    vec3 low;
    uint link;
    vec3 high;
    // The link to the child that comes next in depth-first order, if this one's subtree is skipped.
    uint skip;
};

BvhChild fetch_child(uint address) {
    uvec4 first = fetch_caster(address), second = fetch_caster(address + 1);
    return BvhChild(uintBitsToFloat(first.xyz), first.w, uintBitsToFloat(second.xyz), second.w);
}

// The link to the only instance, if INSTANCE_LEVELS is 0.
uint only_instance() {
    return fetch_child(CASTERS_ROOT).link;
}

struct CasterInstance {
    // The rows of the transform to the mesh's space.
    mat3x4 to_mesh;
    // The link to the root of the mesh's BVH.
    uint root;
    // The address of its alpha mask, or 0 if it is solid.
    uint mask;
    // It blocks light where the mask's alpha times the vertices' alpha is at least this.
    float alpha_cutoff;
    // By this, a fragment knows the instance that it lies on. It is never 0.
    float number;
};

CasterInstance fetch_instance(uint address) {
    mat3x4 to_mesh;
    [[unroll]] for (uint row = 0; row < 3; row++) to_mesh[row] = fetch_caster_floats(address + row);
    uvec4 last = fetch_caster(address + 3);
    return CasterInstance(to_mesh, last.x, last.y, uintBitsToFloat(last.z), uintBitsToFloat(last.w));
}

struct AlphaMask {
    uint width;
    uint height;
    // For u in the low half and v in the high half: 0 to repeat, 1 to mirror, 2 to clamp.
    uint wrap;
    uint nearest;
};

float wrapped(float u, uint wrap) {
    float mirrored = 1.0 - abs(1.0 - 2.0 * fract(0.5 * u));
    return clamp(wrap == 0 ? fract(u) : wrap == 1 ? mirrored : u, 0.0, 1.0);
}

// The alpha of a cut-out's texture, filtered bilinearly. A mask is stored in overlapping blocks of
// 4 x 4 bytes, so that one fetch holds all four of the texels around any point.
float mask_alpha(uint address, vec2 uv) {
    uvec4 header = fetch_caster(address);
    AlphaMask mask = AlphaMask(header.x, header.y, header.z, header.w);
    uvec2 size = uvec2(mask.width, mask.height);
    vec2 point = vec2(wrapped(uv.x, mask.wrap & 0xffff), wrapped(uv.y, mask.wrap >> 16)) * vec2(size) + 0.5;
    uvec2 cell = min(uvec2(point), size), block = cell / 3, within = cell - 3 * block;
    vec2 weight = mask.nearest != 0 ? step(0.5, fract(point)) : fract(point);

    uvec4 rows = fetch_caster(address + 1 + block.y * (size.x / 3 + 1) + block.x);
    uvec2 pair = (within.y == 0 ? rows.xy : within.y == 1 ? rows.yz : rows.zw) >> 8 * within.x;
    vec2 column = mix(vec2(pair & 255), vec2(pair >> 8 & 255), weight.x);
    return mix(column.x, column.y, weight.y) / 255.0;
}

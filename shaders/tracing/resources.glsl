// What the path tracer is given. src/render/tracing has the other half of each part.

// These follow the constants of surface/specialization.glsl. Here each constant of a surface there, such
// as NORMAL_MAP, says whether any surface of the scene has that feature.
layout(constant_id = 58) const bool GLOBAL = false;
layout(constant_id = 59) const bool SHOWS_DIRECT = true;
layout(constant_id = 60) const bool SHOWS_INDIRECT = true;
// Whether any mesh keeps a space of its own. Otherwise all triangles are in one BVH.
layout(constant_id = 61) const bool INSTANCED = false;
// Whether there are lights, glowing triangles, and a sky that is uneven enough to aim at.
layout(constant_id = 62) const bool HAS_LAMPS = false;
layout(constant_id = 63) const bool HAS_GLOW = false;
layout(constant_id = 64) const bool AIMS_AT_SKY = false;
// Whether any of the first two are picked from a tree, and whether any light in one has a range.
layout(constant_id = 65) const bool HAS_TREES = false;
layout(constant_id = 66) const bool HAS_RANGES = false;
// How many estimates of the lights are averaged before a colour is clamped.
layout(constant_id = 67) const uint ROUNDS = 1;
// Whether every light is summed, a part of them in each dispatch: see parts.glsl.
layout(constant_id = 68) const bool IN_PARTS = false;
// Whether a pixel's first surface is clamped by the mean of its samples: see shading.glsl.
layout(constant_id = 69) const bool CLAMPS_MEANS = false;

layout(push_constant) uniform TraceJob {
    // Rays are traced along the world's axes, from an origin near what the camera sees.
    vec3 eye;
    float near;
    vec2 half_size;
    float far;
    uint sample_number;
    uvec2 size;
    // Where in the pixel the ray starts. If it is negative, each sample has a place of its own.
    vec2 within_pixel;
    // The strips of rows that this dispatch takes, and the distance between its pixels.
    uint first_strip;
    uint strip_step;
    uint strips;
    uint spacing;
    uint bounces;
    uint reflections;
    uint backdrop;
    // In the geometry buffer, the root of the BVH, or else the table of what a ray query can hit.
    uint root;
    // In the source buffer, the table of light lists. Under IN_PARTS, the part.
    uint lists;
    // In the image buffer, the table of the sky's cells, and their number along a side of a face.
    uint sky_cells;
    uint sky_side;
    // Under IN_PARTS, the layer that is being lit, and whether this is the last part of the lights.
    uint layer;
    uint corner;
    uint is_last_part;
} job;

// What a ray from the camera shows if it meets nothing.
const uint BACKDROP_CLEAR = 0;
const uint BACKDROP_COLOR = 1;
const uint BACKDROP_SKY = 2;

// Each buffer is bound twice, as the lights' is in the forward pass.
layout(set = 0, binding = 2) readonly buffer Geometry { uvec4 texels[]; } geometry_buffer;
layout(set = 0, binding = 3, rgba32ui) uniform readonly uimageBuffer geometry_texels;
layout(set = 0, binding = 4) readonly buffer Sources { uvec4 texels[]; } source_buffer;
layout(set = 0, binding = 5, rgba32ui) uniform readonly uimageBuffer source_texels;
layout(set = 0, binding = 6) readonly buffer Images { uvec4 texels[]; } image_buffer;
layout(set = 0, binding = 7, rgba32ui) uniform readonly uimageBuffer image_texels;

uvec4 fetch_geometry(uint address) {
    if (TEXEL_FETCH) return imageLoad(geometry_texels, int(address));
    return geometry_buffer.texels[address];
}

uvec4 fetch_source(uint address) {
    if (TEXEL_FETCH) return imageLoad(source_texels, int(address));
    return source_buffer.texels[address];
}

uvec4 fetch_image(uint address) {
    if (TEXEL_FETCH) return imageLoad(image_texels, int(address));
    return image_buffer.texels[address];
}

vec4 geometry_floats(uint address) {
    return uintBitsToFloat(fetch_geometry(address));
}

vec4 source_floats(uint address) {
    return uintBitsToFloat(fetch_source(address));
}

// One of the four words of a texel. Indexing a vector by a variable would send it through memory.
uint word_of(uvec4 texel, uint index) {
    uvec2 pair = (index & 2) == 0 ? texel.xy : texel.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

// The film, on which a picture's samples add up. src/render/tracing/film.rs describes the buffer.

layout(set = FILM_SET, binding = 0) FILM_ACCESS buffer Film { uvec4 texels[]; } film_buffer;
// This view is only read, since older Macs cannot both read and write a texture.
layout(set = FILM_SET, binding = 1, rgba32ui) uniform readonly uimageBuffer film_texels;

// Its first texels are flags, which the CPU reads.
const uint FILM_RAN_OUT = 0;
const uint FILM_HAS_LAYERS = 1;
const uint FILM_PIXELS = 2;

// A pixel that has no sample yet shows the preview, which has one ray for each square of this side.
const uint PREVIEW_SPACING = 4;

vec4 read_film(uint address) {
    if (TEXEL_FETCH) return uintBitsToFloat(imageLoad(film_texels, int(address)));
    return uintBitsToFloat(film_buffer.texels[address]);
}

// A pixel is two texels. The first is the sum of its samples, with alpha. The second has their number, and
// the depth of its first one.
uint film_address(uvec2 pixel, uint width) {
    return FILM_PIXELS + 2 * (pixel.y * width + pixel.x);
}

// A picture may have three more texels for each pixel, for sums of light that have yet to be clamped.
uint sums_address(uvec2 pixel, uvec2 size) {
    return film_address(uvec2(0, size.y), size.x) + 3 * (pixel.y * size.x + pixel.x);
}

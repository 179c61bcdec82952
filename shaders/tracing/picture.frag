#version 460
// Draws the mean of the film's samples, with their depth, as the forward pass would draw its surfaces. Lines
// and points are then drawn over that, and the output pass follows as usual.

#include "common/frame.glsl"
#include "common/srgb.glsl"

layout(constant_id = 0) const bool ENCODES_SRGB = false;
layout(constant_id = 1) const bool TEXEL_FETCH = false;

#define FILM_SET 1
#define FILM_ACCESS readonly
#include "tracing/film.glsl"

layout(push_constant) uniform Picture {
    uvec2 size;
} picture;

layout(location = 0) in vec2 across;
layout(location = 0) out vec4 pixel;

void main() {
    // A helper invocation can lie outside the picture.
    uvec2 at = min(uvec2(gl_FragCoord.xy), picture.size - 1);
    float count = read_film(film_address(at, picture.size.x) + 1).x;
    uint address = film_address(count == 0.0 ? at - at % PREVIEW_SPACING : at, picture.size.x);
    vec2 count_and_depth = read_film(address + 1).xy;
    pixel = read_film(address) / max(count_and_depth.x, 1.0);
    pixel.rgb = clamp(pixel.rgb * frame.exposure, 0.0, BRIGHTEST);
    if (ENCODES_SRGB) pixel.rgb = encode_srgb(pixel.rgb);

    // The surface is pushed back a little, so that a line that lies in it shows.
    vec4 clip = frame.eye_to_clip * vec4(0.0, 0.0, -count_and_depth.y - 1e-3 * abs(count_and_depth.y), 1.0);
    gl_FragDepth = clamp(clip.z / clip.w, 0.0, 1.0);
}

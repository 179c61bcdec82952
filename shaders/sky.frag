#version 460
// The skybox: a cube map that is infinitely far behind everything.

#include "frame.glsl"
#include "srgb.glsl"

layout(constant_id = 0) const bool ENCODES_SRGB = false;

layout(location = 0) in vec2 across;
layout(location = 0) out vec4 pixel;

void main() {
    vec3 ray = vec3(vec2(across.x, -across.y) * frame.half_size, -1.0);
    pixel = vec4(min(texture(sky, frame.eye_to_world * ray).rgb * frame.exposure, BRIGHTEST), 1.0);
    if (ENCODES_SRGB) pixel.rgb = encode_srgb(pixel.rgb);
}

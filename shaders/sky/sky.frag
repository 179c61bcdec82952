#version 460
// The skybox: a cube map that is infinitely far behind everything.

#include "common/frame.glsl"
#include "common/srgb.glsl"

layout(constant_id = 0) const bool ENCODES_SRGB = false;

layout(location = 0) in vec3 direction;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(min(texture(sky, direction).rgb * frame.exposure, BRIGHTEST), 1.0);
    if (ENCODES_SRGB) pixel.rgb = encode_srgb(pixel.rgb);
}

#version 460
// Copies unclamped linear light to the picture. The picture is written through an sRGB view, so the
// device clamps and encodes each colour.

layout(set = 0, binding = 0) uniform sampler2D light;
layout(location = 0) in vec2 across;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = texelFetch(light, ivec2(gl_FragCoord.xy), 0);
}

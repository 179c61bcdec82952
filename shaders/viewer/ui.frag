#version 450
// egui's colours have premultiplied alpha and are sRGB-encoded. It expects them to be blended in
// that form, without being decoded.

layout(set = 0, binding = 0) uniform sampler2D font_atlas;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 pixel;

void main() {
    pixel = color * textureLod(font_atlas, uv, 0.0);
}

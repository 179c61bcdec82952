#version 450
// egui's colours are premultiplied and display-encoded, and it means them to be blended so.

layout(set = 0, binding = 0) uniform sampler2D font_atlas;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 pixel;

void main() {
    pixel = color * textureLod(font_atlas, uv, 0.0);
}

#version 450
// egui's triangles: the viewer's panel, markers and text.

layout(push_constant) uniform Screen {
    vec2 size_in_points;
} screen;

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 color;

layout(location = 0) out vec2 fragment_uv;
layout(location = 1) out vec4 fragment_color;

void main() {
    gl_Position = vec4(2.0 * position / screen.size_in_points - 1.0, 0.0, 1.0);
    fragment_uv = uv;
    fragment_color = color;
}

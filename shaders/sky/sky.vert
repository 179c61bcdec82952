#version 460
// A full-screen triangle on the far plane, with the direction in the world that each pixel looks in.

#include "common/frame.glsl"

layout(location = 0) out vec3 direction;

void main() {
    vec2 across = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    direction = frame.eye_to_world * vec3(vec2(across.x, -across.y) * frame.half_size, -1.0);
    gl_Position = vec4(across, 0.0, 1.0);
}

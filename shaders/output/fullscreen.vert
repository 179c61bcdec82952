#version 460
// The full-screen triangle: one triangle that covers the whole picture and needs no vertex buffer.

// From (-1, -1) at the top left to (1, 1) at the bottom right.
layout(location = 0) out vec2 across;

void main() {
    across = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    gl_Position = vec4(across, 0.0, 1.0);
}

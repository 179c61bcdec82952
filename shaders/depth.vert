#version 460
// Surfaces that only hide what is behind them. There is no fragment shader.

#include "frame.glsl"
#include "instance.glsl"

void main() {
    gl_Position = frame.eye_to_clip * vec4(in_eye_space(position), 1.0);
}

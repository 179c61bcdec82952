#version 460
// The depth prepass, which writes only depth and so has no fragment shader.

#include "common/frame.glsl"
#include "common/instance.glsl"

void main() {
    gl_Position = frame.eye_to_clip * vec4(in_eye_space(position), 1.0);
}

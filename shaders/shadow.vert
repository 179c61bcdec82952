#version 460
// A caster, as its light sees it.

layout(location = 0) in vec3 position;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec4 color;
// For each copy of the mesh. The CPU works out the whole product in double precision.
layout(location = 6) in mat4 to_clip;

// For shadow.frag, if the caster has holes.
layout(location = 0) out vec2 out_uv;
layout(location = 1) out float out_alpha;

void main() {
    gl_Position = to_clip * vec4(position, 1.0);
    out_uv = uv;
    out_alpha = color.a;
}

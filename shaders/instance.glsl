// One copy of a mesh: `InstanceData` in src/render/uniforms.rs. The CPU works out its place
// relative to the eye in double precision, so floats are enough here however large the world is.

layout(location = 0) in vec3 position;
// The rows of the transform from the mesh's space to eye space.
layout(location = 6) in mat3x4 to_eye;
// The rows of the transform for normals. The first w is -1 for a mirrored copy, and else 1.
layout(location = 9) in mat3x4 normal_to_eye;

// The depth pass and the surface pass must cover the very same pixels.
invariant gl_Position;

vec3 in_eye_space(vec3 point) {
    return vec4(point, 1.0) * to_eye;
}

// The vertex inputs of one instance of a mesh: `InstanceData` in src/render/resources/uniforms.rs. Rendering
// is camera-relative: the CPU computes the transform to eye space in double precision, so floats
// are enough here however far the scene is from the origin.

layout(location = 0) in vec3 position;
// The rows of the transform from the mesh's space to eye space.
layout(location = 8) in mat3x4 to_eye;
// The rows of the normal matrix. The first row's w is 1 more than the instance's number among the
// shadow casters, and is negated for a mirrored instance.
// The second row's w is the index of the object's light list, and the third's is its number.
layout(location = 11) in mat3x4 normal_to_eye;

// The depth prepass and the surface pass must compute exactly the same positions.
invariant gl_Position;

vec3 in_eye_space(vec3 point) {
    return vec4(point, 1.0) * to_eye;
}

// The size of the numbers that `in_eye_space` adds up, which its rounding error is a share of.
float magnitude_of(vec3 point) {
    vec3 sums = vec4(abs(point), 1.0) * mat3x4(abs(to_eye[0]), abs(to_eye[1]), abs(to_eye[2]));
    return max(max(sums.x, sums.y), sums.z);
}

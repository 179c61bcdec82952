// The vertex inputs of one instance of a mesh: `InstanceData` in src/render/resources/uniforms.rs. They do
// not depend on the camera, so they can stay on the device while it moves.
//
// Rendering is relative to the eye (Cozzi and Ring, 2011). The instance's place and the eye's are each
// the sum of a high and a low float, and they are subtracted before anything else is done. So floats are
// enough here, however far the scene is from the origin.

layout(location = 0) in vec3 position;
// The rows of the transform from the mesh's space to the world. Each w is a high part of the translation.
layout(location = 8) in mat3x4 to_world;
// The rows of the normal matrix. Each w is a low part of the translation.
layout(location = 11) in mat3x4 normal_to_world;
// x is 1 more than the instance's number among the shadow casters, and is negated for a mirrored instance.
// y is the index of the object's light list, z is the instance's number, and w is the index of its material.
layout(location = 14) in vec4 instance_numbers;

// The depth prepass and the surface pass must compute exactly the same positions.
invariant gl_Position;

// From the eye to the mesh's origin, along the world's axes.
vec3 from_eye() {
    vec3 high = transpose(to_world)[3], low = transpose(normal_to_world)[3];
    precise vec3 difference = (high - frame.eye_high.xyz) + (low - frame.eye_low.xyz);
    return difference;
}

// A row vector times a rotation is turned by its inverse, which here leads from the world to eye space.
vec3 in_eye_space(vec3 point) {
    return (point * mat3(to_world) + from_eye()) * frame.eye_to_world;
}

vec3 tangent_in_eye_space(vec3 tangent) {
    return tangent * mat3(to_world) * frame.eye_to_world;
}

vec3 normal_in_eye_space(vec3 normal) {
    return normal * mat3(normal_to_world) * frame.eye_to_world;
}

// The size of the numbers that `in_eye_space` adds up, which its rounding error is a share of.
float magnitude_of(vec3 point) {
    mat3 sizes = mat3(abs(to_world[0].xyz), abs(to_world[1].xyz), abs(to_world[2].xyz));
    vec3 sums = max(abs(point) * sizes + abs(from_eye()), abs(in_eye_space(point)));
    return max(max(sums.x, sums.y), sums.z);
}

// The four samples of a multisampled pixel.

// Vulkan's standard sample locations, in pixels from the centre.
const vec4 SAMPLE_X = vec4(-1.0, 3.0, -3.0, 1.0) / 8.0;
const vec4 SAMPLE_Y = vec4(-3.0, -1.0, 1.0, 3.0) / 8.0;

bvec4 four_bits(uint mask) {
    return notEqual(uvec4(mask) & uvec4(1, 2, 4, 8), uvec4(0));
}

#ifdef FRAGMENT
// A bit for each sample that the triangle covers. `main` copies it from gl_SampleMaskIn, because the
// translation to Metal gives that array the wrong type in any other function.
uint covered_samples;

// A value at the four samples, from its value at the centre and its slopes.
vec4 at_samples(float value) {
    return value + SAMPLE_X * dFdx(value) + SAMPLE_Y * dFdy(value);
}

// The weights that take the mean over the samples that the triangle covers.
vec4 centroid_weights() {
    vec4 covered = vec4(four_bits(covered_samples));
    return covered / max(dot(covered, vec4(1.0)), 1.0);
}
#endif

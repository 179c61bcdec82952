#version 460
// The faces of a hidden-line object, which are drawn into the depth buffer alone. They are pushed back
// by a little more than a pixel's worth of their slope, so that lines along their edges pass the test.
//
// The rasterizer's own depth bias could do that, but Vulkan leaves the depth undefined where the bias
// takes it below 0.

void main() {
    float depth = gl_FragCoord.z, slope = max(abs(dFdx(depth)), abs(dFdy(depth)));
    gl_FragDepth = clamp(depth * (1.0 - 1e-6) - 1.5 * slope, 0.0, 1.0);
}

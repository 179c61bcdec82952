// The sRGB transfer function, from linear light to what a display expects.

vec3 encode_srgb(vec3 light) {
    light = clamp(light, 0.0, 1.0);
    // The curve is 1.055 light^(1 / 2.4) - 0.055. This polynomial in the fourth root is within a
    // hundredth of an 8-bit level of it, and on a software device much cheaper than `pow`.
    vec3 t = sqrt(sqrt(light));
    vec3 curve = (((0.08133212 * t - 0.33550815) * t + 1.12268867) * t + 0.19613278) * t - 0.06461107;
    return mix(curve, 12.92 * light, lessThanEqual(light, vec3(0.0031308)));
}

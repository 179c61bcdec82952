#version 460
#extension GL_EXT_control_flow_attributes : require
// From the light of a pixel's samples to its bytes: blending, tone mapping, the mean of the samples,
// sRGB encoding and dithering. A scene that needs none of the first two or the last skips this pass.
//
// VARIANTS: - MULTISAMPLED
// VARIANTS: - A_BUFFER
// VARIANTS: - WATCH_LOOPS

layout(constant_id = 2) const bool LINEAR_SPACE = false;
layout(constant_id = 3) const bool TONE_MAP = false;
layout(constant_id = 4) const bool DITHER = false;
layout(constant_id = 5) const bool TEXEL_FETCH = false;
// The picture holds floats, and gets only the mean of the samples' light.
layout(constant_id = 6) const bool FLOATS = false;

#ifdef MULTISAMPLED
const uint SAMPLES = 4;
layout(set = 1, binding = 0) uniform sampler2DMS opaque_color;
layout(set = 1, binding = 1) uniform sampler2DMS opaque_depth;
#define PICTURE_SIZE textureSize(opaque_color)
#else
const uint SAMPLES = 1;
layout(set = 1, binding = 0) uniform sampler2D opaque_color;
#define PICTURE_SIZE textureSize(opaque_color, 0)
#endif

#include "common/noise.glsl"
#include "common/srgb.glsl"
#ifdef A_BUFFER
#define FRAGMENT
#include "software/workarounds.glsl"
#include "software/loop_limit.glsl"
#include "transparency/resolve.glsl"
#endif

layout(location = 0) in vec2 across;
layout(location = 0) out vec4 pixel;

// The Khronos PBR Neutral curve. It takes off the 4% that every real surface mirrors, leaves colours
// below the knee alone, and compresses brighter ones toward white without changing their hue.
vec3 neutral(vec3 color) {
    const float KNEE = 0.76;
    float least = min(min(color.r, color.g), color.b);
    color -= least < 0.08 ? least - 6.25 * least * least : 0.04;
    float peak = max(max(color.r, color.g), color.b);
    if (peak < KNEE) return color;
    float new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float saturation = 1.0 / (0.15 * (peak - new_peak) + 1.0);
    return mix(vec3(new_peak), color * (new_peak / peak), saturation);
}

// Each sample's colour, premultiplied by its alpha, with the blended surfaces over it.
void read_samples(out vec4 colors[SAMPLES]) {
    // A helper invocation can lie outside the picture.
    ivec2 at = clamp(ivec2(gl_FragCoord.xy), ivec2(0), PICTURE_SIZE - 1);
    [[unroll]] for (int i = 0; i < SAMPLES; i++) {
        colors[i] = max(texelFetch(opaque_color, at, i), 0.0);
        if (!LINEAR_SPACE) colors[i] = min(colors[i], 1.0);
    }
#ifdef A_BUFFER
    Sample samples[SAMPLES];
    [[unroll]] for (int i = 0; i < SAMPLES; i++) {
        samples[i] = Sample(ColorSum(colors[i].r, colors[i].g, colors[i].b), colors[i].a, 0.0, 0, 0, 0.0);
#ifdef MULTISAMPLED
        samples[i].opaque_depth = texelFetch(opaque_depth, at, i).r;
#endif
    }
    blend_chain(samples);
    [[unroll]] for (int i = 0; i < SAMPLES; i++) colors[i] = vec4(total(samples[i].color), samples[i].alpha);
#endif
}

void main() {
    vec4 colors[SAMPLES];
    read_samples(colors);
    pixel = vec4(0.0);
    if (FLOATS) {
        [[unroll]] for (int i = 0; i < SAMPLES; i++) pixel += colors[i] / SAMPLES;
        return;
    }
    // Each sample is brought into range before the mean is taken. Otherwise one very bright sample
    // would fill its pixel, and undo the anti-aliasing.
    [[unroll]] for (int i = 0; i < SAMPLES; i++) {
        vec4 color = colors[i];
        if (TONE_MAP) color.rgb = color.a * neutral(color.rgb / max(color.a, 1e-6));
        pixel += clamp(color, 0.0, 1.0) / SAMPLES;
    }
    if (LINEAR_SPACE) pixel.rgb = encode_srgb(pixel.rgb);
    if (DITHER) pixel.rgb += (pixel_noise(uvec2(gl_FragCoord.xy), 0) - 0.5) / 255.0;
}

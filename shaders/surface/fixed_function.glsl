// The stages of fixed-function OpenGL that come before and after the lighting equation: colour
// material, clamping, the texture environment and the colour sum.

// OpenGL clamps colours between its stages. Linear light has no upper limit until the output.
vec3 clamp_color(vec3 color) {
    return LINEAR_SPACE ? max(color, 0.0) : clamp(color, 0.0, 1.0);
}

#ifndef FRAGMENT
// glColorMaterial: the vertex colour may replace one of the material's colours. glTF multiplies
// by it instead.
vec3 color_material(vec3 own, vec3 vertex_color, bool replaced, bool multiplied) {
    if (multiplied && VERTEX_COLOR == VERTEX_COLOR_MULTIPLY) return own * vertex_color;
    return replaced ? vertex_color : own;
}

// The material's colours at one vertex. To show one term alone, the other terms' colours are black.
Material vertex_material(vec3 color) {
    bool both = VERTEX_COLOR == VERTEX_COLOR_AMBIENT_AND_DIFFUSE;
    vec3 Ka = color_material(material.ambient, color, both || VERTEX_COLOR == VERTEX_COLOR_AMBIENT, true);
    vec3 Kd = color_material(material.diffuse, color, both || VERTEX_COLOR == VERTEX_COLOR_DIFFUSE, true);
    vec3 Ks = color_material(material.specular, color, VERTEX_COLOR == VERTEX_COLOR_SPECULAR, false);
    vec3 Ke = color_material(material.emission, color, VERTEX_COLOR == VERTEX_COLOR_EMISSION, true);
    Ka *= frame.ambient_weight * float(SHOW == SHOW_ALL || SHOW == SHOW_AMBIENT);
    Kd *= frame.diffuse_weight * float(SHOW == SHOW_ALL || SHOW == SHOW_DIFFUSE);
    Ks *= float(SHOW == SHOW_ALL || SHOW == SHOW_SPECULAR);
    Ke *= float(SHOW == SHOW_ALL);
    return Material(base_color(Ke, Ka, frame.ambient), Ka, Kd, Ks);
}
#endif

// Clamps the result of lighting, which under Gouraud shading happens before it is interpolated.
Shading clamp_shading(Shading shading) {
    vec3 primary = clamp_color(shading.primary), secondary = clamp_color(shading.secondary);
    // Without separate specular, OpenGL has only one colour. The two stay apart for now if a
    // specular map has still to multiply the secondary one.
    if (!SEPARATE_SPECULAR && !SPECULAR_MAP) return Shading(clamp_color(primary + secondary), vec3(0.0));
    return Shading(primary, secondary);
}

// The primary and secondary colours. For the heat map, the primary one carries the count instead.
Shading shade_and_clamp(Material colors, LightTerms sum) {
    if (COUNTS_LIGHTS) return Shading(sum.ambient, vec3(0.0));
    return clamp_shading(shade(colors, sum));
}

// glTexEnv: how a texel is combined with the lit colour.
vec3 texture_environment(vec3 lit, vec4 texel) {
    if (TEXTURE_MODE == TEXTURE_MODE_MODULATE) return lit * texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_REPLACE) return texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_DECAL) return mix(lit, texel.rgb, texel.a);
    if (TEXTURE_MODE == TEXTURE_MODE_ADD) return lit + texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_SUBTRACT) return lit - texel.rgb;
    return lit;
}

// Without separate specular, the texture is applied to the highlight too.
vec3 textured_color(Shading shading, vec4 texel) {
    vec3 lit = SEPARATE_SPECULAR ? shading.primary : clamp_color(shading.primary + shading.secondary);
    return clamp_color(texture_environment(lit, texel));
}

// With it, the highlight is added after the texture, which then cannot dim it.
vec3 color_sum(vec3 textured, Shading shading) {
    return SEPARATE_SPECULAR ? textured + shading.secondary : textured;
}

// Specular anti-aliasing. A highlight that is narrower than the spread of normals within one pixel is
// hit or missed by chance, and sparkles. Its mean over the pixel is a wider and dimmer highlight.

// The variance of the normal's slopes within the pixel. The first part comes from its derivatives
// (Kaplanyan and others, 2016). The second comes from the normal map, whose filtered vectors get
// shorter as the texels under them disagree (Toksvig, 2005). Rounding alone shortens them by up to 1%.
float normal_variance(vec3 N, vec3 bump) {
    vec3 across = dFdx(N), down = dFdy(N);
    float variance = (dot(across, across) + dot(down, down)) / 12.0;
    if (NORMAL_MAP) variance += max(0.99 / max(length(bump), 0.01) - 1.0, 0.0) * material.normal_scale * material.normal_scale;
    return min(variance, 0.25);
}

// A highlight is close to a Gaussian of variance 1 / shininess, and variances add. R turns twice as
// fast as N does, which multiplies its variance by 4. Ks falls so that the energy stays the same.
void widen_highlight(inout float shininess, inout vec3 Ks, float variance) {
    float wider = shininess / (1.0 + shininess * (BLINN ? 1.0 : 4.0) * variance);
    Ks *= (wider + 2.0) / (shininess + 2.0);
    shininess = wider;
}

// The colour of a surface that a ray shows: its lights, what it gathers, and OpenGL's stages around the
// equation, as surface/fixed_function.glsl has them for the forward pass.

vec3 clamp_color(vec3 color) {
    return LINEAR_SPACE ? max(color, 0.0) : clamp(color, 0.0, 1.0);
}

// Where a hit is lit. Flat shading lights its triangle's centroid. Gouraud shading is a weighted mean of
// the corners, so one of them is chosen by its weight. Under IN_PARTS each has its turn, and its weight
// multiplies `part`. A corner lies in the walls that meet there, so under `global` each point is lit itself.
Hit lit_point(Hit hit, float choice, inout float part) {
    if (!PER_VERTEX || GLOBAL) return hit;
    uint flags = read_instance(hit.instance).flags;
    bool is_gouraud = (flags & IS_GOURAUD) != 0;
    uint corner = IN_PARTS ? job.corner : choice < hit.u ? 1 : choice < hit.u + hit.v ? 2 : 0;
    vec3 at_corner = vec3(equal(uvec3(corner), uvec3(0, 1, 2)));
    if (IN_PARTS) part *= is_gouraud ? dot(at_corner, weights_of(hit)) : at_corner.x;
    vec2 at = is_gouraud ? at_corner.yz : (flags & IS_FLAT) != 0 ? vec2(1.0 / 3.0) : vec2(hit.u, hit.v);
    return Hit(hit.t, at.x, at.y, hit.triangle, hit.instance);
}

// The lit colour after its texture, and the highlight that is added to that.
Shading textured(Colors colors, LightTerms sum, bool is_separate) {
    Shading shading = shade(colors.lit, sum);
    vec3 primary = clamp_color(shading.primary), secondary = clamp_color(shading.secondary);
    if (!is_separate) return Shading(clamp_color(clamp_color(primary + secondary) * colors.gain + colors.offset), vec3(0.0));
    return Shading(clamp_color(primary * colors.gain + colors.offset), secondary);
}

// The sum over the lights. The mean of clamped estimates is not the clamped mean, so where a colour may be
// clamped, several estimates are averaged first.
LightTerms estimate_lights(Surface surface, vec3 V, float shininess, Sampler from, bool is_needed) {
    TermSums sums = NO_LIGHT, unshadowed = NO_LIGHT;
    uint rounds = 0;
    bool may_clamp;
    do {
        // Either way, a sample's rounds are a whole block of the sequence, whose points are evenly spread.
        uint index = HAS_TREES ? from.index * ROUNDS + rounds : from.index ^ rounds;
        add_direct_light(sums, unshadowed, surface, V, shininess, Sampler(from.seed, index), is_needed);
        Colors colors = surface.colors;
        Shading most = shade(colors.lit, total(unshadowed, 1.0 / float(++rounds)));
        may_clamp = HAS_TREES || LINEAR_SPACE || largest(most.primary + most.secondary + abs(colors.offset) + colors.secondary) > 1.0;
    } while (rounds < ROUNDS && may_clamp && is_needed);
    return total(sums, 1.0 / float(rounds));
}

// The light that has come straight from its source, and that which has come by way of other surfaces.
struct SurfaceColor {
    vec3 direct;
    vec3 indirect;
};

SurfaceColor surface_color(uvec2 pixel, Surface surface, vec3 direction, vec3 V, Sampler from, bool is_needed) {
    TracedMaterial material = read_material(surface.material);
    Colors colors = surface.colors;
    LightTerms sum;
    if (IN_PARTS) sum = add_part(pixel, surface, V, material.shininess, is_needed);
    else sum = estimate_lights(surface, V, material.shininess, branch(from, 0), is_needed);
    vec3 bounced = vec3(0.0);
    if (GLOBAL) {
        // Invocations that run in step must all wait for the longest path among them, so neighbours share their fate.
        float fate = sample_square(Sampler(hash(pixel.y / 2 << 16 | pixel.x / 4 | 0x8000), from.index)).x;
        Gathered gathered = gather(surface, V, material.shininess, branch(from, 1), fate, is_needed);
        sum.diffuse += gathered.direct;
        sum.specular += gathered.highlight;
        bounced = gathered.bounced;
    }

    if (SHOW == SHOW_AMBIENT) return SurfaceColor(clamp_color(colors.lit.ambient * (frame.ambient + sum.ambient)), vec3(0.0));
    if (SHOW == SHOW_DIFFUSE) return SurfaceColor(clamp_color(colors.lit.diffuse * sum.diffuse), colors.lit.diffuse * bounced);
    if (SHOW == SHOW_SPECULAR) return SurfaceColor(clamp_color(colors.lit.specular * sum.specular), vec3(0.0));

    bool is_separate = (material.modes & MODE_SEPARATE_SPECULAR) != 0;
    Shading shading = textured(colors, sum, is_separate);
    sum.diffuse += bounced;
    SurfaceColor color = SurfaceColor(shading.primary, GLOBAL ? textured(colors, sum, is_separate).primary - shading.primary : vec3(0.0));
    if (METAL) {
        float level = log2(0.5 * float(textureSize(sky, 0).x) * inversesqrt(material.shininess + 1.0));
        color.direct *= 1.0 - colors.metal.a;
        color.indirect = mix(color.indirect, colors.metal.rgb * textureLod(sky, reflect(direction, surface.mirror_N), level).rgb, colors.metal.a);
    }
    color.direct += shading.secondary + colors.secondary;
    return color;
}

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
Shading textured(Colors colors, Shading shading, bool is_separate) {
    vec3 primary = clamp_color(shading.primary), secondary = clamp_color(shading.secondary);
    if (!is_separate) return Shading(clamp_color(clamp_color(primary + secondary) * colors.gain + colors.offset), vec3(0.0));
    return Shading(clamp_color(primary * colors.gain + colors.offset), secondary);
}

// The mean of clamped estimates is not the clamped mean, and there are two cures for that.
//
// The first is to average several estimates before they are clamped. It suits the shadows of a few lights,
// whose estimates are much alike.
LightTerms estimate_lights(Surface surface, vec3 V, float shininess, Sampler from, uint most_rounds, bool is_needed) {
    TermSums sums = NO_LIGHT, unshadowed = NO_LIGHT;
    uint rounds = 0;
    bool may_clamp;
    do {
        // Either way, a sample's rounds are a whole block of the sequence, whose points are evenly spread.
        uint index = HAS_TREES ? from.index * most_rounds + rounds : from.index ^ rounds;
        add_direct_light(sums, unshadowed, surface, V, shininess, Sampler(from.seed, index), is_needed);
        Colors colors = surface.colors;
        Shading most = shade(colors.lit, total(unshadowed, 1.0 / float(++rounds)));
        may_clamp = HAS_TREES || LINEAR_SPACE || largest(most.primary + most.secondary + abs(colors.offset) + colors.secondary) > 1.0
            || largest(-colors.offset) > 0.0 || largest(-most.primary) > 0.0;
    } while (rounds < most_rounds && may_clamp && is_needed);
    return total(sums, 1.0 / float(rounds));
}

// What clamping multiplies a colour by.
vec3 kept_of(vec3 color) {
    return mix(clamp_color(color) / color, vec3(1.0), equal(color, vec3(0.0)));
}

// The second is for the first surface of a pixel, whose estimates the film can add up. Each is then not clamped,
// but scaled as clamping scales their mean so far. This adds one, and returns those factors.
Shading clamping_of_mean(uvec2 pixel, Shading shading, bool is_separate, bool is_kept) {
    uint address = sums_address(pixel, job.size);
    vec4 primary = read_film(address) + vec4(shading.primary, 1.0), secondary = read_film(address + 1) + vec4(shading.secondary, 0.0);
    if (is_kept && all(lessThan(abs(primary) + abs(secondary), vec4(ENDLESS)))) {
        write_film(address, primary);
        write_film(address + 1, secondary);
    }
    Shading mean = Shading(primary.rgb / primary.a, secondary.rgb / primary.a);
    vec3 together = is_separate ? vec3(1.0) : kept_of(clamp_color(mean.primary) + clamp_color(mean.secondary));
    return Shading(kept_of(mean.primary) * together, kept_of(mean.secondary) * together);
}

// `textured`, with those factors in place of its clamps.
Shading textured_unclamped(Colors colors, Shading shading, Shading factors, bool is_separate) {
    vec3 primary = shading.primary * factors.primary, secondary = shading.secondary * factors.secondary;
    return Shading((is_separate ? primary : primary + secondary) * colors.gain + colors.offset, is_separate ? secondary : vec3(0.0));
}

// The light that has come straight from its source, and that which has come by way of other surfaces.
struct SurfaceColor {
    vec3 direct;
    vec3 indirect;
};

SurfaceColor surface_color(uvec2 pixel, Surface surface, vec3 direction, vec3 V, Sampler from, bool is_first, bool is_needed) {
    TracedMaterial material = read_material(surface.material);
    Colors colors = surface.colors;
    bool clamps_mean = CLAMPS_MEANS && is_first, is_separate = (material.modes & MODE_SEPARATE_SPECULAR) != 0;
    LightTerms sum;
    if (IN_PARTS) sum = add_part(pixel, surface, V, material.shininess, is_needed);
    else sum = estimate_lights(surface, V, material.shininess, branch(from, 0), clamps_mean ? 1 : ROUNDS, is_needed);
    Gathered gathered = Gathered(vec3(0.0), vec3(0.0), vec3(0.0), 1.0);
    if (GLOBAL) {
        // Invocations that run in step must all wait for the longest path among them, so neighbours share their fate.
        float fate = sample_square(Sampler(hash(pixel.y / 2 << 16 | pixel.x / 4 | 0x8000), from.index)).x;
        gathered = gather(surface, V, material.shininess, branch(from, 1), fate, is_needed);
    }
    sum.diffuse += gathered.direct;
    sum.specular += gathered.highlight;

    // One term is shown alone without its texture.
    if (SHOW != SHOW_ALL) {
        vec3 Ka = colors.lit.ambient * float(SHOW == SHOW_AMBIENT);
        Material alone = Material(Ka * frame.ambient, Ka, colors.lit.diffuse * float(SHOW == SHOW_DIFFUSE), colors.lit.specular * float(SHOW == SHOW_SPECULAR));
        colors = Colors(alone, vec3(1.0), vec3(0.0), vec3(0.0), vec4(0.0));
    }
    Shading direct = shade(colors.lit, sum), whole = Shading(direct.primary + colors.lit.diffuse * gathered.bounced, direct.secondary);
    if (clamps_mean) {
        Shading factors = clamping_of_mean(pixel, whole, is_separate, is_needed && job.spacing == 1);
        direct = textured_unclamped(colors, direct, factors, is_separate);
        whole = textured_unclamped(colors, whole, factors, is_separate);
    } else {
        direct = textured(colors, direct, is_separate);
        whole = textured(colors, whole, is_separate);
    }

    SurfaceColor color = SurfaceColor(direct.primary, GLOBAL ? whole.primary - direct.primary : vec3(0.0));
    if (METAL) {
        // Under `global`, where other surfaces hide the sky, their light takes its place.
        float level = log2(0.5 * float(textureSize(sky, 0).x) * inversesqrt(material.shininess + 1.0));
        vec3 mirrored = gathered.open * textureLod(sky, reflect(direction, surface.mirror_N), level).rgb + gathered.bounced;
        color.direct *= 1.0 - colors.metal.a;
        color.indirect = mix(color.indirect, colors.metal.rgb * mirrored, colors.metal.a);
    }
    color.direct += direct.secondary + colors.secondary;
    return color;
}

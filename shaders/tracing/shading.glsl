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

// All that lies between a surface's primary and secondary colours and the colour that its ray shows.
struct Stages {
    Colors colors;
    bool is_separate;
    // The weight of its own colour, and what it mirrors and refracts of the sky.
    float own;
    vec3 sky;
    // The fog's f.
    float clear;
    // Whether the camera sees it, and not a mirror.
    bool is_final;
    bool may_exceed_white;
};

vec3 finish(Shading shading, Stages stages) {
    Colors colors = stages.colors;
    vec3 primary = clamp_color(shading.primary), secondary = clamp_color(shading.secondary);
    vec3 textured = clamp_color((stages.is_separate ? primary : clamp_color(primary + secondary)) * colors.gain + colors.offset);
    if (METAL) textured = mix(textured, colors.metal.rgb, colors.metal.a);
    vec3 surface = textured + (stages.is_separate ? secondary : vec3(0.0)) + colors.secondary;
    vec3 color = mix(frame.fog_color, stages.own * surface + stages.sky, stages.clear);
    return stages.is_final && !stages.may_exceed_white && !LINEAR_SPACE ? min(color, 1.0) : color;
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

// The second is for the first surface of a pixel, whose estimates the film can add up. A sample then counts for
// the difference that it makes to the sum, so that the pixel is always the finished colour of their mean.
vec3 finish_mean(uvec2 pixel, uint instance, Shading shading, Stages stages, bool is_kept) {
    uint address = sums_address(pixel, job.size);
    vec4 primary = read_film(address), secondary = read_film(address + 1);
    // At an edge, the samples of any other instance stand alone.
    float count = primary.a, number = float(instance & 0xffffff);
    bool is_alike = count == 0.0 || secondary.a == number;
    if (!is_alike || !all(lessThan(abs(shading.primary) + abs(shading.secondary), vec3(ENDLESS)))) return finish(shading, stages);
    Shading sum = Shading(primary.rgb + shading.primary, secondary.rgb + shading.secondary);
    if (is_kept) {
        write_film(address, vec4(sum.primary, count + 1.0));
        write_film(address + 1, vec4(sum.secondary, number));
    }
    vec3 before = finish(Shading(primary.rgb / max(count, 1.0), secondary.rgb / max(count, 1.0)), stages);
    vec3 after = finish(Shading(sum.primary / (count + 1.0), sum.secondary / (count + 1.0)), stages);
    return after + count * (after - before);
}

// The colour that a ray in some `direction` shows of a surface, apart from the objects that it mirrors and refracts.
vec3 surface_color(uvec2 pixel, Surface surface, Stages stages, vec3 direction, vec3 V, Sampler from, bool is_first,
    bool is_needed) {
    float shininess = read_material(surface.material).shininess;
    bool clamps_mean = CLAMPS_MEANS && is_first && (GLOBAL || (surface.instance.flags & IS_GOURAUD) == 0);
    LightTerms sum;
    if (IN_PARTS) sum = add_part(pixel, surface, V, shininess, is_needed);
    else sum = estimate_lights(surface, V, shininess, branch(from, 0), clamps_mean ? 1 : ROUNDS, is_needed);
    Gathered gathered = Gathered(vec3(0.0), vec3(0.0), vec3(0.0), 1.0);
    if (GLOBAL) {
        // Invocations that run in step must all wait for the longest path among them, so neighbours share their fate.
        float fate = sample_square(Sampler(hash(pixel.y / 2 << 16 | pixel.x / 4 | 0x8000), from.index)).x;
        gathered = gather(surface, V, shininess, branch(from, 1), fate, is_needed);
    }
    sum.diffuse += gathered.direct;
    sum.specular += gathered.highlight;

    // One term is shown alone without its texture.
    Material lit = surface.colors.lit;
    if (SHOW != SHOW_ALL) {
        vec3 Ka = lit.ambient * float(SHOW == SHOW_AMBIENT);
        lit = Material(Ka * frame.ambient, Ka, lit.diffuse * float(SHOW == SHOW_DIFFUSE),
            lit.specular * float(SHOW == SHOW_SPECULAR));
        stages.colors = Colors(lit, vec3(1.0), vec3(0.0), vec3(0.0), vec4(0.0));
    }
    Shading direct = shade(lit, sum), whole = Shading(direct.primary + lit.diffuse * gathered.bounced, direct.secondary);
    Stages without_sky = stages;
    without_sky.sky = without_sky.colors.metal.rgb = vec3(0.0);
    if (METAL) {
        // Under `global`, where other surfaces hide the sky, their light takes its place.
        float level = log2(0.5 * float(textureSize(sky, 0).x) * inversesqrt(shininess + 1.0));
        vec3 blurred_sky = textureLod(sky, reflect(direction, surface.mirror_N), level).rgb;
        stages.colors.metal.rgb *= gathered.open * blurred_sky + gathered.bounced;
    }

    // To show the direct light alone, the job has no bounces.
    if (!SHOWS_INDIRECT) stages = without_sky;
    if (!SHOWS_DIRECT && stages.is_final) return finish(whole, stages) - finish(direct, without_sky);
    if (clamps_mean) return finish_mean(pixel, surface.instance_address, whole, stages, is_needed && job.spacing == 1);
    return finish(whole, stages);
}

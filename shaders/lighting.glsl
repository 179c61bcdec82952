// The lighting equation, a function for each term, in the symbols of docs/lighting.md. Everything
// is in eye space. Which lights a point is given is decided elsewhere, in light_loops.glsl.

// Keeps a division finite, and is too small to change any other result.
const float TINY = 1e-30;

// The point being lit.
struct Point {
    vec3 P;
    vec3 N;
    vec3 V;
    // V mirrored about N. R . V equals L . mirrored_V, which takes the reflection out of the loop.
    vec3 mirrored_V;
};

// A colour that a loop adds to. It is no vec3, because Mesa 22's lavapipe lets a lane that has left
// a bottom-tested loop go on changing a vector, while other lanes finish. Floats it leaves alone.
struct Sum {
    float r, g, b;
};

// Sums over the lights, before the material's colours multiply them.
struct Sums {
    Sum ambient;
    Sum diffuse;
    Sum specular;
    // How many lights reach the point.
    float count;
};

const Sums NO_LIGHT = Sums(Sum(0, 0, 0), Sum(0, 0, 0), Sum(0, 0, 0), 0);

void add(inout Sum sum, vec3 color) {
    sum = Sum(sum.r + color.r, sum.g + color.g, sum.b + color.b);
}

vec3 total(Sum sum) {
    return vec3(sum.r, sum.g, sum.b);
}

// What texturing starts from.
struct Lit {
    vec3 primary;
    vec3 secondary;
};

Point point_at(vec3 P, vec3 N) {
    vec3 V = LOCAL_VIEWER ? -P * inversesqrt(dot(P, P) + TINY) : vec3(0.0, 0.0, 1.0);
    return Point(P, N, V, reflect(-V, N));
}

// 1 at the light, fading to exactly 0 at its range.
float window(Light light, float d_squared) {
    float ratio_squared = d_squared * light.inverse_range_squared;
    float fade = max(1.0 - ratio_squared * ratio_squared, 0.0);
    return fade * fade;
}

// A spot's cone and its soft edge together.
float cone(Light light, vec3 L, uint terms) {
    float cosine = -dot(L, light.direction);
    float edge = clamp((cosine - light.cos_cutoff) * light.edge_scale, 0.0, 1.0);
    // GLSL leaves pow(0, 0) undefined, and the equation wants 1.
    if (needs(terms, TERM_EXPONENT)) return edge * edge * pow(max(cosine, TINY), light.exponent);
    return edge * edge;
}

// kc + kl d + kq d^2.
float attenuation(Light light, float d, float d_squared, uint terms) {
    if (needs(terms, TERM_LINEAR)) return light.kc + light.kl * d + light.kq * d_squared;
    return 1.0 + light.kq * d_squared;
}

// max(cosine, 0)^shininess.
//
// A software device pays more for pow than for the rest of a light. There, x^n is computed as
// x^(n / 2^k), squared k times, with the first power from its Taylor cubic about 1. Where the cubic
// strays, the squarings have left nothing: src/render/highlight.rs chooses k, and tests the error.
float shine(float cosine) {
    float x = max(cosine, 0.0);
    if (HIGHLIGHT == HIGHLIGHT_POW) return x > 0.0 ? pow(min(x, 1.0), material.shininess) : 0.0;
    if (HIGHLIGHT == HIGHLIGHT_CUBIC) {
        float t = 1.0 - x;
        x = max(1.0 + t * (material.cubic.x + t * (material.cubic.y + t * material.cubic.z)), 0.0);
    }
    [[unroll]] for (uint i = 0; i < SQUARINGS; i++) x *= x;
    return x;
}

// Phong's R . V or Blinn's N . H, to the power of the shininess.
float highlight(Point point, vec3 to_light, float inverse_d) {
    if (!BLINN) return shine(dot(to_light, point.mirrored_V) * inverse_d);
    vec3 halfway = to_light * inverse_d + point.V;
    return shine(dot(point.N, halfway) * inversesqrt(dot(halfway, halfway) + TINY));
}

void add_light(inout Sums sums, Point point, Light light, uint terms) {
    vec3 to_light = light.position - (needs(terms, TERM_DIRECTIONAL) ? light.w * point.P : point.P);
    float d_squared = dot(to_light, to_light) + TINY;
    float inverse_d = inversesqrt(d_squared);
    float NoL = dot(point.N, to_light) * inverse_d;

    float reach = needs(terms, TERM_RANGE) ? window(light, d_squared) : 1.0;
    if (needs(terms, TERM_CONE)) reach *= cone(light, to_light * inverse_d, terms);
    reach /= attenuation(light, d_squared * inverse_d, d_squared, terms);

    vec3 specular = needs(terms, TERM_SPECULAR) ? light.specular : light.diffuse;
    vec3 ambient = needs(terms, TERM_AMBIENT) ? light.ambient : vec3(0.0);
    if (needs(terms, TERM_AMBIENT)) add(sums.ambient, reach * ambient);
    sums.count += float(reach > 0.0 && abs(light.diffuse) + abs(specular) + abs(ambient) != vec3(0.0));

    // The light that falls on the front of the surface.
    float direct = NoL > 0.0 ? reach : 0.0;
    add(sums.diffuse, (direct * NoL) * light.diffuse);
    if (HIGHLIGHT != HIGHLIGHT_NONE) {
        add(sums.specular, (direct * highlight(point, to_light, inverse_d)) * specular);
    }
}

// Classic OpenGL clamps between its stages. Linear light has no ceiling until the output.
vec3 limit(vec3 color) {
    return LINEAR_SPACE ? max(color, 0.0) : clamp(color, 0.0, 1.0);
}

// One of the material's colours, or what the vertex colour makes of it.
vec3 tinted(vec3 own, vec3 vertex_color, bool replaced, bool multiplied) {
    if (multiplied && VERTEX_COLOR == VERTEX_COLOR_MULTIPLY) return own * vertex_color;
    return replaced ? vertex_color : own;
}

// The primary and the secondary colour. `gloss` is the specular map's texel.
Lit apply_material(Sums sums, vec3 vertex_color, vec3 gloss) {
    if (SHOW >= SHOW_HEAT) return Lit(vec3(sums.count), vec3(0.0));
    bool both = VERTEX_COLOR == VERTEX_COLOR_AMBIENT_AND_DIFFUSE;
    vec3 Ka = tinted(material.ambient, vertex_color, both || VERTEX_COLOR == VERTEX_COLOR_AMBIENT, true);
    vec3 Kd = tinted(material.diffuse, vertex_color, both || VERTEX_COLOR == VERTEX_COLOR_DIFFUSE, true);
    vec3 Ks = tinted(material.specular, vertex_color, VERTEX_COLOR == VERTEX_COLOR_SPECULAR, false);
    vec3 Ke = tinted(material.emission, vertex_color, VERTEX_COLOR == VERTEX_COLOR_EMISSION, true);

    vec3 ambient = Ka * (frame.ambient + total(sums.ambient)) * frame.ambient_weight;
    vec3 diffuse = Kd * total(sums.diffuse) * frame.diffuse_weight;
    vec3 specular = Ks * gloss * total(sums.specular);
    if (SHOW == SHOW_AMBIENT) return Lit(limit(ambient), vec3(0.0));
    if (SHOW == SHOW_DIFFUSE) return Lit(limit(diffuse), vec3(0.0));
    if (SHOW == SHOW_SPECULAR) return Lit(vec3(0.0), limit(specular));
    // Without separate specular there is just one colour, and it is clamped here, at the vertex if
    // that is where the lighting is done. A specular map must have its say first.
    vec3 primary = limit(Ke + ambient + diffuse), secondary = limit(specular);
    if (!SEPARATE_SPECULAR && !SPECULAR_MAP) return Lit(limit(primary + secondary), vec3(0.0));
    return Lit(primary, secondary);
}

vec3 apply_texture(vec3 lit, vec4 texel) {
    if (TEXTURE_MODE == TEXTURE_MODE_MODULATE) return lit * texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_REPLACE) return texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_DECAL) return mix(lit, texel.rgb, texel.a);
    if (TEXTURE_MODE == TEXTURE_MODE_ADD) return lit + texel.rgb;
    if (TEXTURE_MODE == TEXTURE_MODE_SUBTRACT) return lit - texel.rgb;
    return lit;
}

// With separate specular the highlight is added after the texture, which then cannot dim it.
vec3 surface_color(Lit lit, vec4 texel) {
    if (SEPARATE_SPECULAR) return limit(apply_texture(lit.primary, texel)) + lit.secondary;
    return limit(apply_texture(limit(lit.primary + lit.secondary), texel));
}

// The share of the surface's own colour that fog leaves.
float fog_factor(vec3 P) {
    float z = RADIAL_FOG ? length(P) : abs(P.z);
    float thickness = frame.fog_density * z;
    if (FOG == FOG_LINEAR) return clamp((frame.fog_end - z) * frame.fog_scale, 0.0, 1.0);
    return min(exp(FOG == FOG_EXP ? -thickness : -thickness * thickness), 1.0);
}

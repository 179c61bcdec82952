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
    // The material's cubic and its shininess: see `shine`.
    vec4 curve;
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

// How one light meets the point, whatever its colours.
struct Ray {
    // The product of window, cone and attenuation; and the same, but 0 behind the surface.
    float reach;
    float direct;
    float NoL;
    // R . V or N . H.
    float alignment;
};

// The material's colours at one place, with the scene's weights in them.
struct Paint {
    // What shows with no light: the emission, and the answer to the scene's ambient light.
    vec3 unlit;
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

// What texturing starts from.
struct Lit {
    vec3 primary;
    vec3 secondary;
};

Point point_at(vec3 P, vec3 N, vec4 curve) {
    vec3 V = LOCAL_VIEWER ? -P * inversesqrt(dot(P, P) + TINY) : vec3(0.0, 0.0, 1.0);
    return Point(P, N, V, reflect(-V, N), curve);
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
// x^(n / 2^k), squared k times, with the first power from a fitted cubic. Where the cubic strays,
// the squarings have left nothing: src/render/highlight.rs does the fitting, and tests the error.
float shine(float cosine, vec4 curve) {
    float x = max(cosine, 0.0);
    if (HIGHLIGHT == HIGHLIGHT_POW) return x > 0.0 ? pow(min(x, 1.0), curve.w) : 0.0;
    if (HIGHLIGHT == HIGHLIGHT_CUBIC) {
        float t = 1.0 - x;
        x = max(1.0 + t * (curve.x + t * (curve.y + t * curve.z)), 0.0);
    }
    [[unroll]] for (uint i = 0; i < SQUARINGS; i++) x *= x;
    return x;
}

// Phong's R . V or Blinn's N . H.
float alignment(Point point, vec3 to_light, float inverse_d) {
    if (!BLINN) return dot(to_light, point.mirrored_V) * inverse_d;
    vec3 halfway = to_light * inverse_d + point.V;
    return dot(point.N, halfway) * inversesqrt(dot(halfway, halfway) + TINY);
}

Ray trace(Point point, Light light, uint terms) {
    vec3 to_light = light.position - (needs(terms, TERM_DIRECTIONAL) ? light.w * point.P : point.P);
    float d_squared = dot(to_light, to_light) + TINY;
    float inverse_d = inversesqrt(d_squared);
    float height = dot(point.N, to_light);

    float reach = needs(terms, TERM_RANGE) ? window(light, d_squared) : 1.0;
    if (needs(terms, TERM_CONE)) reach *= cone(light, to_light * inverse_d, terms);
    reach /= attenuation(light, d_squared * inverse_d, d_squared, terms);
    return Ray(reach, height > 0.0 ? reach : 0.0, height * inverse_d, alignment(point, to_light, inverse_d));
}

void add_ray(inout Sums sums, Point point, Light light, Ray ray, uint terms) {
    vec3 specular = needs(terms, TERM_SPECULAR) ? light.specular : light.diffuse;
    vec3 ambient = needs(terms, TERM_AMBIENT) ? light.ambient : vec3(0.0);
    if (needs(terms, TERM_AMBIENT)) add(sums.ambient, ray.reach * ambient);
    add(sums.diffuse, (ray.direct * ray.NoL) * light.diffuse);
    if (HIGHLIGHT != HIGHLIGHT_NONE) {
        add(sums.specular, (ray.direct * shine(ray.alignment, point.curve)) * specular);
    }
    vec3 any_color = abs(light.diffuse) + abs(specular) + abs(ambient);
    sums.count += float(ray.reach > 0.0 && any_color != vec3(0.0));
}

void add_light(inout Sums sums, Point point, Light light, uint terms) {
    add_ray(sums, point, light, trace(point, light, terms), terms);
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

// A view of one term is the whole equation with the other terms' colours black.
Paint paint_of(vec3 vertex_color) {
    bool both = VERTEX_COLOR == VERTEX_COLOR_AMBIENT_AND_DIFFUSE;
    vec3 Ka = tinted(material.ambient, vertex_color, both || VERTEX_COLOR == VERTEX_COLOR_AMBIENT, true);
    vec3 Kd = tinted(material.diffuse, vertex_color, both || VERTEX_COLOR == VERTEX_COLOR_DIFFUSE, true);
    vec3 Ks = tinted(material.specular, vertex_color, VERTEX_COLOR == VERTEX_COLOR_SPECULAR, false);
    vec3 Ke = tinted(material.emission, vertex_color, VERTEX_COLOR == VERTEX_COLOR_EMISSION, true);
    Ka *= frame.ambient_weight * float(SHOW == SHOW_ALL || SHOW == SHOW_AMBIENT);
    Kd *= frame.diffuse_weight * float(SHOW == SHOW_ALL || SHOW == SHOW_DIFFUSE);
    Ks *= float(SHOW == SHOW_ALL || SHOW == SHOW_SPECULAR);
    Ke *= float(SHOW == SHOW_ALL);
    return Paint(Ke + Ka * frame.ambient, Ka, Kd, Ks);
}

// The primary and the secondary colour.
Lit light_paint(Paint paint, Sums sums) {
    if (SHOW >= SHOW_HEAT) return Lit(vec3(sums.count), vec3(0.0));
    vec3 primary = limit(paint.unlit + paint.ambient * total(sums.ambient) + paint.diffuse * total(sums.diffuse));
    vec3 secondary = limit(paint.specular * total(sums.specular));
    // Without separate specular there is just one colour, and it is clamped here, at the vertex if
    // that is where the lighting is done. A specular map must have its say first.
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

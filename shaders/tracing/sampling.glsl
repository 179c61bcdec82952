// Quasi-Monte Carlo: the numbers that a path's choices are made by, and the shapes that they are spread over.
//
// Random points clump, so their mean settles slowly. The points of the Sobol sequence fill a square
// evenly, however many are taken. Each choice of each pixel gets its own Owen scrambling of that sequence,
// in its own order, which keeps the evenness and makes the choices independent (Burley, "Practical
// Hash-based Owen Scrambling", 2020). Nothing depends on the time, so a picture can be repeated.

const float PI = 3.14159265;

// The greatest float below 1.
const float ALMOST_ONE = 0.99999994;

// Where the numbers for one choice come from.
struct Sampler {
    uint seed;
    uint index;
};

uint hash(uint x) {
    x = (x ^ x >> 16) * 0x7feb352du;
    x = (x ^ x >> 15) * 0x846ca68bu;
    return x ^ x >> 16;
}

// An independent sampler, for the choice that has this `number` among those of its parent.
Sampler branch(Sampler parent, uint number) {
    return Sampler(hash(parent.seed + 0x9e3779b9u * (number + 1)), parent.index);
}

// Flips each bit or not, depending only on the bits below it (Laine and Karras, 2011). For a fraction
// whose bits are reversed, that is Owen scrambling.
uint scramble(uint x, uint seed) {
    x ^= x * 0x3d20adeau;
    x = (x + seed) * (seed >> 16 | 1);
    x ^= x * 0x05526c56u;
    return x ^ x * 0x53a22864u;
}

// A point of the unit square.
vec2 sample_square(Sampler from) {
    uint index = bitfieldReverse(scramble(bitfieldReverse(from.index), from.seed));
    // With its bits reversed, Sobol's first coordinate is the index. The second is that times Pascal's
    // triangle, modulo 2, which is a Sierpinski triangle and so takes one step for each of its scales.
    uint second = index ^ index >> 16;
    second ^= second >> 8 & 0x00ff00ffu;
    second ^= second >> 4 & 0x0f0f0f0fu;
    second ^= second >> 2 & 0x33333333u;
    second ^= second >> 1 & 0x55555555u;
    uvec2 reversed = uvec2(scramble(index, from.seed * 0x2c1b3c6du), scramble(second, from.seed * 0x297a2d39u));
    return vec2(ivec2(bitfieldReverse(reversed) >> 8)) / 16777216.0;
}

// A point of the unit disc, by the concentric map (Shirley and Chiu, 1997), which keeps neighbours together.
vec2 on_disc(vec2 square) {
    vec2 at = 2.0 * square - 1.0;
    bool is_wide = abs(at.x) > abs(at.y);
    float radius = is_wide ? at.x : at.y, angle = 0.25 * PI * (is_wide ? at.y : at.x) / (abs(radius) + TINY);
    // Within an eighth of a turn, this series is the sine to a millionth.
    float squared = angle * angle, sine = angle * (1.0 + squared * (-1.0 / 6.0 + squared * (1.0 / 120.0 - squared / 5040.0)));
    vec2 point = vec2(radius * sqrt(1.0 - sine * sine), abs(radius) * sine);
    return is_wide ? point : point.yx;
}

// The weights of a triangle's second and third corners (Heitz, "A Low-Distortion Map Between Triangle and
// Square", 2019).
vec2 on_triangle(vec2 square) {
    return square - 0.5 * min(square.x, square.y);
}

// Three perpendicular unit vectors, of which the last is `z` (Duff and others, 2017).
mat3 axes_around(vec3 z) {
    float side = z.z < 0.0 ? -1.0 : 1.0, a = -1.0 / (side + z.z), b = z.x * z.y * a;
    return mat3(1.0 + side * z.x * z.x * a, side * b, -side * z.x, b, side + z.y * z.y * a, -z.y, z);
}

// A direction above a surface, with the probability density N . W / pi. By Malley's method, it is a point
// of the disc, lifted onto the hemisphere.
vec3 by_cosine(vec3 N, vec2 square) {
    vec2 disc = on_disc(square);
    return axes_around(N) * vec3(disc, sqrt(max(1.0 - dot(disc, disc), 1e-6)));
}

// Multiple importance sampling (Veach and Guibas, 1995). If two ways can find the same light, each gets a
// share of it, and the way with the higher density gets most. This is the power heuristic.
float share_of(float own_density, float other_density) {
    float ratio = min(other_density / (own_density + TINY), 1e15);
    return 1.0 / (1.0 + ratio * ratio);
}

float largest(vec3 v) {
    return max(max(v.x, v.y), v.z);
}

vec3 safe_normalize(vec3 v) {
    return v * inversesqrt(dot(v, v) + TINY);
}

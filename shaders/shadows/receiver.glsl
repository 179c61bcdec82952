// Where a fragment's shadow rays start.
//
// A ray that starts exactly on its surface can hit that surface by rounding, which shows as shadow
// acne. So it starts above it, by the size of the rounding error and no more. That works at any
// scale, and is far too little to detach a shadow from its caster.

// The rounding error of a position that has been transformed and interpolated, as a share of the
// largest numbers that went into it. It is about eight units in a float's last place.
const float ROUNDING = 1e-6;

// What a ray needs to pass under the surface that it starts from. visibility.glsl says when it does.
struct OwnSurface {
    // The number of its instance among the casters, or 0 if it casts no shadow. Then the number of its
    // connected piece of the mesh, which is negated if the ray starts on the back of the triangle.
    vec2 id;
    // From the start of a ray, just above the triangle, to a point as far below it.
    vec3 sink;
    // A ray passes under if its direction, projected on `sink`, is more than this.
    float least_descent;
};

const OwnSurface NO_SURFACE = OwnSurface(vec2(0.0), vec3(0.0), 0.0);

// A point that receives shadows, with all that its rays share whichever light they go to.
//
// Rays are traced in a space that has the eye as its origin, which keeps floats precise, and the
// axes that suit the casters' boxes.
struct Receiver {
    // In eye space: the point, and N before any normal map.
    vec3 P;
    vec3 smooth_N;
    OwnSurface own;
    // About the width of the pixel on the surface.
    float footprint;
    // A bit for each sample that needs a ray.
    uint samples;
    // From eye space to that of the rays.
    mat3 from_eye;
    // The centre and the half-size of a box that the rays start in.
    vec3 center;
    vec3 spread;
    // One ray for each of a pixel's four samples, relative to `center`, as the columns x, y and z.
    // Without multisampling all four are the same, and the compiler keeps only one.
    mat3x4 origins;
    // Where their traversal of the BVH starts.
    EntryPoint entry;
};

// The same point for all four rays.
mat3x4 four_times(vec3 point) {
    return mat3x4(vec4(point.x), vec4(point.y), vec4(point.z));
}

// This is `points + four_times(step)`, of which RenderDoc 1.24's debugger would get the last row wrong.
mat3x4 moved(mat3x4 points, vec3 step) {
    mat4x3 each = transpose(points);
    return transpose(mat4x3(each[0] + step, each[1] + step, each[2] + step, each[3] + step));
}

#ifdef QUAD_LOOPS
void widen_to_quad(inout vec3 low, inout vec3 high, inout OwnSurface own, uint samples);
#endif

// `origins` and `own` are in eye space.
Receiver make_receiver(vec3 P, vec3 smooth_N, OwnSurface own, float footprint, uint samples, mat3x4 origins) {
    mat3 from_eye = frame.eye_to_casters;
    origins = origins * transpose(from_eye);
    own.sink = from_eye * own.sink;
    mat4x3 points = transpose(origins);
    vec3 low = min(min(points[0], points[1]), min(points[2], points[3]));
    vec3 high = max(max(points[0], points[1]), max(points[2], points[3]));
#ifdef QUAD_LOOPS
    widen_to_quad(low, high, own, samples);
#else
    // A lone ray starts at the centre. The compiler cannot find these zeros, and would hold them in registers.
    if (!RAY_PER_SAMPLE) return Receiver(P, smooth_N, own, footprint, samples, from_eye, points[0], vec3(0.0), mat3x4(0.0), FROM_THE_ROOT);
#endif
    vec3 center = 0.5 * (low + high), spread = 0.5 * (high - low);
    return Receiver(P, smooth_N, own, footprint, samples, from_eye, center, spread, moved(origins, -center), FROM_THE_ROOT);
}

// For a vertex or a line. `origin` is where P lies on it, and in w the size of the numbers that this
// was computed from.
Receiver point_receiver(vec3 P, vec4 origin, vec3 N) {
    return make_receiver(P, N, NO_SURFACE, 0.0, 15, four_times(origin.xyz + N * (ROUNDING * origin.w)));
}

#ifdef FRAGMENT
// The points of the triangle's plane at the pixel's samples. A sample that the fragment does not
// cover takes the place of one that it does.
mat3x4 sample_points(vec3 P, uint covered) {
    if (!RAY_PER_SAMPLE) return four_times(P);
    vec4 first = vec4(four_bits(covered & -covered));
    vec4 x = mix(vec4(dot(first, SAMPLE_X)), SAMPLE_X, four_bits(covered));
    vec4 y = mix(vec4(dot(first, SAMPLE_Y)), SAMPLE_Y, four_bits(covered));
    // Perspective-correct interpolation: P is not linear across the screen, but P / w and 1 / w are.
    vec4 projected = vec4(P, 1.0) / (PERSPECTIVE ? -P.z : 1.0);
    mat4 at = outerProduct(vec4(1.0), projected) + outerProduct(x, dFdx(projected)) + outerProduct(y, dFdy(projected));
    return mat3x4(at[0] / at[3], at[1] / at[3], at[2] / at[3]);
}

// For a fragment of a triangle. `plane_P` is interpolated at the pixel's centre, and `caster` holds the
// numbers of the triangle's instance and of its piece.
Receiver triangle_receiver(vec3 P, vec4 plane_P, vec2 caster, vec3 smooth_N, vec3 view_ray) {
    vec3 across = dFdx(plane_P.xyz), down = dFdy(plane_P.xyz);
    vec3 facet_N = safe_normalize(cross(safe_normalize(across), safe_normalize(down)));
    // That points away from the eye. Rays start on the side that the vertex normals show.
    bool on_seen_side = dot(facet_N, smooth_N) < 0.0;
    facet_N = on_seen_side ? -facet_N : facet_N;
    // Near a triangle's horizon, the longer side of the footprint grows without limit.
    vec2 sides = vec2(length(across), length(down));
    float footprint = min(max(sides.x, sides.y), 64.0 * min(sides.x, sides.y));

    // The rasterizer snaps vertices to a grid finer than the pixels, which can leave P just inside
    // a wall that stands on the surface. A small step toward the eye brings it out again.
    vec3 step = view_ray * (footprint / -128.0);
    step += facet_N * (max(-dot(step, facet_N), 0.0) + ROUNDING * abs(plane_P.w));

    // A normal from derivatives is not exact, so a ray that only just rises from the facet passes under
    // it too. A flat surface needs no such margin, since its light ends where its plane does.
    float height = 2.0 * dot(step, facet_N), margin = min(0.01, distance(facet_N, smooth_N));
    caster.y = on_seen_side == gl_FrontFacing ? caster.y : -caster.y;
    OwnSurface own = OwnSurface(caster, -height * facet_N, -height * margin);

    uint samples = RAY_PER_SAMPLE ? covered_samples & 15 : 15;
    mat3x4 origins = moved(sample_points(plane_P.xyz, samples), step);
#ifdef QUAD_LOOPS
    // Only these loops run in helper invocations, which need no rays.
    samples = gl_HelperInvocation ? 0 : samples;
#endif
    return make_receiver(P, smooth_N, own, footprint, samples, origins);
}
#endif

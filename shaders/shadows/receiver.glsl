// Where a fragment's shadow rays start.
//
// A ray that starts exactly on its surface can hit that surface by rounding, which shows as shadow
// acne. So it starts above it, by the size of the rounding error and no more. That works at any
// scale, and is far too little to detach a shadow from its caster.

// The rounding error of a position that has been transformed and interpolated, as a share of the
// largest numbers that went into it. It is about eight units in a float's last place.
const float ROUNDING = 1e-6;

// A point that receives shadows, with all that its rays share whichever light they go to.
//
// Rays are traced in a space that has the eye as its origin, which keeps floats precise, and the
// axes that suit the casters' boxes.
struct Receiver {
    // In eye space: the point, N before any normal map, and the normal of the triangle's own plane on
    // the same side.
    vec3 P;
    vec3 smooth_N;
    vec3 facet_N;
    // How far the curved surface that the vertex normals imply lies above the flat triangle.
    float bulge;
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

#ifdef QUAD_LOOPS
void widen_to_quad(inout vec3 low, inout vec3 high, uint samples);
#endif

// `origins` are in eye space.
Receiver make_receiver(vec3 P, vec3 smooth_N, vec3 facet_N, float bulge, float footprint, uint samples, mat3x4 origins) {
    mat3 from_eye = frame.eye_to_casters;
    origins = origins * transpose(from_eye);
    mat4x3 points = transpose(origins);
    vec3 low = min(min(points[0], points[1]), min(points[2], points[3]));
    vec3 high = max(max(points[0], points[1]), max(points[2], points[3]));
#ifdef QUAD_LOOPS
    widen_to_quad(low, high, samples);
#endif
    vec3 center = 0.5 * (low + high), spread = 0.5 * (high - low);
    return Receiver(P, smooth_N, facet_N, bulge, footprint, samples, from_eye, center, spread, origins - four_times(center), FROM_THE_ROOT);
}

// For a vertex or a line. `origin` is where P lies on it, and in w the size of the numbers that this
// was computed from.
Receiver point_receiver(vec3 P, vec4 origin, vec3 N) {
    return make_receiver(P, N, N, 0.0, 0.0, 15, four_times(origin.xyz + N * (ROUNDING * origin.w)));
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

// For a fragment of a triangle. `plane_P` and `tangent_plane` are interpolated at the pixel's centre,
// and `tangent_plane` is a vertex's normal with its product N . P.
Receiver triangle_receiver(vec3 P, vec4 plane_P, vec4 tangent_plane, vec3 smooth_N, vec3 view_ray) {
    vec3 across = dFdx(plane_P.xyz), down = dFdy(plane_P.xyz);
    vec3 facet_N = safe_normalize(cross(safe_normalize(across), safe_normalize(down)));
    facet_N = dot(facet_N, smooth_N) < 0.0 ? -facet_N : facet_N;
    // Near a triangle's horizon, the longer side of the footprint grows without limit.
    vec2 sides = vec2(length(across), length(down));
    float footprint = min(max(sides.x, sides.y), 64.0 * min(sides.x, sides.y));

    // The mean height of the vertices' tangent planes over P, after Hanika, "Hacking the Shadow
    // Terminator" (2021). With multisampling it must hold for every sample, so its slope and its
    // curvature across the pixel are added.
    float bulge = tangent_plane.w - dot(tangent_plane.xyz, plane_P.xyz);
    if (RAY_PER_SAMPLE) {
        bulge += fwidth(bulge) + abs(dot(dFdx(tangent_plane.xyz), across)) + abs(dot(dFdy(tangent_plane.xyz), down));
    }

    // The rasterizer snaps vertices to a grid finer than the pixels, which can leave P just inside
    // a wall that stands on the surface. A small step toward the eye brings it out again.
    vec3 step = view_ray * (footprint / -128.0);
    step += facet_N * (max(-dot(step, facet_N), 0.0) + ROUNDING * abs(plane_P.w));
    uint samples = RAY_PER_SAMPLE ? covered_samples & 15 : 15;
    mat3x4 origins = sample_points(plane_P.xyz, samples) + four_times(step);
    return make_receiver(P, smooth_N, facet_N, max(bulge, 0.0), footprint, gl_HelperInvocation ? 0 : samples, origins);
}
#endif

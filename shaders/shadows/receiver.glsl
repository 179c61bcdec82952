// Where a fragment's shadow rays start.
//
// A ray that starts exactly on its surface can hit that surface by rounding, which shows as shadow
// acne. So it starts above it, by the size of the rounding error and no more. That works at any
// scale, and is far too little to detach a shadow from its caster.

// The rounding error of a position that has been transformed and interpolated, as a share of the
// largest numbers that went into it. It is about eight units in a float's last place.
const float ROUNDING = 1e-6;

struct Receiver {
    // One ray for each of a pixel's four samples, as the columns x, y and z. Without multisampling
    // all four are the same, and the compiler keeps only one.
    mat3x4 origins;
    // A bit for each sample that the fragment covers.
    uint samples;
    // About the width of the pixel on the surface.
    float footprint;
    // N before any normal map, and the normal of the triangle's own plane on the same side.
    vec3 smooth_N;
    vec3 facet_N;
    // How far the curved surface that the vertex normals imply lies above the flat triangle.
    float bulge;
};

// The same point for all four rays.
mat3x4 four_times(vec3 point) {
    return mat3x4(vec4(point.x), vec4(point.y), vec4(point.z));
}


// For a vertex or a line. `P.w` is the size of the numbers that P was computed from.
Receiver point_receiver(vec4 P, vec3 N) {
    return Receiver(four_times(P.xyz + N * (ROUNDING * P.w)), 15, 0.0, N, N, 0.0);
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

// For a fragment of a triangle. `P` and `tangent_plane` are interpolated at the pixel's centre, and
// `tangent_plane` is a vertex's normal with its product N . P.
Receiver triangle_receiver(vec4 P, vec4 tangent_plane, vec3 smooth_N, vec3 view_ray) {
    vec3 across = dFdx(P.xyz), down = dFdy(P.xyz);
    vec3 facet_N = safe_normalize(cross(safe_normalize(across), safe_normalize(down)));
    facet_N = dot(facet_N, smooth_N) < 0.0 ? -facet_N : facet_N;
    // Near a triangle's horizon, the longer side of the footprint grows without limit.
    vec2 sides = vec2(length(across), length(down));
    float footprint = min(max(sides.x, sides.y), 64.0 * min(sides.x, sides.y));

    // The mean height of the vertices' tangent planes over P, after Hanika, "Hacking the Shadow
    // Terminator" (2021). With multisampling it must hold for every sample, so its slope and its
    // curvature across the pixel are added.
    float bulge = tangent_plane.w - dot(tangent_plane.xyz, P.xyz);
    if (RAY_PER_SAMPLE) {
        bulge += fwidth(bulge) + abs(dot(dFdx(tangent_plane.xyz), across)) + abs(dot(dFdy(tangent_plane.xyz), down));
    }

    // The rasterizer snaps vertices to a grid finer than the pixels, which can leave P just inside
    // a wall that stands on the surface. A small step toward the eye brings it out again.
    vec3 step = view_ray * (footprint / -128.0);
    step += facet_N * (max(-dot(step, facet_N), 0.0) + ROUNDING * abs(P.w));
    uint samples = RAY_PER_SAMPLE ? covered_samples & 15 : 15;
    mat3x4 origins = sample_points(P.xyz, samples) + four_times(step);
    return Receiver(origins, gl_HelperInvocation ? 0 : samples, footprint, smooth_N, facet_N, max(bulge, 0.0));
}
#endif

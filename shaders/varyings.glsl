// What surface.vert hands to surface.frag, which define VARYING as `out` and as `in`.
//
// With several samples a pixel's centre may lie off the triangle. `centroid` keeps a value on it.
// lavapipe spends 22 instructions on each float that a fragment reads from a uniform block, and
// about 5 on a varying. So what every fragment needs of the material comes this way.

layout(location = 0) centroid VARYING vec3 P;
layout(location = 1) centroid VARYING vec3 vertex_N;
layout(location = 2) centroid VARYING vec4 tangent;
// Two maps' coordinates in each.
layout(location = 3) VARYING vec4 diffuse_and_specular_uv;
layout(location = 4) VARYING vec4 normal_and_secondary_uv;

// The vertex's `Paint`, or if it is lit there, its `Lit`.
layout(location = 5) centroid VARYING vec3 primary;
layout(location = 6) centroid VARYING vec3 secondary;
layout(location = 7) centroid VARYING vec3 paint_ambient;
layout(location = 8) centroid VARYING vec3 paint_diffuse;
layout(location = 9) centroid VARYING float vertex_alpha;
layout(location = 10) flat VARYING vec4 gloss_curve;
layout(location = 11) flat VARYING vec3 glow;

// For shadows: P at the pixel's centre, whose derivatives are sound, and N . P of the vertices.
layout(location = 12) VARYING vec3 plane_P;
layout(location = 13) centroid VARYING float NoP;

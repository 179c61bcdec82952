// The one switch between the families of light loops. Each family defines `sum_lights`, which adds up
// what every light gives to a point. src/render/lights/loops.rs chooses among them.

vec3 safe_normalize(vec3 v) {
    return v * inversesqrt(dot(v, v) + TINY);
}

// V, the direction from P to the eye.
vec3 toward_eye(vec3 P) {
    return LOCAL_VIEWER ? -safe_normalize(P) : vec3(0.0, 0.0, 1.0);
}

#include "shadows/visibility.glsl"

#ifdef PLAIN_LOOPS
#include "lights/plain.glsl"
#else
#include "lights/groups.glsl"
#endif

#if defined(TILED_LOOPS) || defined(SUBGROUP_LOOPS) || defined(QUERY_LOOPS)
#include "lights/loops.glsl"
#endif
#ifdef QUAD_LOOPS
#include "software/quad_loops.glsl"
#endif
#ifdef UNROLLED_LOOPS
#include "software/unrolled_loops.glsl"
#endif

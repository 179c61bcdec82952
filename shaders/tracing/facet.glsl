// Where a hit is in the world, and how exactly that is known.

// The rounding error of a position, as a share of the largest numbers that went into it.
const float ROUNDING = 1e-6;

// A point of a triangle's plane, in the world.
struct Facet {
    vec3 P;
    // Of unit length, on the front.
    vec3 normal;
    float area;
    // How far off the plane a ray must start, so that rounding cannot make it hit its own triangle.
    float lift;
    // The largest coordinate of its corners.
    float size;
};

Facet facet_at(Hit hit) {
    mat3 corners = read_corners(hit.triangle);
    mat3x4 rows = to_world(hit.instance);
    vec3 first = corners[1] - corners[0], second = corners[2] - corners[0];
    vec3 P = corners[0] + (hit.u * first + hit.v * second), sizes = max(max(abs(corners[0]), abs(corners[1])), abs(corners[2]));
    if (INSTANCED) {
        P = vec4(P, 1.0) * rows;
        sizes = vec4(sizes, 1.0) * mat3x4(abs(rows[0]), abs(rows[1]), abs(rows[2]));
        first = vec4(first, 0.0) * rows;
        second = vec4(second, 0.0) * rows;
    }
    // The cross product is scaled before it is squared, so that neither a huge scene nor a tiny one overflows.
    vec3 normal = cross(first, second);
    float scale = largest(abs(normal)) + 1e-37, scaled_length = length(normal / scale) + TINY;
    normal = normal / scale / scaled_length;
    if (INSTANCED && (read_instance(hit.instance).flags & IS_MIRRORED) != 0) normal = -normal;
    // Only the error across the plane matters, and a level floor has next to none. But nobody says how a
    // device's own test rounds.
#ifdef QUERY_RAYS
    const float ALONG_PLANE = 0.5;
#else
    const float ALONG_PLANE = 0.02;
#endif
    return Facet(P, normal, 0.5 * scale * scaled_length,
        ROUNDING * (dot(abs(normal), sizes) + ALONG_PLANE * largest(sizes)), largest(sizes));
}

// The same for a ray's own hit. The corners' weights place a point only to a share of the triangle's size, which on
// a vast ground could put it beyond a wall. There the ray knows better, and the point is taken from that.
Facet facet_hit_by(Ray ray, Hit hit) {
    Facet facet = facet_at(hit);
    float slope = dot(facet.normal, ray.direction), t = dot(facet.normal, facet.P - ray.origin) / slope;
    vec3 P = ray.origin + t * ray.direction;
    bool is_finer = largest(abs(ray.origin)) + abs(t) < facet.size && abs(slope) > 1e-4;
    if (is_finer) facet.P = P - facet.normal * dot(facet.normal, P - facet.P);
    return facet;
}

// Testing shadow rays against boxes and triangles.
//
// Rays that start close together and go to the same light are traced together, as a packet. They are
// the samples of one pixel here, and the pixels of a quad in software/quad_rays.glsl.

struct Packet {
    // The rays start within a box, of this centre and half-size.
    vec3 center;
    vec3 spread;
    // Where they end. w is 0 if that is a direction.
    vec4 light;
    vec3 inverse_direction;
    // How far rounding may have moved the light, along each axis of a mesh's space.
    vec3 light_error;
    // The eye, which has w = 0 under an orthographic camera.
    vec4 eye;
    // The `OwnSurface.id` of the surface that the rays start from, and whether they start under it.
    vec2 surface;
    bool is_under;
    // In the space of a mesh: whether they start under a surface of that very instance.
    bool is_under_instance;
};

Packet make_packet(vec3 center, vec3 spread, vec4 light, vec3 light_error, vec4 eye, vec2 surface, bool is_under) {
    vec3 direction = light.xyz - light.w * center;
    direction = mix(direction, vec3(1e-20), lessThan(abs(direction), vec3(1e-20)));
    return Packet(center, spread, light, 1.0 / direction, light_error, eye, surface, is_under, false);
}

// What transforms the half-size of a box, if `rows` transform its centre.
mat3x4 magnitudes_of(mat3x4 rows) {
    return mat3x4(abs(rows[0]), abs(rows[1]), abs(rows[2]));
}

// The same packet in the space of an instance's mesh.
Packet transform_packet(Packet packet, CasterInstance instance) {
    mat3x4 rows = instance.to_mesh, magnitudes = magnitudes_of(rows);
    vec3 light_error = vec3(dot(abs(packet.light.xyz), vec3(0.3 * ROUNDING)));
    packet = make_packet(
        vec4(packet.center, 1.0) * rows,
        vec4(packet.spread, 0.0) * magnitudes,
        vec4(packet.light * rows, packet.light.w),
        vec4(light_error, ROUNDING * packet.light.w) * magnitudes,
        vec4(packet.eye * rows, packet.eye.w),
        packet.surface,
        packet.is_under
    );
    packet.is_under_instance = packet.is_under && instance.number == packet.surface.x;
    return packet;
}

// The slab test (Kay and Kajiya, 1986) of the packet's middle ray, against a box that is enlarged by
// the packet's spread.
bool packet_hits_box(Packet packet, vec3 low, vec3 high) {
    COUNT(WORK_BOXES, 1);
    vec3 to_low = (low - packet.center - packet.spread) * packet.inverse_direction;
    vec3 to_high = (high - packet.center + packet.spread) * packet.inverse_direction;
    vec3 enters = min(to_low, to_high), leaves = max(to_low, to_high);
    float first = max(max(enters.x, enters.y), max(enters.z, 0.0));
    float last = min(min(leaves.x, leaves.y), min(leaves.z, packet.light.w == 0.0 ? 1e38 : 1.0));
    return first <= last * (1.0 + ROUNDING);
}

// A triangle's shadow volume (Crow, 1977): the space behind its own plane, and inside the three
// planes through its edges and the light. A ray to the light hits the triangle exactly if it starts
// in there, so once the planes are known each ray costs four dot products.
struct ShadowVolume {
    // Relative to the packet's centre, and facing inward. Edge i is the one opposite corner i.
    vec4 edges[3];
    vec4 face;
    // How far the light is in front of the triangle's plane, in the units of `face`.
    float light_height;
    bool eye_is_in_front;
    // Whether rays that start under their surface come out of it here. That takes the same connected
    // piece of the mesh, whose number is negated if the light is behind the triangle.
    bool is_way_out;
    // The address of what the alpha test needs: the corners' u, their v and their alpha.
    uint uvs;
};

// Two triangles that share an edge compute its plane from the same numbers, with opposite signs. So
// the test is watertight: no ray slips between them.
//
// That needs both to round alike. `precise` forbids a driver to fuse or reorder the operations, and it
// does not reach into `cross` and `dot`, so those are written out.
vec4 edge_plane(vec3 from, vec3 to, Packet packet) {
    precise vec3 middle = 0.5 * (from + to), along = to - from;
    precise vec3 to_light = packet.light.xyz - packet.light.w * middle;
    precise vec3 normal = to_light.yzx * along.zxy - to_light.zxy * along.yzx;
    precise vec3 products = normal * (packet.center - middle);
    precise float offset = products.x + products.y + products.z;
    return vec4(normal, offset);
}

// How far four points lie inside an edge's plane.
vec4 distances_from(vec4 plane, mat3x4 points) {
    precise vec4 distances = points[0] * plane.x + points[1] * plane.y + points[2] * plane.z + plane.w;
    return distances;
}

// The shadow volume of one of the four triangles of a leaf.
ShadowVolume shadow_volume(uint leaf, uint triangle, Packet packet) {
    uint address = leaf + 3 * triangle;
    vec4 a = fetch_caster_floats(address), b = fetch_caster_floats(address + 1), c = fetch_caster_floats(address + 2);
    vec3 normal = cross(b.xyz - a.xyz, c.xyz - a.xyz);
    float height = dot(normal, packet.light.xyz - packet.light.w * a.xyz);
    // A light that lies in the triangle's plane, as a lamp on a ceiling does, is not blocked by it.
    float uncertain = dot(abs(normal), packet.light_error + (ROUNDING * packet.light.w) * abs(a.xyz));
    float side = abs(height) > uncertain ? sign(height) : 0.0;
    // Nor is a ray that starts in that plane, to within the rounding of this very test.
    vec3 to_corner = a.xyz - packet.center;
    float depth = side * dot(normal, to_corner) - 0.5 * ROUNDING * dot(abs(normal), abs(to_corner));

    ShadowVolume volume;
    volume.is_way_out = packet.is_under_instance && side * a.w == packet.surface.y;
    volume.edges[0] = side * edge_plane(b.xyz, c.xyz, packet);
    volume.edges[1] = side * edge_plane(c.xyz, a.xyz, packet);
    volume.edges[2] = side * edge_plane(a.xyz, b.xyz, packet);
    volume.face = vec4(-side * normal, depth);
    volume.light_height = abs(height);
    volume.eye_is_in_front = side * dot(normal, packet.eye.xyz - packet.eye.w * a.xyz) > 0.0;
    volume.uvs = leaf + 12 + 3 * triangle;
    return volume;
}

uint mask_of(bvec4 bits) {
    return uint(bits.x) | uint(bits.y) << 1 | uint(bits.z) << 2 | uint(bits.w) << 3;
}

// The alpha test at the point where a ray crosses the triangle. That point's barycentric
// coordinates are in proportion to the ray's `distances` from the three edge planes.
bool is_solid_at(ShadowVolume volume, CasterInstance instance, vec3 distances) {
    if (!CUTOUT_CASTERS) return true;
    vec3 weights = distances / max(distances.x + distances.y + distances.z, TINY);
    vec2 uv = weights * mat2x3(fetch_caster_floats(volume.uvs).xyz, fetch_caster_floats(volume.uvs + 1).xyz);
    float alpha = mask_alpha(instance.mask, uv) * dot(weights, fetch_caster_floats(volume.uvs + 2).xyz);
    return instance.mask == 0 || alpha >= instance.alpha_cutoff;
}

// Tests the rays of one pixel, whose `origins` are relative to the packet's centre. The low four bits
// of the result mark the samples that are blocked, and the four from bit 16 those that are hidden.
//
// A sample is hidden where a floor runs on under a wall. The floor's fragment is shaded once for
// all its samples, so those beyond the wall would leak light along its foot. They are recognised by
// the wall's plane dividing the pixel, and by a ray that hits the wall within `contact` of its start.
//
// For rays that start under a surface, the bits from 16 mark those that come out of it here, and hidden
// samples count as blocked. `known_hits` marks rays that are known to pass inside the triangle's edges.
uint test_pixel(ShadowVolume volume, CasterInstance instance, Packet packet, mat3x4 origins, uint known_hits, float contact) {
    COUNT(WORK_TRIANGLES, 1);
    mat3x4 distances;
    [[unroll]] for (uint i = 0; i < 3; i++) distances[i] = distances_from(volume.edges[i], origins);
    vec4 depth = origins * volume.face.xyz + volume.face.w;
    uint inside = known_hits | mask_of(greaterThanEqual(min(min(distances[0], distances[1]), distances[2]), vec4(0.0)));
    uint behind = mask_of(greaterThan(depth, vec4(0.0)));
    vec3 mean_distances = RAY_PER_SAMPLE ? vec4(0.25) * distances : transpose(distances)[0];
    uint blocked = is_solid_at(volume, instance, mean_distances) ? inside & behind : 0;
    uint result = volume.is_way_out ? (inside & behind) << 16 : blocked;
    if (!RAY_PER_SAMPLE) return result;

    uint near = mask_of(lessThan(depth, contact * (volume.light_height + packet.light.w * depth)));
    bool divides_pixel = behind != 15 && (result & near) != 0;
    uint hidden = volume.eye_is_in_front ? behind : behind ^ 15;
    return result | (divides_pixel ? hidden * (packet.is_under ? 1 : 0x10000) : 0);
}

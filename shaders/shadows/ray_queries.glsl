// traverse.glsl by ray queries, on a device that has its own BVH and hardware to walk it.
//
// The device only finds the triangles that a ray hits. What a hit means is still decided by
// `test_pixel`, so that cut-outs, curved surfaces and lights that touch a wall have the same shadows.

layout(set = 3, binding = 2) uniform accelerationStructureEXT casters;

// The bit in the mask of each instance that casts a shadow at present.
const uint SHOWN = 1;

// What the candidate hit of a query means. src/render/shadows/structures.rs says which addresses of the
// caster buffer an instance carries.
uint test_candidate(uint instance_address, uint corners, uint triangle, Packet packet, mat3x4 origins, uint hit, float contact) {
    CasterInstance instance = fetch_instance(instance_address);
    uint word = 3 * triangle, first_corner = fetch_caster(corners + word / 4)[word % 4];
    packet = transform_packet(packet, instance);
    ShadowVolume volume = shadow_volume(instance.root / 2 + first_corner, 0, packet);
    return test_pixel(volume, instance, packet, origins * mat3(instance.to_mesh), hit, contact);
}

uint trace(EntryPoint entry, Packet packet, mat3x4 origins, uint samples, float contact) {
    uint result = 0;
    // A sample needs no ray of its own if an earlier one's triangle has blocked it too.
    for (uint left = samples; left != 0; left &= ~result) {
        uint ray = RAY_PER_SAMPLE ? left & -left : 15;
        left &= ~ray;
        vec3 origin = packet.center + (RAY_PER_SAMPLE ? vec4(four_bits(ray)) * origins : vec3(0.0));
        vec3 along = packet.light.xyz - packet.light.w * origin;
        // Vulkan does not define a query that holds a NaN.
        if (!all(lessThan(abs(origin) + abs(along), vec3(3e38)))) continue;

        rayQueryEXT query;
        rayQueryInitializeEXT(query, casters, gl_RayFlagsNoOpaqueEXT, SHOWN, origin, 0.0, along, packet.light.w == 0.0 ? 1e38 : 1.0);
        while (rayQueryProceedEXT(query)) {
            uint instance = uint(rayQueryGetIntersectionInstanceCustomIndexEXT(query, false));
            uint corners = rayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetEXT(query, false);
            uint triangle = uint(rayQueryGetIntersectionPrimitiveIndexEXT(query, false));
            result |= test_candidate(instance, corners, triangle, packet, origins, ray, contact);
            if ((result & ray) != 0) break;
        }
    }
    return result;
}

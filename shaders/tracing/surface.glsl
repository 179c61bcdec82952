// From a hit to all that lighting needs: the point, its normals, and its material's colours there.

// The colours of a material at one point.
struct Colors {
    // Ka and Kd have their `ambient_weight`.
    Material lit;
    // Every texture mode turns a lit colour into `lit * gain + offset`.
    vec3 gain;
    vec3 offset;
    vec3 secondary;
    // What a metal mirrors the sky by, and its weight.
    vec4 metal;
};

// `weights` are those of the triangle's corners at the point, and `lit_weights` where it is lit.
Colors colors_at(uint material_address, uint attributes, vec3 weights, vec3 lit_weights, bool glows, bool is_occluded) {
    TracedMaterial material = read_material(material_address);
    vec4 uvs = uvs_at(attributes, weights), texel = vec4(1.0), specular_texel = vec4(1.0);
    if (TEXTURE_MODE != TEXTURE_MODE_NONE) texel = sample_map(material_address, MAP_DIFFUSE, uvs);
    if (SPECULAR_MAP) specular_texel = sample_map(material_address, MAP_SPECULAR, uvs);
    vec3 secondary = material.secondary_color;
    if (SECONDARY_MAP) secondary *= sample_map(material_address, MAP_SECONDARY, uvs).rgb;

    uint by = vertex_color_of(material);
    vec3 color = color_at(attributes, lit_weights).rgb, tint = by == VERTEX_COLOR_MULTIPLY ? color : vec3(1.0);
    bool both = by == VERTEX_COLOR_AMBIENT_AND_DIFFUSE;
    vec3 Ka = frame.ambient_weight * (both || by == VERTEX_COLOR_AMBIENT ? color : tint * material.ambient);
    vec3 Kd = frame.diffuse_weight * (both || by == VERTEX_COLOR_DIFFUSE ? color : tint * material.diffuse);
    vec3 Ks = specular_texel.rgb * (by == VERTEX_COLOR_SPECULAR ? color : material.specular);
    vec3 Ke = by == VERTEX_COLOR_EMISSION ? color : tint * material.emission;
    if (OCCLUSION_MAP && is_occluded) {
        Ka *= mix(1.0, sample_map(material_address, MAP_OCCLUSION, uvs).r, material.occlusion_strength);
    }
    vec4 metal = vec4(Ka * texel.rgb, material.metal_reflectivity * specular_texel.a);

    if (GLOBAL) Ka = vec3(0.0);
    uint mode = texture_mode_of(material);
    float mixed_in = mode == TEXTURE_MODE_REPLACE ? 1.0 : mode == TEXTURE_MODE_DECAL ? texel.a : 0.0;
    vec3 gain = mode == TEXTURE_MODE_MODULATE ? texel.rgb : vec3(1.0 - mixed_in);
    vec3 offset = texel.rgb * (mode == TEXTURE_MODE_ADD ? 1.0 : mode == TEXTURE_MODE_SUBTRACT ? -1.0 : mixed_in);
    Material lit = Material(base_color(glows ? Ke : vec3(0.0), Ka, frame.ambient), Ka, Kd, Ks);
    return Colors(lit, gain, offset, glows ? secondary : vec3(0.0), metal);
}

// The light that a surface gives by itself. Under `global`, its base colour is its emission alone.
vec3 glow_of(Colors colors) {
    return max(colors.lit.base * colors.gain + colors.offset, 0.0) + colors.secondary;
}

struct Surface {
    // Its normal is turned to the side that is lit.
    Facet facet;
    // N, and N before any normal map.
    vec3 N;
    vec3 smooth_N;
    // What it mirrors and refracts by. That is N, unless N is a corner's.
    vec3 mirror_N;
    // Whether the ray arrived at the back, and whether the back is the side that is lit.
    bool is_back;
    bool is_lit_on_back;
    bool glows;
    uint instance_address;
    Instance instance;
    uint material;
    Colors colors;
};

// Three directions, brought into the world as unit vectors, and then interpolated as the rasterizer would.
vec3 interpolate(mat3 directions, vec3 weights) {
    mat3 units = mat3(safe_normalize(directions[0]), safe_normalize(directions[1]), safe_normalize(directions[2]));
    return safe_normalize(units * weights);
}

// The surface that a ray has hit. Gouraud and flat shading light it at `lit`, which
// is otherwise the hit itself.
Surface surface_at(Hit hit, Hit lit, Ray ray) {
    Surface surface;
    Instance instance = read_instance(hit.instance);
    Facet facet = facet_hit_by(ray, hit);
    if (PER_VERTEX && (lit.u != hit.u || lit.v != hit.v)) facet = facet_at(lit);
    bool is_back = dot(facet.normal, ray.direction) > 0.0, is_two_sided = (instance.flags & IS_TWO_SIDED) != 0;
    uint material = instance.material + (is_back ? TRACED_MATERIAL_TEXELS : 0), attributes = attributes_of(hit.triangle);

    // A normal is transformed by the transpose of the inverse.
    mat3 normals = unfold(fetch_geometry(attributes).xyz);
    if (INSTANCED) normals = mat3(to_mesh(hit.instance)) * normals;
    vec3 smooth_N = interpolate(normals, weights_of(lit));
    bool is_per_fragment = !PER_VERTEX || (instance.flags & (IS_GOURAUD | IS_FLAT)) == 0;
    if (PER_VERTEX && (instance.flags & IS_FLAT) != 0) smooth_N = facet.normal;
    vec3 N = smooth_N;
    TracedMaterial numbers = read_material(material);
    if (NORMAL_MAP && (numbers.modes & MODE_NORMAL_MAP) != 0 && is_per_fragment) {
        uvec4 tangents = fetch_geometry(attributes + AT_TANGENTS);
        vec3 T = interpolate(transpose(mat3(to_world(hit.instance))) * unfold(tangents.xyz), weights_of(hit));
        float handedness = uintBitsToFloat(tangents.w) * ((instance.flags & IS_MIRRORED) != 0 ? -1.0 : 1.0);
        vec3 bump = sample_map(material, MAP_NORMAL, uvs_at(attributes, weights_of(hit))).xyz * 2.0 - 1.0;
        vec3 turn = numbers.normal_turn;
        T = safe_normalize(T - N * dot(N, T));
        T = T * turn.x + cross(N, T) * (handedness * turn.y);
        N = safe_normalize((T * bump.x + cross(N, T) * (handedness * turn.z * bump.y)) * numbers.normal_scale + N * bump.z);
    }

    // The local model lights the side that the normals show, unless it is two-sided, or is glass that is seen
    // from within. Under `global`, each side is lit on its own side alone.
    bool is_within = REFRACTS && ray.kind == REFRACTED_RAY && numbers.transmission != 0.0;
    bool shows_back = dot(smooth_N, facet.normal) < 0.0;
    bool flips = GLOBAL ? is_back != shows_back : is_back && (is_two_sided || is_within);
    surface.is_lit_on_back = shows_back != flips;
    surface.facet = facet;
    surface.facet.normal = surface.is_lit_on_back ? -facet.normal : facet.normal;
    surface.N = flips ? -N : N;
    surface.smooth_N = flips ? -smooth_N : smooth_N;
    surface.mirror_N = surface.N;
    if (PER_VERTEX && (instance.flags & IS_GOURAUD) != 0) {
        surface.mirror_N = (flips ? -1.0 : 1.0) * interpolate(normals, weights_of(hit));
    }
    surface.is_back = is_back;
    surface.glows = !GLOBAL || !is_back || is_two_sided;
    surface.instance_address = hit.instance;
    surface.instance = instance;
    surface.material = material;
    surface.colors = colors_at(material, attributes, weights_of(hit), weights_of(lit), surface.glows, is_per_fragment);
    return surface;
}

// A ray that carries light to a surface, from some `direction`.
//
// A facet of a smooth mesh may face away from a direction that its normals still face, and the mesh would
// then shadow it in steps. As in shadows/visibility.glsl, such a ray starts just under the facet, and must
// come out again before it meets anything else: through the same instance, and on the same side of it. The far
// side of a wall faces the other way, so no light leaks through.
Ray leave(Surface surface, vec3 direction, uint kind) {
    Facet facet = surface.facet;
    bool casts = (surface.instance.flags & CASTS_NO_SHADOW) == 0;
    bool is_under = casts && dot(facet.normal, direction) < 0.0 && dot(surface.smooth_N, direction) > 0.0;
    Ray ray = make_ray(facet.P + facet.normal * (is_under ? -facet.lift : facet.lift), direction, ENDLESS, kind);
    ray.under = is_under ? surface.instance_address : 0;
    ray.is_under_back = surface.is_lit_on_back;
    ray.under_front = surface.is_lit_on_back ? -facet.normal : facet.normal;
    return ray;
}

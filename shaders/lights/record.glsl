// A light as it lies in the light buffer: `LightRecord` in src/binning/layout.rs. It has the fields of
// `Light` in equation.glsl, in an order that wastes no space.

struct LightRecord {
    vec3 position;
    float inverse_range_squared;
    vec3 diffuse;
    float kq;
    float kc;
    float kl;
    float exponent;
    float edge_scale;
    vec3 direction;
    float cos_cutoff;
    vec3 specular;
    // 0 for a directional light, and 1 for others.
    float w;
    vec3 ambient;
    // See lists.glsl.
    uint list_id;
};

Light light_of(LightRecord record) {
    Light light;
    light.position = vec4(record.position, record.w);
    light.ambient = record.ambient;
    light.diffuse = record.diffuse;
    light.specular = record.specular;
    light.kc = record.kc;
    light.kl = record.kl;
    light.kq = record.kq;
    light.inverse_range_squared = record.inverse_range_squared;
    light.direction = record.direction;
    light.cos_cutoff = record.cos_cutoff;
    light.edge_scale = record.edge_scale;
    light.exponent = record.exponent;
    return light;
}

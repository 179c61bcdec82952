// The uniforms that all draws of a frame share. src/render/resources/uniforms.rs fills them.

layout(set = 0, binding = 0) uniform FrameUniforms {
    mat4 eye_to_clip;
    mat3 eye_to_world;
    // Their sum is the eye's place, measured from where the instances' places are.
    vec4 eye_high;
    vec4 eye_low;
    // To the axes of the shadow casters' boxes, which are usually the world's.
    mat3 eye_to_casters;
    vec3 ambient;
    float ambient_weight;
    vec3 background;
    float diffuse_weight;
    vec3 fog_color;
    float fog_density;
    float fog_end;
    // 1 / (end - start).
    float fog_scale;
    // Half the view's width and height at depth 1.
    vec2 half_size;
    // The number of lights at the hot end of the heat map.
    float heat_map_max;
    // The depth that `--show depth` draws black, and 1 / (that depth - the one that it draws white).
    float black_depth;
    float depth_scale;
    // 2 to the power of the scene's exposure.
    float exposure;
} frame;

layout(set = 0, binding = 1) uniform samplerCube sky;

// The greatest half float. The target may hold half floats, and blending with infinity gives NaN.
const float BRIGHTEST = 65504.0;

// The outputs of surface.vert, which are the inputs of surface.frag. They define VARYING as `out`
// and as `in`.
//
// With multisampling, a pixel's centre may lie off the triangle. `centroid` keeps a value on it.
//
// The material's numbers come this way too, so only vertices read the table of materials. Every device
// has these 16 locations, and some have no more.

// The point in eye space, with a w of 1.
layout(location = 0) centroid VARYING vec4 centroid_P;
layout(location = 1) centroid VARYING vec3 vertex_N;
layout(location = 2) centroid VARYING vec4 tangent;
// Each of these holds the texture coordinates of two maps, at the pixel's centre.
layout(location = 3) VARYING vec4 diffuse_and_specular_uv;
layout(location = 4) VARYING vec4 normal_and_secondary_uv;
layout(location = 14) VARYING vec4 opacity_and_occlusion_uv;

// Under Gouraud and flat shading, these two are the vertex's `Shading`. Otherwise they are the base
// and specular colours of its `Material`, and the next two are the rest of it, with the vertex's alpha.
layout(location = 5) centroid VARYING vec3 primary;
layout(location = 6) centroid VARYING vec3 secondary;
layout(location = 7) centroid VARYING vec4 ambient_and_alpha;
layout(location = 8) centroid VARYING vec3 material_diffuse;
// The two rows of `FragmentMaterial`, in material.glsl.
layout(location = 9) flat VARYING vec4 map_numbers;
layout(location = 15) flat VARYING vec4 sky_numbers;
// The cubic of `specular_power`, and then the shininess.
layout(location = 10) flat VARYING vec4 highlight;
// The material's secondary colour, and then the index of the object's light list.
layout(location = 11) flat VARYING vec4 secondary_color_and_list;

// For shadows, which take derivatives and so need P at the pixel's centre. Its w is the size of the
// numbers that it was computed from.
layout(location = 12) VARYING vec4 plane_P;
// It holds `caster` and `primitive`, and then the instance's place in the buffer that it is drawn from.
layout(location = 13) flat VARYING uvec4 identity;

const uint OTHER_SIDE = 512;

#ifdef FRAGMENT
vec3 material_ambient = ambient_and_alpha.rgb;
float vertex_alpha = ambient_and_alpha.a;
// The numbers by which shadow rays know this instance, and this connected piece of its mesh.
// They come as the bits of floats, because converting them here costs AMD's compiler eight more registers.
vec2 caster = uintBitsToFloat(identity.xy);
// The top 8 bits are random for each triangle, and the lowest 9 are the object's rank among blended
// surfaces of equal depth. Under SIDED_LINES, OTHER_SIDE marks a line that is not to be drawn.
uint primitive = identity.z;
#endif

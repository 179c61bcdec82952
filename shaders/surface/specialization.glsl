// Specialization constants: what one pipeline draws. The driver knows their values when it compiles
// the pipeline, and removes the code that is not used. `Specialization` in
// src/render/pipelines/specialization.rs sets them. software/loop_limit.glsl has the first two.

// The scene.
layout(constant_id = 2) const bool LINEAR_SPACE = false;
layout(constant_id = 3) const bool PERSPECTIVE = true;
layout(constant_id = 4) const bool LOCAL_VIEWER = true;
layout(constant_id = 5) const bool BLINN = false;
layout(constant_id = 6) const uint FOG = 0;
layout(constant_id = 7) const bool RADIAL_FOG = false;
layout(constant_id = 8) const bool HAS_SKY = false;
layout(constant_id = 9) const uint SHOW = 0;
layout(constant_id = 10) const bool EXPOSED = false;
layout(constant_id = 11) const bool MULTISAMPLED = false;

// The surface.
layout(constant_id = 12) const bool PER_VERTEX = false;
layout(constant_id = 13) const bool LINES = false;
layout(constant_id = 14) const uint FLIP = 0;
layout(constant_id = 15) const uint SPECULAR_POWER = 0;
layout(constant_id = 16) const uint SQUARINGS = 0;
layout(constant_id = 17) const bool SEPARATE_SPECULAR = true;
layout(constant_id = 18) const uint VERTEX_COLOR = 0;
layout(constant_id = 19) const uint TEXTURE_MODE = 0;
layout(constant_id = 20) const bool SPECULAR_MAP = false;
layout(constant_id = 21) const bool NORMAL_MAP = false;
layout(constant_id = 22) const bool SECONDARY_MAP = false;
layout(constant_id = 23) const bool OPACITY_MAP = false;
layout(constant_id = 24) const bool OCCLUSION_MAP = false;
// A bit for each map whose minification filter is not anisotropic, and for each that has no mipmaps.
layout(constant_id = 25) const uint ISOTROPIC_MAPS = 0;
layout(constant_id = 26) const uint FULL_SIZE_MAPS = 0;
layout(constant_id = 27) const bool SPECULAR_ANTIALIASING = false;
// Whether only the lines of front faces are drawn, or under FLIP_ALWAYS only those of back faces.
layout(constant_id = 28) const bool SIDED_LINES = false;
layout(constant_id = 29) const bool METAL = false;
layout(constant_id = 30) const bool REFLECTS = false;
layout(constant_id = 31) const bool REFRACTS = false;
layout(constant_id = 32) const uint ALPHA = 0;

// The lights. For each group, this is the TERM_ bits that at least one of its lights needs.
layout(constant_id = 33) const uint TILED_POINTS = 0;
layout(constant_id = 34) const uint TILED_GENERAL = 0;
layout(constant_id = 35) const uint SHADOWED = 0;
layout(constant_id = 36) const uint GLOBAL_POINTS = 0;
layout(constant_id = 37) const uint GLOBAL_GENERAL = 0;
layout(constant_id = 38) const uint MERGED = 0;
layout(constant_id = 39) const uint LISTED = 0;
// How many grids each tiled group has.
layout(constant_id = 40) const uint POINT_GRIDS = 0;
layout(constant_id = 41) const uint GENERAL_GRIDS = 0;
layout(constant_id = 42) const uint SHADOWED_GRIDS = 0;
// Whether there are lights with shadows that are not found through the tiles.
layout(constant_id = 43) const bool DIRECT_SHADOWED = false;
// Whether the lights with shadows are all tiled, and so small that their rays share an entry point.
layout(constant_id = 44) const bool SHORT_RAYS = false;
// Whether the global general group has too few lights for a quad to share.
layout(constant_id = 45) const bool FEW_GLOBAL = false;
layout(constant_id = 46) const uint LIGHT_LIST = 0;

// The shadow rays.
layout(constant_id = 47) const bool RAY_PER_SAMPLE = false;
layout(constant_id = 48) const bool CUTOUT_CASTERS = false;
// The most levels of branches in the BVH of instances, and in that of any mesh. The first is 0 if there
// is only one instance, which spares a quad the walk to it.
layout(constant_id = 49) const uint INSTANCE_LEVELS = 1;
layout(constant_id = 50) const uint MESH_LEVELS = 1;

// The choices of src/render/tuning.rs.
layout(constant_id = 51) const bool TEXEL_FETCH = true;
layout(constant_id = 52) const bool SAMPLER_ANISOTROPY = true;
layout(constant_id = 53) const bool FAST_EQUATION = false;
layout(constant_id = 54) const bool PAIRED_QUADS = false;
// Whether the shader encodes linear light as sRGB. Otherwise the target or the output pass does.
layout(constant_id = 55) const bool ENCODES_SRGB = false;
layout(constant_id = 56) const bool BRANCHES_SKIP = true;
// As TEXEL_FETCH, for the table of materials.
layout(constant_id = 57) const bool MATERIALS_BY_TEXELS = true;

const uint LIGHT_LIST_NONE = 0;
const uint LIGHT_LIST_SHORT = 1;
const uint LIGHT_LIST_LONG = 2;

const uint FOG_NONE = 0;
const uint FOG_LINEAR = 1;
const uint FOG_EXP = 2;
const uint FOG_EXP2 = 3;

const uint SHOW_ALL = 0;
const uint SHOW_AMBIENT = 1;
const uint SHOW_DIFFUSE = 2;
const uint SHOW_SPECULAR = 3;
const uint SHOW_NORMALS = 4;
// Heat maps, of the lights that are shaded and of those that reach the point.
const uint SHOW_SHADED = 5;
const uint SHOW_HEAT = 6;
// The number of lights plus one, in the bytes of red, green and blue, for the CPU to read.
const uint SHOW_COUNT = 7;
const uint SHOW_DEPTH = 8;
const bool COUNTS_LIGHTS = SHOW == SHOW_SHADED || SHOW == SHOW_HEAT || SHOW == SHOW_COUNT;

// When the normal is negated, for two-sided lighting.
const uint FLIP_NEVER = 0;
const uint FLIP_BACK_FACES = 1;
const uint FLIP_ALWAYS = 2;

// How fast_equation.glsl raises a cosine to the shininess. NONE is for a material with no
// highlight.
const uint SPECULAR_POWER_NONE = 0;
const uint SPECULAR_POWER_POW = 1;
const uint SPECULAR_POWER_CUBIC = 2;
const uint SPECULAR_POWER_SQUARED = 3;

const uint VERTEX_COLOR_NONE = 0;
const uint VERTEX_COLOR_AMBIENT = 1;
const uint VERTEX_COLOR_DIFFUSE = 2;
const uint VERTEX_COLOR_AMBIENT_AND_DIFFUSE = 3;
const uint VERTEX_COLOR_SPECULAR = 4;
const uint VERTEX_COLOR_EMISSION = 5;
const uint VERTEX_COLOR_MULTIPLY = 6;

const uint TEXTURE_MODE_NONE = 0;
const uint TEXTURE_MODE_MODULATE = 1;
const uint TEXTURE_MODE_REPLACE = 2;
const uint TEXTURE_MODE_DECAL = 3;
const uint TEXTURE_MODE_ADD = 4;
const uint TEXTURE_MODE_SUBTRACT = 5;

const uint ALPHA_OPAQUE = 0;
const uint ALPHA_CUTOUT = 1;
const uint ALPHA_BLEND = 2;
// Only those fragments of a blended surface that are fully opaque.
const uint ALPHA_SOLID_PART = 3;

// The bits of the maps.
const uint MAP_DIFFUSE = 0;
const uint MAP_SPECULAR = 1;
const uint MAP_NORMAL = 2;
const uint MAP_SECONDARY = 3;
const uint MAP_OPACITY = 4;
const uint MAP_OCCLUSION = 5;

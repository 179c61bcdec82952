//! The largest inputs that farol accepts. Anything past them is refused, never cut short.
//!
//! A later release may raise a limit.

/// Lights in a scene. The limit comes from the 24 bits in which a tile's light list stores the
/// index of a light.
pub const LIGHTS: usize = 16_000_000;

/// Lights that are switched on and have shadows, which all of them may.
#[deprecated = "shadows have no limit of their own: use `LIGHTS`"]
pub const SHADOWED_LIGHTS: usize = LIGHTS;

/// Triangles, lines and points in one model file, with instances counted.
pub const TRIANGLES: usize = 200_000_000;

/// Offsets in the morph targets of one model file: each mesh's vertices times its targets.
pub const MORPH_OFFSETS: usize = 100_000_000;

/// Pixels along either side of a picture. A device may allow fewer.
pub const PICTURE_SIDE: u32 = 16_384;

/// Samples for each pixel of a traced picture. Past that, a float's sum of them would lose the last.
pub const SAMPLES: u32 = 1 << 20;

/// Pixels along either side of a texture file. One too large for the device is scaled down.
pub const TEXTURE_SIDE: u32 = 32_768;

/// Links in a chain of parents, in a scene or in a model file.
pub const NESTING: usize = 10_000;

/// Objects in a scene file, with copies counted.
pub const OBJECTS: usize = 4_000_000;

/// Keyframes that `copies` adds to a scene: each object's, times its further copies.
pub const COPIED_KEYFRAMES: usize = 16_000_000;

/// Lights that the objects of a scene file bring with them, with copies counted.
pub const OWN_LIGHTS: usize = 4_000_000;

/// Parts of all the objects in a scene, with copies counted. Each is one instance to draw.
pub const SCENE_INSTANCES: usize = 16_000_000;

/// The scene keys `bounces` and `reflections`, each.
pub const BOUNCES: u32 = 64;

/// Quads along an edge of a built-in shape, or around it.
pub const DIVISIONS: u32 = 1024;

/// The length of a scene file.
pub const SCENE_FILE_BYTES: u64 = 256 << 20;

/// The length of a light field's file.
pub const LIGHT_FILE_BYTES: u64 = 2 << 30;

/// Nodes and parts in one model file, with instances counted.
pub const INSTANCES: usize = 5_000_000;

//! The bounding spheres of lights, and how much of the picture they cover.

use glam::Vec3;

/// The most lights in a block. A block's working arrays then fit in a core's L1 cache.
pub const BLOCK_SIZE: usize = 1024;

/// The half-angle beyond which one sphere fits a cone well enough. A narrower cone is culled as a beam.
pub const WIDEST_BEAM_DEGREES: f64 = 25.0;

/// The bounding spheres of a block's lights in eye space, as a structure of arrays.
pub struct Spheres {
    pub center: [[f32; BLOCK_SIZE]; 3],
    pub radius: [f32; BLOCK_SIZE],
}

/// The bounding sphere of a light that is in view.
#[derive(Clone, Copy, Debug, Default)]
pub struct BoundingSphere {
    pub center: Vec3,
    pub radius: f32,
}

/// Sums over the rectangles that lights cover in the picture, from which a tile size is chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    pub count: f32,
    /// The sum of widths and heights.
    pub sides: f32,
    pub area: f32,
    /// Not a sum: the greatest radius of a sphere.
    pub radius: f32,
}

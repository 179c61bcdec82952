//! The sky, and the two kinds of single picture from which its six faces can be made.

mod cube_cross;
mod panorama;

use std::sync::Arc;

use super::mipmaps::Encoding;
use super::{ColorSpace, Image};

/// A cube of images behind everything, which reflective and clear materials also show.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sky {
    /// Equal squares for +X, -X, +Y, -Y, +Z and -Z, laid out as in Vulkan and OpenGL.
    pub faces: [Arc<Image>; 6],
    /// If false, the background is seen behind everything, and only materials show the sky.
    pub visible: bool,
}

impl Sky {
    /// A sky of six faces, in the order of [`Self::faces`].
    pub fn new(faces: [Arc<Image>; 6]) -> Self {
        Self {
            faces,
            visible: true,
        }
    }

    /// For each face: the direction to its centre, and the directions in which u and v grow.
    pub(crate) const AXES: [[glam::Vec3; 3]; 6] = {
        use glam::Vec3 as V;
        [
            [V::X, V::NEG_Z, V::NEG_Y],
            [V::NEG_X, V::Z, V::NEG_Y],
            [V::Y, V::X, V::Z],
            [V::NEG_Y, V::X, V::NEG_Z],
            [V::Z, V::X, V::NEG_Y],
            [V::NEG_Z, V::NEG_X, V::NEG_Y],
        ]
    };

    /// How the faces are read. Only linear space has a use for light beyond white.
    pub(crate) fn encoding(&self, space: ColorSpace) -> Encoding {
        match space {
            ColorSpace::Display => Encoding::Plain,
            _ if self.faces.iter().all(|face| face.radiance().is_some()) => Encoding::Half,
            ColorSpace::Linear => Encoding::Srgb,
        }
    }
}

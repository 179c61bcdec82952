//! Images, and how a material lays them on a surface.

use std::fmt;
use std::sync::Arc;

use glam::DAffine2;

use crate::keys::words;
use crate::{Error, Result};

/// Rows of 8-bit red, green, blue and alpha, from the top. Alpha is not premultiplied.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    name: String,
    width: u32,
    height: u32,
    rgba: Vec<u8>,
    alpha_range: [u8; 2],
}

impl Image {
    /// An image of `width` x `height` texels. Its `name` shows in messages and in RenderDoc.
    pub fn new(name: impl Into<String>, width: u32, height: u32, rgba: Vec<u8>) -> Result<Self> {
        let texels = u64::from(width) * u64::from(height);
        if texels == 0 || texels.checked_mul(4) != Some(rgba.len() as u64) {
            return Err(Error::input(
                format!("{} bytes are no {width}x{height} image", rgba.len()),
                "Give at least one texel, and four bytes for each.",
            ));
        }
        let alphas = rgba.chunks_exact(4).map(|texel| texel[3]);
        let alpha_range = alphas.fold([255, 0], |[low, high], a| [a.min(low), a.max(high)]);
        Ok(Self {
            name: name.into(),
            width,
            height,
            rgba,
            alpha_range,
        })
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Texels across.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Texels down.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// All texels, four bytes each.
    pub fn rgba(&self) -> &[u8] {
        &self.rgba
    }

    /// The texel `x` from the left and `y` from the top.
    ///
    /// # Panics
    /// If it lies outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 4] {
        assert!(x < self.width && y < self.height, "{x},{y} is outside");
        self.rgba.as_chunks().0[y as usize * self.width as usize + x as usize]
    }

    /// The least and the greatest alpha of any texel.
    pub(crate) fn alpha_range(&self) -> [u8; 2] {
        self.alpha_range
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({:?}, {}x{})", self.name, self.width, self.height)
    }
}

/// What lies beyond the edge of a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The texture again.
    #[default]
    Repeat,
    /// The texture again, mirrored each time.
    Mirror,
    /// The texels at the edge.
    Clamp,
}

words!(Wrap {
    Repeat: "repeat",
    Mirror: "mirror",
    Clamp: "clamp"
});

/// An image as a material uses it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// The texels.
    pub image: Arc<Image>,
    /// From a mesh's coordinates to the image's. Both have v = 0 at the top.
    pub transform: DAffine2,
    /// Along u, then along v.
    pub wrap: [Wrap; 2],
    /// Whether magnified texels show as squares, and are not blended.
    pub nearest: bool,
    /// Whether it is laid out by [`Mesh::second_uvs`](super::Mesh::second_uvs). On a mesh that has
    /// none, it uses the first set.
    pub second_uvs: bool,
}

impl Texture {
    /// A texture that repeats, and is filtered smoothly.
    pub fn new(image: impl Into<Arc<Image>>) -> Self {
        Self {
            image: image.into(),
            transform: DAffine2::IDENTITY,
            wrap: [Wrap::Repeat; 2],
            nearest: false,
            second_uvs: false,
        }
    }

    /// [`Self::transform`] combined with tiling `scale` times. The tiles start from the bottom left
    /// of the image, which is the origin of OpenGL's texture coordinates.
    pub(crate) fn tiled_transform(&self, scale: f64) -> DAffine2 {
        self.transform * DAffine2::from_cols_array(&[scale, 0.0, 0.0, scale, 0.0, 1.0 - scale])
    }
}

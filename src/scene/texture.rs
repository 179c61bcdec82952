//! Images, and how a material lays them on a surface.

use std::fmt;
use std::sync::{Arc, LazyLock};

use glam::{DAffine2, DMat2, DVec2, Vec3};
use half::f16;

use crate::keys::words;
use crate::srgb::encode_srgb;
use crate::{Error, Result};

/// Rows of 8-bit red, green, blue and alpha, from the top. Alpha is not premultiplied.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    name: String,
    width: u32,
    height: u32,
    rgba: Vec<u8>,
    /// The least value of each channel, and the greatest.
    ranges: [[u8; 4]; 2],
    /// Whether a normal map of grey and alpha has X in the grey, as in KTX2. In DXT5nm, that is Y.
    grey_is_x: bool,
    precise: Option<Precise>,
}

/// What a file held that does not fit in 8 bits, with one value for each texel.
#[derive(Clone, PartialEq, Eq)]
enum Precise {
    /// Greys of 16 bits, which a height map needs for its slopes.
    Heights(Vec<u16>),
    /// Linear light with no upper limit, as the bits of half floats.
    Radiance(Vec<[u16; 4]>),
}

/// Light as a texel of [`Image::radiance`]. What a half float cannot hold is clamped.
pub(crate) fn to_halves(light: Vec3) -> [u16; 4] {
    let half = |channel: f32| f16::from_f32(channel.max(0.0).min(f16::MAX.into())).to_bits();
    light.extend(1.0).to_array().map(half)
}

/// The inverse of [`to_halves`].
pub(crate) fn from_halves([color @ .., _]: [u16; 4]) -> Vec3 {
    color.map(|bits| f16::from_bits(bits).to_f32()).into()
}

/// The least value of each channel, and the greatest.
fn channel_ranges(rgba: &[u8]) -> [[u8; 4]; 2] {
    // Comparing sixteen texels at a time lets the compiler use vector instructions.
    let (mut low, mut high) = ([255; 64], [0; 64]);
    for run in rgba.chunks(64) {
        for ((low, high), &value) in low.iter_mut().zip(&mut high).zip(run) {
            (*low, *high) = (value.min(*low), value.max(*high));
        }
    }
    let merge = |lanes: [u8; 64], pick: fn(u8, u8) -> u8| {
        [0, 1, 2, 3].map(|i| lanes.into_iter().skip(i).step_by(4).fold(lanes[i], pick))
    };
    [merge(low, u8::min), merge(high, u8::max)]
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
        Ok(Self {
            name: name.into(),
            width,
            height,
            ranges: channel_ranges(&rgba),
            rgba,
            grey_is_x: false,
            precise: None,
        })
    }

    /// An image with a high dynamic range. Its 8-bit texels are that light, clamped and encoded.
    pub(crate) fn from_radiance(
        name: impl Into<String>,
        width: u32,
        height: u32,
        radiance: Vec<[u16; 4]>,
    ) -> Result<Self> {
        static BYTES: LazyLock<Vec<u8>> = LazyLock::new(|| {
            let encode = |bits| (encode_srgb(f16::from_bits(bits).into()) * 255.0 + 0.5) as u8;
            (0..=u16::MAX).map(encode).collect()
        });
        let (halves, bytes) = (radiance.as_flattened().iter(), &*BYTES);
        let rgba = halves.map(|&bits| bytes[usize::from(bits)]).collect();
        Ok(Self {
            precise: Some(Precise::Radiance(radiance)),
            ..Self::new(name, width, height, rgba)?
        })
    }

    /// The same image, which also keeps one grey of 16 bits for each texel.
    pub(crate) fn with_heights(self, heights: Vec<u16>) -> Self {
        let precise = Some(Precise::Heights(heights));
        Self { precise, ..self }
    }

    pub(crate) fn heights(&self) -> Option<&[u16]> {
        match &self.precise {
            Some(Precise::Heights(heights)) => Some(heights),
            _ => None,
        }
    }

    /// The texels as half floats, if the image has a high dynamic range.
    pub(crate) fn radiance(&self) -> Option<&[[u16; 4]]> {
        match &self.precise {
            Some(Precise::Radiance(radiance)) => Some(radiance),
            _ => None,
        }
    }

    /// The same image, marked as one whose format keeps the X of a normal in its grey.
    #[cfg(feature = "basis")]
    pub(crate) fn with_x_in_grey(self) -> Self {
        Self {
            grey_is_x: true,
            ..self
        }
    }

    /// The least value of each channel, and the greatest.
    pub(crate) fn ranges(&self) -> [[u8; 4]; 2] {
        self.ranges
    }

    /// The channels that hold X and Y, if this image, used as a normal map, does not store Z.
    ///
    /// Few files say so. But each such packing fills its spare channels in a way that makes no sense
    /// as three components of a normal, so the texels tell.
    pub(crate) fn two_channel_normals(&self) -> Option<[usize; 2]> {
        /// How far lossy compression may move a value.
        const NOISE: u8 = 16;
        let [low, high] = self.ranges;
        let is_grey = || {
            let texels = self.rgba.as_chunks::<4>().0;
            let mut samples = texels.iter().step_by((texels.len() / 4096) | 1);
            samples.all(|&[r, g, b, _]| r.max(g).max(b) - r.min(g).min(b) <= NOISE)
        };
        let has_alpha = low[3] < 255 - NOISE;
        if has_alpha && (high[0] <= NOISE || low[0] >= 255 - NOISE) {
            // DXT5nm moves X from red to alpha, which is compressed by itself and so more exactly.
            Some([3, 1])
        } else if has_alpha && is_grey() {
            Some(if self.grey_is_x { [1, 3] } else { [3, 1] })
        } else {
            (high[2] <= NOISE).then_some([0, 1])
        }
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
        self.ranges.map(|end| end[3])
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

/// How a shrunken texture is filtered. These are OpenGL's and glTF's minification filters: the first
/// word is for the texels of a mip level, and the last for the choice among the levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MinFilter {
    /// One texel of the full-size image.
    Nearest,
    /// Four texels of the full-size image.
    Linear,
    /// One texel of one level.
    NearestMipmapNearest,
    /// Four texels of one level.
    LinearMipmapNearest,
    /// One texel from each of two levels.
    NearestMipmapLinear,
    /// Trilinear filtering, with more samples where the surface is seen at a slant.
    #[default]
    LinearMipmapLinear,
}

words!(MinFilter {
    Nearest: "nearest",
    Linear: "linear",
    NearestMipmapNearest: "nearest_mipmap_nearest",
    LinearMipmapNearest: "linear_mipmap_nearest",
    NearestMipmapLinear: "nearest_mipmap_linear",
    LinearMipmapLinear: "linear_mipmap_linear"
});

impl MinFilter {
    pub(crate) fn has_mipmaps(self) -> bool {
        !matches!(self, Self::Nearest | Self::Linear)
    }

    pub(crate) fn blends_texels(self) -> bool {
        matches!(
            self,
            Self::Linear | Self::LinearMipmapNearest | Self::LinearMipmapLinear
        )
    }

    pub(crate) fn blends_levels(self) -> bool {
        matches!(self, Self::NearestMipmapLinear | Self::LinearMipmapLinear)
    }

    pub(crate) fn is_anisotropic(self) -> bool {
        self == Self::LinearMipmapLinear
    }
}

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
    /// How it is filtered where a pixel covers more than a texel.
    pub min_filter: MinFilter,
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
            min_filter: MinFilter::default(),
            second_uvs: false,
        }
    }

    /// [`Self::transform`] combined with tiling `scale` times. The tiles start from the bottom left
    /// of the image, which is the origin of OpenGL's texture coordinates.
    pub(crate) fn tiled_transform(&self, scale: f64) -> DAffine2 {
        self.transform * DAffine2::from_cols_array(&[scale, 0.0, 0.0, scale, 0.0, 1.0 - scale])
    }

    /// For a normal map, from the X and Y that it stores to the mesh's tangent and bitangent. Bumps
    /// turn and mirror with their picture, and keep their slopes however it is scaled.
    pub(crate) fn normal_turn(&self, scale: f64) -> DMat2 {
        // The orthogonal factor of a 2 x 2 matrix's polar decomposition follows from its first
        // column plus the perpendicular of its second.
        let matrix = self.tiled_transform(scale).matrix2;
        let sign = if matrix.determinant() < 0.0 {
            -1.0
        } else {
            1.0
        };
        let first = (matrix.x_axis - sign * matrix.y_axis.perp()).normalize_or(DVec2::X);
        // The image's v grows downward, and a normal's Y upward.
        let flip = DMat2::from_diagonal(DVec2::new(1.0, -1.0));
        flip * DMat2::from_cols(first, sign * first.perp()).transpose() * flip
    }
}

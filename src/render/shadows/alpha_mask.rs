//! The alpha of a cut-out texture, for shadow rays.
//!
//! A ray can hit any material, and reading any texture from one shader would need descriptor
//! indexing, which not every device has. So the alpha channels are copied into the caster buffer.
//!
//! A mask is an [`AlphaMask`] header and then blocks of 4 x 4 bytes, row by row, one to a texel.
//! Neighbouring blocks overlap by one row or column, and the image has a border that follows its
//! wrap mode. So the four texels of any bilinear lookup lie in one block.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable, cast};
use rayon::prelude::*;

use crate::binning::layout::Texel;
use crate::render::memory::cache::ByAddress;
use crate::scene::{Image, Texture, Wrap};

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct AlphaMask {
    pub width: u32,
    pub height: u32,
    /// The [`Wrap`] of u in the low half, and that of v in the high half.
    pub wrap: u32,
    pub nearest: u32,
}

/// Everything that a mask is made from. The default is opaque all over.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct MaskSource {
    image: Option<ByAddress<Image>>,
    wrap: [Wrap; 2],
    nearest: bool,
}

impl MaskSource {
    pub fn new(map: &Texture) -> Self {
        Self {
            image: Some(ByAddress(Arc::clone(&map.image))),
            wrap: map.wrap,
            nearest: map.nearest,
        }
    }

    fn size(&self) -> [u32; 2] {
        (self.image.as_ref()).map_or([1, 1], |image| [image.0.width(), image.0.height()])
    }

    fn blocks(&self) -> [usize; 2] {
        self.size().map(|side| side as usize / 3 + 1)
    }

    pub fn texel_count(&self) -> usize {
        1 + self.blocks()[0] * self.blocks()[1]
    }

    pub fn texels(&self) -> Vec<Texel> {
        let ([width, height], [columns, _]) = (self.size(), self.blocks());
        let header = AlphaMask {
            width,
            height,
            wrap: self.wrap[0] as u32 | (self.wrap[1] as u32) << 16,
            nearest: self.nearest.into(),
        };
        let mut texels = vec![[u32::MAX; 4]; self.texel_count()];
        texels[0] = cast(header);
        let Some(ByAddress(image)) = &self.image else {
            return texels;
        };
        // The coordinate in the image of one in the bordered image. Beyond an edge, mirroring gives
        // the same texel as clamping.
        let source = |axis: usize, bordered: usize| {
            let (at, side) = (bordered as i64 - 1, i64::from([width, height][axis]));
            match self.wrap[axis] {
                Wrap::Repeat => at.rem_euclid(side) as usize,
                Wrap::Mirror | Wrap::Clamp => at.clamp(0, side - 1) as usize,
            }
        };
        let rows = texels[1..].par_chunks_mut(columns).enumerate();
        rows.for_each(|(row, blocks)| {
            let ys = [0, 1, 2, 3].map(|y| source(1, 3 * row + y));
            for (column, block) in blocks.iter_mut().enumerate() {
                let xs = [0, 1, 2, 3].map(|x| source(0, 3 * column + x));
                let alpha = |x: usize, y: usize| image.rgba()[4 * (y * width as usize + x) + 3];
                *block = ys.map(|y| u32::from_le_bytes(xs.map(|x| alpha(x, y))));
            }
        });
        texels
    }
}

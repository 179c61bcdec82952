//! The image buffer, which holds every map at its full size, and the sky's table.
//!
//! An image is a texel with its width and height, and then its own texels, four to one of the buffer's.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::cast_slice_mut;

use super::sky::SkyTable;
use crate::binning::layout::Texel;
use crate::render::memory::cache::ByAddress;
use crate::scene::mipmaps::{Encoding, MipChain, Role};
use crate::scene::{ColorSpace, Image, Scene};

/// An image, and how it is read.
type ImageKey = (ByAddress<Image>, (Encoding, Role));

/// Where each image goes in the buffer. Two equal lists give equal buffers.
#[derive(PartialEq)]
pub struct ImageList {
    addresses: HashMap<ImageKey, u32>,
    end: usize,
    sky: Option<([ByAddress<Image>; 6], Encoding)>,
}

/// At address 0, for a map that is missing.
const WHITE: [Texel; 2] = [[1, 1, 0, 0], [u32::MAX; 4]];

impl ImageList {
    pub fn new(scene: &Scene) -> Self {
        let sky = scene.sky.as_ref().filter(|_| scene.lighting.global);
        Self {
            addresses: HashMap::new(),
            end: WHITE.len(),
            sky: sky.map(|sky| {
                let faces = sky.faces.clone().map(ByAddress);
                (faces, sky.encoding(ColorSpace::Linear))
            }),
        }
    }

    /// The address of an image, which is added if it is new.
    pub fn add(&mut self, image: &Arc<Image>, filtering: (Encoding, Role)) -> u32 {
        let known = self.addresses.entry((ByAddress(image.clone()), filtering));
        *known.or_insert_with(|| {
            let address = self.end;
            self.end += 1 + image.rgba().len().div_ceil(size_of::<Texel>());
            address as u32
        })
    }

    /// The length of the images, which is also the address of the sky's table.
    pub fn end(&self) -> usize {
        self.end
    }

    /// The buffer, and the number of cells along a side of the sky's table, or 0 if there is none.
    pub fn texels(&self) -> (Vec<Texel>, u32) {
        let mut texels = vec![Texel::default(); self.end];
        texels[..WHITE.len()].copy_from_slice(&WHITE);
        for ((ByAddress(image), (encoding, role)), &address) in &self.addresses {
            // The chain's first level has a normal's Z, and no stray colours in texels that are clear.
            let chain = (*role != Role::Channels).then(|| MipChain::new(image, *encoding, *role));
            let bytes = (chain.as_ref()).map_or(image.rgba(), |chain| chain.level(0).bytes);
            texels[address as usize] = [image.width(), image.height(), 0, 0];
            cast_slice_mut(&mut texels[address as usize + 1..])[..bytes.len()]
                .copy_from_slice(bytes);
        }
        let table = (self.sky.as_ref()).and_then(|(faces, encoding)| {
            SkyTable::new(faces.each_ref().map(|f| &*f.0), *encoding)
        });
        let side = table.as_ref().map_or(0, |table| table.side);
        texels.extend(table.into_iter().flat_map(|table| table.cells));
        (texels, side)
    }
}

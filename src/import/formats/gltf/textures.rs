//! A glTF file's images, samplers and texture transforms.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::container::{self, Container};
use super::schema::{self, Document, Sampler, TextureInfo, Uint};
use crate::import::context::Context;
use crate::import::errors::invalid;
use crate::import::images;
use crate::scene::{Image, MinFilter, Texture, Wrap};
use crate::{Error, Result};

/// The images that materials show, decoded.
pub struct Textures<'a> {
    document: &'a Document,
    images: Vec<Option<Arc<Image>>>,
}

impl TextureInfo {
    /// Which of a mesh's sets of texture coordinates it uses.
    pub fn uv_set(&self) -> Uint {
        self.extensions
            .transform
            .tex_coord
            .unwrap_or(self.tex_coord)
    }
}

impl<'a> Textures<'a> {
    /// Decodes the images of `used` on all cores, and lists every image of the file.
    pub fn load<'u>(
        container: &'a Container,
        used: impl Iterator<Item = &'u TextureInfo>,
        context: &mut Context,
    ) -> Result<Self> {
        let document = &container.document;
        let mut is_used = vec![false; document.images.len()];
        for texture in used {
            // An index that leads nowhere is reported when its material is converted.
            let source = document
                .textures
                .get(texture.index.0)
                .and_then(schema::Texture::source);
            if let Some(is_used) = source.and_then(|source| is_used.get_mut(source.0)) {
                *is_used = true;
            }
        }

        // Several images may name one buffer view, which is decoded once.
        let (mut embedded, mut first_of_view, mut repeats) =
            (Vec::new(), HashMap::new(), Vec::new());
        let (mut external, mut files) = (Vec::new(), Vec::new());
        for (index, image) in document.images.iter().enumerate() {
            let Some(uri) = image.uri.as_ref().filter(|uri| !container::is_data(uri)) else {
                context.list_texture(&embedded_name(image, index), true);
                if is_used[index] {
                    let view = image.buffer_view.filter(|_| image.uri.is_none());
                    match view.map_or(index, |view| *first_of_view.entry(view).or_insert(index)) {
                        first if first == index => embedded.push(index),
                        first => repeats.push((index, first)),
                    }
                }
                continue;
            };
            let name = container::unescaped(uri);
            let file = container::find(container.path, uri, context);
            context.list_texture(&name, file.is_some());
            match file {
                Some(file) if is_used[index] => {
                    external.push(index);
                    files.push(file);
                }
                Some(_) => {}
                None => context.warn_of_texture(at(images::missing(&name), container, index)),
            }
        }

        let mut decoded = context.parallel_map(images::TASK, &embedded, |&index| {
            decode_embedded(container, index).map_err(|error| at(error, container, index))
        });
        decoded.extend(images::load_all(&files, context));
        let mut images = vec![None; document.images.len()];
        for (index, image) in embedded.into_iter().chain(external).zip(decoded) {
            images[index] = images::or_warn(image, context)?;
        }
        for (index, first) in repeats {
            images[index] = images[first].clone();
        }
        Ok(Self { document, images })
    }

    /// The texture of one of the uses that were passed to [`Self::load`], or `None` if its image is
    /// missing.
    pub fn get(&self, usage: &TextureInfo) -> Result<Option<Texture>> {
        const NEAREST: Uint = Uint(9728);
        let wrap = |code: Uint| match code.0 {
            33071 => Wrap::Clamp,
            33648 => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
        let texture = usage.index.of(&self.document.textures, "textures")?;
        let sampler = match texture.sampler {
            Some(sampler) => &self.document.samplers[sampler.0],
            None => &Sampler::default(),
        };
        let layout = &usage.extensions.transform;
        let scale = layout.scale.map_or(DVec2::ONE, DVec2::from);
        let image = texture
            .source()
            .map(|source| source.of(&self.images, "images"));
        let image = image.transpose()?.cloned().flatten();
        Ok(image.map(|image| Texture {
            image,
            // The angle is counter-clockwise as seen on the image, where v points down.
            transform: DAffine2::from_scale_angle_translation(
                scale,
                -layout.rotation,
                layout.offset.into(),
            ),
            wrap: [wrap(sampler.wrap_s), wrap(sampler.wrap_t)],
            nearest: sampler.mag_filter == NEAREST,
            min_filter: match sampler.min_filter.0 {
                9728 => MinFilter::Nearest,
                9729 => MinFilter::Linear,
                9984 => MinFilter::NearestMipmapNearest,
                9985 => MinFilter::LinearMipmapNearest,
                9986 => MinFilter::NearestMipmapLinear,
                _ => MinFilter::LinearMipmapLinear,
            },
            second_uvs: false,
        }))
    }
}

fn at(error: Error, container: &Container, image: usize) -> Error {
    error
        .in_file(container.path)
        .at_key(format!("images.{image}"))
}

fn embedded_name(image: &schema::Image, index: usize) -> String {
    match &image.name {
        Some(name) => format!("images.{index} ({name})"),
        None => format!("images.{index}"),
    }
}

fn decode_embedded(container: &Container, index: usize) -> Result<Arc<Image>> {
    let image = &container.document.images[index];
    let name = embedded_name(image, index);
    match (&image.uri, image.buffer_view) {
        (Some(uri), _) => images::decode(&container::decode_data(uri)?, name),
        (None, Some(view)) => images::decode(container.view(view)?.0, name),
        (None, None) => Err(invalid("the image has neither a `uri` nor a `bufferView`")),
    }
}

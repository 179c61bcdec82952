//! The pipelines, each built when a frame first needs it, and the layouts that they share.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use ash::vk::{self, DescriptorType as Type, ShaderStageFlags as Stages};
use rayon::prelude::*;

use super::features::{AlphaUse, Features};
use super::meshes::VertexInput;
use super::targets::{self, Formats};
use super::uniforms::InstanceData;
use crate::Result;
use crate::gpu::{Device, Pipeline, PipelineDesc, PipelineLayout, SetLayout, Shader};

/// The name and the SPIR-V of a shader that `build.rs` compiled.
macro_rules! shader {
    ($name:literal) => {
        (
            $name,
            &include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv"))[..],
        )
    };
}

/// All that tells one pipeline from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// With the features of its holes, if the caster has any.
    Shadow(vk::Format, Option<Features>),
    Depth(Formats),
    Sky(Formats),
    Surface {
        formats: Formats,
        features: Features,
        quads: bool,
    },
    Legend,
    Encode,
}

/// The sets of the shaders, by their numbers.
pub struct Layouts {
    /// Set 0: `shaders/frame.glsl`, then `shaders/shadow.glsl`.
    pub frame: SetLayout,
    /// Set 1: `shaders/light_buffer.glsl`.
    pub lights: SetLayout,
    /// Set 2: `shaders/material.glsl`.
    pub material: SetLayout,
    /// Those three, and the run of listed lights as push constants.
    pub surfaces: PipelineLayout,
    /// The one set of `shaders/encode.frag`.
    pub encode_set: SetLayout,
    pub encode: PipelineLayout,
}

impl Layouts {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let both = Stages::VERTEX | Stages::FRAGMENT;
        let uniform = (Type::UNIFORM_BUFFER, both);
        let texture = (Type::COMBINED_IMAGE_SAMPLER, Stages::FRAGMENT);
        let light_buffer = [
            (Type::STORAGE_BUFFER, both),
            (Type::STORAGE_TEXEL_BUFFER, both),
        ];
        let shadow_table = (Type::STORAGE_BUFFER, both);
        let shadow_maps = (Type::COMBINED_IMAGE_SAMPLER, both);
        let frame = SetLayout::new(
            device,
            "frame",
            &[uniform, texture, shadow_table, shadow_maps],
        )?;
        let lights = SetLayout::new(device, "lights", &light_buffer)?;
        let material = SetLayout::new(
            device,
            "material",
            &[uniform, texture, texture, texture, texture],
        )?;
        let encode_set = SetLayout::new(device, "encode", &[texture])?;
        Ok(Self {
            surfaces: PipelineLayout::new(
                device,
                "surfaces",
                &[&frame, &lights, &material],
                size_of::<[u32; 2]>(),
            )?,
            encode: PipelineLayout::new(device, "encode", &[&encode_set], 0)?,
            frame,
            lights,
            material,
            encode_set,
        })
    }
}

pub struct Pipelines {
    device: Arc<Device>,
    layouts: Arc<Layouts>,
    built: HashMap<Kind, Pipeline>,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>, layouts: &Arc<Layouts>) -> Self {
        Self {
            device: device.clone(),
            layouts: layouts.clone(),
            built: HashMap::new(),
        }
    }

    /// Builds those of `kinds` that are new, on all cores.
    pub fn prepare(&mut self, kinds: impl Iterator<Item = Kind>) -> Result<()> {
        let new: HashSet<Kind> = kinds
            .filter(|kind| !self.built.contains_key(kind))
            .collect();
        let build = |kind| Ok((kind, build(&self.device, &self.layouts, kind)?));
        if !new.is_empty() {
            let built: Result<Vec<_>> = new.into_par_iter().map(build).collect();
            self.built.extend(built?);
        }
        Ok(())
    }

    pub fn get(&mut self, kind: Kind) -> Result<&Pipeline> {
        Ok(match self.built.entry(kind) {
            Entry::Occupied(built) => built.into_mut(),
            Entry::Vacant(new) => new.insert(build(&self.device, &self.layouts, kind)?),
        })
    }
}

fn build(device: &Arc<Device>, layouts: &Layouts, kind: Kind) -> Result<Pipeline> {
    let (vertex, fragment) = match kind {
        Kind::Shadow(_, holes) => (
            shader!("shadow.vert"),
            holes.map(|_| shader!("shadow.frag")),
        ),
        Kind::Depth(_) => (shader!("depth.vert"), None),
        Kind::Sky(_) => (shader!("screen.vert"), Some(shader!("sky.frag"))),
        Kind::Surface {
            features, quads, ..
        } => (
            match features.surface.per_vertex {
                0 => shader!("surface.vert"),
                _ => shader!("surface.vert.LIT"),
            },
            Some(if quads {
                shader!("surface.frag.QUADS")
            } else {
                shader!("surface.frag")
            }),
        ),
        Kind::Legend => (shader!("screen.vert"), Some(shader!("legend.frag"))),
        Kind::Encode => (shader!("screen.vert"), Some(shader!("encode.frag"))),
    };
    let load = |(name, spirv)| Shader::new(device, name, spirv);
    let (vertex, fragment) = (load(vertex)?, fragment.map(load).transpose()?);
    let plain = PipelineDesc {
        fragment: fragment.as_ref(),
        ..PipelineDesc::new("", &layouts.surfaces, &vertex)
    };
    let into = |formats: Formats| PipelineDesc {
        color_format: Some(formats.color),
        depth_format: Some(formats.depth),
        samples: formats.samples,
        ..plain
    };
    let input = match kind {
        Kind::Shadow(..) => VertexInput::new::<glam::Mat4>([0, 2, 3]),
        Kind::Depth(_) => VertexInput::new::<InstanceData>([0]),
        _ => VertexInput::all(),
    };
    let meshes_into = |formats: Formats| PipelineDesc {
        vertex_bindings: &input.bindings,
        vertex_attributes: &input.attributes,
        // Depth is reversed: nearer is greater.
        depth_compare: vk::CompareOp::GREATER,
        depth_write: true,
        ..into(formats)
    };
    let desc = match &kind {
        Kind::Shadow(depth, holes) => PipelineDesc {
            name: holes.map_or("shadow caster", |_| "shadow caster with holes"),
            constants: holes.as_ref().map_or(&[], Features::constants),
            color_format: None,
            ..meshes_into(Formats {
                color: vk::Format::UNDEFINED,
                depth: *depth,
                samples: vk::SampleCountFlags::TYPE_1,
            })
        },
        Kind::Depth(formats) => PipelineDesc {
            name: "depth only",
            color_format: None,
            depth_bias: true,
            ..meshes_into(*formats)
        },
        Kind::Sky(formats) => PipelineDesc {
            name: "sky",
            ..into(*formats)
        },
        Kind::Surface {
            formats,
            features,
            quads,
        } => {
            let blends = features.surface.alpha == AlphaUse::Blend as u32;
            PipelineDesc {
                name: &surface_name(features, *quads),
                constants: features.constants(),
                topology: match features.surface.lines {
                    0 => vk::PrimitiveTopology::TRIANGLE_LIST,
                    _ => vk::PrimitiveTopology::LINE_LIST,
                },
                blend: blends.then(over),
                depth_write: !blends,
                ..meshes_into(*formats)
            }
        }
        Kind::Legend => PipelineDesc {
            name: "legend",
            color_format: Some(targets::DISPLAY),
            ..plain
        },
        Kind::Encode => PipelineDesc {
            name: "encode to sRGB",
            layout: &layouts.encode,
            color_format: Some(targets::LINEAR),
            ..plain
        },
    };
    Pipeline::graphics(device, &desc)
}

/// The colour goes over what is there, by its alpha. The picture's own alpha stays 1.
fn over() -> vk::PipelineColorBlendAttachmentState {
    vk::PipelineColorBlendAttachmentState::default()
        .src_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
        .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .src_alpha_blend_factor(vk::BlendFactor::ZERO)
        .dst_alpha_blend_factor(vk::BlendFactor::ONE)
}

/// Such as `surface, per fragment, by quads, textured`.
fn surface_name(features: &Features, quads: bool) -> String {
    let surface = &features.surface;
    let words = [
        (surface.lines == 0, "surface"),
        (surface.lines != 0, "lines"),
        (surface.per_vertex == 0, "per fragment"),
        (surface.per_vertex != 0, "per vertex"),
        (quads, "by quads"),
        (surface.highlight == 0, "matte"),
        (surface.texture_mode != 0, "textured"),
        (surface.normal_map != 0, "normal-mapped"),
        (surface.mirrors | surface.refracts != 0, "showing the sky"),
        (surface.flip != 0, "two-sided"),
        (surface.alpha == AlphaUse::Blend as u32, "blended"),
        (surface.alpha == AlphaUse::Cutout as u32, "cut out"),
        (
            surface.alpha == AlphaUse::SolidPart as u32,
            "solid texels only",
        ),
    ];
    let words = words
        .into_iter()
        .filter_map(|(applies, word)| applies.then_some(word));
    words.collect::<Vec<_>>().join(", ")
}

//! The pipelines, each built when a frame first needs it, and the layouts that they share.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use ash::vk::{self, DescriptorType as Type, ShaderStageFlags as Stages};
use rayon::prelude::*;

use super::fragment_lists::ListRegion;
use super::meshes::VertexInput;
use super::specialization::{AlphaMode, OutputConstants, Specialization};
use super::targets::{self, Formats};
use super::tuning::Techniques;
use super::uniforms::InstanceData;
use crate::Result;
use crate::gpu::{
    Device, Pipeline, PipelineDesc, PipelineLayout, SetLayout, Shader, Spirv, include_spirv,
};

/// Everything that distinguishes one pipeline from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(
    clippy::large_enum_variant,
    reason = "nearly all keys are surfaces', and a box would allocate in every frame"
)]
pub enum PipelineKey {
    Depth(Formats),
    HiddenFaces(Formats),
    Sky {
        formats: Formats,
        /// Whether it is drawn after the surfaces, and only where they left the far plane's depth.
        depth_tested: bool,
    },
    Surface {
        formats: Formats,
        constants: Specialization,
        quads: bool,
        /// Whether it draws points, which are otherwise shaded as lines are.
        points: bool,
        /// Whether the shader reports running out of iterations: see `loop_watch`.
        watch_loops: bool,
    },
    Legend,
    Output {
        constants: OutputConstants,
        multisampled: bool,
        /// Whether it blends the fragment lists.
        blends: bool,
    },
}

/// The descriptor set layouts and the pipeline layouts.
pub struct Layouts {
    /// Set 0: `shaders/frame.glsl`.
    pub frame: SetLayout,
    /// Set 1: `shaders/lights/buffer.glsl` and `lists.glsl`.
    pub lights: SetLayout,
    /// Set 2: `shaders/material.glsl`.
    pub material: SetLayout,
    /// Set 3: `shaders/shadows/casters.glsl`.
    pub casters: SetLayout,
    /// Those four sets, and push constants for the fragment lists or the legend.
    pub surfaces: PipelineLayout,
    /// Set 0 of `shaders/output.frag`.
    pub opaque_samples: SetLayout,
    /// Its set 1: `shaders/blending/resolve.glsl`.
    pub fragment_lists: SetLayout,
    pub output: PipelineLayout,
}

const BOTH_STAGES: Stages = Stages::from_raw(Stages::VERTEX.as_raw() | Stages::FRAGMENT.as_raw());

/// The type of a descriptor, and the stages that use it. Its binding number is its place in a list.
pub type Binding = (Type, Stages);

const UNIFORMS: Binding = (Type::UNIFORM_BUFFER, BOTH_STAGES);
const STORAGE: Binding = (Type::STORAGE_BUFFER, BOTH_STAGES);
const TEXELS: Binding = (Type::STORAGE_TEXEL_BUFFER, BOTH_STAGES);
const TEXTURE: Binding = (Type::COMBINED_IMAGE_SAMPLER, Stages::FRAGMENT);
const VERTEX_FLAG: Binding = (Type::STORAGE_BUFFER, Stages::VERTEX);
const FRAGMENT_FLAG: Binding = (Type::STORAGE_BUFFER, Stages::FRAGMENT);

/// The bindings of each set of the surface shaders.
pub const SURFACE_SETS: [&[Binding]; 4] = [
    &[UNIFORMS, TEXTURE, VERTEX_FLAG, FRAGMENT_FLAG],
    &[STORAGE, TEXELS, STORAGE, TEXELS],
    &[
        UNIFORMS, TEXTURE, TEXTURE, TEXTURE, TEXTURE, TEXTURE, TEXTURE,
    ],
    &[STORAGE, TEXELS],
];

impl Layouts {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let frame = SetLayout::new(device, "frame", SURFACE_SETS[0])?;
        let lights = SetLayout::new(device, "lights", SURFACE_SETS[1])?;
        let material = SetLayout::new(device, "material", SURFACE_SETS[2])?;
        let casters = SetLayout::new(device, "shadow casters", SURFACE_SETS[3])?;
        let opaque_samples = SetLayout::new(device, "opaque samples", &[TEXTURE; 2])?;
        let fragment_lists = SetLayout::new(device, "fragment lists", &[STORAGE, TEXELS])?;
        Ok(Self {
            surfaces: PipelineLayout::new(
                device,
                "surfaces",
                &[&frame, &lights, &material, &casters],
                size_of::<ListRegion>(),
            )?,
            output: PipelineLayout::new(
                device,
                "output",
                &[&opaque_samples, &fragment_lists],
                size_of::<ListRegion>(),
            )?,
            frame,
            lights,
            material,
            casters,
            opaque_samples,
            fragment_lists,
        })
    }
}

pub struct Pipelines {
    device: Arc<Device>,
    layouts: Arc<Layouts>,
    removes_dead_code: bool,
    built: HashMap<PipelineKey, Pipeline>,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>, layouts: &Arc<Layouts>, techniques: &Techniques) -> Self {
        Self {
            removes_dead_code: techniques.remove_dead_code,
            device: device.clone(),
            layouts: layouts.clone(),
            built: HashMap::new(),
        }
    }

    /// Builds those of `keys` that are new, on all cores.
    pub fn prepare(&mut self, keys: impl Iterator<Item = PipelineKey>) -> Result<()> {
        let new: HashSet<PipelineKey> = keys.filter(|key| !self.built.contains_key(key)).collect();
        let build = |key| {
            Ok((
                key,
                build(&self.device, &self.layouts, self.removes_dead_code, key)?,
            ))
        };
        if !new.is_empty() {
            let built: Result<Vec<_>> = new.into_par_iter().map(build).collect();
            self.built.extend(built?);
        }
        Ok(())
    }

    pub fn get(&mut self, key: PipelineKey) -> Result<&Pipeline> {
        Ok(match self.built.entry(key) {
            Entry::Occupied(built) => built.into_mut(),
            Entry::Vacant(new) => new.insert(build(
                &self.device,
                &self.layouts,
                self.removes_dead_code,
                key,
            )?),
        })
    }
}

fn build(
    device: &Arc<Device>,
    layouts: &Layouts,
    removes_dead_code: bool,
    key: PipelineKey,
) -> Result<Pipeline> {
    let (vertex, fragment) = match key {
        PipelineKey::Depth(_) => (include_spirv!("depth_prepass.vert"), None),
        PipelineKey::HiddenFaces(_) => (
            include_spirv!("depth_prepass.vert"),
            Some(include_spirv!("hidden_faces.frag")),
        ),
        PipelineKey::Sky { .. } => (include_spirv!("sky.vert"), Some(include_spirv!("sky.frag"))),
        PipelineKey::Surface {
            constants,
            quads,
            watch_loops,
            ..
        } => surface_shaders(&constants, quads, watch_loops),
        PipelineKey::Legend => (
            include_spirv!("fullscreen.vert"),
            Some(include_spirv!("legend.frag")),
        ),
        PipelineKey::Output {
            multisampled,
            blends,
            ..
        } => (
            include_spirv!("fullscreen.vert"),
            Some(match (multisampled, blends) {
                (false, false) => include_spirv!("output.frag"),
                (false, true) => include_spirv!("output.frag.FRAGMENT_LISTS"),
                (true, false) => include_spirv!("output.frag.MULTISAMPLED"),
                (true, true) => include_spirv!("output.frag.MULTISAMPLED.FRAGMENT_LISTS"),
            }),
        ),
    };
    let known = match &key {
        PipelineKey::Surface { constants, .. } if removes_dead_code => constants.constants(),
        _ => &[],
    };
    let load = |spirv| Shader::specialized(device, spirv, known);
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
    let input = match key {
        PipelineKey::Depth(_) | PipelineKey::HiddenFaces(_) => {
            VertexInput::new::<InstanceData>([0])
        }
        _ => VertexInput::all(),
    };
    let meshes_into = |formats: Formats| PipelineDesc {
        vertex_bindings: &input.bindings,
        vertex_attributes: &input.attributes,
        // Reversed Z: nearer is greater, which spreads a float's precision evenly over distance.
        depth_compare: vk::CompareOp::GREATER,
        depth_write: true,
        ..into(formats)
    };
    let desc = match &key {
        PipelineKey::Depth(formats) => PipelineDesc {
            name: "depth only",
            color_format: None,
            depth_bias: -8.0,
            ..meshes_into(*formats)
        },
        PipelineKey::HiddenFaces(formats) => PipelineDesc {
            name: "hidden faces",
            color_format: None,
            ..meshes_into(*formats)
        },
        PipelineKey::Sky {
            formats,
            depth_tested,
        } => PipelineDesc {
            depth_compare: match depth_tested {
                true => vk::CompareOp::EQUAL,
                false => vk::CompareOp::ALWAYS,
            },
            name: "sky",
            constants: if formats.shaders_encode { &[1] } else { &[0] },
            ..into(*formats)
        },
        PipelineKey::Surface {
            formats,
            constants,
            quads,
            points,
            ..
        } => {
            let blends = constants.surface.alpha == AlphaMode::Blend as u32;
            let is_listed = constants.surface.alpha == AlphaMode::Ordered as u32;
            PipelineDesc {
                name: &surface_name(constants, *quads),
                constants: constants.constants(),
                topology: match constants.surface.lines {
                    0 => vk::PrimitiveTopology::TRIANGLE_LIST,
                    _ if *points => vk::PrimitiveTopology::POINT_LIST,
                    _ => vk::PrimitiveTopology::LINE_LIST,
                },
                blend: blends.then(over),
                color_format: (!is_listed).then_some(formats.color),
                depth_write: !blends && !is_listed,
                ..meshes_into(*formats)
            }
        }
        PipelineKey::Legend => PipelineDesc {
            name: "legend",
            color_format: Some(targets::DISPLAY),
            ..plain
        },
        PipelineKey::Output {
            constants, blends, ..
        } => PipelineDesc {
            name: if *blends {
                "output, with blending"
            } else {
                "output"
            },
            layout: &layouts.output,
            constants: bytemuck::cast_slice(std::slice::from_ref(constants)),
            color_format: Some(targets::DISPLAY),
            ..plain
        },
    };
    Pipeline::graphics(device, &desc)
}

/// Chooses among the variants that `build.rs` compiles.
fn surface_shaders(
    constants: &Specialization,
    quads: bool,
    watch_loops: bool,
) -> (Spirv<'static>, Option<Spirv<'static>>) {
    let per_vertex = constants.surface.per_vertex != 0;
    let vertex = match (per_vertex, watch_loops) {
        (false, _) => include_spirv!("surface.vert"),
        (true, false) => include_spirv!("surface.vert.LIT"),
        (true, true) => include_spirv!("surface.vert.LIT.WATCH_LOOPS"),
    };
    let is = |mode: AlphaMode| constants.surface.alpha == mode as u32;
    let discards =
        is(AlphaMode::Cutout) || is(AlphaMode::SolidPart) || constants.surface.sided_lines != 0;
    let fragment = match (quads, discards, watch_loops && !per_vertex) {
        (false, ..) if is(AlphaMode::Ordered) => include_spirv!("surface.frag.FRAGMENT_LISTS"),
        (false, false, false) => include_spirv!("surface.frag"),
        (false, false, true) => include_spirv!("surface.frag.WATCH_LOOPS"),
        (false, true, false) => include_spirv!("surface.frag.DISCARDS"),
        (false, true, true) => include_spirv!("surface.frag.DISCARDS.WATCH_LOOPS"),
        (true, ..) if is(AlphaMode::Ordered) => include_spirv!("surface.frag.QUADS.FRAGMENT_LISTS"),
        (true, false, false) => include_spirv!("surface.frag.QUADS"),
        (true, false, true) => include_spirv!("surface.frag.QUADS.WATCH_LOOPS"),
        (true, true, false) => include_spirv!("surface.frag.QUADS.DISCARDS"),
        (true, true, true) => include_spirv!("surface.frag.QUADS.DISCARDS.WATCH_LOOPS"),
    };
    (vertex, Some(fragment))
}

/// Porter and Duff's "over" operator. The target holds colours that are premultiplied by its alpha.
fn over() -> vk::PipelineColorBlendAttachmentState {
    vk::PipelineColorBlendAttachmentState::default()
        .src_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
        .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .src_alpha_blend_factor(vk::BlendFactor::ONE)
        .dst_alpha_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
}

/// Such as `surface, per fragment, by quads, textured`.
fn surface_name(constants: &Specialization, quads: bool) -> String {
    let surface = &constants.surface;
    let words = [
        (surface.lines == 0, "surface"),
        (surface.lines != 0, "lines"),
        (surface.per_vertex == 0, "per fragment"),
        (surface.per_vertex != 0, "per vertex"),
        (quads, "by quads"),
        (constants.shadows.ray_unroll != 0, "with shadows"),
        (surface.specular_power == 0, "matte"),
        (surface.texture_mode != 0, "textured"),
        (surface.normal_map != 0, "normal-mapped"),
        (
            surface.reflects | surface.refracts | surface.metal != 0,
            "showing the sky",
        ),
        (surface.flip != 0, "two-sided"),
        (surface.alpha == AlphaMode::Ordered as u32, "blended"),
        (surface.alpha == AlphaMode::Blend as u32, "blended as drawn"),
        (surface.alpha == AlphaMode::Cutout as u32, "cut out"),
        (
            surface.alpha == AlphaMode::SolidPart as u32,
            "solid texels only",
        ),
    ];
    let words = words
        .into_iter()
        .filter_map(|(applies, word)| applies.then_some(word));
    words.collect::<Vec<_>>().join(", ")
}

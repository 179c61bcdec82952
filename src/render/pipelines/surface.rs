//! The pipelines that light surfaces: which one a surface needs, and how it is built.

use ash::vk;

use super::family::LoopFamily;
use super::specialization::{
    AlphaMode, DeviceConstants, Output, SceneConstants, ShadowConstants, Specialization,
    SurfaceConstants,
};
use super::variants::Variant;
use crate::Result;
use crate::gpu::{Pipeline, PipelineDesc, Shader};
use crate::render::lights::loops::LightLoops;
use crate::render::loop_limit::fit::Loops;
use crate::render::resources::batches::{Batch, MaterialPass};
use crate::render::resources::meshes::VertexInput;
use crate::render::resources::targets::Formats;
use crate::render::setup::Setup;

/// Everything that the choice depends on in one frame, apart from the surface itself.
pub struct SurfaceChoice {
    pub scene: SceneConstants,
    pub shadows: ShadowConstants,
    pub device: DeviceConstants,
    pub output: Output,
    pub formats: Formats,
    pub counts_work: bool,
    /// Whether fragments trace their rays with queries.
    pub ray_queries: bool,
    /// For lighting fragments, and for lighting vertices if the scene does that.
    pub loops: [Option<LightLoops>; 2],
}

impl SurfaceChoice {
    /// Whether a material pass goes to the A-buffer. A normal or a count cannot be blended, so for
    /// those the nearest surface shows its own.
    pub fn blends(&self, pass: &MaterialPass) -> bool {
        pass.blends() && self.output.is_light()
    }

    /// The constants of a cut-out's alpha test alone.
    pub fn alpha_test(&self, pass: &MaterialPass) -> Specialization {
        let all = pass.constants;
        Specialization {
            scene: self.scene,
            surface: SurfaceConstants {
                vertex_color: all.vertex_color,
                texture_mode: all.texture_mode,
                opacity_map: all.opacity_map,
                isotropic_maps: all.isotropic_maps,
                full_size_maps: all.full_size_maps,
                alpha: all.alpha,
                ..SurfaceConstants::default()
            },
            device: self.device,
            ..Specialization::default()
        }
    }

    pub fn of(&self, batch: &Batch, pass: &MaterialPass) -> SurfacePipeline {
        let mut surface = pass.constants;
        if pass.blends() && !self.blends(pass) {
            surface.alpha = AlphaMode::Opaque as u32;
        }
        let loops = self.loops[surface.per_vertex as usize];
        let loops = loops.expect("the lights of every visible batch were binned");
        let in_quads = surface.per_vertex == 0 && surface.lines == 0;
        let (lights, loops) = loops.choose(
            batch.list_kind,
            in_quads,
            !self.output.is_light() || self.counts_work,
            self.ray_queries && surface.per_vertex == 0,
        );

        let mut shadows = match lights.has_shadows() {
            true => self.shadows,
            false => ShadowConstants::default(),
        };
        // A vertex or a line has one ray, however many samples the picture has.
        shadows.ray_per_sample &= u32::from(in_quads);
        if loops.family != LoopFamily::Quads {
            // The other traversals have no stack, so one pipeline serves every depth.
            (shadows.instance_levels, shadows.mesh_levels) = (1, 1);
        }
        SurfacePipeline {
            formats: self.formats,
            constants: Specialization {
                limit: loops.constants,
                scene: self.scene,
                surface,
                lights,
                shadows,
                device: self.device,
            },
            loops,
            counts_work: self.counts_work,
            points: !batch.mesh.source.points.is_empty(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SurfacePipeline {
    formats: Formats,
    constants: Specialization,
    loops: Loops,
    /// Whether it draws points, which are otherwise shaded as lines are.
    points: bool,
    counts_work: bool,
}

impl Variant for SurfacePipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (surface, constants) = (&self.constants.surface, self.constants.constants());
        let is = |mode: AlphaMode| surface.alpha == mode as u32;
        let discards =
            is(AlphaMode::Cutout) || is(AlphaMode::SolidPart) || surface.sided_lines != 0;
        let ending = match is(AlphaMode::Blend) {
            true => Some("A_BUFFER"),
            false => discards.then_some("DISCARDS"),
        };
        let (family, watch) = (Some(self.loops.family.name()), self.loops.watch);
        let counting = self.counts_work.then_some("COUNT_WORK");
        let (vertex_macros, fragment_macros) = match surface.per_vertex {
            0 => ([None; 3], [family, ending, counting.or(watch)]),
            _ => (
                [family, None, watch],
                [Some(LoopFamily::Plain.name()), ending, counting],
            ),
        };
        let known = if setup.techniques.remove_dead_code {
            constants
        } else {
            &[]
        };
        let load = |file, macros: [Option<&str>; 3]| {
            let macros = Vec::from_iter(macros.into_iter().flatten());
            Shader::specialized(&setup.device, setup.shaders.module(file, &macros), known)
        };
        let vertex = load("surface/surface.vert", vertex_macros)?;
        let fragment = load("surface/surface.frag", fragment_macros)?;

        let (name, input) = (
            surface_name(&self.constants, self.loops.family),
            VertexInput::all(),
        );
        let (depth_bias, slope_bias) = polygon_offset(setup, surface);
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            constants,
            vertex_bindings: &input.bindings,
            vertex_attributes: &input.attributes,
            topology: match surface.lines {
                0 => vk::PrimitiveTopology::TRIANGLE_LIST,
                _ if self.points => vk::PrimitiveTopology::POINT_LIST,
                _ => vk::PrimitiveTopology::LINE_LIST,
            },
            color_format: (!is(AlphaMode::Blend)).then_some(self.formats.color),
            depth_format: Some(self.formats.depth),
            // Reversed Z: nearer is greater, which spreads a float's precision evenly over distance.
            depth_compare: vk::CompareOp::GREATER,
            // A shader that counts asks for the early depth test, which would write dropped fragments too.
            depth_write: !(is(AlphaMode::Blend) || (discards && self.counts_work)),
            depth_bias,
            slope_bias,
            samples: self.formats.samples,
            ..PipelineDesc::new(&name, &setup.layouts.surfaces, &vertex)
        };
        Pipeline::graphics(&setup.device, &desc)
    }
}

/// The constant and the slope of a surface's depth bias. A decal in the plane of its wall would lose the
/// depth test at some pixels and win it at others, because depths are rounded and the rasterizer snaps
/// vertices to a grid. So a blended surface comes forward by a little more than those two errors.
pub fn polygon_offset(setup: &Setup, surface: &SurfaceConstants) -> (f32, f32) {
    let grid = 0.5_f32.powi(setup.device.capabilities.limits.sub_pixel_precision_bits as i32);
    match [AlphaMode::Blend as u32, AlphaMode::SolidPart as u32].contains(&surface.alpha) {
        true => (32.0, 4.0 * grid),
        false => (0.0, 0.0),
    }
}

/// Such as `surface, per fragment, by quads, textured`.
fn surface_name(constants: &Specialization, family: LoopFamily) -> String {
    let surface = &constants.surface;
    let words = [
        (surface.lines == 0, "surface"),
        (surface.lines != 0, "lines"),
        (surface.per_vertex == 0, "per fragment"),
        (surface.per_vertex != 0, "per vertex"),
        (family == LoopFamily::Plain, "every light"),
        (family == LoopFamily::Queries, "by ray queries"),
        (family == LoopFamily::Subgroups, "by subgroups"),
        (family == LoopFamily::Quads, "by quads"),
        (constants.lights.has_shadows(), "with shadows"),
        (surface.specular_power == 0, "matte"),
        (surface.texture_mode != 0, "textured"),
        (surface.normal_map != 0, "normal-mapped"),
        (
            surface.reflects | surface.refracts | surface.metal != 0,
            "showing the sky",
        ),
        (surface.flip != 0, "two-sided"),
        (surface.alpha == AlphaMode::Blend as u32, "blended"),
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

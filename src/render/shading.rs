//! Which pipeline, and which lights, a surface is drawn with in one frame.

use std::ops::Range;

use super::features::{AlphaUse, Features, Output, SceneFeatures};
use super::lights::LightReader;
use super::pipelines::Kind;
use super::stage::{Batch, Layer};
use super::targets::Formats;
use crate::gpu::DescriptorSet;
use crate::scene::Scene;

/// What that depends on, beside the surface itself.
pub struct SurfaceShading<'a> {
    pub scene: &'a Scene,
    pub features: SceneFeatures,
    pub output: Output,
    pub formats: Formats,
    pub fragment_lights: Option<LightReader<'a>>,
    pub vertex_lights: Option<LightReader<'a>>,
}

impl<'a> SurfaceShading<'a> {
    /// A layer's pipeline, the set of its light buffer, and its run of the listed lights.
    pub fn of(&self, batch: &Batch, layer: &Layer) -> (Kind, &'a DescriptorSet, Range<u32>) {
        let mut surface = layer.features;
        if layer.blends() && !self.output.is_light() {
            // A normal or a count cannot be blended, so the nearest surface shows its own.
            surface.alpha = AlphaUse::Opaque as u32;
        }
        let per_vertex = surface.per_vertex != 0;
        let reader = if per_vertex {
            self.vertex_lights
        } else {
            self.fragment_lights
        };
        let reader = reader.expect("the lights of every visible batch were uploaded");
        let in_quads = !per_vertex && surface.lines == 0;
        let (lights, quads, listed) = reader.for_object(self.scene, batch.object, in_quads);
        let kind = Kind::Surface {
            formats: self.formats,
            features: Features {
                scene: self.features,
                surface,
                lights,
                device: reader.device,
            },
            quads,
        };
        (kind, reader.set, listed)
    }
}

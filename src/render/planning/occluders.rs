//! Which instances are drawn into the buffer of occlusion culling, and which are tested against it.

use ash::vk::CullModeFlags as Cull;
use glam::DAffine3;

use super::footprint::{coverage, share};
use super::occlusion::{OcclusionBuffer, Sides};
use crate::render::resources::batches::{Batch, MaterialPass};
use crate::render::resources::clusters::Span;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::resources::instance::Instance;
use crate::scene::Lens;

/// Fewer triangles than this are drawn about as soon as they are culled.
const FEW_TRIANGLES: usize = 50_000;

/// Limits on what is drawn into the buffer, which keep that to about a millisecond.
const MOST_OCCLUDERS: usize = 128;
const MOST_TRIANGLES: usize = 4096;

/// An occluder's triangles must have at least about this share of the picture each.
const LEAST_SHARE: f64 = 2e-4;

#[derive(Default)]
pub struct Occluders {
    /// The share of the picture that each candidate's triangles have, and its index in the scene.
    candidates: Vec<(f64, usize)>,
    buffer: OcclusionBuffer,
}

fn can_occlude(batch: &Batch) -> bool {
    batch.mesh.posed.is_none()
        && (1..=MOST_TRIANGLES).contains(&batch.mesh.source.triangles.len())
        && batch.material_passes.iter().all(MaterialPass::is_solid)
}

fn sides(batch: &Batch, instance: &Instance) -> Sides {
    let draws_backs = (batch.material_passes.iter()).any(|pass| pass.cull != Cull::BACK);
    match (draws_backs, instance.is_mirrored) {
        (true, _) => Sides::Both,
        (_, false) => Sides::CounterClockwise,
        (_, true) => Sides::Clockwise,
    }
}

impl Occluders {
    /// Draws the best occluders among the `spans` in view. It returns false if there are none, or if there
    /// is too little for them to hide.
    pub fn draw(
        &mut self,
        gpu_scene: &GpuScene,
        spans: &[Span],
        to_eye: &DAffine3,
        lens: &Lens,
    ) -> bool {
        let (clusters, instances) = (&gpu_scene.clusters, &gpu_scene.instances);
        let index = |slot: u32| clusters.instances[slot as usize] as usize;
        let batch = |span: &Span| &gpu_scene.batches[instances[index(span.slots.start)].batch];
        let each = |span: &Span| batch(span).mesh.source.triangles.len();
        if spans
            .iter()
            .map(|span| span.slots.len() * each(span))
            .sum::<usize>()
            < FEW_TRIANGLES
        {
            return false;
        }
        self.candidates.clear();
        for span in spans.iter().filter(|span| can_occlude(batch(span))) {
            // Most clusters are too far away for any of their instances to be worth a look.
            let (cluster, triangles) = (&clusters.all[span.cluster], each(span) as f64);
            let depth = -cluster.bounds.transformed(to_eye).max.z;
            if share(cluster.mean_square, depth, lens) >= LEAST_SHARE * triangles {
                self.candidates
                    .extend(span.slots.clone().map(index).map(|index| {
                        let bounds = instances[index].bounds.transformed(to_eye);
                        (coverage(&bounds, lens) / triangles, index)
                    }));
            }
        }
        self.candidates.retain(|&(share, _)| share >= LEAST_SHARE);
        (self.candidates).sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        self.candidates.truncate(MOST_OCCLUDERS);

        self.buffer.clear();
        let mut room = MOST_TRIANGLES;
        for instance in self.candidates.iter().map(|&(_, index)| &instances[index]) {
            let batch = &gpu_scene.batches[instance.batch];
            if let Some(left) = room.checked_sub(batch.mesh.source.triangles.len()) {
                let to_eye = *to_eye * instance.to_world;
                (self.buffer).draw(&batch.mesh.source, &to_eye, sides(batch, instance), lens);
                room = left;
            }
        }
        !self.candidates.is_empty()
    }

    /// Whether all the instances of a span are hidden.
    pub fn hide(&self, gpu_scene: &GpuScene, span: &Span, to_eye: &DAffine3, lens: &Lens) -> bool {
        let clusters = &gpu_scene.clusters;
        let instance = &gpu_scene.instances[clusters.instances[span.slots.start as usize] as usize];
        let batch = &gpu_scene.batches[instance.batch];
        let (bounds, to_eye) = match span.slots.len() {
            1 => (&batch.mesh.bounds, *to_eye * instance.to_world),
            _ => (&clusters.all[span.cluster].bounds, *to_eye),
        };
        // Lines and points reach beyond their vertices.
        !batch.shading.draws_lines() && self.buffer.hides(bounds, &to_eye, lens)
    }
}

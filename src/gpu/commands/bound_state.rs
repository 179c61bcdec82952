//! A record of what a command buffer has bound, which each draw and dispatch is checked against.

use std::ops::Range;

use ash::vk;

use crate::gpu::pipeline::{AttachmentFormats, MAX_SETS, MAX_VERTEX_BINDINGS};
use crate::gpu::{DescriptorSet, Pipeline, PipelineLayout};

#[derive(Default)]
pub(in crate::gpu) struct BoundState {
    /// The formats being drawn into, between `begin_rendering` and `end_rendering`.
    pub attachments: Option<AttachmentFormats>,
    pub render_area: vk::Rect2D,
    pub pipeline: Option<Pipeline>,
    /// The bytes from each vertex buffer's offset to its end.
    pub vertex_bytes: [Option<usize>; MAX_VERTEX_BINDINGS],
    /// The number of indices from the index buffer's offset to its end.
    pub index_count: Option<usize>,
    /// The layout that push constants were last written with.
    pub push_constant_layout: vk::PipelineLayout,
    /// The layout that all of `sets` were bound with.
    set_layout: vk::PipelineLayout,
    sets: [Option<DescriptorSet>; MAX_SETS],
}

impl BoundState {
    /// Changing the pipeline layout forgets the other sets. Vulkan would keep them if the two
    /// layouts were compatible, but this stricter rule is easier to follow.
    pub(in crate::gpu) fn bind_set(
        &mut self,
        layout: &PipelineLayout,
        index: u32,
        set: &DescriptorSet,
    ) {
        if self.set_layout != layout.handle.raw {
            self.set_layout = layout.handle.raw;
            self.sets = Default::default();
        }
        self.sets[index as usize] = Some(set.clone());
    }

    /// Checks that the bound pipeline has all the descriptors and push constants that it uses.
    #[track_caller]
    fn check_resources(&self) -> &Pipeline {
        let pipeline = self.pipeline.as_ref().expect("no pipeline is bound");
        let needs = &*pipeline.needs;
        let name = &needs.name;
        for used in &needs.descriptors {
            let set = self.sets[used.set as usize].as_ref();
            assert!(
                self.set_layout == needs.layout && set.is_some_and(|set| set.satisfies(used)),
                "pipeline \"{name}\" needs a descriptor that is not bound: {used:?}"
            );
        }
        assert!(
            !needs.push_constants || self.push_constant_layout == needs.layout,
            "pipeline \"{name}\" needs push constants"
        );
        pipeline
    }

    #[track_caller]
    pub(in crate::gpu) fn check_dispatch(&self) {
        let needs = &*self.check_resources().needs;
        let name = &needs.name;
        assert!(
            needs.attachments.is_none(),
            "\"{name}\" is not a compute pipeline"
        );
    }

    /// `vertices` is `None` for an indexed draw, whose vertex numbers only the device knows.
    #[track_caller]
    pub(in crate::gpu) fn check_draw(&self, vertices: Option<&Range<u32>>, instances: &Range<u32>) {
        let attachments = self.attachments.expect("call `begin_rendering` first");
        let needs = &*self.check_resources().needs;
        let name = &needs.name;
        assert_eq!(
            needs.attachments,
            Some(attachments),
            "pipeline \"{name}\" was made for other attachments"
        );
        for binding in &needs.vertex_bindings {
            let number = binding.binding;
            let Some(bytes) = self.vertex_bytes[number as usize] else {
                panic!("pipeline \"{name}\" needs vertex buffer {number}");
            };
            let elements = match binding.input_rate {
                vk::VertexInputRate::INSTANCE => Some(instances),
                _ => vertices,
            };
            assert!(
                elements.is_none_or(|range| range.end as usize * binding.stride as usize <= bytes),
                "the draw reads past the end of vertex buffer {number}"
            );
        }
    }
}

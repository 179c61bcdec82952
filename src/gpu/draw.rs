//! Commands that draw.

use std::ops::Range;

use ash::vk;

use super::{Access, Buffer, Commands, DescriptorSet, ImageView, Pipeline, PipelineLayout};

/// An image to draw into, in the layout of [`Access::COLOR_ATTACHMENT`] or
/// [`Access::DEPTH_ATTACHMENT`].
#[derive(Clone, Copy)]
pub(crate) struct Attachment<'a> {
    pub view: &'a ImageView,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    /// A colour, or a depth in the first place.
    pub clear: [f32; 4],
    /// Where the mean of a colour attachment's samples goes.
    pub resolve: Option<&'a ImageView>,
}

impl<'a> Attachment<'a> {
    /// Draws over what is there, and stores the result.
    pub(crate) fn loaded(view: &'a ImageView) -> Self {
        Self {
            view,
            load: vk::AttachmentLoadOp::LOAD,
            store: vk::AttachmentStoreOp::STORE,
            clear: [0.0; 4],
            resolve: None,
        }
    }

    /// Starts from a colour, or from the depth in `clear[0]`, and stores the result.
    pub(crate) fn cleared(view: &'a ImageView, clear: [f32; 4]) -> Self {
        Self {
            load: vk::AttachmentLoadOp::CLEAR,
            clear,
            ..Self::loaded(view)
        }
    }
}

impl Commands {
    /// Starts drawing into `area`, which becomes the viewport and the scissor. No faces are culled
    /// and the front is counter-clockwise, until that is changed.
    pub(crate) fn begin_rendering(
        &mut self,
        area: impl Into<vk::Rect2D>,
        color: Option<Attachment<'_>>,
        depth: Option<Attachment<'_>>,
    ) {
        let area = area.into();
        let color = color.map(|color| {
            let mut info = self.attachment(color, Access::COLOR_ATTACHMENT.layout);
            info.clear_value.color.float32 = color.clear;
            info
        });
        let depth = depth.map(|depth| {
            let mut info = self.attachment(depth, Access::DEPTH_ATTACHMENT.layout);
            info.clear_value.depth_stencil.depth = depth.clear[0];
            info
        });
        let mut info = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(color.as_slice());
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
        }
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps the views.
        unsafe { device.cmd_begin_rendering(commands, &info) };
        self.set_viewport(area);
        self.set_scissor(area);
        self.set_cull_mode(vk::CullModeFlags::NONE);
        self.set_front_face(vk::FrontFace::COUNTER_CLOCKWISE);
    }

    fn attachment(
        &mut self,
        attachment: Attachment<'_>,
        layout: vk::ImageLayout,
    ) -> vk::RenderingAttachmentInfo<'static> {
        let info = vk::RenderingAttachmentInfo::default()
            .image_view(self.keep(&attachment.view.0))
            .image_layout(layout)
            .load_op(attachment.load)
            .store_op(attachment.store);
        match attachment.resolve {
            Some(target) => info
                .resolve_mode(vk::ResolveModeFlags::AVERAGE)
                .resolve_image_view(self.keep(&target.0))
                .resolve_image_layout(layout),
            None => info,
        }
    }

    pub(crate) fn end_rendering(&mut self) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_end_rendering(commands) };
    }

    pub(crate) fn bind_pipeline(&mut self, pipeline: &Pipeline) {
        let pipeline = self.keep(&pipeline.0);
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps the pipeline.
        unsafe { device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, pipeline) };
    }

    /// Binds set number `index`.
    pub(crate) fn bind_set(&mut self, layout: &PipelineLayout, index: u32, set: &DescriptorSet) {
        let (layout, sets) = (self.keep(&layout.0), [self.keep(&set.handle())]);
        let point = vk::PipelineBindPoint::GRAPHICS;
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps the layout and the set.
        unsafe { device.cmd_bind_descriptor_sets(commands, point, layout, index, &sets, &[]) };
    }

    /// `offset` is in bytes.
    pub(crate) fn bind_vertex_buffer(&mut self, binding: u32, buffer: &Buffer, offset: usize) {
        let buffer = self.keep(&buffer.handle);
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps the vertices.
        unsafe { device.cmd_bind_vertex_buffers(commands, binding, &[buffer], &[offset as u64]) };
    }

    /// Indices have 32 bits. `offset` is in bytes.
    pub(crate) fn bind_index_buffer(&mut self, buffer: &Buffer, offset: usize) {
        let (buffer, offset) = (self.keep(&buffer.handle), offset as u64);
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps the indices.
        unsafe { device.cmd_bind_index_buffer(commands, buffer, offset, vk::IndexType::UINT32) };
    }

    pub(crate) fn push_constants(&mut self, layout: &PipelineLayout, value: &impl bytemuck::Pod) {
        let (layout, stages) = (self.keep(&layout.0), PipelineLayout::PUSH_CONSTANT_STAGES);
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, keeps the layout, and copies the bytes.
        unsafe {
            device.cmd_push_constants(commands, layout, stages, 0, bytemuck::bytes_of(value))
        };
    }

    /// Depths run from 0 to 1.
    pub(crate) fn set_viewport(&mut self, area: vk::Rect2D) {
        let viewport = vk::Viewport {
            x: area.offset.x as f32,
            y: area.offset.y as f32,
            width: area.extent.width as f32,
            height: area.extent.height as f32,
            min_depth: 0.0,
            max_depth: 1.0,
        };
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_set_viewport(commands, 0, &[viewport]) };
    }

    pub(crate) fn set_scissor(&mut self, area: vk::Rect2D) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_set_scissor(commands, 0, &[area]) };
    }

    pub(crate) fn set_cull_mode(&mut self, mode: vk::CullModeFlags) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_set_cull_mode(commands, mode) };
    }

    pub(crate) fn set_front_face(&mut self, face: vk::FrontFace) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_set_front_face(commands, face) };
    }

    pub(crate) fn set_depth_bias(&mut self, constant: f32, slope: f32) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording.
        unsafe { device.cmd_set_depth_bias(commands, constant, 0.0, slope) };
    }

    pub(crate) fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        let (count, copies) = (vertices.len() as u32, instances.len() as u32);
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps all that is bound.
        unsafe { device.cmd_draw(commands, count, copies, vertices.start, instances.start) };
    }

    /// `base_vertex` is added to each index.
    pub(crate) fn draw_indexed(
        &mut self,
        indices: Range<u32>,
        base_vertex: i32,
        instances: Range<u32>,
    ) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps all that is bound.
        unsafe {
            device.cmd_draw_indexed(
                commands,
                indices.len() as u32,
                instances.len() as u32,
                indices.start,
                base_vertex,
                instances.start,
            );
        }
    }
}

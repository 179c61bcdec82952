//! Drawing commands, using dynamic rendering in place of render pass and framebuffer objects.

use std::ops::Range;

use ash::vk;

use crate::gpu::pipeline::AttachmentFormats;
use crate::gpu::{Access, Buffer, Commands, DescriptorSet, ImageView, Pipeline, PipelineLayout};

/// An image to draw into, in the layout of [`Access::COLOR_ATTACHMENT`] or
/// [`Access::DEPTH_ATTACHMENT`].
#[derive(Clone, Copy)]
pub(crate) struct Attachment<'a> {
    pub view: &'a ImageView,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    /// The clear colour. A depth attachment is cleared to the first component.
    pub clear: [f32; 4],
    /// The image that a multisampled colour attachment is resolved into, by averaging its samples.
    pub resolve: Option<&'a ImageView>,
}

impl<'a> Attachment<'a> {
    /// An attachment that keeps its previous contents, and stores the result.
    pub(crate) fn loaded(view: &'a ImageView) -> Self {
        Self {
            view,
            load: vk::AttachmentLoadOp::LOAD,
            store: vk::AttachmentStoreOp::STORE,
            clear: [0.0; 4],
            resolve: None,
        }
    }

    /// An attachment that is cleared first, and stores the result.
    pub(crate) fn cleared(view: &'a ImageView, clear: [f32; 4]) -> Self {
        Self {
            load: vk::AttachmentLoadOp::CLEAR,
            clear,
            ..Self::loaded(view)
        }
    }

    /// Panics unless `area` of the attachment can be drawn into with `usage`.
    #[track_caller]
    fn check(&self, usage: vk::ImageUsageFlags, area: vk::Rect2D) {
        for view in [Some(self.view), self.resolve].into_iter().flatten() {
            view.image.check_usage(usage);
            view.image.check_area(0, area);
            assert!(
                view.image.mip_levels == 1,
                "an attachment has no mip levels"
            );
        }
        let is_color = usage == vk::ImageUsageFlags::COLOR_ATTACHMENT;
        assert!(
            is_color || (0.0..=1.0).contains(&self.clear[0]),
            "depths are from 0 to 1"
        );
        assert!(
            self.resolve.is_none_or(|target| {
                is_color
                    && self.view.image.samples.as_raw() > 1
                    && target.image.samples.as_raw() == 1
                    && target.format == self.view.format
            }),
            "a resolve is from several colour samples to one, in the same format"
        );
    }
}

impl Commands {
    /// Starts a render pass over `area`, which also becomes the viewport and the scissor. It resets
    /// the dynamic state to no face culling, with counter-clockwise front faces.
    #[track_caller]
    pub(crate) fn begin_rendering(
        &mut self,
        area: impl Into<vk::Rect2D>,
        color: Option<Attachment<'_>>,
        depth: Option<Attachment<'_>>,
    ) {
        let area = area.into();
        let views = [color, depth].map(|attachment| attachment.map(|attachment| attachment.view));
        let mut sample_counts = views.iter().flatten().map(|view| view.image.samples);
        let samples = sample_counts.next().expect("there is no attachment");
        assert!(
            sample_counts.all(|other| other == samples),
            "the attachments have different sample counts"
        );
        let formats = AttachmentFormats {
            color: color.map(|color| color.view.format),
            depth: depth.map(|depth| depth.view.format),
            samples,
        };
        let color = color.map(|color| {
            color.check(vk::ImageUsageFlags::COLOR_ATTACHMENT, area);
            let mut info = self.attachment(color, Access::COLOR_ATTACHMENT.layout);
            info.clear_value.color.float32 = color.clear;
            info
        });
        let depth = depth.map(|depth| {
            depth.check(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT, area);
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
        let (device, commands) = self.outside_rendering();
        // SAFETY: the attachments were checked, and are kept alive.
        unsafe { device.cmd_begin_rendering(commands, &info) };
        self.bound.attachments = Some(formats);
        self.bound.render_area = area;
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
            .image_view(self.keep_alive(&attachment.view.handle))
            .image_layout(layout)
            .load_op(attachment.load)
            .store_op(attachment.store);
        match attachment.resolve {
            Some(target) => info
                .resolve_mode(vk::ResolveModeFlags::AVERAGE)
                .resolve_image_view(self.keep_alive(&target.handle))
                .resolve_image_layout(layout),
            None => info,
        }
    }

    #[track_caller]
    pub(crate) fn end_rendering(&mut self) {
        let attachments = self.bound.attachments.take();
        assert!(attachments.is_some(), "call `begin_rendering` first");
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, inside a render pass.
        unsafe { device.cmd_end_rendering(commands) };
    }

    pub(crate) fn bind_pipeline(&mut self, pipeline: &Pipeline) {
        let raw = self.keep_alive(&pipeline.handle);
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and the pipeline is kept alive.
        unsafe { device.cmd_bind_pipeline(commands, pipeline.needs.bind_point, raw) };
        self.bound.pipeline = Some(pipeline.clone());
    }

    /// Binds descriptor set number `index`. Sets that were bound with another pipeline layout must
    /// be bound again before they are used.
    #[track_caller]
    pub(crate) fn bind_set(&mut self, layout: &PipelineLayout, index: u32, set: &DescriptorSet) {
        assert!(
            (layout.sets.get(index as usize)).is_some_and(|expected| set.has_layout(expected)),
            "the pipeline layout has no set {index} of this layout"
        );
        let (raw_layout, sets) = (self.keep_alive(&layout.handle), [self.use_set(set)]);
        let point = layout.bind_point();
        let (device, commands) = self.recording();
        // SAFETY: the set matches the layout, and both are kept alive.
        unsafe { device.cmd_bind_descriptor_sets(commands, point, raw_layout, index, &sets, &[]) };
        self.bound.bind_set(layout, index, set);
    }

    /// `offset` is in bytes.
    #[track_caller]
    pub(crate) fn bind_vertex_buffer(&mut self, binding: u32, buffer: &Buffer, offset: usize) {
        buffer.check(vk::BufferUsageFlags::VERTEX_BUFFER, offset as u64, 1);
        assert!(offset.is_multiple_of(4), "vertices are aligned to 4 bytes");
        self.bound.vertex_bytes[binding as usize] = Some(buffer.size() - offset);
        let buffer = self.use_buffer(buffer);
        let (device, commands) = self.recording();
        // SAFETY: the binding and the offset were checked, and the buffer is kept alive.
        unsafe { device.cmd_bind_vertex_buffers(commands, binding, &[buffer], &[offset as u64]) };
    }

    /// Binds a buffer of 32-bit indices. `offset` is in bytes.
    #[track_caller]
    pub(crate) fn bind_index_buffer(&mut self, buffer: &Buffer, offset: usize) {
        buffer.check(vk::BufferUsageFlags::INDEX_BUFFER, offset as u64, 4);
        assert!(offset.is_multiple_of(4), "indices are aligned to 4 bytes");
        self.bound.index_count = Some((buffer.size() - offset) / 4);
        let (buffer, offset) = (self.use_buffer(buffer), offset as u64);
        let (device, commands) = self.recording();
        // SAFETY: the offset was checked, and the buffer is kept alive.
        unsafe { device.cmd_bind_index_buffer(commands, buffer, offset, vk::IndexType::UINT32) };
    }

    /// Writes `value` at the start of the layout's push constant range.
    #[track_caller]
    pub(crate) fn push_constants(&mut self, layout: &PipelineLayout, value: &impl bytemuck::Pod) {
        let bytes = bytemuck::bytes_of(value);
        assert!(
            (4..=layout.push_constant_bytes).contains(&bytes.len())
                && bytes.len().is_multiple_of(4),
            "{} bytes of push constants do not fit a range of {}",
            bytes.len(),
            layout.push_constant_bytes
        );
        let (raw_layout, stages) = (self.keep_alive(&layout.handle), layout.stages);
        let (device, commands) = self.recording();
        // SAFETY: the bytes fit the layout's range, and the layout is kept alive.
        unsafe { device.cmd_push_constants(commands, raw_layout, stages, 0, bytes) };
        self.bound.push_constant_layout = raw_layout;
    }

    /// Sets the viewport, with a depth range of 0 to 1.
    #[track_caller]
    pub(crate) fn set_viewport(&mut self, area: vk::Rect2D) {
        let limits = &self.device().capabilities.limits;
        let [least, most] = limits.viewport_bounds_range;
        let fits = |start: i32, length: u32, max_length: u32| {
            (1..=max_length).contains(&length)
                && start as f32 >= least
                && start as f32 + length as f32 <= most
        };
        let [max_width, max_height] = limits.max_viewport_dimensions;
        assert!(
            fits(area.offset.x, area.extent.width, max_width)
                && fits(area.offset.y, area.extent.height, max_height),
            "the viewport is outside the device's limits: {area:?}"
        );
        let viewport = vk::Viewport {
            x: area.offset.x as f32,
            y: area.offset.y as f32,
            width: area.extent.width as f32,
            height: area.extent.height as f32,
            min_depth: 0.0,
            max_depth: 1.0,
        };
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording.
        unsafe { device.cmd_set_viewport(commands, 0, &[viewport]) };
    }

    /// Vulkan leaves drawing outside the render area undefined, so the scissor must lie inside it.
    #[track_caller]
    pub(crate) fn set_scissor(&mut self, area: vk::Rect2D) {
        let edges = |vk::Rect2D { offset, extent }| {
            let (x, y) = (i64::from(offset.x), i64::from(offset.y));
            [
                -x,
                -y,
                x + i64::from(extent.width),
                y + i64::from(extent.height),
            ]
        };
        assert!(
            std::iter::zip(edges(area), edges(self.bound.render_area)).all(|(a, b)| a <= b),
            "the scissor is outside the render area: {area:?}"
        );
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording.
        unsafe { device.cmd_set_scissor(commands, 0, &[area]) };
    }

    pub(crate) fn set_cull_mode(&mut self, mode: vk::CullModeFlags) {
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording.
        unsafe { device.cmd_set_cull_mode(commands, mode) };
    }

    pub(crate) fn set_front_face(&mut self, face: vk::FrontFace) {
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording.
        unsafe { device.cmd_set_front_face(commands, face) };
    }

    #[track_caller]
    pub(crate) fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.bound.check_draw(Some(&vertices), &instances);
        let (count, copies) = (vertices.len() as u32, instances.len() as u32);
        let (device, commands) = self.recording();
        // SAFETY: the bound state was checked, and robust buffer access covers the shaders' reads.
        unsafe { device.cmd_draw(commands, count, copies, vertices.start, instances.start) };
    }

    /// `base_vertex` is added to each index.
    #[track_caller]
    pub(crate) fn draw_indexed(
        &mut self,
        indices: Range<u32>,
        base_vertex: i32,
        instances: Range<u32>,
    ) {
        self.bound.check_draw(None, &instances);
        assert!(
            (self.bound.index_count).is_some_and(|count| indices.end as usize <= count),
            "the draw reads past the end of the index buffer"
        );
        let (device, commands) = self.recording();
        // SAFETY: the bound state was checked, and robust buffer access covers the shaders' reads.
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

//! Drawing egui's triangles with Vulkan.

use std::collections::HashMap;
use std::mem::offset_of;
use std::sync::Arc;

use ash::vk;
use egui::epaint::{Primitive, Vertex};
use egui::{Color32, ColorImage, Rect, TextureId};

use super::gui::UiFrame;
use crate::gpu::{Access, Attachment, Buffer, Commands, Descriptor, DescriptorSet, Device};
use crate::gpu::{Image, ImageDesc, ImageView, MemoryLocation, Pipeline, PipelineDesc};
use crate::gpu::{PipelineLayout, Sampler, SetLayout, Shader, Spirv};
use crate::window::{FRAMES_IN_FLIGHT, OverlayTarget};
use crate::{Result, scene};

pub struct Painter {
    device: Arc<Device>,
    set_layout: SetLayout,
    layout: PipelineLayout,
    pipeline: Pipeline,
    sampler: Sampler,
    /// Each with the set that binds the device's copy of it.
    textures: HashMap<TextureId, (Arc<ColorImage>, DescriptorSet)>,
    /// For each frame in flight, its vertices and then its indices.
    geometry: [Option<Buffer>; FRAMES_IN_FLIGHT],
}

impl Painter {
    pub fn new(device: &Arc<Device>, format: vk::Format) -> Result<Self> {
        let texture = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
        let set_layout =
            SetLayout::new(device, "ui", &[(texture, vk::ShaderStageFlags::FRAGMENT)])?;
        let layout = PipelineLayout::new(device, "ui", &[&set_layout], size_of::<[f32; 2]>())?;
        let sampler = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        Ok(Self {
            device: device.clone(),
            pipeline: pipeline(device, &layout, format)?,
            sampler: Sampler::new(device, "ui font atlas", &sampler)?,
            set_layout,
            layout,
            textures: HashMap::new(),
            geometry: Default::default(),
        })
    }

    pub fn paint(
        &mut self,
        commands: &mut Commands,
        target: &OverlayTarget<'_>,
        ui_frame: &UiFrame,
    ) -> Result<()> {
        let is_current =
            |id: &_, old: &_| (ui_frame.textures.get(id)).is_some_and(|new| Arc::ptr_eq(old, new));
        self.textures.retain(|id, (old, _)| is_current(id, old));
        for (id, texture) in &ui_frame.textures {
            if !self.textures.contains_key(id) {
                let set = self.upload(commands, texture)?;
                self.textures.insert(*id, (texture.clone(), set));
            }
        }
        let scale = ui_frame.pixels_per_point;
        let (mut vertices, mut indices, mut draws) = (Vec::new(), Vec::<u32>::new(), Vec::new());
        for clipped in &ui_frame.primitives {
            if let Primitive::Mesh(mesh) = &clipped.primitive
                && let Some((_, set)) = self.textures.get(&mesh.texture_id)
                && let Some(scissor) = scissor(clipped.clip_rect * scale, target.extent)
            {
                let range = indices.len() as u32..(indices.len() + mesh.indices.len()) as u32;
                draws.push((set, scissor, range, vertices.len() as i32));
                vertices.extend(mesh.vertices.iter().map(Packed::from));
                indices.extend(&mesh.indices);
            }
        }
        let bytes = [
            bytemuck::cast_slice(&vertices),
            bytemuck::cast_slice(&indices),
        ]
        .concat();
        let geometry = fill(&self.device, &mut self.geometry[target.frame_index], &bytes)?;

        commands.begin_rendering(target.extent, Some(Attachment::loaded(target.view)), None);
        commands.bind_pipeline(&self.pipeline);
        commands.bind_vertex_buffer(0, geometry, 0);
        commands.bind_index_buffer(geometry, size_of_val(&vertices[..]));
        let points = [target.extent.width, target.extent.height].map(|side| side as f32 / scale);
        commands.push_constants(&self.layout, &points);
        for (set, scissor, indices, first_vertex) in draws {
            commands.bind_set(&self.layout, 0, set);
            commands.set_scissor(scissor);
            commands.draw_indexed(indices, first_vertex, 0..1);
        }
        commands.end_rendering();
        Ok(())
    }

    /// Paints over a copy of `picture` instead of the window, and waits for the result.
    pub fn paint_over(
        device: &Arc<Device>,
        picture: &scene::Image,
        ui_frame: &UiFrame,
    ) -> Result<scene::Image> {
        use vk::ImageUsageFlags as Usage;
        let (name, width, height) = ("slide", picture.width(), picture.height());
        let desc = ImageDesc {
            name,
            width,
            height,
            usage: Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC | Usage::TRANSFER_DST,
            ..ImageDesc::default()
        };
        let image = Image::new(device, &desc)?;
        let (size, location) = (picture.rgba().len(), MemoryLocation::GpuToCpu);
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let mut pixels = Buffer::new(device, name, size, usage, location)?;
        pixels.bytes_mut().copy_from_slice(picture.rgba());
        let target = OverlayTarget {
            view: &ImageView::of(&image, name)?,
            extent: image.extent,
            frame_index: 0,
        };

        let mut commands = Commands::new(device, name)?;
        commands.begin()?;
        commands.uses(&pixels, Access::TRANSFER_READ);
        commands.uses(&image, Access::TRANSFER_WRITE);
        commands.copy_buffer_to_image(&pixels, &image, image.whole_copy());
        commands.uses(&image, Access::COLOR_ATTACHMENT);
        Self::new(device, desc.format)?.paint(&mut commands, &target, ui_frame)?;
        commands.uses(&image, Access::TRANSFER_READ);
        commands.uses(&pixels, Access::TRANSFER_WRITE);
        commands.copy_image_to_buffer(&image, &pixels, image.whole_copy());
        commands.uses(&pixels, Access::HOST_READ);
        commands.submit(&[], &[])?;
        commands.wait()?;
        device.check_validation()?;
        scene::Image::new(name, width, height, pixels.bytes().to_vec())
    }

    /// The atlas is small, and changes only when a new glyph is shown. Each version therefore gets
    /// a new image, which leaves the old one intact for the frames in flight.
    fn upload(&self, commands: &mut Commands, texture: &ColorImage) -> Result<DescriptorSet> {
        let (device, name) = (&self.device, "ui texture");
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let texels = Vec::from_iter(texture.pixels.iter().flat_map(Color32::to_array));
        let mut staging = Buffer::new(device, name, texels.len(), usage, MemoryLocation::CpuToGpu)?;
        staging.bytes_mut().copy_from_slice(&texels);
        let desc = ImageDesc {
            name,
            width: texture.width() as u32,
            height: texture.height() as u32,
            ..ImageDesc::default()
        };
        let image = Image::new(device, &desc)?;
        commands.uses(&image, Access::TRANSFER_WRITE);
        commands.copy_buffer_to_image(&staging, &image, image.whole_copy());
        commands.uses(&image, Access::SHADER_READ);

        let (view, layout) = (ImageView::of(&image, name)?, Access::SHADER_READ.layout);
        let set = DescriptorSet::new(&self.set_layout, name)?;
        set.write(0, Descriptor::Texture(&view, &self.sampler, layout));
        Ok(set)
    }
}

/// Writes `bytes` into the buffer in `slot`, replacing it if it is too small.
fn fill<'a>(
    device: &Arc<Device>,
    slot: &'a mut Option<Buffer>,
    bytes: &[u8],
) -> Result<&'a Buffer> {
    let mut buffer = match slot.take().filter(|buffer| buffer.size() >= bytes.len()) {
        Some(buffer) => buffer,
        None => {
            let usage = vk::BufferUsageFlags::VERTEX_BUFFER | vk::BufferUsageFlags::INDEX_BUFFER;
            let size = bytes.len().next_power_of_two().max(1 << 18);
            Buffer::new(
                device,
                "ui triangles",
                size,
                usage,
                MemoryLocation::CpuToGpu,
            )?
        }
    };
    buffer.bytes_mut()[..bytes.len()].copy_from_slice(bytes);
    Ok(slot.insert(buffer))
}

/// A vertex as `ui.vert` reads it.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Packed {
    position: [f32; 2],
    uv: [f32; 2],
    color: [u8; 4],
}

impl From<&Vertex> for Packed {
    fn from(vertex: &Vertex) -> Self {
        Self {
            position: vertex.pos.into(),
            uv: vertex.uv.into(),
            color: vertex.color.to_array(),
        }
    }
}

fn pipeline(device: &Arc<Device>, layout: &PipelineLayout, format: vk::Format) -> Result<Pipeline> {
    let vertex = Shader::new(device, Spirv::built_in("viewer/ui.vert", &[]))?;
    let fragment = Shader::new(device, Spirv::built_in("viewer/ui.frag", &[]))?;
    let attribute = |location, format, offset: usize| vk::VertexInputAttributeDescription {
        location,
        binding: 0,
        format,
        offset: offset as u32,
    };
    let premultiplied = vk::PipelineColorBlendAttachmentState::default()
        .src_color_blend_factor(vk::BlendFactor::ONE)
        .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
        .src_alpha_blend_factor(vk::BlendFactor::ONE)
        .dst_alpha_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
    let binding = vk::VertexInputBindingDescription::default().stride(size_of::<Packed>() as u32);
    let desc = PipelineDesc {
        fragment: Some(&fragment),
        vertex_bindings: &[binding],
        vertex_attributes: &[
            attribute(0, vk::Format::R32G32_SFLOAT, offset_of!(Packed, position)),
            attribute(1, vk::Format::R32G32_SFLOAT, offset_of!(Packed, uv)),
            attribute(2, vk::Format::R8G8B8A8_UNORM, offset_of!(Packed, color)),
        ],
        color_format: Some(format),
        blend: Some(premultiplied),
        ..PipelineDesc::new("ui", layout, &vertex)
    };
    Pipeline::graphics(device, &desc)
}

/// The whole pixels of `clip` that lie in the image, if there are any.
fn scissor(clip: Rect, extent: vk::Extent2D) -> Option<vk::Rect2D> {
    let [left, right] = [clip.left(), clip.right()].map(|x| (x.round() as u32).min(extent.width));
    let [top, bottom] = [clip.top(), clip.bottom()].map(|y| (y.round() as u32).min(extent.height));
    (left < right && top < bottom).then(|| vk::Rect2D {
        offset: vk::Offset2D::default().x(left as i32).y(top as i32),
        extent: vk::Extent2D::default()
            .width(right - left)
            .height(bottom - top),
    })
}

//! The depth image that holds the maps, one in each layer.

use std::sync::Arc;

use ash::vk;

use crate::Result;
use crate::gpu::{
    Access, Attachment, Commands, Descriptor, Device, Image, ImageDesc, ImageView, Sampler,
};
use crate::render::targets;

/// Between frames, every layer is ready for the shaders to read.
pub(super) struct Layers {
    pub image: Image,
    whole: ImageView,
    each: Vec<ImageView>,
    sampler: Sampler,
    /// Whether the image has yet to be given a layout.
    is_new: bool,
}

impl Layers {
    pub fn new(device: &Arc<Device>, side: u32, count: u32) -> Result<Self> {
        let desc = ImageDesc {
            name: "shadow maps",
            format: targets::depth_format(device),
            width: side,
            height: side,
            layers: count,
            usage: vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED,
            ..ImageDesc::default()
        };
        let image = Image::new(device, &desc)?;
        let view =
            |name: &str, kind, layers| ImageView::new(&image, name, kind, desc.format, layers);
        let one = |i: u32| {
            view(
                &format!("shadow map {i}"),
                vk::ImageViewType::TYPE_2D,
                i..i + 1,
            )
        };
        Ok(Self {
            whole: view(desc.name, vk::ImageViewType::TYPE_2D_ARRAY, 0..count)?,
            each: (0..count).map(one).collect::<Result<_>>()?,
            // The shader gathers the depths and filters them itself.
            sampler: Sampler::new(device, desc.name, &clamping_sampler())?,
            is_new: true,
            image,
        })
    }

    pub fn descriptor(&self) -> Descriptor<'_> {
        Descriptor::Texture(&self.whole, &self.sampler, Access::SHADER_READ.layout)
    }

    /// Before any frame's use. Layers that hold no map are never read, but need the layout too.
    pub fn prepare(&mut self, commands: &mut Commands) {
        if std::mem::take(&mut self.is_new) {
            commands.image_barrier(&self.image, Access::NONE, Access::SHADER_READ);
        }
    }

    /// Clears one layer to the farthest depth, and has `draw` fill it.
    pub fn redraw<T>(
        &self,
        commands: &mut Commands,
        layer: u32,
        draw: impl FnOnce(&mut Commands) -> T,
    ) -> T {
        let (image, range) = (&self.image, self.image.range(0..1, layer..layer + 1));
        // The frame before may still be reading the old map.
        commands.image_range_barrier(
            image,
            range,
            Access::SHADER_READ.discarded(),
            Access::DEPTH_ATTACHMENT,
        );
        let depth = Attachment::cleared(&self.each[layer as usize], [0.0; 4]);
        commands.begin_rendering(image.extent, None, Some(depth));
        let drawn = draw(commands);
        commands.end_rendering();
        commands.image_range_barrier(image, range, Access::DEPTH_ATTACHMENT, Access::SHADER_READ);
        drawn
    }
}

fn clamping_sampler() -> vk::SamplerCreateInfo<'static> {
    vk::SamplerCreateInfo::default()
        .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
        .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
}

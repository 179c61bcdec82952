//! The film, on which a picture's samples add up, and the draw that shows their mean.
//!
//! It is a buffer of 16-byte texels, which `shaders/tracing/film.glsl` reads and writes.
//!
//! | Part | Holds |
//! |---|---|
//! | Flags | Whether a shader's loops ran out, and whether any pixel has a further layer |
//! | Pixels | Two texels each: the sum of its samples, and then their number and its depth |
//! | Sums | If light must be summed over several dispatches before it is clamped, three texels for each pixel |

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::cast_slice;
use glam::{UVec2, Vec4};

use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, Buffer, Commands, DescriptorSet, MemoryLocation};
use crate::gpu::{Pipeline, PipelineDesc, PipelineLayout};
use crate::render::memory::texel_buffer;
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::resources::targets::Formats;
use crate::render::setup::Setup;

pub const FILM_PIXELS: usize = 2;
pub const PREVIEW_SPACING: u32 = 4;

const FLAG_BYTES: usize = FILM_PIXELS * size_of::<Texel>();

pub struct Film {
    pub buffer: Buffer,
    pub set: DescriptorSet,
    pub size: UVec2,
    pub has_sums: bool,
    /// The flags, where the CPU can read them.
    flags: Buffer,
}

pub struct Flags {
    pub has_run_out: bool,
    pub has_layers: bool,
}

impl Film {
    pub fn new(setup: &Setup, size: UVec2, has_sums: bool) -> Result<Self> {
        let (device, name) = (&setup.device, "film");
        let texels = size.as_usizevec2().element_product() * if has_sums { 5 } else { 2 };
        let bytes = FLAG_BYTES + texels * size_of::<Texel>();
        texel_buffer::check_size(
            device,
            "the picture's samples",
            bytes,
            "Use a smaller size.",
        )?;
        let buffer = Buffer::storage(device, name, bytes, texel_buffer::USAGE)?;
        let set = DescriptorSet::new(&setup.layouts.film, name)?;
        texel_buffer::bind(device, &buffer, name, &set, 0)?;
        let mut flags = readable(setup, FLAG_BYTES)?;
        flags.bytes_mut().fill(0);
        Ok(Self {
            buffer,
            set,
            size,
            has_sums,
            flags,
        })
    }

    /// Clears its flags, or else the `whole` of it.
    pub fn clear(&self, commands: &mut Commands, whole: bool) {
        let bytes = if whole {
            self.buffer.size()
        } else {
            FLAG_BYTES
        };
        commands.uses(&self.buffer, Access::TRANSFER_WRITE);
        commands.fill_buffer(&self.buffer, 0..bytes, 0);
    }

    /// Makes the flags readable by [`Self::flags`], once the commands have finished.
    pub fn copy_flags(&self, commands: &mut Commands) {
        self.copy_start(commands, &self.flags);
    }

    pub fn flags(&self) -> Flags {
        let bytes = self.flags.bytes();
        let is_set = |flag: usize| cast_slice::<_, Texel>(&bytes)[flag][0] != 0;
        Flags {
            has_run_out: is_set(0),
            has_layers: is_set(1),
        }
    }

    /// Each pixel's mean.
    pub fn read(&self, setup: &Setup, commands: &mut Commands) -> Result<Vec<Vec4>> {
        let pixels = self.size.as_usizevec2().element_product();
        let copy = readable(setup, FLAG_BYTES + 2 * pixels * size_of::<Texel>())?;
        commands.begin()?;
        self.copy_start(commands, &copy);
        commands.submit(&[], &[])?;
        commands.wait()?;
        let mean = |[sum, [count, ..]]: &[[f32; 4]; 2]| Vec4::from(*sum) / count.max(1.0);
        Ok(cast_slice(&copy.bytes()[FLAG_BYTES..])
            .iter()
            .map(mean)
            .collect())
    }

    fn copy_start(&self, commands: &mut Commands, to: &Buffer) {
        commands.uses(&self.buffer, Access::TRANSFER_READ);
        commands.uses(to, Access::TRANSFER_WRITE);
        let region = vk::BufferCopy::default().size(to.size() as u64);
        commands.copy_buffer(&self.buffer, to, region);
        commands.uses(to, Access::HOST_READ);
    }

    /// Draws its mean and its depth into the forward pass's targets. `frame_set` has the frame's uniforms.
    pub fn draw(
        &self,
        commands: &mut Commands,
        pipelines: &mut Variants<PicturePipeline>,
        (setup, formats, frame_set): (&Setup, Formats, &DescriptorSet),
    ) -> Result<()> {
        let is_preferred = setup.techniques.prefer_texel_buffer;
        let by_texels =
            texel_buffer::use_texel_fetch(&setup.device, is_preferred, self.buffer.size());
        let pipeline = pipelines.get(setup, PicturePipeline { formats, by_texels })?;
        commands.label("traced picture", |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 0, frame_set);
            commands.bind_set(&pipeline.layout, 1, &self.set);
            commands.push_constants(&pipeline.layout, &self.size);
            commands.set_cull_mode(vk::CullModeFlags::NONE);
            commands.draw(0..3, 0..1);
        });
        Ok(())
    }
}

fn readable(setup: &Setup, bytes: usize) -> Result<Buffer> {
    let location = MemoryLocation::GpuToCpu;
    Buffer::new(
        &setup.device,
        "film read back",
        bytes,
        Usage::TRANSFER_DST,
        location,
    )
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PicturePipeline {
    formats: Formats,
    by_texels: bool,
}

impl Variant for PicturePipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, name) = (&setup.device, "traced picture");
        let sets = [&setup.layouts.frame, &setup.layouts.film];
        let layout = PipelineLayout::new(device, name, &sets, size_of::<UVec2>())?;
        let load = |file| setup.shader(file, &[]);
        let (vertex, fragment) = (
            load("output/fullscreen.vert")?,
            load("tracing/picture.frag")?,
        );
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            constants: &[self.formats.shaders_encode.into(), self.by_texels.into()],
            color_format: Some(self.formats.color),
            depth_format: Some(self.formats.depth),
            depth_compare: vk::CompareOp::GREATER_OR_EQUAL,
            depth_write: true,
            samples: self.formats.samples,
            ..PipelineDesc::new(name, &layout, &vertex)
        };
        Pipeline::graphics(device, &desc)
    }
}

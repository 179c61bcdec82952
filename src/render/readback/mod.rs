//! Reading a picture back to the CPU, and the measurements that are made from one.

mod floats;
pub(super) mod work;

use ash::vk;

use super::Renderer;
use super::loop_limit::fit::LoopLimit;
use super::memory::upload::Uploader;
use super::pipelines::specialization::Output;
use crate::Frame;
use crate::gpu::{self, Access, Buffer, Commands, MemoryLocation};
use crate::scene::{ColorSpace, Image};
use crate::srgb::{decode_srgb, encode_srgb};
use crate::{Difference, Error, Result};

/// [`Show::MergeError`](crate::render::Show) multiplies differences by this, so that 3/255 is easily seen.
const MAGNIFICATION: u8 = 32;

/// How far [`merge_distant`](crate::scene::Lighting::merge_distant) takes a picture from the exact
/// one. A pixel's error is that of its worst channel, in 255ths.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MergeError {
    /// Over all pixels.
    pub mean: f64,
    /// 99.8% of the pixels are within this.
    pub percentile_99_8: f64,
    /// Of any pixel.
    pub greatest: f64,
}

/// Divides colours by their alpha. Blending and multisampling leave them multiplied by it, and a PNG
/// stores them without. If they were blended as linear light, they are divided as that too.
fn unpremultiply(rgba: &mut [u8], is_linear: bool) {
    for [color @ .., alpha] in rgba.as_chunks_mut::<4>().0 {
        if (1..255).contains(alpha) {
            let alpha = f64::from(*alpha) / 255.0;
            let divide = |value: f64| match is_linear {
                true => encode_srgb((decode_srgb(value) / alpha).min(1.0)),
                false => value / alpha,
            };
            *color = color.map(|byte| (divide(f64::from(byte) / 255.0) * 255.0).round() as u8);
        }
    }
}

impl Renderer {
    /// Waits for the last frame, and gives its pixels.
    pub fn read_picture(&mut self) -> Result<Image> {
        // Waiting may draw the frame again, so it comes before the copy.
        self.wait()?;
        let picture = self
            .picture()
            .ok_or_else(|| Error::input("no frame has been drawn", "Call `draw` first."))?;
        let vk::Extent2D { width, height } = picture.extent;
        let pixels = self.read_back(picture, 4)?;
        let mut rgba = pixels.bytes().to_vec();
        if self.was_transparent {
            let is_light = self.latest.is_some_and(|(_, output)| output.is_light());
            let is_linear = self.gpu_scene.scene.color_space == ColorSpace::Linear;
            unpremultiply(&mut rgba, is_light && is_linear);
        }
        Image::new("picture", width, height, rgba)
    }

    /// Copies a picture whose pixels have so many `bytes` to memory that the CPU can read.
    fn read_back(&self, picture: &gpu::Image, bytes: usize) -> Result<Buffer> {
        let vk::Extent2D { width, height } = picture.extent;
        let (size, usage) = (
            width as usize * height as usize * bytes,
            vk::BufferUsageFlags::TRANSFER_DST,
        );
        let pixels = Buffer::new(
            &self.setup.device,
            "picture read back",
            size,
            usage,
            MemoryLocation::GpuToCpu,
        )?;
        let mut commands = Commands::new(&self.setup.device, "read back")?;
        commands.begin()?;
        commands.label("read back", |commands| {
            commands.uses(picture, Access::TRANSFER_READ);
            commands.uses(&pixels, Access::TRANSFER_WRITE);
            commands.copy_image_to_buffer(picture, &pixels, picture.whole_copy());
            commands.uses(&pixels, Access::HOST_READ);
        });
        commands.submit(&[], &[])?;
        commands.wait()?;
        self.setup.device.check_validation()?;
        Ok(pixels)
    }

    /// The mean and the greatest number of lights that reach a pixel of a surface. Counting them
    /// takes a frame of its own.
    pub fn lights_per_pixel(&mut self, frame: &Frame) -> Result<(f64, usize)> {
        let (pixels, sum, most) = self.count_lights(frame)?;
        Ok((sum as f64 / pixels.max(1) as f64, most))
    }

    /// How many pixels a surface covers, and the sum and the greatest of the lights that reach them.
    pub(super) fn count_lights(&mut self, frame: &Frame) -> Result<(usize, usize, usize)> {
        self.draw_output(frame, Output::Count)?;
        let picture = self.read_picture()?;
        let count =
            |&[r, g, b, _]: &[u8; 4]| (u32::from_le_bytes([r, g, b, 0]) as usize).checked_sub(1);
        let counts = picture.rgba().as_chunks().0.iter().filter_map(count);
        let add =
            |(pixels, sum, most): (usize, usize, usize), n| (pixels + 1, sum + n, most.max(n));
        Ok(counts.fold((0, 0, 0), add))
    }

    /// Draws the frame as the scene asks, then with every light summed exactly, and compares them.
    pub fn merge_error(&mut self, frame: &Frame) -> Result<MergeError> {
        let [merged, exact] = self.merged_and_exact(frame)?;
        let Difference {
            mut pixels, max, ..
        } = Difference::between(&merged, &exact)?;
        pixels.sort_unstable_by(f32::total_cmp);
        let count = pixels.len();
        Ok(MergeError {
            mean: pixels.iter().copied().map(f64::from).sum::<f64>() / count as f64,
            percentile_99_8: pixels[(count * 998).div_ceil(1000) - 1].into(),
            greatest: max,
        })
    }

    /// Leaves the magnified differences in the picture.
    pub(super) fn draw_merge_error(&mut self, frame: &Frame) -> Result<()> {
        let [merged, exact] = self.merged_and_exact(frame)?;
        let pairs = merged.rgba().iter().zip(exact.rgba());
        let mut rgba: Vec<u8> = pairs.map(|(a, &b)| a.abs_diff(b)).collect();
        for [color @ .., alpha] in rgba.as_chunks_mut::<4>().0 {
            *color = color.map(|difference| difference.saturating_mul(MAGNIFICATION));
            *alpha = 255;
        }
        let picture = self.picture().expect("a frame was drawn");
        let mut uploader = Uploader::new(&self.setup.device)?;
        uploader.upload(&[&rgba], |commands, staging| {
            commands.uses(picture, Access::TRANSFER_WRITE);
            commands.copy_buffer_to_image(staging, picture, picture.whole_copy());
            commands.uses(picture, Access::TRANSFER_READ);
        })?;
        uploader.finish()
    }

    /// Changes the scene's `merge_distant`. Unlike `set_scene`, it keeps what a program has updated.
    fn set_merging(&mut self, merges: bool) -> Result<()> {
        self.gpu_scene.scene.lighting.merge_distant = merges;
        (self.latest, self.loop_limit) = (None, LoopLimit::new(&self.setup.device.capabilities));
        let grouped = self.group_lights(false);
        grouped.and(self.resources.uploader.finish())
    }

    /// The picture as the scene asks for it, and with every light summed exactly.
    fn merged_and_exact(&mut self, frame: &Frame) -> Result<[Image; 2]> {
        let draw = |renderer: &mut Self| {
            renderer.draw_output(frame, Output::Color)?;
            renderer.read_picture()
        };
        let merged = draw(self)?;
        let mut exact = Ok(merged.clone());
        if self.gpu_scene.scene.lighting.merge_distant {
            exact = self.set_merging(false).and_then(|()| draw(self));
            self.set_merging(true)?;
        }
        Ok([merged, exact?])
    }
}

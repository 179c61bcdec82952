//! Light binning on the CPU, by `crate::binning`, straight into mapped memory.

use std::sync::Arc;

use super::binner::LightBinner;
use super::counts::LightCounts;
use crate::Result;
use crate::binning::layout::Texel;
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{Buffer, DescriptorSet};
use crate::render::memory::double_buffer::DoubleBuffered;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::{DynamicBuffer, Upload};
use crate::render::setup::Setup;

pub struct HostBinner {
    name: &'static str,
    copies: DoubleBuffered<BufferCopy>,
    /// The scene's light lists.
    lists: Arc<Buffer>,
}

struct BufferCopy {
    lights: DynamicBuffer,
    set: DescriptorSet,
    /// Whether `set` holds the present buffers.
    is_bound: bool,
}

impl HostBinner {
    /// The buffers of a `previous` binner are kept.
    pub fn new(
        setup: &Setup,
        name: &'static str,
        lists: Arc<Buffer>,
        previous: Option<Self>,
    ) -> Result<Self> {
        let copy = || -> Result<BufferCopy> {
            Ok(BufferCopy {
                lights: DynamicBuffer::new(
                    &setup.device,
                    name,
                    texel_buffer::USAGE,
                    &setup.techniques,
                )?,
                set: DescriptorSet::new(&setup.layouts.lights, name)?,
                is_bound: false,
            })
        };
        let mut copies =
            previous.map_or_else(|| DoubleBuffered::new(copy), |old| Ok(old.copies))?;
        (copies.both().iter_mut()).for_each(|copy| copy.is_bound = false);
        Ok(Self {
            name,
            copies,
            lists,
        })
    }
}

impl LightBinner for HostBinner {
    fn cull(&mut self, lights: &mut Binner, frame: &FrameState) {
        lights.cull(frame);
        lights.plan(frame.view);
    }

    fn write(
        &mut self,
        setup: &Setup,
        lights: &mut Binner,
        view: &View,
        idle: bool,
    ) -> Result<usize> {
        self.copies.advance(idle);
        let (device, copy) = (&setup.device, &mut *self.copies);
        let bytes = |lights: &Binner| lights.texels() * size_of::<Texel>();
        // The length is known only once the entries are made. If they do not fit, the second try will.
        let mut fits = false;
        while !fits {
            copy.is_bound &= !copy.lights.reserve(bytes(lights))?;
            copy.lights.fill_up_to(|out| {
                fits = lights.bin(view, bytemuck::cast_slice_mut(out));
                bytes(lights)
            });
            let remedy = "Use fewer lights, or another device.";
            texel_buffer::check_size(device, "the lights in view", bytes(lights), remedy)?;
        }
        if !copy.is_bound {
            texel_buffer::bind(device, copy.lights.buffer(), self.name, &copy.set, 0)?;
            texel_buffer::bind(device, &self.lists, "light lists", &copy.set, 2)?;
            copy.is_bound = true;
        }
        Ok(bytes(lights))
    }

    fn uploads(&self) -> [Option<Upload<'_>>; 4] {
        [self.copies.lights.upload(), None, None, None]
    }

    fn output(&self) -> (&Buffer, &DescriptorSet) {
        (self.copies.lights.buffer(), &self.copies.set)
    }

    fn bytes(&self, lights: &Binner) -> usize {
        lights.texels() * size_of::<Texel>()
    }

    fn counts(&mut self, lights: &Binner) -> LightCounts {
        LightCounts {
            in_view: lights.in_view(),
            longest: lights.longest_loops(),
            mean: lights.mean_loops(),
            tile_sizes: lights.tile_sizes(),
            tree_steps: lights.tree_steps(),
            ..LightCounts::default()
        }
    }
}

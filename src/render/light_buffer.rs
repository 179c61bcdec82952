//! The light buffer on the device, and the light binner that fills it: the CPU's or the device's.

use std::sync::Arc;

use super::device_binning::{BinningPasses, Context, DeviceBinner};
use super::gpu_scene::GpuScene;
use super::texel_buffer;
use super::tuning::{Binning, Techniques};
use super::upload::{DynamicBuffer, Uploader};
use crate::Result;
use crate::binning::layout::{Group, Texel};
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{Commands, DescriptorSet, Device, SetLayout};

/// One copy of the light buffer and of the list buffer, and the set that binds them.
struct BufferCopy {
    lights: DynamicBuffer,
    lists: DynamicBuffer,
    /// Whether `lists` holds those of the current scene.
    has_lists: bool,
    set: DescriptorSet,
}

/// The lights of a scene, binned for one view.
pub struct LightBuffer {
    /// It groups the lights, and bins them unless `on_device` does.
    pub binner: Binner,
    on_device: Option<DeviceBinner>,
    /// The compute pipelines, once a scene has needed them.
    passes: Option<Arc<BinningPasses>>,
    device: Arc<Device>,
    layout: SetLayout,
    name: &'static str,
    /// Double buffering: the first copy is the current one, and the second is written while a frame
    /// in flight still reads the first.
    copies: [Option<BufferCopy>; 2],
    /// The view and the time that the binner's lists were made for.
    binned_for: Option<(View, f64)>,
    /// Whether the current copy holds those lists.
    uploaded: bool,
    /// Whether any light moves with time.
    moves: bool,
    culling: bool,
    techniques: Techniques,
}

impl LightBuffer {
    pub fn new(
        device: &Arc<Device>,
        layout: &SetLayout,
        name: &'static str,
        culling: bool,
        techniques: Techniques,
    ) -> Self {
        Self {
            binner: Binner::new(culling, techniques.light_test_cost),
            on_device: None,
            passes: None,
            device: device.clone(),
            layout: layout.clone(),
            name,
            copies: [None, None],
            binned_for: None,
            uploaded: false,
            moves: false,
            culling,
            techniques,
        }
    }

    /// Light fields that `other` has already generated are shared with it.
    pub fn set_scene(
        &mut self,
        gpu_scene: &GpuScene,
        other: Option<&Self>,
        uploader: &mut Uploader,
    ) -> Result<()> {
        let GpuScene {
            scene,
            light_lists,
            scene_bounds,
            ..
        } = gpu_scene;
        let passes = self.passes.clone().or_else(|| other?.passes.clone());
        let other = other.map(|other| &other.binner);
        self.binner
            .set_scene(scene, light_lists, scene_bounds, other);
        self.binned_for = None;
        self.copies
            .iter_mut()
            .flatten()
            .for_each(|copy| copy.has_lists = false);
        let light_moves =
            |i: usize| scene.lights[i].enabled && gpu_scene.pose.light_moves(scene, i);
        self.moves = (0..scene.lights.len()).any(light_moves)
            || scene.light_fields.iter().any(|field| field.orbit.moves());

        // Without grids there is nothing to bin, and a few lights are quicker moved by the CPU.
        let previous = self.on_device.take();
        let has_work = self.binner.grids() != [0; 3] || self.binner.global_lights() > 64;
        if self.techniques.binning == Binning::Device && has_work {
            let passes =
                passes.map_or_else(|| BinningPasses::new(&self.device).map(Arc::new), Ok)?;
            let context = Context {
                passes: self.passes.insert(passes),
                light_layout: &self.layout,
                techniques: &self.techniques,
                name: self.name,
            };
            let sources = self.binner.sources(scene, &gpu_scene.pose);
            self.on_device =
                DeviceBinner::new(&self.binner, sources, previous, &context, uploader)?;
        }
        Ok(())
    }

    /// Where this scene's lights are binned.
    pub fn binning(&self) -> Binning {
        match self.on_device {
            Some(_) => Binning::Device,
            None => Binning::Host,
        }
    }

    /// Frees the scene's lights and the buffers, until the next scene is set.
    pub fn release(&mut self) {
        *self = Self::new(
            &self.device,
            &self.layout,
            self.name,
            self.culling,
            self.techniques,
        );
    }

    /// Makes the next frame bin the lights again, even if nothing has moved.
    pub fn invalidate(&mut self) {
        self.binned_for = None;
    }

    /// Moves and culls the lights, unless neither they nor the view have moved.
    pub fn cull(&mut self, gpu_scene: &GpuScene, view: &View) {
        let wanted = (
            *view,
            if self.moves {
                gpu_scene.pose.time()
            } else {
                0.0
            },
        );
        if self.binned_for.replace(wanted) != Some(wanted) {
            let (scene, pose) = (&gpu_scene.scene, &gpu_scene.pose);
            let frame = FrameState { scene, pose, view };
            if let Some(on_device) = &mut self.on_device {
                self.binner.build_trees(&frame);
                on_device.prepare(&self.binner, &frame);
            } else {
                self.binner.cull(&frame);
                self.binner.plan(view);
            }
            self.uploaded = false;
        }
    }

    /// For each group, the most lights that one point can be given. If the device bins the lights,
    /// this is an estimate from an earlier frame.
    pub fn longest_loops(&self) -> [usize; Group::COUNT] {
        let known = self.binner.longest_loops();
        let tiled =
            |group| (self.on_device.as_ref()).map_or(0, |binner| binner.longest_tiles(group));
        Group::ALL.map(|group| known[group as usize] + tiled(group))
    }

    /// Whether [`Self::longest_loops`] is only an upper limit, because no frame like this one has been
    /// read back.
    pub fn is_unmeasured(&self) -> bool {
        (self.on_device.as_ref()).is_some_and(DeviceBinner::is_unmeasured)
    }

    /// After a survey, takes its counts, and makes the frame itself bin the lights too.
    pub fn bin_again(&mut self) -> Result<()> {
        self.uploaded = false;
        self.bin(true).map(drop)
    }

    /// How many lights the CPU does not know the places of.
    pub fn uncounted_lights(&self) -> usize {
        self.on_device
            .as_ref()
            .map_or(0, DeviceBinner::culled_count)
    }

    /// If the device bins the lights, learns what it found in the newest frame that has finished.
    pub fn read_back(&mut self) {
        self.on_device.iter_mut().for_each(DeviceBinner::read_back);
    }

    /// How many lights reach into the view. If the device bins them, that is as last read back.
    pub fn in_view(&self) -> usize {
        match &self.on_device {
            Some(on_device) => on_device.culled_in_view() + self.binner.global_lights(),
            None => self.binner.in_view(),
        }
    }

    /// The length of the longer of the light buffer and the list buffer.
    pub fn longest_bytes(&self) -> usize {
        let on_host = || self.binner.texels() * size_of::<Texel>();
        let lights = (self.on_device.as_ref()).map_or_else(on_host, DeviceBinner::bytes);
        lights.max(size_of_val(self.binner.list_texels()))
    }

    /// Bins the lights into mapped memory if they have moved, and returns the number of bytes written.
    /// At most one earlier frame may still be running, and none if the device is `idle`.
    pub fn bin(&mut self, idle: bool) -> Result<usize> {
        let (false, Some((view, _))) = (self.uploaded, self.binned_for) else {
            return Ok(0);
        };
        if let Some(on_device) = &mut self.on_device {
            self.uploaded = true;
            return on_device.stage(idle);
        }
        let (device, name) = (&self.device, self.name);
        if !idle {
            self.copies.swap(0, 1);
        }
        let new_buffer =
            |name| DynamicBuffer::new(device, name, texel_buffer::USAGE, &self.techniques);
        let (mut copy, mut is_new) = match self.copies[0].take() {
            Some(copy) => (copy, false),
            None => {
                let copy = BufferCopy {
                    lights: new_buffer(name)?,
                    lists: new_buffer("light lists")?,
                    has_lists: false,
                    set: DescriptorSet::new(&self.layout, name)?,
                };
                (copy, true)
            }
        };
        // The lists' length is known only once they are made. If they do not fit, the second try will.
        let mut fits = false;
        while !fits {
            is_new |= copy
                .lights
                .reserve(self.binner.texels() * size_of::<Texel>())?;
            copy.lights.fill_up_to(|out| {
                fits = self.binner.bin(&view, bytemuck::cast_slice_mut(out));
                self.binner.texels() * size_of::<Texel>()
            });
            let remedy = "Use fewer lights, or another device.";
            texel_buffer::check_size(device, "the lights in view", self.longest_bytes(), remedy)?;
        }
        let mut bytes = self.binner.texels() * size_of::<Texel>();
        if is_new {
            texel_buffer::bind(device, copy.lights.buffer(), name, &copy.set, 0)?;
        }
        if !std::mem::replace(&mut copy.has_lists, true) {
            bytes += copy.lists.write(self.binner.list_texels())?;
            texel_buffer::bind(device, copy.lists.buffer(), "light lists", &copy.set, 2)?;
        }
        (self.copies[0], self.uploaded) = (Some(copy), true);
        Ok(bytes)
    }

    /// Records the copies to device memory of what has just been written.
    pub fn record_upload(&mut self, commands: &mut Commands) {
        if let Some(copy) = &mut self.copies[0] {
            copy.lights.record_upload(commands);
            copy.lists.record_upload(commands);
        }
    }

    /// Records the compute passes, if the device bins the lights and they have moved.
    pub fn record_binning(&mut self, commands: &mut Commands) {
        if let Some(on_device) = &mut self.on_device {
            on_device.record(commands);
        }
    }

    /// The set that binds the current light buffer.
    pub fn set(&self) -> Option<&DescriptorSet> {
        let on_device = self.on_device.as_ref().map(|binner| &binner.light_set);
        on_device.or(self.copies[0].as_ref().map(|copy| &copy.set))
    }
}

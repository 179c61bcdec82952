//! The light buffer on the device, and the light binner that fills it.

use std::sync::Arc;

use super::gpu_scene::GpuScene;
use super::texel_buffer;
use super::tuning::Techniques;
use super::upload::DynamicBuffer;
use crate::Result;
use crate::binning::layout::Texel;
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
    pub binner: Binner,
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
    pub fn set_scene(&mut self, gpu_scene: &GpuScene, other: Option<&Self>) {
        let GpuScene {
            scene,
            light_lists,
            scene_bounds,
            ..
        } = gpu_scene;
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
            self.binner.cull(&FrameState { scene, pose, view });
            self.uploaded = false;
        }
    }

    pub fn bin(&mut self) {
        if let (false, Some((view, _))) = (self.uploaded, &self.binned_for) {
            self.binner.bin(view);
        }
    }

    /// The length of the longer of the light buffer and the list buffer.
    pub fn longest_bytes(&self) -> usize {
        self.binner.texels().max(self.binner.list_texels().len()) * size_of::<Texel>()
    }

    /// Writes the lists if they have changed, and returns the number of bytes written. At most one
    /// earlier frame may still be running, and none if the device is `idle`.
    pub fn upload(&mut self, idle: bool) -> Result<usize> {
        let (false, Some((view, _))) = (self.uploaded, self.binned_for) else {
            return Ok(0);
        };
        let (device, name) = (&self.device, self.name);
        let remedy = "Use fewer lights, or another device.";
        texel_buffer::check_size(device, "the lights in view", self.longest_bytes(), remedy)?;
        if !idle {
            self.copies.swap(0, 1);
        }
        let new_buffer =
            |name| DynamicBuffer::new(device, name, texel_buffer::USAGE, &self.techniques);
        let (mut copy, is_new) = match self.copies[0].take() {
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
        let mut bytes = self.binner.texels() * size_of::<Texel>();
        if copy.lights.reserve(bytes)? || is_new {
            texel_buffer::bind(device, copy.lights.buffer(), name, &copy.set, 0)?;
        }
        copy.lights.fill(bytes, |out| {
            self.binner.write(&view, bytemuck::cast_slice_mut(out))
        })?;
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

    /// The set that binds what was uploaded last.
    pub fn set(&self) -> Option<&DescriptorSet> {
        self.copies[0].as_ref().map(|copy| &copy.set)
    }
}

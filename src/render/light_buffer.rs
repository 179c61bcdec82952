//! The light buffer on the device, and the choice of the loops that read it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::gpu_scene::GpuScene;
use super::specialization::{DeviceConstants, LightConstants};
use super::tuning::Techniques;
use super::upload::DynamicBuffer;
use crate::binning::layout::{Group, Texel};
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{BufferView, Descriptor, DescriptorSet, Device, SetLayout};
use crate::scene::Scene;
use crate::{Error, ErrorKind, Result};

/// One copy of the light buffer, and the set that binds it.
struct BufferCopy {
    memory: DynamicBuffer,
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
        let scene = &gpu_scene.scene;
        self.binner
            .set_scene(scene, other.map(|other| &other.binner));
        self.binned_for = None;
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

    /// Writes the lists if they have changed, and returns the number of bytes written. At most one
    /// earlier frame may still be running, and none if the device is `idle`.
    pub fn upload(&mut self, idle: bool) -> Result<usize> {
        let (false, Some((view, _))) = (self.uploaded, self.binned_for) else {
            return Ok(0);
        };
        let bytes = self.binner.texels() * size_of::<Texel>();
        let [by_block, by_view] = self.readable_bytes();
        if bytes > by_block.max(by_view) {
            let problem = format!(
                "the lights in view need a buffer of {} MB, more than this device can read",
                bytes >> 20
            );
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Use fewer lights, or another device."));
        }
        if !idle {
            self.copies.swap(0, 1);
        }
        let copy = self.copy_with_capacity(bytes)?;
        let copy = self.copies[0].insert(copy);
        self.binner.write(
            &view,
            bytemuck::cast_slice_mut(&mut copy.memory.buffer.bytes_mut()[..bytes]),
        );
        self.uploaded = true;
        Ok(bytes)
    }

    /// How many bytes a shader can read through the storage block, and through the texel view.
    fn readable_bytes(&self) -> [usize; 2] {
        let capabilities = &self.device.capabilities;
        let texels = capabilities
            .limits
            .max_texel_buffer_elements
            .min(i32::MAX as u32) as usize;
        [
            capabilities.limits.max_storage_buffer_range as usize,
            if capabilities.texel_fetch {
                texels * size_of::<Texel>()
            } else {
                size_of::<Texel>()
            },
        ]
    }

    /// Takes the current copy, or a larger one.
    fn copy_with_capacity(&mut self, bytes: usize) -> Result<BufferCopy> {
        if let Some(copy) = self.copies[0]
            .take()
            .filter(|copy| copy.memory.buffer.size() >= bytes)
        {
            return Ok(copy);
        }
        let usage =
            vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER;
        let mut memory = DynamicBuffer::new(&self.device, self.name, usage)?;
        memory.reserve(bytes)?;
        let buffer = &memory.buffer;
        let [by_block, by_view] = self.readable_bytes().map(|most| most.min(buffer.size()));
        let view = BufferView::new(buffer, self.name, vk::Format::R32G32B32A32_UINT, by_view)?;
        let set = DescriptorSet::new(&self.layout, self.name)?;
        set.write(0, Descriptor::Start(buffer, by_block));
        set.write(1, Descriptor::Texels(&view));
        Ok(BufferCopy { memory, set })
    }

    /// How the shaders are to read what was uploaded.
    pub fn binding(&self) -> Option<LightBinding<'_>> {
        let techniques = &self.techniques;
        let bytes = self.binner.texels() * size_of::<Texel>();
        let [by_block, by_view] = self.readable_bytes();
        let texel_fetch = bytes <= by_view && (techniques.prefer_texel_buffer || bytes > by_block);
        let max_iterations = techniques.loop_limit.map_or(usize::MAX, |limit| {
            limit.saturating_sub(self.binner.tree_steps()).max(1000)
        });
        let [
            tiled_points,
            tiled_general,
            global_points,
            global_general,
            _,
            listed,
        ] = self.binner.longest_loops();
        let (tiled, global) = (tiled_points + tiled_general, global_points + global_general);
        // A quad takes four lights in one iteration. For 32 entries of a tile it needs at most 17:
        // one of the outer loop, eight to test them and eight to shade them.
        let quad_iterations = tiled * 17 / 32 + global / 4 + listed;
        let [point_grids, general_grids] = self.binner.grids().map(|grids| grids as u32);
        Some(LightBinding {
            set: &self.copies[0].as_ref()?.set,
            device: DeviceConstants {
                texel_fetch: texel_fetch.into(),
                sampler_anisotropy: techniques.sampler_anisotropy.is_some().into(),
                fast_equation: techniques.fast_equation.into(),
            },
            binner: &self.binner,
            constants: LightConstants {
                terms: self.binner.terms().map(|terms| terms.bits()),
                point_grids,
                general_grids,
                unroll: (tiled + global + listed)
                    .div_ceil(max_iterations)
                    .next_power_of_two() as u32,
            },
            quads: techniques.quad_loops && texel_fetch && quad_iterations <= max_iterations,
        })
    }
}

/// What a draw needs to know of the lights.
#[derive(Clone, Copy)]
pub struct LightBinding<'a> {
    pub set: &'a DescriptorSet,
    pub device: DeviceConstants,
    binner: &'a Binner,
    constants: LightConstants,
    quads: bool,
}

impl LightBinding<'_> {
    /// Returns the specialization constants for one object, whether it uses the quad loops, and its
    /// range of the listed lights. Only the fragments of triangles run `in_quads`.
    pub fn for_object(
        &self,
        scene: &Scene,
        object: usize,
        in_quads: bool,
    ) -> (LightConstants, bool, Range<u32>) {
        let list = self.binner.list(object);
        let mut constants = self.constants;
        let (shared, listed) = constants.terms.split_at_mut(Group::Listed as usize);
        if scene.objects[object].lights.is_some() {
            shared.fill(0);
        }
        if list.is_empty() {
            listed.fill(0);
        }
        let quads = self.quads && in_quads && shared.iter().any(|&terms| terms != 0);
        if quads {
            constants.unroll = 1;
        }
        (constants, quads, list)
    }
}

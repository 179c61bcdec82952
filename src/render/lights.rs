//! The light buffer on the device, and the choice of the loops that read it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::features::{DeviceFeatures, LightFeatures};
use super::stage::Stage;
use super::textures::sampler_anisotropy;
use super::upload::Stream;
use crate::binning::layout::{Group, Texel};
use crate::binning::{Binner, Moment, Processor, View};
use crate::gpu::{BufferView, Descriptor, DescriptorSet, Device, SetLayout};
use crate::scene::Scene;
use crate::{Error, ErrorKind, Result};

/// lavapipe ends a shader's loops, silently, after 65,535 turns in all. This leaves some spare.
const SOFTWARE_TURNS: usize = 60_000;

/// One copy of the light buffer, and the set that binds it.
struct BufferCopy {
    stream: Stream,
    set: DescriptorSet,
}

/// The lights of a scene, binned for one view.
pub struct Lights {
    pub binner: Binner,
    device: Arc<Device>,
    layout: SetLayout,
    name: &'static str,
    /// The first is current. A frame in flight may still be reading it when the next is written.
    copies: [Option<BufferCopy>; 2],
    /// What the binner's lists are for.
    binned_for: Option<(View, f64)>,
    /// Whether the current copy holds those lists.
    uploaded: bool,
    moves: bool,
    culling: bool,
}

impl Lights {
    pub fn new(
        device: &Arc<Device>,
        layout: &SetLayout,
        name: &'static str,
        culling: bool,
    ) -> Self {
        let processor = match device.capabilities.is_software {
            true => Processor::Software,
            false => Processor::Hardware,
        };
        Self {
            binner: Binner::new(culling, processor),
            device: device.clone(),
            layout: layout.clone(),
            name,
            copies: [None, None],
            binned_for: None,
            uploaded: false,
            moves: false,
            culling,
        }
    }

    /// The fields that `other` has generated are shared.
    pub fn set_stage(&mut self, stage: &Stage, other: Option<&Self>) {
        let scene = &stage.scene;
        self.binner
            .set_scene(scene, other.map(|other| &other.binner));
        self.binned_for = None;
        let light_moves = |i: usize| scene.lights[i].enabled && stage.pose.light_moves(scene, i);
        self.moves = (0..scene.lights.len()).any(light_moves)
            || scene.light_fields.iter().any(|field| field.orbit.moves());
    }

    /// Lets go of the scene's lights and of the buffers, until the next stage.
    pub fn release(&mut self) {
        *self = Self::new(&self.device, &self.layout, self.name, self.culling);
    }

    /// The next view is binned afresh.
    pub fn forget(&mut self) {
        self.binned_for = None;
    }

    /// Moves and culls the lights, unless neither they nor the view have moved.
    pub fn cull(&mut self, stage: &Stage, view: &View) {
        let wanted = (*view, if self.moves { stage.pose.time() } else { 0.0 });
        if self.binned_for.replace(wanted) != Some(wanted) {
            let (scene, pose) = (&stage.scene, &stage.pose);
            self.binner.cull(&Moment { scene, pose, view });
            self.uploaded = false;
        }
    }

    pub fn bin(&mut self) {
        if let (false, Some((view, _))) = (self.uploaded, &self.binned_for) {
            self.binner.bin(view);
        }
    }

    /// Writes the lists if they are new, and says how many bytes that was. At most one earlier
    /// frame may be running, and none if the device is `idle`.
    pub fn upload(&mut self, idle: bool) -> Result<usize> {
        let (false, Some((view, _))) = (self.uploaded, self.binned_for) else {
            return Ok(0);
        };
        let bytes = self.binner.texels() * size_of::<Texel>();
        let [by_block, by_view] = self.reach();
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
        let copy = self.copy_with_room(bytes)?;
        let copy = self.copies[0].insert(copy);
        self.binner.write(
            &view,
            bytemuck::cast_slice_mut(&mut copy.stream.buffer.bytes_mut()[..bytes]),
        );
        self.uploaded = true;
        Ok(bytes)
    }

    /// How many bytes a shader can read through the storage block, and through the texel view.
    fn reach(&self) -> [usize; 2] {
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
    fn copy_with_room(&mut self, bytes: usize) -> Result<BufferCopy> {
        if let Some(copy) = self.copies[0]
            .take()
            .filter(|copy| copy.stream.buffer.size() >= bytes)
        {
            return Ok(copy);
        }
        let usage =
            vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER;
        let mut stream = Stream::new(&self.device, self.name, usage)?;
        stream.reserve(bytes)?;
        let buffer = &stream.buffer;
        let [by_block, by_view] = self.reach().map(|reach| reach.min(buffer.size()));
        let view = BufferView::new(buffer, self.name, vk::Format::R32G32B32A32_UINT, by_view)?;
        let set = DescriptorSet::new(&self.layout, self.name)?;
        set.write(0, Descriptor::Start(buffer, by_block));
        set.write(1, Descriptor::Texels(&view));
        Ok(BufferCopy { stream, set })
    }

    /// How the shaders are to read what was uploaded.
    pub fn reader(&self) -> Option<LightReader<'_>> {
        let capabilities = &self.device.capabilities;
        let texel_fetch = capabilities.texel_fetch
            && self.binner.texels() * size_of::<Texel>() <= self.reach()[1];
        let most_turns = match capabilities.is_software {
            true => SOFTWARE_TURNS
                .saturating_sub(self.binner.tree_turns())
                .max(1000),
            false => usize::MAX,
        };
        let [points, others, endless_points, endless_others, _, listed] =
            self.binner.longest_loops();
        let (tiled, endless) = (points + others, endless_points + endless_others);
        // A quad takes four lights in a turn, and for 32 entries needs at most 17 turns.
        let quad_turns = tiled * 17 / 32 + endless / 4 + listed;
        let [point_grids, other_grids] = self.binner.grids().map(|grids| grids as u32);
        Some(LightReader {
            set: &self.copies[0].as_ref()?.set,
            device: DeviceFeatures {
                texel_fetch: texel_fetch.into(),
                sampler_anisotropy: sampler_anisotropy(&self.device).is_some().into(),
            },
            binner: &self.binner,
            features: LightFeatures {
                terms: self.binner.terms().map(|terms| terms.0),
                point_grids,
                other_grids,
                unroll: (tiled + endless + listed)
                    .div_ceil(most_turns)
                    .next_power_of_two() as u32,
            },
            quads: self.culling
                && capabilities.quad_operations
                && texel_fetch
                && quad_turns <= most_turns,
        })
    }
}

/// What a draw needs to know of the lights.
#[derive(Clone, Copy)]
pub struct LightReader<'a> {
    pub set: &'a DescriptorSet,
    pub device: DeviceFeatures,
    binner: &'a Binner,
    features: LightFeatures,
    quads: bool,
}

impl LightReader<'_> {
    /// For one object: the features, whether quads may share the work, and its run of the listed
    /// lights. Only the fragments of triangles run `in_quads`.
    pub fn for_object(
        &self,
        scene: &Scene,
        object: usize,
        in_quads: bool,
    ) -> (LightFeatures, bool, Range<u32>) {
        let list = self.binner.list(object);
        let mut features = self.features;
        let (shared, listed) = features.terms.split_at_mut(Group::Listed as usize);
        if scene.objects[object].lights.is_some() {
            shared.fill(0);
        }
        if list.is_empty() {
            listed.fill(0);
        }
        let quads = self.quads && in_quads && shared.iter().any(|&terms| terms != 0);
        if quads {
            features.unroll = 1;
        }
        (features, quads, list)
    }
}

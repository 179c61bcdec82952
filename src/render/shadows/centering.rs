//! Getting the top level into the caster buffer, centred on the eye.
//!
//! The host centres a small one and uploads all of it. A large one stays on the device as its
//! records, of which only the changed ones are uploaded, and a compute pass centres those.

use ash::vk::BufferUsageFlags as Usage;
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::buffer::CasterBuffer;
use super::layout::{CASTERS_ROOT, INSTANCE_TEXELS};
use super::structures::MOST_TEXELS;
use super::top_level::{Record, TopLevel};
use crate::Result;
use crate::binning::layout::Texel;
use crate::binning::split_double;
use crate::gpu::{Buffer, Descriptor, DescriptorSet};
use crate::render::memory::patches::Patches;
use crate::render::memory::upload::{DynamicBuffer, Upload};
use crate::render::setup::Setup;

/// Up to this many casters, uploading them all costs less than a dispatch and its barriers.
const MOST_ON_HOST: usize = 1024;

/// The push constants of `shaders/shadows/center_top_level.comp`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct CenteringJob {
    pub eye_high: Vec3,
    pub caster_count: u32,
    pub eye_low: Vec3,
    pub box_count: u32,
    pub instances: u32,
}

/// The mapped memory of one frame in flight.
pub struct CasterStaging {
    texels: DynamicBuffer,
    patches: Patches,
}

impl CasterStaging {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (name, usage) = ("staging for shadow casters", Usage::TRANSFER_SRC);
        Ok(Self {
            texels: DynamicBuffer::new(&setup.device, name, usage, &setup.techniques)?,
            patches: Patches::new(setup, name)?,
        })
    }
}

/// The records on the device, and the only set of the shader.
pub struct Records {
    pub buffer: Buffer,
    pub set: DescriptorSet,
}

/// What this frame does to the top level in one caster buffer.
#[derive(Default)]
pub struct Centering {
    /// If the host has centred it: its texels, and then those of the instances for ray queries.
    texels: Vec<Texel>,
    instance_texels: usize,
    /// If the device is to centre it.
    job: Option<CenteringJob>,
    records: Option<Records>,
}

impl Centering {
    /// Leaves the top level as the last frame had it.
    pub fn skip(&mut self) {
        self.texels.clear();
        (self.instance_texels, self.job) = (0, None);
    }

    /// Centres `top_level` on the `eye`, or plans for the device to. Records are twice the size of
    /// what is made from them, so the host also does it if most casters have `moved`.
    pub fn plan(
        &mut self,
        top_level: &TopLevel,
        moved: usize,
        eye: DVec3,
        casters: &CasterBuffer,
        setup: &Setup,
    ) {
        self.skip();
        let count = top_level.caster_count();
        let queried = casters.structures.as_ref().filter(|_| top_level.is_sound());
        let most_bytes = setup.device.capabilities.limits.max_storage_buffer_range as usize;
        let is_in_reach = casters.top_level_end <= MOST_TEXELS.min(most_bytes / size_of::<Texel>())
            && top_level.record_count() * size_of::<Record>() <= most_bytes;
        if count <= MOST_ON_HOST || 2 * moved > count || !is_in_reach {
            top_level.write_centered(eye, queried.is_some(), &mut self.texels);
            self.instance_texels = queried.map_or(0, |_| INSTANCE_TEXELS * count);
            return;
        }
        let [eye_high, eye_low] = split_double(top_level.axes * eye);
        self.job = Some(CenteringJob {
            eye_high,
            caster_count: count as u32,
            eye_low,
            box_count: top_level.box_count() as u32,
            instances: queried.map_or(0, |structures| structures.instances as u32),
        });
    }

    /// Writes what the plan uploads to `staging`, and returns the number of bytes.
    pub fn stage(
        &mut self,
        top_level: &mut TopLevel,
        casters: &CasterBuffer,
        staging: &mut CasterStaging,
        setup: &Setup,
    ) -> Result<usize> {
        if self.job.is_none() {
            return staging.texels.write(&self.texels);
        }
        let bytes = top_level.record_count() * size_of::<Record>();
        self.records.take_if(|old| old.buffer.size() < bytes);
        if self.records.is_none() {
            self.records = Some(Records::new(bytes, casters, setup)?);
            top_level.stale.insert_all();
        }
        let mut stale = std::mem::take(&mut top_level.stale);
        let written = (staging.patches).write(&mut stale, |index| top_level.record(index));
        top_level.stale = stale;
        written
    }

    /// The work of the compute pass, if it has any.
    pub fn job(&self) -> Option<(&CenteringJob, &Records)> {
        self.job.as_ref().zip(self.records.as_ref())
    }

    /// The copies from `staging`.
    pub fn uploads<'a>(
        &'a self,
        casters: &'a CasterBuffer,
        staging: &'a CasterStaging,
    ) -> impl Iterator<Item = Upload<'a>> {
        let copy = |from: usize, to: usize, texels: usize| {
            let [from, to, bytes] = [from, to, texels].map(|texels| texels * size_of::<Texel>());
            Upload::new(staging.texels.buffer(), from, &casters.buffer, to, bytes)
        };
        let length = self.texels.len() - self.instance_texels;
        let instances = (casters.structures.as_ref())
            .and_then(|structures| copy(length, structures.instances, self.instance_texels));
        let patches = (self.job().into_iter())
            .flat_map(|(_, records)| staging.patches.uploads(&records.buffer));
        patches
            .chain(copy(0, CASTERS_ROOT, length))
            .chain(instances)
    }
}

impl Records {
    fn new(bytes: usize, casters: &CasterBuffer, setup: &Setup) -> Result<Self> {
        let name = "records of the shadow casters";
        let buffer = Buffer::storage(&setup.device, name, bytes, Usage::empty())?;
        let set = DescriptorSet::new(&setup.layouts.caster_tasks, name)?;
        let top_level = casters.top_level_end * size_of::<Texel>();
        set.write(0, Descriptor::Start(&casters.buffer, top_level));
        set.write(1, Descriptor::Storage(&buffer));
        Ok(Self { buffer, set })
    }
}

//! Descriptor sets, their layouts, and the pools that they are allocated from.

use std::sync::{Arc, Mutex};

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Type};

use super::error::During;
use super::handle::{KeepAlive, Owned, Shared};
use super::spirv::reflection::DescriptorUse;
use super::tracker::Tracker;
use super::{AccelerationStructure, Buffer, BufferView, Device, ImageView, Sampler};
use crate::Result;
use crate::error::lock;

/// A descriptor set layout. It owns the pools that its sets are allocated from.
#[derive(Clone)]
pub(crate) struct SetLayout(pub(super) Arc<Layout>);

pub(super) struct Layout {
    pub handle: Owned<vk::DescriptorSetLayout>,
    pub bindings: Vec<(Type, vk::ShaderStageFlags)>,
    name: String,
    pools: Mutex<Vec<Pool>>,
}

/// All the sets in a pool have the same layout, so Vulkan guarantees that it never fragments.
struct Pool {
    handle: Owned<vk::DescriptorPool>,
    free_sets: u32,
}

impl SetLayout {
    /// Bindings are numbered from 0 in the order given, and each holds one descriptor.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        bindings: &[(Type, vk::ShaderStageFlags)],
    ) -> Result<Self> {
        assert!(!bindings.is_empty(), "a set layout needs a binding");
        let described: Vec<_> = (0..)
            .zip(bindings)
            .map(|(binding, &(kind, stages))| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding)
                    .descriptor_type(kind)
                    .descriptor_count(1)
                    .stage_flags(stages)
            })
            .collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&described);
        // SAFETY: the bindings are numbered uniquely, and refer to no other object.
        let handle = unsafe {
            let layout = device.raw.create_descriptor_set_layout(&info, None);
            Owned::new(device, name, layout.during("vkCreateDescriptorSetLayout")?)
        };
        Ok(Self(Arc::new(Layout {
            handle,
            bindings: bindings.to_vec(),
            name: name.to_owned(),
            pools: Mutex::default(),
        })))
    }
}

impl Layout {
    /// Returns a new set and the index of its pool.
    fn allocate(&self) -> Result<(vk::DescriptorSet, usize)> {
        let mut pools = lock(&self.pools);
        let with_space = pools.iter().position(|pool| pool.free_sets > 0);
        let index = with_space.unwrap_or(pools.len());
        if with_space.is_none() {
            // Each new pool holds twice as many sets as the previous one, up to 1,024.
            pools.push(self.new_pool(8 << index.min(7))?);
        }
        let layouts = [self.handle.raw];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(pools[index].handle.raw)
            .set_layouts(&layouts);
        // SAFETY: the pool is locked, and has a free set.
        let sets = unsafe { self.handle.device.raw.allocate_descriptor_sets(&info) }
            .during("vkAllocateDescriptorSets")?;
        pools[index].free_sets -= 1;
        Ok((sets[0], index))
    }

    fn new_pool(&self, sets: u32) -> Result<Pool> {
        let device = &self.handle.device;
        let sizes: Vec<_> = (self.bindings.iter())
            .map(|&(ty, _)| {
                vk::DescriptorPoolSize::default()
                    .ty(ty)
                    .descriptor_count(sets)
            })
            .collect();
        let info = vk::DescriptorPoolCreateInfo::default()
            .flags(vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET)
            .max_sets(sets)
            .pool_sizes(&sizes);
        // SAFETY: the pool has at least one set and one descriptor.
        let handle = unsafe {
            let pool = device.raw.create_descriptor_pool(&info, None);
            Owned::new(device, &self.name, pool.during("vkCreateDescriptorPool")?)
        };
        Ok(Pool {
            handle,
            free_sets: sets,
        })
    }
}

/// A resource to write into a binding.
#[derive(Clone, Copy)]
pub(crate) enum Descriptor<'a> {
    /// A whole uniform buffer.
    Uniform(&'a Buffer),
    /// A whole storage buffer.
    Storage(&'a Buffer),
    /// The given number of bytes from the start of a uniform or storage buffer.
    Start(&'a Buffer, usize),
    /// The same from an offset, which comes first and must suit the device's alignment.
    Part(&'a Buffer, usize, usize),
    /// A storage texel buffer.
    Texels(&'a BufferView),
    /// A combined image sampler, with the layout that the image will be in when it is sampled.
    Texture(&'a ImageView, &'a Sampler, vk::ImageLayout),
    /// A top-level acceleration structure.
    Structure(&'a AccelerationStructure),
}

/// A descriptor set. It keeps the resources that are written into it alive. Clones share one set.
#[derive(Clone)]
pub(crate) struct DescriptorSet(Arc<Set>);

struct Set {
    raw: vk::DescriptorSet,
    pool: usize,
    contents: Mutex<Contents>,
    tracker: Tracker,
    layout: Arc<Layout>,
}

struct Contents {
    bindings: Vec<Option<BoundResource>>,
    /// Counts writes. Writing a set invalidates any command buffer that has already bound it.
    version: u64,
}

struct BoundResource {
    /// The buffer or view, and the sampler if there is one.
    _keep_alive: (KeepAlive, Option<KeepAlive>),
    buffer_tracker: Option<Arc<Tracker>>,
    view_type: Option<crate::gpu::spirv::reflection::TextureType>,
}

impl DescriptorSet {
    pub(crate) fn new(layout: &SetLayout, name: &str) -> Result<Self> {
        let layout = layout.0.clone();
        let (raw, pool) = layout.allocate()?;
        // SAFETY: the set has just been allocated on this device.
        unsafe { layout.handle.device.set_debug_name(raw, name) };
        let bindings = layout.bindings.iter().map(|_| None).collect();
        Ok(Self(Arc::new(Set {
            raw,
            pool,
            contents: Mutex::new(Contents {
                bindings,
                version: 0,
            }),
            tracker: Tracker::default(),
            layout,
        })))
    }

    /// Write a set before binding it. A recording that bound it earlier can no longer be submitted.
    ///
    /// # Panics
    /// If the descriptor does not suit the binding, or a pending submission uses the set.
    #[track_caller]
    pub(crate) fn write(&self, binding: u32, descriptor: Descriptor<'_>) {
        let Set { raw, layout, .. } = &*self.0;
        let device = &*layout.handle.device;
        let (descriptor_type, _) = layout.bindings[binding as usize];
        descriptor.check(descriptor_type, &device.capabilities.limits);

        let mut write = vk::WriteDescriptorSet::default()
            .dst_set(*raw)
            .dst_binding(binding)
            .descriptor_type(descriptor_type);
        let (buffer_info, texel_view, image_info, structures, mut structure_info);
        let resource = match descriptor {
            Descriptor::Uniform(buffer) | Descriptor::Storage(buffer) => {
                return self.write(binding, Descriptor::Start(buffer, buffer.size()));
            }
            Descriptor::Start(buffer, range) => {
                return self.write(binding, Descriptor::Part(buffer, 0, range));
            }
            Descriptor::Part(buffer, offset, range) => {
                buffer_info = [vk::DescriptorBufferInfo::default()
                    .buffer(buffer.handle.raw_on(device))
                    .offset(offset as u64)
                    .range(range as u64)];
                write = write.buffer_info(&buffer_info);
                BoundResource::buffer(&buffer.handle.keep_alive, &buffer.tracker)
            }
            Descriptor::Structure(structure) => {
                structures = [structure.handle.raw_on(device)];
                structure_info = vk::WriteDescriptorSetAccelerationStructureKHR::default()
                    .acceleration_structures(&structures);
                write = write.descriptor_count(1).push_next(&mut structure_info);
                BoundResource::buffer(&structure.handle.keep_alive, &structure.buffer.tracker)
            }
            Descriptor::Texels(view) => {
                texel_view = [view.handle.raw_on(device)];
                write = write.texel_buffer_view(&texel_view);
                BoundResource::buffer(&view.handle.keep_alive, &view.tracker)
            }
            Descriptor::Texture(view, Sampler(sampler), image_layout) => {
                image_info = [vk::DescriptorImageInfo {
                    sampler: sampler.raw_on(device),
                    image_view: view.handle.raw_on(device),
                    image_layout,
                }];
                write = write.image_info(&image_info);
                let sampler = Some(sampler.keep_alive.clone());
                BoundResource {
                    _keep_alive: (view.handle.keep_alive.clone(), sampler),
                    buffer_tracker: None,
                    view_type: Some((view.view_type, view.image.samples.as_raw() > 1)),
                }
            }
        };

        let mut contents = lock(&self.0.contents);
        let _access = self.0.tracker.host_access(device, "the descriptor set");
        // SAFETY: the descriptor was checked, and the set is locked and not in use on the device.
        unsafe { device.raw.update_descriptor_sets(&[write], &[]) };
        contents.bindings[binding as usize] = Some(resource);
        contents.version += 1;
    }

    pub(super) fn handle(&self) -> Shared<vk::DescriptorSet> {
        Shared {
            raw: self.0.raw,
            device: self.0.layout.handle.device.raw.handle(),
            keep_alive: self.0.clone(),
        }
    }

    pub(super) fn has_layout(&self, layout: &SetLayout) -> bool {
        Arc::ptr_eq(&self.0.layout, &layout.0)
    }

    /// Whether the binding that a shader uses has been written, with the type of view it expects.
    pub(super) fn satisfies(&self, used: &DescriptorUse) -> bool {
        let contents = lock(&self.0.contents);
        let resource = contents.bindings[used.binding as usize].as_ref();
        resource.is_some_and(|resource| resource.view_type == used.view_type)
    }

    pub(super) fn version(&self) -> u64 {
        lock(&self.0.contents).version
    }

    /// Panics if the set has been written since it was bound, when its version was `bound_version`.
    pub(super) fn check_version(&self, bound_version: u64) {
        lock(&self.0.contents).check_version(bound_version);
    }

    /// Records that a submission uses the set and its buffers. The version is checked again under
    /// the same lock, in case another thread has just written the set.
    pub(super) fn mark_submitted(&self, bound_version: u64, submission: u64) {
        let contents = lock(&self.0.contents);
        contents.check_version(bound_version);
        self.0.tracker.mark_submitted(submission);
        let resources = contents.bindings.iter().flatten();
        for tracker in resources.filter_map(|resource| resource.buffer_tracker.as_ref()) {
            tracker.mark_submitted(submission);
        }
    }
}

impl Contents {
    fn check_version(&self, bound_version: u64) {
        assert!(
            self.version == bound_version,
            "a descriptor set was written after it had been bound"
        );
    }
}

impl BoundResource {
    fn buffer(keep_alive: &KeepAlive, tracker: &Arc<Tracker>) -> Self {
        Self {
            _keep_alive: (keep_alive.clone(), None),
            buffer_tracker: Some(tracker.clone()),
            view_type: None,
        }
    }
}

impl Descriptor<'_> {
    /// Panics unless this can be written into a binding of `descriptor_type`.
    #[track_caller]
    fn check(self, descriptor_type: Type, limits: &vk::PhysicalDeviceLimits) {
        let (buffer, offset, range, usage, max_range, alignment) = match (self, descriptor_type) {
            (Self::Part(buffer, offset, range), Type::UNIFORM_BUFFER) => {
                let (most, step) = (
                    limits.max_uniform_buffer_range,
                    limits.min_uniform_buffer_offset_alignment,
                );
                (buffer, offset, range, Usage::UNIFORM_BUFFER, most, step)
            }
            (Self::Part(buffer, offset, range), Type::STORAGE_BUFFER) => {
                let (most, step) = (
                    limits.max_storage_buffer_range,
                    limits.min_storage_buffer_offset_alignment,
                );
                (buffer, offset, range, Usage::STORAGE_BUFFER, most, step)
            }
            (Self::Texture(view, ..), Type::COMBINED_IMAGE_SAMPLER) => {
                return view.image.check_usage(vk::ImageUsageFlags::SAMPLED);
            }
            (Self::Uniform(_), Type::UNIFORM_BUFFER)
            | (Self::Storage(_), Type::STORAGE_BUFFER)
            | (Self::Start(..), Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER)
            | (Self::Structure(_), Type::ACCELERATION_STRUCTURE_KHR)
            | (Self::Texels(_), Type::STORAGE_TEXEL_BUFFER) => return,
            _ => panic!("the descriptor does not suit a binding of type {descriptor_type:?}"),
        };
        buffer.check(usage, offset as u64, range as u64);
        assert!(
            (offset as u64).is_multiple_of(alignment),
            "a descriptor's offset is a multiple of {alignment}, not {offset}"
        );
        assert!(
            (1..=max_range as usize).contains(&range),
            "a descriptor's range is from 1 to {max_range} bytes, not {range}"
        );
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        let pool = &mut lock(&self.layout.pools)[self.pool];
        let device = &pool.handle.device.raw;
        // SAFETY: the pool is locked, and no command buffer uses the set, or it would be alive. The
        // specification lists no error for this call.
        let _ = unsafe { device.free_descriptor_sets(pool.handle.raw, &[self.raw]) };
        pool.free_sets += 1;
    }
}

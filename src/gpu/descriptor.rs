//! Descriptor sets, their layouts, and the pools behind them.

use std::sync::{Arc, Mutex};

use ash::vk;

use super::owned::{Keep, Owned, Shared, lock};
use super::result::During;
use super::{Buffer, BufferView, Device, ImageView, Sampler};
use crate::Result;

/// What a set's bindings hold. It owns the pools that its sets come from.
#[derive(Clone)]
pub(crate) struct SetLayout(pub(super) Arc<Layout>);

pub(super) struct Layout {
    pub handle: Owned<vk::DescriptorSetLayout>,
    name: String,
    types: Vec<vk::DescriptorType>,
    pools: Mutex<Vec<Pool>>,
}

/// All of a pool's sets are alike, so Vulkan promises that it never fragments.
struct Pool {
    handle: Owned<vk::DescriptorPool>,
    vacancies: u32,
}

impl SetLayout {
    /// Bindings are numbered from 0, and each holds one descriptor.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        bindings: &[(vk::DescriptorType, vk::ShaderStageFlags)],
    ) -> Result<Self> {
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
        // SAFETY: all that `info` points to is alive.
        let raw = unsafe { device.raw.create_descriptor_set_layout(&info, None) }
            .during("vkCreateDescriptorSetLayout")?;
        Ok(Self(Arc::new(Layout {
            handle: Owned::new(device, name, raw),
            name: name.to_owned(),
            types: bindings.iter().map(|&(kind, _)| kind).collect(),
            pools: Mutex::default(),
        })))
    }
}

impl Layout {
    /// Gives a new set, and the number of its pool.
    fn allocate(&self) -> Result<(vk::DescriptorSet, usize)> {
        let mut pools = lock(&self.pools);
        let vacant = pools.iter().position(|pool| pool.vacancies > 0);
        let index = vacant.unwrap_or(pools.len());
        if vacant.is_none() {
            // Each pool is twice the last, up to 1,024 sets.
            pools.push(self.new_pool(8 << index.min(7))?);
        }
        let layouts = [self.handle.raw];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(pools[index].handle.raw)
            .set_layouts(&layouts);
        // SAFETY: the lock gives this thread the pool, which has room.
        let sets = unsafe { self.handle.device.raw.allocate_descriptor_sets(&info) }
            .during("vkAllocateDescriptorSets")?;
        pools[index].vacancies -= 1;
        Ok((sets[0], index))
    }

    fn new_pool(&self, sets: u32) -> Result<Pool> {
        let device = &self.handle.device;
        let sizes: Vec<_> = (self.types.iter())
            .map(|&ty| {
                vk::DescriptorPoolSize::default()
                    .ty(ty)
                    .descriptor_count(sets)
            })
            .collect();
        let info = vk::DescriptorPoolCreateInfo::default()
            .flags(vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET)
            .max_sets(sets)
            .pool_sizes(&sizes);
        // SAFETY: all that `info` points to is alive.
        let raw = unsafe { device.raw.create_descriptor_pool(&info, None) }
            .during("vkCreateDescriptorPool")?;
        Ok(Pool {
            handle: Owned::new(device, &self.name, raw),
            vacancies: sets,
        })
    }
}

/// What a binding refers to.
#[derive(Clone, Copy)]
pub(crate) enum Descriptor<'a> {
    Uniform(&'a Buffer),
    /// Only so many bytes of a uniform or storage buffer, from its start.
    Start(&'a Buffer, usize),
    Texels(&'a BufferView),
    /// With the layout that the image will have when it is sampled.
    Texture(&'a ImageView, &'a Sampler, vk::ImageLayout),
}

/// A descriptor set, which keeps alive what is written in it. A clone is the same set.
#[derive(Clone)]
pub(crate) struct DescriptorSet(Arc<Set>);

struct Set {
    raw: vk::DescriptorSet,
    pool: usize,
    /// For each binding, its resource and perhaps a sampler.
    written: Mutex<Vec<[Option<Keep>; 2]>>,
    layout: Arc<Layout>,
}

impl DescriptorSet {
    pub(crate) fn new(layout: &SetLayout, name: &str) -> Result<Self> {
        let layout = layout.0.clone();
        let (raw, pool) = layout.allocate()?;
        layout.handle.device.name(raw, name);
        Ok(Self(Arc::new(Set {
            raw,
            pool,
            written: Mutex::new(vec![[None, None]; layout.types.len()]),
            layout,
        })))
    }

    /// Call it only while no recorded or running commands have the set bound.
    pub(crate) fn write(&self, binding: u32, descriptor: Descriptor<'_>) {
        let Set { raw, layout, .. } = &*self.0;
        let write = vk::WriteDescriptorSet::default()
            .dst_set(*raw)
            .dst_binding(binding)
            .descriptor_type(layout.types[binding as usize]);
        let mut written = lock(&self.0.written);
        let mut update = |write: vk::WriteDescriptorSet<'_>, keep: &Keep, also: Option<&Keep>| {
            // SAFETY: the lock gives this thread the set, which keeps what it now refers to.
            unsafe { (layout.handle.device.raw).update_descriptor_sets(&[write], &[]) };
            written[binding as usize] = [Some(keep.clone()), also.cloned()];
        };
        let mut update_buffer = |Buffer { handle, .. }: &Buffer, range: u64| {
            let info = vk::DescriptorBufferInfo::default()
                .buffer(handle.raw)
                .range(range);
            update(write.buffer_info(&[info]), &handle.keep, None);
        };
        match descriptor {
            Descriptor::Uniform(buffer) => update_buffer(buffer, vk::WHOLE_SIZE),
            Descriptor::Start(buffer, range) => update_buffer(buffer, range as u64),
            Descriptor::Texels(BufferView(view)) => {
                update(write.texel_buffer_view(&[view.raw]), &view.keep, None);
            }
            Descriptor::Texture(ImageView(view), Sampler(sampler), image_layout) => {
                let info = vk::DescriptorImageInfo {
                    sampler: sampler.raw,
                    image_view: view.raw,
                    image_layout,
                };
                update(write.image_info(&[info]), &view.keep, Some(&sampler.keep));
            }
        }
    }

    pub(super) fn handle(&self) -> Shared<vk::DescriptorSet> {
        Shared {
            raw: self.0.raw,
            keep: self.0.clone(),
        }
    }
}

impl Drop for Set {
    fn drop(&mut self) {
        let pool = &mut lock(&self.layout.pools)[self.pool];
        let device = &pool.handle.device.raw;
        // SAFETY: commands keep a bound set alive, and the lock gives this thread the pool. The
        // specification gives the call no way to fail.
        let _ = unsafe { device.free_descriptor_sets(pool.handle.raw, &[self.raw]) };
        pool.vacancies += 1;
    }
}

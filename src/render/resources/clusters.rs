//! The instances of a scene in clusters of neighbours, so that a frame need not look at each.
//!
//! Every instance has a slot, and a cluster is a range of slots. A buffer on the device can hold the
//! instances in that order, and one call then draws a cluster. When an instance moves, its slot is
//! written again and its cluster's box is fitted again. A move of the camera changes neither.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::{DVec3, DVec4, Vec3Swizzles};

use super::instance::Instance;
use super::uniforms::InstanceData;
use crate::Result;
use crate::gpu::{Buffer, Device, MemoryLocation};
use crate::render::memory::index_set::IndexSet;
use crate::render::memory::patches::Patches;
use crate::scene::Bounds;

/// Instances that lie close together, and that one call can draw.
#[derive(Default)]
pub struct Cluster {
    /// The slots of those that are shown. The hidden ones follow.
    pub shown: Range<u32>,
    /// The box around those, in the world.
    pub bounds: Bounds,
    /// Means over their own boxes: the area as seen along each axis, and the square of the longest side.
    pub mean_faces: DVec3,
    pub mean_square: f64,
    call_key: usize,
    /// The diagonal of its box when it was made, with the hidden instances in it.
    first_size: f64,
}

impl Cluster {
    fn fit(&mut self, boxes: &[Bounds]) {
        let boxes = &boxes[self.shown.start as usize..self.shown.end as usize];
        self.bounds = boxes.first().copied().unwrap_or_default();
        let (mut faces, mut squares) = (DVec3::ZERO, 0.0);
        for bounds in boxes {
            let size = bounds.size();
            self.bounds = self.bounds.union(*bounds);
            faces += size.yzx() * size.zxy();
            squares += size.max_element().powi(2);
        }
        let count = boxes.len().max(1) as f64;
        (self.mean_faces, self.mean_square) = (faces / count, squares / count);
    }

    /// Whether its instances have drifted apart.
    fn has_swollen(&self) -> bool {
        self.shown.len() > 1 && self.bounds.size().length() > 2.0 * self.first_size
    }
}

/// Consecutive slots of one cluster, whose instances are all in view.
#[derive(Clone)]
pub struct Span {
    pub cluster: usize,
    pub slots: Range<u32>,
}

#[derive(Default)]
pub struct Clusters {
    pub all: Vec<Cluster>,
    /// For each slot, the index of its instance, and that one's box.
    pub instances: Vec<u32>,
    boxes: Vec<Bounds>,
    /// For each instance, its cluster and its slot.
    places: Vec<(u32, u32)>,
    unfitted: IndexSet,
    /// How many instances are in clusters that have swollen.
    swollen: usize,
    /// Whether an instance needs another call than its cluster's, because it has been mirrored.
    has_stray: bool,
    /// The slots on the device, and the origin that they are measured from. A scene has none until a
    /// frame is drawn from them.
    resident: Option<(Buffer, DVec3)>,
    /// The slots that differ from the device's.
    pub stale: IndexSet,
}

/// An instance's centre and its index.
type Item = (DVec3, u32);

impl Clusters {
    pub fn new(instances: &[Instance]) -> Self {
        let mut clusters = Self::default();
        clusters.build(instances);
        clusters
    }

    fn build(&mut self, instances: &[Instance]) {
        // A frame takes time for each cluster, and a move for each instance of one. The square root
        // balances the two.
        let size = instances.len().isqrt().next_power_of_two().clamp(32, 2048) / 2;
        let centers = instances.iter().map(|instance| instance.bounds.center());
        let mut items: Vec<Item> = centers.zip(0..).collect();
        let instance = |item: &Item| &instances[item.1 as usize];
        items.sort_by_cached_key(|item| instance(item).call_key());

        let count = instances.len();
        (self.all, self.places) = (Vec::new(), vec![(0, 0); count]);
        (self.instances, self.boxes) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for call in items.chunk_by_mut(|a, b| instance(a).call_key() == instance(b).call_key()) {
            order_in_space(call);
            for members in call.chunks_mut(size) {
                members.sort_by_key(|item| !instance(item).is_shown);
                self.add(members.iter().map(|item| item.1), instances);
            }
        }
        (self.unfitted, self.stale) = (IndexSet::new(self.all.len()), IndexSet::new(count));
        self.stale.insert_all();
        (self.swollen, self.has_stray) = (0, false);
    }

    /// Makes a cluster of some `members`, of which those that are shown come first.
    fn add(&mut self, members: impl Iterator<Item = u32>, instances: &[Instance]) {
        let first = self.instances.len() as u32;
        let mut cluster = Cluster {
            shown: first..first,
            ..Cluster::default()
        };
        for (slot, index) in (first..).zip(members) {
            let instance = &instances[index as usize];
            self.places[index as usize] = (self.all.len() as u32, slot);
            self.instances.push(index);
            self.boxes.push(instance.bounds);
            cluster.shown.end += u32::from(instance.is_shown);
            cluster.call_key = instance.call_key();
        }
        let whole = self.boxes[first as usize..].iter().copied();
        cluster.first_size = whole
            .reduce(Bounds::union)
            .unwrap_or_default()
            .size()
            .length();
        cluster.fit(&self.boxes);
        self.all.push(cluster);
    }

    /// Takes note of a change to the instance with this `index`. [`Self::refit`] must follow.
    pub fn follow(&mut self, index: usize, instance: &Instance) {
        let (number, slot) = self.places[index];
        let cluster = &mut self.all[number as usize];
        self.swollen -= if !self.unfitted.contains(number as usize) && cluster.has_swollen() {
            cluster.shown.len()
        } else {
            0
        };
        self.unfitted.insert(number as usize);
        self.has_stray |= instance.call_key() != cluster.call_key;
        self.boxes[slot as usize] = instance.bounds;
        self.stale.insert(slot as usize);
        if instance.is_shown != cluster.shown.contains(&slot) {
            // It changes places with the instance at the border between the shown and the hidden.
            let border = cluster.shown.end - u32::from(!instance.is_shown);
            cluster.shown.end = border + u32::from(instance.is_shown);
            self.places[self.instances[border as usize] as usize].1 = slot;
            self.places[index].1 = border;
            self.instances.swap(slot as usize, border as usize);
            self.boxes.swap(slot as usize, border as usize);
            self.stale.insert(border as usize);
        }
    }

    /// Fits the boxes that have changed. Once half of the instances are in swollen clusters, which cull
    /// badly, all are made again.
    pub fn refit(&mut self, instances: &[Instance]) {
        for number in self.unfitted.iter() {
            let cluster = &mut self.all[number];
            cluster.fit(&self.boxes);
            self.swollen += usize::from(cluster.has_swollen()) * cluster.shown.len();
        }
        self.unfitted.clear();
        // Making so few again would gain nothing, and would allocate.
        if self.has_stray || self.swollen > (instances.len() / 2).max(1024) {
            self.build(instances);
        }
    }

    /// The box around all the instances that are shown.
    pub fn bounds(&self) -> Option<Bounds> {
        let shown = self.all.iter().filter(|cluster| !cluster.shown.is_empty());
        shown.map(|cluster| cluster.bounds).reduce(Bounds::union)
    }

    /// Frustum culling: finds the instances whose boxes touch the view. `planes` are its sides, in the
    /// world. Only the clusters that cross a side are looked into.
    pub fn cull(&self, planes: &[DVec4; 6], spans: &mut Vec<Span>) {
        spans.clear();
        for (number, cluster) in self.all.iter().enumerate() {
            let (mut crossed, mut count) = ([DVec4::ZERO; 6], 0);
            for plane in planes {
                crossed[count] = *plane;
                count += usize::from(reach(&cluster.bounds, &-*plane) > 0.0);
            }
            let touches = |bounds: &Bounds| {
                (crossed[..count].iter()).all(|plane| reach(bounds, plane) >= 0.0)
            };
            let mut add = |slots: Range<u32>| match spans.last_mut() {
                Some(last) if (last.cluster, last.slots.end) == (number, slots.start) => {
                    last.slots.end = slots.end;
                }
                _ => spans.push(Span {
                    cluster: number,
                    slots,
                }),
            };
            if cluster.shown.is_empty() || !touches(&cluster.bounds) {
                continue;
            } else if count == 0 {
                add(cluster.shown.clone());
            } else {
                let seen = (cluster.shown.clone()).filter(|&i| touches(&self.boxes[i as usize]));
                seen.for_each(|slot| add(slot..slot + 1));
            }
        }
    }

    /// The instances on the device, by their slots, if they have ever been staged.
    pub fn buffer(&self) -> Option<&Buffer> {
        self.resident.as_ref().map(|(buffer, _)| buffer)
    }

    /// Brings that buffer up to date, and returns the number of bytes written.
    pub fn stage(
        &mut self,
        device: &Arc<Device>,
        instances: &[Instance],
        origin: DVec3,
        patches: &mut Patches,
    ) -> Result<usize> {
        match &mut self.resident {
            Some((_, known)) if *known == origin => {}
            Some((_, known)) => {
                *known = origin;
                self.stale.insert_all();
            }
            None => {
                let bytes = instances.len() * size_of::<InstanceData>();
                let (name, usage) = ("all instances", Usage::VERTEX_BUFFER | Usage::TRANSFER_DST);
                let buffer = Buffer::new(device, name, bytes, usage, MemoryLocation::GpuOnly)?;
                self.resident = Some((buffer, origin));
            }
        }
        let data = |slot: usize| instances[self.instances[slot] as usize].data(origin);
        patches.write(&mut self.stale, data)
    }
}

/// The signed distance from a plane to the corner of a box that is farthest inside it.
pub fn reach(bounds: &Bounds, plane: &DVec4) -> f64 {
    plane.dot(bounds.center().extend(1.0)) + plane.truncate().abs().dot(bounds.size() / 2.0)
}

/// Puts items in the order of the leaves of a k-d tree. Each division is at a power of two, so the
/// items of any aligned block of such a length are neighbours.
fn order_in_space(items: &mut [Item]) {
    if items.len() <= 8 {
        return;
    }
    let sample = items.iter().step_by(items.len().div_ceil(64));
    let size = Bounds::around(sample.map(|item| item.0))
        .unwrap_or_default()
        .size();
    let (axis, middle) = (size.max_position(), items.len().next_power_of_two() / 2);
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (low, high) = items.split_at_mut(middle);
    if middle >= 4096 {
        rayon::join(|| order_in_space(low), || order_in_space(high));
    } else {
        order_in_space(low);
        order_in_space(high);
    }
}

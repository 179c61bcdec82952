//! The top level: the BVH of the casters' instances, refitted only above those that have moved.
//!
//! Rays are traced in a space that is centred on the eye, so in the caster buffer every number of the
//! top level changes when the eye moves. Here it is kept as [`Record`]s that do not depend on the eye.
//! Centring those is the last step, which the device can take by itself.

use bytemuck::cast;
use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::bvh::{Aabb, Bvh, Node};
use super::layout::{
    BRANCH_TEXELS, BvhChild, CASTERS_ROOT, CasterInstance, INSTANCE_TEXELS, RayCost,
};
use super::orientation::better_axes;
use super::structures::{StructureInstance, Structures};
use crate::binning::layout::Texel;
use crate::binning::split_double;
use crate::render::memory::index_set::IndexSet;
use crate::scene::Bounds;

/// What `shaders/shadows/center_top_level.comp` reads. Each place in it is the sum of a high and a low
/// float.
///
/// Each caster has two: its [`CasterInstance`] and its [`StructureInstance`], which have the high and
/// the low part of its origin in place of their translations. Then each child of each branch has one:
/// its [`BvhChild`] with the high parts, and another with the low parts and its address.
pub type Record = [Texel; 4];

/// A caster as it now is.
pub struct Placement {
    /// Its box in the space of its mesh's BVH, and the transform from there to the world.
    pub bounds: Bounds,
    pub to_world: DAffine3,
    /// All but its transform.
    pub leaf: CasterInstance,
    /// The number of its mesh in the caster buffer, and what a ray through that costs.
    pub mesh: usize,
    pub ray_cost: f32,
}

/// What a branch knows of one child.
#[derive(Clone, Copy, Default)]
struct Subtree {
    /// `None` if nothing in it casts a shadow at present.
    bounds: Option<Bounds>,
    cost: RayCost,
}

#[derive(Default)]
struct Branch {
    address: u32,
    /// How many children it has, and how many branches lie above it.
    count: u32,
    level: u32,
    /// Its place as a child: four times its parent's index, plus its own among the children.
    slot: Option<u32>,
    children: [Subtree; 4],
    /// The `link` and the `skip` of each child.
    links: [[u32; 2]; 4],
    log_area: f64,
}

#[derive(Clone, Copy, Default)]
struct Leaf {
    address: u32,
    /// As for a [`Branch`].
    slot: u32,
    /// Whether it casts a shadow, but is too flat for ray queries.
    is_unsound: bool,
    records: [Record; 2],
}

pub struct TopLevel {
    /// The rotation from the world into its space: see `orientation`.
    pub axes: DMat3,
    /// Each comes after its parent.
    branches: Vec<Branch>,
    /// One for each caster.
    leaves: Vec<Leaf>,
    root: Subtree,
    /// The address after its last texel.
    end: usize,
    unsound_count: usize,
    /// The branches above the casters that have moved since the last refit.
    loose: IndexSet,
    /// The sum of the logarithms of the branches' areas, now and when it was built.
    log_areas: f64,
    first_log_areas: f64,
    /// The records that have changed since the device last got them.
    pub stale: IndexSet,
}

impl TopLevel {
    /// Builds it for `count` casters. Floats choose its shape, and are most precise near the `eye`.
    pub fn new(
        count: usize,
        placement: impl Fn(usize) -> Placement + Sync,
        structures: Option<&Structures>,
        eye: DVec3,
    ) -> Self {
        let edges = |caster: usize| {
            let own = placement(caster);
            own.to_world.matrix3 * DMat3::from_diagonal(own.bounds.size())
        };
        let axes = better_axes(count, edges).unwrap_or(DMat3::IDENTITY);
        let from_world = DAffine3::from_mat3(axes) * DAffine3::from_translation(-eye);
        let bvh = Bvh::new(count, 1, |caster| {
            let own = placement(caster);
            let bounds = own.bounds.transformed(&(from_world * own.to_world));
            let [low, high] = [bounds.min, bounds.max].map(|corner| corner.as_vec3().into());
            Aabb { low, high }
        });
        let branches = bvh.census().branches;
        let mut top_level = Self {
            axes,
            branches: Vec::with_capacity(branches),
            leaves: vec![Leaf::default(); count],
            root: Subtree::default(),
            end: CASTERS_ROOT,
            unsound_count: 0,
            loose: IndexSet::new(branches),
            log_areas: 0.0,
            first_log_areas: 0.0,
            stale: IndexSet::new(2 * count + 4 * branches),
        };
        top_level.lay_out(&bvh.root, &bvh.order, None, 0, 0);
        top_level.stale.insert_all();
        (0..count).for_each(|caster| top_level.place(caster, &placement(caster), structures));
        top_level.refit();
        top_level.first_log_areas = top_level.log_areas;
        top_level
    }

    /// Adds a branch and all below it, at the addresses that `layout` describes. `skip` is the link to
    /// follow after its last child.
    fn lay_out(&mut self, nodes: &[Node], order: &[u32], slot: Option<u32>, skip: u32, level: u32) {
        let (index, address) = (self.branches.len(), self.end as u32);
        self.end += BRANCH_TEXELS;
        self.branches.push(Branch {
            address,
            count: nodes.len() as u32,
            level,
            slot,
            ..Branch::default()
        });
        for (i, node) in nodes.iter().enumerate() {
            let (slot, below) = ((4 * index + i) as u32, self.end as u32);
            let skip = match i + 1 < nodes.len() {
                true => 2 * (address + 2 * (i as u32 + 1)),
                false => skip,
            };
            let is_leaf = matches!(node, Node::Leaf(_));
            self.branches[index].links[i] = [2 * below + u32::from(is_leaf), skip];
            match node {
                Node::Branch(nodes) => self.lay_out(nodes, order, Some(slot), skip, level + 1),
                Node::Leaf(items) => {
                    for &caster in &order[items.start as usize..items.end as usize] {
                        let leaf = &mut self.leaves[caster as usize];
                        (leaf.address, leaf.slot) = (below, slot);
                        self.end += INSTANCE_TEXELS;
                    }
                }
            }
        }
    }

    /// Moves one caster. The boxes above it follow in [`Self::refit`].
    pub fn place(&mut self, caster: usize, now: &Placement, structures: Option<&Structures>) {
        let transform = DAffine3::from_mat3(self.axes) * now.to_world;
        let [high, low] = split_double(within_floats(transform.translation));
        let (leaf, mut own) = (&mut self.leaves[caster], now.leaf);
        let has_area = own.set_axes(transform.matrix3);
        let mut instance = structures.map_or(StructureInstance::at(leaf.address), |structures| {
            structures.hidden_instance(now.mesh, leaf.address)
        });
        let is_sound = !has_area || structures.is_none() || instance.show(transform.matrix3);
        self.unsound_count =
            self.unsound_count + usize::from(!is_sound) - usize::from(leaf.is_unsound);
        leaf.is_unsound = !is_sound;
        leaf.records = [
            with_translation(cast(own), high),
            with_translation(cast(instance), low),
        ];
        self.stale.insert(2 * caster);
        self.stale.insert(2 * caster + 1);

        let slot = leaf.slot;
        let subtree = Subtree {
            bounds: has_area.then(|| now.bounds.transformed(&transform)),
            cost: RayCost::of_leaf(now.ray_cost),
        };
        self.set_child(slot, subtree);
        let mut above = Some(slot as usize / 4);
        while let Some(branch) = above.filter(|&branch| !self.loose.contains(branch)) {
            self.loose.insert(branch);
            above = self.branches[branch].slot.map(|slot| slot as usize / 4);
        }
    }

    fn set_child(&mut self, slot: u32, subtree: Subtree) {
        let slot = slot as usize;
        self.branches[slot / 4].children[slot % 4] = subtree;
        self.stale.insert(2 * self.leaves.len() + slot);
    }

    /// Fits the boxes around the casters that have moved, from the bottom up.
    pub fn refit(&mut self) {
        let mut loose = std::mem::take(&mut self.loose);
        for &index in loose.sorted().iter().rev() {
            let branch = &mut self.branches[index as usize];
            let children = branch.children[..branch.count as usize].iter();
            let bounds = (children.clone().filter_map(|child| child.bounds)).reduce(Bounds::union);
            let costs = children.map(|child| (area(child.bounds), child.cost));
            let cost = RayCost::of_branch(area(bounds), costs, branch.level);
            let log_area = f64::from(area(bounds).log2());
            self.log_areas += log_area - std::mem::replace(&mut branch.log_area, log_area);
            match branch.slot {
                Some(slot) => self.set_child(slot, Subtree { bounds, cost }),
                None => self.root = Subtree { bounds, cost },
            }
        }
        loose.clear();
        self.loose = loose;
    }

    /// Refitting keeps the tree's shape, so its boxes swell as neighbours drift apart. This tells
    /// whether the geometric mean of their areas has doubled.
    pub fn has_swollen(&self) -> bool {
        self.log_areas - self.first_log_areas > self.branches.len() as f64
    }

    /// About what a ray costs where the casters are densest, in lights shaded.
    pub fn ray_cost(&self) -> f32 {
        self.root.cost.worst
    }

    /// Whether there are casters, and ray queries could trace them all.
    pub fn is_sound(&self) -> bool {
        self.unsound_count == 0 && !self.leaves.is_empty()
    }

    pub fn caster_count(&self) -> usize {
        self.leaves.len()
    }

    pub fn box_count(&self) -> usize {
        4 * self.branches.len()
    }

    pub fn record_count(&self) -> usize {
        2 * self.caster_count() + self.box_count()
    }

    pub fn record(&self, index: usize) -> Record {
        let Some(slot) = index.checked_sub(2 * self.leaves.len()) else {
            return self.leaves[index / 2].records[index % 2];
        };
        let (address, bounds, mut high) = self.child(slot);
        let mut low = BvhChild {
            link: address as u32,
            ..BvhChild::default()
        };
        [high.low, low.low] = split_double(bounds.min);
        [high.high, low.high] = split_double(bounds.max);
        cast([high, low])
    }

    /// The address of a child, its box, and its links.
    fn child(&self, slot: usize) -> (usize, Bounds, BvhChild) {
        let (branch, i) = (&self.branches[slot / 4], slot % 4);
        let (bounds, [link, skip]) = (branch.children[i].bounds, branch.links[i]);
        let child = BvhChild {
            link: bounds.map_or(0, |_| link),
            skip,
            ..BvhChild::default()
        };
        let corners = bounds.map_or([DVec3::ZERO; 2], |bounds| [bounds.min, bounds.max]);
        let [min, max] = corners.map(within_floats);
        (branch.address as usize + 2 * i, Bounds { min, max }, child)
    }

    /// Replaces `out` with the texels from [`CASTERS_ROOT`] on, centred on the `eye`. With
    /// `is_queried`, the instances for ray queries follow.
    pub fn write_centered(&self, eye: DVec3, is_queried: bool, out: &mut Vec<Texel>) {
        let instance_count = if is_queried { self.leaves.len() } else { 0 };
        let eye = self.axes * eye;
        out.clear();
        out.resize(
            self.end - CASTERS_ROOT + 4 * instance_count,
            Texel::default(),
        );
        let (texels, instances) = out.split_at_mut(self.end - CASTERS_ROOT);
        for slot in 0..self.box_count() {
            let (address, bounds, mut child) = self.child(slot);
            [child.low, child.high] = [bounds.min, bounds.max].map(|p| (p - eye).as_vec3());
            texels[address - CASTERS_ROOT..][..2].copy_from_slice(&cast::<_, [Texel; 2]>(child));
        }
        let mut instances = instances.as_chunks_mut().0.iter_mut();
        for leaf in &self.leaves {
            let [own, instance] = leaf.records;
            let origin = translation(own) + translation(instance) - eye;
            let rows = cast::<_, CasterInstance>(own).to_mesh;
            let back = rows.map(|row| -Vec3::from_slice(&row).as_dvec3().dot(origin) as f32);
            texels[leaf.address as usize - CASTERS_ROOT..][..INSTANCE_TEXELS]
                .copy_from_slice(&with_translation(own, back.into()));
            if let Some(out) = instances.next() {
                *out = with_translation(instance, origin.as_vec3());
            }
        }
    }
}

/// Beyond the greatest float, the high part of a place would be infinite, and the low part NaN.
fn within_floats(place: DVec3) -> DVec3 {
    let most = DVec3::splat(f32::MAX.into());
    place.max(-most).min(most)
}

/// Half the surface area of a box, kept within the numbers that have a logarithm.
fn area(bounds: Option<Bounds>) -> f32 {
    let size = bounds.map_or(DVec3::ZERO, |bounds| bounds.size());
    let area = size.x * size.y + size.y * size.z + size.z * size.x;
    match area.is_nan() {
        true => f32::MAX,
        false => (area as f32).clamp(f32::MIN_POSITIVE, f32::MAX),
    }
}

/// Both of a caster's records begin with the three rows of a transform.
fn translation(record: Record) -> DVec3 {
    DVec3::from([0, 1, 2].map(|row| f32::from_bits(record[row][3]).into()))
}

fn with_translation(mut record: Record, translation: Vec3) -> Record {
    (0..3).for_each(|row| record[row][3] = translation[row].to_bits());
    record
}

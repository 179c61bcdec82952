//! The geometry buffer, which `shaders/tracing/geometry.glsl` reads. It is an array of 16-byte texels.
//!
//! | Part | Holds |
//! |---|---|
//! | Instance 0 | The world's own space. A ray that has hit nothing reads it as its triangle and material too. |
//! | Materials | A front and a back for each pair in use |
//! | Instances | For each placement, its material and flags and, unless all are baked, its transforms |
//! | Meshes | For each, its triangles' attributes, and then its BVH. The baked triangles are one mesh. |
//! | Top level | Unless all are baked, a BVH of the meshes' placements |
//!
//! For ray queries a mesh has its triangles in place of a BVH, and the top level is a table.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast, cast_slice};
use glam::{DAffine3, Vec3, Vec3A};

use super::attributes::{AttributeLayout, Turn};
use super::bvh::{self, SLOT_INSTANCE, SLOT_PAIR, Slot, with_word};
use super::images::ImageList;
use super::materials::TracedMaterial;
use super::pairs::{self, Pair};
use super::placements::{HAS_HOLES, IS_BLENDED, IS_FLAT, IS_GOURAUD, IS_SPECIAL, Placement};
use crate::binning::layout::Texel;
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::pipelines::specialization::{AlphaMode, SurfaceConstants};
use crate::render::shadows::bvh::{Aabb, Bvh};
use crate::scene::{Bounds, Mesh, Scene};
use crate::{Error, ErrorKind, Result};

/// What takes long to make for a mesh, and so is kept while the scene has it.
#[derive(Default)]
pub struct MeshCache {
    hierarchies: Cache<ByAddress<Mesh>, Arc<Bvh>>,
    /// For the first or the second set of texture coordinates.
    with_tangents: Cache<(ByAddress<Mesh>, bool), Arc<Mesh>>,
}

/// The triangles of one mesh in the buffer.
pub struct WrittenMesh {
    /// Its slots. The first is the root of its BVH, if it has one.
    pub slots: Range<u32>,
    /// The address of each triangle.
    pub triangles: Vec<u32>,
    bounds: Aabb,
}

/// A leaf of the top level.
pub struct PlacedMesh {
    pub mesh: usize,
    pub to_world: DAffine3,
    /// The address of its instance. That of the baked mesh is 0, and its triangles each have their own.
    pub instance: u32,
    /// Whether every hit of it counts.
    pub is_plain: bool,
}

pub struct Geometry {
    pub texels: Vec<Texel>,
    /// Each is not 0 if any surface has it.
    pub features: SurfaceConstants,
    pub is_instanced: bool,
    pub meshes: Vec<WrittenMesh>,
    pub placed: Vec<PlacedMesh>,
    /// For each placement: the address of its instance, its mesh, and the first of that mesh's triangles.
    pub instances: Vec<(u32, usize, usize)>,
    /// The shader's `job.root`.
    pub root: u32,
}

/// A pair of triangles on its way into the buffer.
#[derive(Clone, Copy)]
struct Leaf {
    /// A triangle that is alone has its last twice.
    corners: [Vec3; 4],
    flags: u32,
    instance: u32,
    /// The address of each one's attributes.
    attributes: [u32; 2],
    /// The number of the first among the triangles of the leaves' mesh, and of the one after its last.
    triangles: (u32, u32),
}

impl Leaf {
    fn bounds(&self) -> Aabb {
        let [a, b, c, d] = self.corners.map(Aabb::point);
        a.union(b).union(c).union(d)
    }

    fn slot(&self) -> Slot {
        let [first, second] = self.attributes;
        let words = [SLOT_PAIR | self.flags, self.instance, first, second];
        [0, 1, 2, 3].map(|i| with_word(self.corners[i], words[i]))
    }
}

/// How many triangles some leaves have.
fn triangle_count(leaves: &[Leaf]) -> usize {
    leaves.last().map_or(0, |leaf| leaf.triangles.1 as usize)
}

impl Geometry {
    /// The maps are added to `images`. A placement that needs tangents is given a mesh that has them.
    pub fn new(
        scene: &Scene,
        placements: &mut [Placement],
        images: &mut ImageList,
        cache: &mut MeshCache,
        for_queries: bool,
    ) -> Result<Self> {
        let mut geometry = Self {
            texels: vec![Texel::default()],
            features: SurfaceConstants::default(),
            is_instanced: placements.iter().any(|placement| !placement.is_baked),
            meshes: Vec::new(),
            placed: Vec::new(),
            instances: Vec::new(),
            root: 0,
        };
        geometry.write_transforms(&DAffine3::IDENTITY);
        (geometry.texels).resize(2 * size_of::<TracedMaterial>() / 16, Texel::default());
        for placement in &mut *placements {
            let maps = placement.materials.map(|side| side.normal_map.as_ref());
            if let (Some(map), []) = (maps[0].or(maps[1]), &placement.mesh.tangents[..]) {
                let make = || Ok(Arc::new(placement.mesh.with_tangents(map.second_uvs)));
                let key = (ByAddress(placement.mesh.clone()), map.second_uvs);
                placement.mesh = cache.with_tangents.get_or_make(key, make)?;
            }
        }
        geometry.write_instances(scene, placements, images);
        geometry.write_meshes(placements, cache, for_queries)?;
        geometry.write_top_level(for_queries);
        cache.hierarchies.sweep();
        cache.with_tangents.sweep();
        geometry.check_room(0)?;
        Ok(geometry)
    }

    /// Fails unless so many `more` texels can be addressed.
    fn check_room(&self, more: usize) -> Result<()> {
        if self.texels.len() + more <= 4 * bvh::MOST_SLOTS {
            return Ok(());
        }
        let problem =
            "the scene's meshes are too large to trace paths through: they need more than 2 GB";
        Err(Error::new(ErrorKind::Unavailable, problem).with_remedy(
            "Use simpler meshes, or draw it without `global`, `reflections` and lights with a `size`.",
        ))
    }

    fn write_transforms(&mut self, to_world: &DAffine3) {
        for transform in [*to_world, to_world.inverse()] {
            self.texels
                .extend(cast::<_, [Texel; 3]>(rows_of(&transform)));
        }
    }

    fn write_instances(&mut self, scene: &Scene, placements: &[Placement], images: &mut ImageList) {
        let (mut materials, mut all_flags) = (HashMap::new(), 0);
        for placement in placements {
            let Placement { mesh, flags, .. } = placement;
            let key = (
                placement.materials.map(std::ptr::from_ref),
                mesh.colors.is_empty(),
            );
            let material = *materials.entry(key).or_insert_with(|| {
                let address = self.texels.len() as u32;
                let side =
                    |side| TracedMaterial::new(side, mesh, scene, images, &mut self.features);
                self.texels
                    .extend(cast_slice(&placement.materials.map(side)));
                address
            });
            self.instances.push((self.texels.len() as u32, 0, 0));
            self.texels
                .push([material, *flags, placement.light_list, 0]);
            match (self.is_instanced, placement.is_baked) {
                (true, true) => self.write_transforms(&DAffine3::IDENTITY),
                (true, false) => self.write_transforms(&placement.to_world),
                (false, _) => {}
            }
            all_flags |= flags;
        }
        self.features.per_vertex = (all_flags & (IS_GOURAUD | IS_FLAT) != 0).into();
        self.features.alpha = match all_flags {
            _ if all_flags & IS_BLENDED != 0 => AlphaMode::Blend,
            _ if all_flags & HAS_HOLES != 0 => AlphaMode::Cutout,
            _ => AlphaMode::Opaque,
        } as u32;
    }

    fn write_meshes(
        &mut self,
        placements: &[Placement],
        cache: &mut MeshCache,
        for_queries: bool,
    ) -> Result<()> {
        let (mut baked, mut known) = (Vec::new(), HashMap::new());
        for (number, placement) in placements.iter().enumerate().filter(|(_, p)| p.is_baked) {
            let instance = self.instances[number].0;
            self.instances[number].2 = triangle_count(&baked);
            self.add_triangles(placement, &placement.to_world, instance, &mut baked)?;
        }
        if !baked.is_empty() {
            let bvh = (!for_queries).then(|| Bvh::new(baked.len(), 1, |i| baked[i].bounds()));
            self.write_mesh(&baked, bvh.as_ref());
            self.placed.push(PlacedMesh {
                mesh: 0,
                to_world: DAffine3::IDENTITY,
                instance: 0,
                is_plain: baked.iter().all(|leaf| leaf.flags == 0),
            });
        }
        for (number, placement) in placements.iter().enumerate().filter(|(_, p)| !p.is_baked) {
            let special = placement.flags & IS_SPECIAL;
            let next = self.meshes.len();
            let mesh = *(known.entry((Arc::as_ptr(&placement.mesh), special))).or_insert(next);
            if mesh == next {
                let mut own = Vec::new();
                self.add_triangles(placement, &DAffine3::IDENTITY, 0, &mut own)?;
                let make = || Ok(Arc::new(Bvh::new(own.len(), 1, |i| own[i].bounds())));
                let key = ByAddress(placement.mesh.clone());
                let bvh = (!for_queries).then(|| cache.hierarchies.get_or_make(key, make));
                self.write_mesh(&own, bvh.transpose()?.as_deref());
            }
            self.instances[number].1 = mesh;
            self.placed.push(PlacedMesh {
                mesh,
                to_world: placement.to_world,
                instance: self.instances[number].0,
                is_plain: special == 0,
            });
        }
        Ok(())
    }

    /// Writes the attributes of a placement's triangles, moved by `transform`, and adds those to some `leaves`.
    fn add_triangles(
        &mut self,
        placement: &Placement,
        transform: &DAffine3,
        instance: u32,
        leaves: &mut Vec<Leaf>,
    ) -> Result<()> {
        let (mesh, layout) = (&*placement.mesh, AttributeLayout::of(&self.features));
        let (turn, before) = (Turn::new(transform.matrix3), triangle_count(leaves));
        // A mirroring transform keeps the same side in front.
        let pairs = pairs::of(mesh, turn.sign < 0.0);
        // A pair takes its own slot, and about half of a branch's.
        self.check_room(mesh.triangles.len() * layout.texels() + (leaves.len() + pairs.len()) * 6)?;
        for Pair {
            number,
            first,
            second,
        } in pairs
        {
            let mut write = |vertices: [u32; 3], number: usize| {
                let address = self.texels.len() as u32;
                layout.write(mesh, vertices, number as u32, &turn, &mut self.texels);
                address
            };
            let attributes = [
                write(first, number),
                second.map_or(0, |own| write(own, number + 1)),
            ];
            let place = |i: u32| transform.transform_point3(mesh.positions[i as usize].as_dvec3());
            let (vertices, start) = (
                [first[0], first[1], first[2], second.unwrap_or(first)[2]],
                (before + number) as u32,
            );
            leaves.push(Leaf {
                corners: vertices.map(|i| place(i).as_vec3().clamp(Vec3::MIN, Vec3::MAX)),
                flags: placement.flags & IS_SPECIAL,
                instance,
                attributes,
                triangles: (start, start + 1 + u32::from(second.is_some())),
            });
        }
        Ok(())
    }

    fn write_mesh(&mut self, leaves: &[Leaf], bvh: Option<&Bvh>) {
        let mut triangles = vec![0; triangle_count(leaves)];
        let mut leaf_at = |item: usize, slot: usize| {
            let leaf = &leaves[item];
            for (triangle, address) in (leaf.triangles.0..leaf.triangles.1).zip(4 * slot as u32..) {
                triangles[triangle as usize] = address;
            }
            (leaf.slot(), leaf.bounds())
        };
        let (first, bounds) = match bvh {
            Some(bvh) => bvh::write(bvh, &mut self.texels, leaf_at),
            None => {
                let first = bvh::allocate(&mut self.texels, 0);
                (self.texels).extend((0..leaves.len()).flat_map(|i| leaf_at(i, first + i).0));
                (first as u32, Aabb::EMPTY)
            }
        };
        self.meshes.push(WrittenMesh {
            slots: first..self.texels.len() as u32 / 4,
            triangles,
            bounds,
        });
    }

    fn write_top_level(&mut self, for_queries: bool) {
        let (meshes, placed) = (&self.meshes, &self.placed);
        let first_slot = |placed: &PlacedMesh| meshes[placed.mesh].slots.start;
        if for_queries {
            self.root = self.texels.len() as u32;
            (self.texels).extend(placed.iter().map(|p| [4 * first_slot(p), p.instance, 0, 0]));
        } else if self.is_instanced {
            let bounds =
                |i: usize| world_bounds(meshes[placed[i].mesh].bounds, &placed[i].to_world);
            let leaf = |i: usize, _| {
                let words = [SLOT_INSTANCE, placed[i].instance, first_slot(&placed[i]), 0];
                (words.map(|word| with_word(Vec3::ZERO, word)), bounds(i))
            };
            let bvh = Bvh::new(placed.len(), 1, bounds);
            self.root = bvh::write(&bvh, &mut self.texels, leaf).0;
        } else {
            self.root = placed.first().map_or(0, first_slot);
        }
    }
}

pub fn rows_of(transform: &DAffine3) -> [[f32; 4]; 3] {
    let row = |i: usize| transform.matrix3.row(i).extend(transform.translation[i]);
    [0, 1, 2].map(|i| row(i).as_vec4().to_array())
}

/// The box around a mesh's box, with a margin for the rounding of a ray that is brought into its space.
fn world_bounds(Aabb { low, high }: Aabb, to_world: &DAffine3) -> Aabb {
    let own = Bounds::around([low, high].map(Vec3A::as_dvec3)).unwrap_or_default();
    let Bounds { min, max, .. } = own.transformed(to_world);
    let margin = 1e-6 * min.abs().max(max.abs());
    Aabb::point((min - margin).as_vec3()).union(Aabb::point((max + margin).as_vec3()))
}

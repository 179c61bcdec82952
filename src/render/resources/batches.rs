//! Sorting every mesh of every object into batches, each of which one instanced call can draw.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use ash::vk::CullModeFlags as Cull;

use super::instance::Instance;
use super::materials::{MaterialKind, MaterialTable, TableBuilder, alpha_modes};
use super::mesh_variant::{MeshVariant, UvSet};
use super::meshes::GpuMesh;
use super::posed_mesh::PosedMesh;
use super::store::Resources;
use crate::Result;
use crate::binning::{LightLists, ListKind};
use crate::gpu::DescriptorSet;
use crate::render::pipelines::specialization::{AlphaMode, NormalFlip, SurfaceConstants};
use crate::scene::deformation::Deformation;
use crate::scene::{Blocking, Material, Mesh, Object, Part, Pose, Scene, Shading};

/// One draw of a batch with one material. Most batches need only one. A back material, or a texture
/// that is partly opaque and partly blended, adds more.
pub struct MaterialPass {
    pub material: DescriptorSet,
    pub constants: SurfaceConstants,
    pub cull: Cull,
}

impl MaterialPass {
    pub fn blends(&self) -> bool {
        self.constants.alpha == AlphaMode::Blend as u32
    }

    /// Whether it keeps or drops each fragment by its alpha.
    pub fn cuts_out(&self) -> bool {
        [AlphaMode::Cutout as u32, AlphaMode::SolidPart as u32].contains(&self.constants.alpha)
    }

    /// Whether it covers every pixel of its triangles.
    pub fn is_solid(&self) -> bool {
        self.constants.alpha == AlphaMode::Opaque as u32 && self.constants.lines == 0
    }
}

/// The mesh and the kinds of material that some instances share, so that one instanced draw serves them
/// all.
pub struct Batch {
    /// For labels and pipeline names.
    pub name: String,
    pub mesh: Arc<GpuMesh>,
    pub variant: MeshVariant,
    pub shading: Shading,
    /// Its instances may have different light lists, but all of one kind.
    pub list_kind: ListKind,
    pub material_passes: Vec<MaterialPass>,
}

impl Batch {
    pub fn is_lit_at_vertices(&self) -> bool {
        (self.material_passes.iter()).any(|pass| pass.constants.per_vertex != 0)
    }
}

/// A deformed mesh in one pose, which the instances of one batch share.
pub struct PosedBatch {
    pub mesh: Arc<PosedMesh>,
    pub batch: usize,
    /// One of those instances.
    pub object: usize,
    pub part: usize,
}

/// A scene's meshes and materials, sorted into batches.
pub struct Batching {
    pub batches: Vec<Batch>,
    /// In the order of their objects and parts.
    pub instances: Vec<Instance>,
    pub posed_meshes: Vec<PosedBatch>,
    pub materials: MaterialTable,
    pub has_shadows: bool,
}

/// Instances can share a batch if all of this is the same.
#[derive(PartialEq, Eq, Hash)]
struct BatchKey {
    mesh: *const Mesh,
    material_kinds: (usize, Option<usize>),
    shading: Shading,
    list_kind: ListKind,
    /// For a deformed mesh, the playback and the part that give its pose.
    pose: Option<(Option<usize>, usize)>,
}

impl Batching {
    /// `pliable` has the object and the part of each mesh whose vertices the program moves. Each of
    /// those gets a batch of its own, and is posed like a skinned mesh, with no joints.
    pub fn new(
        scene: &Scene,
        pose: &Pose,
        light_lists: &LightLists,
        pliable: &HashSet<(usize, usize)>,
        resources: &mut Resources,
    ) -> Result<Self> {
        let has_shadows = scene.has_shadows();
        let mut builder = BatchBuilder {
            scene,
            has_shadows,
            resources,
            materials: TableBuilder::default(),
            posed_meshes: Vec::new(),
        };
        let mut instances = Vec::with_capacity(scene.objects.len());
        let (mut batches, mut known) = (Vec::<Batch>::new(), HashMap::new());
        // The pliable meshes are kept until the end, so that no two can have the same address.
        let mut copies = Vec::new();
        for (index, object) in scene.objects.iter().enumerate() {
            let (list_kind, light_list) = light_lists.of(index);
            let parts = object.model.parts.iter().enumerate();
            for (part_index, part) in parts.filter(|(_, part)| !part.mesh.indices().is_empty()) {
                let mut mesh = &part.mesh;
                let mut is_deformed = mesh.deformation.is_some() && object.model.rig.is_some();
                if pliable.contains(&(index, part_index)) {
                    copies.push(Arc::new(as_deformed(mesh)));
                    (mesh, is_deformed) = (&copies[copies.len() - 1], true);
                }
                let kind_of = |material: &Material| {
                    MaterialKind::new(material, scene, has_shadows, builder.resources)
                };
                let materials = (builder.materials).add(scene.materials_of(object, part), kind_of);
                let key = BatchKey {
                    mesh: Arc::as_ptr(mesh),
                    material_kinds: materials.kinds,
                    shading: scene.shading_of(object, mesh),
                    list_kind,
                    pose: is_deformed.then(|| (pose.playback_index(index), part_index)),
                };
                let (batch, only_material) = match known.entry(key) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        batches.push(builder.batch(batches.len(), index, part, mesh, new.key())?);
                        new.insert((batches.len() - 1, Some(materials.entry)))
                    }
                };
                if only_material
                    .take_if(|only| *only != materials.entry)
                    .is_some()
                {
                    batches[*batch].name += " and others";
                }
                let mut instance = Instance {
                    batch: *batch,
                    object: index,
                    part: part_index,
                    light_list,
                    caster_number: match scene.blocking_of(object, part) {
                        Blocking::Never => 0,
                        _ => instances.len() as u32 + 1,
                    },
                    material: materials.entry,
                    ..Instance::default()
                };
                instance.place(
                    pose.part_to_world(scene, index, part),
                    &batches[*batch].mesh,
                );
                instances.push(instance);
            }
        }
        share_pipelines(&mut batches);
        Ok(Self {
            batches,
            instances,
            posed_meshes: builder.posed_meshes,
            materials: builder.materials.finish(scene, builder.resources)?,
            has_shadows,
        })
    }
}

/// A copy of a mesh, with a deformation that leaves it as it is.
fn as_deformed(mesh: &Mesh) -> Mesh {
    let deformation = Deformation::new(&mesh.positions, Vec::new(), Vec::new());
    Mesh {
        deformation: Some(Arc::new(deformation)),
        ..mesh.clone()
    }
}

struct BatchBuilder<'a> {
    scene: &'a Scene,
    has_shadows: bool,
    resources: &'a mut Resources,
    materials: TableBuilder<'a>,
    posed_meshes: Vec<PosedBatch>,
}

impl BatchBuilder<'_> {
    /// Makes batch number `number`, for a part of the object with this `index`.
    fn batch(
        &mut self,
        number: usize,
        index: usize,
        part: &Part,
        mesh: &Arc<Mesh>,
        key: &BatchKey,
    ) -> Result<Batch> {
        let object = &self.scene.objects[index];
        let name = batch_name(object, part);
        let [front, back] = self.scene.materials_of(object, part);
        let lines = key.shading.draws_lines();
        let sided_edges = lines && self.scene.has_sided_edges(mesh, [front, back]);
        let two_sided = self.scene.is_two_sided(front);
        // The fragment shader can flip the normal of a back face. But a separate back material, or
        // lighting at the vertices, needs a second draw. Front faces go first, so that an edge between
        // a front and a back face shows as the front's.
        let one_draw =
            (lines && !sided_edges) || (key.shading == Shading::Phong && std::ptr::eq(front, back));
        let sides: &[_] = match (front.cull_back_faces, two_sided, one_draw) {
            (true, _, _) => &[(front, Cull::BACK, NormalFlip::Never)],
            (_, false, _) => &[(front, Cull::NONE, NormalFlip::Never)],
            (_, true, true) => &[(front, Cull::NONE, NormalFlip::BackFaces)],
            (_, true, false) => &[
                (front, Cull::BACK, NormalFlip::Never),
                (back, Cull::FRONT, NormalFlip::Always),
            ],
        };
        let mut variant = MeshVariant {
            flat: key.shading == Shading::Flat,
            edges: lines,
            sided_edges,
            pieces: self.has_shadows && key.shading == Shading::Phong,
            ..MeshVariant::default()
        };
        let mut material_passes = Vec::new();
        for &(material, cull, flip) in sides {
            let set = (self.materials).set(&name, material, self.scene, self.resources)?;
            let specular_power = self.resources.specular_power(material, self.scene);
            let constants =
                SurfaceConstants::new(self.scene, key.shading, mesh, material, &specular_power);
            variant.uvs |= material.maps().iter().any(Option::is_some);
            if let Some(map) = material
                .normal_map
                .as_ref()
                .filter(|_| constants.normal_map != 0)
            {
                variant.tangents.get_or_insert(UvSet::of(map));
            }
            material_passes.extend(
                alpha_modes(material, mesh)
                    .iter()
                    .map(|&alpha| MaterialPass {
                        material: set.clone(),
                        constants: SurfaceConstants {
                            flip: flip as u32,
                            sided_lines: sided_edges.into(),
                            alpha: alpha as u32,
                            ..constants
                        },
                        cull,
                    }),
            );
        }
        let mut mesh = self.resources.mesh(&name, mesh, variant)?;
        if let Some((_, part)) = key.pose
            && let Some(posed) = (self.resources).posed_mesh(
                &name,
                &mesh.source,
                variant,
                self.posed_meshes.len(),
            )?
        {
            Arc::make_mut(&mut mesh).posed = Some(posed.clone());
            self.posed_meshes.push(PosedBatch {
                mesh: posed,
                batch: number,
                object: index,
                part,
            });
        }
        Ok(Batch {
            mesh,
            variant,
            name,
            shading: key.shading,
            list_kind: key.list_kind,
            material_passes,
        })
    }
}

/// A pipeline takes long to build, and each feature that only some materials have doubles their number.
/// So where they are many, all get those features that do nothing with a factor of 0 or a white map.
fn share_pipelines(batches: &mut [Batch]) {
    const MANY: usize = 16;
    let passes = batches.iter().flat_map(|batch| &batch.material_passes);
    let kinds: HashSet<SurfaceConstants> = passes.map(|pass| pass.constants).collect();
    if kinds.len() <= MANY {
        return;
    }
    let any = |has: fn(&SurfaceConstants) -> u32| kinds.iter().map(has).max().unwrap_or(0);
    let (reflects, refracts) = (any(|kind| kind.reflects), any(|kind| kind.refracts));
    let (specular_map, secondary_map) = (
        any(|kind| kind.specular_map),
        any(|kind| kind.secondary_map),
    );
    for pass in batches
        .iter_mut()
        .flat_map(|batch| &mut batch.material_passes)
    {
        let kind = &mut pass.constants;
        (kind.reflects, kind.refracts, kind.secondary_map) = (reflects, refracts, secondary_map);
        // At vertices, a specular map changes when the colours are clamped.
        if kind.per_vertex == 0 && kind.specular_power != 0 {
            kind.specular_map = specular_map;
        }
    }
}

/// Such as `teapot (brass)`.
fn batch_name(object: &Object, part: &Part) -> String {
    let own = part.material.and_then(|i| object.model.materials.get(i));
    let name = object.name.as_ref().unwrap_or(&object.model.name);
    match object.material.as_ref().or(own.map(|(name, _)| name)) {
        Some(material) => format!("{name} ({material})"),
        None => name.clone(),
    }
}

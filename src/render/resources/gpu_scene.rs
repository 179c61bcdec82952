//! A scene as the renderer holds it: every mesh of every object, sorted into batches that one
//! instanced call can draw.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use ash::vk::{CullModeFlags as Cull, FrontFace};
use glam::DAffine3;

use super::mesh_variant::{MeshVariant, UvSet};
use super::meshes::GpuMesh;
use super::posed_mesh::PosedMesh;
use super::store::{GpuMaterial, Resources};
use super::textures::SampledImage;
use super::uniforms::is_mirrored;
use crate::Result;
use crate::binning::{LightLists, ListKind};
use crate::gpu::DescriptorSet;
use crate::render::memory::index_set::IndexSet;
use crate::render::pipelines::specialization::{AlphaMode, NormalFlip, SurfaceConstants};
use crate::scene::rig::RigPose;
use crate::scene::{
    Alpha, Blocking, Bounds, Camera, Material, Mesh, Object, Part, Pose, Scene, Shading,
    VertexColor,
};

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

/// The mesh and the materials that some instances share, so that one instanced draw serves them
/// all.
pub struct Batch {
    /// For labels and pipeline names.
    pub name: String,
    pub mesh: Arc<GpuMesh>,
    pub shading: Shading,
    pub front_face: FrontFace,
    /// Its instances may have different light lists, but all of one kind.
    pub list_kind: ListKind,
    pub material_passes: Vec<MaterialPass>,
}

impl Batch {
    pub fn is_lit_at_vertices(&self) -> bool {
        (self.material_passes.iter()).any(|pass| pass.constants.per_vertex != 0)
    }
}

/// One part of one object.
pub struct Instance {
    pub batch: usize,
    /// The batch that it is in while its transform does not mirror it, and while it does. They
    /// differ only if an animation can change that.
    batches: [usize; 2],
    pub object: usize,
    pub part: usize,
    /// The index of its object's list in [`GpuScene::light_lists`].
    pub light_list: u32,
    /// The number by which shadow rays know it, or 0 if it casts no shadow.
    pub caster_number: u32,
    pub to_world: DAffine3,
    /// In world space.
    pub bounds: Bounds,
}

/// A deformed mesh in one pose, which the instances of one batch share.
pub struct PosedBatch {
    pub mesh: Arc<PosedMesh>,
    batch: usize,
    /// One of those instances.
    object: usize,
    part: usize,
}

pub struct GpuScene {
    pub scene: Scene,
    pub pose: Pose,
    pub batches: Vec<Batch>,
    pub instances: Vec<Instance>,
    pub posed_meshes: Vec<PosedBatch>,
    pub light_lists: LightLists,
    pub sky: SampledImage,
    /// A box around all the instances. It only grows as they move, so it soon stops changing.
    pub scene_bounds: Bounds,
    /// The instances whose transform or box has changed since the last frame, with the time or by an
    /// update. A hidden one has a matrix of zeros.
    pub moved: IndexSet,
    /// The instances that move with time.
    moving: Vec<usize>,
    /// The scene's camera, and the aspect ratio that it was computed for. It is cached because
    /// framing a scene reads every vertex.
    view: Option<(f64, Camera)>,
}

/// Instances can share a batch if all of this is the same.
#[derive(PartialEq, Eq, Hash)]
struct BatchKey {
    mesh: *const Mesh,
    materials: [*const Material; 2],
    shading: Shading,
    mirrored: bool,
    list_kind: ListKind,
    /// For a deformed mesh, the playback and the part that give its pose.
    pose: Option<(Option<usize>, usize)>,
}

impl GpuScene {
    pub fn new(scene: &Scene, resources: &mut Resources) -> Result<Self> {
        let pose = Pose::new(scene);
        let light_lists = LightLists::new(scene);
        let mut builder = BatchBuilder {
            scene,
            has_shadows: scene.has_shadows(),
            resources,
            materials: HashMap::new(),
            posed_meshes: Vec::new(),
        };
        let (mut batches, mut instances) = (Vec::new(), Vec::new());
        let (mut numbers, mut mirroring) = (HashMap::new(), HashMap::new());
        for (index, object) in scene.objects.iter().enumerate() {
            let (list_kind, light_list) = light_lists.of(index);
            let parts = object.model.parts.iter().enumerate();
            let rig = object.model.rig.as_ref();
            let may_mirror = rig.is_some_and(|rig| {
                *mirroring
                    .entry(Arc::as_ptr(rig))
                    .or_insert_with(|| rig.may_mirror())
            });
            for (part_index, part) in parts.filter(|(_, part)| !part.mesh.indices().is_empty()) {
                let to_world = pose.part_to_world(scene, index, part);
                let is_deformed = part.mesh.deformation.is_some() && rig.is_some();
                let mut batch_for = |mirrored| -> Result<usize> {
                    let key = BatchKey {
                        mesh: Arc::as_ptr(&part.mesh),
                        materials: scene.materials_of(object, part).map(std::ptr::from_ref),
                        shading: scene.shading_of(object, &part.mesh),
                        mirrored,
                        list_kind,
                        pose: is_deformed.then(|| (pose.playback_index(index), part_index)),
                    };
                    Ok(match numbers.entry(key) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => {
                            batches.push(builder.batch(batches.len(), index, part, new.key())?);
                            *new.insert(batches.len() - 1)
                        }
                    })
                };
                let batch = batch_for(is_mirrored(&to_world))?;
                instances.push(Instance {
                    batch,
                    batches: match may_mirror && part.binding.is_some() {
                        true => [batch_for(false)?, batch_for(true)?],
                        false => [batch; 2],
                    },
                    object: index,
                    part: part_index,
                    light_list,
                    caster_number: match scene.blocking_of(object, part) {
                        Blocking::Never => 0,
                        _ => instances.len() as u32 + 1,
                    },
                    to_world,
                    bounds: batches[batch].mesh.bounds.transformed(&to_world),
                });
            }
        }
        share_pipelines(&mut batches);
        let moves = |&i: &usize| {
            pose.object_moves(instances[i].object)
                || batches[instances[i].batch].mesh.posed.is_some()
        };
        let mut gpu_scene = Self {
            moving: (0..instances.len()).filter(moves).collect(),
            moved: IndexSet::new(instances.len()),
            posed_meshes: builder.posed_meshes,
            scene_bounds: Bounds::default(),
            sky: resources.sky(scene)?,
            scene: scene.clone(),
            pose,
            light_lists,
            batches,
            instances,
            view: None,
        };
        gpu_scene.follow_pose();
        let boxes = gpu_scene.instances.iter().map(|instance| instance.bounds);
        gpu_scene.scene_bounds = boxes.reduce(Bounds::union).unwrap_or_default();
        Ok(gpu_scene)
    }

    /// The pose of a deformed mesh's model, and the part of that model which it is.
    pub fn pose_of(&self, posed: &PosedBatch) -> (&RigPose, &Part) {
        let rig_pose = self
            .pose
            .rig_pose(posed.object)
            .expect("a posed mesh's model has a rig");
        (
            rig_pose,
            &self.scene.objects[posed.object].model.parts[posed.part],
        )
    }

    pub fn set_time(&mut self, time: f64) {
        if time == self.pose.time() {
            return;
        }
        self.pose.set_time(&self.scene, time);
        self.follow_pose();
    }

    /// Updates the transforms and the bounds of everything that moves.
    fn follow_pose(&mut self) {
        for posed in &self.posed_meshes {
            let (rig_pose, part) = self.pose_of(posed);
            let bounds = rig_pose.deformed_bounds(part).unwrap_or_default();
            Arc::make_mut(&mut self.batches[posed.batch].mesh).bounds = bounds;
        }
        for &i in &self.moving {
            let instance = &mut self.instances[i];
            let part = &self.scene.objects[instance.object].model.parts[instance.part];
            instance.to_world = self.pose.part_to_world(&self.scene, instance.object, part);
            instance.batch = instance.batches[usize::from(is_mirrored(&instance.to_world))];
            instance.bounds = self.batches[instance.batch]
                .mesh
                .bounds
                .transformed(&instance.to_world);
            self.scene_bounds = self.scene_bounds.union(instance.bounds);
            self.moved.insert(i);
        }
    }

    /// The scene's camera, or the view that frames it, at the time that was last set.
    pub fn camera(&mut self, aspect: f64) -> Camera {
        self.view.take_if(|(known, _)| *known != aspect);
        let find = || (aspect, self.scene.camera_or_framing(aspect));
        let camera = self.view.get_or_insert_with(find).1;
        self.pose.carry_camera(&self.scene, camera)
    }

    /// The time, as far as the instances depend on it: there is none if they all stand still.
    pub fn motion_time(&self) -> Option<f64> {
        (!self.moving.is_empty()).then(|| self.pose.time())
    }

    /// Whether any surface is blended.
    pub fn blends(&self) -> bool {
        self.batches
            .iter()
            .flat_map(|batch| &batch.material_passes)
            .any(MaterialPass::blends)
    }
}

struct BatchBuilder<'a> {
    scene: &'a Scene,
    has_shadows: bool,
    resources: &'a mut Resources,
    materials: HashMap<*const Material, GpuMaterial>,
    posed_meshes: Vec<PosedBatch>,
}

impl BatchBuilder<'_> {
    /// Makes batch number `number`, for a part of the object with this `index`.
    fn batch(&mut self, number: usize, index: usize, part: &Part, key: &BatchKey) -> Result<Batch> {
        let object = &self.scene.objects[index];
        let name = batch_name(object, part);
        let [front, back] = self.scene.materials_of(object, part);
        let lines = key.shading.draws_lines();
        let sided_edges = lines && self.scene.has_sided_edges(&part.mesh, [front, back]);
        let two_sided = front.two_sided.unwrap_or(self.scene.lighting.two_sided);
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
            let GpuMaterial {
                set,
                specular_power,
            } = self.material(&name, material)?;
            let constants = SurfaceConstants::new(
                self.scene,
                key.shading,
                &part.mesh,
                material,
                &specular_power,
            );
            variant.uvs |= material.maps().iter().any(Option::is_some);
            if let Some(map) = material
                .normal_map
                .as_ref()
                .filter(|_| constants.normal_map != 0)
            {
                variant.tangents.get_or_insert(UvSet::of(map));
            }
            material_passes.extend(alpha_modes(material, &part.mesh).iter().map(|&alpha| {
                MaterialPass {
                    material: set.clone(),
                    constants: SurfaceConstants {
                        flip: flip as u32,
                        sided_lines: sided_edges.into(),
                        alpha: alpha as u32,
                        ..constants
                    },
                    cull,
                }
            }));
        }
        let mut mesh = self.resources.mesh(&name, &part.mesh, variant)?;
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
            name,
            shading: key.shading,
            front_face: if key.mirrored {
                FrontFace::CLOCKWISE
            } else {
                FrontFace::COUNTER_CLOCKWISE
            },
            list_kind: key.list_kind,
            material_passes,
        })
    }

    fn material(&mut self, name: &str, material: &Material) -> Result<GpuMaterial> {
        Ok(match self.materials.entry(std::ptr::from_ref(material)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                let made = self.resources.material(name, material, self.scene)?;
                new.insert(made).clone()
            }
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

/// The passes that a material's alpha calls for.
fn alpha_modes(material: &Material, mesh: &Mesh) -> &'static [AlphaMode] {
    let map = material.alpha_map();
    let [least, greatest] = map.map_or([255; 2], |map| map.image.alpha_range());
    let tinted = material.vertex_color == VertexColor::Multiply
        && mesh.colors.iter().any(|color| color.w < 1.0);
    match material.alpha {
        Alpha::Opaque => &[AlphaMode::Opaque],
        Alpha::Cutout => &[AlphaMode::Cutout],
        Alpha::Blend if material.opacity < 1.0 || greatest < 255 => &[AlphaMode::Blend],
        // Most texels of a leaf or a fence are fully opaque. Those are drawn with the solid surfaces
        // and hide what is behind them, so that only the rest need blending.
        Alpha::Blend if least < 255 || tinted => &[AlphaMode::SolidPart, AlphaMode::Blend],
        Alpha::Blend => &[AlphaMode::Opaque],
    }
}

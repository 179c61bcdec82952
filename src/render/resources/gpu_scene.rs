//! A scene as the renderer holds it: its batches, and where each instance of them now is.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use glam::DAffine3;

use super::batches::{Batch, Batching, MaterialPass, PosedBatch};
use super::clusters::Clusters;
use super::instance::Instance;
use super::materials::MaterialTable;
use super::store::Resources;
use super::textures::SampledImage;
use crate::Result;
use crate::binning::LightLists;
use crate::render::memory::index_set::IndexSet;
use crate::render::memory::upload::Uploader;
use crate::scene::rig::RigPose;
use crate::scene::{Bounds, Camera, CarriedLights, Mesh, Part, Pose, Scene};

pub struct GpuScene {
    pub scene: Scene,
    pub pose: Pose,
    pub batches: Vec<Batch>,
    /// In the order of their objects and parts.
    pub instances: Vec<Instance>,
    pub clusters: Clusters,
    pub posed_meshes: Vec<PosedBatch>,
    pub materials: MaterialTable,
    /// Whether the batches were made for a scene in which some light has shadows.
    pub has_shadows: bool,
    /// [`Scene::needs_samples`], which each frame asks.
    pub needs_samples: bool,
    /// See [`Batching::new`].
    pub pliable: HashSet<(usize, usize)>,
    /// Whether an update has changed `scene` in a way that the batches cannot follow.
    pub needs_batching: bool,
    pub light_lists: LightLists,
    pub sky: SampledImage,
    /// A box around all the instances. It only grows as they move with time, so it soon stops changing.
    pub scene_bounds: Bounds,
    /// The instances whose transform or box has changed since the last frame, with the time or by an
    /// update. A hidden one has a matrix of zeros.
    pub moved: IndexSet,
    /// Changes whenever any instance does.
    pub version: u64,
    /// Whether an update has moved anything since `scene_bounds` was found.
    is_rearranged: bool,
    /// The instances that move with time.
    moving: Vec<usize>,
    /// The objects that the last update moved. It keeps its memory.
    family: Vec<usize>,
    /// For each object, its first instance. The last is the number of instances.
    first_instances: Vec<u32>,
    /// The scene's camera, and the aspect ratio that it was computed for. It is cached because
    /// framing a scene reads every vertex.
    view: Option<(f64, Camera)>,
}

impl GpuScene {
    pub fn new(scene: &Scene, resources: &mut Resources) -> Result<Self> {
        let (pose, light_lists, pliable) =
            (Pose::new(scene), LightLists::new(scene), HashSet::new());
        let batching = Batching::new(scene, &pose, &light_lists, &pliable, resources)?;
        let mut gpu_scene = Self {
            scene: scene.clone(),
            pose,
            batches: batching.batches,
            instances: batching.instances,
            clusters: Clusters::default(),
            posed_meshes: batching.posed_meshes,
            materials: batching.materials,
            has_shadows: batching.has_shadows,
            needs_samples: scene.needs_samples(),
            pliable,
            needs_batching: false,
            light_lists,
            sky: resources.sky(scene)?,
            scene_bounds: Bounds::default(),
            moved: IndexSet::default(),
            version: 0,
            is_rearranged: false,
            moving: Vec::new(),
            family: Vec::new(),
            first_instances: Vec::new(),
            view: None,
        };
        gpu_scene.index_instances();
        Ok(gpu_scene)
    }

    /// Makes the batches again. After an error they are as they were.
    pub fn batch_again(&mut self, resources: &mut Resources) -> Result<()> {
        self.sky = resources.sky(&self.scene)?;
        Batching {
            batches: self.batches,
            instances: self.instances,
            posed_meshes: self.posed_meshes,
            materials: self.materials,
            has_shadows: self.has_shadows,
        } = Batching::new(
            &self.scene,
            &self.pose,
            &self.light_lists,
            &self.pliable,
            resources,
        )?;
        self.index_instances();
        Ok(())
    }

    /// Makes all that follows from a new list of instances.
    fn index_instances(&mut self) {
        self.fit_posed_meshes();
        self.moving.clear();
        self.first_instances.clear();
        for (index, instance) in self.instances.iter_mut().enumerate() {
            let mesh = &self.batches[instance.batch].mesh;
            if mesh.posed.is_some() {
                instance.place(instance.to_world, mesh);
            }
            if self.pose.object_moves(instance.object) {
                self.moving.push(index);
            }
            (self.first_instances).resize(instance.object + 1, index as u32);
        }
        let count = self.instances.len();
        (self.first_instances).resize(self.scene.objects.len() + 1, count as u32);
        self.clusters = Clusters::new(&self.instances);
        self.scene_bounds = self.clusters.bounds().unwrap_or_default();
        (self.moved, self.version, self.view) = (IndexSet::new(count), self.version + 1, None);
    }

    fn instances_of(&self, object: usize) -> Range<usize> {
        self.first_instances[object] as usize..self.first_instances[object + 1] as usize
    }

    /// The pose of a deformed mesh's model, and the part of that model which it is. A pliable mesh has none.
    pub fn pose_of(&self, posed: &PosedBatch) -> Option<(&RigPose, &Part)> {
        let part = &self.scene.objects[posed.object].model.parts[posed.part];
        let rig_pose =
            (self.pose.rig_pose(posed.object)).filter(|_| part.mesh.deformation.is_some());
        Some((rig_pose?, part))
    }

    fn fit_posed_meshes(&mut self) {
        for posed in &self.posed_meshes {
            if let Some((rig_pose, part)) = self.pose_of(posed) {
                let bounds = rig_pose.deformed_bounds(part).unwrap_or_default();
                Arc::make_mut(&mut self.batches[posed.batch].mesh).bounds = bounds;
            }
        }
    }

    /// Moves on to `time`, and completes the updates that have been made since the last call.
    pub fn set_time(&mut self, time: f64) {
        if time != self.pose.time() {
            self.pose.set_time(&self.scene, time);
            self.fit_posed_meshes();
            for i in 0..self.moving.len() {
                let instance = self.place(self.moving[i]);
                if let Some(bounds) = instance.is_shown.then_some(instance.bounds) {
                    self.scene_bounds = self.scene_bounds.union(bounds);
                }
            }
        }
        self.clusters.refit(&self.instances);
        if std::mem::take(&mut self.is_rearranged) {
            self.scene_bounds = self.clusters.bounds().unwrap_or_default();
        }
    }

    /// Puts one instance where the pose has it.
    fn place(&mut self, index: usize) -> &Instance {
        let instance = &mut self.instances[index];
        let part = &self.scene.objects[instance.object].model.parts[instance.part];
        let to_world = self.pose.part_to_world(&self.scene, instance.object, part);
        instance.place(to_world, &self.batches[instance.batch].mesh);
        self.clusters.follow(index, instance);
        self.moved.insert(index);
        self.version += 1;
        instance
    }

    /// Follows a change to the placement or the visibility of an object of `scene`. Returns whether
    /// that has moved any lights for the first time.
    pub fn follow_object(&mut self, object: usize) -> bool {
        let (mut family, mut has_woken_lights) = (std::mem::take(&mut self.family), false);
        self.pose.follow(&self.scene, object, &mut family);
        for &member in &family {
            has_woken_lights |= self.pose.move_lights(member) == CarriedLights::Still;
            for index in self.instances_of(member) {
                self.place(index);
            }
        }
        self.family = family;
        self.forget_view();
        has_woken_lights
    }

    /// Gives a pliable part the vertices of `mesh`, which differs from its own in nothing else. Returns
    /// false if that cannot be done, because generated tangents now split other vertices.
    pub fn move_vertices(
        &mut self,
        (object, part): (usize, usize),
        mesh: &Arc<Mesh>,
        uploader: &mut Uploader,
    ) -> Result<bool> {
        let own = |&index: &usize| self.instances[index].part == part;
        let Some(index) = self.instances_of(object).find(own) else {
            return Ok(false);
        };
        let batch = &mut self.batches[self.instances[index].batch];
        let (split, before) = (batch.variant.split_vertices(mesh), &batch.mesh.source);
        let fits =
            split.positions.len() == before.positions.len() && split.triangles == before.triangles;
        let Some(posed) = batch.mesh.posed.as_ref().filter(|_| fits) else {
            return Ok(false);
        };
        posed.rest.write_vertices(&split, uploader)?;
        Arc::make_mut(&mut batch.mesh).bounds =
            mesh.bounds(&DAffine3::IDENTITY).unwrap_or_default();
        self.place(index);
        self.forget_view();
        Ok(true)
    }

    /// Makes the next frame find the camera and the scene's box again.
    pub fn forget_view(&mut self) {
        (self.view, self.is_rearranged) = (None, true);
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

    /// Whether any surface is lit at its vertices.
    pub fn lights_vertices(&self) -> bool {
        self.batches.iter().any(Batch::is_lit_at_vertices)
    }

    /// Whether any surface is blended.
    pub fn blends(&self) -> bool {
        self.batches
            .iter()
            .flat_map(|batch| &batch.material_passes)
            .any(MaterialPass::blends)
    }
}

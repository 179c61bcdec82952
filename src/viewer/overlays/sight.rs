//! What shows of the scene's objects from one point of view.
//!
//! The outline and the labels ask this of whole meshes. A large one takes longer than a frame, so the
//! answers are worked out on another thread.

use std::time::Duration;

use egui::Rect;
use glam::DVec3;

use crate::Result;
use crate::Scene;
use crate::scene::{Camera, Pose};
use crate::viewer::task::{Task, Waker};
use crate::viewer::view::comparison::ShownScene;

/// All that an answer depends on.
#[derive(Clone, PartialEq)]
pub struct Sight {
    pub scene: ShownScene,
    /// The objects that are asked about.
    pub objects: Vec<usize>,
    pub time: f64,
    pub camera: Camera,
    pub area: Rect,
}

/// The latest answer about a [`Sight`]. It stays until a newer one is ready.
#[derive(Default)]
pub struct Answer<T> {
    pub value: T,
    /// What the latest task was for.
    sight: Option<Sight>,
    task: Option<Task<T>>,
}

impl<T: Default + Send + 'static> Answer<T> {
    /// Starts `work` again if the sight has changed, and waits up to `patience` for it.
    pub fn follow(
        &mut self,
        sight: Sight,
        patience: Duration,
        waker: &Waker,
        work: fn(&Sight) -> Result<T>,
    ) {
        if sight.objects.is_empty() {
            return *self = Self::default();
        }
        let mut finished = Task::finished(&mut self.task);
        if self.task.is_none() && self.sight.as_ref() != Some(&sight) {
            self.sight = Some(sight.clone());
            self.task = Some(Task::spawn(waker, move || work(&sight)));
            finished = Task::finished_within(&mut self.task, patience).or(finished);
        }
        if let Some(value) = finished {
            self.value = value.unwrap_or_default();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }
}

/// Calls `visit` with the corners, in the world, of an object's triangles, lines and points. If it has
/// many more than `most`, about so many are taken from all over it.
pub fn visit_primitives(
    scene: &Scene,
    pose: &Pose,
    object: usize,
    most: usize,
    mut visit: impl FnMut(&[DVec3]),
) {
    let model = &scene.objects[object].model;
    let posed = pose.rig_pose(object).map(|rig| rig.freeze(model));
    let parts = Vec::from_iter(posed.as_ref().unwrap_or(model).shown_parts());
    let share = (most / parts.len().max(1)).max(1);
    let mut corners = Vec::new();
    for part in parts.iter().step_by(parts.len() / most + 1) {
        let (mesh, to_world) = (
            &part.mesh,
            pose.model_to_world(scene, object) * part.transform,
        );
        let place = |&i: &u32| to_world.transform_point3(mesh.positions[i as usize].as_dvec3());
        let primitives = mesh.indices().chunks(mesh.topology().corners());
        let step = primitives.len() / share + 1;
        for primitive in primitives.step_by(step) {
            corners.clear();
            corners.extend(primitive.iter().map(place));
            visit(&corners);
        }
    }
}

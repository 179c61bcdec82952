//! Where a scene's objects and lights are at one time.

use std::collections::HashMap;

use glam::DAffine3;

use super::{Attach, Bounds, Camera, Part, PlacedLight, Scene};

/// The world transforms of a scene's objects: its scene graph, evaluated at one time. Names are
/// looked up once, when it is made, so that a change of time allocates nothing and updates only the
/// objects that move.
///
/// It never fails. An unknown name, or a parent that would close a cycle, is ignored here, and
/// reported by [`Scene::validate`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Pose {
    time: f64,
    parents: Vec<Option<usize>>,
    /// For each light, the object that carries it.
    carriers: Vec<Option<usize>>,
    /// Whether each object moves, by itself or with a parent.
    moves: Vec<bool>,
    /// The objects that move, parents first.
    moving: Vec<usize>,
    to_world: Vec<DAffine3>,
}

impl Pose {
    /// The scene at time 0.
    pub fn new(scene: &Scene) -> Self {
        let objects = &scene.objects;
        let named = objects.iter().enumerate().rev();
        let by_name: HashMap<&str, usize> = named
            .filter_map(|(i, object)| Some((object.name.as_deref()?, i)))
            .collect();
        let find = |name: &str| by_name.get(name).copied();
        let carrier = |attach: &Attach| match attach {
            Attach::Object(name) => find(name),
            _ => None,
        };
        let mut pose = Self {
            time: 0.0,
            parents: (objects.iter().map(|o| find(o.parent.as_deref()?))).collect(),
            carriers: scene.lights.iter().map(|l| carrier(&l.attach)).collect(),
            moves: vec![false; objects.len()],
            moving: Vec::new(),
            to_world: vec![DAffine3::IDENTITY; objects.len()],
        };
        let mut seen = vec![false; objects.len()];
        let mut ancestors = Vec::new();
        for first in 0..objects.len() {
            let mut next = Some(first);
            while let Some(i) = next.filter(|&i| !seen[i]) {
                seen[i] = true;
                ancestors.push(i);
                next = pose.parents[i];
            }
            while let Some(i) = ancestors.pop() {
                let carried = pose.parents[i].is_some_and(|parent| pose.moves[parent]);
                pose.moves[i] = carried || objects[i].is_animated();
                pose.moving.extend(pose.moves[i].then_some(i));
                pose.to_world[i] = pose.evaluate(scene, i);
            }
        }
        pose
    }

    /// The scene at `time`.
    pub fn at(scene: &Scene, time: f64) -> Self {
        let mut pose = Self::new(scene);
        pose.set_time(scene, time);
        pose
    }

    /// Moves on to `time`. `scene` is the one that this pose was made from.
    pub fn set_time(&mut self, scene: &Scene, time: f64) {
        if time != self.time {
            self.time = time;
            for &i in &self.moving {
                self.to_world[i] = self.evaluate(scene, i);
            }
        }
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    fn evaluate(&self, scene: &Scene, object: usize) -> DAffine3 {
        let local = scene.objects[object].local_transform(self.time);
        self.parents[object].map_or(local, |parent| self.to_world[parent] * local)
    }

    /// Whether an object's transform depends on the time.
    pub fn object_moves(&self, object: usize) -> bool {
        self.moves[object]
    }

    /// Whether anything about a light depends on the time.
    pub fn light_moves(&self, scene: &Scene, light: usize) -> bool {
        scene.lights[light].is_animated() || self.carriers[light].is_some_and(|i| self.moves[i])
    }

    /// From the space of one part of an object's model to the world.
    pub fn part_to_world(&self, scene: &Scene, object: usize, part: &Part) -> DAffine3 {
        self.model_to_world(scene, object) * part.transform
    }

    fn model_to_world(&self, scene: &Scene, object: usize) -> DAffine3 {
        self.to_world[object] * scene.objects[object].up.to_y_up()
    }

    /// From the space that a light is attached to into the world.
    pub fn light_space(&self, scene: &Scene, light: usize, camera: &Camera) -> DAffine3 {
        match (&scene.lights[light].attach, self.carriers[light]) {
            (Attach::Camera, _) => camera.eye_to_world(),
            (_, Some(object)) => self.to_world[object],
            (_, None) => DAffine3::IDENTITY,
        }
    }

    /// One of [`Scene::lights`], in the world.
    pub fn light(&self, scene: &Scene, light: usize, camera: &Camera) -> PlacedLight {
        scene.lights[light].place(self.time, &self.light_space(scene, light, camera))
    }

    /// The box around every object.
    pub fn bounds(&self, scene: &Scene) -> Option<Bounds> {
        let objects = 0..scene.objects.len();
        let boxes = objects.filter_map(|i| self.object_bounds(scene, i));
        boxes.reduce(Bounds::union)
    }

    fn object_bounds(&self, scene: &Scene, object: usize) -> Option<Bounds> {
        let model = &scene.objects[object].model;
        model.bounds(&self.model_to_world(scene, object))
    }

    /// The box that the objects stay in as they move, estimated from 64 moments of the first three
    /// minutes.
    pub fn reach(scene: &Scene) -> Option<Bounds> {
        let mut pose = Self::new(scene);
        let mut reach = pose.bounds(scene)?;
        let own_box = |&i: &usize| Some((i, scene.objects[i].model.bounds(&DAffine3::IDENTITY)?));
        let moving: Vec<_> = pose.moving.iter().filter_map(own_box).collect();
        for step in 1..64 {
            // The steps are uneven, so that they cannot all fall on the same phase of an orbit.
            pose.set_time(scene, f64::from(step).powf(1.5) * 0.37);
            for (i, own) in &moving {
                reach = reach.union(own.transformed(&pose.model_to_world(scene, *i)));
            }
        }
        Some(reach)
    }
}

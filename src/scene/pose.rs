//! Where a scene's objects and lights are at one time.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DAffine3, DMat3};

use super::playback::Playback;
use super::rig::RigPose;
use super::{Attach, Bounds, Camera, Model, Part, PlacedLight, Scene};

/// An object, or a node of its model, to which a light or the camera is attached.
#[derive(Clone, Copy, Debug)]
struct Carrier {
    object: usize,
    node: Option<usize>,
}

/// Whether any lights are attached to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CarriedLights {
    None,
    /// The program has not moved the object, so they may be taken to move only with time.
    Still,
    /// It has, and is expected to again.
    Moved,
}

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
    /// Each object's children, as a linked list.
    first_children: Vec<Option<u32>>,
    next_siblings: Vec<Option<u32>>,
    /// Whether each object is not `visible`, or has an ancestor that is not.
    hidden: Vec<bool>,
    carried_lights: Vec<CarriedLights>,
    /// How many times the program has moved an object that carries lights.
    light_moves: u64,
    /// For each light, what carries it.
    carriers: Vec<Option<Carrier>>,
    /// What carries the camera, and the transform from the world to its space at rest.
    camera_mount: Option<(Carrier, DAffine3)>,
    playbacks: Vec<Playback>,
    /// For each object, its index into `playbacks`.
    playback_indices: Vec<Option<usize>>,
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
        let carrier = |object: usize, node: &Option<String>| {
            let rig = objects.get(object)?.model.rig.as_ref();
            let node = rig.and_then(|rig| rig.find_node(node.as_ref()?));
            Some(Carrier { object, node })
        };
        let carriers = scene.lights.iter().map(|light| match &light.attach {
            Attach::Object(name) => carrier(find(name)?, &light.node),
            Attach::Model(object) => carrier(*object, &light.node),
            _ => None,
        });
        let (playbacks, playback_indices) = Playback::all_of(scene);
        let mut pose = Self {
            time: 0.0,
            parents: (objects.iter().map(|o| find(o.parent.as_deref()?))).collect(),
            first_children: vec![None; objects.len()],
            next_siblings: vec![None; objects.len()],
            hidden: vec![false; objects.len()],
            carried_lights: vec![CarriedLights::None; objects.len()],
            light_moves: 0,
            carriers: carriers.collect(),
            camera_mount: None,
            playbacks,
            playback_indices,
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
                pose.update(scene, i);
                if let Some(parent) = pose.parents[i] {
                    pose.next_siblings[i] = pose.first_children[parent].replace(i as u32);
                }
            }
        }
        for carrier in pose.carriers.iter().flatten() {
            pose.carried_lights[carrier.object] = CarriedLights::Still;
        }
        let mount = scene.camera_mount.as_ref();
        let carrier = mount.and_then(|mount| carrier(find(&mount.object)?, &mount.node));
        pose.camera_mount = carrier.map(|carrier| (carrier, DAffine3::IDENTITY));
        pose.mount_camera(scene);
        pose
    }

    /// Fixes the scene's camera to its carrier, as that is now placed and with its model at rest.
    pub fn mount_camera(&mut self, scene: &Scene) {
        self.camera_mount = self.camera_mount.map(|(carrier, _)| {
            let rig = scene.objects[carrier.object].model.rig.as_ref();
            let at_rest = rig.map(|rig| RigPose::new(rig, None));
            let space = self.carrier_space(scene, carrier, at_rest.as_ref());
            (carrier, space.inverse())
        });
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
            let playing = self.playbacks.iter_mut().filter(|each| each.moves());
            playing.for_each(|playback| playback.set_time(time));
        }
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// Changes whenever a light that [moves](Self::light_moves) may have.
    pub fn light_moment(&self) -> (f64, u64) {
        (self.time, self.light_moves)
    }

    /// Follows a change to the placement or the visibility of an `object` of `scene`. `family` is set to
    /// the objects that this affects: it and its descendants.
    pub fn follow(&mut self, scene: &Scene, object: usize, family: &mut Vec<usize>) {
        family.clear();
        family.push(object);
        let mut done = 0;
        while let Some(&i) = family.get(done) {
            self.update(scene, i);
            let next = |&child: &u32| self.next_siblings[child as usize];
            let children = std::iter::successors(self.first_children[i], next);
            family.extend(children.map(|child| child as usize));
            done += 1;
        }
    }

    /// Notes that the program has moved any lights that `object` carries, and returns what they were.
    pub fn move_lights(&mut self, object: usize) -> CarriedLights {
        let before = self.carried_lights[object];
        if before != CarriedLights::None {
            self.carried_lights[object] = CarriedLights::Moved;
            self.light_moves += 1;
        }
        before
    }

    /// Reads an object's placement and visibility. Its parent's have been read.
    fn update(&mut self, scene: &Scene, object: usize) {
        let is_carried_off = self.parents[object].is_some_and(|parent| self.hidden[parent]);
        self.hidden[object] = is_carried_off || !scene.objects[object].visible;
        self.to_world[object] = self.evaluate(scene, object);
    }

    fn evaluate(&self, scene: &Scene, object: usize) -> DAffine3 {
        let local = scene.objects[object].local_transform(self.time);
        self.parents[object].map_or(local, |parent| self.to_world[parent] * local)
    }

    /// From the space that an object is placed in to the world.
    pub fn parent_space(&self, object: usize) -> DAffine3 {
        self.parents[object].map_or(DAffine3::IDENTITY, |parent| self.to_world[parent])
    }

    /// The index of an object's playback, if its model has a rig. Objects with the same one have the
    /// same model in the same pose.
    pub fn playback_index(&self, object: usize) -> Option<usize> {
        self.playback_indices[object]
    }

    /// The pose of an object's model, if that has a rig.
    pub fn rig_pose(&self, object: usize) -> Option<&RigPose> {
        Some(&self.playbacks[self.playback_index(object)?].pose)
    }

    /// Whether an object's transform, or anything within its model, depends on the time.
    pub fn object_moves(&self, object: usize) -> bool {
        self.moves[object]
            || (self.playback_index(object)).is_some_and(|i| self.playbacks[i].moves())
    }

    /// Whether anything about a light depends on the time, or on an object that the program moves.
    pub fn light_moves(&self, scene: &Scene, light: usize) -> bool {
        let moves = |carrier: Carrier| match carrier.node {
            _ if self.carried_lights[carrier.object] == CarriedLights::Moved => true,
            Some(_) => self.object_moves(carrier.object),
            None => self.moves[carrier.object],
        };
        scene.lights[light].is_animated() || self.carriers[light].is_some_and(moves)
    }

    /// From the space of one part of an object's model to the world. It shrinks a hidden one to a point.
    pub fn part_to_world(&self, scene: &Scene, object: usize, part: &Part) -> DAffine3 {
        let rig_pose = self.rig_pose(object);
        let to_model = rig_pose.map_or(part.transform, |pose| pose.part_to_model(part));
        let to_world = self.model_to_world(scene, object) * to_model;
        match self.hidden[object] {
            true => DAffine3::from_mat3_translation(DMat3::ZERO, to_world.translation),
            false => to_world,
        }
    }

    pub fn is_hidden(&self, object: usize) -> bool {
        self.hidden[object]
    }

    pub fn model_to_world(&self, scene: &Scene, object: usize) -> DAffine3 {
        self.to_world[object] * scene.objects[object].up.to_y_up()
    }

    /// Each object's model as it stands at this time, with its meshes deformed on the CPU. That of a
    /// hidden object is empty.
    pub fn frozen_models(&self, scene: &Scene) -> Vec<Arc<Model>> {
        let freeze =
            |each: &Playback| Arc::new(each.pose.freeze(&scene.objects[each.object].model));
        let frozen: Vec<_> = self.playbacks.iter().map(freeze).collect();
        let empty = Arc::default();
        let model = |i: usize| match self.playback_indices[i] {
            _ if self.hidden[i] => &empty,
            Some(playback) => &frozen[playback],
            None => &scene.objects[i].model,
        };
        (0..scene.objects.len()).map(model).cloned().collect()
    }

    /// From the space of `carrier` to the world, with its model in `rig_pose`.
    fn carrier_space(
        &self,
        scene: &Scene,
        carrier: Carrier,
        rig_pose: Option<&RigPose>,
    ) -> DAffine3 {
        match rig_pose.zip(carrier.node) {
            Some((pose, node)) => {
                self.model_to_world(scene, carrier.object) * pose.node_to_model(node)
            }
            None => self.to_world[carrier.object],
        }
    }

    /// The scene's `camera`, where its keyframes and then its mount have taken it at this time.
    pub fn carry_camera(&self, scene: &Scene, camera: Camera) -> Camera {
        let camera = scene.camera_path.camera_at(camera, self.time);
        let carried = self.camera_mount.map(|(carrier, from_world)| {
            let to_world = self.carrier_space(scene, carrier, self.rig_pose(carrier.object));
            camera.transformed(&(to_world * from_world))
        });
        // A mount that has a scale of 0 gives no usable camera.
        carried
            .filter(|carried| carried.validate().is_ok())
            .unwrap_or(camera)
    }

    /// From the space that a light is attached to into the world.
    pub fn light_space(&self, scene: &Scene, light: usize, camera: &Camera) -> DAffine3 {
        match (&scene.lights[light].attach, self.carriers[light]) {
            (Attach::Camera, _) => camera.eye_to_world(),
            (Attach::Model(_), Some(Carrier { object, node: None })) => {
                self.model_to_world(scene, object)
            }
            (_, Some(carrier)) => self.carrier_space(scene, carrier, self.rig_pose(carrier.object)),
            (_, None) => DAffine3::IDENTITY,
        }
    }

    /// One of [`Scene::lights`], in the world. It is dark while what carries it is hidden.
    pub fn light(&self, scene: &Scene, light: usize, camera: &Camera) -> PlacedLight {
        let space = self.light_space(scene, light, camera);
        let mut placed = scene.lights[light].place(self.time, &space);
        let is_hidden = |Carrier { object, node }| {
            let rig_pose = self.rig_pose(object).zip(node);
            self.hidden[object] || rig_pose.is_some_and(|(pose, node)| pose.hides(node))
        };
        if self.carriers[light].is_some_and(is_hidden) {
            placed.intensity = 0.0;
        }
        placed
    }

    /// The box around every object.
    pub fn bounds(&self, scene: &Scene) -> Option<Bounds> {
        let models = self.frozen_models(scene);
        // Copies that differ only in position have the same box, so their vertices are read once.
        let (mut last, mut unmoved) = (None, None);
        let of_object = |(i, model): (usize, &Arc<Model>)| {
            let DAffine3 {
                matrix3,
                translation,
            } = self.model_to_world(scene, i);
            let shape = (Arc::as_ptr(model), matrix3);
            if last.replace(shape) != Some(shape) {
                unmoved = model.bounds(&DAffine3::from_mat3(matrix3));
            }
            unmoved.map(|Bounds { min, max }| Bounds {
                min: min + translation,
                max: max + translation,
            })
        };
        models
            .iter()
            .enumerate()
            .filter_map(of_object)
            .reduce(Bounds::union)
    }

    /// The box that the objects stay in as they move, estimated from 64 moments of the first three
    /// minutes, and from up to 64 of their keyframes.
    pub fn reach(scene: &Scene) -> Option<Bounds> {
        let mut pose = Self::new(scene);
        let mut reach = pose.bounds(scene);
        let of_playback =
            |each: &Playback| each.pose.clone().reach(&scene.objects[each.object].model);
        let of_playbacks: Vec<_> = pose.playbacks.iter().map(of_playback).collect();
        let own_box = |i: usize| match pose.playback_indices[i] {
            Some(playback) => Some((i, of_playbacks[playback]?)),
            None => Some((i, scene.objects[i].model.bounds(&DAffine3::IDENTITY)?)),
        };
        let moving = (0..scene.objects.len()).filter(|&i| pose.object_moves(i) && !pose.hidden[i]);
        let moving: Vec<_> = moving.filter_map(own_box).collect();
        // The boxes already cover the models' own animations, which therefore need not be played.
        pose.playbacks.clear();
        let keyframes = scene.objects.iter().flat_map(|object| &object.keyframes);
        let mut keyed: Vec<_> = keyframes.map(|key| key.time).collect();
        keyed.sort_unstable_by(f64::total_cmp);
        keyed.dedup();
        // The steps are uneven, so that they cannot all fall on the same phase of an orbit.
        let steps = (1..64).map(|step| f64::from(step).powf(1.5) * 0.37);
        for time in steps.chain(keyed.iter().rev().step_by(keyed.len() / 64 + 1).copied()) {
            pose.set_time(scene, time);
            for (i, own) in &moving {
                let moved = own.transformed(&pose.model_to_world(scene, *i));
                reach = Some(reach.map_or(moved, |reach| reach.union(moved)));
            }
        }
        reach
    }
}

impl Scene {
    /// The box around every object at time 0, or `None` if there is nothing to draw.
    pub fn bounds(&self) -> Option<Bounds> {
        self.bounds_at(0.0)
    }

    /// The box around every object, as it is placed and posed at `time`.
    pub fn bounds_at(&self, time: f64) -> Option<Bounds> {
        Pose::at(self, time).bounds(self)
    }

    /// The scene's camera, or one that frames it in a picture `aspect` times as wide as tall. Neither
    /// [`Self::camera_path`] nor [`Self::camera_mount`] has moved it.
    pub fn camera_or_framing(&self, aspect: f64) -> Camera {
        self.camera
            .unwrap_or_else(|| Camera::framing(Pose::reach(self), aspect))
    }
}

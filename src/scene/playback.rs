//! Which animation each object of a scene plays, and where it has got to.

use std::collections::HashMap;
use std::sync::Arc;

use super::rig::RigPose;
use super::{Object, Scene};

/// An animation that is being played. Objects that play the same one in step share a playback, so
/// that a crowd of copies is posed once, and drawn as instances.
#[derive(Clone, Debug)]
pub(crate) struct Playback {
    pub pose: RigPose,
    /// The first of the objects that share it.
    pub object: usize,
    offset: f64,
    speed: f64,
}

impl Playback {
    /// The playbacks of a scene at time 0, and the index of each object's, if its model has a rig.
    pub fn all_of(scene: &Scene) -> (Vec<Self>, Vec<Option<usize>>) {
        let (mut playbacks, mut known) = (Vec::new(), HashMap::new());
        let mut index_for = |(index, object): (usize, &Object)| {
            let (rig, animation) = (object.model.rig.as_ref()?, object.chosen_animation());
            let (offset, speed) = (object.animation_offset, object.animation_speed);
            let timing = [offset, speed].map(f64::to_bits);
            let add = || {
                let mut playback = Self {
                    pose: RigPose::new(rig, animation),
                    object: index,
                    offset,
                    speed,
                };
                playback.set_time(0.0);
                playbacks.push(playback);
                playbacks.len() - 1
            };
            let key = (Arc::as_ptr(&object.model), animation, timing);
            Some(*known.entry(key).or_insert_with(add))
        };
        let indices = scene
            .objects
            .iter()
            .enumerate()
            .map(&mut index_for)
            .collect();
        (playbacks, indices)
    }

    /// Moves on to the scene's `time`.
    pub fn set_time(&mut self, time: f64) {
        self.pose.set_time(self.offset + self.speed * time);
    }

    pub fn moves(&self) -> bool {
        self.speed != 0.0 && self.pose.duration() > 0.0
    }
}

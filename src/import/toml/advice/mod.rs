//! Warnings about a scene that is valid, but probably not what its author meant.
//!
//! A false alarm is worse than a missed one. So each test is conservative, and stays silent where
//! things move or where the answer would take long to find.

mod bulbs;
mod keys;
mod reach;
mod view;

#[cfg(feature = "viewer")]
pub(super) use keys::idle_keys;

use crate::keys::Node;
use crate::scene::Pose;
use crate::{Error, Scene};

/// The warnings for `scene`, which was read from `root`. With `gains_lights`, more lights are about
/// to be added to it.
pub(super) fn warnings(root: &Node, scene: &Scene, gains_lights: bool) -> Vec<Error> {
    let mut warnings = keys::byte_colors(root);
    warnings.extend(keys::idle_light_keys(root, scene));
    warnings.extend(keys::idle_field_keys(root));
    warnings.extend(keys::idle_size(root, scene));
    warnings.extend(keys::idle_ray_counts(root, scene));
    warnings.extend(keys::nothing_to_mirror(root, scene));
    let pose = Pose::new(scene);
    if !scene.camera_path.moves() && !(0..scene.objects.len()).any(|i| pose.object_moves(i)) {
        warnings.extend(view::nothing_in_view(scene, &pose));
    }
    if let Some(warning) = bulbs::shut_in(scene, &pose) {
        warnings.push(warning);
    } else if !gains_lights {
        warnings.extend(reach::no_light(root, scene, &pose));
    }
    warnings
}

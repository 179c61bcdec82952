//! Looking through a camera of a model file, for `--camera`.

use std::collections::BTreeSet;

use crate::scene::{Camera, CameraMount, CameraPath, Pose};
use crate::spelling::{quoted, suggest};
use crate::{Error, Result, Scene};

/// The camera `name` of the first object whose model has one, placed with that object. It takes the
/// place of the scene's own mount and keyframes, and rides on the object if that moves it.
pub(super) fn choose(scene: &mut Scene, name: &str) -> Result<Camera> {
    let mut objects = scene.objects.iter().enumerate();
    let found = objects.find_map(|(i, object)| Some((i, object.model.find_camera(name)?.clone())));
    let (index, own) = found.ok_or_else(|| unknown(scene, name))?;
    let pose = Pose::new(scene);
    let to_world = pose.model_to_world(scene, index);
    let scale = to_world.matrix3.determinant().abs().cbrt();
    let camera = Camera {
        near: own.camera.near * scale,
        far: own.camera.far * scale,
        ortho_height: own.camera.ortho_height.map(|height| height * scale),
        ..own.camera.transformed(&to_world)
    };
    scene.camera_path = CameraPath::default();
    scene.camera_mount = (own.node.is_some() || pose.object_moves(index)).then(|| CameraMount {
        object: name_object(scene, index),
        node: own.node,
    });
    Ok(camera)
}

/// A mount refers to its object by name, so one that has none is given one.
fn name_object(scene: &mut Scene, index: usize) -> String {
    let mut name = "camera-mount".to_owned();
    while (scene.objects.iter()).any(|object| object.name.as_ref() == Some(&name)) {
        name.push('_');
    }
    scene.objects[index].name.get_or_insert(name).clone()
}

fn unknown(scene: &Scene, name: &str) -> Error {
    let all = scene.objects.iter().flat_map(|o| &o.model.cameras);
    let known: BTreeSet<_> = all.map(|(name, _)| name.as_str()).collect();
    Error::input(
        format!("no camera is named {}", quoted(name)),
        match known.is_empty() {
            true => "No model here has a camera, so leave this out.".into(),
            false => suggest(name, "cameras", known),
        },
    )
}

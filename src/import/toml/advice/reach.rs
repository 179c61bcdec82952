//! Telling why no light reaches any surface.

use glam::DVec3;

use crate::import::lights::reach::{MOST_WORK, Miss, miss};
use crate::keys::Node;
use crate::scene::{Color, Material, Pose, TextureMode};
use crate::{Error, Scene};

/// A warning if the scene has surfaces that need light, and none of them gets any.
pub fn no_light(root: &Node, scene: &Scene, pose: &Pose) -> Option<Error> {
    let global = scene.lighting.global;
    if global && (scene.sky.is_some() || scene.background != Color::ZERO) {
        return None;
    }
    let needs_light = |material: &Material| {
        let shows_sky = material.redirects_rays() && !global;
        let replaces =
            material.diffuse_map.is_some() && material.texture_mode != TextureMode::Modulate;
        !material.may_glow() && !shows_sky && !replaces
    };
    let mut materials = scene.materials_in_use().peekable();
    if materials.peek().is_none() || !materials.all(needs_light) {
        return None;
    }
    // A scene that sets its ambient light may mean to have no other.
    let is_meant = root
        .get("lighting")
        .is_some_and(|table| table.get("ambient").is_some())
        && scene.lighting.ambient != Color::ZERO
        && !global;
    if scene.light_count() == 0 && global {
        let problem = "nothing gives light, and `global` leaves out the ambient light";
        let remedy = "Add a light, a material with `emission`, a [sky] or a `background`.";
        return Some(Error::input(problem, remedy).at_key("lighting.global"));
    }
    if scene.light_count() == 0 {
        let problem = "no light is on, so only the ambient light shows the objects";
        let remedy = "Add one, as in [[lights]] with position = [3, 5, 4].";
        return (!is_meant).then(|| Error::input(problem, remedy));
    }
    if scene.is_animated() {
        return None;
    }
    let bounds = std::cell::LazyCell::new(|| pose.bounds(scene));
    for field in scene
        .light_fields
        .iter()
        .filter(|field| field.light_count() > 0)
    {
        let reach = field.longest_range()? + field.orbit.radius.abs();
        let (own, objects) = (field.bounds()?, (*bounds)?);
        let gap = (own.min - objects.max)
            .max(objects.min - own.max)
            .max(DVec3::ZERO);
        if gap.length() < reach {
            return None;
        }
    }

    let camera = pose.carry_camera(scene, scene.camera_or_framing(1.0));
    let (models, mut work) = (pose.frozen_models(scene), 0);
    let mut closest = None;
    for (index, light) in scene
        .lights
        .iter()
        .enumerate()
        .filter(|(_, light)| light.enabled)
    {
        let placed = pose.light(scene, index, &camera);
        for (number, (object, model)) in scene.objects.iter().zip(&models).enumerate() {
            let is_listed =
                |list: &Vec<String>| light.name.as_ref().is_some_and(|name| list.contains(name));
            for part in &model.parts {
                let to_world = pose.model_to_world(scene, number) * part.transform;
                let front = scene.materials_of(object, part)[0];
                let two_sided = global || scene.is_two_sided(front);
                work += 1 + part.mesh.triangles.len();
                let miss = match object.lights.as_ref().is_none_or(is_listed) {
                    _ if work > MOST_WORK => return None,
                    true => miss(light, &placed, &part.mesh, &to_world, two_sided)?,
                    false => Miss::NotListed,
                };
                closest = closest.max(Some((miss, std::cmp::Reverse(index))));
            }
        }
    }
    let closest = closest.map(|(miss, index)| (miss, index.0));
    (!is_meant || !matches!(closest, Some((Miss::Dark, _)))).then(|| explain(scene, closest))
}

/// The warning for the light that came closest, with its index. Without one, only fields are on.
fn explain(scene: &Scene, closest: Option<(Miss, usize)>) -> Error {
    let Some((miss, index)) = closest else {
        let problem = "no light reaches anything: the fields are out of range of every object";
        let remedy = match scene.light_fields.iter().any(|field| field.table.is_some()) {
            true => "Check the units and the axes of the file's positions, or raise `range`.",
            false => "Move `min` and `max`, or raise `range`.",
        };
        return Error::input(problem, remedy).at_key("light_fields.0");
    };
    let (reason, remedy) = match miss {
        Miss::NotListed => (
            "is in no object's `lights`",
            "Give it a name, and list that.",
        ),
        Miss::Dark => (
            "is black, or has an intensity of 0",
            "Raise its `intensity` or its `color`.",
        ),
        Miss::OutOfRange => (
            "ends before the nearest object",
            "Raise its `range`, or move it closer.",
        ),
        Miss::OutsideCone => (
            "points past every object",
            "Turn its `direction` toward one, or widen its `cutoff`.",
        ),
        Miss::Behind => (
            "is inside an object, or behind or level with every surface",
            "Move it in front of one. Its position is [0, 0, 0] unless you give another, and \
             `direction` is the way that its light travels.",
        ),
    };
    if let Some(object) = scene.lights[index].owner() {
        let problem = format!("no light reaches anything: one of this model's own {reason}");
        let remedy = "Move the object, or correct the light in its file.";
        let table = scene.table_of(object);
        return Error::input(problem, remedy).at_key(format!("objects.{table}.own_lights"));
    }
    Error::input(
        format!("no light reaches anything: this one {reason}"),
        remedy,
    )
    .at_key(format!("lights.{index}"))
}

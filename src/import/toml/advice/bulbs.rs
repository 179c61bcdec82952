//! Telling that a lamp with shadows is shut inside an object, such as a model of its bulb.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::import::lights::reach::MOST_WORK;
use crate::scene::{Blocking, Bounds, LightKind, Mesh, Part, Pose};
use crate::{Error, Scene};

/// A warning for the first lamp whose light cannot get out to where the camera is.
pub fn shut_in(scene: &Scene, pose: &Pose) -> Option<Error> {
    let mut found = enclosed_lamps(scene, pose);
    // Where things move, the lamp must still be inside later on.
    for time in [0.7, 3.1, 13.3] {
        if !found.is_empty() && scene.is_animated() {
            let later = enclosed_lamps(scene, &Pose::at(scene, time));
            found.retain(|pair| later.contains(pair));
        }
    }
    let &(light, object) = found.first()?;
    let object = &scene.objects[object];
    let name = object.name.as_ref().unwrap_or(&object.model.name);
    let others = match found.len() - 1 {
        0 => String::new(),
        count => format!(" (and {count} more like it)"),
    };
    let problem = format!("this light is shut inside \"{name}\", which blocks all of it{others}");
    let remedy = "Set `casts_shadows = false` on that object, or move the light out of it.";
    let key = match scene.lights[light].owner() {
        Some(owner) => format!("objects.{}.own_lights", scene.table_of(owner)),
        None => format!("lights.{light}"),
    };
    Some(Error::input(problem, remedy).at_key(key))
}

/// The index of each such lamp, with that of the object around it.
fn enclosed_lamps(scene: &Scene, pose: &Pose) -> Vec<(usize, usize)> {
    let lamps: Vec<_> = (scene.lights.iter().enumerate())
        .filter(|(_, light)| light.enabled && light.shadows && light.kind != LightKind::Directional)
        .collect();
    let mut work = lamps.len().saturating_mul(scene.objects.len());
    if work == 0 || work > MOST_WORK {
        return Vec::new();
    }
    let camera = pose.carry_camera(scene, scene.camera_or_framing(1.0));
    let (models, mut own_boxes) = (pose.frozen_models(scene), HashMap::new());
    let box_of = |index: usize| {
        let model = &models[index];
        let own = own_boxes.entry(Arc::as_ptr(model));
        let own = own.or_insert_with(|| model.bounds(&DAffine3::IDENTITY));
        own.map(|own| own.transformed(&pose.model_to_world(scene, index)))
    };
    let boxes: Vec<Option<Bounds>> = (0..models.len()).map(box_of).collect();
    let holds = |index: usize, point: DVec3| {
        boxes[index].is_some_and(|own| point.clamp(own.min, own.max) == point)
    };

    let mut shuts_in = |index: usize, lamp: DVec3| {
        let (object, model) = (&scene.objects[index], &models[index]);
        work += model.triangle_count();
        if work > MOST_WORK {
            return false;
        }
        // A room that can be seen into is no bulb. It may be a showcase with things in it, or have its
        // near walls culled.
        let is_empty = || {
            let is_inside = |other: &Bounds| holds(index, other.min) && holds(index, other.max);
            (boxes.iter().flatten().filter(|other| is_inside(other))).count() == 1
        };
        let windings = |part: &Part| {
            let material = scene.materials_of(object, part)[0];
            let is_solid = matches!(scene.blocking_of(object, part), Blocking::Always)
                && (!material.may_blend() || is_empty());
            let to_mesh = (pose.model_to_world(scene, index) * part.transform).inverse();
            let winding = |point| winding_number(&part.mesh, to_mesh.transform_point3(point));
            let both = is_solid.then(|| [lamp, camera.position].map(winding))?;
            (both[0] > 0.0 || !material.cull_back_faces).then_some(both)
        };
        // One part may enclose the lamp, or all together, as a bulb's glass and its cap do.
        let parts: Vec<_> = model.parts.iter().filter_map(windings).collect();
        let whole = [0, 1].map(|i| parts.iter().map(|part| part[i]).sum());
        let separates = |[lamp, eye]: [f64; 2]| {
            (lamp - lamp.round()).abs() < 1e-4 && lamp.abs() > 0.5 && eye.abs() < 1e-4
        };
        parts.into_iter().chain([whole]).any(separates)
    };
    let enclosed = |(light, _): (usize, _)| {
        let lamp = pose.light(scene, light, &camera).position;
        let around = (0..boxes.len()).find(|&index| holds(index, lamp) && shuts_in(index, lamp));
        Some((light, around?))
    };
    lamps.into_iter().filter_map(enclosed).collect()
}

/// The generalised winding number (Jacobson and others, 2013): the solid angle that a mesh fills as
/// seen from a point, in whole spheres. It is 1 inside a closed mesh, -1 if that faces inward, 0
/// outside, and a fraction if the mesh has a hole. It is NaN on the mesh, which blocks no lamp there.
fn winding_number(mesh: &Mesh, point: DVec3) -> f64 {
    // Van Oosterom and Strackee's formula (1983).
    let half_solid_angle = |triangle: &[u32; 3]| {
        let [a, b, c] =
            triangle.map(|i| (mesh.positions[i as usize].as_dvec3() - point).normalize());
        let (volume, base) = (a.dot(b.cross(c)), 1.0 + a.dot(b) + b.dot(c) + c.dot(a));
        match volume.abs() < 1e-6 && base < 1e-6 {
            true => f64::NAN,
            false => volume.atan2(base),
        }
    };
    mesh.triangles.iter().map(half_solid_angle).sum::<f64>() / TAU
}

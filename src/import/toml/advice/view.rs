//! Telling why a camera sees no object.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;

use crate::scene::{Bounds, Pose};
use crate::{Error, Scene};

/// The picture's size is not known yet, so this allows for a very wide one.
const WIDEST_ASPECT: f64 = 3.0;

/// An object that spans less than this part of the picture's height covers hardly a pixel.
const SMALLEST_VISIBLE: f64 = 1e-3;

/// A warning if the scene has objects, and none of them can be in its camera's view.
pub fn nothing_in_view(scene: &Scene, pose: &Pose) -> Option<Error> {
    let camera = scene.camera_path.camera_at(scene.camera?, 0.0);
    let (lens, to_eye) = (camera.lens(WIDEST_ASPECT), camera.world_to_eye());
    let mut own_boxes = HashMap::new();
    let mut nearest: Option<(f64, Error)> = None;
    for (index, model) in pose.frozen_models(scene).iter().enumerate() {
        let own = own_boxes
            .entry(Arc::as_ptr(model))
            .or_insert_with(|| model.bounds(&DAffine3::IDENTITY));
        let Some(own) = own else {
            continue;
        };
        let bounds: Bounds = own.transformed(&(to_eye * pose.model_to_world(scene, index)));
        let outside = lens.planes().map(|plane| {
            bounds
                .corners()
                .iter()
                .all(|p| plane.dot(p.extend(1.0)) < 0.0)
        });
        let depth = -bounds.max.z;
        let view_height = 2.0 * lens.half_size.y * if lens.perspective { depth } else { 1.0 };
        let is_speck =
            model.triangle_count() > 0 && bounds.size().length() < SMALLEST_VISIBLE * view_height;
        if !outside.contains(&true) && !is_speck {
            return None;
        }
        // The reason that is given is that of the object nearest to the camera's target.
        let distance = bounds
            .center()
            .distance(to_eye.transform_point3(camera.target));
        if nearest
            .as_ref()
            .is_some_and(|(least, _)| *least <= distance)
        {
            continue;
        }
        let [x, y, z] = pose
            .model_to_world(scene, index)
            .transform_point3(own.center())
            .as_vec3()
            .to_array();
        let aim = format!("Set `target` to its centre, [{x}, {y}, {z}].");
        let (key, reason, remedy) = match outside {
            _ if outside[4] && bounds.min.z > 0.0 => {
                ("target", "lies behind the camera".into(), aim)
            }
            [.., true, _] => (
                "near",
                format!("is closer than `near`, which is {}", lens.near),
                "Lower `near`, or move the camera back.".into(),
            ),
            [.., true] => (
                "far",
                format!("is {depth:.0} away, beyond `far`, which is {}", lens.far),
                "Raise `far`, or move the camera closer.".into(),
            ),
            _ if outside.contains(&true) => {
                ("target", "lies outside the field of view".into(), aim)
            }
            _ => (
                "position",
                "is smaller than a pixel".into(),
                "Move the camera closer, or scale the object up.".into(),
            ),
        };
        let problem = format!("nothing is in view: objects.{index} {reason}");
        let remedy = format!("{remedy} Without [camera], the view frames everything.");
        nearest = Some((
            distance,
            Error::input(problem, remedy).at_key(format!("camera.{key}")),
        ));
    }
    nearest.map(|(_, warning)| warning)
}

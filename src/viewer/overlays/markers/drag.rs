//! What dragging a marker does to its light.

use egui::{Vec2, vec2};
use glam::{DQuat, DVec3};

use super::{DragMode, Marker, Projector, compass};
use crate::Scene;
use crate::scene::{Light, Pose};
use crate::viewer::document::history::Selection;

impl Marker {
    /// Follows the pointer by `drag`. A path of keyframes moves or turns as a whole.
    pub fn drag(&mut self, scene: &mut Scene, time: f64, projector: &Projector, drag: Vec2) {
        let position = self.light.position;
        let step = projector.step(position, drag);
        // Round to a tenth of a point on screen. Further digits would only clutter the saved file.
        let grain = projector.step(position, vec2(0.1, 0.0)).length();
        let index = match self.owner {
            // One of a model's own lights moves only with its object.
            Selection::Light(index) if scene.lights[index].owner().is_some() => return,
            Selection::Light(index) => index,
            Selection::Object(_) => return,
            // The file says where a table's lights are.
            Selection::Field(index) if scene.light_fields[index].table.is_some() => return,
            Selection::Field(index) => {
                let field = &mut scene.light_fields[index];
                [field.min, field.max] = [field.min, field.max].map(|p| rounded(p + step, grain));
                return;
            }
        };
        let space = Pose::at(scene, time).light_space(scene, index, &projector.camera);
        let to_local = space.matrix3.inverse();
        if !to_local.is_finite() {
            return;
        }
        let light = &mut scene.lights[index];
        let old = self.light.direction;
        let new = match self.drag_mode {
            DragMode::Move => {
                let grain = grain * to_local.determinant().abs().cbrt();
                return shift(light, to_local * step, grain);
            }
            DragMode::Aim => {
                let tip = self.tip(projector);
                (tip + projector.step(tip, drag) - position).normalize_or(old)
            }
            DragMode::Roll => compass::roll(projector, drag) * old,
        };
        self.light.direction = new;
        let [from, to] = [old, new].map(|direction| (to_local * direction).normalize());
        turn(light, DQuat::from_rotation_arc(from, to));
    }
}

/// Moves a light by `step` in its own space, with its keyframes.
pub fn shift(light: &mut Light, step: DVec3, grain: f64) {
    let keys = light.keyframes.iter_mut().flat_map(|key| &mut key.position);
    for position in keys.chain([&mut light.position]) {
        *position = rounded(*position + step, grain);
    }
}

fn turn(light: &mut Light, rotation: DQuat) {
    let keys = (light.keyframes.iter_mut()).flat_map(|key| &mut key.direction);
    for direction in keys.chain([&mut light.direction]) {
        *direction = rounded(rotation * direction.normalize_or(DVec3::NEG_Z), 1e-4);
    }
}

/// Rounds `vector` to the fewest decimals that keep the error below `grain`.
pub fn rounded(vector: DVec3, grain: f64) -> DVec3 {
    let scale = 10f64.powf((-grain.log10()).ceil().clamp(0.0, 22.0));
    // Adding zero turns -0 into 0.
    (vector * scale).round() / scale + 0.0
}

#[cfg(test)]
mod tests {
    use super::super::tests::projector;
    use super::super::{MarkerMode, Markers};
    use super::*;
    use crate::scene::{Attach, Keyframe, Model, Object, Orbit};

    #[test]
    fn a_carried_and_animated_light_stays_under_the_pointer() {
        let carrier = Object {
            name: Some("car".into()),
            rotation: DVec3::new(10.0, 70.0, 0.0),
            scale: DVec3::new(2.0, -0.5, 1.0),
            ..Object::new(Model::default())
        };
        let key = |time: f64| Keyframe {
            time,
            position: Some(DVec3::splat(time)),
            ..Keyframe::default()
        };
        let light = Light {
            attach: Attach::Object("car".into()),
            orbit: Orbit::new(1.0, 40.0),
            keyframes: vec![key(0.0), key(2.0)],
            ..Light::default()
        };
        let mut scene = Scene {
            objects: vec![carrier],
            lights: vec![light],
            ..Scene::default()
        };
        let marker =
            |scene: &Scene| Markers::new(scene, 1.0, projector(), MarkerMode::Listed, None).list[0];
        let (mut before, drag) = (marker(&scene), vec2(30.0, -20.0));
        before.drag(&mut scene, 1.0, &projector(), drag);
        assert!(marker(&scene).screen.distance(before.screen + drag) < 0.5);
    }
}

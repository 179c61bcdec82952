//! The transform gizmo: handles on the selected object that move, turn and scale it, or on the
//! selected light that move it along an axis.

use egui::{Color32, Painter, Pos2, Rect, Vec2, vec2};
use glam::{DAffine3, DMat3, DVec3, EulerRot};

use super::markers::{rounded, shift};
use super::projector::Projector;
use crate::Scene;
use crate::import::toml::save::Draft;
use crate::scene::{Light, LightKind, Object, Pose};
use crate::viewer::document::history::Selection;
use crate::viewer::widgets::{ACCENT, AXIS_COLORS, arrow, bordered_lines};

/// The length of an axis handle, and the radius of a ring, in points.
const SIZE: f32 = 70.0;
/// How near the pointer must come to a handle, in points.
const PICK_RADIUS: f32 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GizmoMode {
    #[default]
    Move,
    Turn,
    Scale,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    /// Moves the object parallel to the screen, or scales it evenly.
    Center,
    Axis(usize),
}

/// What a gizmo is on, with its index, as it was when the gizmo was made. A drag is applied to this,
/// as a whole.
enum Original {
    Object(usize, Box<Object>),
    Light(usize, Box<Light>),
}

pub struct Gizmo {
    mode: GizmoMode,
    original: Original,
    origin: DVec3,
    center: Pos2,
    /// Unit vectors in world space: the parent's axes, or the object's own for scaling.
    axes: [DVec3; 3],
    /// [`SIZE`] in world units.
    length: f64,
    world_to_parent: DMat3,
    projector: Projector,
}

impl Gizmo {
    /// `None` if the selection has no place to move, or its origin is out of view.
    pub fn new(
        scene: &Scene,
        time: f64,
        selection: Selection,
        mode: GizmoMode,
        projector: &Projector,
    ) -> Option<Self> {
        let (original, mode, parent, local) = match selection {
            Selection::Object(index) => {
                let object = Box::new(scene.objects.get(index)?.clone());
                let parent = Pose::at(scene, time).parent_space(index);
                let local = object.local_transform(time);
                (Original::Object(index, object), mode, parent, local)
            }
            Selection::Light(index) => {
                // One of a model's own lights moves only with its object.
                let moves = |light: &&Light| {
                    light.kind != LightKind::Directional && light.owner().is_none()
                };
                let light = Box::new(scene.lights.get(index).filter(moves)?.clone());
                let parent = Pose::at(scene, time).light_space(scene, index, &projector.camera);
                let place = light.place(time, &DAffine3::IDENTITY).position;
                let (mode, local) = (GizmoMode::Move, DAffine3::from_translation(place));
                (Original::Light(index, light), mode, parent, local)
            }
            Selection::Field(_) => return None,
        };
        let own = parent * local;
        let space = match mode {
            GizmoMode::Scale => own,
            _ => parent,
        };
        Some(Self {
            mode,
            original,
            origin: own.translation,
            center: projector.point(own.translation)?,
            axes: DVec3::AXES.map(|axis| (space.matrix3 * axis).normalize_or(axis)),
            length: projector.step(own.translation, vec2(SIZE, 0.0)).length(),
            world_to_parent: parent.matrix3.try_inverse()?,
            projector: *projector,
        })
    }

    pub fn is_of_light(&self) -> bool {
        matches!(self.original, Original::Light(..))
    }

    /// The lines of one axis's handle, on the screen.
    fn segments(&self, axis: usize) -> Vec<[Pos2; 2]> {
        let direction = self.axes[axis];
        match self.mode {
            GizmoMode::Turn => self.projector.circle(self.origin, direction, self.length),
            _ => Vec::from_iter(
                self.projector
                    .segment([self.origin, self.origin + direction * self.length]),
            ),
        }
    }

    pub fn handle_at(&self, pointer: Pos2) -> Option<Handle> {
        if self.mode != GizmoMode::Turn && pointer.distance(self.center) <= PICK_RADIUS {
            return Some(Handle::Center);
        }
        let distance_to = |[a, b]: [Pos2; 2]| {
            let along = (pointer - a).dot(b - a) / (b - a).length_sq().max(1e-6);
            pointer.distance(a.lerp(b, along.clamp(0.0, 1.0)))
        };
        let distances = (0..3).flat_map(|axis| {
            let segments = self.segments(axis).into_iter();
            segments.map(move |segment| (distance_to(segment), axis))
        });
        let (distance, axis) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance <= PICK_RADIUS).then_some(Handle::Axis(axis))
    }

    pub fn paint(&self, painter: &Painter, active: Option<Handle>) {
        let color_of = |handle, plain| match active == Some(handle) {
            true => ACCENT,
            false => plain,
        };
        for (axis, plain) in AXIS_COLORS.into_iter().enumerate() {
            let segments = self.segments(axis);
            let color = color_of(Handle::Axis(axis), plain);
            match (self.mode, &segments[..]) {
                (GizmoMode::Move, &[ends]) => arrow(painter, ends, color),
                (GizmoMode::Scale, &[[_, tip]]) => {
                    bordered_lines(painter, &segments, 2.0, color);
                    painter.rect_filled(Rect::from_center_size(tip, Vec2::splat(9.0)), 0.0, color);
                }
                _ => bordered_lines(painter, &segments, 2.0, color),
            }
        }
        if self.mode != GizmoMode::Turn && !self.is_of_light() {
            let color = color_of(Handle::Center, Color32::WHITE);
            painter.circle(self.center, 4.5, color, (1.0, Color32::BLACK));
        }
    }

    /// How far `drag` goes along an axis's handle, in lengths of that handle. One that points almost
    /// at the eye is treated as longer than it looks, so that it does not race away.
    fn along(&self, axis: usize, drag: Vec2) -> f64 {
        let handle = self.segments(axis).first().map(|&[a, b]| b - a);
        let handle = handle.unwrap_or_default();
        f64::from(drag.dot(handle) / handle.length_sq().max(SIZE * SIZE / 25.0))
    }

    /// The step in the parent's space that a drag moves by, and the grain to round the result to.
    fn step(&self, handle: Handle, drag: Vec2) -> (DVec3, f64) {
        let step = match handle {
            Handle::Center => self.projector.step(self.origin, drag),
            Handle::Axis(axis) => self.axes[axis] * self.length * self.along(axis, drag),
        };
        let grain = self.length * 1e-3 * self.world_to_parent.determinant().abs().cbrt();
        (self.world_to_parent * step, grain)
    }

    /// Changes the scene as a drag of `handle` between these `ends` does.
    pub fn drag(&self, draft: &mut Draft, handle: Handle, ends: [Pos2; 2]) {
        match &self.original {
            Original::Object(index, old) => {
                draft.set_object(*index, self.dragged(old, handle, ends));
            }
            Original::Light(index, old) => {
                let (step, grain) = self.step(handle, ends[1] - ends[0]);
                let light = &mut draft.scene.lights[*index];
                light.clone_from(old);
                shift(light, step, grain);
            }
        }
    }

    fn dragged(&self, old: &Object, handle: Handle, [start, end]: [Pos2; 2]) -> Object {
        let (mut object, drag) = (old.clone(), end - start);
        let along = |axis| self.along(axis, drag);
        match (self.mode, handle) {
            (GizmoMode::Move, _) => {
                let (step, grain) = self.step(handle, drag);
                object.position = rounded(object.position + step, grain);
            }
            (GizmoMode::Scale, _) => {
                let mut factors = DVec3::ONE;
                match handle {
                    Handle::Center => factors *= f64::from((drag.x - drag.y) / SIZE).exp2(),
                    Handle::Axis(axis) => factors[axis] = (1.0 + along(axis)).max(0.01),
                }
                let scale = object.scale * factors;
                object.scale = rounded(scale, scale.abs().min_element() * 1e-3);
            }
            (GizmoMode::Turn, Handle::Axis(axis)) => {
                // The screen's y axis points down, so its angles run clockwise.
                let clockwise = (end - self.center).angle() - (start - self.center).angle();
                let toward_eye = self.projector.direction(self.axes[axis]).z.signum();
                let mirrored = self.world_to_parent.determinant().signum();
                let degrees = -f64::from(clockwise).to_degrees() * toward_eye * mirrored;
                object.rotation = rounded(turned(object.rotation, axis, degrees), 0.1);
            }
            (GizmoMode::Turn, Handle::Center) => {}
        }
        // Keyframes replace the object's own values, so they change as a whole with those.
        let [step, turn] = [
            object.position - old.position,
            object.rotation - old.rotation,
        ];
        let tidy = |vector: DVec3| rounded(vector, vector.abs().max_element() * 1e-10);
        for key in &mut object.keyframes {
            key.position = key.position.map(|position| tidy(position + step));
            key.rotation = key.rotation.map(|rotation| tidy(rotation + turn));
            key.scale = (key.scale).map(|scale| tidy(scale * object.scale / old.scale));
        }
        object
    }
}

/// The Euler angles of `rotation` followed by a turn about one of the fixed axes.
fn turned(mut rotation: DVec3, axis: usize, degrees: f64) -> DVec3 {
    // The turns are applied about X, then Y, then Z. If none follows this one, the angles just add.
    if (axis + 1..3).all(|later| rotation[later] == 0.0) {
        rotation[axis] = (rotation[axis] + degrees + 180.0).rem_euclid(360.0) - 180.0;
        return rotation;
    }
    let DVec3 { x, y, z } = rotation.map(f64::to_radians);
    let turn = DMat3::from_axis_angle(DVec3::AXES[axis], degrees.to_radians());
    let (z, y, x) = (turn * DMat3::from_euler(EulerRot::ZYX, z, y, x)).to_euler(EulerRot::ZYX);
    DVec3::new(x, y, z).map(f64::to_degrees)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Camera;

    fn scene_and_projector() -> (Scene, Projector) {
        let text = "objects = [
            { name = 'arm', rotation = [0, 0, 90], scale = 2 },
            { shape = 'cube', parent = 'arm', rotation = [20, 30, 40] },
        ]
        lights = [{ attach = 'arm', keyframes = [{ time = 0, position = [0, 0.2, 0] }] }]";
        let area = Rect::from_min_size(Pos2::ZERO, vec2(400.0, 400.0));
        (
            Scene::from_toml(text, ".").unwrap(),
            Projector::new(Camera::default(), area),
        )
    }

    #[test]
    fn a_child_or_a_carried_light_follows_its_handle_along_one_axis_of_its_parent() {
        let (scene, projector) = scene_and_projector();
        for selection in [Selection::Object(1), Selection::Light(0)] {
            let mut draft = Draft::new(scene.clone());
            let gizmo = |scene: &Scene| {
                Gizmo::new(scene, 0.0, selection, GizmoMode::Move, &projector).unwrap()
            };
            let before = gizmo(&draft.scene);
            // The parent's X axis points up the screen.
            let start = before.center - vec2(0.0, 50.0);
            let handle = before.handle_at(start).unwrap();
            assert_eq!(handle, Handle::Axis(0));
            before.drag(&mut draft, handle, [start, start + vec2(25.0, -30.0)]);
            let expected = before.center - vec2(0.0, 30.0);
            assert!(gizmo(&draft.scene).center.distance(expected) < 0.5);
        }
    }

    #[test]
    fn a_turn_is_about_a_fixed_axis_whatever_the_rotation_was() {
        let mut object = scene_and_projector().0.objects.remove(1);
        for axis in 0..3 {
            let turn = DMat3::from_axis_angle(DVec3::AXES[axis], 1.0);
            let expected = turn * object.local_transform(0.0).matrix3;
            object.rotation = turned(object.rotation, axis, 1_f64.to_degrees());
            assert!(
                object
                    .local_transform(0.0)
                    .matrix3
                    .abs_diff_eq(expected, 1e-9)
            );
        }
    }
}

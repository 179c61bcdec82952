//! Light markers: gizmos over the picture that show each light's position, range and cone, and can
//! be dragged.

mod compass;
mod drag;

use egui::{Align2, Color32, Painter, Pos2, Stroke, vec2};
use glam::DVec3;
use indicatif::HumanCount;

pub use drag::{rounded, shift};

use super::projector::{Projector, spoke};
use crate::Scene;
use crate::scene::{Bounds, Light, LightKind, PlacedLight, Pose};
use crate::viewer::document::history::Selection;
use crate::viewer::view::navigation::height_at_target;
use crate::viewer::widgets::{self, ACCENT, SHADE, lines};

/// The most markers that are drawn. More would hide the picture, and be slower to draw than the
/// scene.
const LIMIT: usize = 1000;
/// With more markers than this, only the selected one shows its range or cone and can be dragged.
/// Otherwise most drags would hit a marker instead of orbiting the camera.
pub const FEW: usize = 48;
/// How many markers a selected light field gets. It is few, so that they do not hide the lighting
/// that the user is adjusting.
const SAMPLE: usize = 24;
/// The most lights of fields that are tested in one frame, in the search for some that are in view.
const SEARCH: usize = 20_000;
/// How near, in points, the pointer must come to a marker.
const PICK_RADIUS: f32 = 9.0;

/// Which lights have markers. The selected one always has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MarkerMode {
    None,
    /// Those of [`Scene::lights`].
    #[default]
    Listed,
    /// Those of fields too.
    All,
}

/// What dragging a marker does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum DragMode {
    Move,
    /// Aims a spot light.
    Aim,
    /// Turns a directional light, on the compass.
    Roll,
}

#[derive(Clone, Copy, Debug)]
pub struct Marker {
    pub owner: Selection,
    drag_mode: DragMode,
    screen: Pos2,
    light: PlacedLight,
    enabled: bool,
    range: Option<f64>,
    /// The half-angle, in degrees, of the cone and of its bright core.
    cone: Option<(f64, Option<f64>)>,
}

/// The markers of one frame.
pub struct Markers {
    projector: Projector,
    list: Vec<Marker>,
    selection: Option<Selection>,
    /// The selected light, if it is out of view. Its range or cone may still be visible.
    unseen: Option<Marker>,
    /// The box of the selected field.
    field_box: Option<Bounds>,
    /// If a limit left some lights without a marker, the number of lights that could have had one.
    limited: Option<usize>,
    compass: bool,
}

impl Markers {
    pub fn new(
        scene: &Scene,
        time: f64,
        projector: Projector,
        marker_mode: MarkerMode,
        selection: Option<Selection>,
    ) -> Self {
        let mut markers = Self {
            compass: (marker_mode != MarkerMode::None || selection.is_some())
                && compass::fits(&projector),
            projector,
            list: Vec::new(),
            selection,
            unseen: None,
            field_box: None,
            limited: None,
        };
        let is_selected = |owner| selection == Some(owner);
        let (mut candidates, mut complete) = (0, true);
        if marker_mode != MarkerMode::None || matches!(selection, Some(Selection::Light(_))) {
            let pose = Pose::at(scene, time);
            for (i, light) in scene.lights.iter().enumerate() {
                let owner = Selection::Light(i);
                let has_room = markers.list.len() < LIMIT;
                if is_selected(owner) || (marker_mode != MarkerMode::None && has_room) {
                    let placed = pose.light(scene, i, &markers.projector.camera);
                    markers.add(owner, light, placed);
                }
                complete &= has_room;
            }
            candidates = scene.lights.len();
        }
        let fields = scene.light_fields.iter().enumerate();
        let fields = fields.map(|(i, field)| (Selection::Field(i), field));
        let fields =
            fields.filter(|&(owner, _)| marker_mode == MarkerMode::All || is_selected(owner));
        let fields: Vec<_> = fields.collect();
        for &(owner, field) in &fields {
            let count = field.light_count();
            let share = match marker_mode {
                MarkerMode::All => LIMIT.div_ceil(fields.len()),
                _ => SAMPLE,
            };
            let room = markers.list.len() + share;
            let mut next = 0;
            while next < count.min(SEARCH / fields.len()) && markers.list.len() < room {
                // Scattered lights are in random order, so the first ones are a fair sample. A
                // table's are not, but steps of a large prime visit each row once, all over it.
                let step: u64 = field.table.as_ref().map_or(1, |_| 2_654_435_761);
                let light = field.light((next as u64 * step % count as u64) as usize);
                markers.add(owner, &light, light.place(time, &glam::DAffine3::IDENTITY));
                next += 1;
            }
            complete &= next == count;
            candidates += count;
            if is_selected(owner) {
                markers.field_box = field.bounds();
            }
        }
        markers.limited = (!complete).then_some(candidates);
        markers
    }

    fn add(&mut self, owner: Selection, light: &Light, placed: PlacedLight) {
        let projector = &self.projector;
        let is_chosen = matches!(owner, Selection::Light(_)) && self.selection == Some(owner);
        let directional = light.kind == LightKind::Directional;
        let marker = |drag_mode, screen| Marker {
            owner,
            drag_mode,
            screen,
            light: placed,
            enabled: light.enabled,
            range: light.range.filter(|_| !directional),
            cone: (light.has_cone()).then_some((light.cutoff, light.inner_cutoff)),
        };
        if directional {
            let screen = compass::point(projector, -placed.direction);
            self.list
                .extend(self.compass.then(|| marker(DragMode::Roll, screen)));
        } else if let Some(screen) = projector.point(placed.position) {
            let body = marker(DragMode::Move, screen);
            self.list.push(body);
            let tip = projector.point(body.tip(projector));
            let tip = tip.filter(|_| is_chosen && body.cone.is_some());
            self.list.extend(tip.map(|tip| marker(DragMode::Aim, tip)));
        } else if is_chosen {
            self.unseen = Some(marker(DragMode::Move, Pos2::ZERO));
        }
    }

    /// The marker under the pointer. Of several, the selected one wins, and then the nearest.
    pub fn at(&self, pointer: Pos2) -> Option<Marker> {
        let rank = |marker: &&Marker| {
            let distance = marker.screen.distance(pointer);
            (self.selection != Some(marker.owner), distance.to_bits())
        };
        let near = |marker: &&Marker| marker.screen.distance(pointer) <= PICK_RADIUS;
        self.list.iter().filter(near).min_by_key(rank).copied()
    }

    /// Whether a drag that starts on `marker` moves it, and does not orbit.
    pub fn can_drag(&self, marker: &Marker) -> bool {
        let selected = self.selection == Some(marker.owner);
        selected || (self.list.len() <= FEW && matches!(marker.owner, Selection::Light(_)))
    }

    pub fn paint(&self, painter: &Painter, hovered: Option<Marker>) {
        if self.compass {
            compass::paint(painter, &self.projector);
        }
        let few = self.list.len() <= FEW;
        for marker in &self.list {
            let selected = self.selection == Some(marker.owner);
            let stands_out = hovered.is_some_and(|hovered| hovered.screen == marker.screen)
                || (selected && matches!(marker.owner, Selection::Light(_)));
            if marker.drag_mode == DragMode::Move && (stands_out || (few && marker.enabled)) {
                marker.paint_reach(painter, &self.projector, stands_out);
            }
            let radius = if few || stands_out { 4.5 } else { 2.5 };
            marker.paint_dot(painter, &self.projector, radius, stands_out);
        }
        if let Some(unseen) = &self.unseen {
            unseen.paint_reach(painter, &self.projector, true);
        }
        if let Some(bounds) = self.field_box {
            let corners = bounds.corners();
            let edges = (0..8).flat_map(|i| [1, 2, 4].map(|bit| [i, i | bit]));
            let edges = edges.filter(|[a, b]| a != b).map(|e| e.map(|i| corners[i]));
            let edges = edges.filter_map(|edge| self.projector.segment(edge));
            lines(painter, edges, Stroke::new(1.0, ACCENT));
        }
        if let Some(all) = self.limited {
            let is_light = |marker: &&Marker| marker.drag_mode != DragMode::Aim;
            let shown = self.list.iter().filter(is_light).count();
            let [shown, all] = [shown, all].map(|count| HumanCount(count as u64));
            let text = format!("Marking {shown} of {all} lights");
            let place = self.projector.area.center_bottom() - vec2(0.0, 8.0);
            widgets::caption(painter, place, Align2::CENTER_BOTTOM, text);
        }
    }
}

impl Marker {
    /// The light's hue at full brightness, so that a dim light's marker still shows.
    fn color(&self) -> Color32 {
        widgets::hue(self.light.diffuse)
    }

    /// The length of a spot light's drawn cone. Without a range, it reaches as far as the camera's
    /// target.
    fn length(&self, projector: &Projector) -> f64 {
        let camera = &projector.camera;
        let to_target = (camera.target - self.light.position).dot(self.light.direction);
        (self.range).unwrap_or_else(|| to_target.max(height_at_target(camera) * 0.2))
    }

    /// The handle that aims a spot.
    fn tip(&self, projector: &Projector) -> DVec3 {
        let length = (self.length(projector)).min(height_at_target(&projector.camera) * 0.2);
        self.light.position + self.light.direction * length
    }

    fn paint_dot(&self, painter: &Painter, projector: &Projector, radius: f32, stands_out: bool) {
        let (center, color) = (self.screen, self.color());
        let shadow = Stroke::new(1.0, SHADE);
        if self.drag_mode == DragMode::Aim {
            let axis = [self.light.position, self.tip(projector)];
            lines(painter, projector.segment(axis), Stroke::new(1.0, ACCENT));
            painter.circle(center, 3.5, ACCENT, shadow);
            return;
        }
        let behind =
            self.drag_mode == DragMode::Roll && projector.direction(self.light.direction).z > 0.0;
        match self.enabled {
            true if behind => {
                painter.circle(center, radius * 0.7, color.gamma_multiply(0.6), shadow)
            }
            true => painter.circle(center, radius, color, shadow),
            false => painter.circle_stroke(center, radius, (1.5, Color32::GRAY)),
        };
        if stands_out {
            painter.circle_stroke(center, radius + 3.5, (1.5, ACCENT));
        }
    }

    fn paint_reach(&self, painter: &Painter, projector: &Projector, stands_out: bool) {
        let strength = if stands_out { 0.9 } else { 0.22 };
        let [stroke, faint] =
            [1.0, 0.4].map(|s| Stroke::new(1.0, self.color().gamma_multiply(strength * s)));
        let (center, axis) = (self.light.position, self.light.direction);
        if let Some((cutoff, inner)) = self.cone {
            let length = self.length(projector);
            let rim = |degrees: f64| {
                let (sin, cos) = degrees.to_radians().sin_cos();
                (center + axis * length * cos, length * sin)
            };
            let (middle, radius) = rim(cutoff);
            lines(painter, projector.circle(middle, axis, radius), stroke);
            let spokes = [0.0, 0.25, 0.5, 0.75].map(|turns| spoke(axis, turns));
            let sides = spokes.map(|spoke| [center, middle + spoke * radius]);
            let sides = sides.into_iter().filter_map(|side| projector.segment(side));
            lines(painter, sides, stroke);
            if let Some((middle, radius)) = inner.filter(|_| stands_out).map(rim) {
                lines(painter, projector.circle(middle, axis, radius), faint);
            }
        } else if let Some(range) = self.range {
            lines(painter, projector.outline(center, range), stroke);
            for axis in DVec3::AXES.into_iter().filter(|_| stands_out) {
                lines(painter, projector.circle(center, axis, range), faint);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Camera, LightField};

    pub fn projector() -> Projector {
        let area = egui::Rect::from_min_size(Pos2::ZERO, vec2(400.0, 400.0));
        Projector::new(Camera::looking_at([0.0, 5.0, 30.0], DVec3::ZERO), area)
    }

    #[test]
    fn a_limit_on_markers_is_admitted_and_spares_the_selection() {
        let scene = Scene {
            lights: vec![Light::default(); 100_000],
            light_fields: vec![LightField {
                count: 1_000_000,
                ..LightField::default()
            }],
            ..Scene::default()
        };
        let last = Selection::Light(99_999);
        let markers = Markers::new(&scene, 0.0, projector(), MarkerMode::All, Some(last));
        assert_eq!(markers.list.len(), 2 * LIMIT + 1);
        assert_eq!(markers.limited, Some(1_100_000));
        assert_eq!(markers.at(egui::pos2(200.0, 200.0)).unwrap().owner, last);
        assert!(!markers.can_drag(&markers.list[0]));
    }
}

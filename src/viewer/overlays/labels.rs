//! Labels over the picture, which make room for each other.

use std::f32::consts::FRAC_PI_4;
use std::sync::Arc;

use egui::emath::Rot2;
use egui::text::LayoutJob;
use egui::{Color32, Galley, Painter, Pos2, Rect, Vec2, vec2};

use super::markers::Projector;
use crate::Scene;
use crate::scene::Pose;
use crate::viewer::widgets::font_for;

/// The most objects that are labelled at once. More labels could not be read.
const MOST_OBJECTS: usize = 200;
/// About how many vertices of an object are projected, to find where it shows.
const SAMPLES: usize = 1024;

/// What is put behind text and lines, so that they show on any picture.
pub const SHADE: Color32 = Color32::from_black_alpha(200);

/// The labels of one view. Each takes the nearest place that the earlier ones have left.
pub struct Labels {
    pub painter: Painter,
    taken: Vec<Rect>,
    placed: Vec<(Rect, Arc<Galley>)>,
}

impl Labels {
    pub fn new(painter: Painter, taken: Vec<Rect>) -> Self {
        Self {
            painter,
            taken,
            placed: Vec::new(),
        }
    }

    pub fn keep_clear(&mut self, area: Rect) {
        self.taken.push(area);
    }

    /// Puts `text` beside `point`, toward the unit vector `away` if there is room. If `away` is zero,
    /// the text is centred on the point.
    pub fn add(&mut self, text: &str, size: f32, color: Color32, point: Pos2, away: Vec2) {
        let room = self.painter.clip_rect().shrink(1.0);
        let width = (room.width() - 6.0).min(260.0);
        let mut job = LayoutJob::simple(text.into(), font_for(text, size), color, width);
        job.wrap.max_rows = 12;
        let galley = self.painter.layout_job(job);
        let size = galley.size() + vec2(6.0, 0.0);
        let inside = |center: Pos2| {
            let corner = (center - size / 2.0).min(room.max - size).max(room.min);
            Rect::from_min_size(corner, size)
        };
        let wanted = inside(point + away * (size / 2.0 + Vec2::splat(3.0)));
        let first = if away == Vec2::ZERO { Vec2::DOWN } else { away };
        let ways = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0]
            .map(|eighths| Rot2::from_angle(eighths * FRAC_PI_4) * first);
        let steps = (0..16_u8).flat_map(|ring| ways.map(|way| way * 5.0 * f32::from(ring)));
        let is_free = |place: &Rect| !self.taken.iter().any(|other| other.intersects(*place));
        let place = steps
            .map(|step| inside(wanted.center() + step))
            .find(is_free)
            .unwrap_or(wanted);
        if place.distance_to_pos(point) > 12.0 {
            self.painter
                .line_segment([point, place.clamp(point)], (0.6, color));
        }
        self.taken.push(place);
        self.placed.push((place, galley));
    }

    /// Puts each object's `label` under the part of it that is in view.
    pub fn add_objects(&mut self, scene: &Scene, time: f64, projector: &Projector) {
        let pose = std::cell::LazyCell::new(|| Pose::at(scene, time));
        let objects = scene.object_tables().iter().enumerate();
        let labels = objects.filter_map(|(i, object)| {
            let text = object.label.as_deref();
            let text = text.filter(|text| !text.trim().is_empty() && !pose.is_hidden(i))?;
            let posed = pose.rig_pose(i).map(|rig| rig.freeze(&object.model));
            let parts = &posed.as_ref().unwrap_or(&object.model).parts;
            let (step, each) = (parts.len() / 64 + 1, SAMPLES / parts.len().clamp(1, 64));
            let to_world = pose.model_to_world(scene, i);
            let vertices = parts.iter().step_by(step).flat_map(|part| {
                let (to_world, all) = (to_world * part.transform, &part.mesh.positions);
                let some = all.iter().step_by(all.len() / each + 1);
                some.map(move |vertex| to_world.transform_point3(vertex.as_dvec3()))
            });
            let points = Vec::from_iter(vertices.filter_map(|vertex| projector.point(vertex)));
            // A pivot has no vertices, and those of a floor may all be out of view.
            Some(match points.is_empty() {
                true => (text, projector.point(to_world.translation)?, Vec2::ZERO),
                false => (text, Rect::from_points(&points).center_bottom(), Vec2::DOWN),
            })
        });
        let size = (projector.area.width() / 45.0).round().clamp(10.0, 14.0);
        for (text, point, away) in labels.take(MOST_OBJECTS) {
            self.add(text, size, Color32::WHITE, point, away);
        }
    }

    /// The text is painted last, so that no line crosses it.
    pub fn paint(self) {
        for (place, galley) in self.placed {
            self.painter.rect_filled(place, 3.0, SHADE);
            self.painter
                .galley(place.min + vec2(3.0, 0.0), galley, Color32::WHITE);
        }
    }
}

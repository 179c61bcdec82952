//! Labels over the picture, which make room for each other.

use std::f32::consts::FRAC_PI_4;
use std::sync::Arc;

use egui::emath::Rot2;
use egui::text::LayoutJob;
use egui::{Color32, Galley, Painter, Pos2, Rect, Vec2, vec2};
use glam::DVec3;

use super::projector::Projector;
use super::sight::{Sight, visit_primitives};
use crate::scene::Pose;
use crate::viewer::panel::Surface;
use crate::viewer::widgets::{SHADE, font_for};
use crate::{Frame, Prober, Result, Scene};

/// The most objects that are labelled at once. More labels could not be read.
const MOST_OBJECTS: usize = 200;
/// About how many triangles of an object are projected, to find where it shows.
const SAMPLES: usize = 512;
/// About how many are looked for in the picture, before the object is taken to be covered.
const SEARCHED: usize = 24;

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

    /// Puts the label of each of `objects` under the part of it that is in view.
    pub fn add_objects(
        &mut self,
        scene: &Scene,
        objects: &[usize],
        time: f64,
        projector: &Projector,
    ) {
        let pose = std::cell::LazyCell::new(|| Pose::at(scene, time));
        let labels = objects.iter().filter_map(|&object| {
            let text = scene.objects[object].label.as_deref();
            let (text, mut shown) = (text.filter(|_| !pose.is_hidden(object))?, Rect::NOTHING);
            visit_primitives(scene, &pose, object, SAMPLES, |corners| {
                shown |= Rect::from_points(&projector.polygon(corners));
            });
            // A pivot has no triangles.
            let origin = pose.model_to_world(scene, object).translation;
            Some(match shown.is_finite() {
                true => (text, shown.center_bottom(), Vec2::DOWN),
                false => (text, projector.point(origin)?, Vec2::ZERO),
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

/// The objects that have a label.
pub fn labelled(scene: &Scene) -> Vec<usize> {
    let objects = scene.object_tables();
    let has_label = |&i: &usize| objects[i].label.iter().any(|text| !text.trim().is_empty());
    (0..objects.len()).filter(has_label).collect()
}

/// Those of the sight's objects that are in view, but wholly behind opaque ones, in order.
pub fn covered(sight: &Sight) -> Result<Vec<usize>> {
    // The probe finds what is nearest at a pixel. Without lights it does little else.
    let mut scene = sight.scene.source().clone();
    (scene.lights.iter_mut()).for_each(|light| light.enabled = false);
    (scene.objects.iter_mut()).for_each(|object| object.lights = None);
    scene.light_fields.clear();
    (scene.lighting.global, scene.lighting.reflections) = (false, 0);
    let size = sight.area.size().ceil();
    let mut frame = Frame::new(size.x as u32, size.y as u32).at(sight.time);
    frame.camera = Some(sight.camera);
    let (prober, pose) = (Prober::new(&scene, &frame)?, Pose::at(&scene, sight.time));
    let projector = Projector::new(sight.camera, Rect::from_min_size(Pos2::ZERO, size));

    let is_behind_another = |object, point: DVec3, pixel: Pos2| {
        let probe = prober.probe(pixel.x as u32, pixel.y as u32).ok()?;
        let nearest = Surface::probed(&scene, &probe)?;
        let material = nearest.material(&scene);
        let is_opaque = !material.may_blend() && material.transmission == 0.0;
        let is_nearer = projector.depth(probe.position()?) < projector.depth(point);
        Some(is_opaque && is_nearer && scene.table_of(nearest.object) != object)
    };
    let is_covered = |&object: &usize| {
        let mut points = Vec::new();
        visit_primitives(&scene, &pose, object, SEARCHED, |corners| {
            points.extend([
                corners[0],
                corners.iter().sum::<DVec3>() / corners.len() as f64,
            ]);
        });
        let in_view = |point| Some((point, projector.point(point)?));
        let points = Vec::from_iter(points.into_iter().filter_map(in_view));
        let is_behind = |&(point, pixel)| is_behind_another(object, point, pixel) == Some(true);
        !points.is_empty() && points.iter().all(is_behind)
    };
    Ok(sight.objects.iter().copied().filter(is_covered).collect())
}

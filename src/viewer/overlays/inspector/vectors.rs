//! The five unit vectors of the Phong model at one point, drawn as arrows.

use egui::{Align2, Color32, FontId, Painter, Pos2, RichText, Stroke, Ui, vec2};
use glam::{DAffine3, DQuat, DVec3};

use crate::scene::{LightKind, Pose};
use crate::viewer::overlays::markers::Projector;
use crate::{Frame, Probe, Scene};

// Okabe and Ito's colours, which stay distinct for colour-blind readers.
const NORMAL: Color32 = Color32::WHITE;
const LIGHT: Color32 = Color32::from_rgb(240, 228, 66);
const REFLECTED: Color32 = Color32::from_rgb(230, 159, 0);
const VIEW: Color32 = Color32::from_rgb(86, 180, 233);
const HALFWAY: Color32 = Color32::from_rgb(0, 200, 145);
const OUTLINE: Color32 = Color32::from_black_alpha(200);

/// All are in world space.
pub struct Vectors {
    position: DVec3,
    n: DVec3,
    v: DVec3,
    /// The name of one light, and L, the direction toward it.
    light: Option<(String, DVec3)>,
}

impl Vectors {
    /// The vectors for the `selected` light, or else for the strongest one. `None` if the pixel
    /// shows no surface.
    pub fn new(
        scene: &Scene,
        frame: &Frame,
        probe: &Probe,
        selected: Option<usize>,
    ) -> Option<Self> {
        let (position, (n, v)) = probe.position().zip(probe.normal_and_view())?;
        let camera = frame.camera?;
        let selected = selected.filter(|&index| index < scene.lights.len());
        let chosen = selected
            .map(|index| (None, index))
            .or_else(|| probe.strongest_light());
        let light = chosen.map(|(field, index)| {
            let (name, kind, placed) = match field {
                Some(field) => {
                    let light = scene.light_fields[field].light(index);
                    let placed = light.place(frame.time, &DAffine3::IDENTITY);
                    (format!("{index} of field {field}"), light.kind, placed)
                }
                None => {
                    let light = &scene.lights[index];
                    let placed = Pose::at(scene, frame.time).light(scene, index, &camera);
                    (
                        light.name.clone().unwrap_or_else(|| index.to_string()),
                        light.kind,
                        placed,
                    )
                }
            };
            match kind {
                LightKind::Directional => (name, -placed.direction),
                _ => (name, (placed.position - position).normalize_or(n)),
            }
        });
        Some(Self {
            position,
            n,
            v,
            light,
        })
    }

    pub fn light_name(&self) -> String {
        (self.light.as_ref()).map_or("No light reaches it".into(), |(name, _)| {
            format!("Light {name}")
        })
    }

    /// L, its reflection R about the normal, and H, which lies halfway between L and V.
    fn l_r_h(&self) -> Option<[DVec3; 3]> {
        let (_, l) = self.light.as_ref()?;
        Some([
            *l,
            (-*l).reflect(self.n),
            (*l + self.v).normalize_or(self.n),
        ])
    }

    /// The pairs whose dot products the equation takes: diffuse, Phong's highlight, and Blinn's.
    fn angles(&self) -> impl Iterator<Item = (&'static str, [DVec3; 2], Color32)> {
        self.l_r_h().into_iter().flat_map(|[l, r, h]| {
            [
                ("N.L", [self.n, l], LIGHT),
                ("R.V", [r, self.v], REFLECTED),
                ("N.H", [self.n, h], HALFWAY),
            ]
        })
    }

    /// A row of a grid for each angle: its name, its cosine and its degrees.
    pub fn rows(&self, ui: &mut Ui) {
        for (name, [a, b], color) in self.angles() {
            ui.label(RichText::new(name).color(color));
            ui.label(format!("{:.3}", a.dot(b)));
            ui.label(format!("{:.1}°", a.angle_between(b).to_degrees()));
            ui.end_row();
        }
    }

    /// The point, and a direction to look at it from in which the arrows spread out. That is nearly
    /// square to the plane of N, L and R, and a little above the surface.
    pub fn side_view(&self) -> Option<(DVec3, DVec3)> {
        let (_, l) = self.light.as_ref()?;
        let across = self
            .n
            .cross(*l)
            .normalize_or(self.n.any_orthonormal_vector());
        let nearer_side = across * across.dot(self.v).signum();
        Some((self.position, (nearer_side + 0.35 * self.n).normalize()))
    }

    pub fn paint(&self, painter: &Painter, projector: &Projector) {
        let Some(origin) = projector.point(self.position) else {
            return;
        };
        let points = (projector.area.height() / 3.0).min(190.0);
        let length = projector.step(self.position, vec2(points, 0.0)).length();

        // Each arc has a radius of its own, so that their labels stay apart.
        for ((_, [from, to], color), radius) in self.angles().zip([0.8, 0.62, 0.45]) {
            const STEPS: u32 = 16;
            let turn = DQuat::from_rotation_arc(from, to);
            let at =
                |t: f64| self.position + DQuat::IDENTITY.slerp(turn, t) * from * length * radius;
            let step = |i| [i, i + 1].map(|i| at(f64::from(i) / f64::from(STEPS)));
            let stroke = Stroke::new(1.0, color);
            painter.extend((0..STEPS).filter_map(|i| projector.line(step(i), stroke)));
            // The card has the angle of an arc that is too short to carry a label.
            let has_room = |[a, b]: [Pos2; 2]| a.distance(b) > 20.0;
            let is_labelled = projector.segment([at(0.0), at(1.0)]).is_some_and(has_room);
            if let Some(middle) = projector.point(at(0.5)).filter(|_| is_labelled) {
                let degrees = format!("{:.0}°", from.angle_between(to).to_degrees());
                label(painter, middle, &degrees, 11.0, color);
            }
        }

        let mut arrows = vec![("N", self.n, NORMAL), ("V", self.v, VIEW)];
        if let Some([l, r, h]) = self.l_r_h() {
            arrows.extend([("L", l, LIGHT), ("R", r, REFLECTED), ("H", h, HALFWAY)]);
        }
        for (name, direction, color) in arrows {
            if let Some([_, tip]) =
                projector.segment([self.position, self.position + direction * length])
            {
                arrow(painter, origin, tip, name, color);
            }
        }
    }
}

fn arrow(painter: &Painter, origin: Pos2, tip: Pos2, name: &str, color: Color32) {
    // V points straight at the eye until the view is turned. Such a vector is drawn as a circle.
    if origin.distance(tip) < 8.0 {
        painter.circle_stroke(origin, 5.0, (3.5, OUTLINE));
        painter.circle_stroke(origin, 5.0, (1.5, color));
        return label(painter, origin + vec2(0.0, 15.0), name, 14.0, color);
    }
    let along = (tip - origin).normalized();
    let barbs = [-4.0, 4.0].map(|side| tip - along * 9.0 + along.rot90() * side);
    for stroke in [Stroke::new(4.0, OUTLINE), Stroke::new(2.0, color)] {
        for end in [origin, barbs[0], barbs[1]] {
            painter.line_segment([end, tip], stroke);
        }
    }
    label(painter, tip + along * 11.0, name, 14.0, color);
}

fn label(painter: &Painter, center: Pos2, text: &str, size: f32, color: Color32) {
    let galley = painter.layout_no_wrap(text.to_owned(), FontId::proportional(size), color);
    let area = Align2::CENTER_CENTER.anchor_size(center, galley.size());
    painter.rect_filled(area.expand2(vec2(2.0, 0.0)), 3.0, OUTLINE);
    painter.galley(area.min, galley, color);
}

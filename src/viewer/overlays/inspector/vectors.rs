//! The five unit vectors of the Phong model at one point: as arrows, as numbers and in plots.

use egui::{Color32, Grid, Pos2, Rect, RichText, Stroke, Ui, Vec2, vec2};
use glam::{DAffine3, DQuat, DVec3};

use super::lobe::Lobe;
use super::plot::{self, Plot, short};
use crate::reference::{attenuation, halfway, highlight, reflected, window};
use crate::scene::{Color, Light, LightKind, Pose, Specular};
use crate::viewer::overlays::labels::Labels;
use crate::viewer::overlays::projector::Projector;
use crate::viewer::widgets::{self, BLUE, GREEN, ORANGE, SHADE, YELLOW};
use crate::{Frame, Probe, Scene};

/// All are in world space.
pub struct Vectors {
    position: DVec3,
    n: DVec3,
    v: DVec3,
    formula: Specular,
    ks: Color,
    shininess: f64,
    source: Option<Source>,
}

/// The one light that the vectors are for.
struct Source {
    name: String,
    light: Light,
    l: DVec3,
    /// A directional light has none.
    distance: Option<f64>,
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
        let source = chosen.map(|(field, index)| {
            let (name, placed, light) = match field {
                Some(field) => {
                    let light = scene.light_fields[field].light(index);
                    let placed = light.place(frame.time, &DAffine3::IDENTITY);
                    (format!("{index} of field {field}"), placed, light)
                }
                None => {
                    let light = scene.lights[index].clone();
                    let placed = Pose::at(scene, frame.time).light(scene, index, &camera);
                    let name = light.name.clone().unwrap_or_else(|| index.to_string());
                    (name, placed, light)
                }
            };
            let offset = placed.position - position;
            let (l, distance) = match light.kind {
                LightKind::Directional => (-placed.direction, None),
                _ => (offset.normalize_or(n), Some(offset.length())),
            };
            Source {
                name,
                light,
                l,
                distance,
            }
        });
        let (formula, (ks, shininess)) = (scene.lighting.specular, probe.gloss()?);
        Some(Self {
            position,
            n,
            v,
            formula,
            ks,
            shininess,
            source,
        })
    }

    /// L, its reflection R about the normal, and H, which lies halfway between L and V.
    fn l_r_h(&self) -> Option<[DVec3; 3]> {
        let l = self.source.as_ref()?.l;
        let h = halfway(l, self.v).normalize_or(self.n);
        Some([l, reflected(self.n, l), h])
    }

    /// The pairs whose dot products the equation takes: diffuse, Phong's highlight, and Blinn's.
    fn angles(&self) -> impl Iterator<Item = (&'static str, [DVec3; 2], Color32)> {
        self.l_r_h().into_iter().flat_map(|[l, r, h]| {
            [
                ("N·L", [self.n, l], YELLOW),
                ("R·V", [r, self.v], ORANGE),
                ("N·H", [self.n, h], GREEN),
            ]
        })
    }

    /// The pair whose angle decides the highlight.
    fn highlight_angle(&self) -> Option<(&'static str, [DVec3; 2], Color32)> {
        (self.angles()).nth(1 + usize::from(self.formula == Specular::Blinn))
    }

    /// Why there is no highlight from any side, if there is none.
    fn dullness(&self, l: DVec3) -> Option<&'static str> {
        match highlight(self.n.dot(l), 1.0, 1.0) {
            0.0 => Some("No highlight: N·L ≤ 0"),
            _ => (self.ks == Color::ZERO).then_some("No highlight: kₛ = 0"),
        }
    }

    /// The light's name, each angle's cosine and degrees, and the plots.
    pub fn show(&self, ui: &mut Ui) {
        let Some(source) = &self.source else {
            ui.label("No lamp reaches it directly");
            return;
        };
        ui.label(format!("Light {}", source.name));
        let grid = Grid::new("angles").min_row_height(0.0).spacing([10.0, 1.0]);
        grid.show(ui, |ui| {
            for (name, [a, b], color) in self.angles() {
                ui.label(RichText::new(name).color(color));
                ui.label(format!("{:.3}", a.dot(b)));
                ui.label(format!("{:.1}°", a.angle_between(b).to_degrees()));
                ui.end_row();
            }
        });
        if let Some(reason) = self.dullness(source.l) {
            ui.weak(reason);
        }
        for plot in self.plots() {
            let (_, place) = ui.allocate_space(plot::SIZE);
            plot.paint(ui.painter(), place.min);
        }
        if source.distance.is_none() {
            ui.weak("No attenuation");
        }
    }

    /// Those of the highlight and of the attenuation, where the light has them.
    pub fn plots(&self) -> impl Iterator<Item = Plot<'_>> {
        self.highlight_plot().into_iter().chain(self.falloff_plot())
    }

    fn highlight_plot(&self) -> Option<Plot<'_>> {
        let (pair, [a, b], color) = self.highlight_angle()?;
        let degrees = a.angle_between(b).to_degrees();
        Some(Plot {
            title: format!("cosⁿθ = ({pair})ⁿ"),
            curve: Box::new(|theta| highlight(1.0, theta.to_radians().cos(), self.shininess)),
            constants: format!("n = {}", short(self.shininess)),
            color,
            variable: ["θ", "°"],
            ends: [if degrees > 90.0 { 180.0 } else { 90.0 }, 1.0],
            marked: degrees,
        })
    }

    fn falloff_plot(&self) -> Option<Plot<'_>> {
        let source = self.source.as_ref()?;
        let (light, d) = (&source.light, source.distance.filter(|&d| d > 0.0)?);
        let curve = |d| attenuation(light, d) * window(light, d);
        let [kc, kl, kq] = light.attenuation.to_array().map(short);
        let (title, numerator, end) = match light.range {
            Some(range) => ("Attenuation × window", "window", range.max(1.1 * d)),
            None => ("Attenuation", "1", 2.0 * d),
        };
        // Without kc the curve starts at infinity.
        let top = curve(0.0).min(8.0 * curve(d.min(light.range.unwrap_or(f64::MAX) / 2.0)));
        Some(Plot {
            title: title.into(),
            curve: Box::new(curve),
            constants: format!("{numerator} / ({kc} + {kl} d + {kq} d²)"),
            color: YELLOW,
            variable: ["d", ""],
            ends: [end.min(4.0 * d), top],
            marked: d,
        })
    }

    /// The point, and a direction to look at it from in which the arrows spread out. That is nearly
    /// square to the plane of N, L and R, and a little above the surface.
    pub fn side_view(&self) -> Option<(DVec3, DVec3)> {
        let l = self.source.as_ref()?.l;
        let across = (self.n.cross(l)).normalize_or(self.n.any_orthonormal_vector());
        let nearer_side = across * across.dot(self.v).signum();
        Some((self.position, (nearer_side + 0.35 * self.n).normalize()))
    }

    pub fn paint(&self, labels: &mut Labels, projector: &Projector) {
        let Some(origin) = projector.point(self.position) else {
            return;
        };
        let painter = labels.painter.clone();
        let points = (projector.area.size().min_elem() / 3.0).min(190.0);
        let length = projector.step(self.position, vec2(points, 0.0)).length();
        let place = |vector: DVec3| self.position + vector * length;
        labels.keep_clear(Rect::from_center_size(origin, Vec2::splat(14.0)));

        let mut arrows = vec![("N", self.n, Color32::WHITE), ("V", self.v, BLUE)];
        if let Some(([l, r, h], (.., color))) = self.l_r_h().zip(self.highlight_angle()) {
            arrows.extend([("L", l, YELLOW), ("R", r, ORANGE), ("H", h, GREEN)]);
            if self.dullness(l).is_none() {
                let lobe = Lobe {
                    formula: self.formula,
                    shininess: self.shininess,
                    n: self.n,
                    l,
                };
                lobe.paint(&painter, projector, color, place);
            }
        }
        for (name, direction, color) in arrows {
            if let Some([_, tip]) = projector.segment([self.position, place(direction)]) {
                arrow(labels, origin, tip, name, color);
            }
        }

        // Each arc has a radius of its own, so that they stay apart.
        for ((_, [from, to], color), radius) in self.angles().zip([0.8, 0.62, 0.45]) {
            let turn = DQuat::from_rotation_arc(from, to);
            let at = |t: f64| place(DQuat::IDENTITY.slerp(turn, t) * from * radius);
            widgets::lines(&painter, projector.curve(16, at), Stroke::new(1.0, color));
            // The card has the angle of an arc that is too short to carry a label.
            let has_room = |[a, b]: [Pos2; 2]| a.distance(b) > 20.0;
            let is_labelled = projector.segment([at(0.0), at(1.0)]).is_some_and(has_room);
            if let Some(middle) = projector.point(at(0.5)).filter(|_| is_labelled) {
                let degrees = format!("{:.0}°", from.angle_between(to).to_degrees());
                labels.add(&degrees, 11.0, color, middle, Vec2::ZERO);
            }
        }
    }
}

fn arrow(labels: &mut Labels, origin: Pos2, tip: Pos2, name: &str, color: Color32) {
    let painter = &labels.painter;
    // V points straight at the eye until the view is turned. Such a vector is drawn as a circle.
    if origin.distance(tip) < 8.0 {
        painter.circle_stroke(origin, 5.0, (3.5, SHADE));
        painter.circle_stroke(origin, 5.0, (1.5, color));
        // Below the point, the pointer that has just clicked it would hide the label.
        return labels.add(name, 14.0, color, origin - vec2(0.0, 5.0), Vec2::UP);
    }
    widgets::arrow(painter, [origin, tip], color);
    labels.add(name, 14.0, color, tip, (tip - origin).normalized());
}

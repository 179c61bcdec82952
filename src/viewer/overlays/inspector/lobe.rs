//! The specular lobe: a surface around the point, as far from it in each direction as the highlight is
//! bright to an eye in that direction.

use egui::{Color32, Mesh, Painter, Stroke};
use glam::DVec3;

use crate::reference::reflected;
use crate::scene::Specular;
use crate::viewer::overlays::projector::{Projector, spoke};
use crate::viewer::widgets::lines;

const MERIDIANS: u32 = 24;
const RINGS: u32 = 20;
/// The lobe is drawn out to where the highlight has fallen to this.
const FAINTEST: f64 = 0.001;

pub struct Lobe {
    pub formula: Specular,
    pub shininess: f64,
    pub n: DVec3,
    pub l: DVec3,
}

impl Lobe {
    /// The point at which R . V or N . H is the cosine of `angle`, `turns` of the way around the peak.
    fn point(&self, angle: f64, turns: f64) -> DVec3 {
        let (sin, cos) = angle.sin_cos();
        let tilted = |axis: DVec3| axis * cos + spoke(axis, turns) * sin;
        let v = match self.formula {
            Specular::Phong => tilted(reflected(self.n, self.l)),
            // V is L reflected about H.
            Specular::Blinn => reflected(tilted(self.n), self.l),
        };
        // What would go under the surface lies flat on it, and so closes the lobe.
        (v - self.n * v.dot(self.n).min(0.0)) * cos.max(0.0).powf(self.shininess)
    }

    /// `place` takes a vector of the unit sphere to the world.
    pub fn paint(
        &self,
        painter: &Painter,
        projector: &Projector,
        color: Color32,
        place: impl Fn(DVec3) -> DVec3,
    ) {
        let widest = FAINTEST.powf(self.shininess.recip()).acos();
        let at = |ring: u32, meridian: u32| {
            let angle = widest * f64::from(ring) / f64::from(RINGS);
            place(self.point(angle, f64::from(meridian) / f64::from(MERIDIANS)))
        };
        let (mut skin, mut ribs) = (Mesh::default(), Vec::new());
        for (i, j) in (0..RINGS).flat_map(|i| (0..MERIDIANS).map(move |j| (i, j))) {
            let quad = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            let first = skin.vertices.len() as u32;
            for (k, corner) in (0..).zip(projector.polygon(&quad)) {
                skin.colored_vertex(corner, color.gamma_multiply(0.16));
                if k > 1 {
                    skin.add_triangle(first, first + k - 1, first + k);
                }
            }
            if j % 3 == 0 {
                ribs.extend(projector.segment([quad[0], quad[1]]));
            }
        }
        painter.add(skin);
        lines(painter, ribs, Stroke::new(1.0, color.gamma_multiply(0.55)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{halfway, highlight};

    #[test]
    fn each_point_is_as_far_out_as_the_highlight_is_bright_from_there() {
        let (n, l, shininess) = (DVec3::Y, DVec3::new(0.6, 0.8, 0.0), 12.0);
        for formula in [Specular::Phong, Specular::Blinn] {
            let lobe = Lobe {
                formula,
                shininess,
                n,
                l,
            };
            for (angle, turns) in [(0.0, 0.0), (0.2, 0.1), (0.3, 0.45), (0.4, 0.8)] {
                let (v, length) = lobe.point(angle, turns).normalize_and_length();
                let cosine = match formula {
                    Specular::Phong => reflected(n, l).dot(v),
                    Specular::Blinn => n.dot(halfway(l, v)),
                };
                assert!((length - highlight(0.8, cosine, shininess)).abs() < 1e-9);
            }
        }
    }
}

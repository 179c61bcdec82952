//! The built-in skies.

use glam::{Vec2, Vec3};

use super::night::night;
use super::noise::{clouds, ramp};
use crate::Result;
use crate::scene::Sky;

/// A sky that has yet to be painted.
#[derive(Clone, Copy)]
pub(in crate::import) struct SkyPattern {
    pub name: &'static str,
    /// Texels along the side of a face.
    side: u32,
    /// The colour in a unit direction.
    color: fn(Vec3) -> Vec3,
}

impl SkyPattern {
    #[rustfmt::skip]
    pub const ALL: [Self; 2] = [
        Self { name: "day", side: 256, color: day },
        Self { name: "night", side: 768, color: night },
    ];

    pub fn paint(self) -> Result<Sky> {
        // The ways to the middle of each face, then to its right and to its bottom.
        let faces = [
            [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
            [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
            [Vec3::Y, Vec3::X, Vec3::Z],
            [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
            [Vec3::Z, Vec3::X, Vec3::NEG_Y],
            [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
        ];
        let [px, nx, py, ny, pz, nz] = faces.map(|[middle, right, down]| {
            let name = format!("{} sky toward {middle}", self.name);
            super::painted(&name, self.side, |place| {
                let Vec2 { x, y } = place * 2.0 - 1.0;
                (self.color)((middle + right * x + down * y).normalize()).extend(1.0)
            })
        });
        Ok(Sky::new([px?, nx?, py?, ny?, pz?, nz?]))
    }
}

fn day(way: Vec3) -> Vec3 {
    let haze = Vec3::new(0.8, 0.87, 0.94);
    if way.y <= 0.0 {
        return haze.lerp(Vec3::new(0.36, 0.34, 0.31), ramp(-0.1, -0.5, way.y));
    }
    let clear = haze.lerp(Vec3::new(0.17, 0.39, 0.8), 1.0 - (1.0 - way.y).powi(4));
    // Clouds lie in a level layer, and so crowd together toward the horizon.
    let cloud = clouds(Vec2::new(way.x, way.z) / (way.y + 0.2) * 0.12, 16);
    clear.lerp(Vec3::ONE, ramp(0.5, 0.75, cloud) * ramp(0.0, 0.12, way.y))
}

//! The built-in skies.

use glam::{Vec2, Vec3};

use super::generate::generate_cached;
use super::night::night;
use super::noise::{fbm, smoothstep};
use crate::Result;
use crate::scene::Sky;

/// The recipe of a built-in sky, from which its cube map is generated.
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
    pub const ALL: [Self; 3] = [
        Self { name: "studio", side: 128, color: studio },
        Self { name: "day", side: 256, color: day },
        Self { name: "night", side: 768, color: night },
    ];

    pub fn generate(self) -> Result<Sky> {
        let [px, nx, py, ny, pz, nz] = Sky::AXES.map(|[middle, right, down]| {
            let name = format!("{} sky toward {middle}", self.name);
            generate_cached(&name, self.side, |uv| {
                let Vec2 { x, y } = uv * 2.0 - 1.0;
                (self.color)((middle + right * x + down * y).normalize()).extend(1.0)
            })
        });
        Ok(Sky::new([px?, nx?, py?, ny?, pz?, nz?]))
    }
}

/// A photographer's studio: a grey room with a darker floor, and large soft boxes. The contrast
/// between them is what makes a metal look polished.
fn studio(direction: Vec3) -> Vec3 {
    let walls = 0.55 + 0.25 * smoothstep(0.0, 0.8, direction.y);
    let floor = 0.4 + 0.25 * smoothstep(-0.1, -0.8, direction.y);
    let room = floor + (walls - floor) * smoothstep(-0.08, 0.02, direction.y);
    let soft_box = |toward: Vec3, cosine: f32| {
        smoothstep(
            cosine - 0.04,
            cosine + 0.02,
            direction.dot(toward.normalize()),
        )
    };
    let boxes = soft_box(Vec3::new(-0.1, 0.6, 1.0), 0.84)
        + soft_box(Vec3::new(1.0, 0.2, 0.25), 0.9)
        + soft_box(Vec3::new(-1.0, 0.3, -0.2), 0.88)
        + soft_box(Vec3::new(0.2, 0.9, -0.7), 0.88);
    Vec3::splat(room + (1.0 - room) * boxes.min(1.0))
}

fn day(direction: Vec3) -> Vec3 {
    let haze = Vec3::new(0.8, 0.87, 0.94);
    if direction.y <= 0.0 {
        return haze.lerp(
            Vec3::new(0.36, 0.34, 0.31),
            smoothstep(-0.1, -0.5, direction.y),
        );
    }
    let clear = haze.lerp(
        Vec3::new(0.17, 0.39, 0.8),
        1.0 - (1.0 - direction.y).powi(4),
    );
    // The clouds are projected from a horizontal plane, so they crowd together toward the horizon.
    let cloud = fbm(
        Vec2::new(direction.x, direction.z) / (direction.y + 0.2) * 0.12,
        16,
    );
    clear.lerp(
        Vec3::ONE,
        smoothstep(0.5, 0.75, cloud) * smoothstep(0.0, 0.12, direction.y),
    )
}

//! The light of the sky, or else of the background.

use std::f64::consts::PI;

use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;

use crate::reference::estimate::Draws;
use crate::reference::rays::SurfacePoint;
use crate::reference::sampling::face_toward;
use crate::reference::world::World;
use crate::scene::mipmaps::{Encoding, Level};
use crate::scene::{Color, Sky};

/// Each face of the sky is divided into this many cells along a side. The sun is about a cell wide.
const CELLS: u32 = 128;

pub(super) struct SkyLight {
    is_black: bool,
    /// Only a sky with a high dynamic range can have a sun, which directions that are drawn blindly
    /// would nearly always miss.
    bright_parts: Option<BrightParts>,
}

impl SkyLight {
    pub fn new(world: &World) -> Self {
        let scene = world.scene;
        let has_range = |sky: &&Sky| sky.encoding(scene.color_space) == Encoding::Half;
        Self {
            is_black: scene.sky.is_none() && scene.background.max_element() <= 0.0,
            bright_parts: scene
                .sky
                .as_ref()
                .filter(has_range)
                .and_then(BrightParts::new),
        }
    }

    pub fn is_black(&self) -> bool {
        self.is_black
    }

    /// One sample of what it adds to `gathered` at a point. It takes one direction by the cosine and one
    /// by brightness, and divides each by the sum of the two densities (Veach's balance heuristic).
    pub fn sample(&self, world: &World, point: &SurfacePoint, draws: &mut Draws) -> Color {
        if self.is_black {
            return Color::ZERO;
        }
        let bright_parts = self.bright_parts.as_ref();
        let seen = |direction: DVec3| {
            let factor = point.normal.dot(direction) / PI;
            if factor <= 0.0 || !point.sees_toward(direction, &world.geometry) {
                return Color::ZERO;
            }
            let density = factor + bright_parts.map_or(0.0, |parts| parts.density(direction));
            world.environment(direction) * factor / density
        };
        let bright = bright_parts.map_or(Color::ZERO, |parts| seen(parts.direction(draws)));
        bright + seen(draws.above(point.normal))
    }
}

/// The running total of the cells' shares of the sky's brightness, face by face and row by row.
struct BrightParts(Vec<f64>);

impl BrightParts {
    fn new(sky: &Sky) -> Option<Self> {
        let brightness = |cell: u32| {
            let (face, at) = Self::place_of(cell);
            let level = Level::of(&sky.faces[face], Encoding::Half);
            // Filtering spreads a texel's light half a texel beyond it.
            let texel = |at: UVec2| at.as_dvec2() / f64::from(CELLS) * level.size.as_dvec2();
            let first = (texel(at) - 0.5).as_uvec2();
            let end = (texel(at + 1) + 0.5).ceil().as_uvec2().min(level.size);
            let texels =
                (first.y..end.y).flat_map(|y| (first.x..end.x).map(move |x| UVec2::new(x, y)));
            let sum: f64 = texels
                .map(|at| level.value(at).truncate().element_sum())
                .sum();
            sum / f64::from((end - first).element_product())
        };
        let mut totals: Vec<_> = (0..6 * CELLS * CELLS)
            .into_par_iter()
            .map(brightness)
            .collect();
        let mut whole = 0.0;
        for total in &mut totals {
            whole += *total;
            *total = whole;
        }
        (whole > 0.0).then(|| Self(totals.iter().map(|total| total / whole).collect()))
    }

    fn place_of(cell: u32) -> (usize, UVec2) {
        let face = cell / (CELLS * CELLS);
        (
            face as usize,
            UVec2::new(cell % CELLS, cell / CELLS % CELLS),
        )
    }

    fn direction(&self, draws: &mut Draws) -> DVec3 {
        let number = draws.number();
        let (face, at) = Self::place_of(self.0.partition_point(|&total| total <= number) as u32);
        let within = DVec2::new(draws.number(), draws.number());
        let across = (at.as_dvec2() + within) / f64::from(CELLS) * 2.0 - 1.0;
        let [out, right, down] = Sky::AXES[face].map(|axis| axis.as_dvec3());
        (out + right * across.x + down * across.y).normalize()
    }

    /// The probability of a unit `direction`, for each unit of solid angle.
    fn density(&self, direction: DVec3) -> f64 {
        let (face, uv) = face_toward(direction);
        let at = (uv * f64::from(CELLS))
            .as_uvec2()
            .min(UVec2::splat(CELLS - 1));
        let cell = ((face as u32 * CELLS + at.y) * CELLS + at.x) as usize;
        let share = self.0[cell] - cell.checked_sub(1).map_or(0.0, |before| self.0[before]);
        // A patch of the cube's face is seen at a slant, and from farther than its middle is.
        let solid_angle = (2.0 / f64::from(CELLS)).powi(2) * direction.abs().max_element().powi(3);
        share / solid_angle
    }
}

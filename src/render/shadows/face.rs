//! The ways that a light looks at the scene, and the windows in them that become maps.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4, Vec3Swizzles};

use super::bodies::Body;
use super::clip::{self, Corners};
use crate::scene::{Bounds, Light, LightKind, PlacedLight};

/// The widest spot that has one face, in degrees. Beyond it, the rim would take most of the texels.
const WIDEST_SINGLE_FACE: f64 = 60.0;

/// Texels kept free around what a map must hold. The filter reaches 2 texels, so the shader uses
/// no map within 2 of its border, and what lies inside that still needs its 2.
const MARGIN: f64 = 4.0;

/// All of a light that its maps depend on: not its colour or strength.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Emitter {
    /// `None` for a directional light.
    pub position: Option<DVec3>,
    pub direction: DVec3,
    /// In degrees, if it has a cone.
    cutoff: Option<f64>,
    range: f64,
}

impl Emitter {
    pub fn new(light: &Light, placed: &PlacedLight) -> Self {
        let position = (light.kind != LightKind::Directional).then_some(placed.position);
        let is_aimed = position.is_none() || light.has_cone();
        Self {
            position,
            // A cube need not turn with its light, and is then kept when the light only spins.
            direction: if is_aimed {
                placed.direction
            } else {
                DVec3::NEG_Y
            },
            cutoff: light.has_cone().then_some(light.cutoff),
            range: position.and(light.range).unwrap_or(f64::INFINITY),
        }
    }

    /// One face for a directional light or a narrow spot, and else those of a cube that it needs.
    pub fn face_count(light: &Light) -> usize {
        match light.kind {
            LightKind::Directional => 1,
            _ if !light.has_cone() => 6,
            _ if light.cutoff <= WIDEST_SINGLE_FACE => 1,
            _ => 5,
        }
    }

    pub fn faces(&self, count: usize) -> impl Iterator<Item = Face> {
        // With x level, a low sun sees the ground as a thin band, and a fitted map is finest
        // across it: just where the light stretches each texel most.
        let z = self.direction;
        let x = DVec3::Y.cross(z).try_normalize().unwrap_or(DVec3::X);
        let y = z.cross(x);
        let half = match (self.position, self.cutoff) {
            (None, _) => 1e100,
            (_, Some(cutoff)) if count == 1 => cutoff.to_radians().tan().max(1e-6),
            _ => 1.0,
        };
        // On the four side faces, y runs along the axis, so a cone leaves out all below a line.
        let rim = self
            .cutoff
            .map_or(-1.0, |cutoff| 1.0 / cutoff.to_radians().tan());
        let sides = [x, y, -x, -y].map(|out| ([z.cross(out), z, out], rim));
        let (front, back) = (([x, y, z], -half), ([-x, y, -z], -1.0));
        let faces = [front].into_iter().chain(sides).chain([back]).take(count);
        faces.map(move |([x, y, z], bottom)| {
            let axes = DMat3::from_cols(x, y, z).transpose();
            let origin = self.position.unwrap_or(DVec3::ZERO);
            Face {
                from_world: DAffine3::from_mat3_translation(axes, axes * -origin),
                apex: self.position,
                range: self.range,
                limit: Window {
                    min: DVec2::new(-half, bottom),
                    max: DVec2::splat(half),
                },
            }
        })
    }
}

/// One view from a light, along +z of its own space. A point lies at (x, y) in it, or at
/// (x / z, y / z) if the rays spread from an apex. An *extent* is a box in those two and z.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    from_world: DAffine3,
    apex: Option<DVec3>,
    range: f64,
    /// All that this face answers for.
    pub limit: Window,
}

impl Face {
    /// The extent of what can be seen of a body through `window`.
    pub fn extent(&self, body: &Body, window: &Window) -> Option<Bounds> {
        if self.apex.is_some_and(|apex| body.encloses(apex)) {
            let depths = body.corners.map(|p| self.from_world.transform_point3(p).z);
            let farthest = depths.into_iter().fold(0.0, f64::max);
            let corners = [window.min.extend(0.0), window.max.extend(farthest)];
            return Bounds::around(corners).filter(|_| farthest > 0.0);
        }
        self.extent_inside(&body.corners, None, window)
    }

    /// The extent of the sides of a box, as far as they lie within `window` and `others`.
    pub fn extent_inside(
        &self,
        corners: &Corners,
        others: Option<&[DVec4; 6]>,
        window: &Window,
    ) -> Option<Bounds> {
        let mut planes = [DVec4::W; 11];
        planes[..5].copy_from_slice(&self.planes(window));
        planes[5..].copy_from_slice(others.unwrap_or(&[DVec4::W; 6]));
        let planes = &planes[..if others.is_some() { 11 } else { 5 }];
        let mut extent: Option<Bounds> = None;
        clip::visit_inside(corners, planes, |point| {
            let p = self.from_world.transform_point3(point);
            let seen = (p.xy() / self.spread(p.z)).max(window.min).min(window.max);
            let (min, max) = (seen.extend(p.z), seen.extend(p.z));
            let point = Bounds { min, max };
            extent = Some(extent.map_or(point, |extent| extent.union(point)));
        });
        extent.filter(|extent| extent.min.z < self.range)
    }

    /// The world-space planes around what lies behind `window`.
    fn planes(&self, window: &Window) -> [DVec4; 5] {
        let w = self.w();
        let Window { min, max } = *window;
        let (x, y) = (DVec4::X, DVec4::Y);
        let planes = [
            x - w * min.x,
            w * max.x - x,
            y - w * min.y,
            w * max.y - y,
            w,
        ];
        planes.map(|plane| DMat4::from(self.from_world).transpose() * plane)
    }

    /// The row of a projection that gives what x and y are divided by.
    fn w(&self) -> DVec4 {
        if self.apex.is_some() {
            DVec4::Z
        } else {
            DVec4::W
        }
    }

    /// The world's units in one of a window's, at `depth`.
    pub fn spread(&self, depth: f64) -> f64 {
        if self.apex.is_some() {
            depth.max(1e-100)
        } else {
            1.0
        }
    }

    /// A window a little larger than `extent`, for a map of `side` texels.
    ///
    /// It has one of three sizes in each doubling, and stands on a grid of eighths of that size. So
    /// it stays as it is through most small moves, and when it jumps, it does so by whole texels
    /// and the edges of shadows do not crawl.
    pub fn window_around(&self, extent: &Bounds, side: u32) -> Window {
        const STEPS: f64 = 8.0;
        let texel = 1.0 / f64::from(side);
        let size = extent.size().xy();
        // A surface that is seen edge-on has no height at all.
        let size = size.max(DVec2::splat(size.max_element() * 1e-3 + 1e-30));
        // Rounding up makes a window, and so its texels, up to 1.6 times as large.
        let margin = size * 1.6 * MARGIN * texel;
        let least = (size + 2.0 * margin) * STEPS / (STEPS - 1.0);
        let size = least.map(|least| ((least.log2() * 3.0).ceil() / 3.0).exp2());
        let step = size / STEPS;
        let min = ((extent.min.xy() - margin) / step).floor() * step;
        let overlap = self.limit.size() * MARGIN * texel;
        Window {
            min: min.max(self.limit.min - overlap),
            max: (min + size).min(self.limit.max + overlap),
        }
    }

    /// The part of `window` that this face answers for.
    pub fn interior(&self, window: &Window) -> Window {
        Window {
            min: window.min.max(self.limit.min),
            max: window.max.min(self.limit.max),
        }
    }

    /// From the world to the clip space of a map of `window`, which holds the depths of `casters`.
    /// As in the picture, near is 1 and far is 0.
    pub fn projection(&self, window: &Window, casters: &Bounds) -> DMat4 {
        let width = window.size().max_element() * self.spread(casters.min.z);
        let margin = 0.01 * (casters.size().z + width);
        let (near, far) = (casters.min.z - margin, casters.max.z + margin);
        let depth_scale = match self.apex {
            Some(_) => {
                let near = near.max(far * 1e-6);
                near / (far - near)
            }
            None => 1.0 / (far - near),
        };
        let (center, half) = (window.min.midpoint(window.max), window.size() / 2.0);
        let rows = DMat4::from_cols(
            (DVec4::X - self.w() * center.x) / half.x,
            (DVec4::Y - self.w() * center.y) / half.y,
            (DVec4::W * far - DVec4::Z) * depth_scale,
            self.w(),
        );
        rows.transpose() * self.from_world
    }
}

/// A rectangle in a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Window {
    min: DVec2,
    max: DVec2,
}

impl Window {
    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    /// The longer side of a texel, in a map of `side` texels.
    pub fn texel(&self, side: u32) -> f64 {
        self.size().max_element() / f64::from(side)
    }

    pub fn area(&self) -> f64 {
        self.size().element_product()
    }

    pub fn holds(&self, extent: &Bounds) -> bool {
        self.min.cmple(extent.min.xy()).all() && self.max.cmpge(extent.max.xy()).all()
    }
}

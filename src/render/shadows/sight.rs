//! What the camera sees, in slices from near to far. It says where a map needs to be fine.

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::bodies::Body;
use super::clip::{self, Corners};
use crate::scene::{Bounds, Camera, Lens};

/// The most slices, and so the most cascades that a face can have.
pub(super) const SLICES: usize = 4;

/// The part of the view between two depths. Its corners and planes are in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slice {
    pub corners: Corners,
    pub planes: [DVec4; 6],
    /// The height of a pixel in the middle of it.
    pub pixel: f64,
}

/// The part of the view that has anything in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sight {
    pub slices: [Option<Slice>; SLICES],
    /// Around all that is in view.
    pub seen: Bounds,
}

impl Sight {
    /// `None` if nothing is in view. The picture is `height` pixels tall.
    pub fn new(camera: &Camera, lens: Lens, height: u32, bodies: &[Body]) -> Option<Self> {
        let (to_world, to_eye) = (camera.eye_to_world(), camera.world_to_eye());
        let slice = |near, far| Slice::new(&to_world, Lens { near, far, ..lens }, height);
        let view = slice(lens.near, lens.far);

        let (mut near, mut far) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut seen: Option<Bounds> = None;
        for body in bodies {
            let mut include = |point: DVec3| {
                let depth = -to_eye.transform_point3(point).z;
                (near, far) = (near.min(depth), far.max(depth));
                let (min, max) = (point, point);
                seen = Some(
                    seen.unwrap_or(Bounds { min, max })
                        .union(Bounds { min, max }),
                );
            };
            clip::visit_inside(&body.corners, &view.planes, &mut include);
            if body.encloses(camera.position) {
                // Inside a room, or low over hills, the box says nothing of what is nearest. A
                // tenth of its least side is about as close as people stand.
                let close = (body.least_side() * 0.1).max(lens.near);
                let reach = body.diagonal().max(close).min(lens.far);
                slice(close.min(reach), reach)
                    .corners
                    .into_iter()
                    .for_each(include);
            }
        }
        let all = bodies
            .iter()
            .filter_map(|body| Bounds::around(body.corners));
        let (all, seen) = (all.reduce(Bounds::union)?, seen?);
        let seen = Bounds::around([seen.min.max(all.min), seen.max.min(all.max)])?;

        let mut slices = [None; SLICES];
        if lens.perspective {
            // Pixels grow with depth, so each slice ends a fixed number of times as far as it starts.
            let growth = (far / near).powf(1.0 / SLICES as f64).clamp(2.0, 6.0);
            let starts = (0..).map(|i| near * growth.powi(i));
            for (place, start) in slices
                .iter_mut()
                .zip(starts.take_while(|&start| start <= far))
            {
                *place = Some(slice(start, (start * growth).min(lens.far)));
            }
        } else {
            slices[0] = Some(view);
        }
        Some(Self { slices, seen })
    }

    /// The sides of [`Self::seen`], facing inward.
    pub fn planes(&self) -> [DVec4; 6] {
        // Flat ground lies in its own box's sides, where rounding could lose it.
        let margin = self.seen.size().max_element() * 1e-9;
        std::array::from_fn(|side| {
            let axis = side / 2;
            match side % 2 {
                0 => DVec3::AXES[axis].extend(margin - self.seen.min[axis]),
                _ => (-DVec3::AXES[axis]).extend(margin + self.seen.max[axis]),
            }
        })
    }
}

impl Slice {
    fn new(to_world: &DAffine3, lens: Lens, height: u32) -> Self {
        let spread = |depth: f64| if lens.perspective { depth } else { 1.0 };
        let unit = Bounds {
            min: (-lens.half_size).extend(lens.near),
            max: lens.half_size.extend(lens.far),
        };
        let corner =
            |p: DVec3| to_world.transform_point3((p.truncate() * spread(p.z)).extend(-p.z));
        let plane_to_world = DMat4::from(to_world.inverse()).transpose();
        Self {
            corners: unit.corners().map(corner),
            planes: lens.planes().map(|plane| plane_to_world * plane),
            pixel: 2.0 * lens.half_size.y / f64::from(height)
                * spread((lens.near * lens.far).sqrt()),
        }
    }
}

//! How much of the picture some instances take up, by which a frame is planned.

use glam::{DAffine3, DVec2};

use crate::render::resources::clusters::Cluster;
use crate::scene::{Bounds, Lens};

/// About the most of the picture that an eye-space box can cover, from 0 to 1.
pub fn coverage(bounds: &Bounds, lens: &Lens) -> f64 {
    share(bounds.size().max_element().powi(2), -bounds.max.z, lens)
}

/// The means of a cluster's instances: their [`coverage`], and the share of the picture that the
/// rectangles around them have. `bounds` is the cluster's box in eye space.
pub fn means(cluster: &Cluster, bounds: &Bounds, to_eye: &DAffine3, lens: &Lens) -> [f64; 2] {
    // If the eye is among them, they are still on average about this far from it.
    let depth = (-bounds.center().z).max(bounds.size().max_element() / 4.0);
    let area = cluster.mean_faces.dot(to_eye.matrix3.row(2).abs());
    [cluster.mean_square, area].map(|area| share(area, depth, lens))
}

/// The share of the picture that an `area` has, which faces the eye at a `depth`.
pub fn share(area: f64, depth: f64, lens: &Lens) -> f64 {
    let w = if lens.perspective { depth } else { 1.0 };
    let picture = 4.0 * lens.half_size.element_product() * w.max(0.0).powi(2);
    (area / picture).min(1.0)
}

/// The corners of a rectangle around a box, where the picture runs from (0, 0) to (1, 1).
pub fn on_screen(bounds: &Bounds, to_eye: &DAffine3, lens: &Lens) -> [DVec2; 2] {
    let mut rectangle = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    for corner in bounds
        .corners()
        .map(|corner| to_eye.transform_point3(corner))
    {
        let w = if lens.perspective { -corner.z } else { 1.0 };
        if w <= 0.0 {
            return [DVec2::ZERO, DVec2::ONE];
        }
        let point = 0.5 + DVec2::new(corner.x, -corner.y) / (2.0 * w * lens.half_size);
        rectangle = [rectangle[0].min(point), rectangle[1].max(point)];
    }
    rectangle
}

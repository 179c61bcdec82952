//! The compass: a small globe in the corner that shows the world's axes, and the directions that
//! directional lights come from. Such a light has no position, so it cannot have a marker in the
//! scene.

use egui::{Align2, Color32, FontId, Painter, Pos2, Stroke, Vec2, vec2};
use glam::{DQuat, DVec3};

use super::Projector;

const RADIUS: f32 = 30.0;
const MARGIN: f32 = 14.0;

/// Whether the picture is large enough to have room for the compass.
pub fn fits(projector: &Projector) -> bool {
    projector.area.size().min_elem() > 6.0 * RADIUS
}

/// Where a unit vector of the world points to on the globe.
pub fn point(projector: &Projector, direction: DVec3) -> Pos2 {
    let eye = projector.direction(direction).as_vec3();
    // The compass is at the bottom right, because the heat map's legend is at the bottom left.
    projector.area.right_bottom() - Vec2::splat(RADIUS + MARGIN) + vec2(eye.x, -eye.y) * RADIUS
}

/// The world-space rotation for a drag on the globe, which turns like a trackball.
pub fn roll(projector: &Projector, drag: Vec2) -> DQuat {
    let about = DVec3::new(drag.y.into(), drag.x.into(), 0.0) / f64::from(RADIUS);
    DQuat::from_scaled_axis(projector.camera.eye_to_world().matrix3 * about)
}

pub fn paint(painter: &Painter, projector: &Projector) {
    let center = point(projector, DVec3::ZERO);
    let rim = Stroke::new(1.0, Color32::from_white_alpha(36));
    painter.circle(center, RADIUS, Color32::from_black_alpha(70), rim);
    for (i, name) in ["X", "Y", "Z"].into_iter().enumerate() {
        let (axis, color) = (DVec3::AXES[i], crate::viewer::widgets::AXIS_COLORS[i]);
        painter.line_segment([center, point(projector, axis * 0.55)], (1.5, color));
        let (tip, font) = (point(projector, axis * 0.75), FontId::proportional(10.0));
        painter.text(tip, Align2::CENTER_CENTER, name, font, color);
    }
}

//! What a model gets under `--global`: a ground to stand on, and light that casts soft shadows.

use glam::{DQuat, DVec3};

use crate::scene::{Bounds, LightKind};

/// What a level floor gathers from the `studio` sky.
const SKY_LIGHT: f64 = 0.75;
/// Without that sky, and with it.
const KEY_INTENSITY: [f64; 2] = [1.05, 0.75];
const KEY_ELEVATION_DEGREES: f64 = 48.0;
/// How far the key light stands to the left of the camera.
const KEY_AZIMUTH_DEGREES: f64 = 55.0;
const GROUND_DIFFUSE: f64 = 0.32;

pub(super) struct Stage {
    /// The box around the model, with +Y up.
    pub bounds: Bounds,
    pub eye: DVec3,
    /// Whether there is a sky, which then gives light in place of the background.
    pub has_sky: bool,
}

impl Stage {
    /// As bright as the ground is under the key light, so that its edge does not show.
    pub fn background(&self) -> f64 {
        let key = KEY_INTENSITY[usize::from(self.has_sky)];
        let slant = KEY_ELEVATION_DEGREES.to_radians().sin();
        // Without a sky, the background is itself the light from all around.
        let light = match self.has_sky {
            true => GROUND_DIFFUSE * (SKY_LIGHT + key * slant),
            false => GROUND_DIFFUSE * key * slant / (1.0 - GROUND_DIFFUSE),
        };
        (light * 1e4).round() / 1e4
    }

    /// It stays where it is, so that the shadow does not swing as the camera goes round.
    pub fn key_light(&self, enabled: bool) -> String {
        let back = (self.eye - self.bounds.center())
            .with_y(0.0)
            .normalize_or(DVec3::Z);
        let beside = DQuat::from_rotation_y(-KEY_AZIMUTH_DEGREES.to_radians()) * back;
        let (sin, cos) = KEY_ELEVATION_DEGREES.to_radians().sin_cos();
        let direction = (-(beside * cos + DVec3::Y * sin) * 1e4).round() / 1e4;
        format!(
            "\n[[lights]]\nname = \"key\"\ntype = \"directional\"\ndirection = {:?}\n\
             intensity = {}\nenabled = {enabled}\n{}",
            direction.to_array(),
            KEY_INTENSITY[usize::from(self.has_sky)],
            self.soft_shadows(LightKind::Directional),
        )
    }

    /// The keys that give a light of this kind soft shadows.
    pub fn soft_shadows(&self, kind: LightKind) -> String {
        let size = match kind {
            LightKind::Directional => 12.0,
            // A larger disc would cut through the ceiling or the shade that the lamp is close to.
            _ => 0.005 * self.bounds.size().length() as f32,
        };
        format!("shadows = true\nsize = {size:?}\n")
    }

    /// The ground, unless the camera looks from below it. Its back is culled, so that the model can
    /// still be seen from there later.
    pub fn ground(&self) -> String {
        let size = Some(self.bounds.size().length())
            .filter(|&size| size > 1e-30)
            .unwrap_or(1.0);
        // It is a little lower than the model, whose own floor would otherwise lie in its plane.
        let position = self.bounds.center().with_y(self.bounds.min.y - 1e-4 * size);
        if self.eye.y <= position.y {
            return String::new();
        }
        format!(
            "\n[[objects]]\nname = \"ground\"\nshape = \"plane\"\nmaterial = \"ground\"\n\
             position = {:?}\nscale = {:?}\n\n[materials.ground]\nambient = {GROUND_DIFFUSE}\n\
             diffuse = {GROUND_DIFFUSE}\ncull_back_faces = true\n",
            position.to_array(),
            (4.0 * size).min(1e38) as f32,
        )
    }
}

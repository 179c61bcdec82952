//! Moving the point of view: orbit, pan, zoom and fly.
//!
//! Every step is a fraction of the distance to the target or of the scene's size, so a model of
//! any scale handles alike.

use std::f64::consts::PI;

use glam::{DQuat, DVec2, DVec3};

use crate::scene::{Bounds, Camera, Side};
use crate::viewer::overlays::grid::Grid;

/// Radians turned by a drag across the whole height of the picture.
const TURN: f64 = PI;
/// One notch of the wheel divides the distance to the target by this.
const ZOOM_STEP: f64 = 1.15;
/// The least and the greatest distance to the target, in radii of the scene.
const DISTANCES: [f64; 2] = [1e-5, 1e4];
/// The initial flying speed, in radii of the scene for each second. The wheel changes it.
const FLY_SPEED: f64 = 0.3;

/// The camera controller. It keeps the scene's own camera, the home view, to reset to.
#[derive(Clone, Debug, Default)]
pub struct Navigation {
    /// The scene's camera.
    home: Option<Camera>,
    /// The box that the home view frames if the scene has no camera. A reload does not change it,
    /// so that the view does not jump.
    framed: Option<Bounds>,
    /// The current bounding box of the objects.
    reach: Option<Bounds>,
    /// The camera, once the user has moved it away from the home view.
    moved: Option<Camera>,
    /// The axis that an orbit turns about.
    pole: DVec3,
    speed: f64,
    /// The picture's width over its height.
    pub aspect: f64,
    /// If the picture is narrower than this, the home view is widened to show the same width.
    pub min_aspect: f64,
    /// Whether fly mode is on, in which a drag turns the camera in place instead of orbiting.
    pub flying: bool,
}

impl Navigation {
    pub fn new(home: Option<Camera>, reach: Option<Bounds>) -> Self {
        Self {
            home,
            framed: reach,
            reach,
            pole: DVec3::Y,
            speed: FLY_SPEED,
            aspect: 1.0,
            ..Self::default()
        }
    }

    /// Updates the home view and the bounds after the scene has changed. If the user has moved the
    /// camera, their view stays.
    pub fn follow(&mut self, home: Option<Camera>, reach: Option<Bounds>) {
        self.home = home;
        self.reach = reach;
        self.framed = self.framed.or(reach);
    }

    pub fn camera(&self) -> Camera {
        match self.moved {
            Some(camera) => self.with_depth_range(camera),
            None => match self.home {
                Some(home) => widened(home, self.min_aspect / self.aspect),
                None => Camera::framing(self.framed, self.aspect),
            },
        }
    }

    /// The current view, as a camera for the scene to keep.
    ///
    /// The view's own near and far planes are fitted to the objects as they are now, and would clip
    /// any that are moved or added later. So the scene's planes are kept, unless they clip this view.
    pub fn camera_to_keep(&self) -> Camera {
        let (view, own) = (self.camera(), self.home.unwrap_or_default());
        let center = self.reach.map_or(view.target, |reach| reach.center());
        let depth = -view.world_to_eye().transform_point3(center).z;
        let (nearest, farthest) = (depth - self.radius(), depth + self.radius());
        let near_clips = match view.ortho_height {
            Some(_) => own.near > nearest,
            None => own.near <= 0.0 || own.near > view.position.distance(view.target) / 10.0,
        };
        Camera {
            near: if near_clips { view.near } else { own.near },
            far: if own.far < farthest {
                10.0 * farthest
            } else {
                own.far
            },
            ..view
        }
    }

    /// Makes `point` the centre of the picture and of the orbit, and halves the distance to it.
    pub fn focus(&mut self, point: DVec3) {
        let camera = self.leave_home();
        let depth = -camera.world_to_eye().transform_point3(point).z;
        shift(camera, point - camera.target);
        match &mut camera.ortho_height {
            Some(height) => *height /= 2.0,
            None => set_distance(camera, depth / 2.0),
        }
    }

    /// Looks at `point` from the direction `back`, at the current distance.
    pub fn look_at(&mut self, point: DVec3, back: DVec3) {
        let pole = self.pole();
        let camera = self.leave_home();
        let distance = camera.position.distance(camera.target);
        (camera.target, camera.position, camera.up) = (point, point + back * distance, pole);
    }

    /// A grid that suits the home view, so that it stays put as the user moves.
    pub fn grid(&self) -> Grid {
        let center = self.reach.map_or(DVec3::ZERO, |reach| reach.center());
        let seen = self
            .home
            .map_or(f64::MAX, |home| home.position.distance(home.target));
        let target = self.home.map_or(center, |home| home.target);
        Grid::new(target, self.radius().min(seen), self.reach)
    }

    /// Whether the view is no longer the scene's own.
    pub fn has_moved(&self) -> bool {
        self.moved.is_some()
    }

    /// Half the diagonal of the scene's bounding box. Speeds and step sizes are multiples of it.
    pub fn radius(&self) -> f64 {
        let radius = self.reach.map(|reach| reach.size().length() / 2.0);
        radius.filter(|&radius| radius > 0.0).unwrap_or(1.0)
    }

    pub fn reset(&mut self) {
        self.moved = None;
        self.framed = self.reach;
    }

    /// Orbits the target, or looks around when flying. `drag` is in heights of the picture.
    pub fn turn(&mut self, drag: DVec2) {
        let flying = self.flying;
        let pole = self.pole();
        let camera = self.leave_home();
        let axes = camera.eye_to_world().matrix3;
        // Stop at the poles, past which the scene would hang upside down.
        let latitude = axes.z_axis.dot(pole).clamp(-1.0, 1.0).asin();
        let climb = (latitude + drag.y * TURN).clamp(-PI / 2.0, PI / 2.0) - latitude;
        let turn = DQuat::from_axis_angle(pole, -drag.x * TURN)
            * DQuat::from_axis_angle(axes.x_axis, -climb);
        let back = turn * (camera.position - camera.target);
        match flying {
            true => camera.target = camera.position - back,
            false => camera.position = camera.target + back,
        }
        let at_pole = back.normalize().dot(pole).abs() > 0.9999;
        camera.up = if at_pole { turn * axes.y_axis } else { pole };
    }

    /// Slides sideways, so that the target follows a `drag` in heights of the picture.
    pub fn pan(&mut self, drag: DVec2) {
        let camera = self.leave_home();
        let step = DVec3::new(-drag.x, drag.y, 0.0) * height_at_target(camera);
        shift(camera, camera.eye_to_world().matrix3 * step);
    }

    /// Zooms in by `notches` of the wheel. In fly mode it changes the speed instead.
    pub fn zoom(&mut self, notches: f64) {
        let factor = ZOOM_STEP.powf(notches);
        if self.flying {
            self.speed = (self.speed * factor).clamp(DISTANCES[0], DISTANCES[1]);
            return;
        }
        let [least, greatest] = DISTANCES.map(|radii| radii * self.radius());
        let camera = self.leave_home();
        // Far from the origin, a very short distance would be lost to rounding, and the view
        // direction with it.
        let least = least.max(camera.target.abs().max_element() * 1e-10);
        let zoomed = |length: f64| (length / factor).clamp(least.min(length), greatest.max(length));
        match &mut camera.ortho_height {
            Some(height) => *height = zoomed(*height),
            None => set_distance(camera, zoomed(camera.position.distance(camera.target))),
        }
    }

    /// Zooms toward a point of the picture, which stays where it is. `offset` is from the picture's
    /// centre to that point, in heights of the picture.
    pub fn zoom_toward(&mut self, notches: f64, offset: DVec2) {
        let before = height_at_target(&self.camera());
        self.zoom(notches);
        self.pan(offset * (1.0 - before / height_at_target(&self.camera())));
    }

    /// Flies for `seconds` along `heading`: to the right, up the pole, and backward.
    pub fn fly(&mut self, heading: DVec3, seconds: f64) {
        let (pole, length) = (self.pole(), self.speed * self.radius() * seconds);
        let camera = self.leave_home();
        let level = camera.eye_to_world().matrix3 * heading.with_y(0.0);
        shift(camera, (level + pole * heading.y) * length);
    }

    /// Turns fly mode on or off. It switches to perspective, because moving forward changes nothing
    /// in an orthographic view.
    pub fn toggle_flying(&mut self) {
        self.flying = !self.flying;
        if self.flying && self.camera().ortho_height.is_some() {
            self.toggle_orthographic();
        }
    }

    pub fn look_from(&mut self, side: Side) {
        let old = self.camera();
        let mut camera = side.camera(self.home.and(Some(old)), self.reach, self.aspect);
        if old.ortho_height.is_some() {
            camera.ortho_height = Some(height_at_target(&camera));
        }
        self.moved = Some(camera);
        self.pole = DVec3::Y;
    }

    /// Changes the projection, and keeps the size of what lies at the target.
    pub fn toggle_orthographic(&mut self) {
        let camera = self.leave_home();
        let height = height_at_target(camera);
        if camera.ortho_height.take().is_some() {
            set_distance(camera, height / (2.0 * camera.lens(1.0).half_size.y));
        } else {
            camera.ortho_height = Some(height);
            self.flying = false;
        }
    }

    fn pole(&self) -> DVec3 {
        if self.has_moved() {
            return self.pole;
        }
        self.camera().pole()
    }

    fn leave_home(&mut self) -> &mut Camera {
        self.pole = self.pole();
        let camera = self.camera();
        self.moved.insert(camera)
    }

    /// `camera` with near and far planes that clip nothing. The depth buffer is reversed-Z floating
    /// point, so a close near plane costs no precision.
    fn with_depth_range(&self, camera: Camera) -> Camera {
        let center = self.reach.map_or(camera.target, |reach| reach.center());
        let (away, radius) = (camera.position.distance(center), self.radius());
        let far = 2.0 * (away + radius);
        let near = match camera.ortho_height {
            Some(_) => -far,
            None => camera.position.distance(camera.target).min(away + radius) / 1000.0,
        };
        Camera {
            near,
            far,
            ..camera
        }
    }
}

/// The length that spans the picture from bottom to top, at the depth of the target.
pub fn height_at_target(camera: &Camera) -> f64 {
    let distance = camera.position.distance(camera.target);
    (camera.ortho_height).unwrap_or_else(|| 2.0 * distance * camera.lens(1.0).half_size.y)
}

/// `camera` with a view that is `factor` times as wide and tall, if that is more than 1.
pub fn widened(camera: Camera, factor: f64) -> Camera {
    if factor <= 1.0 {
        return camera;
    }
    let half_height = (camera.fov_y.to_radians() / 2.0).tan() * factor;
    Camera {
        fov_y: (2.0 * half_height.atan().to_degrees()).min(170.0),
        ortho_height: camera.ortho_height.map(|height| height * factor),
        ..camera
    }
}

fn shift(camera: &mut Camera, step: DVec3) {
    camera.position += step;
    camera.target += step;
}

fn set_distance(camera: &mut Camera, distance: f64) {
    camera.position = camera.target + camera.eye_to_world().matrix3.z_axis * distance;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cubes of very different sizes, some far from the origin.
    fn cubes() -> impl Iterator<Item = (Bounds, Navigation)> {
        let places = [(1.0, 0.0), (1e-6, 0.0), (1e7, 0.0), (1.0, 6e6)];
        places.into_iter().map(|(half, center)| {
            let cube = Bounds::around([center - half, center + half].map(DVec3::splat));
            (cube.unwrap(), Navigation::new(None, cube))
        })
    }

    fn in_view(camera: &Camera, point: DVec3) -> bool {
        let eye = camera.world_to_eye().transform_point3(point).extend(1.0);
        (camera.lens(1.0).planes().iter()).all(|plane| plane.dot(eye) >= 0.0)
    }

    fn back(navigation: &Navigation) -> DVec3 {
        navigation.camera().eye_to_world().matrix3.z_axis
    }

    #[test]
    fn zooming_never_clips_the_target_or_loses_the_model() {
        for orthographic in [false, true] {
            for (cube, mut navigation) in cubes() {
                if orthographic {
                    navigation.toggle_orthographic();
                }
                for _ in 0..300 {
                    navigation.zoom(1.0);
                    assert!(in_view(&navigation.camera(), cube.center()));
                }
                for _ in 0..600 {
                    navigation.zoom(-1.0);
                }
                let camera = navigation.camera();
                assert!(cube.corners().iter().all(|&p| in_view(&camera, p)));
            }
        }
    }

    #[test]
    fn axis_views_show_the_whole_model() {
        let sides = [Side::Front, Side::Right, Side::Top];
        for (cube, mut navigation) in cubes() {
            for (side, axis) in sides.into_iter().zip([DVec3::Z, DVec3::X, DVec3::Y]) {
                navigation.look_from(side);
                assert!(back(&navigation).distance(axis) < 1e-9);
                let camera = navigation.camera();
                assert!(cube.corners().iter().all(|&p| in_view(&camera, p)));
            }
        }
    }

    #[test]
    fn the_scene_follows_a_drag_and_stops_at_the_pole() {
        for (_, mut navigation) in cubes() {
            navigation.look_from(Side::Front);
            navigation.turn(DVec2::new(0.5, 0.0));
            assert!(back(&navigation).distance(DVec3::NEG_X) < 1e-6);
            navigation.turn(DVec2::new(0.0, 3.0));
            assert!(back(&navigation).distance(DVec3::Y) < 1e-6);
            navigation.turn(DVec2::new(0.0, -0.5));
            assert!(back(&navigation).distance(DVec3::NEG_X) < 1e-6);
            assert_eq!(navigation.camera().up, DVec3::Y);
        }
    }

    #[test]
    fn a_pan_carries_the_target_under_the_pointer() {
        for (cube, mut navigation) in cubes() {
            navigation.pan(DVec2::new(0.25, 0.1));
            let (eye, ray) = navigation.camera().ray(DVec2::new(0.75, 0.6), DVec2::ONE);
            assert!((cube.center() - eye).normalize().distance(ray) < 1e-6);
        }
    }

    #[test]
    fn zooming_keeps_the_point_under_the_pointer() {
        for (cube, mut navigation) in cubes() {
            navigation.pan(DVec2::new(0.25, 0.1));
            navigation.zoom_toward(4.0, DVec2::new(0.25, 0.1));
            let (eye, ray) = navigation.camera().ray(DVec2::new(0.75, 0.6), DVec2::ONE);
            assert!((cube.center() - eye).normalize().distance(ray) < 1e-6);
        }
    }

    #[test]
    fn a_kept_view_has_the_scenes_planes_unless_they_would_clip_it() {
        for (cube, mut navigation) in cubes() {
            navigation.turn(DVec2::splat(0.1));
            for _ in 0..2 {
                let kept = navigation.camera_to_keep();
                assert!(cube.corners().iter().all(|&p| in_view(&kept, p)));
                if cube.size().x == 2.0 {
                    assert_eq!((kept.near, kept.far), (0.1, 1000.0));
                }
                navigation.toggle_orthographic();
            }
        }
    }

    #[test]
    fn flying_turns_about_the_eye_and_goes_where_it_looks() {
        let (_, mut navigation) = cubes().next().unwrap();
        let eye = navigation.camera().position;
        navigation.toggle_flying();
        navigation.turn(DVec2::new(0.2, 0.1));
        navigation.fly(DVec3::NEG_Z, 2.0);
        let expected = eye - back(&navigation) * 2.0 * FLY_SPEED * 3f64.sqrt();
        assert!(navigation.camera().position.distance(expected) < 1e-9);
    }

    #[test]
    fn a_reload_keeps_the_view_until_it_is_reset() {
        let (cube, mut navigation) = cubes().next().unwrap();
        let first = navigation.camera();
        let larger = Bounds::around([cube.min, cube.max * 5.0]);
        navigation.follow(None, larger);
        assert_eq!(navigation.camera(), first);
        navigation.zoom(1.0);
        let own = Camera::looking_at([9.0, 0.0, 0.0], DVec3::ZERO);
        navigation.follow(Some(own), larger);
        assert_eq!(navigation.camera().target, first.target);
        navigation.reset();
        assert_eq!(navigation.camera(), own);
    }
}

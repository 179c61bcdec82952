//! Estimates what a frame will cost, so that no submission of it sets off the watchdog.
//!
//! An operating system resets a GPU that spends too long on one submission. On Windows this is called
//! timeout detection and recovery (TDR), and it allows two seconds. So a costly frame is drawn in
//! rectangles, a submission for each. Their ends also tell how far a long frame has come.
//!
//! Costs are counted in lights: the work of shading one fragment with one light.

use super::load::FrameLoad;
use super::screen_split::ScreenSplit;

/// What a fragment costs apart from its lights.
const FRAGMENT_COST: f64 = 4.0;

/// The most that one submission should cost.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub f64);

impl Budget {
    /// For a device that has no watchdog.
    pub const UNLIMITED: Self = Self(f64::INFINITY);
    /// This is an estimate. At 49 instructions a light it is 50 billion instructions, which should
    /// take a small integrated GPU a few tenths of a second.
    pub const GPU: Self = Self((1 << 30) as f64);
    /// The slowest discrete GPUs are several times as fast as that one.
    pub const DISCRETE_GPU: Self = Self((1_u64 << 32) as f64);
    /// A software device gets through this much in a few seconds.
    pub const PROGRESS_STEP: Self = Self((1 << 29) as f64);

    /// Whether the opaque surfaces can be drawn in one submission.
    pub fn covers(self, load: &FrameLoad) -> bool {
        self.opaque_parts(load) == 1
    }

    /// How many submissions the opaque surfaces need.
    pub fn opaque_parts(self, load: &FrameLoad) -> usize {
        let fragments = load.pixels as f64 * (1.0 + load.cutout_fragments);
        // The mean tells whether the whole frame fits. But one part of it may have the most lights all over.
        if fragments * cost_of(load.mean_lights, load.mean_shadowed_lights, load) <= self.0 {
            return 1;
        }
        ((fragments * fragment_cost(load) / self.0).ceil() as usize).max(1)
    }

    /// How many pixels one submission can blend, if the blended surfaces lie within `pixels` of them.
    pub fn blended_pixels(self, load: &FrameLoad, pixels: usize) -> usize {
        let layers = (load.blended_fragments * load.pixels as f64 / pixels as f64).max(1.0);
        // Ordering a pixel's layers takes a walk along its list for every eight of them.
        let pixel_cost = layers * (fragment_cost(load) + layers / 8.0);
        ((self.0 / pixel_cost) as usize).max(pixels.div_ceil(ScreenSplit::MAX_PARTS))
    }
}

/// The most that one fragment can cost.
fn fragment_cost(load: &FrameLoad) -> f64 {
    cost_of(load.lights, load.shadowed_lights, load)
}

fn cost_of(lights: usize, shadowed: usize, load: &FrameLoad) -> f64 {
    let ray_cost = load.ray_cost.max(FrameLoad::USUAL_RAY_COST as f64);
    FRAGMENT_COST + lights as f64 + ray_cost * shadowed as f64
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::Budget;
    use crate::{Binning, Frame, Options, Renderer, Scene};

    const WALL: &str = "
        camera = { position = [0, 0, 5], ortho_height = 1 }
        materials.glass = { opacity = 0.05 }
        objects = [{ shape = 'plane', rotation = [90, 0, 0] }";

    /// The submissions of each of some frames, under the usual budget divided by `factor`.
    fn submissions(binning: Binning, factor: usize, text: &str, frames: &[Frame]) -> Vec<usize> {
        let options = Options {
            validate: true,
            samples: 1,
            binning: Some(binning),
            ..Options::default()
        };
        let mut renderer = Renderer::new(&options).unwrap();
        renderer
            .set_scene(&Scene::from_toml(text, ".").unwrap())
            .unwrap();
        renderer.setup.techniques.budget = Budget(Budget::PROGRESS_STEP.0 / factor as f64);
        let count = Arc::new(AtomicUsize::new(1));
        let told = count.clone();
        renderer.on_progress(move |_, parts| told.store(parts, Ordering::Relaxed));
        let draw = |frame| {
            renderer.draw(frame).unwrap();
            count.swap(1, Ordering::Relaxed)
        };
        frames.iter().map(draw).collect()
    }

    #[test]
    fn the_device_binner_is_asked_before_a_first_frame_and_after_a_cut() {
        let text = format!(
            "{WALL}]
            light_fields = [{{ count = 8200, min = [-1, -1, 1], max = [1, 1, 2], range = 10, intensity = 1e-4, \
                              orbit = {{ radius = 0.01, speed = 1 }} }}]"
        );
        let toward = Frame::new(512, 64);
        let mut away = toward;
        let mut camera = Scene::from_toml(&text, ".").unwrap().camera_or_framing(1.0);
        (camera.position.x, camera.target.x) = (100.0, 100.0);
        away.camera = Some(camera);
        let frames = [toward, away, away.at(0.1), toward, away, toward];
        let on_host = submissions(Binning::Host, 8, &text, &frames);
        assert!(on_host[0] >= 4 && on_host[1] == 1, "{on_host:?}");
        assert_eq!(submissions(Binning::Device, 8, &text, &frames), on_host);
    }

    #[test]
    fn every_blended_layer_counts() {
        let parts = |layers: u32| {
            let text = format!(
                "{WALL}, {{ shape = 'plane', material = 'glass', rotation = [90, 0, 0], position = [0, 0, 2], \
                copies = {{ grid = [1, 1, {layers}], step = [1, 1, 0.01] }} }}]
                light_fields = [{{ count = 100, min = [-3, -3, 3], max = [3, 3, 6] }}]"
            );
            submissions(Binning::Host, 256, &text, &[Frame::new(64, 64)])[0]
        };
        // 4,096 pixels of 50 layers with 100 lights are ten times the budget.
        assert_eq!(parts(1), 1);
        assert!((10..20).contains(&parts(50)));
    }

    #[test]
    fn a_ray_through_dense_geometry_counts_for_more() {
        let parts = |cubes: u32| {
            let text = format!(
                "{WALL}, {{ shape = 'cube', scale = 0.2, position = [0, 0, 2], \
                copies = {{ grid = [{cubes}, {cubes}, 1], step = [0.01, 0.01, 1] }} }}]
                lights = [{{ type = 'directional', direction = [1, 0, -1], shadows = true }}]"
            );
            submissions(Binning::Host, 256, &text, &[Frame::new(128, 128)])[0]
        };
        assert_eq!(parts(1), 1);
        assert!(parts(8) >= 2);
    }
}

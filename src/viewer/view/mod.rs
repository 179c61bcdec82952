//! View settings, such as the camera and the time. They are not saved with the scene.

pub mod comparison;
pub mod navigation;

use std::time::Instant;

use crate::viewer::overlays::gizmo::GizmoMode;
use crate::viewer::overlays::markers::MarkerMode;
use crate::viewer::panel::graph::Graph;
use crate::{Frame, PresentMode, Show};
use comparison::Comparison;
use navigation::Navigation;

/// The scene's time, which advances with real time.
pub struct Clock {
    pub time: f64,
    pub paused: bool,
    /// When it was last advanced, if it was running then.
    last: Option<Instant>,
}

impl Clock {
    pub fn new(time: f64, paused: bool) -> Self {
        Self {
            time,
            paused,
            last: None,
        }
    }

    /// Advances the time, unless the clock is paused or nothing in the scene moves.
    pub fn tick(&mut self, is_needed: bool) {
        let now = (is_needed && !self.paused).then(Instant::now);
        if let Some((last, now)) = self.last.zip(now) {
            self.time += (now - last).as_secs_f64();
        }
        self.last = now;
    }

    pub fn is_running(&self) -> bool {
        self.last.is_some() && !self.paused
    }
}

/// What the panel shows about the device.
#[derive(Default)]
pub struct DeviceInfo {
    pub name: String,
    pub present_modes: Vec<PresentMode>,
}

pub struct View {
    pub navigation: Navigation,
    pub clock: Clock,
    pub show: Show,
    pub marker_mode: MarkerMode,
    pub present_mode: PresentMode,
    /// The size of the picture in pixels, which is the window without the panel.
    pub size: [u32; 2],
    /// The picture is rendered this many times smaller along each side, and magnified.
    pub reduction: u32,
    pub comparison: Option<Comparison>,
    /// Where the divider of a split view is, as a fraction of the picture's width.
    pub divider: f32,
    pub shows_grid: bool,
    pub gizmo_mode: GizmoMode,
    pub graph: Graph,
    pub device: DeviceInfo,
}

impl View {
    /// The first column of pixels to the right of the divider.
    pub fn divider_column(&self) -> u32 {
        (self.size[0] as f32 * self.divider).round() as u32
    }

    /// The frame at the picture's full size.
    pub fn frame(&self) -> Frame {
        Frame {
            time: self.clock.time,
            camera: Some(self.navigation.camera()),
            show: self.show,
            ..Frame::new(self.size[0], self.size[1])
        }
    }
}

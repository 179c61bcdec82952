//! View settings, such as the camera and the time. They are not saved with the scene.

pub mod comparison;
pub mod navigation;

use std::time::Instant;

use egui::{Pos2, Rect, pos2, vec2};

use crate::scene::{Camera, Comparison};
use crate::viewer::Settings;
use crate::viewer::overlays::gizmo::GizmoMode;
use crate::viewer::overlays::markers::MarkerMode;
use crate::viewer::overlays::projector::Projector;
use crate::viewer::panel::graph::Graph;
use crate::{Frame, PresentMode, Show};
use comparison::Half;
use navigation::{Navigation, widened};

/// The scene's time, which advances with real time.
#[derive(Default)]
pub struct Clock {
    pub time: f64,
    pub paused: bool,
    /// When it was last advanced, if it was running then.
    last: Option<Instant>,
}

impl Clock {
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

#[derive(Default)]
pub struct View {
    pub navigation: Navigation,
    pub clock: Clock,
    pub show: Show,
    pub spp: Option<u32>,
    pub marker_mode: MarkerMode,
    pub present_mode: PresentMode,
    /// The size of the picture in pixels, which is the window without the panel.
    pub size: [u32; 2],
    /// The picture is rendered this many times smaller along each side, and magnified.
    pub reduction: u32,
    pub comparison: Option<Comparison>,
    /// Whether a split view is two whole views, and not a wipe.
    pub side_by_side: bool,
    /// Where the divider of a wipe is, as a fraction of the picture's width.
    pub divider: f32,
    pub shows_grid: bool,
    pub shows_labels: bool,
    pub gizmo_mode: GizmoMode,
    pub graph: Graph,
    pub device: DeviceInfo,
}

impl View {
    pub fn new(settings: &Settings) -> Self {
        Self {
            navigation: Navigation::new(None, None),
            clock: Clock {
                time: settings.time,
                paused: settings.paused,
                last: None,
            },
            show: settings.show,
            spp: settings.spp,
            present_mode: settings.present_mode,
            size: [1, 1],
            reduction: 1,
            divider: 0.5,
            shows_labels: true,
            ..Self::default()
        }
    }

    pub fn is_side_by_side(&self) -> bool {
        self.side_by_side && self.comparison.is_some()
    }

    /// The views that share the picture's width. The two halves of a wipe are one view.
    pub fn panes(&self) -> &'static [Half] {
        match self.is_side_by_side() {
            true => &[Half::Left, Half::Right],
            false => &[Half::Right],
        }
    }

    /// The first column of pixels to the right of the divider.
    pub fn divider_column(&self) -> u32 {
        match self.is_side_by_side() {
            true => self.size[0].div_ceil(2),
            false => (self.size[0] as f32 * self.divider).round() as u32,
        }
    }

    /// The column at which the frame of one half begins.
    pub fn left_edge(&self, half: Half) -> u32 {
        match half {
            Half::Right if self.is_side_by_side() => self.divider_column(),
            _ => 0,
        }
    }

    /// The side of the divider that `point` is on, if the picture fills `area`.
    pub fn half_at(&self, point: Pos2, area: Rect) -> Half {
        match point.x / area.width() * (self.size[0] as f32) < self.divider_column() as f32 {
            true => Half::Left,
            false => Half::Right,
        }
    }

    /// From the world to where the frame of one half lies in `area`.
    pub fn projector(&self, half: Half, area: Rect) -> Projector {
        let [left, width] = [self.left_edge(half), self.frame().width]
            .map(|pixels| pixels as f32 / self.size[0] as f32 * area.width());
        let pane = Rect::from_min_size(pos2(left, 0.0), vec2(width, area.height()));
        Projector::new(self.camera(), pane)
    }

    /// A pane of half the width takes a wider lens, so that it shows all that the whole picture did, or
    /// all that the lesson is framed for.
    pub fn widening(&self) -> f64 {
        let share = match self.navigation.min_aspect / self.navigation.aspect {
            0.0 => 1.0,
            share => share.min(1.0),
        };
        (self.panes().len() as f64 * share).max(1.0)
    }

    fn camera(&self) -> Camera {
        widened(self.navigation.camera(), self.widening())
    }

    /// The frame of a pane, at its full size.
    pub fn frame(&self) -> Frame {
        let [width, height] = self.size;
        Frame {
            time: self.clock.time,
            camera: Some(self.camera()),
            show: self.show,
            spp: self.spp,
            ..Frame::new(width.div_ceil(self.panes().len() as u32), height)
        }
    }
}

//! The pixel inspector, which shows the probe's worked calculation for a clicked pixel.

use std::sync::Arc;

use egui::{
    Align2, Color32, Painter, Pos2, Rect, RichText, ScrollArea, TextStyle, Ui, Window, pos2, vec2,
};

use super::gui::ACCENT;
use super::history::History;
use super::task::{Task, Waker};
use crate::import::toml::save::Draft;
use crate::{Frame, Probe, Result};

pub struct Inspector {
    frame: Frame,
    pixel: [u32; 2],
    /// The probe tries every triangle and every light, which can take seconds.
    task: Option<Task<Probe>>,
    account: Option<(String, Color32)>,
    is_outdated: bool,
}

impl Inspector {
    pub fn new(draft: Arc<Draft>, frame: Frame, [x, y]: [u32; 2], waker: &Waker) -> Self {
        Self {
            frame,
            pixel: [x, y],
            task: Some(Task::spawn(waker, move || {
                crate::probe(&draft.scene, &frame, x, y)
            })),
            account: None,
            is_outdated: false,
        }
    }

    /// Takes note that the scene has changed.
    pub fn outdate(&mut self) {
        self.is_outdated = true;
    }

    /// Probes the same pixel again if the scene has changed, one probe at a time. The old account
    /// stays until the new one is ready.
    pub fn refresh(&mut self, history: &History, waker: &Waker) {
        if self.task.is_none() && std::mem::take(&mut self.is_outdated) {
            self.task = Self::new(history.snapshot(), self.frame, self.pixel, waker).task;
        }
    }

    /// The probe, once, when it has finished.
    pub fn poll(&mut self) -> Option<Result<Probe>> {
        let probe = Task::finished(&mut self.task)?;
        if let Ok(probe) = &probe {
            let [r, g, b] = probe.bytes();
            self.account = Some((folded(&probe.to_string()), Color32::from_rgb(r, g, b)));
        }
        Some(probe)
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }

    /// Shows the account, and marks the pixel while the view is the same. It returns false once
    /// the user has closed it.
    pub fn show(&self, ui: &Ui, painter: &Painter, area: Rect, now: &Frame) -> bool {
        let [x, y] = self.pixel.map(|i| (i as f32 + 0.5) / ui.pixels_per_point());
        if (now.camera, now.width, now.height)
            == (self.frame.camera, self.frame.width, self.frame.height)
        {
            for (width, color) in [(3.0, Color32::BLACK), (1.0, ACCENT)] {
                for arm in [
                    vec2(1.0, 0.0),
                    vec2(-1.0, 0.0),
                    vec2(0.0, 1.0),
                    vec2(0.0, -1.0),
                ] {
                    painter.line_segment([3.0, 9.0].map(|r| pos2(x, y) + arm * r), (width, color));
                }
            }
        }

        let (side, place) = place(area, pos2(x, y));
        let mut open = true;
        Window::new("Probe")
            .id(egui::Id::new(("probe", side)))
            .open(&mut open)
            .collapsible(false)
            .default_rect(place)
            .show(ui, |ui| self.contents(ui));
        open
    }

    fn contents(&self, ui: &mut Ui) {
        if let Some((_, color)) = self.account {
            ui.horizontal(|ui| {
                egui::color_picker::show_color(ui, color, vec2(36.0, 14.0));
                ui.label(format!(
                    "{}, {}, {} of 255",
                    color.r(),
                    color.g(),
                    color.b()
                ));
            });
        }
        let text = self
            .account
            .as_ref()
            .map_or("Following the ray…", |account| account.0.trim_end());
        let text = RichText::new(text)
            .text_style(TextStyle::Monospace)
            .size(11.0);
        ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| ui.add(egui::Label::new(text).extend()));
    }
}

/// `account` with the value of each long formula on a line of its own, under the first `=`.
fn folded(account: &str) -> String {
    const COLUMNS: usize = 62;
    let fold = |line: &str| match (line.find(" = "), line.rfind(" = ")) {
        (Some(first), Some(last)) if first < last && line.len() > COLUMNS => {
            format!("{}\n{:first$}{}\n", &line[..last], "", &line[last..])
        }
        _ => format!("{line}\n"),
    };
    account.lines().map(fold).collect()
}

/// Where the account opens, so as not to cover its pixel: beside it, which gives the most lines, or
/// else above or below.
fn place(area: Rect, pixel: Pos2) -> (Align2, Rect) {
    const WIDTH: f32 = 440.0;
    const GAP: f32 = 30.0;
    // The top is left to messages.
    let area = area.shrink(8.0).with_min_y(40.0);
    let (side, size) = if pixel.x - area.left() > WIDTH + GAP {
        (Align2::LEFT_CENTER, vec2(WIDTH, area.height()))
    } else if area.right() - pixel.x > WIDTH + GAP {
        (Align2::RIGHT_CENTER, vec2(WIDTH, area.height()))
    } else {
        let side = if pixel.y < area.center().y {
            Align2::LEFT_BOTTOM
        } else {
            Align2::LEFT_TOP
        };
        (
            side,
            vec2(area.width().min(1.25 * WIDTH), area.height() / 2.0 - 8.0),
        )
    };
    (
        side,
        side.align_size_within_rect(size.max(vec2(80.0, 80.0)), area),
    )
}

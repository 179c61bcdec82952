//! The probe's account of the pixel that was clicked.

use std::sync::Arc;

use egui::{Color32, Painter, Rect, RichText, ScrollArea, TextStyle, Ui, Window, pos2, vec2};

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
            self.account = Some((probe.to_string(), Color32::from_rgb(r, g, b)));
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

        // It opens in the half of the picture that the pixel is not in.
        let size = vec2((area.width() - 32.0).min(560.0), area.height() * 0.5 - 64.0);
        let is_low = y < area.center().y;
        let top = if is_low {
            area.center().y + 10.0
        } else {
            area.top() + 8.0
        };
        let mut open = true;
        Window::new("Probe")
            .id(egui::Id::new(("probe", is_low)))
            .open(&mut open)
            .collapsible(false)
            .default_pos(pos2(area.left() + 8.0, top))
            .default_size(size.max(vec2(60.0, 40.0)))
            .show(ui, |ui| self.contents(ui));
        open
    }

    fn contents(&self, ui: &mut Ui) {
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            let Some((text, color)) = &self.account else {
                return drop(ui.weak("Following the ray…"));
            };
            egui::color_picker::show_color(ui, *color, vec2(48.0, 12.0));
            let text = RichText::new(text.trim_end()).text_style(TextStyle::Monospace);
            ui.add(egui::Label::new(text.size(11.0)).extend());
        });
    }
}

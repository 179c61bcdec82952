//! What a click on a pixel does. Each use needs the surface there, which the probe finds.

use egui::Pos2;

use super::{Click, Editor};
use crate::viewer::document::history::Selection;
use crate::viewer::overlays::inspector::{Inspector, Subject};
use crate::viewer::view::comparison::{Half, ShownScene};

impl Editor {
    /// Starts probing the pixel at `point`, which is in pixels.
    pub(super) fn probe(&mut self, point: Pos2, click: Click) {
        let [width, height] = self.view.size;
        let pixel = [
            (point.x as u32).min(width - 1),
            (point.y as u32).min(height - 1),
        ];
        let half = match pixel[0] < self.view.divider_column() {
            true => Half::Left,
            false => Half::Right,
        };
        self.inspector = Some(Inspector::new(self.subject(half), half, pixel, &self.waker));
        self.click = Some(click);
    }

    fn subject(&self, half: Half) -> Subject {
        Subject {
            scene: ShownScene::new(&self.document.history, self.view.comparison, half),
            frame: self.view.frame(),
            light: match self.panel.selection {
                Some(Selection::Light(index)) => Some(index),
                _ => None,
            },
        }
    }

    pub(super) fn refresh_inspector(&mut self) {
        let subject = self.inspector.as_ref().map(|open| self.subject(open.half));
        if let Some((inspector, subject)) = self.inspector.as_mut().zip(subject) {
            inspector.refresh(subject, &self.waker);
        }
    }

    pub(super) fn poll_inspector(&mut self) {
        let Some(reading) = self.inspector.as_mut().and_then(Inspector::poll) else {
            return;
        };
        let stays_open = match (reading, self.click.take()) {
            (Err(error), _) => {
                self.notices.error(&error);
                false
            }
            (Ok(reading), Some(Click::Focus)) => {
                if let Some(point) = reading.position {
                    self.view.navigation.focus(point);
                }
                false
            }
            (Ok(reading), Some(Click::Select)) => {
                self.panel
                    .follow_click(reading.surface, self.document.history.scene());
                !self.panel.selects_objects()
            }
            (Ok(_), None) => true,
        };
        self.inspector.take_if(|_| !stays_open);
    }
}

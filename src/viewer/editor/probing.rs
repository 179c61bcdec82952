//! What a click on a pixel does. Each use needs the surface there, which the probe finds.

use egui::{Pos2, Rect};

use super::Editor;
use super::viewport::Click;
use crate::viewer::document::history::Selection;
use crate::viewer::overlays::inspector::{Inspector, Subject};
use crate::viewer::render_job::RenderRequest;
use crate::viewer::view::comparison::Half;
use crate::{Result, Show};

impl Editor {
    /// Starts probing the pixel at `point` of the picture, which fills `area`.
    pub(super) fn probe(&mut self, point: Pos2, area: Rect, click: Click) {
        let (half, frame) = (self.view.half_at(point, area), self.view.frame());
        let point = point * (self.view.size[0] as f32 / area.width());
        let x = (point.x as u32).saturating_sub(self.view.left_edge(half));
        let y = point.y as u32;
        let pixel = [x.min(frame.width - 1), y.min(frame.height - 1)];
        self.inspector = Some(Inspector::new(self.subject(half), half, pixel, &self.waker));
        self.click = Some(click);
    }

    fn subject(&self, half: Half) -> Subject {
        let mut picture = self.full_size_request(half);
        picture.frame.show = Show::All;
        Subject {
            picture,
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

    /// Gives the probe the colour that was drawn at its pixel, if it lacks one or the picture `is_new`.
    /// Returns true if that changes its card.
    pub fn read_probed_pixel(
        &mut self,
        is_new: bool,
        read: impl FnOnce(&RenderRequest, [u32; 2]) -> Result<Option<[u8; 3]>>,
    ) -> Result<bool> {
        let inspector = self.inspector.as_mut();
        let Some(open) = inspector.filter(|open| is_new || open.drawn.is_none()) else {
            return Ok(false);
        };
        let drawn = read(&open.subject.picture, open.pixel)?.or(open.drawn);
        Ok(std::mem::replace(&mut open.drawn, drawn) != drawn)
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

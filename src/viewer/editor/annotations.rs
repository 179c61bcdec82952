//! What is drawn over the picture to explain it: labels, vectors and the selection's outline.

use egui::{Align, Align2, Color32, Painter, Rect, Shape, Ui, pos2};

use super::Editor;
use crate::viewer::document::history::Selection;
use crate::viewer::overlays::inspector::Inspector;
use crate::viewer::overlays::labels::Labels;
use crate::viewer::overlays::outline::Silhouette;
use crate::viewer::view::comparison::{Half, ShownScene};
use crate::viewer::widgets;

impl Editor {
    /// Paints all that belongs on a slide, and keeps a copy of it.
    pub(super) fn annotate(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        let (view, first) = (&self.view, painter.add(Shape::Noop).0);
        let mut captions = Vec::new();
        if let Some(comparison) = view.comparison {
            let x = view.divider_column() as f32 / ui.pixels_per_point();
            painter.vline(x, area.y_range(), (3.0, Color32::from_black_alpha(140)));
            painter.vline(x, area.y_range(), (1.0, Color32::WHITE));
            for (half, offset, side) in [
                (Half::Left, -6.0, Align::Max),
                (Half::Right, 6.0, Align::Min),
            ] {
                let (x, side) = match view.side_by_side {
                    true => (view.projector(half, area).area.center().x, Align::Center),
                    false => (x + offset, side),
                };
                let (at, anchor) = (pos2(x, area.bottom() - 8.0), Align2([side, Align::Max]));
                let text = comparison.label(half).into();
                captions.push(widgets::caption(painter, at, anchor, text));
            }
        }
        for &half in view.panes() {
            let projector = view.projector(half, area);
            let mut labels = Labels::new(painter.with_clip_rect(projector.area), captions.clone());
            if view.shows_labels {
                let scene = ShownScene::new(&self.document.history, view.comparison, half);
                labels.add_objects(scene.source(), view.clock.time, &projector);
            }
            let is_here = |open: &&Inspector| open.half == half || !view.is_side_by_side();
            if let Some(inspector) = self.inspector.as_ref().filter(is_here) {
                inspector.paint(&mut labels, &projector);
            }
            labels.paint();
        }
        self.annotations = ui.graphics_mut(|layers| {
            let shapes = layers.entry(painter.layer_id()).all_entries();
            shapes.skip(first).cloned().collect()
        });
    }

    pub(super) fn outline_selection(&mut self, painter: &Painter, area: Rect) {
        let projector = self.view.projector(Half::Left, area);
        let wanted = match self.panel.selection {
            Some(Selection::Object(object)) => Some(Silhouette {
                scene: ShownScene::new(&self.document.history, None, Half::Left),
                object,
                time: self.view.clock.time,
                camera: projector.camera,
                area: projector.area,
            }),
            _ => None,
        };
        self.outline.follow(wanted, &self.waker);
        for &half in self.view.panes() {
            self.outline
                .paint(painter, self.view.projector(half, area).area);
        }
    }
}

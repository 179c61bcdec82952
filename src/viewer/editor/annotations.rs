//! What is drawn over the picture to explain it: labels, vectors and the selection's outline.

use std::time::Duration;

use egui::{Align, Align2, Color32, Id, LayerId, Order, Painter, Rect, Ui, pos2};

use super::Editor;
use crate::viewer::overlays::inspector::Inspector;
use crate::viewer::overlays::labels::{Labels, covered, labelled};
use crate::viewer::overlays::outline::outline;
use crate::viewer::overlays::sight::Sight;
use crate::viewer::view::comparison::{Half, ShownScene};
use crate::viewer::widgets;

/// How long a frame waits for its outline, before it shows the previous one.
const PATIENCE: Duration = Duration::from_millis(15);

impl Editor {
    /// What one half shows. It asks about no objects yet.
    fn sight(&self, half: Half, area: Rect) -> Sight {
        let projector = self.view.projector(half, area);
        Sight {
            scene: ShownScene::new(&self.document.history, self.view.comparison, half),
            objects: Vec::new(),
            time: self.view.clock.time,
            camera: projector.camera,
            area: projector.area,
        }
    }

    pub(super) fn outline_selection(&mut self, painter: &Painter, area: Rect) {
        let mut sight = self.sight(Half::Right, area);
        if let Some(table) = self.panel.selected_object() {
            let scene = sight.scene.source();
            let is_selected = |&object: &usize| scene.table_of(object) == table;
            sight.objects = (0..scene.objects.len()).filter(is_selected).collect();
        }
        self.outline.follow(sight, PATIENCE, &self.waker, outline);
        for &half in self.view.panes() {
            let pane = self.view.projector(half, area).area;
            let mut mesh = self.outline.value.clone();
            mesh.translate(pane.min.to_vec2());
            painter.with_clip_rect(pane).add(mesh);
        }
    }

    /// Keeps track of the objects that cannot be seen, and so get no label.
    pub(super) fn find_covered(&mut self, area: Rect) {
        for half in [Half::Left, Half::Right] {
            let mut sight = self.sight(half, area);
            if self.view.shows_labels && self.view.panes().contains(&half) {
                sight.objects = labelled(sight.scene.source());
            }
            self.covered[half as usize].follow(sight, Duration::ZERO, &self.waker, covered);
        }
    }

    /// Paints all that belongs both in the window and on a slide.
    pub(super) fn annotate(&self, painter: &Painter, area: Rect) {
        let (view, mut captions) = (&self.view, Vec::new());
        if let Some(comparison) = view.comparison {
            let x = view.divider_column() as f32 / painter.pixels_per_point();
            let divider = [area.top(), area.bottom()].map(|y| pos2(x, y));
            widgets::bordered_lines(painter, &[divider], 1.0, Color32::WHITE);
            for half in [Half::Left, Half::Right] {
                let (x, side) = match (view.side_by_side, half) {
                    (true, _) => (view.projector(half, area).area.center().x, Align::Center),
                    (false, Half::Left) => (x - 6.0, Align::Max),
                    (false, Half::Right) => (x + 6.0, Align::Min),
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
                let covered = &self.covered[half as usize].value;
                let mut objects = labelled(scene.source());
                objects.retain(|object| covered.binary_search(object).is_err());
                labels.add_objects(scene.source(), &objects, view.clock.time, &projector);
            }
            let is_here = |open: &&Inspector| open.half == half || !view.is_side_by_side();
            if let Some(inspector) = self.inspector.as_ref().filter(is_here) {
                inspector.paint(&mut labels, &projector);
            }
            labels.paint();
        }
    }

    /// Paints the slide's annotations into a layer of their own, and takes them out of the window.
    pub(super) fn prepare_slide(&mut self, ui: &Ui, area: Rect) {
        let layer = LayerId::new(Order::Foreground, Id::new("slide"));
        let painter = Painter::new(ui.ctx().clone(), layer, area);
        if let Some(inspector) = &self.inspector {
            inspector.paint_plots(&painter, &self.view, area);
        }
        self.annotate(&painter, area);
        let shapes = ui.graphics_mut(|layers| std::mem::take(layers.entry(layer)));
        self.slide = shapes.all_entries().cloned().collect();
    }
}

//! The pixel inspector. For a clicked pixel it shows the probe's numbers on a small card, and the
//! vectors of the lighting equation as arrows in the scene. The panel has the whole calculation.

mod vectors;

use std::time::{Duration, Instant};

use egui::{
    Align2, Color32, Grid, Painter, Pos2, Rect, RichText, ScrollArea, Ui, Window, pos2, vec2,
};

use super::markers::Projector;
use crate::viewer::keys::Action;
use crate::viewer::panel::Surface;
use crate::viewer::task::{Task, Waker};
use crate::viewer::view::comparison::{Half, ShownScene};
use crate::viewer::widgets::{ACCENT, button};
use crate::{Frame, Result};
use vectors::Vectors;

/// If a probe is quicker than this, it is repeated for each frame of an animation.
const QUICK: Duration = Duration::from_millis(100);

pub struct Inspector {
    /// The side of a split view that the pixel is on.
    pub half: Half,
    pixel: [u32; 2],
    /// What the latest probe was of. The frame keeps the camera and the size of the click.
    subject: Subject,
    /// The probe tries every triangle and every light, which can take seconds.
    task: Option<Task<Reading>>,
    reading: Option<Reading>,
}

#[derive(Clone, PartialEq)]
pub struct Subject {
    pub scene: ShownScene,
    pub frame: Frame,
    /// The light to draw the vectors for. By default it is the strongest at the pixel.
    pub light: Option<usize>,
}

pub struct Reading {
    pub surface: Option<Surface>,
    pub position: Option<glam::DVec3>,
    vectors: Option<Vectors>,
    /// The whole calculation, as `farol probe` prints it.
    working: String,
    color: Color32,
    duration: Duration,
}

impl Subject {
    fn probe(self, [x, y]: [u32; 2], waker: &Waker) -> Task<Reading> {
        Task::spawn(waker, move || {
            let (start, scene) = (Instant::now(), self.scene.build());
            let probe = crate::probe(&scene, &self.frame, x, y)?;
            let [r, g, b] = probe.bytes();
            Ok(Reading {
                surface: Surface::probed(&scene, &probe),
                position: probe.position(),
                vectors: Vectors::new(&scene, &self.frame, &probe, self.light),
                working: probe.to_string(),
                color: Color32::from_rgb(r, g, b),
                duration: start.elapsed(),
            })
        })
    }
}

impl Inspector {
    pub fn new(subject: Subject, half: Half, pixel: [u32; 2], waker: &Waker) -> Self {
        Self {
            half,
            pixel,
            task: Some(subject.clone().probe(pixel, waker)),
            subject,
            reading: None,
        }
    }

    /// Probes the same pixel again if the scene has changed, one probe at a time. The old reading
    /// stays until the new one is ready.
    pub fn refresh(&mut self, mut now: Subject, waker: &Waker) {
        let is_quick = self
            .reading
            .as_ref()
            .is_some_and(|last| last.duration < QUICK);
        let time = if is_quick {
            now.frame.time
        } else {
            self.subject.frame.time
        };
        now.frame = self.subject.frame.at(time);
        if self.task.is_none() && now != self.subject {
            self.task = Some(now.clone().probe(self.pixel, waker));
            self.subject = now;
        }
    }

    /// Returns the reading once, when it has just arrived.
    pub fn poll(&mut self) -> Option<Result<&Reading>> {
        let reading = Task::finished(&mut self.task)?;
        Some(reading.map(|reading| &*self.reading.insert(reading)))
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }

    /// Draws the arrows and the card. Returns false once the user has closed it.
    pub fn show(
        &self,
        ui: &Ui,
        painter: &Painter,
        projector: &Projector,
        has_edited_shaders: bool,
        actions: &mut Vec<Action>,
    ) -> bool {
        let [x, y] = self.pixel.map(|i| (i as f32 + 0.5) / ui.pixels_per_point());
        let area = projector.area;
        let vectors = self
            .reading
            .as_ref()
            .and_then(|reading| reading.vectors.as_ref());
        match vectors {
            Some(vectors) => vectors.paint(painter, projector),
            None if self.subject.frame.camera == Some(projector.camera) => {
                crosshair(painter, pos2(x, y))
            }
            None => {}
        }
        // The card goes in a corner on the far side from the pixel, below any message.
        let (pivot, corner) = match x > area.center().x {
            true => (Align2::LEFT_TOP, area.left_top() + vec2(8.0, 40.0)),
            false => (Align2::RIGHT_TOP, area.right_top() + vec2(-8.0, 40.0)),
        };
        let mut open = true;
        let card = Window::new("Probe")
            .open(&mut open)
            .collapsible(false)
            .resizable(false);
        let bounds = Rect::from_min_max(area.min, ui.content_rect().max);
        card.max_width(180.0)
            .pivot(pivot)
            .fixed_pos(corner)
            .constrain_to(bounds)
            .show(ui, |ui| {
                self.card(ui);
                if has_edited_shaders {
                    edited_shaders_warning(ui);
                }
                button(ui, "Show the working", Action::Working, actions);
                if let Some((point, back)) = vectors.and_then(Vectors::side_view) {
                    button(
                        ui,
                        "Look from the side",
                        Action::LookAt { point, back },
                        actions,
                    );
                }
            });
        open
    }

    fn card(&self, ui: &mut Ui) {
        let Some(Reading { color, vectors, .. }) = &self.reading else {
            ui.label("Following the ray…");
            return;
        };
        ui.horizontal(|ui| {
            egui::color_picker::show_color(ui, *color, vec2(30.0, 14.0));
            ui.label(format!(
                "{}, {}, {} of 255",
                color.r(),
                color.g(),
                color.b()
            ));
        });
        if let Some(vectors) = vectors {
            ui.add(egui::Label::new(vectors.light_name()).truncate());
            let grid = Grid::new("angles").min_row_height(0.0).spacing([10.0, 1.0]);
            grid.show(ui, |ui| vectors.rows(ui));
        }
    }

    /// The panel's page with the whole calculation.
    pub fn show_working(&self, ui: &mut Ui, has_edited_shaders: bool) {
        let Some(reading) = &self.reading else { return };
        if ui.button("Copy").clicked() {
            ui.copy_text(reading.working.clone());
        }
        if has_edited_shaders {
            edited_shaders_warning(ui);
        }
        let text = RichText::new(folded(&reading.working))
            .monospace()
            .size(11.0);
        let label = egui::Label::new(text).extend().selectable(true);
        ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| ui.add(label));
    }
}

fn edited_shaders_warning(ui: &mut Ui) {
    let warning = "These numbers are of the built-in equation, not of your edited shaders.";
    ui.label(RichText::new(warning).color(ACCENT).size(11.0));
}

fn crosshair(painter: &Painter, center: Pos2) {
    for (width, color) in [(3.0, Color32::BLACK), (1.0, ACCENT)] {
        for arm in [
            vec2(1.0, 0.0),
            vec2(-1.0, 0.0),
            vec2(0.0, 1.0),
            vec2(0.0, -1.0),
        ] {
            painter.line_segment([3.0, 9.0].map(|r| center + arm * r), (width, color));
        }
    }
}

/// `working` with the value of each long formula on a line of its own, under the first `=`.
fn folded(working: &str) -> String {
    const COLUMNS: usize = 62;
    let fold = |line: &str| match (line.find(" = "), line.rfind(" = ")) {
        (Some(first), Some(last)) if first < last && line.len() > COLUMNS => {
            format!("{}\n{:first$}{}\n", &line[..last], "", &line[last..])
        }
        _ => format!("{line}\n"),
    };
    working.lines().map(fold).collect()
}

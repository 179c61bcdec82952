//! The pixel inspector. For a clicked pixel it shows the probe's numbers and plots on a card, and the
//! vectors and the specular lobe in the scene. The panel has the whole calculation.

mod lobe;
mod plot;
mod vectors;

use std::time::{Duration, Instant};

use egui::{Align2, Color32, Grid, Painter, Pos2, Rect, RichText, ScrollArea, Ui, Vec2};
use egui::{Window, vec2};

use super::labels::Labels;
use super::projector::Projector;
use crate::Result;
use crate::scene::Color;
use crate::viewer::keys::{Action, Request};
use crate::viewer::panel::Surface;
use crate::viewer::render_job::RenderRequest;
use crate::viewer::task::{Task, Waker};
use crate::viewer::view::View;
use crate::viewer::view::comparison::Half;
use crate::viewer::widgets::{ACCENT, SHADE, bordered_lines, button, scroll_area};
use vectors::Vectors;

/// If a probe is quicker than this, it is repeated for each frame of an animation.
const QUICK: Duration = Duration::from_millis(100);
/// A drawn colour may be this many 255ths from the expected one by rounding alone.
const ROUNDING: u8 = 2;
/// The width of the card, in points.
const WIDTH: f32 = plot::SIZE.x + 16.0;

pub struct Inspector {
    /// The side of a split view that the pixel is on.
    pub half: Half,
    pub pixel: [u32; 2],
    /// What the latest probe was of. The frame keeps the camera and the size of the click.
    pub subject: Subject,
    /// The pixel in the picture of `subject`, if the window has shown that picture.
    pub drawn: Option<[u8; 3]>,
    /// The same for `reading`, while a newer one is on its way.
    drawn_before: Option<[u8; 3]>,
    /// The probe tries every triangle and every light, which can take seconds.
    task: Option<Task<Reading>>,
    reading: Option<Reading>,
}

#[derive(Clone, PartialEq)]
pub struct Subject {
    pub picture: RenderRequest,
    /// The light to draw the vectors for. By default it is the strongest at the pixel.
    pub light: Option<usize>,
}

pub struct Reading {
    pub surface: Option<Surface>,
    pub position: Option<glam::DVec3>,
    vectors: Option<Vectors>,
    /// The whole calculation, as `farol probe` prints it.
    working: String,
    expected: [u8; 3],
    /// The terms beyond the local model, each with its standard error if it is an estimate.
    traced: Vec<(&'static str, Color, Option<Color>)>,
    duration: Duration,
}

impl Subject {
    fn probe(self, [x, y]: [u32; 2], waker: &Waker) -> Task<Reading> {
        Task::spawn(waker, move || {
            let (mut shown, frame) = (self.picture.scene, self.picture.frame);
            shown.grid = None;
            let (start, scene) = (Instant::now(), shown.build());
            let probe = crate::probe(&scene, &frame, x, y)?;
            Ok(Reading {
                surface: Surface::probed(&scene, &probe),
                position: probe.position(),
                vectors: Vectors::new(&scene, &frame, &probe, self.light),
                working: probe.to_string(),
                expected: probe.bytes(),
                traced: probe.traced_terms(),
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
            drawn: None,
            drawn_before: None,
            reading: None,
        }
    }

    /// Probes the same pixel again if the scene has changed, one probe at a time. The old reading
    /// stays until the new one is ready.
    pub fn refresh(&mut self, mut now: Subject, waker: &Waker) {
        let is_quick = self.reading.iter().any(|last| last.duration < QUICK);
        let (frame, clicked) = (&mut now.picture.frame, self.subject.picture.frame);
        *frame = clicked.at(if is_quick { frame.time } else { clicked.time });
        if self.task.is_none() && now != self.subject {
            self.task = Some(now.clone().probe(self.pixel, waker));
            self.drawn_before = self.drawn;
            self.drawn.take_if(|_| now.picture != self.subject.picture);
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

    fn vectors(&self) -> Option<&Vectors> {
        self.reading.as_ref()?.vectors.as_ref()
    }

    /// Where the pixel is in `pane`, which may have changed its size since the click.
    fn point(&self, pane: Rect) -> Pos2 {
        let frame = self.subject.picture.frame;
        let [x, y] = self.pixel.map(|i| i as f32 + 0.5);
        pane.lerp_inside([x / frame.width as f32, y / frame.height as f32])
    }

    /// Draws the arrows and the lobe.
    pub fn paint(&self, labels: &mut Labels, projector: &Projector) {
        match self.vectors() {
            Some(vectors) => vectors.paint(labels, projector),
            None if self.subject.picture.frame.camera == Some(projector.camera) => {
                let center = self.point(projector.area);
                let arms = [Vec2::RIGHT, Vec2::LEFT, Vec2::DOWN, Vec2::UP];
                let crosshair = arms.map(|arm| [3.0, 9.0].map(|radius| center + arm * radius));
                bordered_lines(&labels.painter, &crosshair, 1.0, ACCENT);
            }
            None => {}
        }
    }

    /// Paints the plots for a slide, which has no card.
    pub fn paint_plots(&self, painter: &Painter, view: &View, area: Rect) {
        let point = self.point(view.projector(self.half, area).area);
        let (pivot, mut corner) = far_corner(area.shrink(8.0), point);
        for plot in self.vectors().into_iter().flat_map(Vectors::plots) {
            let plate = pivot.anchor_size(corner, plot::SIZE + Vec2::splat(12.0));
            painter.rect_filled(plate, 4.0, SHADE);
            plot.paint(painter, plate.shrink(6.0).min);
            corner.y = plate.bottom() + 4.0;
        }
    }

    /// Shows the card over a picture that fills `area`, clear of any message above `top`. Returns false
    /// once the user has closed it.
    pub fn show(&self, ui: &Ui, view: &View, area: Rect, top: f32) -> bool {
        let point = self.point(view.projector(self.half, area).area);
        let (pivot, corner) = far_corner(area.shrink(8.0).with_min_y(top.max(40.0)), point);
        // The numbers scroll if the card would leave the picture, or would cover the pixel and so take
        // the second half of a double click.
        let is_clear = (point.x - corner.x).abs() > WIDTH + 4.0;
        let room = (if is_clear { area.bottom() } else { point.y } - corner.y - 160.0).max(48.0);
        let mut open = true;
        let card = Window::new("Probe").open(&mut open).resizable(false);
        let bounds = Rect::from_min_max(area.min, ui.content_rect().max);
        card.max_width(WIDTH)
            .pivot(pivot)
            .fixed_pos(corner)
            .constrain_to(bounds)
            .show(ui, |ui| {
                self.colors(ui);
                if let Some(vectors) = self.vectors() {
                    scroll_area(room).show(ui, |ui| vectors.show(ui));
                }
                button(ui, "Show the working", Action::Working);
                ui.horizontal(|ui| {
                    if let Some((point, back)) = self.vectors().and_then(Vectors::side_view) {
                        let look = Action::LookAt { point, back };
                        button(ui, "Look from the side", look);
                    }
                    button(ui, "Slide", Action::Ask(Request::Slide));
                });
            });
        open
    }

    /// The colour that the built-in equation gives, and the one in the picture.
    fn colors(&self, ui: &mut Ui) {
        let Some(reading) = &self.reading else {
            ui.label("Following the ray…");
            return;
        };
        let row = |ui: &mut Ui, name: &str, color: Option<[u8; 3]>, tip: &str| {
            ui.label(name).on_hover_text(tip);
            if let Some([r, g, b]) = color {
                egui::color_picker::show_color(ui, Color32::from_rgb(r, g, b), vec2(24.0, 14.0));
                ui.label(format!("{r}, {g}, {b}"));
            } else {
                ui.weak("?")
                    .on_hover_text("Click again in a full-size picture of the whole equation.");
            }
            ui.end_row();
        };
        let (expected, traced) = (reading.expected, &reading.traced);
        let drawn = match self.is_busy() {
            true => self.drawn_before,
            false => self.drawn,
        };
        let grid = Grid::new("colours").min_row_height(0.0).min_col_width(0.0);
        grid.spacing([6.0, 2.0]).show(ui, |ui| {
            let tip = "By the built-in equation, of 255";
            row(ui, "Expected", Some(expected), tip);
            let tip = "By the shaders, of 255. At an edge it is a mix of both sides.";
            row(ui, "Drawn", drawn, tip);
        });
        let errors = drawn.into_iter().flatten().zip(expected);
        let error = errors.map(|(a, b)| a.abs_diff(b)).max();
        // A traced picture is noisy until it has many samples, and that is no fault of the shaders.
        if let Some(error) = error.filter(|&error| error > ROUNDING && traced.is_empty()) {
            ui.colored_label(ACCENT, format!("They differ by {error}"));
        }
        for &(name, Color { x, y, z }, error) in traced {
            let sign = if error.is_some() { '≈' } else { '=' };
            let label = ui.label(match name {
                "shadow" => format!("{name} {sign} {x:.2}"),
                _ => format!("{name} {sign} {x:.2}, {y:.2}, {z:.2}"),
            });
            if let Some(error) = error.map(Color::max_element) {
                label.on_hover_text(format!("An estimate, with a standard error of {error:.4}"));
            }
        }
    }

    /// The panel's page with the whole calculation.
    pub fn show_working(&self, ui: &mut Ui) {
        let Some(reading) = &self.reading else { return };
        if ui.button("Copy").clicked() {
            ui.copy_text(reading.working.clone());
        }
        if !self.subject.picture.options.shaders.is_empty() {
            let warning = "These numbers are of the built-in equation, not of your edited shaders.";
            ui.label(RichText::new(warning).color(ACCENT).size(11.0));
        }
        // A letter of this font is 6.6 points wide.
        let columns = (ui.available_width() / 6.7) as usize;
        let text = RichText::new(folded(&reading.working, columns))
            .monospace()
            .size(11.0);
        let label = egui::Label::new(text).extend().selectable(true);
        ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| ui.add(label));
    }
}

/// The top corner of `area` that is on the other side from `point`.
fn far_corner(area: Rect, point: Pos2) -> (Align2, Pos2) {
    match point.x > area.center().x {
        true => (Align2::LEFT_TOP, area.left_top()),
        false => (Align2::RIGHT_TOP, area.right_top()),
    }
}

/// `working` with the value of each long formula on a line of its own, under the first `=`.
fn folded(working: &str, columns: usize) -> String {
    let fold = |line: &str| match (line.find(" = "), line.rfind(" = ")) {
        (Some(first), Some(last)) if first < last && line.len() > columns => {
            format!("{}\n{:first$}{}\n", &line[..last], "", &line[last..])
        }
        _ => format!("{line}\n"),
    };
    working.lines().map(fold).collect()
}

//! The graph of frame and pass times.

use std::collections::VecDeque;
use std::time::Duration;

use egui::{Align2, Color32, FontId, Painter, Rect, Sense, Shape, Ui, pos2, vec2};
use indicatif::HumanCount;

use crate::Stats;
use crate::viewer::widgets::{BLUE, GREEN, ORANGE, PURPLE, RED, YELLOW};

/// The number of frames in the graph.
const LENGTH: usize = 90;
/// The heights of the plot and of one row of text, in points.
const HEIGHT: f32 = 44.0;
const ROW: f32 = 14.0;
const FRAME_COLOR: Color32 = Color32::WHITE;
const PASS_COLORS: [Color32; 6] = [BLUE, ORANGE, GREEN, PURPLE, YELLOW, RED];

/// One frame's times, in milliseconds.
struct Sample {
    frame: f32,
    /// In the order of [`Graph::passes`].
    passes: Vec<f32>,
}

/// The last frames' times: the device's passes as stacked bars, and the whole as a line.
#[derive(Default)]
pub struct Graph {
    samples: VecDeque<Sample>,
    /// Every pass seen so far, so that each keeps its colour.
    passes: Vec<&'static str>,
    latest: Stats,
}

impl Graph {
    pub fn record(&mut self, frame: Duration, stats: &Stats) {
        if self.samples.len() == LENGTH {
            self.samples.pop_front();
        }
        self.samples.push_back(Sample {
            frame: milliseconds(frame),
            passes: Vec::new(),
        });
        self.amend(stats);
    }

    /// Corrects the last frame's passes, which are known only once the device has finished it.
    pub fn amend(&mut self, stats: &Stats) {
        for (name, _) in &stats.passes {
            if !self.passes.contains(name) {
                self.passes.push(name);
            }
        }
        let time = |name: &&str| {
            let times = stats.passes.iter().filter(|pass| pass.0 == *name);
            milliseconds(times.map(|pass| pass.1).sum())
        };
        if let Some(sample) = self.samples.back_mut() {
            sample.passes = self.passes.iter().map(time).collect();
        }
        self.latest.clone_from(stats);
    }

    /// The height in points: the plot, a row of light counts, and the times in two columns.
    pub fn height(&self) -> f32 {
        HEIGHT + 4.0 + ROW * (self.passes.len().div_ceil(2) + 2) as f32
    }

    pub fn show(&self, ui: &mut Ui) {
        let size = vec2(ui.available_width(), self.height());
        let (response, painter) = ui.allocate_painter(size, Sense::hover());
        let Some(last) = self.samples.back() else {
            return;
        };
        let (plot, legend) = (response.rect).split_top_bottom_at_y(response.rect.top() + HEIGHT);
        self.plot(ui, &painter, plot);

        let write = |cell: usize, text: String, color: Color32| {
            let offset = vec2(
                (cell % 2) as f32 * size.x / 2.0,
                4.0 + (cell / 2) as f32 * ROW,
            );
            let font = FontId::proportional(11.0);
            painter.text(legend.min + offset, Align2::LEFT_TOP, text, font, color);
        };
        let plain = ui.visuals().text_color();
        let [all, seen] =
            [self.latest.lights, self.latest.lights_in_view].map(|n| HumanCount(n as u64));
        write(0, format!("{seen} of {all} lights in view"), plain);
        let cpu = milliseconds(self.latest.stages.iter().map(|stage| stage.1).sum());
        let wholes = [("frame", last.frame, FRAME_COLOR), ("CPU", cpu, plain)];
        let passes = self.passes.iter().zip(&last.passes).zip(colors());
        let passes = passes.map(|((&name, &time), color)| (name, time, color));
        let passes = passes.filter(|pass| pass.1 > 0.0);
        for (cell, (name, time, color)) in (2..).zip(wholes.into_iter().chain(passes)) {
            write(cell, format!("{name} {time:.1} ms"), color);
        }
    }

    fn plot(&self, ui: &Ui, painter: &Painter, area: Rect) {
        painter.rect_filled(area, 2.0, ui.visuals().extreme_bg_color);
        // The vertical scale follows the 90th percentile, so that one slow frame, such as a frame
        // that compiled pipelines, does not flatten the others.
        let tallest = |sample: &Sample| sample.frame.max(sample.passes.iter().sum());
        let mut heights: Vec<f32> = self.samples.iter().map(tallest).collect();
        heights.sort_by(f32::total_cmp);
        let top = round_up(heights[(heights.len() - 1) * 9 / 10] * 1.1);
        let y = |time: f32| area.bottom() - HEIGHT * (time / top).min(1.0);
        let width = area.width() / LENGTH as f32;
        let mut bars = egui::Mesh::default();
        let mut line = Vec::new();
        for (age, sample) in self.samples.iter().rev().enumerate() {
            let right = area.right() - age as f32 * width;
            let mut below = 0.0;
            for (time, color) in sample.passes.iter().zip(colors()) {
                let bar = Rect::from_x_y_ranges(right - width..=right, y(below + time)..=y(below));
                bars.add_colored_rect(bar, color.gamma_multiply(0.8));
                below += time;
            }
            line.extend([right, right - width].map(|x| pos2(x, y(sample.frame))));
        }
        painter.add(bars);
        painter.add(Shape::line(line, (1.0, FRAME_COLOR)));
        let (corner, font) = (area.min + vec2(3.0, 1.0), FontId::proportional(10.0));
        let color = ui.visuals().text_color();
        painter.text(corner, Align2::LEFT_TOP, format!("{top} ms"), font, color);
    }
}

fn colors() -> impl Iterator<Item = Color32> {
    PASS_COLORS.into_iter().cycle()
}

fn milliseconds(time: Duration) -> f32 {
    time.as_secs_f32() * 1000.0
}

/// Rounds up to the next number in the series 1, 2, 5, 10, 20, 50 and so on.
fn round_up(value: f32) -> f32 {
    let decade = 10f32.powf(value.max(1.0).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|step| step * decade);
    (steps.into_iter().find(|&step| step >= value)).unwrap_or(10.0 * decade)
}

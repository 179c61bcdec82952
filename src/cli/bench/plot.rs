//! Frame time against the number of lights, plotted on two logarithmic axes.

use super::canvas::{Anchor, Canvas, Mark, Point, Rgb, TextStyle};
use super::report::Report;
use super::table;
use crate::cli::output::thousands;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 440.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 40.0;
const TOP: f64 = 92.0;
const BOTTOM: f64 = HEIGHT - 56.0;

const PLAIN: TextStyle = TextStyle {
    size: 12.0,
    color: 0x000000,
    anchor: Anchor::Start,
    is_vertical: false,
};
const CENTRED: TextStyle = TextStyle {
    anchor: Anchor::Middle,
    ..PLAIN
};

/// One line of the plot.
struct Series {
    name: &'static str,
    color: Rgb,
    /// How far below each point its value is written, if it is.
    label_drop: Option<f64>,
    milliseconds: fn(&Report) -> Option<f64>,
}

/// The colours are Okabe and Ito's, which stay distinct to colour-blind readers.
const SERIES: [Series; 3] = [
    Series {
        name: "whole frame, median",
        color: 0x0072b2,
        label_drop: Some(-9.0),
        milliseconds: |report| Some(report.frame_ms.median),
    },
    Series {
        name: "its CPU stages",
        color: 0xd55e00,
        label_drop: Some(17.0),
        milliseconds: |report| (report.cpu_ms > 0.0).then_some(report.cpu_ms),
    },
    Series {
        name: "baseline",
        color: 0x009e73,
        label_drop: None,
        milliseconds: |report| report.baseline.map(|change| change.median_ms),
    },
];

pub(super) fn draw(reports: &[Report]) -> Canvas {
    let mut reports: Vec<&Report> = reports.iter().collect();
    reports.sort_by_key(|report| report.lights);
    let times = |series: &Series| -> Vec<(usize, f64)> {
        let time = series.milliseconds;
        (reports
            .iter()
            .filter_map(|report| Some((report.lights, time(report)?))))
        .collect()
    };
    let x = Axis::around(
        reports.iter().map(|report| place(report.lights)),
        [LEFT, RIGHT],
    );
    let y = Axis::around(
        SERIES.iter().flat_map(times).map(|(_, ms)| ms),
        [BOTTOM, TOP],
    );

    let first = reports[0];
    let title = format!("{}, {}", first.scene, table::settings(first));
    let mut parts = vec![
        text(
            [LEFT, 26.0],
            TextStyle {
                size: 16.0,
                ..PLAIN
            },
            &title,
        ),
        text(
            [LEFT, 44.0],
            TextStyle {
                color: 0x555555,
                ..PLAIN
            },
            &first.device,
        ),
    ];
    parts.extend(grid(&x, &y));
    for (index, series) in SERIES.iter().enumerate() {
        let points: Vec<_> = (times(series).into_iter())
            .map(|(lights, ms)| ([x.pixel(place(lights)), y.pixel(ms)], ms))
            .collect();
        if !points.is_empty() {
            parts.extend(curve(series, &points, LEFT + 170.0 * index as f64));
        }
    }
    Canvas {
        size: [WIDTH as u32, HEIGHT as u32],
        title: format!("Frame time against lights: {title}"),
        marks: parts,
    }
}

/// A logarithmic axis has no zero, so a run with no lights stands one step left of 1.
fn place(lights: usize) -> f64 {
    (lights as f64).max(0.1)
}

fn grid(x: &Axis, y: &Axis) -> Vec<Mark> {
    let rule = |from, to| Mark::Line(vec![from, to], 1.0, 0xdddddd);
    let to_the_left = TextStyle {
        anchor: Anchor::End,
        ..PLAIN
    };
    let mut parts = Vec::new();
    for lights in x.ticks() {
        let at = x.pixel(lights);
        parts.push(rule([at, TOP], [at, BOTTOM]));
        parts.push(text(
            [at, BOTTOM + 18.0],
            CENTRED,
            &thousands(lights as usize),
        ));
    }
    for ms in y.ticks() {
        let at = y.pixel(ms);
        parts.push(rule([LEFT, at], [RIGHT, at]));
        parts.push(text([LEFT - 8.0, at + 4.0], to_the_left, &ms.to_string()));
    }
    let middle = [(LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0];
    let vertical = TextStyle {
        is_vertical: true,
        ..CENTRED
    };
    parts.push(text([middle[0], HEIGHT - 14.0], CENTRED, "lights"));
    parts.push(text([20.0, middle[1]], vertical, "milliseconds"));
    parts
}

/// A line through the points, their values, and its entry in the legend.
fn curve(series: &Series, points: &[(Point, f64)], legend_x: f64) -> Vec<Mark> {
    let color = series.color;
    let dot = |center| Mark::Dot(center, 3.5, color);
    let mut parts = vec![
        dot([legend_x + 4.0, 62.0]),
        text([legend_x + 14.0, 66.0], PLAIN, series.name),
        Mark::Line(points.iter().map(|point| point.0).collect(), 2.0, color),
    ];
    let style = TextStyle { color, ..CENTRED };
    for &([x, y], ms) in points {
        let decimals = (2.0 - ms.log10().floor()).clamp(0.0, 3.0) as usize;
        parts.push(dot([x, y]));
        let value = format!("{ms:.decimals$}");
        parts.extend(
            series
                .label_drop
                .map(|drop| text([x, y + drop], style, &value)),
        );
    }
    parts
}

fn text(at: Point, style: TextStyle, words: &str) -> Mark {
    Mark::Text(at, words.to_owned(), style)
}

/// A logarithmic axis, from one power of ten to another.
struct Axis {
    exponents: [i32; 2],
    pixels: [f64; 2],
}

impl Axis {
    /// Keeps the ends of a line, and their labels, off the edges.
    const INSET: f64 = 0.04;
    /// A value this little past a power of ten, such as 1,003 lights, lies in the inset.
    const SLACK: f64 = 0.03;

    fn around(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let (mut low, mut high) = (i32::MAX, i32::MIN);
        for exponent in values.map(|value| value.clamp(1e-4, 1e9).log10()) {
            low = low.min((exponent + Self::SLACK).floor() as i32);
            high = high.max((exponent - Self::SLACK).ceil() as i32);
        }
        Self {
            exponents: [low, high.max(low + 1)],
            pixels,
        }
    }

    fn pixel(&self, value: f64) -> f64 {
        let [low, high] = self.exponents.map(f64::from);
        let along = (value.log10() - low) / (high - low);
        let along = (Self::INSET + along * (1.0 - 2.0 * Self::INSET)).clamp(0.0, 1.0);
        self.pixels[0] + along * (self.pixels[1] - self.pixels[0])
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (self.exponents[0]..=self.exponents[1]).map(|exponent| 10_f64.powi(exponent))
    }
}

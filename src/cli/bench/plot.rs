//! Frame time against the number of lights, as an SVG with two logarithmic axes.

use super::report::Report;
use super::table;
use crate::cli::output::thousands;
use crate::error::Printable;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 440.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 40.0;
const TOP: f64 = 92.0;
const BOTTOM: f64 = HEIGHT - 56.0;

/// One line of the plot.
struct Series {
    name: &'static str,
    color: &'static str,
    /// How far below each point its value is written, if it is.
    label_drop: Option<f64>,
    milliseconds: fn(&Report) -> Option<f64>,
}

/// The colours are Okabe and Ito's, which stay distinct to colour-blind readers.
const SERIES: [Series; 3] = [
    Series {
        name: "whole frame, median",
        color: "#0072b2",
        label_drop: Some(-9.0),
        milliseconds: |report| Some(report.frame_ms.median),
    },
    Series {
        name: "its CPU stages",
        color: "#d55e00",
        label_drop: Some(17.0),
        milliseconds: |report| (report.cpu_ms > 0.0).then_some(report.cpu_ms),
    },
    Series {
        name: "baseline",
        color: "#009e73",
        label_drop: None,
        milliseconds: |report| report.baseline.map(|change| change.median_ms),
    },
];

pub(super) fn svg(reports: &[Report]) -> String {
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
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" \
             width=\"{WIDTH}\" height=\"{HEIGHT}\" font-family=\"sans-serif\" font-size=\"12\">"
        ),
        format!(
            "<title>Frame time against lights: {}</title>",
            escaped(&title)
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        text([LEFT, 26.0], r#"font-size="16" font-weight="bold""#, &title),
        text([LEFT, 44.0], r##"fill="#555""##, &first.device),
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
    parts.push("</svg>\n".to_owned());
    parts.join("\n")
}

/// A logarithmic axis has no zero, so a run with no lights stands one step left of 1.
fn place(lights: usize) -> f64 {
    (lights as f64).max(0.1)
}

fn grid(x: &Axis, y: &Axis) -> Vec<String> {
    let rule = |[x1, y1]: [f64; 2], [x2, y2]: [f64; 2]| {
        format!(r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#ddd"/>"##)
    };
    let (centred, to_the_left) = (r#"text-anchor="middle""#, r#"text-anchor="end""#);
    let mut parts = Vec::new();
    for lights in x.ticks() {
        let at = x.pixel(lights);
        parts.push(rule([at, TOP], [at, BOTTOM]));
        parts.push(text(
            [at, BOTTOM + 18.0],
            centred,
            &thousands(lights as usize),
        ));
    }
    for ms in y.ticks() {
        let at = y.pixel(ms);
        parts.push(rule([LEFT, at], [RIGHT, at]));
        parts.push(text([LEFT - 8.0, at + 4.0], to_the_left, &ms.to_string()));
    }
    let middle = [(LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0];
    let turned = format!(r#"{centred} transform="rotate(-90 20 {})""#, middle[1]);
    parts.push(text([middle[0], HEIGHT - 14.0], centred, "lights"));
    parts.push(text([20.0, middle[1]], &turned, "milliseconds"));
    parts
}

/// A line through the points, their values, and its entry in the legend.
fn curve(series: &Series, points: &[([f64; 2], f64)], legend_x: f64) -> Vec<String> {
    let color = series.color;
    let dot =
        |[x, y]: [f64; 2]| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{color}"/>"#);
    let path: Vec<_> = points
        .iter()
        .map(|([x, y], _)| format!("{x:.1},{y:.1}"))
        .collect();
    let path = path.join(" ");
    let mut parts = vec![
        dot([legend_x + 4.0, 62.0]),
        text([legend_x + 14.0, 66.0], "", series.name),
        format!(r#"<polyline points="{path}" fill="none" stroke="{color}" stroke-width="2"/>"#),
    ];
    let style = format!(r#"text-anchor="middle" fill="{color}""#);
    for &([x, y], ms) in points {
        let decimals = (2.0 - ms.log10().floor()).clamp(0.0, 3.0) as usize;
        parts.push(dot([x, y]));
        let value = format!("{ms:.decimals$}");
        parts.extend(
            series
                .label_drop
                .map(|drop| text([x, y + drop], &style, &value)),
        );
    }
    parts
}

fn text([x, y]: [f64; 2], style: &str, words: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#,
        escaped(words)
    )
}

fn escaped(words: &str) -> String {
    let words = Printable(words).to_string();
    words
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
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

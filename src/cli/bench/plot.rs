//! Frame time against the number of lights, plotted on two logarithmic axes.

use plotters::coord::Shift;
use plotters::coord::combinators::WithKeyPoints;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::report::Report;
use super::table;
use crate::cli::output::thousands;
use crate::error::Printable;
use crate::scene::Image;
use crate::{Error, Result};

const WIDTH: u32 = 720;
const HEIGHT: u32 = 440;
const FONT: &str = "sans-serif";

/// One line of the plot.
struct Series {
    name: &'static str,
    color: RGBColor,
    /// How far below each point its value is written, if it is.
    label_drop: Option<i32>,
    milliseconds: fn(&Report) -> Option<f64>,
}

/// The colours are Okabe and Ito's, which stay distinct to colour-blind readers.
const SERIES: [Series; 3] = [
    Series {
        name: "whole frame, median",
        color: RGBColor(0x00, 0x72, 0xb2),
        label_drop: Some(-13),
        milliseconds: |report| Some(report.frame_ms.median),
    },
    Series {
        name: "its CPU stages",
        color: RGBColor(0xd5, 0x5e, 0x00),
        label_drop: Some(16),
        milliseconds: |report| (report.cpu_ms > 0.0).then_some(report.cpu_ms),
    },
    Series {
        name: "baseline",
        color: RGBColor(0x00, 0x9e, 0x73),
        label_drop: None,
        milliseconds: |report| report.baseline.map(|change| change.median_ms),
    },
];

impl Series {
    /// Lights and milliseconds, from the fewest lights. A logarithmic axis has no zero, so a run with
    /// no lights stands one step left of 1.
    fn points(&self, reports: &[Report]) -> Vec<(f64, f64)> {
        let point = |report: &Report| {
            Some((
                (report.lights as f64).max(0.1),
                (self.milliseconds)(report)?,
            ))
        };
        let mut points: Vec<_> = reports.iter().filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }
}

pub(super) fn svg(reports: &[Report]) -> Result<String> {
    let mut text = String::new();
    let page = SVGBackend::with_string(&mut text, (WIDTH, HEIGHT));
    draw(page.into_drawing_area(), 1, reports).map_err(failure)?;
    Ok(text)
}

/// Draws the plot at twice its size, so that small text stays sharp.
pub(super) fn image(reports: &[Report]) -> Result<Image> {
    let (width, height) = (2 * WIDTH, 2 * HEIGHT);
    let mut rgb = vec![0; (3 * width * height) as usize];
    let page = BitMapBackend::with_buffer(&mut rgb, (width, height));
    draw(page.into_drawing_area(), 2, reports).map_err(failure)?;
    let rgba = rgb.chunks(3).flat_map(|rgb| [rgb[0], rgb[1], rgb[2], 255]);
    Image::new("plot", width, height, rgba.collect())
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::input(
        format!("the plot cannot be drawn: {cause}"),
        "Save the figures with --csv.",
    )
}

/// Every length is multiplied by `zoom`.
fn draw<B: DrawingBackend>(
    page: DrawingArea<B, Shift>,
    zoom: i32,
    reports: &[Report],
) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
    // The viewer's font serves, so that none need be installed. Without it, drawing text fails below.
    _ = register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT);
    let font = |size: i32| TextStyle::from((FONT, size * zoom));
    page.fill(&WHITE)?;
    let first = &reports[0];
    let title = format!("{}, {}", first.scene, table::settings(first));
    page.draw_text(
        &Printable(&title).to_string(),
        &font(20),
        (72 * zoom, 14 * zoom),
    )?;
    page.draw_text(
        &Printable(&first.device).to_string(),
        &font(15),
        (72 * zoom, 36 * zoom),
    )?;

    let all = || SERIES.iter().flat_map(|series| series.points(reports));
    let mut chart = ChartBuilder::on(&page)
        .margin_top(88 * zoom)
        .margin_left(12 * zoom)
        .margin_right(32 * zoom)
        .x_label_area_size(52 * zoom)
        .y_label_area_size(60 * zoom)
        .build_cartesian_2d(
            axis(all().map(|point| point.0)),
            axis(all().map(|point| point.1)),
        )?;
    chart
        .configure_mesh()
        .bold_line_style(RGBColor(0xdd, 0xdd, 0xdd).stroke_width(zoom as u32))
        .light_line_style(TRANSPARENT)
        .axis_style(TRANSPARENT)
        .label_style(font(15))
        .x_desc("lights")
        .y_desc("milliseconds")
        .x_label_formatter(&|&lights| thousands(lights as usize))
        .y_label_formatter(&f64::to_string)
        .draw()?;

    for (index, series) in (0..).zip(&SERIES) {
        let (points, color) = (series.points(reports), series.color);
        if points.is_empty() {
            continue;
        }
        let line = LineSeries::new(points.clone(), color.filled().stroke_width(2 * zoom as u32));
        chart.draw_series(line.point_size(4 * zoom as u32))?;
        // The legend is a row above the chart, where it cannot hide a line.
        let entry = EmptyElement::at(((76 + 170 * index) * zoom, 64 * zoom))
            + Circle::new((0, 0), 4 * zoom, color.filled())
            + Text::new(series.name, (10 * zoom, -4 * zoom), font(15));
        page.draw(&entry)?;
        let style = font(15)
            .color(&color)
            .pos(Pos::new(HPos::Center, VPos::Center));
        chart.draw_series(points.iter().filter_map(|&(lights, ms)| {
            let decimals = (2.0 - ms.log10().floor()).clamp(0.0, 3.0) as usize;
            let value = Text::new(
                format!("{ms:.decimals$}"),
                (0, series.label_drop? * zoom),
                &style,
            );
            Some(EmptyElement::at((lights, ms)) + value)
        }))?;
    }
    page.present()
}

/// A logarithmic axis around `values`, with a tick at each power of ten.
fn axis(values: impl Iterator<Item = f64>) -> WithKeyPoints<LogCoord<f64>> {
    /// Keeps the ends of a line, and their labels, off the edges.
    const MARGIN: f64 = 1.5;
    /// A value this little past a power of ten, such as 1,003 lights, lies in the margin.
    const SLACK: f64 = 0.03;
    let (mut low, mut high) = (i32::MAX, i32::MIN);
    for exponent in values.map(|value| value.clamp(1e-4, 1e9).log10()) {
        low = low.min((exponent + SLACK).floor() as i32);
        high = high.max((exponent - SLACK).ceil() as i32);
    }
    let high = high.max(low + 1);
    let power = |exponent| 10_f64.powi(exponent);
    let range = power(low) / MARGIN..power(high) * MARGIN;
    range
        .log_scale()
        .with_key_points((low..=high).map(power).collect())
}

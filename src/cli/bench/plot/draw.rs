//! Draws a figure of a few lines, as an SVG or a picture.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use crate::error::Printable;
use crate::scene::Image;
use crate::{Error, Result};

const WIDTH: u32 = 720;
const HEIGHT: u32 = 440;
const FONT: &str = "sans-serif";

/// Okabe and Ito's, which stay distinct to colour-blind readers.
const COLORS: [RGBColor; 3] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
];

pub struct Figure {
    pub title: String,
    pub subtitle: String,
    pub across: Axis,
    pub up: Axis,
    pub lines: Vec<Line>,
}

pub struct Line {
    name: &'static str,
    /// From left to right.
    pub points: Vec<(f64, f64)>,
    dot_radius: u32,
    /// How far below each point its value is written, if it is.
    label_drop: Option<i32>,
}

impl Line {
    /// For many points. One alone still gets a dot, since it makes no line.
    pub fn plain(name: &'static str, points: Vec<(f64, f64)>) -> Self {
        Self {
            dot_radius: if points.len() == 1 { 4 } else { 0 },
            ..Self::dotted(name, points, None)
        }
    }

    pub fn dotted(name: &'static str, points: Vec<(f64, f64)>, label_drop: Option<i32>) -> Self {
        Self {
            name,
            points,
            dot_radius: 4,
            label_drop,
        }
    }
}

impl Figure {
    pub fn svg(&self) -> Result<String> {
        let mut text = String::new();
        let page = SVGBackend::with_string(&mut text, (WIDTH, HEIGHT));
        self.draw(page.into_drawing_area(), 1).map_err(failure)?;
        Ok(text)
    }

    /// Draws it at twice its size, so that small text stays sharp.
    pub fn image(&self) -> Result<Image> {
        let (width, height) = (2 * WIDTH, 2 * HEIGHT);
        let mut rgb = vec![0; (3 * width * height) as usize];
        let page = BitMapBackend::with_buffer(&mut rgb, (width, height));
        self.draw(page.into_drawing_area(), 2).map_err(failure)?;
        let rgba = rgb.chunks(3).flat_map(|rgb| [rgb[0], rgb[1], rgb[2], 255]);
        Image::new("plot", width, height, rgba.collect())
    }

    /// Every length is multiplied by `zoom`.
    fn draw<B: DrawingBackend>(
        &self,
        page: DrawingArea<B, Shift>,
        zoom: i32,
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        // The viewer's font serves, so that none need be installed. Without it, drawing text fails below.
        _ = register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT);
        let font = |size: i32| TextStyle::from((FONT, size * zoom));
        let printable = |text: &str| Printable(text).to_string();
        page.fill(&WHITE)?;
        page.draw_text(&printable(&self.title), &font(20), (72 * zoom, 14 * zoom))?;
        page.draw_text(
            &printable(&self.subtitle),
            &font(15),
            (72 * zoom, 36 * zoom),
        )?;

        let mut chart = ChartBuilder::on(&page)
            .margin_top(88 * zoom)
            .margin_left(12 * zoom)
            .margin_right(32 * zoom)
            .x_label_area_size(52 * zoom)
            .y_label_area_size(60 * zoom)
            .build_cartesian_2d(self.across.clone(), self.up.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(0xdd, 0xdd, 0xdd).stroke_width(zoom as u32))
            .light_line_style(TRANSPARENT)
            .axis_style(TRANSPARENT)
            .label_style(font(15))
            .x_desc(printable(&self.across.title))
            .y_desc(printable(&self.up.title))
            .x_label_formatter(&|&value| printable(&self.across.label(value)))
            .y_label_formatter(&|&value| self.up.label(value))
            .draw()?;

        let lines = (0..).zip(&self.lines).zip(COLORS);
        for ((index, line), color) in lines.filter(|((_, line), _)| !line.points.is_empty()) {
            let stroke = color.filled().stroke_width(2 * zoom as u32);
            let series = LineSeries::new(line.points.clone(), stroke);
            chart.draw_series(series.point_size(line.dot_radius * zoom as u32))?;
            // The legend is a row above the chart, where it cannot hide a line.
            let entry = EmptyElement::at(((76 + 170 * index) * zoom, 64 * zoom))
                + Circle::new((0, 0), 4 * zoom, color.filled())
                + Text::new(line.name, (10 * zoom, -4 * zoom), font(15));
            page.draw(&entry)?;
            let style = font(15)
                .color(&color)
                .pos(Pos::new(HPos::Center, VPos::Center));
            chart.draw_series(line.points.iter().filter_map(|&(x, ms)| {
                let decimals = (2.0 - ms.log10().floor()).clamp(0.0, 3.0) as usize;
                let value = Text::new(
                    format!("{ms:.decimals$}"),
                    (0, line.label_drop? * zoom),
                    &style,
                );
                Some(EmptyElement::at((x, ms)) + value)
            }))?;
        }
        page.present()
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::input(
        format!("the plot cannot be drawn: {cause}"),
        "Save the figures with --csv.",
    )
}

//! A small vector drawing, which can be written as SVG or rasterized into a picture.

use ab_glyph::{Font, FontRef, OutlineCurve};
use tiny_skia::{FillRule, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::error::Printable;
use crate::scene::Image;
use crate::{Error, Result};

/// Pixels from the top left corner.
pub(super) type Point = [f64; 2];
/// A colour as `0xRRGGBB`.
pub(super) type Rgb = u32;

pub(super) struct Canvas {
    pub size: [u32; 2],
    pub title: String,
    pub marks: Vec<Mark>,
}

pub(super) enum Mark {
    /// A polyline, with its width.
    Line(Vec<Point>, f64, Rgb),
    /// A disc, with its radius.
    Dot(Point, f64, Rgb),
    /// Text whose baseline passes through the point.
    Text(Point, String, TextStyle),
}

#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub size: f64,
    pub color: Rgb,
    pub anchor: Anchor,
    /// Whether the text is turned to read upward.
    pub is_vertical: bool,
}

/// The part of a text that lies at its point.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

impl Canvas {
    pub fn to_svg(&self) -> String {
        let [width, height] = self.size;
        let marks: String = self.marks.iter().map(|mark| mark.to_svg() + "\n").collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
             width=\"{width}\" height=\"{height}\" font-family=\"sans-serif\">\n\
             <title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{marks}</svg>\n",
            escaped(&self.title)
        )
    }

    /// Rasterizes the drawing at twice its size, so that small text stays sharp.
    pub fn to_image(&self) -> Result<Image> {
        const ZOOM: u32 = 2;
        let [width, height] = self.size.map(|side| side * ZOOM);
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok();
        let Some((mut pixmap, font)) = Pixmap::new(width, height).zip(font) else {
            return Err(Error::input(
                "the plot cannot be drawn",
                "Write it as .svg.",
            ));
        };
        pixmap.fill(tiny_skia::Color::WHITE);
        for mark in &self.marks {
            mark.draw(&mut pixmap, &font, ZOOM as f32);
        }
        Image::new("plot", width, height, pixmap.take())
    }
}

impl Mark {
    fn to_svg(&self) -> String {
        match self {
            Self::Line(points, width, color) => {
                let points = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}"));
                let points = points.collect::<Vec<_>>().join(" ");
                format!(
                    r##"<polyline points="{points}" fill="none" stroke="#{color:06x}" stroke-width="{width}"/>"##
                )
            }
            Self::Dot([x, y], radius, color) => {
                format!(r##"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="#{color:06x}"/>"##)
            }
            Self::Text([x, y], words, style) => {
                let (size, color, words) = (style.size, style.color, escaped(words));
                let anchor = ["start", "middle", "end"][style.anchor as usize];
                let turn = match style.is_vertical {
                    true => format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#),
                    false => String::new(),
                };
                format!(
                    r##"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="#{color:06x}" text-anchor="{anchor}"{turn}>{words}</text>"##
                )
            }
        }
    }

    /// Returns `None` if the mark has nothing to draw, as a line of one point has not.
    fn draw(&self, pixmap: &mut Pixmap, font: &FontRef<'_>, zoom: f32) -> Option<()> {
        let zoom = Transform::from_scale(zoom, zoom);
        let stroke = |width: f64| Stroke {
            width: width as f32,
            ..Stroke::default()
        };
        match self {
            Self::Line(points, width, color) => {
                let mut path = PathBuilder::new();
                let mut points = points.iter().map(|point| point.map(|n| n as f32));
                points.next().map(|[x, y]| path.move_to(x, y))?;
                points.for_each(|[x, y]| path.line_to(x, y));
                pixmap.stroke_path(&path.finish()?, &paint(*color), &stroke(*width), zoom, None);
            }
            Self::Dot([x, y], radius, color) => {
                let path = PathBuilder::from_circle(*x as f32, *y as f32, *radius as f32)?;
                pixmap.fill_path(&path, &paint(*color), FillRule::Winding, zoom, None);
            }
            Self::Text([x, y], words, style) => {
                let (path, width) = outline(font, &Printable(words).to_string())?;
                let scale = style.size as f32 / font.units_per_em()?;
                let start = -width * [0.0, 0.5, 1.0][style.anchor as usize];
                // A font's y axis points up, and the picture's points down.
                let place = Transform::from_translate(start, 0.0)
                    .post_scale(scale, -scale)
                    .post_rotate(if style.is_vertical { -90.0 } else { 0.0 })
                    .post_translate(*x as f32, *y as f32);
                let (path, paint) = (path.transform(place)?, paint(style.color));
                pixmap.fill_path(&path, &paint, FillRule::Winding, zoom, None);
                // The font is a light one, so an outline makes it easier to read.
                pixmap.stroke_path(&path, &paint, &stroke(style.size / 40.0), zoom, None);
            }
        }
        Some(())
    }
}

/// The outlines of a line of text, and its width, in the font's own units.
fn outline(font: &FontRef<'_>, words: &str) -> Option<(tiny_skia::Path, f32)> {
    let (mut path, mut pen) = (PathBuilder::new(), 0.0);
    for glyph in words.chars().map(|letter| font.glyph_id(letter)) {
        let mut last_end = None;
        for curve in font.outline(glyph).iter().flat_map(|glyph| &glyph.curves) {
            let (start, end) = match *curve {
                OutlineCurve::Line(start, end)
                | OutlineCurve::Quad(start, _, end)
                | OutlineCurve::Cubic(start, _, _, end) => (start, end),
            };
            if last_end.replace(end) != Some(start) {
                path.move_to(pen + start.x, start.y);
            }
            match *curve {
                OutlineCurve::Line(..) => path.line_to(pen + end.x, end.y),
                OutlineCurve::Quad(_, a, _) => path.quad_to(pen + a.x, a.y, pen + end.x, end.y),
                OutlineCurve::Cubic(_, a, b, _) => {
                    path.cubic_to(pen + a.x, a.y, pen + b.x, b.y, pen + end.x, end.y);
                }
            }
        }
        pen += font.h_advance_unscaled(glyph);
    }
    Some((path.finish()?, pen))
}

fn paint(color: Rgb) -> Paint<'static> {
    let [_, red, green, blue] = color.to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn escaped(words: &str) -> String {
    let words = Printable(words).to_string();
    words
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

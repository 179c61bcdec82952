//! Running egui in a winit window.

use std::sync::Arc;
use std::time::Duration;

use egui::{Align2, ClippedPrimitive, Color32, Event, FontId, FullOutput, Painter, Pos2, RawInput};
use egui::{ColorImage, Galley, Rect, Shape, ViewportId, vec2};
use winit::event::WindowEvent;
use winit::window::Window;

use crate::scene::Color;

/// The colour of what is selected or wants attention.
pub const ACCENT: Color32 = Color32::from_rgb(255, 196, 92);

/// A light's colour at full brightness, so that even a dim light's mark shows.
pub fn hue(color: Color) -> Color32 {
    let brightest = color.max_element();
    let hue = if brightest > 0.0 {
        color / brightest
    } else {
        Color::splat(0.5)
    };
    let [r, g, b] = (hue * 255.0).round().to_array().map(|c| c as u8);
    Color32::from_rgb(r, g, b)
}

/// Writes `text` on a dark plate, which any picture leaves legible.
pub fn caption(painter: &Painter, at: Pos2, anchor: Align2, text: String) -> Rect {
    let padding = vec2(7.0, 4.0);
    let width = painter.clip_rect().width() - 4.0 * padding.x;
    let galley = painter.layout(
        text,
        FontId::proportional(12.0),
        Color32::from_gray(230),
        width.max(60.0),
    );
    let plate = anchor.anchor_size(at, galley.size() + 2.0 * padding);
    painter.rect_filled(plate, 4.0, Color32::from_black_alpha(170));
    painter.galley(plate.min + padding, galley, Color32::WHITE);
    plate
}

/// What egui wants drawn.
pub struct Drawing {
    pub primitives: Vec<ClippedPrimitive>,
    /// The glyphs, and a white texel for everything else. A new version is a new `Arc`.
    pub atlas: Arc<ColorImage>,
    /// The window's, in pixels.
    pub size: [u32; 2],
    pub pixels_per_point: f32,
    /// Each piece of text, and its corner.
    pub texts: Vec<(Arc<Galley>, Pos2)>,
    /// How soon it wants to run again, if no input comes.
    pub delay: Duration,
}

pub struct Gui {
    state: egui_winit::State,
    /// Kept here, so that it outlives a lost device.
    atlas: Arc<ColorImage>,
}

impl Gui {
    pub fn new(window: &Window) -> Self {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.global_style_mut(|style| {
            // Every step of an animation would be one more frame of a still scene.
            style.animation_time = 0.0;
            style.scroll_animation = egui::style::ScrollAnimation::none();
            style.visuals.text_cursor.blink = false;
            style.visuals.panel_fill = Color32::from_rgb(27, 29, 34);
            style.visuals.window_fill = style.visuals.panel_fill;
            style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
            style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
            style.visuals.selection.bg_fill = Color32::from_rgb(104, 76, 26);
            style.visuals.selection.stroke.color = Color32::from_rgb(255, 226, 170);
            style.visuals.window_shadow = egui::Shadow::NONE;
            style.visuals.popup_shadow = egui::Shadow::NONE;
            style
                .text_styles
                .insert(egui::TextStyle::Heading, FontId::proportional(14.0));
            style.interaction.selectable_labels = false;
            style.spacing.scroll = egui::style::ScrollStyle::thin();
        });
        // A press and its release may be a slow frame apart, and are still a click.
        context.options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
        let scale = Some(window.scale_factor() as f32);
        Self {
            state: egui_winit::State::new(context, ViewportId::ROOT, window, scale, None, None),
            atlas: Arc::default(),
        }
    }

    /// Takes note of `event`, and tells whether it may change what is shown.
    pub fn on_event(&mut self, window: &Window, event: &WindowEvent) -> bool {
        self.state.on_window_event(window, event).repaint
    }

    /// Runs `show` on the input since the last call. It may be run more than once.
    pub fn run(&mut self, window: &Window, mut show: impl FnMut(&mut egui::Ui)) -> Drawing {
        let context = self.state.egui_ctx().clone();
        let mut output = FullOutput::default();
        let size = window.inner_size().into();
        let mut delay = Duration::MAX;
        for input in steps(self.state.take_egui_input(window)) {
            let step = context.run_ui(input, &mut show);
            delay = delay.min(step.viewport_output[&ViewportId::ROOT].repaint_delay);
            output.append(step);
        }
        (self.state).handle_platform_output(window, output.platform_output);
        if !output.textures_delta.is_empty() {
            self.atlas = Arc::new(context.fonts(|fonts| fonts.image()));
            output.textures_delta.clear();
        }
        let texts = output
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) if clipped.clip_rect.intersects(text.visual_bounding_rect()) => {
                    Some((text.galley.clone(), text.pos))
                }
                _ => None,
            });
        Drawing {
            size,
            texts: texts.collect(),
            primitives: context.tessellate(output.shapes, output.pixels_per_point),
            atlas: self.atlas.clone(),
            pixels_per_point: output.pixels_per_point,
            delay,
        }
    }
}

/// Divides input so that each press and each release is a step of its own.
///
/// egui looks only at the state in which a step ends. During one slow frame a user can finish a
/// whole drag, or click a field and type in it, and it would miss that.
fn steps(mut input: RawInput) -> Vec<RawInput> {
    let stands_alone =
        |event: &Event| matches!(event, Event::PointerButton { .. } | Event::Key { .. });
    let events = std::mem::take(&mut input.events);
    if events.is_empty() {
        return vec![input];
    }
    let runs = events.chunk_by(|a, b| !stands_alone(a) && !stands_alone(b));
    let step = |events: &[Event]| RawInput {
        events: events.to_vec(),
        ..input.take()
    };
    runs.map(step).collect()
}

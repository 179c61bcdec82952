//! Running egui in a winit window.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use egui::epaint::ClippedShape;
use egui::{ClippedPrimitive, Color32, ColorImage, Event, FullOutput, Galley, Pos2, RawInput};
use egui::{
    FontData, FontDefinitions, FontFamily, FontId, ImageData, Shape, TextureId, ViewportId,
};
use winit::event::WindowEvent;
use winit::window::Window;

use crate::viewer::widgets::SYMBOLS;

/// The gallery's thumbnails, and the font atlas, which also has a white texel for untextured shapes.
/// One that changes is replaced by a new `Arc`.
pub type Textures = HashMap<TextureId, Arc<ColorImage>>;

/// The output of one egui frame, ready for the painter.
#[derive(Default)]
pub struct UiFrame {
    pub primitives: Vec<ClippedPrimitive>,
    pub textures: Textures,
    /// The size of the window in pixels.
    pub size: [u32; 2],
    pub pixels_per_point: f32,
    /// Each visible text and its top left corner. The tests find widgets by these.
    pub texts: Vec<(Arc<Galley>, Pos2)>,
    /// How soon egui needs another frame if there is no input.
    pub delay: Duration,
}

pub struct Gui {
    state: egui_winit::State,
    /// They are kept on the CPU so that they can be uploaded again after a lost device.
    textures: Textures,
}

impl Gui {
    pub fn new(window: &Window) -> Self {
        let context = egui::Context::default();
        context.set_fonts(fonts());
        context.set_theme(egui::Theme::Dark);
        context.global_style_mut(|style| {
            // Animations are off, because each step would cost a frame while the scene is still.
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
        // On a slow device a press and its release can be seconds apart, and must still count as a
        // click.
        context.options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
        let scale = Some(window.scale_factor() as f32);
        Self {
            state: egui_winit::State::new(context, ViewportId::ROOT, window, scale, None, None),
            textures: Textures::new(),
        }
    }

    /// Passes `event` to egui. Returns true if it may change what is shown.
    pub fn on_event(&mut self, window: &Window, event: &WindowEvent) -> bool {
        self.state.on_window_event(window, event).repaint
    }

    /// Runs `show` on the input since the last call. It may be run more than once.
    pub fn run(&mut self, window: &Window, mut show: impl FnMut(&mut egui::Ui)) -> UiFrame {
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
        for (&id, deltas) in &output.textures_delta.set {
            // Only the atlas is ever changed in part.
            let image = match deltas.last().map(|delta| &delta.image) {
                Some(ImageData::Color(image)) if id != TextureId::default() => image.clone(),
                _ => Arc::new(context.fonts(|fonts| fonts.image())),
            };
            self.textures.insert(id, image);
        }
        (self.textures).retain(|id, _| !output.textures_delta.free.contains(id));
        output.textures_delta.clear();
        let texts = output
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) if clipped.clip_rect.intersects(text.visual_bounding_rect()) => {
                    Some((text.galley.clone(), text.pos))
                }
                _ => None,
            });
        UiFrame {
            size,
            texts: texts.collect(),
            primitives: context.tessellate(output.shapes, output.pixels_per_point),
            textures: self.textures.clone(),
            pixels_per_point: output.pixels_per_point,
            delay,
        }
    }

    /// A frame of only these `shapes` of the last one, for a picture that is `reduction` times smaller.
    pub fn excerpt(&self, shapes: Vec<ClippedShape>, reduction: u32) -> UiFrame {
        let context = self.state.egui_ctx();
        UiFrame {
            primitives: context.tessellate(shapes, context.pixels_per_point()),
            textures: self.textures.clone(),
            pixels_per_point: context.pixels_per_point() / reduction as f32,
            ..UiFrame::default()
        }
    }
}

/// egui's fonts, and after the first of each family one that has the symbols of mathematics. It comes
/// before the emoji, whose arrows do not match the text.
fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let symbols = FontData::from_static(include_bytes!("font/symbols.ttf"));
    fonts.font_data.insert(SYMBOLS.into(), symbols.into());
    for family in fonts.families.values_mut() {
        family.insert(1, SYMBOLS.into());
    }
    let mut symbols_first = fonts.families[&FontFamily::Proportional].clone();
    symbols_first.swap(0, 1);
    (fonts.families).insert(FontFamily::Name(SYMBOLS.into()), symbols_first);
    fonts
}

/// Splits the input so that each press and each release gets an egui pass of its own.
///
/// egui looks only at the input state at the end of a pass. During one slow frame a user can finish
/// a whole drag, or click a field and type in it, and a single pass would miss that.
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

#[cfg(test)]
mod tests {
    use egui::epaint::text::{Fonts, TextOptions};

    use super::*;
    use crate::viewer::widgets::font_for;

    #[test]
    fn the_symbols_of_a_lecture_have_glyphs() {
        let mut fonts = Fonts::new(TextOptions::default(), fonts());
        let text =
            "kₛ(V·R)ⁿ Iₐ ωᵢ xᵅ → ← ↔ ⇒ ‖ ∥ ∠ ⊥ αβθφλπΩ ∑ ∫ √ ≤ ≈ ∝ ∞ ∇ ⋅ × ⟨⟩ ′ ℝ ✓ 𝑘𝐍𝑳 𝜃𝜔𝛚𝝎𝟏";
        let mut fonts = fonts.with_pixels_per_point(1.0);
        let mut layout =
            |text: &str| fonts.layout_no_wrap(text.into(), font_for(text, 20.0), Color32::WHITE);
        let texels = |galley: Arc<Galley>| galley.rows[0].glyphs[0].uv_rect;
        // No font has a glyph for this character of private use, so it gets the empty box.
        let empty_box = texels(layout("\u{10fffd}"));
        for symbol in text.chars() {
            assert_ne!(texels(layout(&symbol.to_string())), empty_box, "{symbol}");
        }
        let mut height = |text| layout(text).mesh_bounds.height();
        assert!(height("N\u{302}") > height("N") + 2.0 && height("L\u{20d7}") > height("L") + 2.0);
    }
}

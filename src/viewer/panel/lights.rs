//! The page that lists the lights and adjusts one.

use egui::{Align, Layout, ScrollArea, Sense, Ui, vec2};
use indicatif::HumanCount;

use super::Panel;
use super::form::{Form, NumberRange};
use super::surface::label;
use crate::scene::{Attach, Color, Keyframe, Light, LightField, LightKind, Orbit};
use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys::Action;
use crate::viewer::widgets;
use crate::viewer::widgets::button;
use crate::{Scene, limits};

const KINDS: [(LightKind, &str); 3] = [
    (LightKind::Point, "Point"),
    (LightKind::Spot, "Spot"),
    (LightKind::Directional, "Directional"),
];
/// The number of visible rows in the list. Only those are laid out, however many lights there are.
const ROWS: usize = 5;

impl Panel {
    pub(super) fn lights(
        &mut self,
        form: &mut Form<'_>,
        history: &mut History,
        actions: &mut Vec<Action>,
    ) {
        let scene = history.scene();
        let scattered = history
            .snapshot()
            .scattered()
            .map_or(0, |i| scene.light_fields[i].light_count());
        let mut count = scattered;
        let room = limits::LIGHTS.saturating_sub(scene.light_count() - scattered);
        form.count("Scattered", &mut count, room);
        if count != scattered {
            history.edit().scatter_lights(count);
        }
        form.row("Add", |ui| {
            for (kind, name) in KINDS {
                button(ui, name, Action::AddLight(kind), actions);
            }
        });
        self.list(form.ui, history);

        let Some(selection) = self.selection.filter(|item| {
            item.exists_in(history.scene()) && !matches!(item, Selection::Object(_))
        }) else {
            return form.note("Select a light here, or by its marker.");
        };
        if let Selection::Light(i) = selection
            && let Some(object) = history.scene().lights[i].owner()
        {
            let object = label(history.scene(), object);
            return form.note(&format!("It comes with {object}. Adjust it under Objects."));
        }
        form.ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                button(ui, "Remove", Action::RemoveSelected, actions);
                let name = egui::RichText::new(name(history.scene(), selection)).strong();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(egui::Label::new(name).truncate());
                });
            });
        });
        match selection {
            Selection::Light(i) => history.revise(
                |scene| scene.lights[i].clone(),
                |light| adjust_light(form, light),
                |scene, light| scene.lights[i] = light,
            ),
            Selection::Object(_) => {}
            Selection::Field(i) => history.revise(
                |scene| scene.light_fields[i].clone(),
                |field| adjust_field(form, field),
                |scene, field| scene.light_fields[i] = field,
            ),
        }
    }

    /// Light fields are listed first, so that a long list of lights does not hide them.
    fn list(&mut self, ui: &mut Ui, history: &mut History) {
        let fields = history.scene().light_fields.len();
        let rows = fields + history.scene().lights.len();
        let height = ui.spacing().interact_size.y;
        let pitch = height + ui.spacing().item_spacing.y;
        let area = ScrollArea::vertical()
            .id_salt("lights")
            .auto_shrink([false, true]);
        let mut area = area
            .max_height(pitch * ROWS as f32)
            .min_scrolled_height(0.0);
        if let Some(selection) = self.selection.filter(|_| self.selection != self.revealed) {
            let row = match selection {
                Selection::Field(i) => i,
                Selection::Light(i) => fields + i,
                Selection::Object(_) => 0,
            };
            let top = row.saturating_sub(ROWS / 2).min(rows.saturating_sub(ROWS));
            area = area.vertical_scroll_offset(top as f32 * pitch);
        }
        let show = |ui: &mut Ui, rows: std::ops::Range<usize>| {
            for row in rows {
                let item =
                    (row.checked_sub(fields)).map_or(Selection::Field(row), Selection::Light);
                ui.horizontal(|ui| self.row(ui, history, item));
            }
        };
        let well = egui::Frame::new().fill(ui.visuals().extreme_bg_color);
        well.corner_radius(3)
            .inner_margin(4)
            .show(ui, |ui| area.show_rows(ui, height, rows, show));
        self.revealed = self.selection;
    }

    fn row(&mut self, ui: &mut Ui, history: &mut History, item: Selection) {
        ui.spacing_mut().item_spacing.x = 3.0;
        let detail = match item {
            Selection::Light(i) => {
                let light = &history.scene().lights[i];
                let (mut enabled, color, kind) = (light.enabled, light.diffuse, light.kind);
                let switch = egui::Checkbox::without_text(&mut enabled);
                if ui.add_enabled(light.owner().is_none(), switch).changed() {
                    history.edit().scene.lights[i].enabled = enabled;
                }
                let (dot, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
                ui.painter()
                    .circle_filled(dot.center(), 4.0, widgets::hue(color));
                let kind = KINDS.iter().find(|named| named.0 == kind);
                kind.map_or_else(String::new, |named| named.1.to_lowercase())
            }
            Selection::Object(_) => String::new(),
            Selection::Field(i) => format!(
                "{} lights",
                HumanCount(history.scene().light_fields[i].light_count() as u64)
            ),
        };
        let row =
            egui::Button::selectable(self.selection == Some(item), name(history.scene(), item));
        let row = row
            .right_text(egui::RichText::new(detail).weak())
            .truncate();
        if ui
            .add(row.min_size(vec2(ui.available_width(), 0.0)))
            .clicked()
        {
            self.selection = Some(item);
        }
    }
}

/// Its own name, or the key that `--set` and the probe know it by.
fn name(scene: &Scene, item: Selection) -> String {
    let (name, list, i) = match item {
        Selection::Light(i) => (&scene.lights[i].name, "lights", i),
        Selection::Field(i) => (&scene.light_fields[i].name, "light_fields", i),
        Selection::Object(i) => (&scene.objects[i].name, "objects", i),
    };
    name.clone().unwrap_or_else(|| format!("{list}.{i}"))
}

fn adjust_light(form: &mut Form<'_>, light: &mut Light) {
    form.switch("Type", &mut light.kind, &KINDS);
    // A value that the keyframes give replaces the light's own, so that control is greyed out.
    let is_free = |has: fn(&Keyframe) -> bool| !light.keyframes.iter().any(has);
    let free_color = is_free(|key| key.color.is_some());
    let free_intensity = is_free(|key| key.intensity.is_some());
    let free_position = is_free(|key| key.position.is_some());
    let free_direction = is_free(|key| key.direction.is_some());
    if !light.keyframes.is_empty() {
        form.note("Its keyframes set the values that are greyed out.");
        if form.ui.button("Remove the keyframes").clicked() {
            light.keyframes.clear();
        }
    }
    let is_plain = light.diffuse == light.specular;
    let label = if is_plain { "Colour" } else { "Diffuse" };
    form.enabled_if(free_color, |form| form.color(label, &mut light.diffuse));
    if is_plain {
        light.specular = light.diffuse;
    }
    form.enabled_if(free_intensity, |form| {
        form.number("Intensity", &mut light.intensity, NumberRange::AMOUNT)
    });
    if light.kind != LightKind::Directional {
        form.enabled_if(free_position, |form| {
            form.vector("Position", &mut light.position, form.place())
        });
        falloff(form, &mut light.attenuation, Some(&mut light.range));
    }
    if light.kind != LightKind::Point {
        form.enabled_if(free_direction, |form| {
            form.vector("Direction", &mut light.direction, NumberRange::any(0.01))
        });
    }
    if light.kind == LightKind::Spot {
        cone(
            form,
            Some(&mut light.cutoff),
            &mut light.inner_cutoff,
            &mut light.exponent,
        );
    }
    form.enabled_if(free_color, |form| {
        form.color("Specular", &mut light.specular)
    });
    form.color("Ambient", &mut light.ambient);
    if light.kind != LightKind::Directional {
        orbit(form, &mut light.orbit);
    }
    form.check("Shadows", &mut light.shadows);
    match &light.attach {
        Attach::World | Attach::Model(_) => {}
        Attach::Camera => form.note("It moves with the camera, in whose space it is placed."),
        Attach::Object(name) => form.note(&format!(
            "It moves with {name}, in whose space it is placed."
        )),
    }
}

fn adjust_field(form: &mut Form<'_>, field: &mut LightField) {
    // A value that a table gives replaces the field's own, so that control is left out.
    let columns = field.table.as_ref().map(|table| table.columns);
    let given = columns.unwrap_or_default();
    if let Some(name) = field.file().and_then(std::path::Path::file_name) {
        let name = name.to_string_lossy();
        form.note(&format!(
            "Its lights are the rows of {name}. Edit them there."
        ));
    }
    if columns.is_none() {
        form.count("Count", &mut field.count, limits::LIGHTS);
    }
    if !given.direction && !given.cutoff {
        form.switch("Type", &mut field.kind, &KINDS[..2]);
    }
    if columns.is_none() {
        let mut is_plain = field.color.is_some();
        form.check("One colour", &mut is_plain);
        field.color = is_plain.then(|| field.color.unwrap_or(Color::ONE));
    }
    if !given.color && (columns.is_some() || field.color.is_some()) {
        let mut color = field.color.unwrap_or(Color::ONE);
        form.color("Colour", &mut color);
        field.color = (field.color.is_some() || color != Color::ONE).then_some(color);
    }
    if !given.intensity {
        form.number("Intensity", &mut field.intensity, NumberRange::AMOUNT);
    }
    if columns.is_none() {
        form.vector("From", &mut field.min, form.place());
        form.vector("To", &mut field.max, form.place());
    }
    let range = (!given.range).then_some(&mut field.range);
    falloff(form, &mut field.attenuation, range);
    if field.effective_kind() == LightKind::Spot {
        if !given.direction {
            form.vector("Direction", &mut field.direction, NumberRange::any(0.01));
        }
        let cutoff = (!given.cutoff).then_some(&mut field.cutoff);
        cone(form, cutoff, &mut field.inner_cutoff, &mut field.exponent);
    }
    orbit(form, &mut field.orbit);
    form.check("Shadows", &mut field.shadows);
    if columns.is_none() && form.ui.button("Scatter again").clicked() {
        field.seed = field.seed.wrapping_add(1);
    }
}

fn falloff(form: &mut Form<'_>, attenuation: &mut glam::DVec3, range: Option<&mut Option<f64>>) {
    form.vector("kc, kl, kq", attenuation, NumberRange::AMOUNT);
    if let Some(range) = range {
        form.optional("Range", range, 2.0 * form.unit, form.length());
    }
}

fn cone(
    form: &mut Form<'_>,
    cutoff: Option<&mut f64>,
    inner: &mut Option<f64>,
    exponent: &mut f64,
) {
    let mut widest: f64 = 90.0;
    if let Some(cutoff) = cutoff {
        let old = *cutoff;
        form.number("Cutoff", cutoff, NumberRange::between(0.0, 90.0));
        if *cutoff != old && old > 0.0 {
            // Scale the inner angle with the cutoff, so that it never exceeds the cutoff.
            *inner = inner.map(|inner| (inner * *cutoff / old * 100.0).floor() / 100.0);
        }
        widest = widest.min(*cutoff);
    }
    form.optional(
        "Soft from",
        inner,
        (widest * 0.7).floor(),
        NumberRange::between(0.0, widest),
    );
    form.number("Exponent", exponent, NumberRange::amount(0.0, 0.1));
}

fn orbit(form: &mut Form<'_>, orbit: &mut Orbit) {
    form.number(
        "Orbit radius",
        &mut orbit.radius,
        NumberRange::amount(0.0, form.unit / 200.0),
    );
    if orbit.radius != 0.0 {
        form.number("Orbit speed", &mut orbit.speed, NumberRange::any(0.5));
    }
}

//! The page that lists the lights and adjusts one.

use egui::{Sense, Ui, vec2};
use indicatif::HumanCount;

use super::Panel;
use super::controls::label_of;
use super::form::{Form, Numbers};
use super::surface::label;
use crate::keys::Word;
use crate::keys::rule::ANY;
use crate::scene::LightKind;
use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys::Action;
use crate::viewer::widgets::{button, hue, scroll_area, title_bar};
use crate::{Scene, limits};

/// The number of visible rows in the list. Only those are laid out, however many lights there are.
const ROWS: usize = 5;

impl Panel {
    pub(super) fn lights(&mut self, form: &mut Form<'_>, history: &mut History) {
        let scene = history.scene();
        let scattered = history
            .snapshot()
            .scattered()
            .map_or(0, |i| scene.light_fields[i].light_count());
        let mut count = [scattered as f64];
        let room = limits::LIGHTS.saturating_sub(scene.light_count() - scattered);
        let numbers = Numbers {
            rule: ANY,
            is_whole: true,
            unit: 1.0,
        };
        form.row("Scattered", |ui| numbers.show(ui, &mut count));
        let count = (count[0] as usize).min(room);
        if count != scattered {
            history.edit().scatter_lights(count);
        }
        form.ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.label("Add ");
            for &(name, kind) in LightKind::WORDS {
                button(ui, &label_of(name), Action::AddLight(kind));
            }
            button(ui, "Field", Action::AddField);
        });
        if history.scene().lights.is_empty() && history.scene().light_fields.is_empty() {
            return form.note("The scene has no lights.");
        }
        self.list(form.ui, history, form.time);

        let scene = history.scene();
        let selection = self.selection.filter(|item| item.exists_in(scene));
        let Some(selection @ (Selection::Light(_) | Selection::Field(_))) = selection else {
            return form.note("Select a light here, or by its marker.");
        };
        if let Selection::Light(i) = selection
            && let Some(object) = scene.lights[i].owner()
        {
            let object = label(scene, object);
            return form.note(&format!("It comes with {object}. Adjust it under Objects."));
        }
        let remove = ("Remove", Action::RemoveSelected);
        title_bar(form.ui, &name(scene, selection), &[remove]);
        form.table(scene, &selection.table(), |_| true);
    }

    /// Light fields are listed first, so that a long list of lights does not hide them.
    fn list(&mut self, ui: &mut Ui, history: &mut History, time: f64) {
        let fields = history.scene().light_fields.len();
        let rows = fields + history.scene().lights.len();
        let height = ui.spacing().interact_size.y;
        let pitch = height + ui.spacing().item_spacing.y;
        let mut area = scroll_area(pitch * ROWS as f32).auto_shrink([false, true]);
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
                ui.horizontal(|ui| self.row(ui, history, item, time));
            }
        };
        let well = egui::Frame::new().fill(ui.visuals().extreme_bg_color);
        well.corner_radius(3)
            .inner_margin(4)
            .show(ui, |ui| area.show_rows(ui, height, rows, show));
        self.revealed = self.selection;
    }

    fn row(&mut self, ui: &mut Ui, history: &mut History, item: Selection, time: f64) {
        ui.spacing_mut().item_spacing.x = 3.0;
        let detail = match item {
            Selection::Light(i) => {
                let light = &history.scene().lights[i];
                let (mut enabled, kind) = (light.enabled, light.kind);
                let color = light.place(time, &Default::default()).diffuse;
                let switch = egui::Checkbox::without_text(&mut enabled);
                if ui.add_enabled(light.owner().is_none(), switch).changed() {
                    history.edit().scene.lights[i].enabled = enabled;
                }
                let (dot, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
                ui.painter().circle_filled(dot.center(), 4.0, hue(color));
                kind.word().to_owned()
            }
            Selection::Object(_) => String::new(),
            Selection::Field(i) => format!(
                "{} lights",
                HumanCount(history.scene().light_fields[i].light_count() as u64)
            ),
        };
        let name = name(history.scene(), item);
        let row = egui::Button::selectable(self.selection == Some(item), name).truncate();
        let row = row.right_text(egui::RichText::new(detail).weak());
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

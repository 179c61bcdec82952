//! A control for any key, made from its [`Setting`]. The panel and the lessons share these.

use std::cell::LazyCell;
use std::ops::RangeInclusive;

use egui::{Label, Response, Sense, TextEdit, Ui};

use super::form::{Change, Edit, Numbers, columns, drop_down};
use crate::import::toml::controls::{Choices, Table, manual};
use crate::keys::rule::VectorKind;
use crate::keys::tree::Value;
use crate::keys::{KeyValue, Kind, Meaning, Node, Setting};
use crate::scene::ColorSpace;
use crate::viewer::mailbox::{Refusal, post};
use crate::viewer::widgets::font_for;

/// The most items of a list that are shown at once.
const PAGE: usize = 20;

/// Makes the controls of one table.
pub struct Controls<'a> {
    pub choices: Choices<'a>,
    /// All that an edit changes. The first is the one that is shown.
    pub tables: &'a [Table],
    pub keyframed: &'a [&'a str],
    /// Each row's id follows from this, so that a drag goes on when other rows come and go.
    pub id: egui::Id,
    /// The ends of a slider, for a number.
    pub slider: Option<RangeInclusive<f64>>,
}

impl Controls<'_> {
    /// Shows the row of the key at `path`, and under it those of its parts.
    pub fn show(&self, ui: &mut Ui, setting: &Setting, path: &[String], label: &str) {
        ui.scope_builder(egui::UiBuilder::new().id(self.id.with(path)), |ui| {
            let Choices { scene, table, .. } = self.choices;
            if self.keyframed.contains(&&*path[0]) || table.needs_linear(scene, &path[0]) {
                ui.disable();
            }
            let mut is_on = setting.value.is_some();
            let text = egui::RichText::new(label).font(font_for(label, 13.0));
            if let (Kind::Switch, false) = (&setting.kind, setting.is_optional) {
                is_on = setting.value == Some(Value::Boolean(true));
                let response = ui.checkbox(&mut is_on, text);
                self.ask(
                    ui,
                    path,
                    response.changed().then(|| Change::Set(is_on.write())),
                );
                return self.explain(response, path);
            }
            let (has_box, shows_value) = (has_box(setting), is_on || !has_box(setting));
            let name = |ui: &mut Ui| match has_box {
                true => ui.checkbox(&mut is_on, text),
                false => ui.add(Label::new(text).sense(Sense::click())),
            };
            let id = ui.id().with("open");
            let is_usually_open = has_box || path[0] == "lesson" || is_numbered(setting);
            let was_open = ui.data(|data| data.get_temp(id).or(data.get_temp(unfolds_all())));
            let was_open = was_open.unwrap_or(is_usually_open);
            let mut is_open = was_open;
            let value =
                |ui: &mut Ui| shows_value.then(|| self.value(ui, setting, path, &mut is_open));
            let (response, change) = columns(ui, name, value);
            self.ask(ui, path, change.flatten());
            if response.changed() {
                let first = self.choices.first(setting).filter(|_| is_on);
                match first.is_some() == is_on {
                    true => self.ask(ui, path, Some(Change::Set(first))),
                    false => post(ui, Refusal(format!("\"{label}\" has nothing to name yet"))),
                }
            }
            self.explain(response, path);
            if is_open != was_open {
                ui.data_mut(|data| _ = data.insert_temp(id, is_open));
            }
            if setting.rule.meaning == Meaning::Prose {
                let change = text_field(ui, setting);
                self.ask(ui, path, change);
            } else if is_open && shows_value && has_parts(setting) {
                ui.spacing_mut().indent = 8.0;
                ui.indent("parts", |ui| self.parts(ui, setting, path));
            }
        });
    }

    fn ask(&self, ui: &Ui, path: &[String], change: Option<Change>) {
        if let Some(change) = change {
            let (tables, path) = (self.tables.to_vec(), path.to_vec());
            post(
                ui,
                Edit {
                    tables,
                    path,
                    change,
                },
            );
        }
    }

    fn whole_path(&self, path: &[String]) -> Vec<String> {
        [&self.choices.table.path(self.choices.scene), path].concat()
    }

    /// Gives a label the manual's sentence as its tip, and a menu under the right button.
    fn explain(&self, response: Response, path: &[String]) {
        let tip = |ui: &mut Ui| {
            let path = self.whole_path(path);
            ui.set_max_width(280.0);
            ui.label(manual::entry(&path).map_or(String::new(), |entry| entry.meaning));
            ui.weak(path.join("."));
        };
        let response = response.on_hover_ui(tip).on_disabled_hover_ui(tip);
        if path[0] != "lesson" {
            response.context_menu(|ui| {
                let teach = ui.button("Add to the lesson").clicked();
                self.ask(ui, path, teach.then_some(Change::Teach));
            });
        }
    }

    /// The widgets beside the label.
    fn value(
        &self,
        ui: &mut Ui,
        setting: &Setting,
        path: &[String],
        is_open: &mut bool,
    ) -> Option<Change> {
        if has_parts(setting) {
            *is_open ^= ui.small_button(if *is_open { "⏷" } else { "⏵" }).clicked();
        }
        let is_item = path.len() > 1 && setting.is_optional && is_numbered(setting);
        match &setting.kind {
            Kind::Number | Kind::Whole | Kind::Array(..) if !has_parts(setting) => {
                self.numbers(ui, setting)
            }
            Kind::Word(words)
                if !setting.is_optional && words.concat().len() + 3 * words.len() <= 29 =>
            {
                ui.spacing_mut().button_padding.x = 3.0;
                let is_clicked = |word: &&&str| {
                    let is_chosen = word.to_string().write() == setting.value;
                    ui.selectable_label(is_chosen, **word).clicked()
                };
                let clicked = words.iter().filter(is_clicked).last()?;
                Some(Change::Set(clicked.to_string().write()))
            }
            Kind::Text => match setting.rule.meaning {
                Meaning::Prose => None,
                Meaning::Plain | Meaning::Name => text_field(ui, setting),
                _ => self.menu(ui, setting, path),
            },
            Kind::Word(_) | Kind::Switch => self.menu(ui, setting, path),
            // A map's row has its image, and the rest of its keys are its parts.
            Kind::Table(keys) if is_map(setting) => {
                let mut image = setting.child(&keys[0].name)?;
                image.is_optional = true;
                image.value.take_if(|_| setting.value.is_none());
                let change = self.menu(ui, &image, path);
                self.ask(ui, &[path, &[image.name]].concat(), change);
                None
            }
            Kind::List(kind) => {
                let (adds, count) = (ui.small_button("Add").clicked(), setting.items().len());
                let clears = count > 0 && ui.small_button(format!("Remove all {count}")).clicked();
                *is_open |= adds;
                match adds.then(|| self.choices.longer(setting, kind)) {
                    Some(None) => post(ui, Refusal("the list has every named light".into())),
                    Some(longer) => return Some(Change::Set(longer)),
                    None => {}
                }
                clears.then_some(Change::Set(Some(Value::List(Vec::new()))))
            }
            _ => (is_item && ui.small_button("Remove").clicked()).then_some(Change::Set(None)),
        }
    }

    fn parts(&self, ui: &mut Ui, setting: &Setting, path: &[String]) {
        let (id, count) = (ui.id().with("start"), setting.items().len());
        let start = ui.data(|data| data.get_temp(id)).unwrap_or(0);
        let mut start = count.saturating_sub(PAGE).min(start);
        if count > PAGE {
            let field = egui::DragValue::new(&mut start).range(0..=count - PAGE);
            columns(ui, |ui| ui.label("From item"), |ui| ui.add(field));
            ui.data_mut(|data| _ = data.insert_temp(id, start));
        }
        let names: Vec<_> = match &setting.kind {
            Kind::Table(keys) => keys.iter().map(|key| key.name.clone()).collect(),
            _ => (start..count).take(PAGE).map(|i| i.to_string()).collect(),
        };
        let names = names.iter().skip(is_map(setting).into());
        for mut part in names.filter_map(|name| setting.child(name)) {
            part.is_optional |= matches!(setting.kind, Kind::List(_));
            let path = [path, &[part.name.clone()]].concat();
            self.show(ui, &part, &path, &label_of(&part.name));
        }
    }

    fn numbers(&self, ui: &mut Ui, setting: &Setting) -> Option<Change> {
        let number = |node: &Node| f64::read(node).unwrap_or(0.0);
        let (old, kind): (Vec<_>, _) = match &setting.kind {
            Kind::Array(_, kind) => (setting.items().iter().map(number).collect(), &**kind),
            kind => (vec![number(&Node::new(setting.value.clone()?))], kind),
        };
        let (rule, mut new) = (setting.rule, old.clone());
        let numbers = Numbers {
            rule,
            is_whole: matches!(kind, Kind::Whole),
            unit: self.choices.unit,
        };
        match (&mut new[..], self.slider.clone()) {
            ([], _) => return None,
            ([number], Some(range)) => {
                ui.spacing_mut().slider_width = (ui.available_width() - 48.0).max(20.0);
                let slider = egui::Slider::new(number, range).show_value(false);
                let slider = slider.clamping(egui::SliderClamping::Edits);
                if ui.add(slider).changed() {
                    *number = numbers.reachable(old[0], *number);
                }
            }
            (color @ [_, _, _], _) if rule.vector == VectorKind::Color => {
                swatch(ui, color, self.choices.scene.color_space);
            }
            _ => {}
        }
        numbers.show(ui, &mut new);
        let value = match setting.kind {
            Kind::Array(..) => new.write(),
            _ => new[0].write(),
        };
        (new != old).then_some(Change::Set(value))
    }

    /// A menu of words, names or files.
    fn menu(&self, ui: &mut Ui, setting: &Setting, path: &[String]) -> Option<Change> {
        let meaning = setting.rule.meaning;
        let absent = || {
            let default = manual::own_entry(&self.whole_path(path)).and_then(|entry| entry.default);
            format!("({})", default.as_deref().unwrap_or("none"))
        };
        let text = |value: &Value| match value {
            Value::Text(text) => text.clone(),
            Value::Boolean(true) => "on".into(),
            _ => "off".into(),
        };
        let rows = LazyCell::new(|| {
            let values = match &setting.kind {
                Kind::Switch => [true, false].map(Value::Boolean).into(),
                Kind::Word(words) => words.iter().map(|&word| Value::Text(word.into())).collect(),
                _ => Vec::from_iter(self.choices.names(meaning).into_iter().map(Value::Text)),
            };
            use Meaning::{Image, LightFile, Mesh, SkyImage};
            let is_file = matches!(meaning, Image | SkyImage | Mesh | LightFile);
            let none = setting.is_optional.then(|| (absent(), Change::Set(None)));
            let file = is_file.then(|| ("Choose a file…".into(), Change::Browse(meaning)));
            let named = (values.into_iter()).map(|value| (text(&value), Change::Set(Some(value))));
            Vec::from_iter(none.into_iter().chain(file).chain(named))
        });
        let shown = setting.value.as_ref().map_or_else(absent, text);
        let picked = drop_down(ui, &shown, || rows.len(), |i| rows[i].0.clone())?;
        (rows[picked].0 != shown).then(|| rows[picked].1.clone())
    }
}

/// Where a test leaves `true`, to have every folded row shown.
pub fn unfolds_all() -> egui::Id {
    egui::Id::new("unfolds all")
}

/// A key's name as a label: `fov_y` is "Fov y".
pub fn label_of(name: &str) -> String {
    let mut label = name.replace('_', " ");
    if let Some(first) = label.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    label
}

fn is_map(setting: &Setting) -> bool {
    let is_image = |key: &Setting| key.rule.meaning == Meaning::Image;
    matches!(&setting.kind, Kind::Table(keys) if keys.first().is_some_and(is_image))
}

/// Whether a box beside the label says if the key is given. A menu or a text can say so itself.
fn has_box(setting: &Setting) -> bool {
    let says_itself = matches!(setting.kind, Kind::Switch | Kind::Word(_) | Kind::Text);
    setting.is_optional && !says_itself && !is_map(setting) && !is_numbered(setting)
}

/// Whether it is an item of a list or an array.
fn is_numbered(setting: &Setting) -> bool {
    setting.name.parse::<usize>().is_ok()
}

/// Whether it has rows of its own, under its label.
fn has_parts(setting: &Setting) -> bool {
    match &setting.kind {
        Kind::Array(_, kind) => !matches!(**kind, Kind::Number | Kind::Whole),
        Kind::List(_) => !setting.items().is_empty(),
        Kind::Table(keys) => !keys.is_empty() && (setting.value.is_some() || !setting.is_optional),
        _ => false,
    }
}

/// A name takes effect when it has been typed whole, and any other text as it is typed.
fn text_field(ui: &mut Ui, setting: &Setting) -> Option<Change> {
    let old = match &setting.value {
        Some(Value::Text(text)) => text,
        _ => "",
    };
    let id = ui.id().with("text");
    let mut text = (ui.data_mut(|data| data.remove_temp(id))).unwrap_or_else(|| old.to_owned());
    let field = match setting.rule.meaning {
        Meaning::Prose => TextEdit::multiline(&mut text).desired_rows(3),
        _ => TextEdit::singleline(&mut text),
    };
    let response = ui.add(field.desired_width(ui.available_width()));
    if setting.rule.meaning == Meaning::Name && response.has_focus() {
        ui.data_mut(|data| _ = data.insert_temp(id, text));
        return None;
    }
    let is_absent = text.is_empty() && setting.is_optional;
    (text != old).then(|| Change::Set(text.write().filter(|_| !is_absent)))
}

/// A swatch that opens a picker.
fn swatch(ui: &mut Ui, color: &mut [f64], space: ColorSpace) {
    ui.spacing_mut().interact_size.x = 20.0;
    let mut bytes = std::array::from_fn(|i| match space {
        ColorSpace::Linear => egui::ecolor::gamma_u8_from_linear_f32(color[i] as f32),
        ColorSpace::Display => (color[i] * 255.0).round() as u8,
    });
    if ui.color_edit_button_srgb(&mut bytes).changed() {
        for (channel, byte) in color.iter_mut().zip(bytes) {
            let picked = match space {
                ColorSpace::Linear => f64::from(egui::ecolor::linear_f32_from_gamma_u8(byte)),
                ColorSpace::Display => f64::from(byte) / 255.0,
            };
            *channel = (picked * 1e4).round() / 1e4;
        }
    }
}

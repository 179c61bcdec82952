//! The strip under a lesson's picture: its caption, and the few controls that matter to it.

use egui::{Align, Layout, RichText, Ui};
use glam::DVec3;

use super::form::{Form, NumberRange};
use crate::Scene;
use crate::keys::rule::VectorKind;
use crate::keys::tree::Value;
use crate::keys::{Key, KeyValue, Keys, Node};
use crate::scene::{Control, Lesson};
use crate::spelling::same_word;
use crate::viewer::document::Document;
use crate::viewer::document::history::History;
use crate::viewer::keys::Action;
use crate::viewer::view::View;
use crate::viewer::widgets::button;

/// Lessons are framed for a picture of this shape. In a narrower one the viewer widens the view.
pub const ASPECT: f64 = 16.0 / 9.0;
/// The least width of a control, in points, which decides how many stand side by side.
const CONTROL_WIDTH: f32 = 235.0;
/// The strip shows no more controls than this, so that it cannot crowd out the picture.
const MAX_CONTROLS: usize = 12;

/// Shows the strip at the bottom of what is left of `ui`.
pub fn show(
    ui: &mut Ui,
    lesson: &Lesson,
    document: &mut Document,
    view: &View,
    actions: &mut Vec<Action>,
) {
    const MARGIN: f32 = 8.0;
    const ROW: f32 = 21.0;
    // The height is worked out first, so that the picture has its final size in the first frame.
    let width = ui.available_width() - 2.0 * MARGIN;
    let font = egui::FontId::proportional(13.0);
    let color = egui::Color32::from_gray(220);
    let caption = ui
        .painter()
        .layout(lesson.caption.clone(), font, color, width);
    let controls = &lesson.controls[..lesson.controls.len().min(MAX_CONTROLS)];
    let columns = ((width / CONTROL_WIDTH) as usize).clamp(1, 3);
    let rows = 1 + controls.len().div_ceil(columns);
    let height = caption.size().y + ROW * rows as f32 + 2.0 * MARGIN + 6.0;

    let frame = egui::Frame::new()
        .fill(ui.visuals().panel_fill)
        .inner_margin(MARGIN);
    let strip = egui::Panel::bottom("lesson").resizable(false).frame(frame);
    strip
        .exact_size(height.min(ui.available_height() / 2.0))
        .show(ui, |ui| {
            egui::ScrollArea::vertical()
                .min_scrolled_height(0.0)
                .show(ui, |ui| {
                    ui.horizontal(|ui| header(ui, document, actions));
                    ui.label(caption);
                    ui.add_space(3.0);
                    let history = &mut document.history;
                    for row in controls.chunks(columns) {
                        ui.columns(columns, |cells| {
                            for (ui, control) in cells.iter_mut().zip(row) {
                                let mut form = Form::new(ui, view, history.scene());
                                show_control(&mut form, control, history);
                            }
                        });
                    }
                });
        });
}

fn header(ui: &mut Ui, document: &Document, actions: &mut Vec<Action>) {
    ui.label(
        RichText::new(document.title().unwrap_or_default())
            .strong()
            .size(14.0),
    );
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        button(ui, "×", Action::Lesson, actions);
        button(ui, "Next", Action::OpenNeighbour(1), actions);
        button(ui, "Previous", Action::OpenNeighbour(-1), actions);
        button(ui, "Gallery", Action::Gallery, actions);
        button(ui, "Compare", Action::Compare, actions);
    });
}

fn show_control(form: &mut Form<'_>, control: &Control, history: &mut History) {
    let (tables, name) = find_tables(history.scene(), &control.key);
    let label = control.label.as_deref().unwrap_or(name);
    let Some(current) = tables
        .first()
        .and_then(|table| table.read(history.scene(), name))
    else {
        return form.note(&format!("The scene has no key {}.", control.key));
    };
    let node = current.value.clone().map(Node::new);
    let node = node.as_ref();
    let edited = if !current.words.is_empty() {
        let shown = node.and_then(|node| String::read(node).ok());
        let word = |i: usize| current.words[i].to_owned();
        let picked = form.menu(
            label,
            shown.as_deref().unwrap_or("(default)"),
            current.words.len(),
            word,
        );
        picked.and_then(|i| word(i).write())
    } else if let Some(Ok(mut switch)) = node.map(bool::read) {
        form.check(label, &mut switch);
        switch.write()
    } else if let Some(Ok(mut number)) = node.map(f64::read) {
        match control.max {
            Some(max) => form.slider(label, &mut number, control.min..=max),
            None => form.number(label, &mut number, NumberRange::any(0.01)),
        }
        number.write()
    } else if let Some(Ok(mut vector)) = node.map(DVec3::read) {
        match current.is_color {
            true => form.color(label, &mut vector),
            false => form.vector(label, &mut vector, NumberRange::any(0.01)),
        }
        vector.write()
    } else {
        return form.note(&format!("Give {} a value in the file first.", control.key));
    };
    if let Some(value) = edited.filter(|value| Some(value) != current.value.as_ref()) {
        let node = Node::new(value);
        tables
            .iter()
            .for_each(|table| table.write(history, name, &node));
    }
}

/// A table of the scene file, which holds keys.
enum Table {
    Top,
    Lighting,
    Fog,
    Material(String),
    Object(usize),
    Light(usize),
    Field(usize),
}

/// A key's value, and what a widget needs to know about its type.
struct Setting {
    value: Option<Value>,
    /// The choices, if the value is one of a few words.
    words: Vec<&'static str>,
    is_color: bool,
}

/// The tables that a path such as `lights.*.cutoff` leads to, and the name of the key in them.
fn find_tables<'a>(scene: &Scene, path: &'a str) -> (Vec<Table>, &'a str) {
    let (table, key) = path.rsplit_once('.').unwrap_or(("", path));
    let (list, item) = table.split_once('.').unwrap_or((table, ""));
    let matching = |names: &mut dyn Iterator<Item = &Option<String>>, table: fn(usize) -> Table| {
        let is_match = |&(i, name): &(usize, &Option<String>)| {
            item == "*"
                || item.parse() == Ok(i)
                || name.as_ref().is_some_and(|n| same_word(n, item))
        };
        names
            .enumerate()
            .filter(is_match)
            .map(|(i, _)| table(i))
            .collect()
    };
    let tables = match list {
        "" => vec![Table::Top],
        "lighting" => vec![Table::Lighting],
        "fog" => vec![Table::Fog],
        "materials" => (scene.materials.keys())
            .filter(|name| item == "*" || same_word(name, item))
            .map(|name| Table::Material(name.clone()))
            .collect(),
        "objects" => matching(
            &mut scene.object_tables().iter().map(|o| &o.name),
            Table::Object,
        ),
        "lights" => matching(&mut scene.lights.iter().map(|l| &l.name), Table::Light),
        "light_fields" => matching(
            &mut scene.light_fields.iter().map(|f| &f.name),
            Table::Field,
        ),
        _ => Vec::new(),
    };
    (tables, key)
}

impl Table {
    fn read(&self, scene: &Scene, name: &str) -> Option<Setting> {
        fn read<T: Keys>(table: &T, name: &str) -> Option<Setting> {
            let key = key_of::<T>(name)?;
            let field = (key.field)(table);
            Some(Setting {
                value: field.to_value(),
                words: field.choices(),
                is_color: key.rule.vector == VectorKind::Color,
            })
        }
        match self {
            Self::Top => read(scene, name),
            Self::Lighting => read(&scene.lighting, name),
            Self::Fog => read(scene.fog.as_ref()?, name),
            Self::Material(material) => read(&scene.materials[material], name),
            Self::Object(i) => read(&scene.objects[*i], name),
            Self::Light(i) => read(&scene.lights[*i], name),
            Self::Field(i) => read(&scene.light_fields[*i], name),
        }
    }

    /// A value that the key cannot hold, such as a fraction for a count, changes nothing.
    fn write(&self, history: &mut History, name: &str, value: &Node) {
        fn write<T: Keys>(table: Option<&mut T>, name: &str, value: &Node) {
            if let Some((table, key)) = table.zip(key_of::<T>(name)) {
                let _ = (key.field_mut)(table).read_over(value, key.rule);
            }
        }
        let draft = history.edit();
        let scene = &mut draft.scene;
        match self {
            Self::Top => write(Some(scene), name, value),
            Self::Lighting => write(Some(&mut scene.lighting), name, value),
            Self::Fog => write(scene.fog.as_mut(), name, value),
            Self::Material(material) => write(scene.materials.get_mut(material), name, value),
            Self::Light(i) => write(scene.lights.get_mut(*i), name, value),
            Self::Field(i) => write(scene.light_fields.get_mut(*i), name, value),
            Self::Object(i) => {
                let mut object = scene.objects[*i].clone();
                write(Some(&mut object), name, value);
                draft.set_object(*i, object);
            }
        }
    }
}

fn key_of<T: Keys>(name: &str) -> Option<&'static Key<T>> {
    T::KEYS.iter().find(|key| same_word(key.name, name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::builtin::GALLERY;

    #[test]
    fn every_lesson_has_a_caption_and_controls_that_reach_their_keys() {
        for builtin in &GALLERY[1..] {
            let scene = Scene::load(builtin.name).unwrap();
            let lesson = scene.lesson.as_ref().expect(builtin.name);
            assert!(!lesson.caption.is_empty() && (2..=3).contains(&lesson.controls.len()));
            for control in &lesson.controls {
                let (tables, name) = find_tables(&scene, &control.key);
                let setting = tables.first().and_then(|table| table.read(&scene, name));
                assert!(
                    setting.is_some_and(|s| s.value.is_some()),
                    "{}",
                    control.key
                );
            }
        }
    }
}

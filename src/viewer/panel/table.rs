//! The controls of a whole table, and the single ones of a lesson.

use egui::Ui;

use super::controls::{Controls, label_of, unfolds_all};
use super::form::Form;
use crate::import::toml::controls::{Choices, Table, find};
use crate::keys::Setting;
use crate::scene::Control;
use crate::{Result, Scene};

/// The keys that are wanted most, in the order that they are shown. The others follow as declared.
#[rustfmt::skip]
const FIRST: [&str; 22] = [
    "type", "shape", "mesh", "divisions", "material", "preset", "count", "color", "intensity",
    "position", "rotation", "scale", "direction", "cutoff", "inner_cutoff", "exponent", "attenuation",
    "range", "shadows", "size", "name", "label",
];
#[rustfmt::skip]
const FIRST_OF_MATERIAL: [&str; 9] = [
    "preset", "ambient", "diffuse", "specular", "shininess", "emission", "diffuse_map", "specular_map",
    "normal_map",
];

impl Form<'_> {
    /// A control for each key of `table` that the page `wants`.
    pub fn table(&mut self, scene: &Scene, table: &Table, wants: impl Fn(&str) -> bool) {
        let (mut settings, keyframed) = table.settings_at(scene, self.time);
        settings.retain(|setting| wants(&setting.name));
        if !keyframed.is_empty() {
            self.note("Its keyframes set the values that are greyed out.");
        }
        self.keys(scene, table, settings, &keyframed, |key| {
            table.is_idle(scene, key)
        });
    }

    /// The keys that do nothing for now are folded away at the end.
    pub fn keys(
        &mut self,
        scene: &Scene,
        table: &Table,
        mut settings: Vec<Setting>,
        keyframed: &[&str],
        is_idle: impl Fn(&str) -> bool,
    ) {
        let first: &[_] = match table {
            Table::Material(_) => &FIRST_OF_MATERIAL,
            Table::Fog => &[],
            _ => &FIRST,
        };
        settings.sort_by_key(|it| {
            first
                .iter()
                .position(|key| *key == it.name)
                .unwrap_or(first.len())
        });
        let (unit, time, settings) = (self.unit, self.time, &settings);
        let choices = Choices {
            scene,
            table,
            settings,
            unit,
            time,
        };
        let mut controls = Controls {
            choices,
            slider: None,
            edits: self.edits,
        };
        let mut show = |ui: &mut Ui, keys: Vec<&Setting>| {
            for setting @ Setting { name, .. } in keys {
                let is_locked = keyframed.contains(&&**name) || table.needs_linear(scene, name);
                let path = std::slice::from_ref(name);
                ui.add_enabled_ui(!is_locked, |ui| {
                    controls.show(ui, setting, path, &label_of(name))
                });
            }
        };
        let (idle, live): (Vec<_>, _) = settings.iter().partition(|it| is_idle(&it.name));
        show(self.ui, live);
        if !idle.is_empty() {
            let header =
                egui::CollapsingHeader::new(egui::RichText::new("Keys with no effect now").weak());
            let header = header.open(self.ui.data(|data| data.get_temp(unfolds_all())));
            (header.id_salt(std::mem::discriminant(table)))
                .show_unindented(self.ui, |ui| show(ui, idle));
        }
    }

    /// One of a lesson's controls. It shows the first of its tables, and changes them all.
    pub fn control(&mut self, scene: &Scene, control: &Control) -> Result<()> {
        let (tables, path) = find(scene, &control.key)?;
        let (table, (settings, keyframed)) = (&tables[0], tables[0].settings_at(scene, self.time));
        let top = Setting::named(&settings, &path[0]).cloned();
        let setting = top.and_then(|top| path[1..].iter().try_fold(top, |it, step| it.child(step)));
        let Some(setting) = setting else {
            return Ok(());
        };
        let is_number = |step: &String| step.parse::<usize>().is_ok();
        let named = path.iter().rposition(|step| !is_number(step)).unwrap_or(0);
        let label = (control.label.clone()).unwrap_or_else(|| label_of(&path[named..].join(" ")));
        let (unit, time, settings, mut edits) = (self.unit, self.time, &settings, Vec::new());
        let mut controls = Controls {
            choices: Choices {
                scene,
                table,
                settings,
                unit,
                time,
            },
            slider: control.max.map(|max| control.min..=max),
            edits: &mut edits,
        };
        let is_locked = keyframed.contains(&&*path[0]) || table.needs_linear(scene, &path[0]);
        (self.ui).add_enabled_ui(!is_locked, |ui| controls.show(ui, &setting, &path, &label));
        edits
            .iter_mut()
            .for_each(|edit| edit.tables.clone_from(&tables));
        self.edits.append(&mut edits);
        Ok(())
    }
}

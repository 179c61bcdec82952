//! The controls of a whole table, and the single ones of a lesson.

use egui::{Id, RichText, Ui};

use super::controls::{Controls, label_of, unfolds_all};
use super::form::Form;
use crate::import::toml::controls::{Choices, Table, find};
use crate::keys::Setting;
use crate::keys::tree::Value;
use crate::scene::Control;
use crate::viewer::widgets::ACCENT;
use crate::{Result, Scene};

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
        settings.sort_by_key(|setting| table.rank(&setting.name));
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
            // The first edit of a preset renames it, which must not end the drag.
            id: Id::new(Some(table).filter(|table| !matches!(table, Table::Material(_)))),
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
                if let Some(hint) = table.hint(scene, name) {
                    ui.label(RichText::new(hint).size(11.0).color(ACCENT));
                }
            }
        };
        let (idle, live): (Vec<_>, _) = settings.iter().partition(|it| is_idle(&it.name));
        show(self.ui, live);
        if !idle.is_empty() {
            let header =
                egui::CollapsingHeader::new(RichText::new("Keys with no effect now").weak());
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
        let Some(mut setting) = setting else {
            return Ok(());
        };
        // A switch that the lesson gives needs no third state.
        setting.is_optional &= !matches!(setting.value, Some(Value::Boolean(_)));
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
            id: self.ui.next_auto_id(),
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

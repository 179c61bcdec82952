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
        let is_idle = |key: &str| table.is_idle(scene, key);
        self.keys(scene, table, settings, &keyframed, is_idle);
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
        let controls = Controls {
            choices: self.choices(scene, table, &settings),
            tables: std::slice::from_ref(table),
            keyframed,
            // The first edit of a preset renames it, which must not end the drag.
            id: Id::new(Some(table).filter(|table| !matches!(table, Table::Material(_)))),
            slider: None,
        };
        let show = |ui: &mut Ui, keys: Vec<&Setting>| {
            for setting @ Setting { name, .. } in keys {
                controls.show(ui, setting, std::slice::from_ref(name), &label_of(name));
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
        let controls = Controls {
            choices: self.choices(scene, table, &settings),
            tables: &tables,
            keyframed: &keyframed,
            id: self.ui.next_auto_id(),
            slider: control.max.map(|max| control.min..=max),
        };
        controls.show(self.ui, &setting, &path, &label);
        Ok(())
    }

    fn choices<'a>(&self, scene: &'a Scene, table: &'a Table, keys: &'a [Setting]) -> Choices<'a> {
        Choices {
            scene,
            table,
            settings: keys,
            unit: self.unit,
            time: self.time,
        }
    }
}

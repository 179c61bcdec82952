//! Choosing what to open: the file browser, the gallery, and the next file of a folder.

use std::path::{Path, PathBuf};

use egui::{Key, RichText, ScrollArea, TextEdit, Ui};

use crate::error::Printable;
use crate::import::builtin::GALLERY;
use crate::import::formats::is_model;
use crate::viewer::widgets::ERROR_COLOR;

/// The "Open" dialog. It is drawn with egui, so it needs no desktop service to be running.
pub struct Browser {
    /// What the path field holds.
    typed: String,
    folder: PathBuf,
    /// The subfolders and then the files that farol can open, each with whether it is a folder.
    entries: Result<Vec<(PathBuf, bool)>, String>,
}

impl Browser {
    pub fn new(folder: &Path) -> Self {
        let folder = Path::new(".").join(folder);
        let folder = folder.canonicalize().unwrap_or(folder);
        let entries = list(&folder).map_err(|cause| format!("This folder cannot be read: {cause}"));
        Self {
            typed: folder.join("").to_string_lossy().into(),
            entries,
            folder,
        }
    }

    /// Returns the file that the user has chosen, if they just have.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.heading("Open");
        let field = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        let mut chosen = entered.then(|| self.folder.join(expand_home(self.typed.trim())));
        if let Some(parent) = self.folder.parent()
            && ui.button("Parent folder").clicked()
        {
            chosen = Some(parent.to_owned());
        }
        match &self.entries {
            Ok(entries) if entries.is_empty() => _ = ui.weak("No scenes or models are here."),
            Ok(entries) => {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.spacing_mut().button_padding.y = 1.0;
                let row_height = ui.spacing().interact_size.y;
                list_area(ui).show_rows(ui, row_height, entries.len(), |ui, rows| {
                    for (path, is_folder) in &entries[rows] {
                        let name = path.file_name().unwrap_or_default().to_string_lossy();
                        let name =
                            format!("{}{}", Printable(&name), if *is_folder { "/" } else { "" });
                        if ui
                            .add(egui::Button::selectable(false, name).truncate())
                            .clicked()
                        {
                            chosen = Some(path.clone());
                        }
                    }
                });
            }
            Err(problem) => _ = ui.label(RichText::new(problem).color(ERROR_COLOR)),
        }
        if let Some(folder) = chosen.take_if(|path| path.is_dir()) {
            *self = Self::new(&folder);
            ui.request_repaint();
        }
        chosen
    }
}

/// Lists the built-in lessons, and returns the name of one that was just clicked.
pub fn gallery(ui: &mut Ui) -> Option<PathBuf> {
    ui.heading("Gallery");
    ui.spacing_mut().item_spacing.y = 3.0;
    let mut chosen = None;
    list_area(ui).show(ui, |ui| {
        for scene in GALLERY {
            ui.horizontal(|ui| {
                if ui
                    .add_sized([124.0, 24.0], egui::Button::new(scene.name))
                    .clicked()
                {
                    chosen = Some(scene.name.into());
                }
                ui.add(egui::Label::new(RichText::new(scene.summary()).size(11.5)).wrap());
            });
        }
    });
    chosen
}

fn list_area(ui: &Ui) -> ScrollArea {
    let height = (ui.content_rect().height() - 170.0).clamp(40.0, 360.0);
    let area = ScrollArea::vertical().auto_shrink([false, true]);
    area.max_height(height).min_scrolled_height(height)
}

/// What comes `step` places after `current`, going round at the end: among the lessons if it is a
/// built-in scene, and otherwise among the models, or the scene files, in its folder.
pub fn neighbour(current: &Path, step: isize) -> Option<PathBuf> {
    let is_builtin = current.extension().is_none() && !current.is_file();
    let siblings: Vec<PathBuf> = match is_builtin {
        true => GALLERY.iter().map(|scene| scene.name.into()).collect(),
        false => (list(&Path::new(".").join(current.parent()?))
            .ok()?
            .into_iter())
        .filter(|(path, is_folder)| !is_folder && is_model(path) == is_model(current))
        .map(|(path, _)| current.with_file_name(path.file_name().unwrap_or_default()))
        .collect(),
    };
    let next = match siblings.iter().position(|path| path == current) {
        Some(index) => (index as isize + step).rem_euclid(siblings.len() as isize),
        None => 0,
    };
    siblings
        .into_iter()
        .nth(next as usize)
        .filter(|path| path != current)
}

fn list(folder: &Path) -> std::io::Result<Vec<(PathBuf, bool)>> {
    let is_scene = |path: &Path| {
        path.extension()
            .is_some_and(|e| e.eq_ignore_ascii_case("toml"))
    };
    let mut entries: Vec<_> = (folder.read_dir()?.flatten())
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| (entry.path(), entry.path().is_dir()))
        .filter(|(path, is_folder)| *is_folder || is_model(path) || is_scene(path))
        .collect();
    entries.sort_by_cached_key(|(path, is_folder)| {
        (!is_folder, path.to_string_lossy().to_lowercase())
    });
    Ok(entries)
}

/// Expands a leading `~/`, as a shell does.
pub fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").zip(std::env::home_dir());
    in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}

//! The file browser.

use std::path::{Path, PathBuf};

use egui::{Key, RichText, TextEdit, Ui};

use crate::error::Printable;
use crate::import::course;
use crate::import::formats::is_model;
use crate::keys::Meaning;
use crate::viewer::widgets::{ERROR_COLOR, scroll_area};

/// The "Open" dialog. It is drawn with egui, so it needs no desktop service to be running.
pub struct Browser {
    /// What the path field holds.
    typed: String,
    folder: PathBuf,
    /// The kind of file that a key is to name. Without one, it lists scenes and models.
    wanted: Option<Meaning>,
    /// The subfolders and then the files that farol can open, each with whether it is a folder.
    entries: Result<Vec<(bool, PathBuf)>, String>,
}

impl Browser {
    pub fn new(folder: &Path, wanted: Option<Meaning>) -> Self {
        let folder = Path::new(".").join(folder);
        let folder = folder.canonicalize().unwrap_or(folder);
        let entries =
            list(&folder, wanted).map_err(|cause| format!("This folder cannot be read: {cause}"));
        Self {
            typed: folder.join("").to_string_lossy().into(),
            entries,
            folder,
            wanted,
        }
    }

    /// Returns the file that the user has chosen, if they just have.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.heading(self.wanted.map_or("Open", |_| "Choose a file"));
        let entered = path_field(ui, &mut self.typed);
        let mut chosen = entered.then(|| self.folder.join(expand_home(self.typed.trim())));
        if let Some(parent) = self.folder.parent()
            && ui.button("Parent folder").clicked()
        {
            chosen = Some(parent.to_owned());
        }
        match &self.entries {
            Ok(entries) if entries.is_empty() => _ = ui.weak("No file of that kind is here."),
            Ok(entries) => {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.spacing_mut().button_padding.y = 1.0;
                let row_height = ui.spacing().interact_size.y;
                let height = (ui.content_rect().height() - 170.0).clamp(40.0, 360.0);
                let area = scroll_area(height).auto_shrink([false, true]);
                area.show_rows(ui, row_height, entries.len(), |ui, rows| {
                    for (is_folder, path) in &entries[rows] {
                        let name = path.file_name().unwrap_or_default().to_string_lossy();
                        let name =
                            format!("{}{}", Printable(&name), if *is_folder { "/" } else { "" });
                        let row = egui::Button::selectable(false, name).truncate();
                        if ui.add(row).clicked() {
                            chosen = Some(path.clone());
                        }
                    }
                });
            }
            Err(problem) => _ = ui.label(RichText::new(problem).color(ERROR_COLOR)),
        }
        if let Some(folder) = chosen.take_if(|path| path.is_dir()) {
            *self = Self::new(&folder, self.wanted);
            ui.request_repaint();
        }
        chosen
    }
}

/// A field that keeps the keyboard. Returns true if Enter was just pressed in it.
pub fn path_field(ui: &mut Ui, typed: &mut String) -> bool {
    let field = ui.add(TextEdit::singleline(typed).desired_width(f32::INFINITY));
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    entered
}

fn list(folder: &Path, wanted: Option<Meaning>) -> std::io::Result<Vec<(bool, PathBuf)>> {
    let is_wanted = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        let is_any = |all: &str| all.split(' ').any(|it| extension.eq_ignore_ascii_case(it));
        match wanted {
            None => is_model(path) || is_any("toml"),
            Some(Meaning::Mesh) => is_model(path),
            Some(Meaning::LightFile) => is_any("csv tsv txt ply"),
            Some(_) => is_any("png jpg jpeg webp tif tiff tga bmp gif hdr dds ktx2"),
        }
    };
    folder.read_dir()?;
    let mut entries: Vec<_> = (course::listing(folder).into_iter())
        .map(|path| (path.is_dir(), path))
        .filter(|(is_folder, path)| *is_folder || is_wanted(path))
        .collect();
    entries.sort_by_key(|(is_folder, _)| !is_folder);
    Ok(entries)
}

/// Expands a leading `~/`, as a shell does.
pub fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").zip(std::env::home_dir());
    in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}

//! Choosing what to open: the file browser, and the next file of a folder.

use std::path::{Path, PathBuf};

use egui::{Key, RichText, ScrollArea, TextEdit, Ui};

use crate::error::Printable;
use crate::import::course;
use crate::import::formats::is_model;
use crate::keys::Meaning;
use crate::viewer::widgets::ERROR_COLOR;

/// The "Open" dialog. It is drawn with egui, so it needs no desktop service to be running.
pub struct Browser {
    /// What the path field holds.
    typed: String,
    folder: PathBuf,
    /// The kind of file that a key is to name. Without one, it lists scenes and models.
    wanted: Option<Meaning>,
    /// The subfolders and then the files that farol can open, each with whether it is a folder.
    entries: Result<Vec<(PathBuf, bool)>, String>,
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
            Ok(entries) if entries.is_empty() => _ = ui.weak("No file of that kind is here."),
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
            *self = Self::new(&folder, self.wanted);
            ui.request_repaint();
        }
        chosen
    }
}

fn list_area(ui: &Ui) -> ScrollArea {
    let height = (ui.content_rect().height() - 170.0).clamp(40.0, 360.0);
    let area = ScrollArea::vertical().auto_shrink([false, true]);
    area.max_height(height).min_scrolled_height(height)
}

/// The files that `current` is one of, in order: the built-in lessons, or the models or the scenes of
/// its folder.
pub fn siblings(current: &Path) -> Vec<PathBuf> {
    let folder = current.parent().unwrap_or(Path::new(""));
    let pages = match current.extension().is_none() && !current.is_file() {
        true => course::built_in(),
        false if is_model(current) => {
            let entries = list(&Path::new(".").join(folder), Some(Meaning::Mesh));
            let models = entries.into_iter().flatten().filter(|entry| !entry.1);
            return (models.filter_map(|(path, _)| Some(folder.join(path.file_name()?)))).collect();
        }
        false => course::in_folder(folder),
    };
    pages.into_iter().map(|page| page.path).collect()
}

fn list(folder: &Path, wanted: Option<Meaning>) -> std::io::Result<Vec<(PathBuf, bool)>> {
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
    let mut entries: Vec<_> = (folder.read_dir()?.flatten())
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| (entry.path(), entry.path().is_dir()))
        .filter(|(path, is_folder)| *is_folder || is_wanted(path))
        .collect();
    entries.sort_by_cached_key(|(path, is_folder)| (!is_folder, course::natural_order(path)));
    Ok(entries)
}

/// Expands a leading `~/`, as a shell does.
pub fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").zip(std::env::home_dir());
    in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}

//! A course: the lessons of a folder, or the built-in ones, in their order.

use std::path::{Path, PathBuf};

use super::builtin::GALLERY;
use super::formats::is_model;
use super::{paths, text, toml};
use crate::keys::{KeyValue, Node};

/// A larger file is taken for a scene without being read, and has no title.
const MOST_BYTES_READ: u64 = 1 << 18;

/// What the gallery shows of a scene before it has been loaded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Page {
    /// What opens it.
    pub path: PathBuf,
    pub title: String,
    pub caption: String,
}

pub(crate) fn built_in() -> Vec<Page> {
    let pages = GALLERY.iter().filter_map(|scene| {
        let caption = scene.summary().into();
        Some(Page {
            caption,
            ..Page::of(scene.name.into(), scene.text)?
        })
    });
    pages.collect()
}

/// The scene files of `folder`. A broken one is listed too, so that opening it shows its error.
pub(crate) fn in_folder(folder: &Path) -> Vec<Page> {
    let is_scene = |path: &PathBuf| paths::extension(path) == "toml" && path.is_file();
    let page = |path: PathBuf| {
        let is_small = path
            .metadata()
            .is_ok_and(|file| file.len() <= MOST_BYTES_READ);
        match is_small.then(|| paths::read(&path)) {
            Some(Ok(bytes)) => Page::of(path, &text::decode(&bytes)),
            _ => Some(Page::untitled(path)),
        }
    };
    let files = listing(folder).into_iter().filter(is_scene);
    files.filter_map(page).collect()
}

/// What `folder` holds, in natural order and without hidden files.
pub(crate) fn listing(folder: &Path) -> Vec<PathBuf> {
    let is_shown = |path: &PathBuf| !paths::file_name(path).starts_with('.');
    let mut entries: Vec<_> = paths::entries(folder).filter(is_shown).collect();
    entries.sort_by_cached_key(|path| natural_order(path));
    entries
}

/// The files that `current` is one of, in order: the built-in lessons, or the models or the scenes of
/// its folder.
pub(crate) fn siblings(current: &Path) -> Vec<PathBuf> {
    let folder = paths::folder_of(current);
    let pages = match current.extension().is_none() && !current.is_file() {
        true => built_in(),
        false if is_model(current) => {
            let files = listing(folder).into_iter();
            return files.filter(|it| is_model(it) && it.is_file()).collect();
        }
        false => in_folder(folder),
    };
    pages.into_iter().map(|page| page.path).collect()
}

/// The first lesson, if `path` is a folder that has any.
pub(crate) fn first(path: &Path) -> Option<PathBuf> {
    in_folder(path).into_iter().next().map(|page| page.path)
}

impl Page {
    fn untitled(path: PathBuf) -> Self {
        let title = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        Self {
            path,
            title,
            caption: String::new(),
        }
    }

    /// There is none for another program's TOML file.
    fn of(path: PathBuf, text: &str) -> Option<Self> {
        let mut page = Self::untitled(path);
        let Ok(root) = toml::parse::parse(&toml::repair::repair(text)) else {
            return Some(page);
        };
        let text_of =
            |key| String::read(root.get("lesson").and_then(|it: &Node| it.get(key))?).ok();
        page.title = text_of("title")
            .filter(|title| !title.trim().is_empty())
            .unwrap_or(page.title);
        page.caption = text_of("caption").unwrap_or_default();
        let marks = [
            "lesson",
            "objects",
            "lights",
            "light_fields",
            "camera",
            "sky",
        ];
        marks
            .iter()
            .any(|key| root.get(key).is_some())
            .then_some(page)
    }
}

/// Sorts names as a person does, whatever their case: "2" comes before "10".
fn natural_order(path: &Path) -> (Vec<(usize, Vec<u8>)>, PathBuf) {
    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let runs = stem
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    // Of two numbers the shorter is less. Numbers come after punctuation, and before letters.
    let rank = |run: &[u8]| match run[0] {
        b'0'..=b'9' => {
            let digits: Vec<_> = run
                .iter()
                .copied()
                .skip_while(|&digit| digit == b'0')
                .collect();
            (1 + digits.len(), digits)
        }
        mark if mark.is_ascii_punctuation() || mark == b' ' => (0, Vec::new()),
        letter => (usize::MAX, vec![letter]),
    };
    (runs.map(rank).collect(), path.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folders_lessons_come_in_natural_order_with_their_titles() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("10.toml", "objects = []"),
            ("Week 2.TOML", "[Lesson]\r\nTitle = 'Spots'"),
            ("week 10.toml", "broken"),
            ("02-b.toml", "lights = []"),
            ("2.toml", "lesson.title = ' '"),
            (
                "1.toml",
                "lesson = { title = 'Ambient', caption = 'Look.' }",
            ),
            ("Cargo.toml", "[package]"),
            (".draft.toml", "objects = []"),
        ] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let titles: Vec<_> = in_folder(folder.path())
            .into_iter()
            .map(|page| page.title)
            .collect();
        assert_eq!(titles, ["Ambient", "2", "02-b", "10", "Spots", "week 10"]);
        assert_eq!(built_in().len(), GALLERY.len());
    }
}

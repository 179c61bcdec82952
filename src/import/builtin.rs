//! The scenes that are built into farol, and the meshes that they need.

use super::formats::obj;
use crate::scene::Model;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result};

/// A file that is built in.
pub(crate) struct Builtin {
    /// A scene's name has no extension, and a mesh's has.
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! embed {
    ($folder:literal, $extension:literal: $($name:literal),* $(; $other:expr)?) => {
        &[$(Builtin {
            name: $name,
            text: include_str!(concat!("../../", $folder, "/", $name, $extension)),
        },)* $($other)?]
    };
}

pub(crate) const SHOWCASE: &Builtin = &GALLERY[0];

pub(crate) const GALLERY: &[Builtin] = embed! {
    "scenes", ".toml":
    "showcase", "shading", "terms", "colors", "shininess", "spot", "presets", "separate-specular",
    "specular-map", "cube", "day", "light-lists", "vehicle", "surfaces", "fireflies",
    "soft-shadows", "mirrors", "cornell"
};

pub(crate) const BENCHMARKS: &[Builtin] = embed! {
    "benches/scenes", ".toml":
    "plaza-0", "plaza-1k", "plaza-10k", "plaza-100k", "plaza-1m", "dense-10k", "mixed-100k",
    "spots-100k", "endless-10k", "objects-10k", "lamps-10k", "hall-10k", "museum-2m",
    "street-100k";
    FLYTHROUGH
};

/// The hall, with keyframes added to its camera.
const FLYTHROUGH: Builtin = Builtin {
    name: "hall-flythrough",
    text: concat!(
        "# Ten seconds of flight through hall-10k.\n",
        include_str!("../../benches/scenes/hall-10k.toml"),
        include_str!("../../benches/scenes/hall-flythrough.keyframes"),
    ),
};

/// What the viewer's New opens.
pub(crate) const EMPTY: &Builtin = &Builtin {
    name: "untitled",
    text: "version = 1\nbackground = [0.09, 0.1, 0.12]\n\n[camera]\nposition = [0, 3, 10]\n",
};

const MESHES: &[Builtin] = embed! { "benches/scenes", "": "plaza.obj" };

/// The built-in scene of that name.
pub(crate) fn scene(name: &str) -> Result<&'static Builtin> {
    if name == EMPTY.name {
        return Ok(EMPTY);
    }
    find(name, "scene", GALLERY.iter().chain(BENCHMARKS))
}

/// The built-in mesh of that name.
pub(super) fn model(name: &str) -> Result<Model> {
    let mesh = find(name, "mesh", MESHES.iter())?;
    obj::embedded::load(mesh.name, mesh.text)
}

fn find<'a>(
    name: &str,
    what: &str,
    all: impl Iterator<Item = &'a Builtin> + Clone,
) -> Result<&'a Builtin> {
    all.clone()
        .find(|file| same_word(file.name, name))
        .ok_or_else(|| {
            Error::input(
                format!("no file or built-in {what} is named {}", quoted(name)),
                suggest(name, "built-in ones", all.map(|file| file.name)),
            )
        })
}

impl Builtin {
    /// A scene's first line, which is a comment that describes it.
    pub fn summary(&self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }

    /// The meshes that a scene's text names.
    pub fn meshes(&self) -> impl Iterator<Item = &'static Self> {
        let is_named = |mesh: &&Self| self.text.contains(&quoted(mesh.name));
        MESHES.iter().filter(is_named)
    }

    /// A scene's text, with `builtin:` before the name of each of its meshes, so that it loads from
    /// any folder.
    pub fn standalone_text(&self) -> String {
        self.meshes().fold(self.text.to_owned(), |text, mesh| {
            text.replace(&quoted(mesh.name), &format!("\"builtin:{}\"", mesh.name))
        })
    }
}

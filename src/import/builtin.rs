//! The scenes that are built into farol.

use crate::spelling::same_word;

/// A scene that opens by its name, in any folder.
pub(crate) struct Builtin {
    pub name: &'static str,
    /// The scene file.
    pub text: &'static str,
}

macro_rules! embed {
    ($folder:literal: $($name:literal),*) => {
        &[$(Builtin {
            name: $name,
            text: include_str!(concat!("../../", $folder, "/", $name, ".toml")),
        }),*]
    };
}

pub(crate) const SHOWCASE: &Builtin = &GALLERY[0];

pub(crate) const GALLERY: &[Builtin] = embed!("scenes": "showcase");

impl Builtin {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        GALLERY.iter()
    }

    pub fn find(name: &str) -> Option<&'static Self> {
        Self::all().find(|builtin| same_word(builtin.name, name))
    }
}

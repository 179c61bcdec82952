//! The `[lesson]` table, which the viewer shows under the picture. It has no effect on rendering.

use crate::keys::{Key, Keys, Meaning, Rule, keys, words};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lesson {
    /// What the viewer calls it, in place of its file's name.
    pub title: Option<String>,
    /// What the student should notice or try.
    pub caption: String,
    pub controls: Vec<Control>,
    /// The split view that it opens in.
    pub compare: Option<Comparison>,
    /// Whether that is two whole views, and not a wipe.
    pub side_by_side: bool,
}

/// What differs between the two sides of a split view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    /// The built-in shaders, and those of `--shaders`.
    Shaders,
    /// Local illumination, and global.
    Global,
    Shading,
    Highlight,
    SeparateSpecular,
    /// The scene as it was last loaded or saved, and as it is now.
    Edits,
}

words!(Comparison {
    Shaders: "shaders",
    Global: "global",
    Shading: "shading",
    Highlight: "highlight",
    SeparateSpecular: "separate-specular",
    Edits: "edits",
});

/// A widget that changes one key of the scene.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Control {
    /// A path such as `lights.sun.intensity`. A `*` in place of the name stands for all of them.
    pub key: String,
    pub label: Option<String>,
    /// The start of a number's slider.
    pub min: f64,
    /// The end of the slider. Without it, a number gets a field to drag or type in.
    pub max: Option<f64>,
}

impl Keys for Lesson {
    const KEYS: &[Key<Self>] = keys! {
        title,
        caption: Rule::of(Meaning::Prose),
        controls,
        compare,
        side_by_side,
    };
}

impl Keys for Control {
    const KEYS: &[Key<Self>] = keys! {
        key: Rule::required("Name the key to change, as in key = \"fog.density\".").means(Meaning::Name),
        label,
        min,
        max,
    };
}

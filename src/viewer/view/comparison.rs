//! The split view, which shows two versions of one scene on either side of a divider.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Scene;
use crate::import::toml::save::Draft;
use crate::scene::{ColorSpace, Comparison, Shading, Specular};
use crate::viewer::document::history::History;
use crate::viewer::overlays::grid::Grid;

/// A side of the divider. Without a comparison, the whole picture is the left side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    Left,
    Right,
}

impl Comparison {
    /// The choices of the View page, in the order that the key goes through them.
    pub const CHOICES: [(Option<Self>, &str); 7] = [
        (None, "Off"),
        (Some(Self::Shaders), "Built-in and edited shaders"),
        (Some(Self::Global), "Local and global illumination"),
        (Some(Self::Shading), "Gouraud and Phong shading"),
        (Some(Self::Highlight), "Phong and Blinn highlights"),
        (Some(Self::SeparateSpecular), "Separate specular on and off"),
        (Some(Self::Edits), "Before and after the edits"),
    ];

    pub fn label(self, half: Half) -> &'static str {
        let labels = match self {
            Self::Shaders => ["Built-in shaders", "Edited shaders"],
            Self::Global => ["Local", "Global"],
            Self::Shading => ["Gouraud: per vertex", "Phong: per fragment"],
            Self::Highlight => ["Phong: R·V", "Blinn: N·H"],
            Self::SeparateSpecular => ["Separate specular", "Single colour"],
            Self::Edits => ["As saved", "With your edits"],
        };
        labels[half as usize]
    }

    /// Sets the compared switch everywhere, also where an object or a material has its own.
    fn apply(self, half: Half, scene: &mut Scene) {
        match self {
            Self::Shading => {
                scene.shading = [Shading::Gouraud, Shading::Phong][half as usize];
                (scene.objects.iter_mut()).for_each(|object| object.shading = None);
            }
            Self::Highlight => {
                scene.lighting.specular = [Specular::Phong, Specular::Blinn][half as usize];
            }
            Self::SeparateSpecular => {
                scene.lighting.separate_specular = half == Half::Left;
                (scene.materials.values_mut()).for_each(|own| own.separate_specular = None);
            }
            Self::Global => {
                scene.lighting.global = half == Half::Right;
                scene.color_space = ColorSpace::Linear;
                // The local model has no soft shadows either, and its mirrors show only the sky.
                if half == Half::Left {
                    scene.lighting.reflections = 0;
                    (scene.lights.iter_mut()).for_each(|light| light.size = 0.0);
                    (scene.light_fields.iter_mut()).for_each(|field| field.size = 0.0);
                }
            }
            Self::Shaders | Self::Edits => {}
        }
    }
}

/// A recipe for the scene that one half of the picture shows. It is cheap to clone and to compare,
/// so the scene itself is built only when the recipe changes, and on another thread.
#[derive(Clone)]
pub struct ShownScene {
    draft: Arc<Draft>,
    variant: Option<(Comparison, Half)>,
    pub grid: Option<Grid>,
}

impl ShownScene {
    pub fn new(history: &History, comparison: Option<Comparison>, half: Half) -> Self {
        let variant = comparison.map(|comparison| (comparison, half));
        Self {
            draft: match variant {
                Some((Comparison::Edits, Half::Left)) => history.saved(),
                _ => history.snapshot(),
            },
            variant,
            grid: None,
        }
    }

    /// The scene before the comparison and the grid, which move none of its objects.
    pub fn source(&self) -> &Scene {
        &self.draft.scene
    }

    pub fn build(&self) -> Cow<'_, Scene> {
        let mut scene = Cow::Borrowed(self.source());
        if let Some((comparison, half)) = self.variant {
            comparison.apply(half, scene.to_mut());
        }
        if let Some(grid) = &self.grid {
            grid.add_to(scene.to_mut());
        }
        scene
    }
}

impl PartialEq for ShownScene {
    /// An edit copies a draft that is shared, so the same address means the same contents.
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.draft, &other.draft)
            && (self.variant, self.grid) == (other.variant, other.grid)
    }
}

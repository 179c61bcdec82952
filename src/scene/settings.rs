//! The switches that apply to a whole scene, and the colours whose meaning they set.

use crate::keys::rule::{COLOR, FRACTION, LENGTH, NOT_NEGATIVE};
use crate::keys::{Key, Keys, Rule, keys, require, words};
use crate::{Result, limits};

/// Red, green and blue, with 1 as white.
pub type Color = glam::DVec3;

/// Where the lighting equation is evaluated, and what is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// At every fragment.
    #[default]
    Phong,
    /// At the vertices, then interpolated.
    Gouraud,
    /// Once for each triangle, at its centroid and with its own normal.
    Flat,
    /// The edges of all triangles, lit at every fragment.
    Wireframe,
    /// The edges that no surface hides.
    HiddenLine,
}

words!(Shading {
    Phong: "phong",
    Gouraud: "gouraud",
    Flat: "flat",
    Wireframe: "wireframe",
    HiddenLine: "hidden-line"
});

impl Shading {
    pub(crate) fn draws_lines(self) -> bool {
        matches!(self, Self::Wireframe | Self::HiddenLine)
    }

    /// Whether it sums the lights at each fragment, and not at a triangle's corners or centroid.
    pub(crate) fn is_per_fragment(self) -> bool {
        !matches!(self, Self::Gouraud | Self::Flat)
    }
}

/// What the numbers in colours and textures mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColorSpace {
    /// They go to the screen as they are, as in classic OpenGL.
    #[default]
    Display,
    /// Colour textures are decoded from sRGB, and the result is encoded to sRGB.
    Linear,
}

words!(ColorSpace {
    Display: "display",
    Linear: "linear"
});

/// A curve that brings light beyond white into the range of a display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMap {
    /// Each channel is clamped.
    #[default]
    None,
    /// Khronos PBR Neutral, which keeps hues and leaves all but the brightest colours nearly alone.
    Neutral,
}

words!(ToneMap {
    None: "none",
    Neutral: "neutral"
});

/// The formula of the highlight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Specular {
    /// (R . V)^shininess.
    #[default]
    Phong,
    /// (N . H)^shininess, as fixed-function OpenGL computes.
    Blinn,
}

words!(Specular {
    Phong: "phong",
    Blinn: "blinn"
});

/// The switches of the lighting model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lighting {
    /// The light that comes from everywhere.
    pub ambient: Color,
    /// The formula of the highlight.
    pub specular: Specular,
    /// If false, V is (0, 0, 1) in eye space everywhere.
    pub local_viewer: bool,
    /// Whether back faces use the flipped normal and the back material.
    pub two_sided: bool,
    /// If false, the texture also multiplies the highlight.
    pub separate_specular: bool,
    /// A weight w that multiplies all ambient terms by w, and all diffuse terms by 1 - w.
    pub ambient_weight: Option<f64>,
    /// Whether groups of distant lights may be shaded as one.
    pub merge_distant: bool,
    /// Whether a highlight is widened where the normal changes fast, so that it does not sparkle.
    pub specular_antialiasing: bool,
    /// Whether surfaces and the sky light each other, in place of all ambient terms. It needs
    /// [`ColorSpace::Linear`].
    pub global: bool,
    /// Under [`Self::global`], how many surfaces may pass light on before it reaches the one that is
    /// seen. With 0, glowing surfaces and the sky still light it.
    pub bounces: u32,
    /// How many times a mirrored or a refracted ray may meet an object, before it sees the sky.
    pub reflections: u32,
}

const PATH_LENGTH: Rule = Rule::range(
    |count| count <= limits::BOUNCES.into(),
    "Give a whole number from 0 to 64.",
);

impl Default for Lighting {
    fn default() -> Self {
        Self {
            ambient: Color::splat(0.2),
            specular: Specular::Phong,
            local_viewer: true,
            two_sided: false,
            separate_specular: true,
            ambient_weight: None,
            merge_distant: false,
            specular_antialiasing: false,
            global: false,
            bounces: 3,
            reflections: 0,
        }
    }
}

impl Keys for Lighting {
    const KEYS: &[Key<Self>] = keys! {
        ambient: COLOR,
        specular,
        local_viewer,
        two_sided,
        separate_specular,
        ambient_weight: FRACTION,
        merge_distant,
        specular_antialiasing,
        global,
        bounces: PATH_LENGTH,
        reflections: PATH_LENGTH,
    };
}

impl Lighting {
    /// The factors of the ambient and of the diffuse terms.
    pub(crate) fn weights(&self) -> (f64, f64) {
        self.ambient_weight.map_or((1.0, 1.0), |w| (w, 1.0 - w))
    }
}

/// How fog thickens with the distance z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FogMode {
    /// f = (end - z) / (end - start).
    Linear,
    /// f = e^-(density z).
    Exp,
    /// f = e^-(density z)^2.
    #[default]
    Exp2,
}

words!(FogMode {
    Linear: "linear",
    Exp: "exp",
    Exp2: "exp2"
});

/// How fog measures distance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FogDistance {
    /// Along the view axis, without its sign.
    #[default]
    Depth,
    /// From the eye.
    Radial,
}

words!(FogDistance {
    Depth: "depth",
    Radial: "radial"
});

/// Fog, which fades surfaces to one colour.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fog {
    /// How it thickens.
    pub mode: FogMode,
    /// What surfaces fade to.
    pub color: Color,
    /// For the exponential modes.
    pub density: f64,
    /// Where linear fog begins.
    pub start: f64,
    /// Where linear fog hides everything.
    pub end: f64,
    /// How it measures distance.
    pub distance: FogDistance,
}

impl Default for Fog {
    fn default() -> Self {
        Self {
            mode: FogMode::Exp2,
            color: Color::ZERO,
            density: 0.1,
            start: 0.0,
            end: 1.0,
            distance: FogDistance::Depth,
        }
    }
}

impl Keys for Fog {
    const KEYS: &[Key<Self>] = keys! {
        mode,
        color: COLOR,
        density: NOT_NEGATIVE,
        start: LENGTH,
        end: LENGTH,
        distance,
    };

    fn check_combinations(&self) -> Result<()> {
        require(
            self.mode != FogMode::Linear || self.start != self.end,
            "end",
            "linear fog ends where it starts",
            "Put `end` beyond `start`.",
        )
    }
}

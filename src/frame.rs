//! The description of one picture, which both the renderer and the CPU reference take.

use crate::scene::{Camera, Scene};

/// What a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Show {
    /// The whole equation.
    #[default]
    All,
    /// The scene's and the lights' ambient terms, without texture or fog.
    Ambient,
    /// The diffuse term, without texture or fog.
    Diffuse,
    /// The specular term, without fog.
    Specular,
    /// World-space normals, with -1 to 1 as black to full colour.
    Normals,
    /// How many lights reach each pixel, as a heat map with a legend.
    LightCount,
    /// How far `merge_distant` takes the picture from the exact one, magnified.
    MergeError,
    /// Distance along the view axis, from white at the near side of the box around the objects to
    /// black at its far side.
    Depth,
    /// How many lights the shader evaluates at each pixel, whether or not they reach it, as a heat map.
    LightsShaded,
    /// The light that comes to the eye from a source, or by way of one surface. A glowing surface and the sky
    /// are sources. It has the ambient terms and the fog's colour too.
    Direct,
    /// All the rest: the light that has bounced, or has been mirrored or refracted.
    Indirect,
}

impl Show {
    /// Whether it is traced, in a scene that [needs samples](Scene::needs_samples) or does not.
    pub(crate) fn needs_samples(self, scene_does: bool) -> bool {
        match self {
            Self::All | Self::Ambient | Self::Diffuse | Self::Specular => scene_does,
            other => matches!(other, Self::Direct | Self::Indirect),
        }
    }
}

/// One picture to draw.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// Seconds.
    pub time: f64,
    /// In place of the scene's own.
    pub camera: Option<Camera>,
    /// What it shows.
    pub show: Show,
    /// Leaves out the background and the sky, so that the picture's alpha is the surfaces' coverage.
    /// Reflections still show the sky.
    pub transparent: bool,
    /// If it [needs samples](Self::needs_samples), how many are averaged in each pixel. Without a number,
    /// they are taken until the noise is low, and [`Stats::spp`](crate::Stats::spp) says how many that was.
    pub spp: Option<u32>,
    /// Whether the path tracer's film takes the place of the surfaces.
    pub(crate) is_traced: bool,
    /// Whether the picture is to hold floats, and not the bytes that a display is sent.
    pub(crate) floats: bool,
}

impl Frame {
    /// The scene from its own camera, at time 0.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            time: 0.0,
            camera: None,
            show: Show::All,
            transparent: false,
            spp: None,
            is_traced: false,
            floats: false,
        }
    }

    /// The same frame at another time.
    #[must_use]
    pub fn at(self, time: f64) -> Self {
        Self { time, ..self }
    }

    /// Whether this frame of `scene` is an estimate that more samples make better. It is if it shows the light of
    /// a scene that [needs them](Scene::needs_samples), or the direct or the indirect light of any.
    pub fn needs_samples(&self, scene: &Scene) -> bool {
        self.show.needs_samples(scene.needs_samples())
    }

    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.width) / f64::from(self.height)
    }
}

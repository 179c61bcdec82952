//! The description of one picture, which both the renderer and the CPU reference take.

use crate::scene::Camera;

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
            floats: false,
        }
    }

    /// The same frame at another time.
    #[must_use]
    pub fn at(self, time: f64) -> Self {
        Self { time, ..self }
    }

    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.width) / f64::from(self.height)
    }
}

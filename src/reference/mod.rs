//! The reference renderer: the lighting equation on the CPU, in double precision, for one pixel at
//! a time.
//!
//! It casts rays where the Vulkan renderer rasterizes, and sums every light where that culls them.
//! Since the two share no method, they are unlikely to share a mistake, and tests compare them.

mod bvh;
mod equation;
mod geometry;
mod json;
mod lights;
mod probe;
mod raster;
mod sampling;
mod surface;
mod text;
mod world;

pub(crate) use equation::{attenuation, halfway, highlight, reflected, window};
pub use probe::Probe;

use crate::scene::{Color, ColorSpace, ToneMap};
use crate::{Error, Frame, Result, Scene};
use probe::{Backdrop, Layer, Output};
use raster::{Fragment, Pixel};
use surface::Surface;
use world::World;

/// Works out the pixel `x` from the left and `y` from the top, with no Vulkan device.
///
/// To probe many pixels of one frame, make a [`Prober`].
pub fn probe(scene: &Scene, frame: &Frame, x: u32, y: u32) -> Result<Probe> {
    Prober::new(scene, frame)?.probe(x, y)
}

/// A scene posed for one frame, ready to explain any of its pixels. Threads can share it.
///
/// It takes one sample, at the pixel's centre, and always evaluates the whole equation for every
/// light: [`Frame::show`] and `merge_distant` have no effect.
pub struct Prober<'a> {
    world: World<'a>,
    frame: Frame,
}

impl<'a> Prober<'a> {
    /// Places the objects and the lights at the frame's time. It fails if the scene is not valid.
    pub fn new(scene: &'a Scene, frame: &Frame) -> Result<Self> {
        scene.validate()?;
        if frame.width == 0 || frame.height == 0 || !frame.time.is_finite() {
            let (width, height, time) = (frame.width, frame.height, frame.time);
            return Err(Error::input(
                format!("a picture of {width}x{height} at {time} s has no pixel to probe"),
                "Give a size of at least 1x1, and a finite time.",
            ));
        }
        Ok(Self {
            world: World::new(scene, frame),
            frame: *frame,
        })
    }

    /// Works out the pixel `x` from the left and `y` from the top.
    pub fn probe(&self, x: u32, y: u32) -> Result<Probe> {
        let Frame { width, height, .. } = self.frame;
        if x >= width || y >= height {
            let (right, bottom) = (width - 1, height - 1);
            return Err(Error::input(
                format!("pixel {x},{y} is outside a picture of {width}x{height}"),
                format!("Choose one from 0,0 at the top left to {right},{bottom}."),
            ));
        }
        let pixel = Pixel::new(&self.world.camera, &self.frame, x, y);
        let (mut layers, backdrop) = self.layers(&pixel);

        let mut behind = match backdrop.is_sky {
            true => self.world.environment(pixel.ray.direction),
            false => self.world.clamped(self.world.scene.background),
        };
        for layer in layers.iter_mut().rev() {
            layer.behind = behind;
            layer.blended = behind.lerp(self.world.clamped(layer.fogged), layer.alpha);
            behind = layer.blended;
        }
        let output = self.output(behind, [x, y]);
        let dithered = output.encoded + output.dither.unwrap_or(0.0) / 255.0;
        Ok(Probe {
            color: dithered.clamp(Color::ZERO, Color::ONE),
            result: behind,
            output,
            pixel: [x, y],
            frame: self.frame,
            color_space: self.world.scene.color_space,
            lighting: self.world.scene.lighting,
            layers,
            backdrop,
            drawn: None,
        })
    }

    /// From a pixel's light to what is displayed.
    fn output(&self, light: Color, pixel: [u32; 2]) -> Output {
        let scene = self.world.scene;
        let exposed = light * scene.exposure.exp2();
        let tone_mapped = (scene.tone_map == ToneMap::Neutral).then(|| equation::neutral(exposed));
        let in_range = tone_mapped
            .unwrap_or(exposed)
            .clamp(Color::ZERO, Color::ONE);
        Output {
            exposure: scene.exposure,
            exposed,
            tone_mapped,
            encoded: match scene.color_space {
                ColorSpace::Display => in_range,
                ColorSpace::Linear => in_range.map(crate::srgb::encode_srgb),
            },
            dither: scene.dither.then(|| equation::noise(pixel, 0) - 0.5),
        }
    }

    /// The surfaces that show in a pixel, nearest first, and what lies behind the last of them.
    fn layers(&self, pixel: &Pixel) -> (Vec<Layer>, Backdrop) {
        let mut layers = Vec::new();
        let backdrop = |hidden_by| Backdrop {
            is_sky: self.world.scene.sky.as_ref().is_some_and(|sky| sky.visible),
            hidden_by,
        };
        for Fragment { hit, interior, .. } in pixel.fragments(&self.world.geometry) {
            let surface = Surface::new(&self.world, pixel, hit);
            if interior {
                return (layers, backdrop(Some(surface.object_label())));
            }
            if surface.alpha() == 0.0 {
                continue;
            }
            let layer = surface.shade();
            let solid = layer.alpha >= 1.0;
            layers.push(layer);
            if solid {
                break;
            }
        }
        (layers, backdrop(None))
    }
}

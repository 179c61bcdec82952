//! The reference renderer: the lighting equation on the CPU, in double precision, for one pixel at
//! a time.
//!
//! It casts rays where the Vulkan renderer rasterizes, and sums every light where that culls them.
//! Since the two share no method, they are unlikely to share a mistake, and tests compare them.

mod bvh;
mod equation;
mod estimate;
mod geometry;
mod global;
mod json;
mod lights;
mod notation;
mod probe;
mod raster;
mod rays;
mod sampling;
mod shading;
mod surface;
mod text;
mod world;

pub(crate) use equation::{attenuation, halfway, highlight, reflected, window};
pub use probe::Probe;

use crate::scene::{Color, ColorSpace, ToneMap};
use crate::{Error, Frame, Result, Scene};
use estimate::{Effort, Estimate};
use global::Sources;
use probe::{Backdrop, Layer, Output};
use raster::{Fragment, Pixel};
use shading::Path;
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
/// It follows one ray, through the pixel's centre, and always evaluates the whole equation for every
/// light: [`Frame::show`] and `merge_distant` have no effect. Soft shadows and gathered light are
/// integrals, which it estimates. The same pixel always gives the same estimate.
pub struct Prober<'a> {
    world: World<'a>,
    sources: Option<Sources>,
    frame: Frame,
    samples: u32,
}

impl<'a> Prober<'a> {
    /// How many samples an estimate has by default. Its error is then usually under 1%.
    pub const SAMPLES: u32 = 32_768;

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
        let world = World::new(scene, frame);
        Ok(Self {
            sources: scene.lighting.global.then(|| Sources::new(&world)),
            world,
            frame: *frame,
            samples: Self::SAMPLES,
        })
    }

    /// Takes about so many `samples` for each estimate, and at least 2, in place of [`Self::SAMPLES`].
    #[must_use]
    pub fn with_samples(self, samples: u32) -> Self {
        let samples = samples.clamp(2, u32::MAX / 2);
        Self { samples, ..self }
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

        let mut behind = Estimate::exact(match backdrop.is_sky {
            true => self.world.environment(pixel.ray.direction),
            false => self.world.clamped(self.world.scene.background),
        });
        for layer in layers.iter_mut().rev() {
            layer.behind = behind.value;
            let own = layer.fogged.map(|color| self.world.clamped(color));
            behind = behind * (1.0 - layer.alpha) + own * layer.alpha;
            layer.blended = behind.value;
        }
        let output = self.output(behind.value, [x, y]);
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
        let effort = Effort {
            samples: self.samples,
            seed: u64::from(pixel.index[0]) << 32 | u64::from(pixel.index[1]),
        };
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
            let layer = surface.shade(Path::from_camera(
                self.sources.as_ref(),
                effort.part(layers.len() as u64),
            ));
            let solid = layer.alpha >= 1.0;
            layers.push(layer);
            if solid {
                break;
            }
        }
        (layers, backdrop(None))
    }
}

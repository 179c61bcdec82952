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

use glam::DVec3;

pub use probe::Probe;

use crate::scene::{Camera, Color, ColorSpace, Pose, ToneMap};
use crate::{Error, Frame, Result, Scene};
use geometry::Geometry;
use lights::Lights;
use probe::{Backdrop, Layer, Output};
use raster::{Fragment, Pixel};
use sampling::Sampler;
use surface::Surface;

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
    scene: &'a Scene,
    frame: Frame,
    camera: Camera,
    geometry: Geometry<'a>,
    lights: Lights<'a>,
    sampler: Sampler,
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
        let pose = Pose::at(scene, frame.time);
        let own_camera = || pose.carry_camera(scene, scene.camera_or_framing(frame.aspect()));
        let camera = frame.camera.unwrap_or_else(own_camera);
        Ok(Self {
            scene,
            frame: *frame,
            camera,
            geometry: Geometry::new(scene, &pose),
            lights: Lights::new(scene, &pose, &camera),
            sampler: Sampler::default(),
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
        let pixel = Pixel::new(&self.camera, &self.frame, x, y);
        let (mut layers, backdrop) = self.layers(&pixel);

        let mut behind = match backdrop.is_sky {
            true => self.environment(pixel.ray.direction),
            false => self.clamped(self.scene.background),
        };
        for layer in layers.iter_mut().rev() {
            layer.behind = behind;
            layer.blended = behind.lerp(self.clamped(layer.fogged), layer.alpha);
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
            color_space: self.scene.color_space,
            lighting: self.scene.lighting,
            layers,
            backdrop,
        })
    }

    /// From a pixel's light to what is displayed.
    fn output(&self, light: Color, pixel: [u32; 2]) -> Output {
        let scene = self.scene;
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
            is_sky: self.scene.sky.as_ref().is_some_and(|sky| sky.visible),
            hidden_by,
        };
        for Fragment { hit, interior, .. } in pixel.fragments(&self.geometry) {
            let surface = Surface::new(self, pixel, hit);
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

    /// The sky in a direction, or the background if there is no sky.
    fn environment(&self, direction: DVec3) -> Color {
        let sky = self.scene.sky.as_ref();
        let seen = sky.map(|sky| {
            self.sampler
                .sky(sky, direction, 0.0, self.scene.color_space)
        });
        self.clamped(seen.unwrap_or(self.scene.background))
    }

    /// Clamps a colour to [0, 1] in display space. In linear space, only negative values are
    /// clamped.
    fn clamped(&self, color: Color) -> Color {
        let ceiling = if self.is_linear() { f64::MAX } else { 1.0 };
        color.clamp(Color::ZERO, Color::splat(ceiling))
    }

    fn is_linear(&self) -> bool {
        self.scene.color_space == ColorSpace::Linear
    }
}

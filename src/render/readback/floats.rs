//! A frame as real numbers, with nothing clamped or rounded to 8 bits.

use glam::Vec3;

use crate::render::Renderer;
use crate::scene::ColorSpace;
use crate::srgb::decode_srgb;
use crate::{Error, Frame, Result, Show};

impl Renderer {
    /// Draws a frame, and gives each pixel's red, green, blue and alpha, in rows from the top.
    ///
    /// | `frame.show` | Gives |
    /// |---|---|
    /// | the picture, or a term of it | Linear light times alpha, after the exposure and before the tone map. A scene in `display` space has already been clamped, and is decoded from sRGB. |
    /// | [`Show::Normals`] | The unit normal in world space, at the pixel's centre |
    /// | [`Show::Depth`] | The distance along the view axis, in each colour |
    ///
    /// For the last two, a pixel with no surface is all 0. The other views are an error. Afterwards
    /// there is no picture for [`Self::read_picture`].
    pub fn render_floats(&mut self, frame: &Frame) -> Result<Vec<[f32; 4]>> {
        let mut frame = Frame {
            floats: true,
            ..*frame
        };
        let is_display = self.gpu_scene.scene.color_space == ColorSpace::Display;
        let convert: fn(Vec3, f32) -> Vec3 = match frame.show {
            Show::All
            | Show::Ambient
            | Show::Diffuse
            | Show::Specular
            | Show::Direct
            | Show::Indirect => match is_display {
                true => decode,
                false => |color, _| color,
            },
            Show::Normals => {
                frame.transparent = true;
                |color, alpha| 2.0 * color - alpha
            }
            Show::Depth => {
                let pixel = |depth: f32| match depth.is_finite() {
                    true => [depth, depth, depth, 1.0],
                    false => [0.0; 4],
                };
                return Ok(self.read_depth(&frame)?.into_iter().map(pixel).collect());
            }
            Show::LightCount | Show::LightsShaded | Show::MergeError => {
                let problem = "this view is made of false colours, so it has no floats";
                return Err(Error::input(problem, "Write it as a PNG."));
            }
        };
        self.draw(&frame)?;
        self.wait()?;
        let targets = self.targets.as_ref().expect("a frame was drawn");
        let read = self.read_back(&targets.picture.image, size_of::<[f32; 4]>())?;
        let pixel = |&[r, g, b, a]: &[f32; 4]| convert(Vec3::new(r, g, b), a).extend(a).to_array();
        Ok(bytemuck::cast_slice(&read.bytes())
            .iter()
            .map(pixel)
            .collect())
    }
}

/// From a display colour to linear light, both multiplied by `alpha`.
fn decode(color: Vec3, alpha: f32) -> Vec3 {
    let straight = color / alpha.max(f32::MIN_POSITIVE);
    alpha * straight.as_dvec3().map(decode_srgb).as_vec3()
}

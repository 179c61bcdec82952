//! Asking what lies at the pixels of a frame, and how far away it is.

use ash::vk;
use glam::{DVec2, DVec3};

use super::Renderer;
use super::passes::pass::FrameObjects;
use super::passes::surface_ids::SurfaceId;
use super::pipelines::specialization::Output;
use super::resources::targets::Formats;
use crate::gpu::{Buffer, Commands, MemoryLocation};
use crate::scene::Camera;
use crate::{Error, Frame, Result};

/// The nearest surface at the centre of a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// An index into the scene's `objects`.
    pub object: usize,
    /// An index into the `parts` of that object's model.
    pub part: usize,
    /// The distance from the camera along its view axis, in the scene's units.
    pub depth: f64,
    /// The point in the world.
    pub position: DVec3,
}

impl Renderer {
    /// The surface at a pixel of `frame`, counted from the top left, or `None` for the background.
    ///
    /// A blended surface counts wherever it can be seen at all, and the holes of a cut-out do not. This
    /// waits for the device and draws the objects unlit, so lights cost nothing. The picture of the last
    /// frame stays as it is.
    pub fn pick(&mut self, frame: &Frame, x: u32, y: u32) -> Result<Option<Hit>> {
        let Frame { width, height, .. } = *frame;
        self.check_frame(frame)?;
        if x >= width || y >= height {
            let problem = format!("pixel {x},{y} is outside a picture of {width}x{height}");
            return Err(Error::input(
                problem,
                "Count pixels from 0, at the top left.",
            ));
        }
        let area = vk::Rect2D {
            offset: vk::Offset2D::default().x(x as i32).y(y as i32),
            extent: vk::Extent2D::default().width(1).height(1),
        };
        let (camera, ids) = self.draw_ids(frame, Some(area))?;
        let id: SurfaceId = bytemuck::pod_read_unaligned(&ids.bytes());
        Ok(id.instance.checked_sub(1).map(|place| {
            let index = self.draws.instance_at(&self.gpu_scene, place as usize);
            let (instance, depth) = (&self.gpu_scene.instances[index], f64::from(id.depth));
            let center = DVec2::new(x.into(), y.into()) + 0.5;
            let (origin, direction) = camera.ray(center, DVec2::new(width.into(), height.into()));
            let ahead = -camera.eye_to_world().z_axis;
            Hit {
                object: instance.object,
                part: instance.part,
                depth,
                position: origin + direction * (depth / direction.dot(ahead)),
            }
        }))
    }

    /// The [`Hit::depth`] at every pixel of `frame`, in rows from the top. It is infinite for the
    /// background. The surfaces are those of [`Self::pick`], and are found in the same way.
    pub fn read_depth(&mut self, frame: &Frame) -> Result<Vec<f32>> {
        self.check_frame(frame)?;
        let (_, ids) = self.draw_ids(frame, None)?;
        let depth = |id: &SurfaceId| match id.instance {
            0 => f32::INFINITY,
            _ => id.depth,
        };
        Ok(bytemuck::cast_slice(&ids.bytes())
            .iter()
            .map(depth)
            .collect())
    }

    /// The frame's camera, and the ids of an `area` of it, or else of all.
    fn draw_ids(&mut self, frame: &Frame, area: Option<vk::Rect2D>) -> Result<(Camera, Buffer)> {
        // It borrows the buffers of a frame in flight.
        self.wait()?;
        self.complete_updates()?;
        let camera = self.cull_objects(frame);
        let ids = self.submit_ids(frame, &camera, area);
        if !self.poses.jobs.is_empty() {
            // The shadow casters have not followed these poses, so the next frame makes its own.
            self.poses.made_for.forget();
        }
        let ids = ids.inspect_err(|_| self.forget_failed_frame())?;
        self.setup.device.check_validation()?;
        Ok((camera, ids))
    }

    fn submit_ids(
        &mut self,
        frame: &Frame,
        camera: &Camera,
        area: Option<vk::Rect2D>,
    ) -> Result<Buffer> {
        self.write_objects(frame, camera, 0.0)?;
        let (setup, scene, output) = (&self.setup, &self.gpu_scene.scene, Output::Depth);
        let formats = Formats::choose(&setup.device, &setup.techniques, scene, false, output, 1);
        let surfaces = self.choose_surfaces(camera, formats, output);
        let objects = FrameObjects {
            setup,
            gpu_scene: &self.gpu_scene,
            poses: &self.poses,
            draws: &self.draws,
            buffers: &self.in_flight.buffers,
        };
        let extent = vk::Extent2D::default()
            .width(frame.width)
            .height(frame.height);
        let area = area.unwrap_or(extent.into());
        let pixels = area.extent.width as usize * area.extent.height as usize;
        let (name, bytes) = ("surface ids read back", pixels * size_of::<SurfaceId>());
        let (usage, location) = (vk::BufferUsageFlags::TRANSFER_DST, MemoryLocation::GpuToCpu);
        let ids = Buffer::new(&setup.device, name, bytes, usage, location)?;
        let mut commands = Commands::new(&setup.device, "surface ids")?;
        commands.begin()?;
        (self.surface_ids).record(&mut commands, &objects, &surfaces, (extent, area), &ids)?;
        commands.submit(&[], &[])?;
        commands.wait()?;
        Ok(ids)
    }
}

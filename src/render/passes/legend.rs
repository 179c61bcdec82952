//! The pass that draws the heat map's legend. `shaders/output/legend.frag` fills the rectangle.

use ash::vk;
use glam::UVec2;

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Attachment, Commands, Pipeline, PipelineDesc, PipelineLayout};
use crate::render::pipelines::specialization::Output;
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::resources::targets::DISPLAY;
use crate::render::setup::Setup;

#[derive(Default)]
pub struct Legend {
    pipelines: Variants<LegendPipeline>,
}

impl Pass for Legend {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let (picture, plan) = (&frame.targets.picture, frame.plan);
        let place = Place::new(frame.targets.extent, plan.heat_map_max as u32);
        let Some(place) =
            place.filter(|_| matches!(plan.surfaces.output, Output::Heat | Output::Shaded))
        else {
            return Ok(());
        };
        let pipeline = self.pipelines.get(frame.setup, LegendPipeline)?;
        commands.uses(frame.buffers.uniforms.buffer(), Access::SHADER_READ);
        commands.uses(&picture.image, Access::COLOR_ATTACHMENT);
        commands.pass("legend", |commands| {
            commands.begin_rendering(place.area, Some(Attachment::loaded(&picture.view)), None);
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 0, &frame.buffers.set);
            commands.push_constants(&pipeline.layout, &place.cells);
            commands.draw(0..3, 0..1);
            commands.end_rendering();
        });
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LegendPipeline;

impl Variant for LegendPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, name) = (&setup.device, "legend");
        let layout =
            PipelineLayout::new(device, name, &[&setup.layouts.frame], size_of::<[u32; 2]>())?;
        let vertex = setup.shader("output/fullscreen.vert", &[])?;
        let fragment = setup.shader("output/legend.frag", &[])?;
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            color_format: Some(DISPLAY),
            ..PipelineDesc::new(name, &layout, &vertex)
        };
        Pipeline::graphics(device, &desc)
    }
}

/// The size of one letter's box and the width of the border, in cells. The shader has the same two.
const BOX: UVec2 = UVec2::new(4, 7);
const BORDER: u32 = 2;

/// The most counts that are shown, 0 included.
const ROWS: u32 = 6;

/// Where the legend goes in one picture.
struct Place {
    /// Its size in cells, for the shader's push constants.
    cells: [u32; 2],
    area: vk::Rect2D,
}

impl Place {
    /// Places it in the bottom left corner, for a scale that ends at `top` lights. Returns `None`
    /// if the picture is smaller than the legend.
    fn new(picture: vk::Extent2D, top: u32) -> Option<Self> {
        // A row has two boxes for the colour, then the number and a plus sign. The title needs six.
        let columns = (top.ilog10() + 4).max(6);
        let rows = ROWS.min(top + 1) + 1;
        let cells = UVec2::new(columns, rows) * BOX + UVec2::new(2 * BORDER - 1, BORDER);
        let scale = (picture.width.min(picture.height) / 240).max(1);
        let (size, margin) = (cells * scale, 2 * scale);
        let y = picture.height.checked_sub(size.y + margin)?;
        let area = vk::Rect2D {
            offset: vk::Offset2D {
                x: margin as i32,
                y: y as i32,
            },
            extent: vk::Extent2D {
                width: size.x,
                height: size.y,
            },
        };
        let cells = cells.to_array();
        (size.x + margin <= picture.width).then_some(Self { cells, area })
    }
}

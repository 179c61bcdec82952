//! The pass that draws the heat map's legend. `shaders/legend.frag` fills the rectangle.

use ash::vk;
use glam::UVec2;

use super::FrameRecorder;
use crate::Result;
use crate::gpu::{Attachment, Commands};
use crate::render::pipelines::PipelineKey;

/// The size of one letter's box and the width of the border, in cells. The shader has the same two.
const BOX: UVec2 = UVec2::new(4, 7);
const BORDER: u32 = 2;

/// The most counts that are shown, 0 included.
const ROWS: u32 = 6;

impl FrameRecorder<'_> {
    pub(super) fn draw_legend(&mut self, commands: &mut Commands) -> Result<()> {
        let Some(legend) = Legend::new(self.targets.extent, self.heat_map_max as u32) else {
            return Ok(());
        };
        let pipeline = self.pipelines.get(PipelineKey::Legend)?;
        let picture = Attachment::loaded(&self.targets.picture.view);
        commands.begin_rendering(legend.area, Some(picture), None);
        commands.bind_pipeline(pipeline);
        commands.push_constants(&self.layouts.surfaces, &legend.cells);
        commands.draw(0..3, 0..1);
        commands.end_rendering();
        Ok(())
    }
}

/// Where the legend goes in one picture.
struct Legend {
    /// Its size in cells, for the shader's push constants.
    pub cells: [u32; 2],
    pub area: vk::Rect2D,
}

impl Legend {
    /// Places it in the bottom left corner, for a scale that ends at `top` lights. Returns `None`
    /// if the picture is smaller than the legend.
    pub fn new(picture: vk::Extent2D, top: u32) -> Option<Self> {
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

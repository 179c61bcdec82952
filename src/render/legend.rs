//! Where the heat map's legend goes. `shaders/legend.frag` draws it.

use ash::vk;
use glam::UVec2;

/// The cells that a letter takes, and those along the legend's top and left: as in the shader.
const BOX: UVec2 = UVec2::new(4, 7);
const BORDER: u32 = 2;

/// The most counts that are shown, 0 included.
const ROWS: u32 = 6;

/// The legend of one picture.
pub struct Legend {
    /// Its size in cells, for the shader's push constants.
    pub cells: [u32; 2],
    pub area: vk::Rect2D,
}

impl Legend {
    /// In the bottom left corner, for a scale that ends at `top` lights. `None` if the picture is
    /// smaller than the legend.
    pub fn new(picture: vk::Extent2D, top: u32) -> Option<Self> {
        // Two boxes for the colour, then the number and a plus; and never less than the title.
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

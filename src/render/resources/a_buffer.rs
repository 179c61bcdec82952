//! The memory for order-independent transparency: `shaders/transparency/a_buffer.glsl` has the method.
//!
//! Nobody knows how many fragments a frame will blend until it has been drawn. So the buffer is sized
//! from an estimate, and the device reports how many it was asked to hold. If they did not fit, the
//! frame is drawn again with more room. Once the buffer is as large as it may be, more room means
//! smaller regions of the picture, which take turns in it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use crate::binning::layout::Texel;
use crate::gpu::{Access, Buffer, Commands, Device, Readback};
use crate::render::memory::texel_buffer;
use crate::render::planning::screen_split::ScreenSplit;
use crate::{Error, ErrorKind, Result};

/// An address has this many bits. That reaches 128 MiB, which every device can read as one block.
pub const ADDRESS_BITS: usize = 23;

/// The start of the buffer: `ABuffer` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ABufferHeader {
    pub greatest_count: u32,
    pub overflowed: u32,
    pub unused: u32,
    pub count: u32,
}

/// The push constants of both passes: `Region` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Region {
    pub origin: [u32; 2],
    pub size: [u32; 2],
    pub first_node: u32,
    pub end: u32,
}

/// How one frame uses the buffer.
#[derive(Clone)]
pub struct ABufferPlan {
    pub regions: ScreenSplit,
    pub buffer: Arc<Buffer>,
    /// The addresses that nodes may have.
    nodes: Range<usize>,
    report: Arc<Readback<ABufferHeader>>,
}

impl ABufferPlan {
    /// Empties the chains, for the frame's `first` region or a later one.
    pub fn clear(&self, commands: &mut Commands, first: bool) {
        let start = if first {
            0
        } else {
            std::mem::offset_of!(ABufferHeader, count)
        };
        commands.uses(&*self.buffer, Access::TRANSFER_WRITE);
        commands.fill_buffer(
            &self.buffer,
            start..self.nodes.start * size_of::<Texel>(),
            0,
        );
    }

    pub fn region(&self, area: vk::Rect2D) -> Region {
        Region {
            origin: [area.offset.x as u32, area.offset.y as u32],
            size: [area.extent.width, area.extent.height],
            first_node: self.nodes.start as u32,
            end: self.nodes.end as u32,
        }
    }

    /// Copies the header to where the CPU can read it.
    pub fn report(&self, commands: &mut Commands) {
        self.report.copy_from(commands, &self.buffer);
    }
}

pub struct ABuffer {
    device: Arc<Device>,
    /// How many fragments a pixel is expected to have, as the mean over the fullest region.
    depth_complexity: f64,
    /// The latest plan, whose buffers are kept, and whether its frame has yet to be checked.
    plan: Option<ABufferPlan>,
    is_unchecked: bool,
}

impl ABuffer {
    /// The front and the back of one closed surface.
    const USUAL_COMPLEXITY: f64 = 2.0;

    pub fn new(device: &Arc<Device>) -> Self {
        Self {
            device: device.clone(),
            depth_complexity: Self::USUAL_COMPLEXITY,
            plan: None,
            is_unchecked: false,
        }
    }

    /// Frees the buffer.
    pub fn release(&mut self) {
        *self = Self::new(&self.device);
    }

    /// Whether a frame has been planned, and must be waited for to learn whether it [`Self::has_overflowed`].
    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// Makes room for the blended fragments of `area`, in regions of at most `most_pixels`.
    pub fn plan(
        &mut self,
        area: vk::Rect2D,
        multisampled: bool,
        most_pixels: usize,
    ) -> Result<ABufferPlan> {
        const MOST_TEXELS: usize = 1 << ADDRESS_BITS;
        let node_length = 1 + usize::from(multisampled);
        // A chain's head takes a quarter of a texel.
        let per_pixel = 0.25 + self.depth_complexity * node_length as f64;
        let fitting_pixels = ((MOST_TEXELS - 4) as f64 / per_pixel) as usize;
        let regions = ScreenSplit::with_at_most(area, fitting_pixels.min(most_pixels));
        if regions.count() > 16 * ScreenSplit::MAX_PARTS {
            let layers = std::mem::replace(&mut self.depth_complexity, Self::USUAL_COMPLEXITY);
            let problem =
                format!("some {layers:.0} blended layers are too many for a picture of this size");
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Draw a smaller picture, or make some of the surfaces opaque."));
        }
        let pixels = regions.part_pixels();
        let texels = ((pixels as f64 * per_pixel) as usize + 4).min(MOST_TEXELS);
        let (buffer, report) = match self.plan.take() {
            Some(old) if old.nodes.end >= texels => (old.buffer, old.report),
            _ => self.allocate(texels.next_power_of_two())?,
        };
        self.is_unchecked = true;
        let plan = ABufferPlan {
            regions,
            nodes: 1 + pixels.div_ceil(4)..buffer.size() / size_of::<Texel>(),
            buffer,
            report,
        };
        Ok(self.plan.insert(plan).clone())
    }

    fn allocate(&self, texels: usize) -> Result<(Arc<Buffer>, Arc<Readback<ABufferHeader>>)> {
        let bytes = texels * size_of::<Texel>();
        let buffer = Buffer::storage(&self.device, "A-buffer", bytes, texel_buffer::USAGE)?;
        Ok((
            buffer.into(),
            Readback::new(&self.device, "fragment count")?.into(),
        ))
    }

    /// Whether some fragments of the planned frame, which must have finished, did not fit. The next
    /// plan then has room for more.
    pub fn has_overflowed(&mut self) -> bool {
        let plan = (self.plan.as_ref()).filter(|_| std::mem::take(&mut self.is_unchecked));
        let Some((plan, header)) = plan.and_then(|plan| Some((plan, plan.report.latest()?))) else {
            return false;
        };
        let count = header.greatest_count as usize;
        let measured = count as f64 / plan.regions.part_pixels() as f64;
        let overflowed = header.overflowed != 0;
        // The margins keep a moving camera from overflowing in every frame.
        if overflowed || measured > self.depth_complexity {
            self.depth_complexity = 1.5 * measured.max(self.depth_complexity);
        } else if 4.0 * measured < self.depth_complexity {
            self.depth_complexity = Self::USUAL_COMPLEXITY.max(2.0 * measured);
        }
        overflowed
    }
}

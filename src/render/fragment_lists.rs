//! The memory for order-independent transparency: `shaders/blending/lists.glsl` has the method.
//!
//! Nobody knows how many fragments a frame will blend until it has been drawn. So the buffer is sized
//! from an estimate, and the device reports how many it was asked to hold. If they did not fit, the
//! frame is drawn again with more room. Once the buffer is as large as it may be, more room means
//! smaller regions of the picture, which take turns in it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};

use super::screen_split::ScreenSplit;
use super::texel_buffer;
use crate::binning::layout::Texel;
use crate::gpu::{Buffer, Commands, DescriptorSet, Device, MemoryLocation, SetLayout};
use crate::{Error, ErrorKind, Result};

/// An address has this many bits. That reaches 128 MiB, which every device can read as one block.
pub const ADDRESS_BITS: usize = 23;

/// The start of the buffer: `FragmentLists` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ListsHeader {
    pub exhausted: u32,
    pub greatest_count: u32,
    pub unused: u32,
    pub count: u32,
}

/// The push constants of both passes: `ListRegion` in the shader.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ListRegion {
    pub origin: [u32; 2],
    pub size: [u32; 2],
    pub first_node: u32,
    pub end: u32,
}

/// How one frame uses the buffer.
#[derive(Clone)]
pub struct ListPlan {
    pub regions: ScreenSplit,
    pub buffer: Arc<Buffer>,
    /// Set 1 of the output pass.
    pub set: DescriptorSet,
    /// The addresses that nodes may have, and how many each takes.
    nodes: Range<usize>,
    node_length: usize,
    report: Arc<Buffer>,
}

impl ListPlan {
    /// Empties the lists, for the frame's `first` region or a later one.
    pub fn clear(&self, commands: &mut Commands, first: bool) {
        let start = if first {
            0
        } else {
            std::mem::offset_of!(ListsHeader, count)
        };
        commands.fill_buffer(
            &self.buffer,
            start..self.nodes.start * size_of::<Texel>(),
            0,
        );
    }

    pub fn region(&self, area: vk::Rect2D) -> ListRegion {
        ListRegion {
            origin: [area.offset.x as u32, area.offset.y as u32],
            size: [area.extent.width, area.extent.height],
            first_node: self.nodes.start as u32,
            end: self.nodes.end as u32,
        }
    }

    /// Copies the header to where the CPU can read it.
    pub fn report(&self, commands: &mut Commands) {
        let header = vk::BufferCopy::default().size(size_of::<ListsHeader>() as u64);
        commands.copy_buffer(&self.buffer, &self.report, header);
    }
}

/// What went wrong with a frame's lists, if anything.
#[derive(Default)]
pub struct ListOutcome {
    /// Some fragments did not fit. The next plan has room for more.
    pub overflowed: bool,
    /// See `loop_watch`.
    pub exhausted_loops: bool,
}

pub struct FragmentLists {
    device: Arc<Device>,
    layout: SetLayout,
    /// How many fragments a pixel is expected to have, as the mean over the fullest region.
    depth_complexity: f64,
    /// The latest plan, whose buffers are kept, and whether its frame has yet to be checked.
    plan: Option<ListPlan>,
    is_unchecked: bool,
}

impl FragmentLists {
    /// The front and the back of one closed surface.
    const USUAL_COMPLEXITY: f64 = 2.0;

    pub fn new(device: &Arc<Device>, layout: &SetLayout) -> Self {
        Self {
            device: device.clone(),
            layout: layout.clone(),
            depth_complexity: Self::USUAL_COMPLEXITY,
            plan: None,
            is_unchecked: false,
        }
    }

    /// Frees the buffer.
    pub fn release(&mut self) {
        *self = Self::new(&self.device, &self.layout);
    }

    /// Whether a frame has been planned, and must be waited for to learn its [`Self::outcome`].
    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// Makes room for the blended fragments of `area`, in regions of at most `most_pixels`.
    pub fn plan(
        &mut self,
        area: vk::Rect2D,
        multisampled: bool,
        most_pixels: usize,
    ) -> Result<ListPlan> {
        const MOST_TEXELS: usize = 1 << ADDRESS_BITS;
        let node_length = 1 + usize::from(multisampled);
        // A list's head takes a quarter of a texel.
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
        let (buffer, set, report) = match self.plan.take() {
            Some(old) if old.nodes.end >= texels => (old.buffer, old.set, old.report),
            _ => self.allocate(texels.next_power_of_two())?,
        };
        self.is_unchecked = true;
        let plan = ListPlan {
            regions,
            nodes: 1 + pixels.div_ceil(4)..buffer.size() / size_of::<Texel>(),
            node_length,
            buffer,
            set,
            report,
        };
        Ok(self.plan.insert(plan).clone())
    }

    fn allocate(&self, texels: usize) -> Result<(Arc<Buffer>, DescriptorSet, Arc<Buffer>)> {
        let (device, name) = (&self.device, "fragment lists");
        let buffer = Buffer::storage(
            device,
            name,
            texels * size_of::<Texel>(),
            texel_buffer::USAGE,
        )?;
        let set = DescriptorSet::new(&self.layout, name)?;
        texel_buffer::bind(device, &buffer, name, &set, 0)?;
        let (size, location) = (size_of::<ListsHeader>(), MemoryLocation::GpuToCpu);
        let mut report = Buffer::new(
            device,
            "fragment count",
            size,
            Usage::TRANSFER_DST,
            location,
        )?;
        report.bytes_mut().fill(0);
        Ok((buffer.into(), set, report.into()))
    }

    /// Reads the report of the planned frame, which must have finished.
    pub fn outcome(&mut self) -> ListOutcome {
        let (Some(plan), true) = (&self.plan, std::mem::take(&mut self.is_unchecked)) else {
            return ListOutcome::default();
        };
        let header: ListsHeader = bytemuck::pod_read_unaligned(&plan.report.bytes());
        let count = header.greatest_count as usize;
        let measured = count as f64 / plan.regions.part_pixels() as f64;
        let overflowed = count > plan.nodes.len() / plan.node_length;
        // The margins keep a moving camera from overflowing in every frame.
        if overflowed || measured > self.depth_complexity {
            self.depth_complexity = 1.5 * measured.max(self.depth_complexity);
        } else if 4.0 * measured < self.depth_complexity {
            self.depth_complexity = Self::USUAL_COMPLEXITY.max(2.0 * measured);
        }
        ListOutcome {
            overflowed,
            exhausted_loops: header.exhausted != 0,
        }
    }
}

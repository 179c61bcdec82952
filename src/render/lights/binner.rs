//! What the two light binners have in common. Both fill a buffer with the layout of
//! `crate::binning::layout`, so that nothing after them can tell them apart.

use super::counts::LightCounts;
use crate::Result;
use crate::binning::fields::table::Table;
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{Buffer, DescriptorSet};
use crate::render::memory::upload::Upload;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::setup::Setup;

/// What a light buffer is made from.
pub struct LightInputs<'a> {
    pub gpu_scene: &'a GpuScene,
    pub tables: &'a [Option<Table<'a>>],
    /// Whether the scene is the same as the previous buffer's, apart from its tables.
    pub only_tables_changed: bool,
}

/// In each method, `lights` holds the scene's lights, divided into their groups. The first three are
/// called in this order, in a frame in which the lights or the view have moved.
pub trait LightBinner {
    /// The CPU's work that can overlap with earlier frames.
    fn cull(&mut self, lights: &mut Binner, frame: &FrameState);

    /// Writes to mapped memory, and returns the number of bytes. At most one earlier frame may still
    /// be running, and none if the device is `idle`.
    fn write(
        &mut self,
        setup: &Setup,
        lights: &mut Binner,
        view: &View,
        idle: bool,
    ) -> Result<usize>;

    /// The copies to device memory of what was written.
    fn uploads(&self) -> [Option<Upload<'_>>; 4];

    /// The light buffer and the set that binds it.
    fn output(&self) -> (&Buffer, &DescriptorSet);

    /// How much of the light buffer shaders may read.
    fn bytes(&self, lights: &Binner) -> usize;

    fn counts(&mut self, lights: &Binner) -> LightCounts;
}

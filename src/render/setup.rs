//! What never changes in the life of a renderer.

use std::sync::Arc;

use super::resources::layouts::Layouts;
use super::tuning::Techniques;
use crate::gpu::Device;

pub struct Setup {
    pub device: Arc<Device>,
    pub layouts: Layouts,
    pub techniques: Techniques,
}

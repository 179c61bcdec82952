//! What never changes in the life of a renderer.

use std::sync::Arc;

use super::resources::layouts::Layouts;
use super::tuning::Techniques;
use crate::Result;
use crate::gpu::{Device, Shader, ShaderOverrides};

pub struct Setup {
    pub device: Arc<Device>,
    pub layouts: Layouts,
    pub techniques: Techniques,
    /// Those of `--shaders`. Another renderer on the same device may have others.
    pub shaders: ShaderOverrides,
}

impl Setup {
    /// The module that was compiled from a file of `shaders/`, or from the user's edit of it.
    pub fn shader(&self, file: &str, macros: &[&str]) -> Result<Shader> {
        Shader::new(&self.device, self.shaders.module(file, macros))
    }
}

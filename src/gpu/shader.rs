//! Shader modules, which are SPIR-V that has been given to the driver.

use std::sync::Arc;

use ash::vk;

use super::error::During;
use super::handle::Owned;
use super::spirv::dead_code::eliminate;
use super::spirv::reflection::Interface;
use super::spirv::{for_renderdoc, for_swiftshader};
use super::{Device, RenderDoc, Spirv};
use crate::Result;

/// A shader module, and the resources that it expects from a pipeline.
pub(crate) struct Shader {
    pub(super) handle: Owned<vk::ShaderModule>,
    pub(super) name: String,
    pub(super) interface: Interface,
}

impl Shader {
    pub(crate) fn new(device: &Arc<Device>, spirv: Spirv<'_>) -> Result<Self> {
        Self::specialized(device, spirv, &[])
    }

    /// A module for one pipeline, without the functions that its specialization `constants` rule
    /// out. Under other constants it would compute nonsense.
    pub(crate) fn specialized(
        device: &Arc<Device>,
        Spirv { name, bytes }: Spirv<'_>,
        constants: &[u32],
    ) -> Result<Self> {
        // Vulkan needs 32-bit alignment, which `include_bytes!` does not give, so this copies.
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(bytes);
        let interface = Interface::of(&words);
        if !constants.is_empty() {
            words = eliminate(&words, constants);
        }
        if RenderDoc::running().is_some() {
            words = for_renderdoc::rewrite(&words);
        }
        if device.capabilities.driver_id == vk::DriverId::GOOGLE_SWIFTSHADER {
            words = for_swiftshader::rewrite(&words);
        }
        let info = vk::ShaderModuleCreateInfo::default().code(&words);
        // SAFETY: a `Spirv` holds valid code, and each of those changes keeps it valid.
        let handle = unsafe {
            let module = device.raw.create_shader_module(&info, None);
            Owned::new(device, name, module.during("vkCreateShaderModule")?)
        };
        Ok(Self {
            handle,
            name: name.to_owned(),
            interface,
        })
    }
}

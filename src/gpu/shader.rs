//! SPIR-V code, and the shader modules made from it.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;

use super::error::During;
use super::handle::{Owned, lock};
use super::reflection::Interface;
use super::{Device, dead_code};
use crate::Result;

/// A valid SPIR-V module, with a name for debuggers and error messages.
#[derive(Clone, Copy)]
pub(crate) struct Spirv<'a> {
    name: &'a str,
    bytes: &'a [u8],
}

impl<'a> Spirv<'a> {
    /// # Safety
    /// `bytes` is valid SPIR-V for Vulkan 1.2, with one entry point called `main`, and uses only
    /// features that the device has. Drivers do not validate shaders, and may crash on a bad one.
    pub(crate) const unsafe fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes }
    }
}

/// Embeds the [`Spirv`] that `build.rs` compiled from a shader, such as `"sky.frag"`.
macro_rules! include_spirv {
    ($name:literal) => {{
        let bytes = include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv"));
        // SAFETY: the file is the output of the shader compiler.
        unsafe { $crate::gpu::Spirv::new($name, bytes) }
    }};
}
pub(crate) use include_spirv;

/// Modules that were compiled at run time. Once a device has been given them, [`Shader::new`] uses
/// them in place of the embedded modules of the same names.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ShaderOverrides {
    modules: Arc<BTreeMap<String, Vec<u8>>>,
    /// Whether the lighting equation itself was edited, so that its faster forms no longer match it.
    pub replaces_equation: bool,
}

impl ShaderOverrides {
    /// # Safety
    /// Each module meets the conditions of [`Spirv::new`].
    pub(crate) unsafe fn new(modules: BTreeMap<String, Vec<u8>>, replaces_equation: bool) -> Self {
        Self {
            modules: Arc::new(modules),
            replaces_equation,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.modules.is_empty()
    }
}

impl std::fmt::Debug for ShaderOverrides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.modules.keys()).finish()
    }
}

impl Device {
    /// Applies to the shaders that are created from now on.
    pub(crate) fn override_shaders(&self, overrides: &ShaderOverrides) {
        *lock(&self.shader_overrides) = overrides.clone();
    }
}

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
        let overrides = lock(&device.shader_overrides).modules.clone();
        let bytes = overrides.get(name).map_or(bytes, Vec::as_slice);
        // Vulkan needs 32-bit alignment, which `include_bytes!` does not give, so this copies.
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(bytes);
        let interface = Interface::of(&words);
        if !constants.is_empty() {
            words = dead_code::eliminate(&words, constants);
        }
        let info = vk::ShaderModuleCreateInfo::default().code(&words);
        // SAFETY: a `Spirv` holds valid code, and removing dead code keeps it valid.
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

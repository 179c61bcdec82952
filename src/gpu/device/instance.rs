//! The Vulkan instance, with its layers and extensions.

use std::ffi::CStr;

use ash::{ext, khr, vk};

use super::loader;
use super::validation::Log;
use super::window_system::{Window, surface_extensions};
use crate::gpu::error::During;
use crate::{Error, ErrorKind, Result};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

pub(in crate::gpu) struct Instance {
    pub raw: ash::Instance,
    /// Whether objects can be named and passes labelled.
    pub has_debug_utils: bool,
    /// The extensions that were enabled for creating surfaces.
    pub surface_extensions: Vec<&'static CStr>,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
    pub log: Box<Log>,
    /// Keeps the loader's library in memory.
    pub entry: ash::Entry,
}

impl Instance {
    /// If a window is given, the extensions for its window system are enabled.
    pub(in crate::gpu) fn new(validate: bool, window: Option<&dyn Window>) -> Result<Self> {
        let entry = loader::load()?;
        // SAFETY: the call has no preconditions.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }
            .during("vkEnumerateInstanceExtensionProperties")?;

        let mut layers = Vec::new();
        let surface_extensions = match window {
            Some(window) => surface_extensions(window, |name| offers(&offered, name))?,
            None => Vec::new(),
        };
        let mut extensions: Vec<_> = surface_extensions
            .iter()
            .map(|name| name.as_ptr())
            .collect();
        let mut flags = vk::InstanceCreateFlags::empty();
        // Without this, the loader hides drivers that translate to another API, such as MoltenVK.
        if offers(&offered, khr::portability_enumeration::NAME) {
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let has_debug_utils = validate || offers(&offered, ext::debug_utils::NAME);
        if has_debug_utils {
            extensions.push(ext::debug_utils::NAME.as_ptr());
        }
        if validate {
            require_validation_layer(&entry)?;
            layers.push(VALIDATION_LAYER.as_ptr());
            extensions.push(ext::validation_features::NAME.as_ptr());
        }

        let application = vk::ApplicationInfo::default()
            .application_name(c"farol")
            .engine_name(c"farol")
            .api_version(vk::API_VERSION_1_3);
        let mut info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions);
        let log = Log::new();
        // A messenger in this chain also receives messages about creating and destroying the instance.
        let mut messenger = log.messenger_info();
        let mut checks = vk::ValidationFeaturesEXT::default().enabled_validation_features(&[
            vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION,
        ]);
        if validate {
            info = info.push_next(&mut messenger).push_next(&mut checks);
        }
        // SAFETY: everything that `info` points to is alive, and the log is dropped after the instance.
        let raw = unsafe { entry.create_instance(&info, None) }.during("vkCreateInstance")?;
        let mut instance = Self {
            raw,
            has_debug_utils,
            surface_extensions,
            messenger: None,
            log,
            entry,
        };
        if validate {
            instance.create_messenger()?;
        }
        Ok(instance)
    }

    fn create_messenger(&mut self) -> Result<()> {
        let info = self.log.messenger_info();
        // SAFETY: the extension is enabled, and `drop` destroys the messenger before the log.
        let messenger = unsafe { self.debug_utils().create_debug_utils_messenger(&info, None) };
        self.messenger = Some(messenger.during("vkCreateDebugUtilsMessengerEXT")?);
        Ok(())
    }

    fn debug_utils(&self) -> ext::debug_utils::Instance {
        ext::debug_utils::Instance::new(&self.entry, &self.raw)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: devices and surfaces keep the instance alive, so none is left.
        unsafe {
            if let Some(messenger) = self.messenger {
                self.debug_utils()
                    .destroy_debug_utils_messenger(messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

pub(in crate::gpu) fn offers(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions
        .iter()
        .any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

fn require_validation_layer(entry: &ash::Entry) -> Result<()> {
    // SAFETY: the call has no preconditions.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }
        .during("vkEnumerateInstanceLayerProperties")?;
    let mut names = layers.iter().map(|layer| layer.layer_name_as_c_str());
    if names.any(|name| name == Ok(VALIDATION_LAYER)) {
        return Ok(());
    }
    let problem = "the Vulkan validation layer is not installed";
    let advice = loader::validation_layer_advice(std::env::consts::OS);
    Err(Error::new(ErrorKind::Unavailable, problem).with_remedy(advice))
}

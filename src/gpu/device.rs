//! The logical device, with its one queue, its allocator and its pipeline cache.

use std::ffi::{CStr, CString, c_void};
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex};

use ash::{ext, khr, vk};
use gpu_allocator::vulkan::Allocator;

use super::adapter::{Adapter, Capabilities, PARTS_OF_1_3};
use super::instance::Instance;
use super::memory;
use super::owned::{lock, with_c_name};
use super::pipeline_cache::PipelineCache;
use super::result::During;
use super::surface::{RawSurface, Window};
use crate::Result;

/// Which device to open, and how.
#[derive(Clone, Debug, Default)]
pub(crate) struct DeviceOptions {
    /// A device's number, or part of its name. Without one, the best is used.
    pub choice: Option<String>,
    /// Turns on the validation layer, with synchronization checks.
    pub validate: bool,
    /// Turns off every optional feature.
    pub fallback: bool,
}

/// An open device. Everything made on it keeps it alive.
pub(crate) struct Device {
    pub capabilities: Capabilities,
    pub(super) raw: ash::Device,
    pub(super) physical: vk::PhysicalDevice,
    /// Draws, copies and presents. Vulkan lets one thread at a time use a queue.
    pub(super) queue: Mutex<vk::Queue>,
    pub(super) queue_family: u32,
    pub(super) allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(super) pipeline_cache: PipelineCache,
    pub(super) debug_utils: Option<ext::debug_utils::Device>,
    pub(super) instance: Instance,
}

impl Device {
    /// With a window, the device is one that can present to it.
    pub(crate) fn new(options: &DeviceOptions, window: Option<&dyn Window>) -> Result<Arc<Self>> {
        let instance = Instance::new(options.validate, window)?;
        let mut adapter = {
            // SAFETY: this trial surface is dropped here, before the instance and the window.
            let surface = window.map(|window| unsafe { RawSurface::new(&instance, window) });
            let mut adapters = Adapter::all(&instance, surface.transpose()?.as_ref())?;
            adapters.swap_remove(Adapter::choose(&adapters, options.choice.as_deref())?)
        };
        if options.fallback {
            adapter.capabilities.drop_optional();
        }

        let raw = open(&instance.raw, &adapter, window.is_some())?;
        let allocator = memory::allocator(&instance.raw, &raw, adapter.raw).inspect_err(|_| {
            // SAFETY: nothing has been made on the device yet.
            unsafe { raw.destroy_device(None) }
        })?;
        // SAFETY: `open` asked for one queue of this family.
        let queue = unsafe { raw.get_device_queue(adapter.queue_family, 0) };
        let device = Self {
            physical: adapter.raw,
            queue: Mutex::new(queue),
            queue_family: adapter.queue_family,
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            pipeline_cache: PipelineCache::load(&raw, &adapter.properties),
            debug_utils: (instance.has_debug_utils)
                .then(|| ext::debug_utils::Device::new(&instance.raw, &raw)),
            capabilities: adapter.capabilities,
            raw,
            instance,
        };
        device.name(queue, "graphics queue");
        Ok(Arc::new(device))
    }

    /// What images of `format` can do, with optimal tiling.
    pub(crate) fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        let instance = &self.instance.raw;
        // SAFETY: the physical device came from this instance.
        unsafe { instance.get_physical_device_format_properties(self.physical, format) }
            .optimal_tiling_features
    }

    /// Fails if the validation layer has said anything since the last call.
    pub(crate) fn check_validation(&self) -> Result<()> {
        self.instance.log.check()
    }

    /// Waits for all submitted work, before something that it may use is destroyed.
    pub(super) fn settle(&self) {
        let queue = lock(&self.queue);
        // SAFETY: the lock is held. A failure leaves no other way to wait, and a lost device has
        // stopped in any case.
        let _ = unsafe { self.raw.queue_wait_idle(*queue) };
    }

    /// Gives an object the name that RenderDoc and the validation layer show.
    pub(super) fn name(&self, object: impl vk::Handle, name: &str) {
        let Some(debug_utils) = &self.debug_utils else {
            return;
        };
        with_c_name(name, |name| {
            let info = vk::DebugUtilsObjectNameInfoEXT::default()
                .object_handle(object)
                .object_name(name);
            // SAFETY: objects are named as they are made, before another thread can see them.
            // One that cannot be named still works.
            let _ = unsafe { debug_utils.set_debug_utils_object_name(&info) };
        });
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every object holds an `Arc` of the device, so none is left, and `Commands` waits
        // for its work before it lets go. The cache and the allocator are not used again.
        unsafe {
            self.pipeline_cache.save_and_destroy(&self.raw);
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

fn open(instance: &ash::Instance, adapter: &Adapter, presents: bool) -> Result<ash::Device> {
    let capabilities = &adapter.capabilities;
    let features = vk::PhysicalDeviceFeatures::default()
        .full_draw_index_uint32(adapter.features.full_draw_index_uint32 == vk::TRUE)
        .sampler_anisotropy(capabilities.anisotropy.is_some());
    let mut rendering =
        vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let mut barriers = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let mut maintenance = vk::PhysicalDeviceMaintenance4Features::default().maintenance4(true);
    let mut demotion = vk::PhysicalDeviceShaderDemoteToHelperInvocationFeatures::default()
        .shader_demote_to_helper_invocation(true);
    let queues = [vk::DeviceQueueCreateInfo::default()
        .queue_family_index(adapter.queue_family)
        .queue_priorities(&[1.0])];
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_features(&features)
        .push_next(&mut rendering)
        .push_next(&mut barriers)
        .push_next(&mut maintenance)
        .push_next(&mut demotion);

    let mut extensions = Vec::new();
    if presents {
        extensions.push(khr::swapchain::NAME.as_ptr());
    }
    // In Vulkan 1.3 itself, this one has no switch.
    let mut dynamic_state =
        vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
    if adapter.hides_1_3 {
        extensions.extend(PARTS_OF_1_3.map(CStr::as_ptr));
        info = info.push_next(&mut dynamic_state);
    }
    // A portability driver makes parts of core Vulkan optional. Take back all that it has.
    let mut subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
    if adapter.is_portability_subset {
        let mut query = vk::PhysicalDeviceFeatures2::default().push_next(&mut subset);
        // SAFETY: the device has the extension that defines the chained structure.
        unsafe { instance.get_physical_device_features2(adapter.raw, &mut query) };
        extensions.push(khr::portability_subset::NAME.as_ptr());
        info = info.push_next(&mut subset);
    }
    let info = info.enabled_extension_names(&extensions);
    // SAFETY: the adapter has each feature and extension that is asked for.
    let device =
        unsafe { instance.create_device(adapter.raw, &info, None) }.during("vkCreateDevice")?;
    Ok(match adapter.hides_1_3 {
        true => with_extension_functions(instance, device.handle()),
        false => device,
    })
}

/// Loads the device's functions again. Where it has no `vkName`, it takes `vkNameKHR` or `vkNameEXT`.
fn with_extension_functions(instance: &ash::Instance, device: vk::Device) -> ash::Device {
    let address = |name: &CStr| {
        let function = ["", "KHR", "EXT"].into_iter().find_map(|suffix| {
            let name = CString::new([name.to_bytes(), suffix.as_bytes()].concat()).ok()?;
            // SAFETY: the device is this instance's.
            unsafe { instance.get_device_proc_addr(device, name.as_ptr()) }
        });
        function.map_or(std::ptr::null(), |function| function as *const c_void)
    };
    // SAFETY: a function has the same type as the one of the extension that it came from.
    unsafe { ash::Device::load_with(address, device) }
}

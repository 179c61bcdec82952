//! The logical device, with its one queue, its allocator and its pipeline cache.

use std::ffi::{CStr, CString, c_void};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use ash::{ext, khr, vk};
use gpu_allocator::vulkan::Allocator;

use super::adapter::{Adapter, Capabilities, EXTENSIONS_FOR_1_2, RAY_QUERY_EXTENSIONS};
use super::allocator::allocator;
use super::instance::Instance;
use super::pipeline_cache::PipelineCache;
use super::raw_surface::RawSurface;
use super::window_system::Window;
use crate::Result;
use crate::error::lock;
use crate::gpu::error::During;
use crate::gpu::util::with_c_name;

/// Which device to open, and how.
#[derive(Clone, Debug, Default)]
pub(crate) struct DeviceOptions {
    /// A device's number, or part of its name. Without one, the best is used.
    pub choice: Option<String>,
    /// Turns on the validation layer, with synchronization checks.
    pub validate: bool,
    /// Turns off every optional feature.
    pub fallback: bool,
    /// Turns off ray queries.
    pub without_ray_queries: bool,
}

/// The device's only queue, which draws, computes, copies and presents.
pub(in crate::gpu) struct Queue {
    pub raw: vk::Queue,
    /// The number of the latest submission. See `tracker`.
    pub last_submission: u64,
}

/// A logical device. Every object that is created on it keeps it alive.
pub(crate) struct Device {
    pub capabilities: Capabilities,
    pub(in crate::gpu) raw: ash::Device,
    pub(in crate::gpu) physical: vk::PhysicalDevice,
    /// Vulkan allows only one thread at a time to use a queue.
    queue: Mutex<Queue>,
    /// The number of the latest submission that is known to have finished.
    finished_submission: AtomicU64,
    pub(in crate::gpu) queue_family: u32,
    pub(in crate::gpu) allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(in crate::gpu) pipeline_cache: PipelineCache,
    pub(in crate::gpu) debug_utils: Option<ext::debug_utils::Device>,
    pub(in crate::gpu) acceleration: Option<khr::acceleration_structure::Device>,
    pub(in crate::gpu) instance: Instance,
}

impl Device {
    /// If a window is given, only devices that can present to it are considered.
    pub(crate) fn new(options: &DeviceOptions, window: Option<&dyn Window>) -> Result<Arc<Self>> {
        let instance = Instance::new(options.validate, window)?;
        let mut adapter = {
            // SAFETY: the surface belongs to this instance. It is needed only to choose a device,
            // and is dropped here, before the instance and the window.
            let mut adapters = unsafe {
                let surface = window.map(|window| RawSurface::new(&instance, window));
                Adapter::all(&instance, surface.transpose()?.as_ref())?
            };
            adapters.swap_remove(Adapter::choose(&adapters, options.choice.as_deref())?)
        };
        adapter.capabilities.ray_queries &= !options.without_ray_queries;
        if options.fallback {
            adapter.capabilities.drop_optional();
        }

        // SAFETY: the adapter belongs to this instance and is usable. `create_device` asks for one
        // queue of this family. If the allocator fails, nothing has been created on the device yet.
        let (raw, allocator, queue, pipeline_cache) = unsafe {
            let raw = create_device(&instance.raw, &adapter, window.is_some())?;
            let allocator = allocator(
                &instance.raw,
                &raw,
                adapter.raw,
                adapter.capabilities.ray_queries,
            )
            .inspect_err(|_| raw.destroy_device(None))?;
            let queue = raw.get_device_queue(adapter.queue_family, 0);
            let pipeline_cache = PipelineCache::load(&raw, &adapter.properties);
            (raw, allocator, queue, pipeline_cache)
        };
        let device = Self {
            physical: adapter.raw,
            queue: Mutex::new(Queue {
                raw: queue,
                last_submission: 0,
            }),
            finished_submission: AtomicU64::new(0),
            queue_family: adapter.queue_family,
            allocator: ManuallyDrop::new(Mutex::new(allocator)),
            pipeline_cache,
            debug_utils: (instance.has_debug_utils)
                .then(|| ext::debug_utils::Device::new(&instance.raw, &raw)),
            acceleration: (adapter.capabilities.ray_queries)
                .then(|| khr::acceleration_structure::Device::new(&instance.raw, &raw)),
            capabilities: adapter.capabilities,
            raw,
            instance,
        };
        // SAFETY: the queue belongs to the device, which no other thread has seen.
        unsafe { device.set_debug_name(queue, "graphics queue") };
        Ok(Arc::new(device))
    }

    /// The features that images of `format` support with optimal tiling.
    pub(crate) fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        self.format_properties(format).optimal_tiling_features
    }

    pub(in crate::gpu) fn format_properties(&self, format: vk::Format) -> vk::FormatProperties {
        // SAFETY: the physical device belongs to this instance.
        unsafe { (self.instance.raw).get_physical_device_format_properties(self.physical, format) }
    }

    /// Fails if the validation layer has reported anything since the last call.
    pub(crate) fn check_validation(&self) -> Result<()> {
        self.instance.log.check()
    }

    pub(in crate::gpu) fn lock_queue(&self) -> MutexGuard<'_, Queue> {
        lock(&self.queue)
    }

    /// Waits until all submitted work has finished.
    pub(in crate::gpu) fn wait_idle(&self) {
        let queue = self.lock_queue();
        // SAFETY: the queue is locked. An error is ignored: there is no other way to wait, and a
        // lost device has stopped working anyway.
        let _ = unsafe { self.raw.queue_wait_idle(queue.raw) };
        self.mark_finished(queue.last_submission);
    }

    /// Records that a submission has finished, and with it all earlier ones.
    pub(in crate::gpu) fn mark_finished(&self, submission: u64) {
        (self.finished_submission).fetch_max(submission, Ordering::Release);
    }

    pub(in crate::gpu) fn has_finished(&self, submission: u64) -> bool {
        submission <= self.finished_submission.load(Ordering::Acquire)
    }

    /// Gives an object the name that RenderDoc and the validation layer show.
    ///
    /// # Safety
    /// The object belongs to this device, and no other thread is using it.
    pub(in crate::gpu) unsafe fn set_debug_name(&self, object: impl vk::Handle, name: &str) {
        let Some(debug_utils) = &self.debug_utils else {
            return;
        };
        with_c_name(name, |name| {
            let info = vk::DebugUtilsObjectNameInfoEXT::default()
                .object_handle(object)
                .object_name(name);
            // SAFETY: the caller guarantees exclusive use of the object. An error is ignored, because
            // an object works without a name.
            let _ = unsafe { debug_utils.set_debug_utils_object_name(&info) };
        });
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every object holds an `Arc` of the device, so none is left, and `Commands` waits
        // for its work when it is dropped. The cache and the allocator are not used again.
        unsafe {
            self.pipeline_cache.save_and_destroy(&self.raw);
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

/// # Safety
/// The adapter is usable, and belongs to `instance`.
unsafe fn create_device(
    instance: &ash::Instance,
    adapter: &Adapter,
    presents: bool,
) -> Result<ash::Device> {
    let capabilities = &adapter.capabilities;
    let features = vk::PhysicalDeviceFeatures::default()
        .robust_buffer_access(adapter.features.robust_buffer_access == vk::TRUE)
        .full_draw_index_uint32(adapter.features.full_draw_index_uint32 == vk::TRUE)
        .fragment_stores_and_atomics(true)
        .large_points(capabilities.large_points)
        .vertex_pipeline_stores_and_atomics(capabilities.vertex_stores)
        .sampler_anisotropy(capabilities.anisotropy.is_some());
    let mut rendering =
        vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let mut barriers = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let queues = [vk::DeviceQueueCreateInfo::default()
        .queue_family_index(adapter.queue_family)
        .queue_priorities(&[1.0])];
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_features(&features)
        .push_next(&mut rendering)
        .push_next(&mut barriers);

    let mut extensions = Vec::new();
    if presents {
        extensions.push(khr::swapchain::NAME.as_ptr());
    }
    // Vulkan 1.3 always has extended dynamic state, but the extension must be switched on.
    let mut dynamic_state =
        vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
    if adapter.is_vulkan_1_2 {
        extensions.extend(EXTENSIONS_FOR_1_2.map(CStr::as_ptr));
        info = info.push_next(&mut dynamic_state);
    }
    // Vulkan 1.3 requires this feature. Under 1.2 it is an optional extension.
    let mut robust_images =
        vk::PhysicalDeviceImageRobustnessFeatures::default().robust_image_access(true);
    if !adapter.is_vulkan_1_2 {
        info = info.push_next(&mut robust_images);
    } else if adapter.has_image_robustness_extension {
        extensions.push(ext::image_robustness::NAME.as_ptr());
        info = info.push_next(&mut robust_images);
    }
    let mut queries = vk::PhysicalDeviceRayQueryFeaturesKHR::default().ray_query(true);
    let mut structures =
        vk::PhysicalDeviceAccelerationStructureFeaturesKHR::default().acceleration_structure(true);
    let mut addresses =
        vk::PhysicalDeviceBufferDeviceAddressFeatures::default().buffer_device_address(true);
    if capabilities.ray_queries {
        extensions.extend(RAY_QUERY_EXTENSIONS.map(CStr::as_ptr));
        info = (info.push_next(&mut queries).push_next(&mut structures)).push_next(&mut addresses);
    }
    // A portability driver such as MoltenVK makes parts of core Vulkan optional. Enable all it has.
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
    Ok(match adapter.is_vulkan_1_2 {
        // SAFETY: the device has just been created from this instance.
        true => unsafe { with_extension_functions(instance, device.handle()) },
        false => device,
    })
}

/// Loads the functions of a Vulkan 1.2 device, using `vkNameKHR` or `vkNameEXT` where there is no
/// `vkName`. The rest of this layer can then call the Vulkan 1.3 names on any device.
///
/// # Safety
/// The device belongs to `instance`.
unsafe fn with_extension_functions(instance: &ash::Instance, device: vk::Device) -> ash::Device {
    let address = |name: &CStr| {
        let function = ["", "KHR", "EXT"].into_iter().find_map(|suffix| {
            let name = CString::new([name.to_bytes(), suffix.as_bytes()].concat()).ok()?;
            // SAFETY: the caller guarantees that the device belongs to the instance.
            unsafe { instance.get_device_proc_addr(device, name.as_ptr()) }
        });
        function.map_or(std::ptr::null(), |function| function as *const c_void)
    };
    // SAFETY: a core function has the same signature as the extension function that it replaced.
    unsafe { ash::Device::load_with(address, device) }
}

//! One owner for each Vulkan handle, which names it and destroys it.

use std::ffi::CStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk;

use super::Device;

/// Keeps something alive, whatever it is.
pub(super) type Keep = Arc<dyn Send + Sync>;

/// A handle that a device destroys.
pub(super) trait Destroy: vk::Handle + Copy + Send + Sync + 'static {
    /// # Safety
    /// The handle came from `device`, and nothing uses it now or later.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($handle:ident => $call:ident,)*) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller promises what Vulkan asks.
                unsafe { device.$call(self, None) }
            }
        }
    )*};
}

destroyed_by! {
    Buffer => destroy_buffer,
    BufferView => destroy_buffer_view,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    Fence => destroy_fence,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineLayout => destroy_pipeline_layout,
    QueryPool => destroy_query_pool,
    Sampler => destroy_sampler,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}

/// The only owner of a handle. A handle is wrapped as soon as it is made, so a failure of the next
/// step leaks nothing.
pub(super) struct Owned<H: Destroy> {
    pub raw: H,
    pub device: Arc<Device>,
}

impl<H: Destroy> Owned<H> {
    /// Takes over `raw`, which `device` has just made.
    pub(super) fn new(device: &Arc<Device>, name: &str, raw: H) -> Self {
        device.name(raw, name);
        Self {
            raw,
            device: device.clone(),
        }
    }

    /// Lets many hold the handle. What it `needs` is dropped after it.
    pub(super) fn share(self, needs: impl Send + Sync + 'static) -> Shared<H> {
        Shared {
            raw: self.raw,
            keep: Arc::new((self, needs)),
        }
    }
}

impl<H: Destroy> Drop for Owned<H> {
    fn drop(&mut self) {
        // SAFETY: whatever uses the handle, on the host or the device, keeps this owner alive.
        unsafe { self.raw.destroy(&self.device.raw) }
    }
}

/// A handle that is valid as long as any copy of `keep` lives.
#[derive(Clone)]
pub(super) struct Shared<H> {
    pub raw: H,
    pub keep: Keep,
}

/// Locks even after a panic elsewhere, so that destructors still free what they own.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lends `name` as a C string, without allocating. A very long one is cut short.
pub(super) fn with_c_name(name: &str, borrower: impl FnOnce(&CStr)) {
    let mut bytes = [0; 256];
    let length = name.floor_char_boundary(bytes.len() - 1);
    bytes[..length].copy_from_slice(&name.as_bytes()[..length]);
    borrower(CStr::from_bytes_until_nul(&bytes).unwrap_or_default());
}

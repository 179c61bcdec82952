//! RAII ownership of Vulkan handles: each has one owner, which gives it a debug name and destroys it.

use std::sync::Arc;

use ash::vk;

use super::Device;

/// A reference whose only purpose is to delay the destruction of an object, of any type.
pub(super) type KeepAlive = Arc<dyn Send + Sync>;

/// A type of handle that has a `vkDestroy...` function.
pub(super) trait Destroy: vk::Handle + Copy + Send + Sync + 'static {
    /// # Safety
    /// The handle came from `device`, and nothing uses it now or later.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($handle:ident => $call:ident,)*) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller guarantees that the handle is the device's, and is unused.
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

/// The sole owner of a handle. Wrap a handle as soon as it is created, so that it does not leak if a
/// later step fails.
pub(super) struct Owned<H: Destroy> {
    pub raw: H,
    pub device: Arc<Device>,
}

impl<H: Destroy> Owned<H> {
    /// # Safety
    /// `device` has just created `raw`, and nothing else will destroy it.
    pub(super) unsafe fn new(device: &Arc<Device>, name: &str, raw: H) -> Self {
        // SAFETY: the handle is the device's, and no other thread has seen it yet.
        unsafe { device.set_debug_name(raw, name) };
        Self {
            raw,
            device: device.clone(),
        }
    }

    /// Makes the handle reference-counted. Its `dependencies`, such as an image's memory, are dropped
    /// after it has been destroyed.
    pub(super) fn share(self, dependencies: impl Send + Sync + 'static) -> Shared<H> {
        Shared {
            raw: self.raw,
            device: self.device.raw.handle(),
            keep_alive: Arc::new((self, dependencies)),
        }
    }
}

impl<H: Destroy> Drop for Owned<H> {
    fn drop(&mut self) {
        // SAFETY: every object and command buffer that uses the handle keeps this owner alive.
        unsafe { self.raw.destroy(&self.device.raw) }
    }
}

/// A reference-counted handle. It is valid for as long as any clone of `keep_alive` exists.
#[derive(Clone)]
pub(super) struct Shared<H> {
    pub raw: H,
    pub device: vk::Device,
    pub keep_alive: KeepAlive,
}

impl<H: Copy> Shared<H> {
    /// The raw handle, for a call on `device`.
    ///
    /// # Panics
    /// If the object was created on another device.
    #[track_caller]
    pub(super) fn raw_on(&self, device: &Device) -> H {
        assert!(
            self.device == device.raw.handle(),
            "the object belongs to another device"
        );
        self.raw
    }
}

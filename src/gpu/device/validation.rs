//! Collects the validation layer's messages, so that any message becomes an error.

use std::ffi::c_void;
use std::sync::Mutex;

use ash::vk;

use crate::error::lock;
use crate::{Error, ErrorKind, Result};

/// Messages that nobody had read when their instance was destroyed. The layer reports leaked objects
/// only at that point, when there is no `Device` left to hold the messages.
static AT_TEARDOWN: Mutex<Messages> = Mutex::new(Messages::NONE);

/// Fails if a device that has been dropped left any unread validation messages.
pub(crate) fn check_teardown() -> Result<()> {
    lock(&AT_TEARDOWN).take()
}

/// The first message and a count. One mistake is usually reported in every frame and causes further
/// messages, so the later ones add little.
struct Messages {
    first: Option<String>,
    count: usize,
}

impl Messages {
    const NONE: Self = Self {
        first: None,
        count: 0,
    };

    fn add(&mut self, text: String, count: usize) {
        self.first.get_or_insert(text);
        self.count += count;
    }

    fn take(&mut self) -> Result<()> {
        let Self { first, count } = std::mem::replace(self, Self::NONE);
        let Some(first) = first else { return Ok(()) };
        let problem = format!("validation message 1 of {count}: {first}");
        Err(Error::new(ErrorKind::Vulkan, problem)
            .with_remedy("This is a fault in farol or in the driver. Please report it."))
    }
}

/// The messages of one instance.
pub(in crate::gpu) struct Log(Mutex<Messages>);

impl Log {
    /// The log is boxed because the layer keeps a pointer to it, so it must not move.
    pub(in crate::gpu) fn new() -> Box<Self> {
        Box::new(Self(Mutex::new(Messages::NONE)))
    }

    /// Fails if there was a message since the last call.
    pub(in crate::gpu) fn check(&self) -> Result<()> {
        lock(&self.0).take()
    }

    /// Describes a debug messenger that writes to this log. The log must outlive the messenger.
    pub(in crate::gpu) fn messenger_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        use vk::DebugUtilsMessageTypeFlagsEXT as Type;
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Type::VALIDATION | Type::PERFORMANCE)
            .pfn_user_callback(Some(receive))
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let mut unread = lock(&self.0);
        if let Some(first) = unread.first.take() {
            lock(&AT_TEARDOWN).add(first, unread.count);
        }
    }
}

unsafe extern "system" fn receive(
    _severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _types: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    log: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer's data and strings are valid during the call, and `log` is the pointer
    // that `messenger_info` gave, to a log that outlives the messenger.
    let (id, text, log) = unsafe {
        let data = &*data;
        let log = &*log.cast::<Log>();
        (
            data.message_id_name_as_c_str(),
            data.message_as_c_str(),
            log,
        )
    };
    // The loader warns about every installed driver and layer, even unused ones, so it is ignored.
    if id != Some(c"Loader Message") {
        let text = text.unwrap_or_default().to_string_lossy();
        lock(&log.0).add(text.replace('\n', " "), 1);
    }
    vk::FALSE
}

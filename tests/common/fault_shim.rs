//! A stand-in for `libvulkan.so.1` that passes calls to the real one, and makes chosen ones fail.
//!
//! `faults.rs` uses it. It talks to the test through two files in `$FAULTS_FOLDER`:
//!
//! - `order` holds `CALL N CODE`: the Nth call of that name from now, or of any name for `*`, is
//!   to give that `VkResult`. The shim deletes the file once it has read it.
//! - `log` gains a line for each call that can fail, each that did, and each object made or
//!   destroyed.

#![allow(non_snake_case, reason = "functions have Vulkan's names")]

mod shim_loader;

use std::io::Write;
use std::mem::transmute;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};
use std::{env, fs};

use shim_loader::Word;

const SUCCESS: i32 = 0;
const DEVICE_LOST: i32 = -4;

struct Order {
    call: String,
    countdown: usize,
    code: i32,
}

struct Shim {
    folder: PathBuf,
    log: fs::File,
    order: Option<Order>,
    device_is_lost: bool,
}

static SHIM: LazyLock<Mutex<Shim>> = LazyLock::new(|| {
    let folder = PathBuf::from(env::var_os("FAULTS_FOLDER").unwrap());
    let log = fs::File::options()
        .create(true)
        .append(true)
        .open(folder.join("log"));
    Mutex::new(Shim {
        folder,
        log: log.unwrap(),
        order: None,
        device_is_lost: false,
    })
});

impl Shim {
    fn note(&mut self, event: &str, name: &str) {
        self.log
            .write_all(format!("{event} {name}\n").as_bytes())
            .unwrap();
    }

    /// The failure that this call is to give, if any.
    fn verdict(&mut self, call: &str) -> Option<i32> {
        self.note("call", call);
        if let Ok(text) = fs::read_to_string(self.folder.join("order")) {
            fs::remove_file(self.folder.join("order")).unwrap();
            let words: Vec<_> = text.split(' ').collect();
            self.order = Some(Order {
                call: words[0].to_owned(),
                countdown: words[1].parse().unwrap(),
                code: words[2].parse().unwrap(),
            });
        }
        if let Some(order) = &mut self.order
            && (order.call == "*" || order.call == call)
        {
            order.countdown -= 1;
        }
        if let Some(order) = self.order.take_if(|order| order.countdown == 0) {
            self.note("failed", call);
            self.device_is_lost = order.code == DEVICE_LOST;
            return Some(order.code);
        }
        // A lost device stays lost, though only calls that need its queue say so.
        self.device_is_lost &= call != "vkCreateDevice";
        let needs_queue = call.starts_with("vkQueue") || call == "vkWaitForFences";
        (self.device_is_lost && needs_queue).then_some(DEVICE_LOST)
    }
}

/// The kind of object that a call makes or destroys, and which of the two it does.
fn object_event(call: &str) -> Option<(&'static str, &str)> {
    let (event, kind) = match call {
        "vkAllocateMemory" => ("made", "Memory"),
        "vkFreeMemory" => ("destroyed", "Memory"),
        "vkCreateGraphicsPipelines" | "vkCreateComputePipelines" => ("made", "Pipeline"),
        // The renderer allocates and frees these one at a time.
        "vkAllocateDescriptorSets" => ("made", "DescriptorSet"),
        "vkFreeDescriptorSets" => ("destroyed", "DescriptorSet"),
        _ => match call.strip_prefix("vkCreate") {
            Some(kind) => ("made", kind),
            None => ("destroyed", call.strip_prefix("vkDestroy")?),
        },
    };
    Some((
        event,
        if kind.ends_with("SurfaceKHR") {
            "SurfaceKHR"
        } else {
            kind
        },
    ))
}

fn intercept(call: &str, real: impl FnOnce() -> i32) -> i32 {
    let event = object_event(call);
    let destroys = matches!(event, Some(("destroyed", _)));
    if !destroys && let Some(code) = SHIM.lock().unwrap().verdict(call) {
        // When a device is lost its work stops, so that its objects may be destroyed.
        if code == DEVICE_LOST && call.contains("Wait") {
            real();
        }
        return code;
    }
    let code = real();
    if let Some((event, kind)) = event
        && (destroys || code == SUCCESS)
    {
        SHIM.lock().unwrap().note(event, kind);
    }
    code
}

/// Defines `wrapped`, which swaps the address of each listed function for its wrapper's.
macro_rules! wrap {
    ($($arguments:tt -> $result:ty: $($name:ident)*;)*) => {
        fn wrapped(name: &str, address: Word) -> Word {
            match name {
                $($(stringify!($name) => wrap!(@one $name $arguments $result, address),)*)*
                _ => address,
            }
        }
    };
    (@one $name:ident ($($argument:ident)*) $result:ty, $address:ident) => {{
        type Function = unsafe extern "system" fn($($argument: Word),*) -> $result;
        static REAL: AtomicUsize = AtomicUsize::new(0);
        unsafe extern "system" fn $name($($argument: Word),*) -> i32 {
            intercept(stringify!($name), || {
                // SAFETY: the address is that of the real function, which gets the same arguments.
                unsafe { transmute::<Word, Function>(REAL.load(Ordering::Relaxed))($($argument),*) }
                    .code()
            })
        }
        REAL.store($address, Ordering::Relaxed);
        $name as *const () as Word
    }};
}

/// Lets functions that return nothing be wrapped as those that return a `VkResult` are.
trait Outcome {
    fn code(self) -> i32;
}

impl Outcome for i32 {
    fn code(self) -> i32 {
        self
    }
}

impl Outcome for () {
    fn code(self) -> i32 {
        SUCCESS
    }
}

wrap! {
    (a) -> i32: vkEndCommandBuffer vkQueueWaitIdle vkDeviceWaitIdle;
    (a b) -> i32: vkEnumerateInstanceLayerProperties vkBeginCommandBuffer vkQueuePresentKHR
        vkSetDebugUtilsObjectNameEXT;
    (a b c) -> i32: vkEnumerateInstanceExtensionProperties vkCreateInstance
        vkEnumeratePhysicalDevices vkAllocateCommandBuffers vkAllocateDescriptorSets vkResetFences
        vkResetCommandPool vkGetPhysicalDeviceSurfaceCapabilitiesKHR;
    (a b c d) -> i32: vkEnumerateDeviceExtensionProperties vkCreateDevice vkAllocateMemory
        vkBindBufferMemory vkBindImageMemory vkCreateBuffer vkCreateBufferView vkCreateImage
        vkCreateImageView vkCreateSampler vkCreateCommandPool vkCreateDescriptorPool
        vkCreateDescriptorSetLayout vkCreateFence vkCreateSemaphore vkCreatePipelineCache
        vkCreatePipelineLayout vkCreateQueryPool vkCreateShaderModule vkCreateSwapchainKHR
        vkCreateDebugUtilsMessengerEXT vkCreateXlibSurfaceKHR vkCreateXcbSurfaceKHR
        vkCreateWaylandSurfaceKHR vkGetPipelineCacheData vkQueueSubmit2 vkFreeDescriptorSets
        vkGetSwapchainImagesKHR vkGetPhysicalDeviceSurfaceSupportKHR
        vkGetPhysicalDeviceSurfaceFormatsKHR vkGetPhysicalDeviceSurfacePresentModesKHR;
    (a b c d e) -> i32: vkWaitForFences;
    (a b c d e f) -> i32: vkMapMemory vkCreateGraphicsPipelines vkCreateComputePipelines
        vkAcquireNextImageKHR;
    (a b c d e f g h) -> i32: vkGetQueryPoolResults;
    (a b) -> (): vkDestroyInstance vkDestroyDevice;
    (a b c) -> (): vkFreeMemory vkDestroyBuffer vkDestroyBufferView vkDestroyImage
        vkDestroyImageView vkDestroySampler vkDestroyCommandPool vkDestroyDescriptorPool
        vkDestroyDescriptorSetLayout vkDestroyFence vkDestroySemaphore vkDestroyPipeline
        vkDestroyPipelineCache vkDestroyPipelineLayout vkDestroyQueryPool vkDestroyShaderModule
        vkDestroySwapchainKHR vkDestroySurfaceKHR vkDestroyDebugUtilsMessengerEXT;
}

//! The entry point of a shim, which is a stand-in for `libvulkan.so.1`.
//!
//! A program asks the loader for the address of each Vulkan function. This asks the real loader, and
//! lets the shim's own `wrapped(name, address)` answer with another address.

use std::env;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::LazyLock;

/// On a 64-bit machine, every argument of the wrapped calls is passed as one integer word.
pub type Word = usize;
type GetProcAddr = unsafe extern "system" fn(Word, *const c_char) -> Word;

const RTLD_NOW: c_int = 2;

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> Option<GetProcAddr>;
}

static LOADER: LazyLock<[GetProcAddr; 2]> = LazyLock::new(|| {
    let path = CString::new(env::var("SHIM_REAL_LOADER").unwrap()).unwrap();
    // SAFETY: the path is the real loader's, which exports both functions with this type.
    unsafe {
        let loader = dlopen(path.as_ptr(), RTLD_NOW);
        [c"vkGetInstanceProcAddr", c"vkGetDeviceProcAddr"]
            .map(|name| dlsym(loader, name.as_ptr()).unwrap())
    }
});

/// # Safety
/// The arguments are valid for `real`.
unsafe fn look_up(real: GetProcAddr, owner: Word, name: *const c_char) -> Word {
    // SAFETY: the caller promises it.
    let (address, name) = unsafe { (real(owner, name), CStr::from_ptr(name)) };
    match name.to_str().unwrap() {
        _ if address == 0 => 0,
        "vkGetDeviceProcAddr" => get_device_proc_addr as *const () as Word,
        name => crate::wrapped(name, address),
    }
}

/// # Safety
/// As in Vulkan.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkGetInstanceProcAddr(instance: Word, name: *const c_char) -> Word {
    // SAFETY: the arguments are passed on as they came.
    unsafe { look_up(LOADER[0], instance, name) }
}

unsafe extern "system" fn get_device_proc_addr(device: Word, name: *const c_char) -> Word {
    // SAFETY: the arguments are passed on as they came.
    unsafe { look_up(LOADER[1], device, name) }
}

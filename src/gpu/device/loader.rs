//! Finds the Vulkan loader, and says how to install what is missing on each operating system.

use std::env;
use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Result};

/// Opens the loader from the system's search path, or else from a folder where an installer puts it.
pub(in crate::gpu) fn load() -> Result<ash::Entry> {
    // SAFETY: the library is the system's Vulkan loader, which is made to be loaded by any program.
    let entry = unsafe { ash::Entry::load() }.or_else(|cause| {
        let sdk = env::var_os("VULKAN_SDK").map(PathBuf::from);
        let paths = other_paths(env::consts::OS, sdk.as_deref(), env::home_dir().as_deref());
        // SAFETY: as above. MoltenVK has the loader's entry points too.
        let found = (paths.iter()).find_map(|path| unsafe { ash::Entry::load_from(path) }.ok());
        found.ok_or(cause)
    });
    entry.map_err(|cause| {
        let problem = format!("the Vulkan loader was not found: {cause}");
        Error::new(ErrorKind::Unavailable, problem).with_remedy(driver_advice(env::consts::OS))
    })
}

/// Where the loader may be when it is not on the search path, most specific first.
pub(in crate::gpu) fn other_paths(
    os: &str,
    sdk: Option<&Path>,
    home: Option<&Path>,
) -> Vec<PathBuf> {
    let sdk_folder = sdk.map(|sdk| sdk.join("lib"));
    if os != "macos" {
        let loader = sdk_folder.map(|folder| folder.join("libvulkan.so.1"));
        return loader.filter(|_| os != "windows").into_iter().collect();
    }
    // macOS has no Vulkan of its own, and `dlopen` searches none of these folders. They belong to
    // Homebrew on Apple silicon, to Homebrew on Intel and the SDK's global install, and to MacPorts.
    let packages = ["/opt/homebrew/lib", "/usr/local/lib", "/opt/local/lib"].map(PathBuf::from);
    let folders: Vec<_> = (sdk_folder.into_iter())
        .chain(packages)
        .chain(home.map(macos_sdk_folders).unwrap_or_default())
        .collect();
    // Without a loader, MoltenVK can be used directly, though with no validation layer.
    ["libvulkan.1.dylib", "libMoltenVK.dylib"]
        .iter()
        .flat_map(|name| folders.iter().map(move |folder| folder.join(name)))
        .collect()
}

/// The library folders of the SDKs in `~/VulkanSDK`, newest version first.
fn macos_sdk_folders(home: &Path) -> Vec<PathBuf> {
    let entries = home.join("VulkanSDK").read_dir().into_iter().flatten();
    let mut versions: Vec<_> = entries.flatten().collect();
    versions.sort_by_cached_key(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        let numbers = name.split('.').map(|number| number.parse().unwrap_or(0));
        std::cmp::Reverse(numbers.collect::<Vec<u32>>())
    });
    (versions.iter().map(|entry| entry.path().join("macOS/lib"))).collect()
}

/// How to get a Vulkan driver. `os` is a value of [`env::consts::OS`].
pub(in crate::gpu) fn driver_advice(os: &str) -> &'static str {
    match os {
        "macos" => {
            "Install MoltenVK and the loader with `brew install molten-vk vulkan-loader`, \
             or install the Vulkan SDK from vulkan.lunarg.com."
        }
        "windows" => {
            "Install the latest driver from your graphics card's maker. It includes Vulkan."
        }
        _ => {
            "Install or update your graphics card's Vulkan driver. Mesa has one that needs no card: \
             `sudo apt install libvulkan1 mesa-vulkan-drivers` on Debian and Ubuntu, \
             `sudo dnf install vulkan-loader mesa-vulkan-drivers` on Fedora, \
             `sudo pacman -S vulkan-icd-loader vulkan-swrast` on Arch."
        }
    }
}

/// How to get the validation layer.
pub(in crate::gpu) fn validation_layer_advice(os: &str) -> &'static str {
    match os {
        "macos" | "windows" => "Install the Vulkan SDK from vulkan.lunarg.com.",
        _ => {
            "Install the Vulkan SDK, or the package `vulkan-validationlayers` on Debian and Ubuntu, \
             or `vulkan-validation-layers` on Fedora and Arch."
        }
    }
}

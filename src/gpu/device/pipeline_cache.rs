//! The pipeline cache, which keeps compiled pipelines on disk from one run to the next.
//!
//! The cache only saves time, so every failure here is ignored. The file carries a checksum, because
//! drivers trust the data that they are given, and some crash if it is damaged.

use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::{env, fs};

use ash::vk;

use crate::files::write_atomically;

/// A cache that has grown past this many bytes is discarded.
const MAX_BYTES: usize = 64 << 20;

pub(in crate::gpu) struct PipelineCache {
    /// Null if the cache could not be created. Vulkan accepts a null handle to mean no cache.
    pub raw: vk::PipelineCache,
    file: Option<PathBuf>,
    loaded_checksum: [u8; 8],
}

impl PipelineCache {
    /// # Safety
    /// `device` is alive, and `properties` describes it.
    pub(in crate::gpu) unsafe fn load(
        device: &ash::Device,
        properties: &vk::PhysicalDeviceProperties,
    ) -> Self {
        let name = format!(
            "pipelines-{:x}-{:x}-{:032x}.bin",
            properties.vendor_id,
            properties.device_id,
            u128::from_be_bytes(properties.pipeline_cache_uuid)
        );
        let file = cache_folder().map(|folder| folder.join("farol").join(name));
        let stored = file.as_ref().and_then(|file| fs::read(file).ok());
        let data = stored.as_deref().and_then(verified).unwrap_or_default();
        let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
        Self {
            // SAFETY: the data is empty, or is exactly what this device and driver saved earlier.
            raw: unsafe { device.create_pipeline_cache(&info, None) }.unwrap_or_default(),
            file,
            loaded_checksum: checksum(data),
        }
    }

    /// # Safety
    /// `device` created the cache, and the cache is not used again.
    pub(in crate::gpu) unsafe fn save_and_destroy(&self, device: &ash::Device) {
        if self.raw == vk::PipelineCache::null() {
            return;
        }
        // SAFETY: the caller guarantees that the cache is this device's, and is no longer used.
        let data = unsafe {
            let data = device.get_pipeline_cache_data(self.raw);
            device.destroy_pipeline_cache(self.raw, None);
            data
        };
        if let (Ok(data), Some(file)) = (data, &self.file)
            && checksum(&data) != self.loaded_checksum
            && file
                .parent()
                .is_some_and(|folder| fs::create_dir_all(folder).is_ok())
        {
            let _ = write_atomically(file, &[&checksum(&data)[..], &data].concat());
        }
    }
}

fn cache_folder() -> Option<PathBuf> {
    let folder = |variable: &str| {
        let path = PathBuf::from(env::var_os(variable)?);
        path.is_absolute().then_some(path)
    };
    if cfg!(windows) {
        folder("LOCALAPPDATA")
    } else if cfg!(target_os = "macos") {
        Some(folder("HOME")?.join("Library/Caches"))
    } else {
        folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))
    }
}

fn checksum(data: &[u8]) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    hasher.write(data);
    hasher.finish().to_le_bytes()
}

/// Returns the driver's data from a cache file, if its checksum matches.
fn verified(stored: &[u8]) -> Option<&[u8]> {
    let (expected, data) = stored.split_first_chunk()?;
    (data.len() <= MAX_BYTES && checksum(data) == *expected).then_some(data)
}

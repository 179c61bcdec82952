//! Physical devices: what each one supports, and which one to use.

use std::ffi::CStr;

use ash::vk::SubgroupFeatureFlags as Operations;
use ash::{ext, khr, vk};

use super::instance::{Instance, offers};
use super::raw_surface::RawSurface;
use crate::gpu::error::{During, driver_unavailable};
use crate::{Error, Result};

/// The parts of Vulkan 1.3 that farol needs. A Vulkan 1.2 device can offer them as these extensions.
pub(in crate::gpu) const EXTENSIONS_FOR_1_2: [&CStr; 3] = [
    khr::dynamic_rendering::NAME,
    khr::synchronization2::NAME,
    ext::extended_dynamic_state::NAME,
];

/// What ray queries need beyond Vulkan 1.2.
pub(in crate::gpu) const RAY_QUERY_EXTENSIONS: [&CStr; 3] = [
    khr::ray_query::NAME,
    khr::acceleration_structure::NAME,
    khr::deferred_host_operations::NAME,
];

/// A device's name and limits, and the optional features that farol may use on it.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    pub name: String,
    pub driver: String,
    pub driver_id: vk::DriverId,
    /// Whether the device is a software rasterizer that runs on the CPU.
    pub is_software: bool,
    /// Whether it is a card with memory of its own.
    pub is_discrete: bool,
    /// In the driver's own encoding.
    pub driver_version: u32,
    pub limits: vk::PhysicalDeviceLimits,
    /// The size of the largest buffer that can be allocated, in bytes.
    pub largest_buffer: u64,
    /// Whether fragment shaders have subgroup quad and shuffle operations.
    pub quad_operations: bool,
    /// Whether they have votes, ballots and arithmetic over the whole subgroup.
    pub subgroup_operations: bool,
    /// How many invocations a subgroup has.
    pub subgroup_size: u32,
    /// Whether shaders may read buffers through texel buffer views.
    pub texel_fetch: bool,
    /// Whether vertex shaders may write to storage buffers.
    pub vertex_stores: bool,
    /// Whether shaders can trace rays through acceleration structures.
    pub ray_queries: bool,
    /// Whether a point can be larger than one pixel.
    pub large_points: bool,
    /// The greatest anisotropy that a sampler may ask for.
    pub anisotropy: Option<f32>,
    /// How many bits of a timestamp count. Zero if the queue has no timestamps.
    pub timestamp_bits: u32,
}

impl Capabilities {
    /// Turns off the optional features, for `--fallback`. Vertex stores stay on, because without
    /// them one driver could lose shadows in silence. Large points stay on too, because no other way of
    /// drawing them exists.
    pub(in crate::gpu) fn drop_optional(&mut self) {
        self.quad_operations = false;
        self.subgroup_operations = false;
        self.texel_fetch = false;
        self.ray_queries = false;
        self.anisotropy = None;
        self.timestamp_bits = 0;
    }
}

/// A physical device.
#[derive(Clone, Debug)]
pub(crate) struct Adapter {
    pub capabilities: Capabilities,
    pub properties: vk::PhysicalDeviceProperties,
    /// Why farol cannot use it, if it cannot.
    pub unusable: Option<String>,
    pub(in crate::gpu) raw: vk::PhysicalDevice,
    pub(in crate::gpu) features: vk::PhysicalDeviceFeatures,
    pub(in crate::gpu) queue_family: u32,
    pub(in crate::gpu) is_portability_subset: bool,
    pub(in crate::gpu) has_image_robustness_extension: bool,
    /// Whether the device has only Vulkan 1.2, and so needs [`EXTENSIONS_FOR_1_2`].
    pub(in crate::gpu) is_vulkan_1_2: bool,
}

/// Lists every device. Its index in the list is the number that `--device` takes.
pub(crate) fn list_adapters() -> Result<Vec<Adapter>> {
    // SAFETY: there is no surface.
    unsafe { Adapter::all(&Instance::new(false, None)?, None) }
}

impl Adapter {
    /// If a surface is given, a device that cannot present to it is marked unusable.
    ///
    /// # Safety
    /// The surface belongs to `instance`.
    pub(in crate::gpu) unsafe fn all(
        instance: &Instance,
        surface: Option<&RawSurface>,
    ) -> Result<Vec<Self>> {
        // SAFETY: the instance is alive.
        let devices = unsafe { instance.raw.enumerate_physical_devices() }
            .during("vkEnumeratePhysicalDevices")?;
        if devices.is_empty() {
            return Err(driver_unavailable("no Vulkan device was found"));
        }
        devices
            .into_iter()
            // SAFETY: the device and the surface belong to this instance.
            .map(|raw| unsafe { Self::query(&instance.raw, raw, surface) })
            .collect()
    }

    /// # Safety
    /// The device and the surface belong to `instance`.
    unsafe fn query(
        instance: &ash::Instance,
        raw: vk::PhysicalDevice,
        surface: Option<&RawSurface>,
    ) -> Result<Self> {
        // SAFETY: the device came from this instance.
        let (properties, features, families, extensions) = unsafe {
            (
                instance.get_physical_device_properties(raw),
                instance.get_physical_device_features(raw),
                instance.get_physical_device_queue_family_properties(raw),
                instance.enumerate_device_extension_properties(raw),
            )
        };
        let extensions = extensions.during("vkEnumerateDeviceExtensionProperties")?;

        let mut queue = None;
        for (index, family) in (0..).zip(&families) {
            // SAFETY: the device has this family, and shares its instance with the surface.
            let presents = |surface: &RawSurface| unsafe { surface.is_supported_by(raw, index) };
            // A device that can draw has at least one family that can also compute.
            if (family.queue_flags).contains(vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE)
                && surface.map_or(Ok(true), presents)?
            {
                queue = Some((index, family.timestamp_valid_bits));
                break;
            }
        }
        // RenderDoc also reports some 1.3 devices as 1.2, lavapipe among them.
        let is_vulkan_1_2 = properties.api_version < vk::API_VERSION_1_3;
        let missing = (EXTENSIONS_FOR_1_2.iter()).find(|name| !offers(&extensions, name));
        let unusable = if properties.api_version < vk::API_VERSION_1_2 {
            Some("it does not have Vulkan 1.2".to_owned())
        } else if let (true, Some(name)) = (is_vulkan_1_2, missing) {
            Some(format!(
                "it has neither Vulkan 1.3 nor {}",
                name.to_string_lossy()
            ))
        } else if features.fragment_stores_and_atomics != vk::TRUE {
            Some("its fragment shaders cannot write to buffers".to_owned())
        } else if surface.is_some()
            && (queue.is_none() || !offers(&extensions, khr::swapchain::NAME))
        {
            Some("it cannot draw to this window".to_owned())
        } else if queue.is_none() {
            Some("it has no graphics queue".to_owned())
        } else {
            None
        };
        let (queue_family, timestamp_bits) = queue.unwrap_or_default();

        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut subgroups = vk::PhysicalDeviceSubgroupProperties::default();
        let mut memory = vk::PhysicalDeviceMaintenance3Properties::default();
        let mut buffers =
            vk::PhysicalDeviceMaintenance4Properties::default().max_buffer_size(u64::MAX);
        if properties.api_version >= vk::API_VERSION_1_2 {
            let mut all = vk::PhysicalDeviceProperties2::default()
                .push_next(&mut driver)
                .push_next(&mut subgroups)
                .push_next(&mut memory);
            if properties.api_version >= vk::API_VERSION_1_3 {
                all = all.push_next(&mut buffers);
            }
            // SAFETY: the device's version has the call and these structures.
            unsafe { instance.get_physical_device_properties2(raw, &mut all) };
        }
        let mut queries = vk::PhysicalDeviceRayQueryFeaturesKHR::default();
        let mut structures = vk::PhysicalDeviceAccelerationStructureFeaturesKHR::default();
        let mut addresses = vk::PhysicalDeviceBufferDeviceAddressFeatures::default();
        if unusable.is_none() && (RAY_QUERY_EXTENSIONS.iter()).all(|name| offers(&extensions, name))
        {
            let mut all = vk::PhysicalDeviceFeatures2::default()
                .push_next(&mut queries)
                .push_next(&mut structures)
                .push_next(&mut addresses);
            // SAFETY: the device has Vulkan 1.2, and the extensions that define these structures.
            unsafe { instance.get_physical_device_features2(raw, &mut all) };
        }
        let for_rays = [
            queries.ray_query,
            structures.acceleration_structure,
            addresses.buffer_device_address,
        ];
        let in_fragments = |operations| {
            (subgroups.supported_operations).contains(Operations::BASIC | operations)
                && (subgroups.supported_stages).contains(vk::ShaderStageFlags::FRAGMENT)
        };
        let subgroup_operations =
            in_fragments(Operations::VOTE | Operations::BALLOT | Operations::ARITHMETIC);
        let driver_id = driver.driver_id;
        let driver = [driver.driver_name_as_c_str(), driver.driver_info_as_c_str()].map(text);
        let capabilities = Capabilities {
            name: text(properties.device_name_as_c_str()),
            driver: driver.join(" ").trim().to_owned(),
            driver_id,
            is_software: properties.device_type == vk::PhysicalDeviceType::CPU,
            is_discrete: properties.device_type == vk::PhysicalDeviceType::DISCRETE_GPU,
            driver_version: properties.driver_version,
            limits: properties.limits,
            largest_buffer: memory
                .max_memory_allocation_size
                .min(buffers.max_buffer_size),
            quad_operations: subgroups.subgroup_size >= 4
                && in_fragments(Operations::QUAD | Operations::SHUFFLE),
            subgroup_operations,
            subgroup_size: subgroups.subgroup_size,
            texel_fetch: true,
            // farol's queries read an instance's table offset, which has no translation to Metal.
            // Their shaders also use subgroups, which spares a family of loops.
            ray_queries: for_rays == [vk::TRUE; 3]
                && subgroup_operations
                && driver_id != vk::DriverId::MOLTENVK,
            large_points: features.large_points == vk::TRUE,
            vertex_stores: features.vertex_pipeline_stores_and_atomics == vk::TRUE,
            anisotropy: (features.sampler_anisotropy == vk::TRUE)
                .then_some(properties.limits.max_sampler_anisotropy),
            timestamp_bits,
        };
        Ok(Self {
            capabilities,
            properties,
            unusable,
            raw,
            features,
            queue_family,
            is_vulkan_1_2,
            has_image_robustness_extension: offers(&extensions, ext::image_robustness::NAME),
            is_portability_subset: offers(&extensions, khr::portability_subset::NAME),
        })
    }

    /// Returns the index of the device that `choice` selects, by number or by part of its name. If
    /// several match, or there is no choice, it picks the usable device that is likely to be fastest.
    pub(crate) fn choose(adapters: &[Self], choice: Option<&str>) -> Result<usize> {
        let wanted = choice.unwrap_or_default().trim().to_lowercase();
        // A number of 100 or more is taken as part of a name, as in "4090".
        let number = wanted.parse().ok().filter(|&n: &usize| n < 100);
        let found = adapters
            .iter()
            .enumerate()
            .filter(|(index, adapter)| match number {
                Some(number) => *index == number,
                None => adapter.capabilities.name.to_lowercase().contains(&wanted),
            })
            .min_by_key(|(_, adapter)| (adapter.unusable.is_some(), adapter.rank()));
        let Some((index, adapter)) = found else {
            let names = adapters.iter().enumerate();
            let names: Vec<_> = names
                .map(|(index, adapter)| format!("{index} for {}", adapter.capabilities.name))
                .collect();
            return Err(Error::input(
                format!("no device matches \"{wanted}\""),
                format!("Give part of a name, or a number: {}.", names.join(", ")),
            ));
        };
        match &adapter.unusable {
            None => Ok(index),
            Some(reason) => {
                let problem = format!("{} cannot be used: {reason}", adapter.capabilities.name);
                Err(driver_unavailable(problem))
            }
        }
    }

    fn rank(&self) -> u8 {
        match self.properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => 0,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
            vk::PhysicalDeviceType::CPU => 3,
            _ => 2,
        }
    }
}

fn text<E>(name: Result<&CStr, E>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

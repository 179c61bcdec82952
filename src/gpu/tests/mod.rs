//! Tests of this layer's guarantees, on a real device with the validation layer.

mod compute;
mod misuse;

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};

use crate::ErrorKind;
use crate::gpu::*;

fn validated_device() -> Arc<Device> {
    let options = DeviceOptions {
        validate: true,
        ..DeviceOptions::default()
    };
    Device::new(&options, None).unwrap()
}

fn buffer(device: &Arc<Device>, name: &str, location: MemoryLocation) -> Buffer {
    let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::UNIFORM_BUFFER;
    Buffer::new(device, name, 256, usage, location).unwrap()
}

/// Copies bytes through a buffer on the device, and drops two of the three before it has run.
fn relay(device: &Arc<Device>, with_barrier: bool) -> Vec<u8> {
    let mut first = buffer(device, "first", MemoryLocation::CpuToGpu);
    let middle = buffer(device, "middle", MemoryLocation::GpuOnly);
    let last = buffer(device, "last", MemoryLocation::GpuToCpu);
    first.bytes_mut().fill(7);
    let whole = vk::BufferCopy::default().size(256);
    let mut commands = Commands::new(device, "relay").unwrap();
    commands.begin().unwrap();
    commands.uses(&middle, Access::TRANSFER_WRITE);
    commands.copy_buffer(&first, &middle, whole);
    if with_barrier {
        commands.uses(&middle, Access::TRANSFER_READ);
    }
    commands.uses(&last, Access::TRANSFER_WRITE);
    commands.copy_buffer(&middle, &last, whole);
    commands.uses(&last, Access::HOST_READ);
    drop((first, middle));
    commands.submit(&[], &[]).unwrap();
    drop(commands);
    last.bytes().to_vec()
}

#[test]
fn commands_keep_what_they_use_and_wait_when_dropped() {
    let device = validated_device();
    assert_eq!(relay(&device, true), [7; 256]);
    device.check_validation().unwrap();
    assert_eq!(Arc::strong_count(&device), 1);
}

#[test]
fn a_missing_barrier_is_an_error_that_names_the_buffer() {
    let device = validated_device();
    relay(&device, false);
    let message = device.check_validation().unwrap_err().to_string();
    assert!(
        message.contains("READ_AFTER_WRITE") && message.contains("middle"),
        "{message}"
    );
}

#[test]
fn an_image_keeps_its_layout_across_submissions_but_not_from_an_abandoned_recording() {
    let device = validated_device();
    let usage = ash::vk::ImageUsageFlags::TRANSFER_SRC | ImageDesc::default().usage;
    let desc = ImageDesc {
        usage,
        ..ImageDesc::default()
    };
    let image = Image::new(&device, &desc).unwrap();
    let mut source = buffer(&device, "source", MemoryLocation::CpuToGpu);
    let copy = buffer(&device, "copy", MemoryLocation::GpuToCpu);
    source.bytes_mut().fill(9);
    let mut commands = Commands::new(&device, "layouts").unwrap();
    commands.begin().unwrap();
    commands.uses(&image, Access::TRANSFER_WRITE);
    commands.copy_buffer_to_image(&source, &image, image.whole_copy());
    commands.submit(&[], &[]).unwrap();

    commands.begin().unwrap();
    commands.uses(&image, Access::SHADER_READ);

    commands.begin().unwrap();
    commands.uses(&image, Access::TRANSFER_READ);
    commands.uses(&copy, Access::TRANSFER_WRITE);
    commands.copy_image_to_buffer(&image, &copy, image.whole_copy());
    commands.uses(&copy, Access::HOST_READ);
    commands.submit(&[], &[]).unwrap();
    commands.wait().unwrap();
    assert_eq!(copy.bytes()[..4], [9; 4]);
    device.check_validation().unwrap();
}

#[test]
fn a_leak_is_reported_once_the_device_is_gone() {
    let device = validated_device();
    // SAFETY: the default description is valid.
    unsafe { device.raw.create_fence(&Default::default(), None) }.unwrap();
    drop(device);
    let message = check_teardown().unwrap_err().to_string();
    assert!(message.contains("VkFence"), "{message}");
}

#[test]
fn thousands_of_sets_come_and_go() {
    let device = validated_device();
    let binding = (
        vk::DescriptorType::UNIFORM_BUFFER,
        vk::ShaderStageFlags::FRAGMENT,
    );
    let layout = SetLayout::new(&device, "layout", &[binding]).unwrap();
    let uniforms = buffer(&device, "uniforms", MemoryLocation::CpuToGpu);
    let fill = || {
        let sets = (0..3000).map(|_| DescriptorSet::new(&layout, "set").unwrap());
        let sets: Vec<_> = sets.collect();
        sets.iter()
            .for_each(|set| set.write(0, Descriptor::Uniform(&uniforms)));
        Arc::strong_count(&device)
    };
    assert_eq!(fill(), fill(), "the second round made more pools");
    device.check_validation().unwrap();
}

#[test]
fn the_fastest_usable_device_that_matches_is_chosen() {
    use vk::PhysicalDeviceType as Type;
    let real = list_adapters().unwrap().remove(0);
    let adapters = [
        ("llvmpipe (LLVM 15)", Type::CPU, None),
        ("Old GeForce", Type::DISCRETE_GPU, Some("it is too old")),
        ("Iris", Type::INTEGRATED_GPU, None),
        ("GeForce 4090", Type::DISCRETE_GPU, None),
    ]
    .map(|(name, kind, unusable)| {
        let mut adapter = real.clone();
        adapter.capabilities.name = name.to_owned();
        adapter.properties.device_type = kind;
        adapter.unusable = unusable.map(str::to_owned);
        adapter
    });
    let choose = |choice| Adapter::choose(&adapters, choice).map_err(|error| error.kind());
    assert_eq!(Adapter::choose(&adapters[..3], None), Ok(2));
    assert_eq!(
        [None, Some("geforce"), Some("4090")].map(choose),
        [Ok(3); 3]
    );
    assert_eq!(choose(Some("0")), Ok(0));
    assert_eq!(choose(Some("1")), Err(ErrorKind::Unavailable));
    assert_eq!(choose(Some("15")), Err(ErrorKind::Input));
}

#[test]
fn the_loader_is_sought_where_macos_installers_put_it() {
    let home = tempfile::tempdir().unwrap();
    for version in ["1.3.296.0", "1.4.9.0", "1.4.321.0"] {
        std::fs::create_dir_all(home.path().join("VulkanSDK").join(version)).unwrap();
    }
    let paths = device::loader::other_paths("macos", Some("/sdk".as_ref()), Some(home.path()));
    let expected = [
        "/sdk/lib",
        "/opt/homebrew/lib",
        "/usr/local/lib",
        "/opt/local/lib",
        "VulkanSDK/1.4.321.0/macOS/lib",
        "VulkanSDK/1.4.9.0/macOS/lib",
    ];
    let expected = expected.map(|folder| home.path().join(folder).join("libvulkan.1.dylib"));
    assert_eq!(paths[..expected.len()], expected);
    assert!(paths.last().unwrap().ends_with("libMoltenVK.dylib"));
}

#[test]
fn advice_suits_the_operating_system() {
    for advice in [
        device::loader::driver_advice,
        device::loader::validation_layer_advice,
    ] {
        assert!(advice("linux").contains("Debian"));
        assert!(!advice("macos").contains("Debian") && !advice("windows").contains("Debian"));
    }
    assert!(device::loader::driver_advice("macos").contains("brew install"));
}

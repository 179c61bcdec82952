//! Compute passes, and the transfers and barriers around them.

use ash::vk::{DescriptorType as Type, ShaderStageFlags as Stages};

use crate::gpu::tests::misuse::{Fixture, assert_each_panics};
use crate::gpu::tests::*;

/// Each invocation adds `STEP * scale` to the total.
const COUNTER: &str = "
    #version 450
    layout(local_size_x = SIZE) in;
    layout(constant_id = 0) const uint STEP = 0;
    layout(push_constant) uniform Push { uint scale; };
    layout(binding = 0) buffer Total { uint total; };
    void main() {
        atomicAdd(total, STEP * scale);
    }";

fn counter(device: &Arc<Device>, layout: &PipelineLayout, size: &str) -> crate::Result<Pipeline> {
    let mut options = shaderc::CompileOptions::new().unwrap();
    let version = shaderc::EnvVersion::Vulkan1_2 as u32;
    options.set_target_env(shaderc::TargetEnv::Vulkan, version);
    let (source, kind) = (COUNTER.replace("SIZE", size), shaderc::ShaderKind::Compute);
    let compiler = shaderc::Compiler::new().unwrap();
    let compiled = compiler.compile_into_spirv(&source, kind, "counter", "main", Some(&options));
    let compiled = compiled.unwrap();
    // SAFETY: the bytes are the output of the shader compiler.
    let spirv = unsafe { Spirv::new("counter", compiled.as_binary_u8()) };
    Pipeline::compute(
        device,
        "counter",
        layout,
        &Shader::new(device, spirv)?,
        &[5],
    )
}

/// Binds the counter with a scale of 2, and returns its buffer.
fn bind_counter(device: &Arc<Device>, commands: &mut Commands) -> Buffer {
    let set_layout = SetLayout::new(device, "total", &[(Type::STORAGE_BUFFER, Stages::COMPUTE)]);
    let set_layout = set_layout.unwrap();
    let layout = PipelineLayout::compute(device, "counter", &[&set_layout], 4).unwrap();
    let total = Buffer::storage(device, "total", 16, Usage::empty()).unwrap();
    let set = DescriptorSet::new(&set_layout, "total").unwrap();
    set.write(0, Descriptor::Storage(&total));
    commands.bind_pipeline(&counter(device, &layout, "4").unwrap());
    commands.bind_set(&layout, 0, &set);
    commands.push_constants(&layout, &2_u32);
    total
}

#[test]
fn dispatches_are_timed_and_their_total_is_read_back_without_waiting() {
    let device = validated_device();
    let readback = Readback::<u32>::new(&device, "total").unwrap();

    let mut commands = Commands::new(&device, "count").unwrap();
    commands.begin().unwrap();
    let total = bind_counter(&device, &mut commands);
    commands.uses(&total, Access::TRANSFER_WRITE);
    commands.fill_buffer(&total, 0..16, 1000);
    commands.uses(&total, Access::COMPUTE_WRITE);
    commands.pass("first", |commands| commands.dispatch([7, 1, 1]));
    commands.uses(&total, Access::COMPUTE_WRITE);
    commands.pass("second", |commands| commands.dispatch([3, 2, 1]));
    readback.copy_from(&mut commands, &total);
    assert_eq!(readback.latest(), None);
    commands.submit(&[], &[]).unwrap();
    assert_eq!(readback.latest(), None);
    commands.wait().unwrap();
    assert_eq!(readback.latest(), Some(1000 + (7 + 3 * 2) * 4 * 5 * 2));

    let mut times = Vec::new();
    commands.pass_times(&mut times).unwrap();
    let labels: Vec<_> = times.iter().map(|(label, _)| *label).collect();
    assert_eq!(labels, ["first", "second"]);
    device.check_validation().unwrap();
}

#[test]
fn passes_that_share_timestamps_each_get_a_time_in_every_recording() {
    let device = validated_device();
    let mut commands = Commands::new(&device, "count").unwrap();
    for _ in 0..2 {
        commands.begin().unwrap();
        let total = bind_counter(&device, &mut commands);
        // The first has no pass before it, and must not start from the last recording's.
        for label in ["first", "second", "third"] {
            commands.next_pass(label, |commands| {
                commands.uses(&total, Access::COMPUTE_WRITE);
                commands.dispatch([64, 1, 1]);
            });
        }
        commands.submit(&[], &[]).unwrap();
        commands.wait().unwrap();

        let mut times = Vec::new();
        commands.pass_times(&mut times).unwrap();
        let labels: Vec<_> = times.iter().map(|(label, _)| *label).collect();
        assert_eq!(labels, ["first", "second", "third"]);
        // A start that came after its end would wrap around to centuries.
        assert!(times.iter().all(|(_, time)| time.as_secs() < 86_400));
    }
    device.check_validation().unwrap();
}

#[test]
fn a_compute_shader_needs_a_compute_layout_and_a_workgroup_that_fits() {
    let device = validated_device();
    let set = SetLayout::new(&device, "total", &[(Type::STORAGE_BUFFER, Stages::COMPUTE)]).unwrap();
    let graphics = PipelineLayout::new(&device, "graphics", &[&set], 4).unwrap();
    assert!(counter(&device, &graphics, "4").is_err());
    let layout = PipelineLayout::compute(&device, "compute", &[&set], 4).unwrap();
    let error = counter(&device, &layout, "1024, local_size_y = 1024").err();
    assert_eq!(error.unwrap().kind(), ErrorKind::Unavailable);
    device.check_validation().unwrap();
}

#[test]
fn dispatches_and_fills_are_checked() {
    fn bind(f: &mut Fixture) -> Buffer {
        bind_counter(&f.device, &mut f.commands)
    }
    assert_each_panics(&[
        ("no pipeline", |f| f.commands.dispatch([1; 3])),
        ("not a compute pipeline", |f| {
            f.bind_all_but("rendering").dispatch([1; 3])
        }),
        ("other attachments", |f| {
            f.bind_all_but("");
            bind(f);
            f.commands.draw(0..3, 0..1);
        }),
        ("too many workgroups", |f| {
            bind(f);
            f.commands.dispatch([1, 1, u32::MAX]);
        }),
        ("whole words", |f| {
            f.commands.fill_buffer(&f.buffer, 0..6, 0)
        }),
        ("past the end", |f| {
            f.commands.fill_buffer(&f.buffer, 44..52, 0)
        }),
    ]);
}

//! Each misuse of the layer must be stopped before it reaches the driver.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk::{DescriptorType as Type, ImageUsageFlags as ImageUsage, ShaderStageFlags as Stages};

use crate::gpu::tests::*;

const COLOR: vk::Format = vk::Format::R8G8B8A8_UNORM;

/// Everything that a valid draw with the user interface's shaders needs.
pub(super) struct Fixture {
    pub device: Arc<Device>,
    pub commands: Commands,
    pub buffer: Buffer,
    target: Image,
    view: ImageView,
    texture: Image,
    sampler: Sampler,
    set_layout: SetLayout,
    set: DescriptorSet,
    layout: PipelineLayout,
    pipeline: Pipeline,
}

fn image(device: &Arc<Device>, usage: ImageUsage, layers: u32) -> Image {
    let desc = ImageDesc {
        width: 8,
        height: 8,
        usage,
        layers,
        ..ImageDesc::default()
    };
    Image::new(device, &desc).unwrap()
}

fn pipeline(device: &Arc<Device>, layout: &PipelineLayout, inputs: u32) -> crate::Result<Pipeline> {
    let vertex = Shader::new(device, Spirv::built_in("viewer/ui.vert", &[]))?;
    let fragment = Shader::new(device, Spirv::built_in("viewer/ui.frag", &[]))?;
    let attribute = |location| vk::VertexInputAttributeDescription {
        location,
        format: vk::Format::R32G32B32A32_SFLOAT,
        ..Default::default()
    };
    let desc = PipelineDesc {
        fragment: Some(&fragment),
        vertex_bindings: &[vk::VertexInputBindingDescription::default().stride(16)],
        vertex_attributes: &(0..inputs).map(attribute).collect::<Vec<_>>(),
        color_format: Some(COLOR),
        ..PipelineDesc::new("test", layout, &vertex)
    };
    Pipeline::graphics(device, &desc)
}

impl Fixture {
    fn new(device: &Arc<Device>) -> Self {
        let binding = (Type::COMBINED_IMAGE_SAMPLER, Stages::FRAGMENT);
        let set_layout = SetLayout::new(device, "set", &[binding]).unwrap();
        let layout = PipelineLayout::new(device, "layout", &[&set_layout], 8).unwrap();
        let target = image(
            device,
            ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSFER_SRC,
            1,
        );
        let usage = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::TRANSFER_DST;
        let mut fixture = Self {
            commands: Commands::new(device, "commands").unwrap(),
            buffer: Buffer::new(device, "buffer", 48, usage, MemoryLocation::CpuToGpu).unwrap(),
            view: ImageView::of(&target, "target").unwrap(),
            texture: image(device, ImageUsage::SAMPLED, 2),
            sampler: Sampler::new(device, "sampler", &Default::default()).unwrap(),
            set: DescriptorSet::new(&set_layout, "set").unwrap(),
            pipeline: pipeline(device, &layout, 3).unwrap(),
            device: device.clone(),
            target,
            set_layout,
            layout,
        };
        fixture.buffer.bytes_mut().fill(0);
        fixture.write_texture(vk::ImageViewType::TYPE_2D);
        let commands = &mut fixture.commands;
        commands.begin().unwrap();
        commands.image_barrier(&fixture.texture, Access::NONE, Access::SHADER_READ);
        commands.image_barrier(&fixture.target, Access::NONE, Access::COLOR_ATTACHMENT);
        fixture
    }

    fn write_texture(&self, view_type: vk::ImageViewType) {
        let view = ImageView::new(&self.texture, "texture", view_type, COLOR, 0..1).unwrap();
        let texture = Descriptor::Texture(&view, &self.sampler, Access::SHADER_READ.layout);
        self.set.write(0, texture);
    }

    /// Starts rendering, and binds everything that a draw needs except the part named by `omit`.
    pub(super) fn bind_all_but(&mut self, omit: &str) -> &mut Commands {
        let commands = &mut self.commands;
        if omit != "rendering" {
            let color = Attachment::cleared(&self.view, [0.0; 4]);
            commands.begin_rendering(self.target.extent, Some(color), None);
        }
        if omit != "pipeline" {
            commands.bind_pipeline(&self.pipeline);
        }
        if omit != "set" {
            commands.bind_set(&self.layout, 0, &self.set);
        }
        if omit != "push constants" {
            commands.push_constants(&self.layout, &[1.0_f32; 2]);
        }
        if omit != "vertices" {
            commands.bind_vertex_buffer(0, &self.buffer, 0);
        }
        if omit != "indices" {
            commands.bind_index_buffer(&self.buffer, 0);
        }
        commands
    }

    fn record_draws(&mut self) {
        let commands = self.bind_all_but("");
        commands.draw(0..3, 0..1);
        commands.draw_indexed(0..12, 0, 0..1);
        commands.end_rendering();
    }

    fn submit(&mut self) {
        self.commands.submit(&[], &[]).unwrap();
    }

    /// Writes `descriptor` into a new set whose one binding has `descriptor_type`.
    fn write_as(&self, descriptor_type: Type, descriptor: Descriptor<'_>) {
        let layout = SetLayout::new(&self.device, "other", &[(descriptor_type, Stages::VERTEX)]);
        let set = DescriptorSet::new(&layout.unwrap(), "other").unwrap();
        set.write(0, descriptor);
    }
}

/// A part of the expected panic message, and the misuse that causes it.
pub(super) type Case = (&'static str, fn(&mut Fixture));

pub(super) fn assert_each_panics(cases: &[Case]) {
    let device = validated_device();
    for (number, (expected, misuse)) in cases.iter().enumerate() {
        let mut fixture = Fixture::new(&device);
        let Err(panic) = catch_unwind(AssertUnwindSafe(|| misuse(&mut fixture))) else {
            panic!("case {number} was accepted: {expected}");
        };
        let message = (panic.downcast_ref::<String>().map(String::as_str))
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap();
        assert!(message.contains(expected), "case {number}: {message}");
        drop(fixture);
        assert_eq!(device.check_validation(), Ok(()), "case {number}");
    }
}

fn area(x: i32, side: u32) -> vk::Rect2D {
    vk::Rect2D {
        offset: vk::Offset2D { x, y: 0 },
        extent: vk::Extent2D::default().width(side).height(side),
    }
}

#[test]
fn the_fixture_itself_is_valid() {
    let mut fixture = Fixture::new(&validated_device());
    fixture.record_draws();
    fixture.submit();
    fixture.commands.wait().unwrap();
    assert_eq!(*fixture.buffer.bytes(), [0; 48]);
    fixture.write_texture(vk::ImageViewType::TYPE_2D);
    fixture.device.check_validation().unwrap();
}

#[test]
fn the_recording_state_is_checked() {
    assert_each_panics(&[
        ("call `begin` first", |f| {
            f.submit();
            f.commands.set_cull_mode(vk::CullModeFlags::BACK);
        }),
        ("call `begin_rendering`", |f| f.commands.end_rendering()),
        ("call `end_rendering`", |f| {
            f.bind_all_but("");
            f.submit();
        }),
        ("call `end_rendering`", |f| {
            let image = f.texture.clone();
            (f.bind_all_but("")).uses(&image, Access::SHADER_READ);
        }),
        ("inside a label", |f| {
            (f.commands).label("open", |commands| commands.submit(&[], &[]).unwrap());
        }),
        ("must alternate", |f| {
            let never_signalled = Semaphore::new(&f.device, "semaphore").unwrap();
            let wait = (&never_signalled, Access::PRESENT.stage);
            f.commands.submit(&[wait], &[]).unwrap();
        }),
        ("another device", |f| {
            let other = Fixture::new(&validated_device());
            f.commands.bind_pipeline(&other.pipeline);
        }),
    ]);
}

#[test]
fn a_draw_needs_everything_that_its_pipeline_uses() {
    assert_each_panics(&[
        ("call `begin_rendering`", |f| {
            f.bind_all_but("rendering").draw(0..3, 0..1)
        }),
        ("no pipeline", |f| {
            f.bind_all_but("pipeline").draw(0..3, 0..1)
        }),
        ("needs a descriptor", |f| {
            f.bind_all_but("set").draw(0..3, 0..1)
        }),
        ("needs push constants", |f| {
            f.bind_all_but("push constants").draw(0..3, 0..1)
        }),
        ("needs vertex buffer 0", |f| {
            f.bind_all_but("vertices").draw(0..3, 0..1)
        }),
        ("index buffer", |f| {
            f.bind_all_but("indices").draw_indexed(0..3, 0, 0..1)
        }),
        ("needs a descriptor", |f| {
            f.set = DescriptorSet::new(&f.set_layout, "never written").unwrap();
            f.record_draws();
        }),
        ("needs a descriptor", |f| {
            f.write_texture(vk::ImageViewType::TYPE_2D_ARRAY);
            f.record_draws();
        }),
        ("other attachments", |f| {
            let desc = ImageDesc {
                format: vk::Format::R8G8B8A8_SRGB,
                usage: ImageUsage::COLOR_ATTACHMENT,
                ..ImageDesc::default()
            };
            let view = ImageView::of(&Image::new(&f.device, &desc).unwrap(), "srgb").unwrap();
            let commands = f.bind_all_but("rendering");
            commands.begin_rendering(area(0, 1), Some(Attachment::loaded(&view)), None);
            commands.draw(0..3, 0..1);
        }),
        ("has no set 1", |f| {
            f.commands.bind_set(&f.layout, 1, &f.set)
        }),
        ("12 bytes of push", |f| {
            f.commands.push_constants(&f.layout, &[0_u32; 3])
        }),
    ]);
}

#[test]
fn ranges_are_checked() {
    assert_each_panics(&[
        ("end of vertex buffer", |f| {
            f.bind_all_but("").draw(1..4, 0..1)
        }),
        ("end of the index", |f| {
            f.bind_all_but("").draw_indexed(1..13, 0, 0..1)
        }),
        ("past the end", |f| {
            f.commands.bind_vertex_buffer(0, &f.buffer, 48)
        }),
        ("aligned", |f| f.commands.bind_index_buffer(&f.buffer, 2)),
        ("outside the render area", |f| {
            f.bind_all_but("").set_scissor(area(1, 8))
        }),
        ("viewport", |f| f.commands.set_viewport(area(0, 0))),
        ("outside the image", |f| {
            (f.commands).begin_rendering(area(0, 9), Some(Attachment::loaded(&f.view)), None);
        }),
        ("past the end", |f| {
            let source = buffer(&f.device, "source", MemoryLocation::GpuOnly);
            let region = vk::BufferCopy::default().size(8).dst_offset(u64::MAX - 3);
            f.commands.copy_buffer(&source, &f.buffer, region);
        }),
        ("256 bytes at offset 0", |f| {
            (f.commands).copy_image_to_buffer(&f.target, &f.buffer, f.target.whole_copy());
        }),
        ("no such levels", |f| {
            let (kind, format) = (vk::ImageViewType::TYPE_2D_ARRAY, f.texture.format);
            _ = ImageView::new(&f.texture, "layers", kind, format, 1..3);
        }),
        ("past the end", |f| {
            let uniforms = buffer(&f.device, "uniforms", MemoryLocation::GpuOnly);
            f.write_as(Type::UNIFORM_BUFFER, Descriptor::Start(&uniforms, 257));
        }),
    ]);
}

#[test]
fn usage_flags_and_descriptions_are_checked() {
    assert_each_panics(&[
        ("without TRANSFER_SRC", |f| {
            let to = buffer(&f.device, "to", MemoryLocation::GpuOnly);
            (f.commands).copy_buffer(&f.buffer, &to, vk::BufferCopy::default().size(4));
        }),
        ("without TRANSFER_DST", |f| {
            f.commands
                .blit(&f.target, area(0, 8), &f.texture, area(0, 8))
        }),
        ("without SAMPLED", |f| {
            (f.commands).image_barrier(&f.target, Access::NONE, Access::SHADER_READ);
        }),
        ("without STORAGE_BUFFER", |f| {
            f.write_as(Type::STORAGE_BUFFER, Descriptor::Start(&f.buffer, 16));
        }),
        ("without STORAGE_TEXEL_BUFFER", |f| {
            BufferView::new(&f.buffer, "view", vk::Format::R32_UINT, 16).unwrap();
        }),
        ("does not suit", |f| {
            f.set.write(0, Descriptor::Uniform(&f.buffer))
        }),
        ("cannot be viewed as CUBE", |f| {
            f.write_texture(vk::ImageViewType::CUBE)
        }),
        ("not a valid image", |f| {
            _ = image(&f.device, ImageUsage::SAMPLED, 0)
        }),
        ("not a valid sampler", |f| {
            let info = vk::SamplerCreateInfo::default().anisotropy_enable(true);
            Sampler::new(&f.device, "sampler", &info.max_anisotropy(1e6)).unwrap();
        }),
        ("up to 128 bytes", |f| {
            _ = PipelineLayout::new(&f.device, "large", &[], 132)
        }),
    ]);
}

#[test]
fn the_host_cannot_touch_what_the_device_is_using() {
    assert_each_panics(&[
        ("the buffer is in use", |f| {
            f.record_draws();
            f.submit();
            f.buffer.bytes_mut();
        }),
        ("the descriptor set is in use", |f| {
            f.record_draws();
            f.submit();
            f.write_texture(vk::ImageViewType::TYPE_2D);
        }),
        ("still mapped", |f| {
            f.record_draws();
            let _mapped = f.buffer.bytes_mut();
            f.commands.submit(&[], &[]).unwrap();
        }),
        ("written after it had been bound", |f| {
            f.record_draws();
            f.write_texture(vk::ImageViewType::TYPE_2D);
            f.submit();
        }),
        ("the buffer is in use", |f| {
            // The commands reach this buffer only through a descriptor set.
            let uniforms = buffer(&f.device, "uniforms", MemoryLocation::CpuToGpu);
            let binding = (Type::UNIFORM_BUFFER, Stages::VERTEX);
            let set_layout = SetLayout::new(&f.device, "uniforms", &[binding]).unwrap();
            let layout = PipelineLayout::new(&f.device, "uniforms", &[&set_layout], 0).unwrap();
            let set = DescriptorSet::new(&set_layout, "uniforms").unwrap();
            set.write(0, Descriptor::Uniform(&uniforms));
            f.commands.bind_set(&layout, 0, &set);
            f.submit();
            uniforms.bytes();
        }),
    ]);
}

#[test]
fn a_shader_that_does_not_match_its_pipeline_is_an_error() {
    let f = Fixture::new(&validated_device());
    let problem = |sets: &[&SetLayout], push_constant_bytes, inputs| {
        let layout = PipelineLayout::new(&f.device, "layout", sets, push_constant_bytes).unwrap();
        pipeline(&f.device, &layout, inputs)
            .err()
            .unwrap()
            .to_string()
    };
    let binding = (Type::UNIFORM_BUFFER, Stages::FRAGMENT);
    let wrong_type = SetLayout::new(&f.device, "set", &[binding]).unwrap();
    assert!(problem(&[], 8, 3).contains("set 0, binding 0"));
    assert!(problem(&[&wrong_type], 8, 3).contains("set 0, binding 0"));
    assert!(problem(&[&f.set_layout], 0, 3).contains("ui.vert uses push constants"));
    assert!(problem(&[&f.set_layout], 8, 2).contains("location 2"));
    f.device.check_validation().unwrap();
}

#[test]
fn an_image_past_the_limits_of_the_device_is_an_error() {
    let device = validated_device();
    let desc = ImageDesc {
        width: 1 << 24,
        ..ImageDesc::default()
    };
    let error = Image::new(&device, &desc).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Unavailable);
    device.check_validation().unwrap();
}

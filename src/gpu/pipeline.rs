//! Pipeline layouts and graphics pipelines.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};

use super::error::{During, unsupported};
use super::handle::{Owned, Shared};
use super::spirv::reflection::DescriptorUse;
use super::{Device, SetLayout, Shader};
use crate::{Error, ErrorKind, Result};

// Every Vulkan device supports at least these numbers, so staying within them needs no query.
pub(super) const MAX_SETS: usize = 4;
pub(super) const MAX_VERTEX_BINDINGS: usize = 16;
const MAX_VERTEX_ATTRIBUTES: u32 = 16;
const MAX_VERTEX_STRIDE: u32 = 2048;
const MAX_PUSH_CONSTANT_BYTES: usize = 128;

/// The descriptor sets and push constants that a pipeline takes. Clones share one layout.
#[derive(Clone)]
pub(crate) struct PipelineLayout {
    pub(super) handle: Shared<vk::PipelineLayout>,
    pub(super) sets: Arc<[SetLayout]>,
    pub(super) push_constant_bytes: usize,
    /// The shader stages that can read the push constants.
    pub(super) stages: Stages,
}

impl PipelineLayout {
    /// A layout for graphics pipelines. `push_constant_bytes` may be zero.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        sets: &[&SetLayout],
        push_constant_bytes: usize,
    ) -> Result<Self> {
        let stages = Stages::VERTEX | Stages::FRAGMENT;
        Self::for_stages(device, name, sets, push_constant_bytes, stages)
    }

    /// A layout for compute pipelines.
    pub(crate) fn compute(
        device: &Arc<Device>,
        name: &str,
        sets: &[&SetLayout],
        push_constant_bytes: usize,
    ) -> Result<Self> {
        Self::for_stages(device, name, sets, push_constant_bytes, Stages::COMPUTE)
    }

    fn for_stages(
        device: &Arc<Device>,
        name: &str,
        sets: &[&SetLayout],
        push_constant_bytes: usize,
        stages: Stages,
    ) -> Result<Self> {
        assert!(
            sets.len() <= MAX_SETS
                && (sets.iter()).all(|set| Arc::ptr_eq(&set.0.handle.device, device)),
            "a pipeline layout takes up to {MAX_SETS} set layouts of its own device"
        );
        assert!(
            push_constant_bytes <= MAX_PUSH_CONSTANT_BYTES && push_constant_bytes.is_multiple_of(4),
            "push constants are whole words, up to {MAX_PUSH_CONSTANT_BYTES} bytes"
        );
        check_descriptor_limits(device, name, sets)?;
        let raw_sets: Vec<_> = sets.iter().map(|set| set.0.handle.raw).collect();
        let push_constants = (push_constant_bytes > 0).then_some(vk::PushConstantRange {
            stage_flags: stages,
            offset: 0,
            size: push_constant_bytes as u32,
        });
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&raw_sets)
            .push_constant_ranges(push_constants.as_slice());
        // SAFETY: the sets and push constants are within the device's limits.
        let layout = unsafe {
            let layout = device.raw.create_pipeline_layout(&info, None);
            Owned::new(device, name, layout.during("vkCreatePipelineLayout")?)
        };
        let sets: Arc<[SetLayout]> = sets.iter().copied().cloned().collect();
        Ok(Self {
            handle: layout.share(sets.clone()),
            sets,
            push_constant_bytes,
            stages,
        })
    }

    pub(super) fn bind_point(&self) -> vk::PipelineBindPoint {
        match self.stages {
            Stages::COMPUTE => vk::PipelineBindPoint::COMPUTE,
            _ => vk::PipelineBindPoint::GRAPHICS,
        }
    }

    /// Fails unless `shader` is for `stage`, and this layout provides everything that it uses.
    pub(super) fn check_shader(&self, shader: &Shader, stage: Stages) -> Result<()> {
        assert!(
            shader.handle.device.raw.handle() == self.handle.device,
            "the shader belongs to another device"
        );
        let interface = &shader.interface;
        if interface.stage != stage || !self.stages.contains(stage) {
            return Err(mismatch(shader, &format!("cannot be the {stage:?} stage")));
        }
        if interface.uses_push_constants && self.push_constant_bytes == 0 {
            return Err(mismatch(shader, "uses push constants, and is given none"));
        }
        for used in &interface.descriptors {
            let set = self.sets.get(used.set as usize);
            let provided = set.and_then(|set| set.0.bindings.get(used.binding as usize));
            if !provided.is_some_and(|&(descriptor_type, stages)| {
                Some(descriptor_type) == used.descriptor_type && stages.contains(stage)
            }) {
                let DescriptorUse { set, binding, .. } = used;
                let problem =
                    format!("is not given what it declares at set {set}, binding {binding}");
                return Err(mismatch(shader, &problem));
            }
        }
        Ok(())
    }
}

/// Fails if a shader stage would see more descriptors of one type than the device allows.
fn check_descriptor_limits(device: &Device, name: &str, sets: &[&SetLayout]) -> Result<()> {
    use vk::DescriptorType as Type;
    let limits = &device.capabilities.limits;
    let textures = (limits.max_per_stage_descriptor_samplers)
        .min(limits.max_per_stage_descriptor_sampled_images);
    for (descriptor_type, limit) in [
        (
            Type::UNIFORM_BUFFER,
            limits.max_per_stage_descriptor_uniform_buffers,
        ),
        (
            Type::STORAGE_BUFFER,
            limits.max_per_stage_descriptor_storage_buffers,
        ),
        (
            Type::STORAGE_TEXEL_BUFFER,
            limits.max_per_stage_descriptor_storage_images,
        ),
        (Type::COMBINED_IMAGE_SAMPLER, textures),
    ] {
        for stage in [Stages::VERTEX, Stages::FRAGMENT, Stages::COMPUTE] {
            let count = (sets.iter().flat_map(|set| &set.0.bindings))
                .filter(|(other, stages)| *other == descriptor_type && stages.contains(stage))
                .count();
            if count > limit as usize {
                return Err(unsupported(format!(
                    "{name} needs {count} descriptors of type {descriptor_type:?}, \
                     and this device allows {limit}"
                )));
            }
        }
    }
    Ok(())
}

fn mismatch(shader: &Shader, problem: &str) -> Error {
    Error::new(ErrorKind::Input, format!("{} {problem}", shader.name))
        .with_remedy("Make the shader's declarations match its pipeline's layout and inputs.")
}

/// The description of a graphics pipeline. The viewport, scissor, cull mode and front face are
/// dynamic state, so they are set while recording.
#[derive(Clone, Copy)]
pub(crate) struct PipelineDesc<'a> {
    pub name: &'a str,
    pub layout: &'a PipelineLayout,
    pub vertex: &'a Shader,
    pub fragment: Option<&'a Shader>,
    /// The values of the specialization constants with IDs 0, 1, 2 and so on, for both stages.
    pub constants: &'a [u32],
    pub vertex_bindings: &'a [vk::VertexInputBindingDescription],
    pub vertex_attributes: &'a [vk::VertexInputAttributeDescription],
    pub topology: vk::PrimitiveTopology,
    pub color_format: Option<vk::Format>,
    /// The blend factors and operations. `blend_enable` and the write mask are filled in for you.
    pub blend: Option<vk::PipelineColorBlendAttachmentState>,
    pub depth_format: Option<vk::Format>,
    pub depth_compare: vk::CompareOp,
    pub depth_write: bool,
    /// Added to each depth, in units of the least difference that the depth format can resolve.
    pub depth_bias: f32,
    /// Also added, in units of the change of a triangle's depth from one pixel to the next.
    pub slope_bias: f32,
    pub samples: vk::SampleCountFlags,
}

impl<'a> PipelineDesc<'a> {
    /// Defaults for struct update syntax: opaque triangles, with no vertex inputs or attachments.
    pub(crate) fn new(name: &'a str, layout: &'a PipelineLayout, vertex: &'a Shader) -> Self {
        Self {
            name,
            layout,
            vertex,
            fragment: None,
            constants: &[],
            vertex_bindings: &[],
            vertex_attributes: &[],
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            color_format: None,
            blend: None,
            depth_format: None,
            depth_compare: vk::CompareOp::ALWAYS,
            depth_write: false,
            depth_bias: 0.0,
            slope_bias: 0.0,
            samples: vk::SampleCountFlags::TYPE_1,
        }
    }

    /// Fails if the shaders do not match the layout and the vertex inputs, or if the device does not
    /// support a format.
    fn check(&self, device: &Device) -> Result<()> {
        use vk::{FormatFeatureFlags as Features, PrimitiveTopology as Topology};
        self.layout.check_shader(self.vertex, Stages::VERTEX)?;
        if let Some(fragment) = self.fragment {
            self.layout.check_shader(fragment, Stages::FRAGMENT)?;
        }
        let (bindings, attributes) = (self.vertex_bindings, self.vertex_attributes);
        let bindings_at = |number| bindings.iter().filter(|b| b.binding == number).count();
        let attributes_at = |location| attributes.iter().filter(|a| a.location == location).count();
        assert!(
            bindings.iter().all(|binding| {
                (binding.binding as usize) < MAX_VERTEX_BINDINGS
                    && binding.stride <= MAX_VERTEX_STRIDE
                    && bindings_at(binding.binding) == 1
            }) && attributes.iter().all(|attribute| {
                attribute.location < MAX_VERTEX_ATTRIBUTES
                    && attribute.offset < MAX_VERTEX_STRIDE
                    && attributes_at(attribute.location) == 1
                    && bindings_at(attribute.binding) == 1
            }),
            "the vertex bindings and attributes are not valid"
        );
        assert!(
            (Topology::POINT_LIST..=Topology::TRIANGLE_STRIP).contains(&self.topology)
                && self.samples.as_raw().is_power_of_two(),
            "the topology or the sample count is not valid"
        );
        let mut inputs = self.vertex.interface.input_locations.iter();
        if let Some(location) = inputs.find(|&&location| attributes_at(location) == 0) {
            let problem = format!("is not given a vertex attribute at location {location}");
            return Err(mismatch(self.vertex, &problem));
        }

        let color_feature = match self.blend {
            Some(_) => Features::COLOR_ATTACHMENT_BLEND,
            None => Features::COLOR_ATTACHMENT,
        };
        let lacks =
            |format: &vk::Format, feature| !device.format_features(*format).contains(feature);
        let lacks_vertex_support = |&format: &vk::Format| {
            !(device.format_properties(format).buffer_features).contains(Features::VERTEX_BUFFER)
        };
        let missing = (self
            .color_format
            .filter(|format| lacks(format, color_feature)))
        .or((self.depth_format).filter(|format| lacks(format, Features::DEPTH_STENCIL_ATTACHMENT)))
        .or((attributes.iter().map(|attribute| attribute.format)).find(lacks_vertex_support));
        match missing {
            Some(format) => Err(unsupported(format!(
                "this device cannot draw with {format:?}"
            ))),
            None => Ok(()),
        }
    }

    fn needs(&self) -> PipelineNeeds {
        PipelineNeeds {
            attachments: Some(AttachmentFormats {
                color: self.color_format,
                depth: self.depth_format,
                samples: self.samples,
            }),
            vertex_bindings: self.vertex_bindings.to_vec(),
            ..PipelineNeeds::of_shaders(self.name, self.layout, &[Some(self.vertex), self.fragment])
        }
    }

    fn color_attachment(&self) -> Option<vk::PipelineColorBlendAttachmentState> {
        let state = self.blend.unwrap_or_default();
        self.color_format.map(|_| {
            state
                .blend_enable(self.blend.is_some())
                .color_write_mask(vk::ColorComponentFlags::RGBA)
        })
    }
}

/// The attachments of a render pass. A pipeline can draw only into those that it was created for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct AttachmentFormats {
    pub color: Option<vk::Format>,
    pub depth: Option<vk::Format>,
    pub samples: vk::SampleCountFlags,
}

/// What must be bound before a pipeline is used. `bound_state` checks each draw against it.
pub(super) struct PipelineNeeds {
    pub name: String,
    pub layout: vk::PipelineLayout,
    pub descriptors: Vec<DescriptorUse>,
    pub push_constants: bool,
    pub bind_point: vk::PipelineBindPoint,
    /// `None` for a compute pipeline.
    pub attachments: Option<AttachmentFormats>,
    pub vertex_bindings: Vec<vk::VertexInputBindingDescription>,
}

impl PipelineNeeds {
    /// What the shaders need, which is all that a compute pipeline does.
    pub(super) fn of_shaders(
        name: &str,
        layout: &PipelineLayout,
        shaders: &[Option<&Shader>],
    ) -> Self {
        let interfaces = || shaders.iter().flatten().map(|shader| &shader.interface);
        Self {
            name: name.to_owned(),
            layout: layout.handle.raw,
            descriptors: interfaces().flat_map(|i| i.descriptors.clone()).collect(),
            push_constants: interfaces().any(|interface| interface.uses_push_constants),
            bind_point: layout.bind_point(),
            attachments: None,
            vertex_bindings: Vec::new(),
        }
    }
}

/// Maps the specialization constant with ID `i` to the 32-bit word `constants[i]`.
pub(super) fn specialization_entries(constants: &[u32]) -> Vec<vk::SpecializationMapEntry> {
    let entry = |constant_id| vk::SpecializationMapEntry {
        constant_id,
        offset: 4 * constant_id,
        size: 4,
    };
    (0..constants.len() as u32).map(entry).collect()
}

/// A compiled pipeline. Clones share one pipeline.
#[derive(Clone)]
pub(crate) struct Pipeline {
    pub layout: PipelineLayout,
    pub(super) handle: Shared<vk::Pipeline>,
    pub(super) needs: Arc<PipelineNeeds>,
}

impl Pipeline {
    pub(crate) fn graphics(device: &Arc<Device>, desc: &PipelineDesc<'_>) -> Result<Self> {
        let layout = desc.layout.handle.raw_on(device);
        desc.check(device)?;
        let constants = specialization_entries(desc.constants);
        let specialization = vk::SpecializationInfo::default()
            .map_entries(&constants)
            .data(bytemuck::cast_slice(desc.constants));
        let stage = |stage: Stages, shader: &Shader| {
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage)
                .module(shader.handle.raw)
                .name(c"main")
                .specialization_info(&specialization)
        };
        let mut stages = vec![stage(Stages::VERTEX, desc.vertex)];
        stages.extend((desc.fragment).map(|shader| stage(Stages::FRAGMENT, shader)));

        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(desc.vertex_bindings)
            .vertex_attribute_descriptions(desc.vertex_attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(desc.topology);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .depth_bias_enable(desc.depth_bias != 0.0 || desc.slope_bias != 0.0)
            .depth_bias_constant_factor(desc.depth_bias)
            .depth_bias_slope_factor(desc.slope_bias)
            .line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(desc.samples);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(desc.depth_format.is_some())
            .depth_write_enable(desc.depth_write)
            .depth_compare_op(desc.depth_compare);
        let color = desc.color_attachment();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(color.as_slice());
        let dynamic_states = [
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::CULL_MODE,
            vk::DynamicState::FRONT_FACE,
        ];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic_states);
        let mut formats = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(desc.color_format.as_slice())
            .depth_attachment_format(desc.depth_format.unwrap_or(vk::Format::UNDEFINED));

        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .push_next(&mut formats);
        let cache = device.pipeline_cache.raw;
        // SAFETY: the description was checked. A pipeline cache is synchronized by the driver.
        let pipeline = unsafe {
            let created = device.raw.create_graphics_pipelines(cache, &[info], None);
            let created =
                (created.map_err(|(_, code)| code)).during("vkCreateGraphicsPipelines")?;
            Owned::new(device, desc.name, created[0])
        };
        Ok(Self {
            layout: desc.layout.clone(),
            handle: pipeline.share(desc.layout.clone()),
            needs: Arc::new(desc.needs()),
        })
    }
}

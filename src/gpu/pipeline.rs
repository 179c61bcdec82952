//! Shaders, pipeline layouts and graphics pipelines.

use std::sync::Arc;

use ash::vk;

use super::owned::{Owned, Shared};
use super::result::During;
use super::{Device, SetLayout};
use crate::Result;

/// A SPIR-V module whose entry point is `main`.
pub(crate) struct Shader(Owned<vk::ShaderModule>);

impl Shader {
    pub(crate) fn new(device: &Arc<Device>, name: &str, spirv: &[u8]) -> Result<Self> {
        // Embedded bytes need not be aligned as words are.
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(spirv);
        let info = vk::ShaderModuleCreateInfo::default().code(&words);
        // SAFETY: the code is the shader compiler's output, embedded in the program.
        let raw = unsafe { device.raw.create_shader_module(&info, None) }
            .during("vkCreateShaderModule")?;
        Ok(Self(Owned::new(device, name, raw)))
    }
}

/// The sets and push constants that pipelines take. A clone is the same layout.
#[derive(Clone)]
pub(crate) struct PipelineLayout(pub(super) Shared<vk::PipelineLayout>);

impl PipelineLayout {
    pub(super) const PUSH_CONSTANT_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
        vk::ShaderStageFlags::VERTEX.as_raw() | vk::ShaderStageFlags::FRAGMENT.as_raw(),
    );

    /// Both stages see the `push_constant_bytes`, of which there may be none.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        sets: &[&SetLayout],
        push_constant_bytes: usize,
    ) -> Result<Self> {
        let raw_sets: Vec<_> = sets.iter().map(|set| set.0.handle.raw).collect();
        let push_constants = (push_constant_bytes > 0).then_some(vk::PushConstantRange {
            stage_flags: Self::PUSH_CONSTANT_STAGES,
            offset: 0,
            size: push_constant_bytes as u32,
        });
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&raw_sets)
            .push_constant_ranges(push_constants.as_slice());
        // SAFETY: the set layouts are alive, and this one keeps them so.
        let raw = unsafe { device.raw.create_pipeline_layout(&info, None) }
            .during("vkCreatePipelineLayout")?;
        let sets: Vec<SetLayout> = sets.iter().copied().cloned().collect();
        Ok(Self(Owned::new(device, name, raw).share(sets)))
    }
}

/// A graphics pipeline to make. Its viewport, scissor, cull mode and front face are dynamic.
#[derive(Clone, Copy)]
pub(crate) struct PipelineDesc<'a> {
    pub name: &'a str,
    pub layout: &'a PipelineLayout,
    pub vertex: &'a Shader,
    pub fragment: Option<&'a Shader>,
    /// Specialization constants 0, 1, 2 and so on, for both stages.
    pub constants: &'a [u32],
    pub vertex_bindings: &'a [vk::VertexInputBindingDescription],
    pub vertex_attributes: &'a [vk::VertexInputAttributeDescription],
    pub topology: vk::PrimitiveTopology,
    pub color_format: Option<vk::Format>,
    /// The factors and operations. Its switch and its write mask are set for you.
    pub blend: Option<vk::PipelineColorBlendAttachmentState>,
    pub depth_format: Option<vk::Format>,
    pub depth_compare: vk::CompareOp,
    pub depth_write: bool,
    /// If true, set the bias with `Commands::set_depth_bias` before drawing.
    pub depth_bias: bool,
    pub samples: vk::SampleCountFlags,
}

impl<'a> PipelineDesc<'a> {
    /// Opaque triangles with no inputs and no attachments, to build on with `..`.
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
            depth_bias: false,
            samples: vk::SampleCountFlags::TYPE_1,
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

    fn dynamic_states(&self) -> Vec<vk::DynamicState> {
        let mut states = vec![
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::CULL_MODE,
            vk::DynamicState::FRONT_FACE,
        ];
        states.extend(self.depth_bias.then_some(vk::DynamicState::DEPTH_BIAS));
        states
    }
}

/// A graphics pipeline. A clone is the same pipeline.
#[derive(Clone)]
pub(crate) struct Pipeline(pub(super) Shared<vk::Pipeline>);

impl Pipeline {
    pub(crate) fn graphics(device: &Arc<Device>, desc: &PipelineDesc<'_>) -> Result<Self> {
        let constants: Vec<_> = (0..desc.constants.len() as u32)
            .map(|constant_id| vk::SpecializationMapEntry {
                constant_id,
                offset: 4 * constant_id,
                size: 4,
            })
            .collect();
        let specialization = vk::SpecializationInfo::default()
            .map_entries(&constants)
            .data(bytemuck::cast_slice(desc.constants));
        let stage = |stage: vk::ShaderStageFlags, shader: &Shader| {
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage)
                .module(shader.0.raw)
                .name(c"main")
                .specialization_info(&specialization)
        };
        let mut stages = vec![stage(vk::ShaderStageFlags::VERTEX, desc.vertex)];
        stages.extend((desc.fragment).map(|shader| stage(vk::ShaderStageFlags::FRAGMENT, shader)));

        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(desc.vertex_bindings)
            .vertex_attribute_descriptions(desc.vertex_attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(desc.topology);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .depth_bias_enable(desc.depth_bias)
            .line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(desc.samples);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(desc.depth_format.is_some())
            .depth_write_enable(desc.depth_write)
            .depth_compare_op(desc.depth_compare);
        let color = desc.color_attachment();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(color.as_slice());
        let dynamic_states = desc.dynamic_states();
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
            .layout(desc.layout.0.raw)
            .push_next(&mut formats);
        let cache = device.pipeline_cache.raw;
        // SAFETY: all that `info` points to is alive, and the driver locks the cache itself.
        let made = unsafe { device.raw.create_graphics_pipelines(cache, &[info], None) };
        let made = (made.map_err(|(_, code)| code)).during("vkCreateGraphicsPipelines")?;
        let pipeline = Owned::new(device, desc.name, made[0]);
        Ok(Self(pipeline.share(desc.layout.clone())))
    }
}

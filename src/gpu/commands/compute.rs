//! Compute pipelines and dispatches.
//!
//! Binding works as it does for draws: `bind_pipeline`, `bind_set` and `push_constants`. Wrap a
//! dispatch in [`Commands::pass`] to give it a debug label and a time.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};

use crate::Result;
use crate::gpu::error::{During, unsupported};
use crate::gpu::handle::Owned;
use crate::gpu::pipeline::{PipelineNeeds, specialization_entries};
use crate::gpu::{Commands, Device, Pipeline, PipelineLayout, Shader};

impl Pipeline {
    /// `layout` comes from [`PipelineLayout::compute`]. `constants` holds the values of the
    /// specialization constants with IDs 0, 1, 2 and so on.
    pub(crate) fn compute(
        device: &Arc<Device>,
        name: &str,
        layout: &PipelineLayout,
        shader: &Shader,
        constants: &[u32],
    ) -> Result<Self> {
        let raw_layout = layout.handle.raw_on(device);
        layout.check_shader(shader, Stages::COMPUTE)?;
        let (size, limits) = (shader.interface.workgroup_size, &device.capabilities.limits);
        let invocations = size.iter().fold(1, |all: u32, &n| all.saturating_mul(n));
        if !fits(size, limits.max_compute_work_group_size)
            || invocations > limits.max_compute_work_group_invocations
        {
            return Err(unsupported(format!(
                "{name} needs workgroups of {size:?}, which are too large for this device"
            )));
        }
        let entries = specialization_entries(constants);
        let specialization = vk::SpecializationInfo::default()
            .map_entries(&entries)
            .data(bytemuck::cast_slice(constants));
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(Stages::COMPUTE)
            .module(shader.handle.raw)
            .name(c"main")
            .specialization_info(&specialization);
        let info = vk::ComputePipelineCreateInfo::default()
            .stage(stage)
            .layout(raw_layout);
        let cache = device.pipeline_cache.raw;
        // SAFETY: the shader was checked against the layout and the device's limits.
        let pipeline = unsafe {
            let created = device.raw.create_compute_pipelines(cache, &[info], None);
            let created = (created.map_err(|(_, code)| code)).during("vkCreateComputePipelines")?;
            Owned::new(device, name, created[0])
        };
        Ok(Self {
            layout: layout.clone(),
            handle: pipeline.share(layout.clone()),
            needs: Arc::new(PipelineNeeds::of_shaders(name, layout, &[Some(shader)])),
        })
    }
}

impl Commands {
    /// Runs at least so many workgroups, whose order is that of their rows. The shader must work out
    /// its number from x and y, and do nothing if that is too large.
    #[track_caller]
    pub(crate) fn dispatch_in_rows(&mut self, groups: u32) {
        let rows = groups.max(1).div_ceil(u16::MAX.into());
        self.dispatch([groups.max(1).div_ceil(rows), rows, 1]);
    }

    /// Runs so many workgroups along x, y and z. Every device allows 65,535 along each axis.
    #[track_caller]
    pub(crate) fn dispatch(&mut self, groups: [u32; 3]) {
        self.bound.check_dispatch();
        let most = (self.device().capabilities.limits).max_compute_work_group_count;
        assert!(fits(groups, most), "too many workgroups: {groups:?}");
        let [x, y, z] = groups;
        let (device, commands) = self.outside_rendering();
        // SAFETY: the bound state and the counts were checked.
        unsafe { device.cmd_dispatch(commands, x, y, z) };
    }
}

fn fits(sizes: [u32; 3], limits: [u32; 3]) -> bool {
    std::iter::zip(sizes, limits).all(|(size, limit)| size <= limit)
}

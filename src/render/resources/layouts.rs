//! The descriptor set layouts, which the resources' sets and the passes' pipelines must agree on.

use std::sync::Arc;

use ash::vk::{DescriptorType as Type, ShaderStageFlags as Stages};

use super::a_buffer::Region;
use crate::Result;
use crate::gpu::{Device, PipelineLayout, SetLayout};
use crate::render::loop_limit::watch::LoopWatch;

pub struct Layouts {
    /// Set 0 of all that draws: `shaders/common/frame.glsl`, and the A-buffer.
    pub frame: SetLayout,
    /// Set 1 of surfaces: `shaders/lights/buffer.glsl` and `lists.glsl`.
    pub lights: SetLayout,
    /// Set 2: `shaders/surface/material_table.glsl` and `material.glsl`.
    pub material: SetLayout,
    /// Set 3: `shaders/shadows/casters.glsl`.
    pub casters: SetLayout,
    /// Those four sets, and push constants for the A-buffer.
    pub surfaces: PipelineLayout,
    /// Set 1 of `shaders/output/output.frag`.
    pub opaque_samples: SetLayout,
    /// Set 0 of both shaders in `shaders/skinning`, and set 1 of each.
    pub posed_mesh: SetLayout,
    pub poses: SetLayout,
    /// This is also the only set of `shaders/shadows/center_top_level.comp`.
    pub caster_tasks: SetLayout,
    /// The only set of `shaders/binning/resources.glsl`.
    pub binning: SetLayout,
    /// The two sets of `shaders/tracing/trace.comp`. The second is also set 1 of `picture.frag`.
    pub traced_scene: SetLayout,
    pub film: SetLayout,
}

/// The type of a descriptor, and the stages that use it. Its binding number is its place in an array.
pub type Binding = (Type, Stages);

const BOTH_STAGES: Stages = Stages::from_raw(Stages::VERTEX.as_raw() | Stages::FRAGMENT.as_raw());
const UNIFORMS: Binding = (Type::UNIFORM_BUFFER, BOTH_STAGES);
const STORAGE: Binding = (Type::STORAGE_BUFFER, BOTH_STAGES);
const TEXELS: Binding = (Type::STORAGE_TEXEL_BUFFER, BOTH_STAGES);
const TEXTURE: Binding = (Type::COMBINED_IMAGE_SAMPLER, Stages::FRAGMENT);
const VERTEX_STORAGE: Binding = (Type::STORAGE_BUFFER, Stages::VERTEX);
const VERTEX_TEXELS: Binding = (Type::STORAGE_TEXEL_BUFFER, Stages::VERTEX);
const FRAGMENT_STORAGE: Binding = (Type::STORAGE_BUFFER, Stages::FRAGMENT);
const FRAGMENT_TEXELS: Binding = (Type::STORAGE_TEXEL_BUFFER, Stages::FRAGMENT);
pub const WORK: Binding = (Type::STORAGE_BUFFER, Stages::FRAGMENT);
const STRUCTURE: Binding = (Type::ACCELERATION_STRUCTURE_KHR, Stages::FRAGMENT);
const COMPUTE_UNIFORMS: Binding = (Type::UNIFORM_BUFFER, Stages::COMPUTE);
const COMPUTE_STORAGE: Binding = (Type::STORAGE_BUFFER, Stages::COMPUTE);
const COMPUTE_TEXELS: Binding = (Type::STORAGE_TEXEL_BUFFER, Stages::COMPUTE);

/// The frame's uniforms, the sky, and the path tracer's three buffers. With ray queries, a structure follows.
pub const TRACED_SCENE: [Binding; 8] = [
    COMPUTE_UNIFORMS,
    (Type::COMBINED_IMAGE_SAMPLER, Stages::COMPUTE),
    COMPUTE_STORAGE,
    COMPUTE_TEXELS,
    COMPUTE_STORAGE,
    COMPUTE_TEXELS,
    COMPUTE_STORAGE,
    COMPUTE_TEXELS,
];

/// The bindings of each set of the surface shaders. Each stage has four storage buffers and four texel
/// buffers, which is as many as every device allows.
pub const SURFACE_SETS: [&[Binding]; 4] = [
    &[UNIFORMS, TEXTURE, FRAGMENT_STORAGE, FRAGMENT_TEXELS],
    &[STORAGE, TEXELS, STORAGE, TEXELS],
    &[
        VERTEX_STORAGE,
        VERTEX_TEXELS,
        TEXTURE,
        TEXTURE,
        TEXTURE,
        TEXTURE,
        TEXTURE,
        TEXTURE,
    ],
    &[STORAGE, TEXELS],
];

impl Layouts {
    pub fn can_count_work(device: &Device) -> bool {
        device
            .capabilities
            .limits
            .max_per_stage_descriptor_storage_buffers
            > 4
    }

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let set = |name, bindings: &[Binding]| SetLayout::new(device, name, bindings);
        // The counters of work are a fifth, and are left out where that is too many.
        let can_count = Self::can_count_work(device).then_some(WORK);
        let frame = [
            SURFACE_SETS[0],
            can_count.as_slice(),
            LoopWatch::bindings(device),
        ]
        .concat();
        let frame = set("frame", &frame)?;
        let lights = set("lights", SURFACE_SETS[1])?;
        let material = set("material", SURFACE_SETS[2])?;
        let structure = device.capabilities.ray_queries.then_some(STRUCTURE);
        let casters = set(
            "shadow casters",
            &[SURFACE_SETS[3], structure.as_slice()].concat(),
        )?;
        let structure = structure.map(|(kind, _)| (kind, Stages::COMPUTE));
        let traced_scene = [&TRACED_SCENE[..], structure.as_slice()].concat();
        let film =
            [COMPUTE_STORAGE, COMPUTE_TEXELS].map(|(kind, own)| (kind, own | Stages::FRAGMENT));
        let all = [&frame, &lights, &material, &casters];
        Ok(Self {
            surfaces: PipelineLayout::new(device, "surfaces", &all, size_of::<Region>())?,
            frame,
            lights,
            material,
            casters,
            opaque_samples: set("opaque samples", &[TEXTURE; 2])?,
            posed_mesh: set("posed mesh", &[COMPUTE_STORAGE; 2])?,
            poses: set("poses", &[COMPUTE_STORAGE])?,
            caster_tasks: set("caster tasks", &[COMPUTE_STORAGE; 2])?,
            traced_scene: set("traced scene", &traced_scene)?,
            film: set("film", &film)?,
            binning: set(
                "binning",
                &[&[COMPUTE_UNIFORMS][..], &[COMPUTE_STORAGE; 4]].concat(),
            )?,
        })
    }
}

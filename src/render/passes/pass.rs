//! What a pass is, and what it is given.

use crate::Result;
use crate::gpu::{Access, Buffer, Commands};
use crate::render::lights::light_buffer::LightBuffer;
use crate::render::lights::tables::LightTables;
use crate::render::loop_limit::fit::LoopLimit;
use crate::render::pipelines::surface::SurfaceChoice;
use crate::render::planning::draws::Draws;
use crate::render::planning::screen_split::ScreenSplit;
use crate::render::resources::a_buffer::ABufferPlan;
use crate::render::resources::frame_buffers::FrameBuffers;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::resources::meshes::INSTANCE_BINDING;
use crate::render::resources::poses::Poses;
use crate::render::resources::targets::Targets;
use crate::render::setup::Setup;
use crate::render::shadows::hierarchy::Shadows;
use crate::render::tracing::film::Film;

/// One step of the device's work. It owns its pipelines, and knows nothing of the other passes.
pub trait Pass: Send + Sync {
    /// Records nothing if the frame does not need it. It declares each buffer and image that can
    /// change, with [`Commands::uses`], and the barriers follow from that.
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()>;

    /// Whether binning the lights needs it. Before a frame whose cost is unknown, these passes are
    /// submitted alone, as a survey.
    fn is_in_survey(&self) -> bool {
        false
    }

    /// A pass whose pipelines are slow to build says here if it lacks any. Those of all passes are
    /// then built together, on all cores.
    fn lacks_pipelines(&self, _frame: &FrameData) -> bool {
        false
    }

    fn build_pipelines(&mut self, _frame: &FrameData) -> Result<()> {
        Ok(())
    }
}

/// What the CPU has prepared for a frame. Passes only read it.
pub struct FrameData<'a> {
    pub setup: &'a Setup,
    pub gpu_scene: &'a GpuScene,
    pub poses: &'a Poses,
    pub draws: &'a Draws,
    /// For lighting fragments, and for lighting vertices if the scene does that.
    pub lights: &'a [Option<LightBuffer>; 2],
    pub tables: &'a LightTables,
    pub shadows: &'a Shadows,
    pub buffers: &'a FrameBuffers,
    pub targets: &'a Targets,
    /// What takes the place of the surfaces, if the frame is traced.
    pub film: Option<&'a Film>,
    pub plan: &'a FramePlan,
}

/// What the CPU has decided about a frame.
pub struct FramePlan {
    pub surfaces: SurfaceChoice,
    /// Whether the background is clear, with no sky.
    pub transparent: bool,
    pub is_traced: bool,
    /// If solid surfaces are drawn in the depth prepass, the frame's `affordable_triangles`.
    pub depth_prepass: Option<usize>,
    /// The rectangles that the opaque surfaces are lit in, one submission at a time.
    pub split: ScreenSplit,
    /// `None` if no blended surface is in view.
    pub a_buffer: Option<ABufferPlan>,
    /// The number of lights at the hot end of the heat map.
    pub heat_map_max: f32,
    pub loop_limit: LoopLimit,
}

impl FrameData<'_> {
    /// Whether the depth buffer is filled before the opaque surfaces are drawn.
    pub fn has_depth_prepass(&self) -> bool {
        self.plan.depth_prepass.is_some() || self.draws.has_hidden_lines(self.gpu_scene)
    }

    pub fn objects(&self) -> FrameObjects<'_> {
        FrameObjects {
            setup: self.setup,
            gpu_scene: self.gpu_scene,
            poses: self.poses,
            draws: self.draws,
            buffers: self.buffers,
        }
    }

    /// Declares what every draw of a mesh reads.
    pub fn uses_meshes(&self, commands: &mut Commands) {
        self.objects().uses_meshes(commands);
    }

    /// Declares what lighting a surface reads.
    pub fn uses_lights(&self, commands: &mut Commands) {
        for lights in self.lights.iter().flatten() {
            commands.uses(lights.binner().output().0, Access::SHADER_READ);
        }
        commands.uses(&self.shadows.buffer.buffer, Access::SHADER_READ);
        if let Some(structures) = &self.shadows.buffer.structures {
            commands.uses(&structures.top.buffer, Access::TRACE);
            for (mesh, _) in &structures.posed {
                commands.uses(&structures.bottom[*mesh].buffer, Access::TRACE);
            }
        }
    }

    /// Binds what all draws of meshes share.
    pub fn bind_meshes(&self, commands: &mut Commands) {
        self.objects().bind_meshes(commands);
        commands.bind_set(&self.setup.layouts.surfaces, 3, &self.shadows.buffer.set);
    }
}

/// The part of that which does not depend on lights or on the picture. Picking needs no more.
pub struct FrameObjects<'a> {
    pub setup: &'a Setup,
    pub gpu_scene: &'a GpuScene,
    pub poses: &'a Poses,
    pub draws: &'a Draws,
    pub buffers: &'a FrameBuffers,
}

impl FrameObjects<'_> {
    /// The buffer that the draws' instances are in.
    fn instances(&self) -> &Buffer {
        let clustered = (self.gpu_scene.clusters.buffer()).filter(|_| self.draws.is_clustered);
        clustered.unwrap_or(self.buffers.instances.buffer())
    }

    pub fn uses_meshes(&self, commands: &mut Commands) {
        commands.uses(self.buffers.uniforms.buffer(), Access::SHADER_READ);
        commands.uses(self.instances(), Access::VERTEX_INPUT);
        commands.uses(&self.gpu_scene.materials.buffer, Access::SHADER_READ);
        commands.uses(self.buffers.sorted_triangles.buffer(), Access::VERTEX_INPUT);
        for posed in &self.gpu_scene.posed_meshes {
            commands.uses(&posed.mesh.buffer, Access::VERTEX_INPUT);
        }
    }

    pub fn bind_meshes(&self, commands: &mut Commands) {
        commands.bind_set(&self.setup.layouts.surfaces, 0, &self.buffers.set);
        commands.bind_vertex_buffer(INSTANCE_BINDING, self.instances(), 0);
    }
}

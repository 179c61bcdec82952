//! The choices of technique that depend on the kind of device, made when a renderer is created.
//!
//! A software rasterizer and a GPU are fast at different things. None of these choices changes a
//! picture by more than rounding, apart from the way that textures are filtered at a slant.

use ash::vk::DriverId;

use super::planning::watchdog::Budget;
use super::{Binning, Options, Rays, Tuning};
use crate::gpu::{Capabilities, RenderDoc};

/// The techniques that one renderer uses: its tuning, limited by its device and its options.
#[derive(Clone, Copy, Debug)]
pub struct Techniques {
    pub tuning: Tuning,
    pub rays: Rays,
    pub binning: Binning,
    /// The CPU bins up to this many lights anyway. It takes less time over them than a GPU takes over
    /// the barriers between the compute passes.
    pub most_host_lights: usize,
    /// What it costs the device to emit and sort one more entry of a tile, in tests of one light at
    /// one pixel. The device's binner weighs this when it chooses a tile size.
    pub device_entry_cost: f32,
    /// Whether shaders run `fast_equation.glsl` in place of `equation.glsl`.
    pub fast_equation: bool,
    /// Whether a surface shader's unused functions are removed before the driver compiles it.
    pub remove_dead_code: bool,
    /// Whether highlights are computed without `pow`, which on lavapipe adds half to the cost of a
    /// light. A GPU has instructions for it.
    pub avoid_pow: bool,
    /// Whether the four fragments of a quad share the fetching and testing of lights. It pays on
    /// lavapipe. AMD's compiler needs 43 instructions a light for it, and 34 for the plain loop.
    pub quad_loops: bool,
    /// Whether a subgroup may share one loop over its tile's lights.
    pub subgroup_loops: bool,
    /// Whether two quads share the testing of a tile's lights. That needs each eight lanes of a subgroup
    /// to be an aligned block of 4 x 2 pixels, all running. lavapipe's are; Vulkan does not promise it.
    pub paired_quads: bool,
    /// Whether shaders encode sRGB themselves where nothing is blended or resolved afterwards. A GPU's
    /// sRGB target does it for free, but on lavapipe that takes a third of an unlit frame.
    pub encode_in_shader: bool,
    /// Whether the code behind an `if` is skipped when no lane takes it.
    pub branches_skip: bool,
    /// Whether lights are read through a texel buffer even where a storage block could hold them.
    /// lavapipe reads one twice as fast.
    pub prefer_texel_buffer: bool,
    /// The same for the table of materials. Through a block, lavapipe takes a fifth longer over a dense mesh.
    pub prefer_material_texels: bool,
    /// The anisotropy that samplers ask for. With `None`, `anisotropic_filtering.glsl` takes the
    /// samples: lavapipe's own filter is five times slower.
    pub sampler_anisotropy: Option<f32>,
    /// Whether each frame's data is copied from mapped memory to device memory, where a GPU reads it
    /// fastest. To a software device all memory is the same.
    pub stage_uploads: bool,
    /// Whether sorting triangles on the CPU may take the place of a depth prepass.
    pub sort_triangles: bool,
    /// Whether instances that lie behind others are left out.
    pub occlusion_culling: bool,
    /// Whether a depth prepass may be used against overdraw.
    pub depth_prepass: bool,
    /// Whether every frame has one, whatever it costs.
    pub always_depth_prepass: bool,
    /// Whether cut-outs are drawn in it too. That samples their maps twice, which is cheap only on a GPU.
    pub cutouts_in_prepass: bool,
    /// The most that one submission should cost.
    pub budget: Budget,
    /// The parts of a split frame meet at multiples of this many pixels.
    pub split_alignment: u32,
    /// What it costs the device to test one light at one pixel, in nanoseconds. The light binner
    /// weighs this against its own time when it chooses a tile size.
    pub light_test_cost: f32,
    /// See [`Options::tile_size`].
    pub tile_size: Option<u32>,
    /// Whether every light's record has all its fields, so that RenderDoc can show them as one array.
    pub whole_records: bool,
    /// Whether lights are culled.
    pub culling: bool,
    /// If they are not, the most that go through the plain loop. lavapipe reads its structs some 15 times
    /// as slowly as texels, so it takes more lights through the texel loops, with the same equation.
    pub plain_lights: usize,
}

impl Techniques {
    pub fn choose(device: &Capabilities, options: &Options) -> Self {
        let tuning = (options.tuning).unwrap_or_else(|| Tuning::default_for(device));
        let software = tuning == Tuning::Software;
        // `--culling off` and `--fallback` are what the faster forms are tested against. Those forms
        // also restate the equation, so they would hide a user's edit of it.
        let optimized = options.culling && !options.fallback && !options.shaders.replaces_equation;
        // SwiftShader's time to compile a shader grows faster than its length, and quad loops, texel buffers
        // and dead code each add to that.
        let needs_short_shaders = device.driver_id == DriverId::GOOGLE_SWIFTSHADER;
        let has_quads = device.quad_operations && !needs_short_shaders;
        // lavapipe chooses a fragment's `centroid` among the samples that passed the early depth
        // test, and not among all that the triangle covers. With multisampling, a prepass would
        // therefore change the colour of pixels that two surfaces share.
        let depth_prepass = options.samples == 1 || device.driver_id != DriverId::MESA_LLVMPIPE;
        // Debian 12's lavapipe has faults that Mesa 25's does not. Its anisotropic filter, for one, shifts
        // and blurs even magnified textures.
        let is_old_lavapipe = device.driver_id == DriverId::MESA_LLVMPIPE
            && ash::vk::api_version_major(device.driver_version) < 25;
        let binning = match options.binning {
            // The plain version gives every light to every pixel, and has nothing to bin.
            _ if !options.culling => Binning::Host,
            Some(chosen) => chosen,
            None if software => Binning::Host,
            None => Binning::Device,
        };
        let is_captured = RenderDoc::running().is_some();
        // RenderDoc's debugger can read no texel buffer, and cannot step through a ray query.
        let is_steppable = is_captured && !optimized;
        let rays = match is_steppable {
            true => Rays::Bvh,
            false => Rays::default_for(device, tuning),
        };
        Self {
            tuning,
            rays: options.rays.unwrap_or(rays),
            binning,
            most_host_lights: if options.binning.is_some() { 0 } else { 1024 },
            // Both figures are estimates.
            device_entry_cost: if software { 2500.0 } else { 500.0 },
            fast_equation: optimized,
            remove_dead_code: !options.fallback || needs_short_shaders,
            avoid_pow: software && optimized,
            quad_loops: software && optimized && has_quads,
            subgroup_loops: !software && device.subgroup_operations,
            paired_quads: device.driver_id == DriverId::MESA_LLVMPIPE && device.subgroup_size >= 8,
            encode_in_shader: software && !options.fallback,
            prefer_texel_buffer: software && !needs_short_shaders && !is_steppable,
            prefer_material_texels: !needs_short_shaders && !is_steppable,
            sampler_anisotropy: device.anisotropy.filter(|_| !software && !is_old_lavapipe),
            branches_skip: !is_old_lavapipe,
            stage_uploads: !software,
            sort_triangles: software || !depth_prepass,
            // A user's shader may cut holes in a wall.
            occlusion_culling: options.culling && !options.fallback && options.shaders.is_empty(),
            depth_prepass: options.depth_prepass.unwrap_or(depth_prepass),
            always_depth_prepass: options.depth_prepass == Some(true),
            cutouts_in_prepass: !software,
            budget: match (software, device.is_discrete) {
                (true, _) => Budget::UNLIMITED,
                (_, true) => Budget::DISCRETE_GPU,
                _ => Budget::GPU,
            },
            // With multisampling, Mesa 22's lavapipe draws half a pixel outside a scissor rectangle,
            // unless the edge is also one of its own 64-pixel tiles'.
            split_alignment: if device.driver_id == DriverId::MESA_LLVMPIPE {
                64
            } else {
                16
            },
            // The first figure was measured on lavapipe. The second is a guess.
            light_test_cost: if software { 0.14 } else { 0.016 },
            tile_size: options.tile_size,
            whole_records: is_captured,
            culling: options.culling,
            plain_lights: match device.driver_id {
                _ if options.culling => 0,
                DriverId::MESA_LLVMPIPE => 16,
                // That many fit in the 128 MiB that every device can read as one block.
                _ => 1_000_000,
            },
        }
    }
}

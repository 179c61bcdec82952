//! The meshes that rays can meet: where each one is at a time, and what sets it apart.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::materials::flag;
use crate::binning::ListKind;
use crate::render::pipelines::specialization::AlphaMode;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::resources::materials::alpha_modes;
use crate::scene::{Blocking, Material, Mesh, Shading};

/// The flags of `shaders/tracing/geometry.glsl`.
pub const CASTS_NO_SHADOW: u32 = 4;
pub const IS_UNSEEN: u32 = 8;
pub const CULLS_BACK: u32 = 16;
pub const HAS_HOLES: u32 = 32;
pub const IS_BLENDED: u32 = 64;
pub const IS_SPECIAL: u32 = 124;
pub const IS_TWO_SIDED: u32 = 128;
pub const IS_MIRRORED: u32 = 256;
pub const IS_GOURAUD: u32 = 512;
pub const IS_FLAT: u32 = 1024;

/// Up to this many triangles are baked, in a scene that stands still and in one that is built again for
/// each of its frames.
const MOST_BAKED: [usize; 2] = [1 << 19, 1 << 15];

/// One part of one object.
pub struct Placement<'a> {
    /// In its present pose.
    pub mesh: Arc<Mesh>,
    /// To the space of the rays.
    pub to_world: DAffine3,
    /// Of its front, and of its back.
    pub materials: [&'a Material; 2],
    pub flags: u32,
    /// 0 for all lights, or else 1 more than the index of its light list.
    pub light_list: u32,
    /// Whether its triangles are copied into the one mesh that lies in the world's own space. A ray is
    /// then spared a second BVH, but copies of a mesh each take its memory.
    pub is_baked: bool,
}

/// The scene's placements as they now stand, measured from `origin`. Wireframes, lines and points have none.
pub fn find(gpu_scene: &GpuScene, origin: DVec3) -> Vec<Placement<'_>> {
    let scene = &gpu_scene.scene;
    let models = gpu_scene.pose.frozen_models(scene);
    let mut alpha_flags = HashMap::new();
    let shown = gpu_scene.instances.iter().filter(|each| each.is_shown);
    let placements = shown.filter_map(|instance| {
        let object = &scene.objects[instance.object];
        let part = &object.model.parts[instance.part];
        let mesh = &models[instance.object].parts.get(instance.part)?.mesh;
        let shading = Some(scene.shading_of(object, mesh)).filter(|&s| s != Shading::Wireframe)?;
        let [front, back] = scene.materials_of(object, part);
        let two_sided = scene.is_two_sided(front);
        let materials = [front, if two_sided { back } else { front }];
        // The instances of a batch have the same mesh, and the same kinds of alpha.
        let alpha = *alpha_flags.entry(instance.batch).or_insert_with(|| {
            let modes = materials.map(|material| alpha_modes(material, mesh));
            let has = |mode| modes.iter().any(|modes| modes.contains(&mode));
            flag(HAS_HOLES, has(AlphaMode::Cutout)) | flag(IS_BLENDED, has(AlphaMode::Blend))
        });
        let blocking = scene.blocking_of(object, part);
        let (list_kind, list) = gpu_scene.light_lists.of(instance.object);
        Some(Placement {
            mesh: mesh.clone(),
            to_world: DAffine3::from_translation(-origin) * instance.to_world,
            materials,
            flags: alpha
                | flag(CASTS_NO_SHADOW, matches!(blocking, Blocking::Never))
                | flag(IS_UNSEEN, shading == Shading::HiddenLine)
                | flag(CULLS_BACK, front.cull_back_faces)
                | flag(IS_TWO_SIDED, two_sided)
                | flag(IS_GOURAUD, shading == Shading::Gouraud)
                | flag(IS_FLAT, shading == Shading::Flat),
            light_list: if list_kind == ListKind::None {
                0
            } else {
                list + 1
            },
            is_baked: false,
        })
    });
    let mut placements: Vec<_> = placements.collect();
    let moves = gpu_scene.motion_time().is_some();
    choose_baked(&mut placements, MOST_BAKED[usize::from(moves)]);
    placements
}

/// Bakes the meshes whose copies have the fewest triangles, until there are `most`.
fn choose_baked(placements: &mut [Placement], most: usize) {
    let mut totals = HashMap::<_, usize>::new();
    for placement in &*placements {
        *totals.entry(Arc::as_ptr(&placement.mesh)).or_default() += placement.mesh.triangles.len();
    }
    let mut sorted = Vec::from_iter(totals.values().copied());
    sorted.sort_unstable();
    let mut sum = 0;
    let too_many = sorted.into_iter().find(|total| {
        sum += total;
        sum > most
    });
    for placement in placements {
        let total = totals[&Arc::as_ptr(&placement.mesh)];
        let axes = placement.to_world.matrix3;
        placement.is_baked = too_many.is_none_or(|least| total < least) || !can_invert(axes);
        placement.flags |= flag(IS_MIRRORED, !placement.is_baked && axes.determinant() < 0.0);
    }
}

/// Whether floats can bring a ray into a mesh's space. They cannot if it is scaled nearly flat.
fn can_invert(axes: DMat3) -> bool {
    let size = |matrix: DMat3| (matrix.abs() * DVec3::ONE).max_element();
    let inverse = axes.inverse();
    let (forward, back) = (size(axes), size(inverse));
    inverse.is_finite() && forward * back < 1e4 && forward.max(back) < 1e10
}

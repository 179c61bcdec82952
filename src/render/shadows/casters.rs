//! Which instances cast shadows, and the distinct meshes and alpha masks that they need.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::DAffine2;

use super::alpha_mask::MaskSource;
use super::layout::AlphaInputs;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::resources::posed_mesh::PosedMesh;
use crate::scene::{Blocking, Mesh, Texture};

/// An instance that casts a shadow.
pub struct Caster {
    /// Its index in the [`GpuScene`].
    pub instance: usize,
    /// Indices into [`Shapes`].
    pub mesh: usize,
    pub mask: Option<usize>,
    pub alpha_cutoff: f32,
}

/// A mesh as rays see it.
pub struct CasterMesh {
    pub mesh: Arc<Mesh>,
    /// `None` if it is solid.
    pub alpha: Option<AlphaInputs>,
    /// The pose that it follows, if it is deformed.
    pub posed: Option<Arc<PosedMesh>>,
}

impl PartialEq for CasterMesh {
    fn eq(&self, other: &Self) -> bool {
        let pose = |mesh: &Self| mesh.posed.as_ref().map(Arc::as_ptr);
        Arc::ptr_eq(&self.mesh, &other.mesh)
            && self.alpha == other.alpha
            && pose(self) == pose(other)
    }
}

/// All of the caster buffer that does not change when things move.
#[derive(Default, PartialEq)]
pub struct Shapes {
    pub meshes: Vec<CasterMesh>,
    pub masks: Vec<MaskSource>,
}

/// Finds the casters of a scene.
pub fn find(gpu_scene: &GpuScene) -> (Vec<Caster>, Shapes) {
    let scene = &gpu_scene.scene;
    let (mut casters, mut shapes) = (Vec::new(), Shapes::default());
    let (mut meshes, mut masks) = (HashMap::new(), HashMap::new());
    // The instances of a batch share a mesh and a material, so each batch is looked at once.
    let mut of_batch = HashMap::new();
    for (index, instance) in gpu_scene.instances.iter().enumerate() {
        if instance.caster_number == 0 {
            continue;
        }
        let object = &scene.objects[instance.object];
        let part = &object.model.parts[instance.part];
        let [material, _] = scene.materials_of(object, part);
        let shape = of_batch.entry(instance.batch).or_insert_with(|| {
            let (alpha, mask) = match scene.blocking_of(object, part) {
                Blocking::Never => return None,
                Blocking::Always => (None, None),
                Blocking::ByAlpha(map, vertex_alpha) => {
                    let tiled = |map: &Texture| map.tiled_transform(material.texture_scale);
                    let uv_transform = map.map_or(DAffine2::IDENTITY, tiled);
                    let source = || map.map(MaskSource::new).unwrap_or_default();
                    let mask = index_of(&mut masks, source(), &mut shapes.masks, source);
                    (
                        Some(AlphaInputs {
                            uv_transform,
                            second_uvs: map.is_some_and(|map| map.second_uvs)
                                && !part.mesh.second_uvs.is_empty(),
                            vertex_alpha,
                        }),
                        Some(mask),
                    )
                }
            };
            let bits = |alpha: AlphaInputs| {
                (
                    alpha.uv_transform.to_cols_array().map(f64::to_bits),
                    alpha.second_uvs,
                    alpha.vertex_alpha,
                )
            };
            let posed = &gpu_scene.batches[instance.batch].mesh.posed;
            // Posed vertices are numbered as in the mesh on the device, which may have split some.
            let mesh = match posed {
                Some(_) => &gpu_scene.batches[instance.batch].mesh.source,
                None => &part.mesh,
            };
            let key = (
                Arc::as_ptr(mesh),
                alpha.map(bits),
                posed.as_ref().map(Arc::as_ptr),
            );
            let make = || CasterMesh {
                mesh: Arc::clone(mesh),
                alpha,
                posed: posed.clone(),
            };
            Some((index_of(&mut meshes, key, &mut shapes.meshes, make), mask))
        });
        casters.extend(shape.map(|(mesh, mask)| Caster {
            instance: index,
            mesh,
            mask,
            alpha_cutoff: (material.alpha_cutoff / material.opacity) as f32,
        }));
    }
    (casters, shapes)
}

/// The index in `list` of the item with a key. The item is made and appended if the key is new.
fn index_of<K: Eq + std::hash::Hash, T>(
    known: &mut HashMap<K, usize>,
    key: K,
    list: &mut Vec<T>,
    make: impl FnOnce() -> T,
) -> usize {
    match known.entry(key) {
        Entry::Occupied(found) => *found.get(),
        Entry::Vacant(new) => {
            list.push(make());
            *new.insert(list.len() - 1)
        }
    }
}

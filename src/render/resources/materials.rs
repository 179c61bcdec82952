//! The table of a scene's materials, and which materials can share a draw.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::LazyLock;

use bytemuck::{Zeroable, cast_slice};
use glam::{DAffine2, Vec4};

use super::store::Resources;
use super::textures::MapKey;
use super::uniforms::MaterialData;
use crate::Result;
use crate::gpu::{Access, Buffer, DescriptorSet};
use crate::render::memory::index_set::IndexSet;
use crate::render::memory::patches::Patches;
use crate::render::memory::texel_buffer;
use crate::render::pipelines::specialization::{AlphaMode, SurfaceConstants};
use crate::scene::{
    Alpha, Blocking, MapSlot, Material, Mesh, Scene, Shading, Texture, VertexColor,
};

type MapKeys = [Option<MapKey>; MapSlot::COUNT];

fn map_keys(material: &Material, scene: &Scene) -> MapKeys {
    MapSlot::ALL.map(|slot| {
        let map = material.maps()[slot as usize]?;
        Some(MapKey::new(
            map,
            material.filtering(slot, scene.color_space),
        ))
    })
}

/// All of a material that its entry in the table does not hold. Materials of one kind need the same
/// pipelines, maps and shadow casters on any mesh, so they can share a draw.
#[derive(PartialEq, Eq, Hash)]
pub struct MaterialKind {
    maps: MapKeys,
    tangents_follow_second_uvs: bool,
    sides: (Option<bool>, bool),
    /// On a mesh without colours, and on one with.
    surfaces: [(SurfaceConstants, &'static [AlphaMode], CasterKind); 2],
}

#[derive(PartialEq, Eq, Hash)]
enum CasterKind {
    Never,
    Always,
    /// The bits of its map's transform and of the least alpha that blocks, and its set of coordinates.
    ByAlpha([u64; 6], u64, bool),
}

impl MaterialKind {
    pub fn new(
        material: &Material,
        scene: &Scene,
        has_shadows: bool,
        resources: &Resources,
    ) -> Self {
        static MESHES: LazyLock<[Mesh; 2]> = LazyLock::new(|| {
            [Vec::new(), vec![Vec4::ZERO]].map(|colors| Mesh {
                colors,
                triangles: vec![[0; 3]],
                ..Mesh::default()
            })
        });
        let power = resources.specular_power(material, scene);
        let surface = |mesh: &Mesh| {
            let caster = match material.blocking(!mesh.colors.is_empty()) {
                Blocking::Always if has_shadows => CasterKind::Always,
                Blocking::ByAlpha(map, _) if has_shadows => {
                    let tiled = |map: &Texture| map.tiled_transform(material.texture_scale);
                    let transform = map.map_or(DAffine2::IDENTITY, tiled);
                    CasterKind::ByAlpha(
                        transform.to_cols_array().map(f64::to_bits),
                        (material.alpha_cutoff / material.opacity).to_bits(),
                        map.is_some_and(|map| map.second_uvs),
                    )
                }
                _ => CasterKind::Never,
            };
            let constants = SurfaceConstants::new(scene, Shading::Phong, mesh, material, &power);
            (constants, alpha_modes(material, mesh), caster)
        };
        Self {
            maps: map_keys(material, scene),
            tangents_follow_second_uvs: (material.normal_map.as_ref())
                .is_some_and(|map| map.second_uvs),
            sides: (material.two_sided, material.cull_back_faces),
            surfaces: MESHES.each_ref().map(surface),
        }
    }
}

/// The passes that a material's alpha calls for.
pub fn alpha_modes(material: &Material, mesh: &Mesh) -> &'static [AlphaMode] {
    let map = material.alpha_map();
    let [least, greatest] = map.map_or([255; 2], |map| map.image.alpha_range());
    let tinted = material.vertex_color == VertexColor::Multiply
        && mesh.colors.iter().any(|color| color.w < 1.0);
    match material.alpha {
        Alpha::Opaque => &[AlphaMode::Opaque],
        Alpha::Cutout => &[AlphaMode::Cutout],
        Alpha::Blend if material.opacity < 1.0 || greatest < 255 => &[AlphaMode::Blend],
        // Most texels of a leaf or a fence are fully opaque. Those are drawn with the solid surfaces
        // and hide what is behind them, so that only the rest need blending.
        Alpha::Blend if least < 255 || tinted => &[AlphaMode::SolidPart, AlphaMode::Blend],
        Alpha::Blend => &[AlphaMode::Opaque],
    }
}

/// The numbers of every material in use, which `shaders/surface/material_table.glsl` reads.
pub struct MaterialTable {
    pub buffer: Buffer,
    entries: Vec<MaterialData>,
    /// The entries of each of the scene's own materials that is in use.
    named: HashMap<String, Vec<usize>>,
    /// The entries that differ from the device's.
    pub stale: IndexSet,
    /// How many pairs of a front and a back material there are.
    pub pairs: usize,
}

impl MaterialTable {
    /// Gives the material of that `name` other numbers, from the next frame on.
    pub fn set(&mut self, name: &str, data: MaterialData) {
        for &entry in self.named.get(name).into_iter().flatten() {
            self.entries[entry] = data;
            self.stale.insert(entry);
        }
    }

    /// Returns the number of bytes written.
    pub fn stage(&mut self, patches: &mut Patches) -> Result<usize> {
        patches.write(&mut self.stale, |entry| self.entries[entry])
    }
}

/// Gathers the materials of one scene.
#[derive(Default)]
pub struct TableBuilder<'a> {
    entries: Vec<&'a Material>,
    pairs: HashMap<[*const Material; 2], PairNumbers>,
    kinds: HashMap<MaterialKind, usize>,
    sets: HashMap<MapKeys, DescriptorSet>,
}

/// The numbers of a front and a back material.
#[derive(Clone, Copy)]
pub struct PairNumbers {
    /// The front's index in the table. The back's is the next.
    pub entry: u32,
    /// The same for all pairs that can share a draw. There is no second kind if the back is the front.
    pub kinds: (usize, Option<usize>),
}

impl<'a> TableBuilder<'a> {
    pub fn add(
        &mut self,
        pair @ [front, back]: [&'a Material; 2],
        kind_of: impl Fn(&Material) -> MaterialKind,
    ) -> PairNumbers {
        let mut number = |material| {
            let next = self.kinds.len();
            *self.kinds.entry(kind_of(material)).or_insert(next)
        };
        let known = self.pairs.entry(pair.map(std::ptr::from_ref));
        *known.or_insert_with(|| {
            let entry = self.entries.len() as u32;
            self.entries.extend(pair);
            let back = (!std::ptr::eq(front, back)).then(|| number(back));
            PairNumbers {
                entry,
                kinds: (number(front), back),
            }
        })
    }

    /// The descriptor set of a material, which all those with the same maps share.
    pub fn set(
        &mut self,
        name: &str,
        material: &Material,
        scene: &Scene,
        resources: &mut Resources,
    ) -> Result<DescriptorSet> {
        Ok(match self.sets.entry(map_keys(material, scene)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => new.insert(resources.maps(name, material, scene)?).clone(),
        })
    }

    /// Uploads the table, and puts it in every set.
    pub fn finish(self, scene: &Scene, resources: &mut Resources) -> Result<MaterialTable> {
        let data = |material: &&Material| resources.material_data(material, scene);
        let mut entries: Vec<_> = self.entries.iter().map(data).collect();
        entries.resize(entries.len().max(1), MaterialData::zeroed());
        let (name, bytes, uploader) = ("materials", cast_slice(&entries), &mut resources.uploader);
        let remedy = "Let more objects share a material, or use another device.";
        texel_buffer::check_size(&uploader.device, "the materials", bytes.len(), remedy)?;
        let buffer = uploader.buffer(name, &[bytes], texel_buffer::USAGE, Access::SHADER_READ)?;
        for set in self.sets.values() {
            texel_buffer::bind(&uploader.device, &buffer, name, set, 0)?;
        }

        let names: HashMap<_, _> = (scene.materials.iter())
            .map(|(name, material)| (std::ptr::from_ref(material), name))
            .collect();
        let mut named = HashMap::<_, Vec<_>>::new();
        for (entry, &material) in self.entries.iter().enumerate() {
            if let Some(&name) = names.get(&std::ptr::from_ref(material)) {
                named.entry(name.clone()).or_default().push(entry);
            }
        }
        Ok(MaterialTable {
            buffer,
            stale: IndexSet::new(entries.len()),
            entries,
            named,
            pairs: self.pairs.len(),
        })
    }
}

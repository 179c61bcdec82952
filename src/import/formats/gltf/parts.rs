//! The parts of a glTF model: each primitive's mesh, in every place where the scene uses it.

use std::collections::HashMap;
use std::sync::Arc;

use super::container::Container;
use super::nodes::{self, Counts, NodeInstance};
use super::primitive::PrimitiveKey;
use super::schema::{self, Document, Index, Uint};
use crate::import::context::{self, Context};
use crate::import::defects::Defects;
use crate::import::polygons;
use crate::scene::rig::{Binding, Rig};
use crate::scene::{Part, VariantMaterial};
use crate::{Error, Result};

/// For each of the file's meshes, its primitives that draw something.
pub struct Meshes<'a>(Vec<Vec<Planned<'a>>>);

/// A primitive whose vertices have yet to be read.
struct Planned<'a> {
    key: PrimitiveKey<'a>,
    material: Option<usize>,
    variants: Option<Arc<[VariantMaterial]>>,
}

impl<'a> Meshes<'a> {
    /// Reads no vertex data yet, so that a file that is too large can be refused first.
    pub fn plan(container: &'a Container, defects: &mut Defects) -> Result<Self> {
        let document = &container.document;
        let mut plan = |mesh: usize, primitive: &'a schema::Primitive| {
            let here = |error: Error| error.at_key(format!("meshes.{mesh}"));
            let material = primitive.material.and_then(|index| {
                let found = index.of(&document.materials, "materials").map_err(here);
                Some((
                    index,
                    defects.tolerate(found, "the default material is used")?,
                ))
            });
            let mut variants = Vec::new();
            for mapping in &primitive.extensions.variants.mappings {
                for &variant in &mapping.variants {
                    let choice = variant_material(document, variant, mapping.material);
                    variants
                        .extend(defects.tolerate(choice.map_err(here), "the mapping is ignored"));
                }
            }
            let in_variant = variants
                .first()
                .map(|choice| &document.materials[choice.material]);
            let source = material.map(|(_, own)| own).or(in_variant);
            let uv_sets = source.map_or([Some(Uint(0)), None], schema::Material::uv_sets);
            let key = PrimitiveKey::new(container, primitive, uv_sets).map_err(here);
            let mut key = defects.tolerate(key, "the primitive is left out")??;
            key.drops_alpha = source.is_some_and(schema::Material::is_glass_without_alpha);
            Some(Planned {
                key,
                material: material.map(|(index, _)| index.0),
                variants: (!variants.is_empty()).then(|| variants.into()),
            })
        };
        let of_mesh = |(index, mesh): (usize, &'a schema::Mesh)| {
            mesh.primitives
                .iter()
                .filter_map(|primitive| plan(index, primitive))
                .collect()
        };
        let meshes = Self(document.meshes.iter().enumerate().map(of_mesh).collect());

        // Each node also has a weight for each target of its mesh.
        let targets: Vec<_> = document
            .meshes
            .iter()
            .map(schema::Mesh::target_count)
            .collect();
        let weights = document
            .nodes
            .iter()
            .filter_map(|node| targets.get(node.mesh?.0).copied());
        let offsets = meshes
            .0
            .iter()
            .flatten()
            .map(|planned| planned.key.morph_offsets);
        polygons::check_morph_offsets(offsets.chain(weights).fold(0, usize::saturating_add))?;
        Ok(meshes)
    }

    /// How much each mesh adds to the model.
    pub fn counts(&self) -> Vec<Counts> {
        let one = |planned: &Planned| Counts {
            instances: 1,
            triangles: planned.key.count as u64,
        };
        let sum = |mesh: &Vec<_>| {
            mesh.iter()
                .map(one)
                .fold(Counts::default(), |sum, c| sum.plus(c, 1))
        };
        self.0.iter().map(sum).collect()
    }

    /// Builds each mesh that the scene uses once, on all cores, and puts it in all its places.
    /// `skins` has the index in the `rig` of each of the file's skins.
    pub fn build(
        &self,
        container: &Container,
        placed: &[NodeInstance],
        (rig, skins): (Option<&Rig>, &[Option<usize>]),
        defects: &mut Defects,
        context: &Context,
    ) -> Result<Vec<Part>> {
        let (mut keys, mut indices, mut uses) = (Vec::new(), HashMap::new(), Vec::new());
        for placed in placed {
            let Some(Index(mesh)) = placed.node.mesh.filter(|mesh| !self.0[mesh.0].is_empty())
            else {
                continue;
            };
            let here = |error| nodes::at(error, placed.index);
            let skin = placed.node.skin.and_then(|skin| {
                *defects.tolerate(skin.of(skins, "skins").map_err(here), "the skin is ignored")?
            });
            let copies = placed.copies(container).map_err(here);
            let copies = defects
                .tolerate(copies, "the mesh is left out")
                .unwrap_or_default();
            for planned in &self.0[mesh] {
                let mut key = planned.key.clone();
                key.joint_count = rig.zip(skin).map_or(0, |(rig, skin)| rig.skins[skin].len());
                let index = *indices.entry(key).or_insert_with_key(|key| {
                    keys.push((mesh, key.clone()));
                    keys.len() - 1
                });
                uses.extend(
                    copies
                        .iter()
                        .map(|&copy| (index, planned, placed, skin, copy)),
                );
            }
        }

        let built = context.parallel_map(context::BUILDING, &keys, |(mesh, key)| {
            let mut defects = Defects::default();
            let part = key
                .build(container, &mut defects)
                .map_err(|e| e.at_key(format!("meshes.{mesh}")));
            (
                defects
                    .tolerate(part, "the primitive is left out")
                    .flatten(),
                defects,
            )
        });
        let (built, found): (Vec<_>, Vec<_>) = built.into_iter().unzip();
        found.into_iter().for_each(|found| defects.append(found));

        let mut parts = Vec::new();
        for (index, planned, placed, skin, copy) in uses {
            let Some(Part {
                mesh, transform, ..
            }) = &built[index]
            else {
                continue;
            };
            let (node, offset) = (placed.index, copy * *transform);
            let is_skinned = mesh
                .deformation
                .as_ref()
                .is_some_and(|own| !own.influences.is_empty());
            let skin = skin.filter(|_| is_skinned);
            // A rig gives each node one parent. A node that has several, against the rules, stands
            // still in all its other places.
            let follows_rig = rig.is_some_and(|rig| rig.controls(node)) && placed.is_first;
            parts.push(Part {
                mesh: mesh.clone(),
                transform: nodes::checked(placed.transform * offset)
                    .map_err(|e| nodes::at(e, node))?,
                material: planned.material,
                variants: planned.variants.clone(),
                binding: (follows_rig || mesh.deformation.is_some()).then_some(Binding {
                    node,
                    skin,
                    offset,
                }),
            });
        }
        defects.check_damage(0, parts.len())?;
        Ok(parts)
    }
}

fn variant_material(
    document: &Document,
    variant: Index,
    material: Index,
) -> Result<VariantMaterial> {
    variant.of(&document.extensions.variants.variants, "variants")?;
    material.of(&document.materials, "materials")?;
    Ok(VariantMaterial {
        variant: variant.0,
        material: material.0,
    })
}

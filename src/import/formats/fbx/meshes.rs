//! The meshes of an FBX file, and their instances.

use std::collections::HashMap;
use std::hash::Hash;

use glam::{DVec3, Vec2, Vec4};

use super::blend_shapes::{self, blend_channels};
use super::convert::{affine, index, is_from_blender, vector};
use crate::import::context::{self, Context};
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use crate::scene::Part;
use crate::scene::deformation::Influence;
use crate::scene::rig::{Binding, Rig};
use crate::srgb::decode_srgb;
use crate::{Error, Result, limits};

/// The most joints that move one vertex. `ufbx` lists the strongest first.
const MOST_INFLUENCES: usize = 8;

/// Builds each mesh that a node uses once, on all cores, and puts it in all its places.
/// `skins` has the index in the `rig` of each node's skin.
pub fn parts(
    scene: &ufbx::SceneRoot,
    rig: Option<&Rig>,
    skins: &HashMap<usize, usize>,
    defects: &mut Defects,
    context: &Context,
) -> Result<Vec<Part>> {
    let instances: Vec<_> = scene
        .nodes
        .into_iter()
        .filter_map(|node| Some((node, &**node.mesh.as_ref()?)))
        .collect();
    let mut used: Vec<_> = instances
        .iter()
        .map(|(_, mesh)| index(&mesh.element))
        .collect();
    used.sort_unstable();
    used.dedup();
    polygons::check_triangle_count(
        instances
            .iter()
            .map(|(_, mesh)| mesh.num_triangles as u64)
            .sum(),
    )?;
    let offsets =
        |&i: &usize| scene.meshes[i].num_vertices * blend_channels(&scene.meshes[i]).count();
    polygons::check_morph_offsets(used.iter().map(offsets).sum())?;

    let mut built = HashMap::new();
    let is_linear = is_from_blender(scene);
    let results = context.parallel_map(context::BUILDING, &used, |&i| {
        build(&scene.meshes[i], is_linear)
    });
    for (i, result) in used.into_iter().zip(results) {
        let (parts, lost_faces) = result?;
        if lost_faces > 0 {
            let name = scene.meshes[i]
                .element
                .instances
                .first()
                .map_or("", |node| &node.element.name);
            let problem = format!(
                "{lost_faces} faces of `{name}` have a vertex that is missing or not finite"
            );
            defects.add(invalid(problem), "they are left out");
        }
        built.insert(i, parts);
    }

    let mut parts = Vec::new();
    for (node, mesh) in instances {
        for part in &built[&index(&mesh.element)] {
            let (id, skin) = (
                index(&node.element),
                skins.get(&index(&node.element)).copied(),
            );
            // A node's geometric transform moves its mesh, but not its children. With a skin, it is
            // already part of each joint's inverse bind matrix.
            let offset = match skin {
                Some(_) => part.transform,
                None => affine(&node.geometry_to_node) * part.transform,
            };
            let follows_rig =
                part.mesh.deformation.is_some() || rig.is_some_and(|rig| rig.controls(id));
            // Each instance has its own list of materials, which the faces count in.
            let material = part.material.and_then(|slot| node.materials.get(slot));
            parts.push(Part {
                transform: affine(&node.geometry_to_world) * part.transform,
                material: material.map(|material| index(&material.element)),
                binding: follows_rig.then_some(Binding {
                    node: id,
                    skin,
                    offset,
                }),
                ..part.clone()
            });
        }
        if parts.len() > limits::INSTANCES {
            let problem = format!("the model has more than {} parts", limits::INSTANCES);
            return Err(Error::input(
                problem,
                "Join some of its meshes, or split the model.",
            ));
        }
    }
    defects.check_damage(0, parts.len())?;
    Ok(parts)
}

/// The value that an attribute has at a corner, if it has one.
fn at<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

/// The index of the value with this `key`. A new key gets the next index, and `add` is called.
///
/// Most files repeat a value for each corner that has it. Equal values must get equal indices, or
/// no two corners could be welded into one vertex.
fn intern<K: Hash + Eq>(indices: &mut HashMap<K, u32>, key: K, add: impl FnOnce()) -> u32 {
    let next = indices.len() as u32;
    *indices.entry(key).or_insert_with(|| {
        add();
        next
    })
}

/// One part for each material slot of the mesh, and the number of faces that had to be left out.
/// Vertex colours are sRGB even in a file whose materials are linear, so they are then decoded.
fn build(mesh: &ufbx::Mesh, is_linear: bool) -> Result<(Vec<Part>, usize)> {
    let mut polygons = Polygons::default();
    // For each of the positions, the file's vertex that it comes from.
    let mut vertices = Vec::new();
    let (mut positions, mut normals, mut uvs) = (HashMap::new(), HashMap::new(), HashMap::new());
    let uv_at = |list: &ufbx::VertexVec2, corner| {
        let uv = at(&list.values, &list.indices, corner)?;
        Some(polygons::uv_from_bottom([uv.x, uv.y])).filter(|uv| uv.is_finite())
    };
    let mut corners = Vec::new();
    for (number, face) in mesh
        .faces
        .iter()
        .enumerate()
        .filter(|(_, face)| face.num_indices >= 3)
    {
        for corner in (face.index_begin as usize..).take(face.num_indices as usize) {
            let vertex = mesh.vertex_indices[corner] as usize;
            let color = at(
                &mesh.vertex_color.values,
                &mesh.vertex_color.indices,
                corner,
            );
            let color = color.map_or(Vec4::NAN, |c| {
                Vec4::new(c.x as f32, c.y as f32, c.z as f32, 1.0)
            });
            let second_uv = mesh
                .uv_sets
                .get(1)
                .map(|set| uv_at(&set.vertex_uv, corner).unwrap_or_default());
            let uv_bits = |uv: Vec2| uv.to_array().map(f32::to_bits);
            let key = (
                vertex,
                color.to_array().map(f32::to_bits),
                second_uv.map(uv_bits),
            );
            let position = intern(&mut positions, key, || {
                vertices.push(vertex);
                polygons
                    .positions
                    .push(mesh.vertices.get(vertex).map_or(DVec3::NAN, |&v| vector(v)));
                polygons.colors.push(color);
                polygons.second_uvs.extend(second_uv);
            });
            let normal = at(
                &mesh.vertex_normal.values,
                &mesh.vertex_normal.indices,
                corner,
            );
            let normal = normal.map(|n| vector(n).as_vec3()).map_or(ABSENT, |n| {
                intern(&mut normals, n.to_array().map(f32::to_bits), || {
                    polygons.normals.push(n)
                })
            });
            let uv = uv_at(&mesh.vertex_uv, corner).map_or(ABSENT, |uv| {
                intern(&mut uvs, uv_bits(uv), || polygons.uvs.push(uv))
            });
            corners.push(Corner {
                position,
                uv,
                normal,
            });
        }
        let material = mesh.face_material.get(number).copied().unwrap_or(0);
        polygons.add_face(corners.drain(..), material, Smoothing::ByAngle)?;
    }
    polygons::normalize_colors(&mut polygons.colors);
    for color in polygons.colors.iter_mut().filter(|_| is_linear) {
        *color = color.as_dvec4().map(decode_srgb).as_vec4();
    }
    if let Some(skin) = mesh.skin_deformers.first() {
        polygons.influences = influences(skin, &vertices);
    }
    polygons.targets = blend_channels(mesh)
        .map(|channel| blend_shapes::target(channel, &vertices))
        .collect();
    polygons.remove_invalid();
    let lost_faces = polygons.lost_faces;
    let mut parts = polygons.into_parts();
    blend_shapes::add_missing_normals(&mut parts);
    Ok((parts, lost_faces))
}

fn influences(skin: &ufbx::SkinDeformer, vertices: &[usize]) -> Vec<Influence> {
    let count = skin.max_weights_per_vertex.clamp(1, MOST_INFLUENCES);
    // A vertex that has no weights follows its first joint. This one is the mesh's own node.
    let unweighted = Influence {
        joint: skin.clusters.len() as u32,
        weight: 0.0,
    };
    let of_vertex = |&vertex: &usize| {
        let weights = skin.vertices.get(vertex).and_then(|own| {
            skin.weights
                .get(own.weight_begin as usize..)?
                .get(..own.num_weights as usize)
        });
        let given = weights.into_iter().flatten();
        let given = given.map(|w| Influence {
            joint: w.cluster_index,
            weight: w.weight as f32,
        });
        given.chain(std::iter::repeat(unweighted)).take(count)
    };
    vertices.iter().flat_map(of_vertex).collect()
}

//! KHR_draco_mesh_compression. Each compressed primitive is decoded into ordinary accessors, so the
//! rest of the reader never knows of it.

use std::collections::{BTreeMap, HashMap};

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::accessor;
use super::container::Container;
use super::schema::{Draco, Primitive, Uint};
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::errors::{cut_short, invalid};
use crate::import::panics;
use crate::{Result, limits};

/// The most faces or vertices that one compressed byte may stand for. Real meshes reach about 4,
/// and a perfectly regular grid some hundreds.
const ELEMENTS_PER_BYTE: u64 = 2048;

/// A decoded primitive. Each attribute has its name, its number of components and its values.
struct Decoded {
    indices: Vec<u32>,
    attributes: Vec<(String, usize, Vec<f32>)>,
}

pub fn decompress(
    container: &mut Container,
    defects: &mut Defects,
    context: &Context,
) -> Result<()> {
    // Primitives that differ only in their material may share one stream, which is decoded once.
    let (mut streams, mut numbers) = (Vec::new(), HashMap::new());
    for primitive in container.document.primitives() {
        if let Some(draco) = &primitive.extensions.draco {
            numbers.entry(draco.clone()).or_insert_with(|| {
                streams.push((primitive, draco));
                streams.len() - 1
            });
        }
    }
    let lengths = streams
        .iter()
        .filter_map(|(_, draco)| Some(container.view(draco.buffer_view).ok()?.0.len()));
    container.check_compressed_length(lengths.sum())?;
    let decoded = context.parallel_map("Decompressing meshes", &streams, |(primitive, draco)| {
        let key = || format!("bufferViews.{}", draco.buffer_view);
        panics::catch("Draco mesh", || decode(container, primitive, draco))
            .map_err(|error| error.at_key(key()))
    });

    let mut accessors = Vec::new();
    for decoded in decoded {
        let Some(Decoded {
            indices,
            attributes,
        }) = defects.tolerate(decoded, "the primitive is left out")
        else {
            accessors.push(None);
            continue;
        };
        let bytes = indices
            .iter()
            .flat_map(|index| index.to_le_bytes())
            .collect();
        let indices =
            (!indices.is_empty()).then(|| container.add_accessor(bytes, accessor::UNSIGNED_INT, 1));
        let add = |(name, components, values): (String, usize, Vec<f32>)| {
            let bytes = values
                .iter()
                .flat_map(|value| value.to_le_bytes())
                .collect();
            (
                name,
                container.add_accessor(bytes, accessor::FLOAT, components),
            )
        };
        accessors.push(Some((
            indices,
            BTreeMap::from_iter(attributes.into_iter().map(add)),
        )));
    }
    let meshes = container.document.meshes.iter_mut();
    for primitive in meshes.flat_map(|mesh| &mut mesh.primitives) {
        if let Some(draco) = primitive.extensions.draco.take() {
            let Some((indices, attributes)) = accessors[numbers[&draco]].clone() else {
                primitive.attributes.clear();
                continue;
            };
            primitive.attributes.extend(attributes);
            // Draco always gives a list of triangles, even for a primitive that was a strip.
            if indices.is_some() {
                (primitive.indices, primitive.mode) = (indices, None);
            }
        }
    }
    Ok(())
}

fn decode(container: &Container, primitive: &Primitive, draco: &Draco) -> Result<Decoded> {
    let (bytes, _) = container.view(draco.buffer_view)?;
    let most = (bytes.len() as u64 * ELEMENTS_PER_BYTE).min(limits::TRIANGLES as u64);
    let limits = (DecodeLimits::default()
        .with_max_faces(most)
        .with_max_points(most))
    .with_max_decoded_bytes(most * 64);
    let mut mesh = Mesh::new();
    (MeshDecoder::new().decode(
        &mut DecoderBuffer::new(bytes).with_limits(limits),
        &mut mesh,
    ))
    .map_err(|cause| cut_short(format!("the Draco mesh cannot be decoded: {cause}")))?;

    let read = |(name, id): (&String, &Uint)| {
        let attribute = mesh.attribute_by_unique_id(id.0 as u32);
        let attribute = attribute.filter(|a| (1..=4).contains(&a.num_components()));
        let attribute =
            attribute.ok_or_else(|| invalid(format!("the Draco mesh has no valid {name}")))?;
        let components = usize::from(attribute.num_components());
        let mut values = attribute.read_f32s(mesh.num_points(), components);
        // The accessor that the attribute stands in for tells whether its integers are fractions.
        if let Some(index) = primitive.attributes.get(name) {
            let declared = index.of(&container.document.accessors, "accessors")?;
            if declared.normalized || name.starts_with("COLOR") {
                let unit = accessor::scalar(declared.component_type)?.unit() as f32;
                values
                    .iter_mut()
                    .for_each(|value| *value = (*value / unit).max(-1.0));
            }
        }
        Ok((name.clone(), components, values))
    };
    Ok(Decoded {
        indices: mesh.faces().iter().flatten().map(|point| point.0).collect(),
        attributes: draco.attributes.iter().map(read).collect::<Result<_>>()?,
    })
}

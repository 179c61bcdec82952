//! From a glTF primitive to a mesh.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use glam::{DVec4, Vec4, Vec4Swizzles};

use super::accessor::Accessor;
use super::container::Container;
use super::schema::{Primitive, Uint};
use crate::Result;
use crate::import::errors::invalid;
use crate::import::polygons::{ABSENT, Corner, Polygons, Smoothing};
use crate::scene::Part;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Triangles,
    Strip,
    Fan,
}

/// Everything that determines a primitive's mesh. Primitives with equal keys share one mesh.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PrimitiveKey<'a> {
    attributes: &'a BTreeMap<String, Uint>,
    position: Uint,
    indices: Option<Uint>,
    mode: Mode,
    uv_set: Uint,
    triangle_count: usize,
}

impl<'a> PrimitiveKey<'a> {
    /// Reads no vertex data yet. Returns `None` for a primitive without triangles.
    pub fn new(
        container: &Container,
        primitive: &'a Primitive,
        uv_set: Uint,
    ) -> Result<Option<Self>> {
        let mode = match primitive.mode.map_or(4, |mode| mode.0) {
            0..=3 => return Ok(None),
            4 => Mode::Triangles,
            5 => Mode::Strip,
            6 => Mode::Fan,
            other => return Err(invalid(format!("{other} is no primitive mode"))),
        };
        let Some(&position) = primitive.attributes.get("POSITION") else {
            return Ok(None);
        };
        let corners = primitive.indices.unwrap_or(position);
        let corner_count = corners
            .of(&container.document.accessors, "accessors")?
            .count
            .0;
        let triangle_count = match mode {
            Mode::Triangles => corner_count / 3,
            Mode::Strip | Mode::Fan => corner_count.saturating_sub(2),
        };
        Ok((triangle_count > 0).then_some(Self {
            attributes: &primitive.attributes,
            position,
            indices: primitive.indices,
            mode,
            uv_set,
            triangle_count,
        }))
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// The mesh, without its material.
    pub fn build(&self, container: &Container) -> Result<Part> {
        let positions = Accessor::open(container, self.position, 3..=3)?;
        let mut indices = self.read_indices(container, positions.count())?;
        let vertices = compact(&mut indices, positions.count());
        let attribute = |name: &str, components: RangeInclusive<usize>| {
            let index = self.attributes.get(name);
            index
                .map(|&index| Accessor::open(container, index, components))
                .transpose()
        };
        let normals = attribute("NORMAL", 3..=3)?;
        // The specification asks for flat shading, and for tangents to be ignored, without normals.
        let (smoothing, tangents) = match normals {
            Some(_) => (Smoothing::ByAngle, attribute("TANGENT", 4..=4)?),
            None => (Smoothing::Flat, None),
        };
        let uvs = attribute(&format!("TEXCOORD_{}", self.uv_set.0), 2..=2)?;
        let colors = attribute("COLOR_0", 3..=4)?.map(Accessor::normalized);

        let mut polygons = Polygons::default();
        polygons.positions = read(Some(positions), &vertices, DVec4::xyz)?;
        polygons.normals = read(normals, &vertices, |n| n.xyz().as_vec3())?;
        polygons.uvs = read(uvs, &vertices, |uv| uv.xy().as_vec2())?;
        polygons.colors = read(colors, &vertices, |c| {
            c.as_vec4().clamp(Vec4::ZERO, Vec4::ONE)
        })?;
        polygons.tangents = read(tangents, &vertices, |t| {
            t.xyz().normalize_or_zero().extend(t.w.signum()).as_vec4()
        })?;
        if polygons
            .tangents
            .iter()
            .any(|t| t.xyz().length_squared() == 0.0)
        {
            polygons.tangents.clear();
        }
        for i in 0..self.triangle_count {
            let corners = match self.mode {
                Mode::Triangles => [3 * i, 3 * i + 1, 3 * i + 2],
                Mode::Strip => [i, i + 1 + i % 2, i + 2 - i % 2],
                Mode::Fan => [i + 1, i + 2, 0],
            };
            polygons.add_face(corners.map(|c| Corner::at(indices[c])), ABSENT, smoothing)?;
        }
        Ok(polygons.into_parts().remove(0))
    }

    fn read_indices(&self, container: &Container, vertex_count: usize) -> Result<Vec<u32>> {
        let Some(accessor) = self.indices else {
            return Ok((0..vertex_count as u32).collect());
        };
        let indices = Accessor::open(container, accessor, 1..=1)?;
        let checked = |i| match indices.get(i)?.x {
            index if (0.0..vertex_count as f64).contains(&index) => Ok(index as u32),
            index => {
                let problem = format!("index {index} is not among the {vertex_count} vertices");
                Err(invalid(problem).at_key(format!("accessors.{}", accessor.0)))
            }
        };
        (0..indices.count()).map(checked).collect()
    }
}

/// Returns the vertices that need to be read, and renumbers `indices` to count among those. Many
/// small primitives may share one long list of vertices, and it would take quadratic time if each
/// read all of it.
fn compact(indices: &mut [u32], vertex_count: usize) -> Vec<u32> {
    if vertex_count <= indices.len() {
        return (0..vertex_count as u32).collect();
    }
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|other| other < index) as u32;
    }
    used
}

/// An attribute of `vertices`, or nothing if there is no such attribute.
fn read<T>(
    accessor: Option<Accessor>,
    vertices: &[u32],
    convert: fn(DVec4) -> T,
) -> Result<Vec<T>> {
    let Some(accessor) = accessor else {
        return Ok(Vec::new());
    };
    let element = |&vertex: &u32| accessor.get(vertex as usize).map(convert);
    vertices.iter().map(element).collect()
}

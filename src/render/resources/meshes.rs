//! A mesh on the device, in the form that its shading needs, and how pipelines read it.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ash::vk;
use bytemuck::cast_slice;
use glam::{DAffine3, DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::mesh_variant::MeshVariant;
use super::posed_mesh::PosedMesh;
use super::uniforms::InstanceData;
use crate::gpu::{Access, Buffer, Commands};
use crate::render::memory::upload::Uploader;
use crate::scene::{Bounds, Mesh, Topology};
use crate::{Error, ErrorKind, Result};

/// The format and the stride of each vertex input of `shaders/surface/surface.vert`: position, normal, uv,
/// colour, tangent, the point that is lit, the second uv, and the piece. They are not interleaved, so
/// the depth prepass reads only positions. An input's binding number is the same as its location.
const STREAMS: [(vk::Format, u32); 8] = [
    (vk::Format::R32G32B32_SFLOAT, 12),
    (vk::Format::R32G32B32_SFLOAT, 12),
    (vk::Format::R32G32_SFLOAT, 8),
    (vk::Format::R32G32B32A32_SFLOAT, 16),
    (vk::Format::R32G32B32A32_SFLOAT, 16),
    (vk::Format::R32G32B32_SFLOAT, 12),
    (vk::Format::R32G32_SFLOAT, 8),
    (vk::Format::R32_SFLOAT, 4),
];

/// The binding of the [`InstanceData`], and the location of its first row.
pub const INSTANCE_BINDING: u32 = STREAMS.len() as u32;

/// A pipeline's vertex inputs.
pub struct VertexInput {
    pub bindings: Vec<vk::VertexInputBindingDescription>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
}

impl VertexInput {
    /// The inputs are a `T` for each instance, read as rows of four floats, and the vertex
    /// `streams` with the given numbers.
    pub fn new<T>(streams: impl IntoIterator<Item = u32>) -> Self {
        let binding = |binding, stride, input_rate| vk::VertexInputBindingDescription {
            binding,
            stride,
            input_rate,
        };
        let attribute = |location, binding, format, offset| vk::VertexInputAttributeDescription {
            location,
            binding,
            format,
            offset,
        };
        let stride = size_of::<T>() as u32;
        let row_format = vk::Format::R32G32B32A32_SFLOAT;
        let row = |i| attribute(INSTANCE_BINDING + i, INSTANCE_BINDING, row_format, 16 * i);
        let mut bindings = vec![binding(
            INSTANCE_BINDING,
            stride,
            vk::VertexInputRate::INSTANCE,
        )];
        let mut attributes: Vec<_> = (0..stride / 16).map(row).collect();
        for stream in streams {
            let (format, stride) = STREAMS[stream as usize];
            bindings.push(binding(stream, stride, vk::VertexInputRate::VERTEX));
            attributes.push(attribute(stream, stream, format, 0));
        }
        Self {
            bindings,
            attributes,
        }
    }

    /// Every stream.
    pub fn all() -> Self {
        Self::new::<InstanceData>(0..INSTANCE_BINDING)
    }
}

/// One buffer that holds a mesh's streams, then its triangles, then its edges.
#[derive(Clone)]
pub struct GpuMesh {
    /// The scene's mesh, or a copy in which vertices have been split for tangents or sided edges.
    pub source: Arc<Mesh>,
    pub bounds: Bounds,
    pub vertices: usize,
    /// Ranges of the index buffer.
    pub triangles: Range<u32>,
    /// The edges of the triangles, or else the mesh's own lines or points.
    pub edges: Range<u32>,
    /// For a deformed mesh, the streams that the skinning pass writes. `bounds` is then that of the
    /// current pose.
    pub posed: Option<Arc<PosedMesh>>,
    depth_complexity: OnceLock<f64>,
    flat: bool,
    buffer: Arc<Buffer>,
    stream_offsets: [usize; STREAMS.len()],
    index_offset: usize,
}

impl GpuMesh {
    /// `source` has at least one triangle, line or point.
    pub fn new(
        name: &str,
        source: &Arc<Mesh>,
        variant: MeshVariant,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        source.validate()?;
        let source = variant.split_vertices(source);
        let (mesh, lit_points) = match variant.flat {
            true => facets(&source),
            false if variant.sided_edges => (Cow::Borrowed(&*source), face_normals(&source)),
            false => (Cow::Borrowed(&*source), Vec::new()),
        };
        let vertices = mesh.positions.len();
        let last_index = uploader
            .device
            .capabilities
            .limits
            .max_draw_indexed_index_value;
        if vertices - 1 > last_index as usize {
            let problem =
                format!("{name} has {vertices} vertices, more than this device can index");
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Split the mesh, or use another device."));
        }
        let uvs = match (variant.uvs, mesh.uvs.is_empty()) {
            (true, true) => &vec![Vec2::ZERO; vertices],
            (true, false) => &mesh.uvs,
            (false, _) => &Vec::new(),
        };
        let tangents = variant.tangents.map_or(&[][..], |_| &mesh.tangents);
        let edges: Cow<[u32]> = match (variant.edges, mesh.topology()) {
            (false, _) => Cow::default(),
            (true, Topology::Triangles) => edges(&mesh).into_flattened().into(),
            (true, _) => mesh.indices().into(),
        };
        let second_uvs = if variant.uvs {
            &mesh.second_uvs[..]
        } else {
            &[]
        };
        let normals = mesh.normals_or_default();
        let pieces = if variant.pieces {
            mesh.pieces()
        } else {
            Vec::new()
        };
        let lists: [&[u8]; 10] = [
            cast_slice(&mesh.positions),
            cast_slice(&normals),
            cast_slice(uvs),
            cast_slice(&mesh.colors),
            cast_slice(tangents),
            cast_slice(&lit_points),
            cast_slice(second_uvs),
            cast_slice(&pieces),
            cast_slice(&mesh.triangles),
            cast_slice(&edges),
        ];
        let offset = |list: usize| lists[..list].iter().map(|bytes| bytes.len()).sum::<usize>();

        let usage = vk::BufferUsageFlags::VERTEX_BUFFER | vk::BufferUsageFlags::INDEX_BUFFER;
        let buffer =
            uploader.buffer(&format!("mesh {name}"), &lists, usage, Access::VERTEX_INPUT)?;
        let corners = 3 * mesh.triangles.len() as u32;
        Ok(Self {
            source: source.clone(),
            bounds: source.bounds(&DAffine3::IDENTITY).unwrap_or_default(),
            vertices,
            triangles: 0..corners,
            edges: corners..corners + edges.len() as u32,
            posed: None,
            depth_complexity: OnceLock::new(),
            flat: variant.flat,
            buffer: Arc::new(buffer),
            // A missing second set of texture coordinates reads the first. Any other stream that the
            // mesh lacks reads the positions. That is the right value for the point that is lit,
            // and for the rest it stays in bounds and is never used.
            stream_offsets: std::array::from_fn(|i| match lists[i].is_empty() {
                true if i == 6 && variant.uvs => offset(2),
                true => 0,
                false => offset(i),
            }),
            index_offset: offset(STREAMS.len()),
        })
    }

    /// How many of its triangles lie over a point of its box, on average, seen along the worst axis.
    pub fn depth_complexity(&self) -> f64 {
        *self.depth_complexity.get_or_init(|| {
            let mesh = &self.source;
            let projected_areas = |triangle: &[u32; 3]| {
                let [a, b, c] = triangle.map(|i| mesh.positions[i as usize].as_dvec3());
                0.5 * (b - a).cross(c - a).abs()
            };
            let areas: DVec3 = mesh.triangles.iter().map(projected_areas).sum();
            let size = mesh.bounds(&DAffine3::IDENTITY).unwrap_or_default().size();
            let faces = DVec3::new(size.y * size.z, size.z * size.x, size.x * size.y);
            (areas / faces.max(DVec3::splat(f64::MIN_POSITIVE))).max_element()
        })
    }

    /// The indices, in this buffer, of one of the source's triangles.
    pub fn triangle(&self, number: u32) -> [u32; 3] {
        match self.flat {
            true => [0, 1, 2].map(|corner| 3 * number + corner),
            false => self.source.triangles[number as usize],
        }
    }

    pub fn bind(&self, commands: &mut Commands) {
        for (binding, &offset) in (0..).zip(&self.stream_offsets) {
            commands.bind_vertex_buffer(binding, &self.buffer, offset);
        }
        if let Some(posed) = &self.posed {
            for (binding, offset) in posed.streams() {
                commands.bind_vertex_buffer(binding, &posed.buffer, offset);
            }
        }
        commands.bind_index_buffer(&self.buffer, self.index_offset);
    }
}

/// For each corner of each triangle, that triangle's normal.
fn face_normals(mesh: &Mesh) -> Vec<Vec3> {
    let normals = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|i| mesh.positions[i as usize].as_dvec3());
        [(b - a).cross(c - a).normalize_or_zero().as_vec3(); 3]
    };
    mesh.triangles.iter().flat_map(normals).collect()
}

/// The mesh with three vertices for each triangle, and for each vertex its triangle's centroid.
fn facets(mesh: &Mesh) -> (Cow<'static, Mesh>, Vec<Vec3>) {
    let (mut flat, mut centroids) = (Mesh::default(), Vec::new());
    for (first, triangle) in (0..).step_by(3).zip(&mesh.triangles) {
        let corners = triangle.map(|i| i as usize);
        let [a, b, c] = corners.map(|i| mesh.positions[i]);
        let normal = (b - a).as_dvec3().cross((c - a).as_dvec3()).try_normalize();
        flat.positions.extend([a, b, c]);
        flat.normals
            .extend([normal.map_or(Vec3::Y, |normal| normal.as_vec3()); 3]);
        flat.uvs
            .extend(corners.iter().filter_map(|&i| mesh.uvs.get(i)));
        flat.second_uvs
            .extend(corners.iter().filter_map(|&i| mesh.second_uvs.get(i)));
        if !mesh.colors.is_empty() {
            let sum: glam::Vec4 = corners.iter().map(|&i| mesh.colors[i]).sum();
            flat.colors.extend([sum / 3.0; 3]);
        }
        flat.triangles.push([first, first + 1, first + 2]);
        centroids.extend([(a + b + c) / 3.0; 3]);
    }
    (Cow::Owned(flat), centroids)
}

/// Lists each edge once. Drawing lines needs no optional device feature, unlike polygon mode LINE.
fn edges(mesh: &Mesh) -> Vec<[u32; 2]> {
    let sides = mesh
        .triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut edges: Vec<_> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    edges.par_sort_unstable();
    edges.dedup();
    // Lines that coincide are given one direction, so that they get exactly the same depths.
    for edge in &mut edges {
        let [a, b] = edge.map(|i| mesh.positions[i as usize].to_array());
        if b < a {
            edge.reverse();
        }
    }
    edges
}

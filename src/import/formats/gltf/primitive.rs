//! From a glTF primitive to a mesh.

use std::ops::RangeInclusive;

use glam::{DVec3, DVec4, Vec3, Vec4, Vec4Swizzles};

use super::accessor::Accessor;
use super::container::Container;
use super::schema::{Attributes, Index, Primitive, Uint};
use crate::Result;
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use crate::scene::deformation::{Influence, MorphTarget};
use crate::scene::{Part, Topology};

/// How a list of vertices makes primitives, in the order of glTF's numbers for `mode`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

impl Mode {
    fn from_code(code: Uint) -> Result<Self> {
        use Mode::*;
        let modes = [
            Points,
            Lines,
            LineLoop,
            LineStrip,
            Triangles,
            TriangleStrip,
            TriangleFan,
        ];
        (modes.get(code.0).copied())
            .ok_or_else(|| invalid(format!("{} is no primitive mode", code.0)))
    }

    fn topology(self) -> Topology {
        match self {
            Self::Points => Topology::Points,
            Self::Lines | Self::LineLoop | Self::LineStrip => Topology::Lines,
            _ => Topology::Triangles,
        }
    }

    /// The number of points, line segments or triangles that so many `corners` make.
    fn count(self, corners: usize) -> usize {
        match self {
            Self::Points | Self::Lines | Self::Triangles => corners / self.topology().corners(),
            Self::LineLoop if corners > 1 => corners,
            _ => corners.saturating_sub(self.topology().corners() - 1),
        }
    }

    /// The places, among all `corners`, of the corners of primitive number `i`.
    fn primitive(self, i: usize, corners: usize) -> impl Iterator<Item = usize> {
        let places = match self {
            Self::Points => [i, 0, 0],
            Self::Lines => [2 * i, 2 * i + 1, 0],
            Self::LineLoop | Self::LineStrip => [i, (i + 1) % corners, 0],
            Self::Triangles => [3 * i, 3 * i + 1, 3 * i + 2],
            Self::TriangleStrip => [i, i + 1 + i % 2, i + 2 - i % 2],
            Self::TriangleFan => [i + 1, i + 2, 0],
        };
        places.into_iter().take(self.topology().corners())
    }
}

/// Everything that determines a primitive's mesh. Primitives with equal keys share one mesh.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PrimitiveKey<'a> {
    attributes: &'a Attributes,
    targets: &'a [Attributes],
    position: Index,
    indices: Option<Index>,
    mode: Mode,
    /// The sets of texture coordinates that the material uses.
    uv_sets: [Option<Uint>; 2],
    /// Whether the alpha of the vertex colours must be dropped.
    pub drops_alpha: bool,
    /// The number of points, line segments or triangles.
    pub count: usize,
    /// The number of vertices times the number of morph targets.
    pub morph_offsets: usize,
    /// The number of joints of the skin that moves it, or 0 without one.
    pub joint_count: usize,
}

impl<'a> PrimitiveKey<'a> {
    /// Reads no vertex data yet. Returns `None` for a primitive that has nothing to draw.
    pub fn new(
        container: &Container,
        primitive: &'a Primitive,
        uv_sets: [Option<Uint>; 2],
    ) -> Result<Option<Self>> {
        let mode = primitive
            .mode
            .map_or(Ok(Mode::Triangles), Mode::from_code)?;
        let Some(&position) = primitive.attributes.get("POSITION") else {
            return Ok(None);
        };
        let length = |index: Index| {
            index
                .of(&container.document.accessors, "accessors")
                .map(|a| a.count.0)
        };
        let corners = length(primitive.indices.unwrap_or(position))?;
        let key = Self {
            attributes: &primitive.attributes,
            targets: &primitive.targets,
            position,
            indices: primitive.indices,
            mode,
            uv_sets,
            drops_alpha: false,
            count: mode.count(corners),
            morph_offsets: length(position)?
                .min(corners)
                .saturating_mul(primitive.targets.len()),
            joint_count: 0,
        };
        Ok((key.count > 0).then_some(key))
    }

    /// The mesh, without its material. It is `None` if defects have spoiled all of it.
    pub fn build(&self, container: &Container, defects: &mut Defects) -> Result<Option<Part>> {
        let positions = Accessor::open(container, self.position, 3..=3)?;
        let mut indices = self.read_indices(container, positions.count(), defects)?;
        let topology = self.mode.topology();
        // The specification asks for flat shading without normals. A morph target turns each face
        // in its own way, so the faces of such a mesh then cannot share vertices.
        let has_normals = self.attributes.contains_key("NORMAL");
        let morphs_facets =
            topology == Topology::Triangles && !has_normals && !self.targets.is_empty();
        let vertices = if morphs_facets {
            let renumbered = (0..indices.len() as u32).collect();
            std::mem::replace(&mut indices, renumbered)
        } else {
            polygons::compact(&mut indices, positions.count())
        };

        let mut polygons = Polygons::default();
        let position = |&vertex: &u32| positions.get(vertex as usize).map(DVec4::xyz);
        polygons.positions = vertices.iter().map(position).collect::<Result<_>>()?;
        let broken = polygons.positions.iter().position(|p| !p.is_finite());
        if let Some(i) = broken {
            defects.add(
                positions.not_finite(vertices[i]),
                "whatever uses such a vertex is left out",
            );
        }
        let mut reader = VertexReader {
            container,
            vertices: &vertices,
            defects,
        };
        self.read_surface_data(&mut reader, &mut polygons);
        polygons.influences = reader.influences(self.attributes, self.joint_count);
        polygons.targets = self
            .targets
            .iter()
            .map(|target| reader.target(target))
            .collect();
        if morphs_facets {
            for target in &mut polygons.targets {
                target.normals = facet_normal_offsets(&polygons.positions, &target.positions);
            }
        }

        if topology == Topology::Triangles {
            let smoothing = if has_normals {
                Smoothing::ByAngle
            } else {
                Smoothing::Flat
            };
            for triangle in indices.as_chunks::<3>().0 {
                polygons.add_face(triangle.map(Corner::at), ABSENT, smoothing)?;
            }
        } else {
            polygons.add_loose(topology, indices, ABSENT)?;
        }
        if broken.is_some() {
            polygons.remove_invalid();
        }
        Ok(polygons.into_parts().pop())
    }

    fn read_surface_data(&self, reader: &mut VertexReader, polygons: &mut Polygons) {
        let mut read = |name: &str, components| reader.attribute(self.attributes, name, components);
        polygons.has_shared_indices = true;
        polygons.normals = read("NORMAL", 3..=3).iter().map(|n| n.xyz()).collect();
        [polygons.uvs, polygons.second_uvs] = self.uv_sets.map(|set| {
            let uvs = set.map(|set| read(&format!("TEXCOORD_{}", set.0), 2..=2));
            uvs.iter().flatten().map(|uv| uv.xy()).collect()
        });
        polygons.colors = read("COLOR_0", 3..=4);
        let least = Vec4::ZERO.with_w(f32::from(self.drops_alpha));
        (polygons.colors.iter_mut()).for_each(|color| *color = color.clamp(least, Vec4::ONE));
        // The specification asks for tangents to be ignored without normals. If any is unusable,
        // all are dropped, and so computed afresh.
        if !polygons.normals.is_empty() {
            let unit = |t: &Vec4| Some(t.xyz().try_normalize()?.extend(t.w.signum()));
            let tangents: Option<_> = read("TANGENT", 4..=4).iter().map(unit).collect();
            polygons.tangents = tangents.unwrap_or_default();
        }
    }

    /// The vertices of each point, line segment or triangle in turn.
    fn read_indices(
        &self,
        container: &Container,
        vertex_count: usize,
        defects: &mut Defects,
    ) -> Result<Vec<u32>> {
        let accessor = self
            .indices
            .map(|i| Accessor::open(container, i, 1..=1))
            .transpose()?;
        let corners = accessor.as_ref().map_or(vertex_count, Accessor::count);
        let mut indices = Vec::with_capacity(self.count * self.mode.topology().corners());
        for i in 0..self.count {
            let first = indices.len();
            for place in self.mode.primitive(i, corners) {
                let index = accessor
                    .as_ref()
                    .map_or(Ok(place as f64), |a| a.get(place).map(|e| e.x))?;
                if !(0.0..vertex_count as f64).contains(&index) {
                    let error = invalid(format!(
                        "index {index} is not among the {vertex_count} vertices"
                    ));
                    let key = format!("accessors.{}", self.indices.unwrap_or_default().0);
                    defects.add(error.at_key(key), "what uses it is left out");
                    indices.truncate(first);
                    break;
                }
                indices.push(index as u32);
            }
        }
        Ok(indices)
    }
}

/// Reads the optional attributes of some vertices. One that has a defect counts as absent.
struct VertexReader<'a> {
    container: &'a Container<'a>,
    vertices: &'a [u32],
    defects: &'a mut Defects,
}

impl VertexReader<'_> {
    /// An attribute's value for each vertex, or nothing if there is no such attribute. A value that
    /// is not finite becomes zero, which for a normal means that it is computed.
    fn attribute(
        &mut self,
        attributes: &Attributes,
        name: &str,
        components: RangeInclusive<usize>,
    ) -> Vec<Vec4> {
        let Some(&index) = attributes.get(name) else {
            return Vec::new();
        };
        let mut not_finite = None;
        let values = Accessor::open(self.container, index, components).and_then(|accessor| {
            let accessor = if name == "COLOR_0" {
                accessor.normalized()
            } else {
                accessor
            };
            let value = |&vertex: &u32| {
                let value = accessor.get(vertex as usize)?.as_vec4();
                if !value.is_finite() {
                    not_finite.get_or_insert_with(|| accessor.not_finite(vertex));
                    return Ok(Vec4::ZERO);
                }
                Ok(value)
            };
            self.vertices.iter().map(value).collect()
        });
        if let Some(error) = not_finite {
            self.defects.add(error, "such values count as absent");
        }
        self.defects
            .tolerate(values, "the attribute is ignored")
            .unwrap_or_default()
    }

    /// The joints that move each vertex. Each pair of attributes gives four, and up to four pairs
    /// are read.
    fn influences(&mut self, attributes: &Attributes, joint_count: usize) -> Vec<Influence> {
        let mut read = |name: String| self.attribute(attributes, &name, 4..=4);
        let sets: Vec<_> = (0..if joint_count > 0 { 4 } else { 0 })
            .map(|set| {
                (
                    read(format!("JOINTS_{set}")),
                    read(format!("WEIGHTS_{set}")),
                )
            })
            .take_while(|(joints, weights)| !joints.is_empty() && !weights.is_empty())
            .collect();
        let (mut influences, mut unknown) = (Vec::new(), None);
        for vertex in 0..self.vertices.len() {
            for (joints, weights) in &sets {
                for (joint, weight) in joints[vertex]
                    .to_array()
                    .into_iter()
                    .zip(weights[vertex].to_array())
                {
                    if (0.0..joint_count as f32).contains(&joint) {
                        influences.push(Influence {
                            joint: joint as u32,
                            weight,
                        });
                    } else {
                        unknown = unknown.or((weight != 0.0).then_some(joint));
                        influences.push(Influence::default());
                    }
                }
            }
        }
        if let Some(joint) = unknown {
            let problem = format!("a vertex follows joint {joint}, and the skin has {joint_count}");
            self.defects
                .add(invalid(problem).at_key("skins"), "that weight is ignored");
        }
        influences
    }

    fn target(&mut self, attributes: &Attributes) -> MorphTarget {
        let [positions, normals, tangents] = ["POSITION", "NORMAL", "TANGENT"].map(|name| {
            self.attribute(attributes, name, 3..=4)
                .iter()
                .map(|v| v.xyz())
                .collect()
        });
        MorphTarget {
            positions,
            normals,
            tangents,
        }
    }
}

/// For triangles that have three vertices each: how far each vertex's flat normal changes when the
/// `offsets` of a morph target are added to the `positions`.
fn facet_normal_offsets(positions: &[DVec3], offsets: &[Vec3]) -> Vec<Vec3> {
    let normal = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).normalize_or_zero().as_vec3();
    let change = |(corners, offsets): (&[DVec3; 3], &[Vec3; 3])| {
        let moved = std::array::from_fn(|i| corners[i] + offsets[i].as_dvec3());
        [normal(moved) - normal(*corners); 3]
    };
    positions
        .as_chunks()
        .0
        .iter()
        .zip(offsets.as_chunks().0)
        .flat_map(change)
        .collect()
}

//! What a triangle holds beside its corners, for `shaders/tracing/geometry.glsl`. Each triangle has its own
//! copy, so that a hit finds all three corners' normals in one fetch.
//!
//! | Texels | Hold | If any material has |
//! |---|---|---|
//! | 1 | The three normals, and the triangle's number in its mesh | |
//! | 3 | Both sets of texture coordinates, at each corner | A map |
//! | 1 | The three tangents, and their handedness | A normal map |
//! | 2 | The three colours, as half floats | Vertex colours |

use bytemuck::cast;
use glam::{DMat3, DVec2, DVec3, Vec3, Vec4};
use half::f16;

use crate::binning::layout::Texel;
use crate::render::pipelines::specialization::SurfaceConstants;
use crate::scene::Mesh;

/// How a transform turns directions.
pub struct Turn {
    tangents: DMat3,
    normals: DMat3,
    /// -1 if it mirrors, and otherwise 1.
    pub sign: f64,
}

impl Turn {
    pub fn new(axes: DMat3) -> Self {
        // The cofactor matrix turns normals as the inverse transpose does, and exists for a flat mesh too.
        let (x, y, z) = (axes.x_axis, axes.y_axis, axes.z_axis);
        let sign = if axes.determinant() < 0.0 { -1.0 } else { 1.0 };
        Self {
            tangents: axes,
            normals: DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign,
            sign,
        }
    }
}

/// Which attributes a scene's triangles have.
pub struct AttributeLayout {
    uvs: bool,
    tangents: bool,
    colors: bool,
}

impl AttributeLayout {
    pub fn of(any: &SurfaceConstants) -> Self {
        let maps = any.texture_mode | any.specular_map | any.normal_map | any.secondary_map;
        Self {
            uvs: maps | any.opacity_map | any.occlusion_map != 0,
            tangents: any.normal_map != 0,
            colors: any.vertex_color != 0,
        }
    }

    pub fn texels(&self) -> usize {
        1 + 3 * usize::from(self.uvs) + usize::from(self.tangents) + 2 * usize::from(self.colors)
    }

    /// Appends those of triangle `number`, whose corners are these `vertices` of `mesh`.
    pub fn write(
        &self,
        mesh: &Mesh,
        vertices: [u32; 3],
        number: u32,
        turn: &Turn,
        out: &mut Vec<Texel>,
    ) {
        let vertices = vertices.map(|vertex| vertex as usize);
        let with = |[a, b, c]: [u32; 3], last: u32| [a, b, c, last];

        let normal = |i: usize| mesh.normals.get(i).unwrap_or(&Vec3::Y).as_dvec3();
        out.push(with(
            vertices.map(|i| fold(turn.normals * normal(i))),
            number,
        ));
        if self.uvs {
            let uv = |i: usize, second| mesh.uv_set(second).get(i).copied().unwrap_or_default();
            vertices
                .into_iter()
                .for_each(|i| out.push(cast([uv(i, false), uv(i, true)])));
        }
        if self.tangents {
            let own = vertices.map(|i| mesh.tangents.get(i).copied().unwrap_or(Vec4::ONE));
            let handedness = own[0].w.signum() * turn.sign as f32;
            let turned = own.map(|tangent| fold(turn.tangents * tangent.truncate().as_dvec3()));
            out.push(with(turned, handedness.to_bits()));
        }
        if self.colors {
            let colors = vertices.map(|i| mesh.colors.get(i).copied().unwrap_or(Vec4::ONE));
            let halves = colors.map(|color| color.to_array().map(|x| f16::from_f32(x).to_bits()));
            for pair in [0, 1] {
                out.push(with(
                    halves.map(|color| cast::<_, [u32; 2]>(color)[pair]),
                    0,
                ));
            }
        }
    }
}

/// A direction as a point of an octahedron, whose lower half is folded out into the corners of a square.
fn fold(direction: DVec3) -> u32 {
    let point = direction / direction.abs().element_sum();
    let flat = match point.z < 0.0 {
        true => (1.0 - DVec2::new(point.y, point.x).abs()).copysign(point.truncate()),
        false => point.truncate(),
    };
    cast((flat * 32767.0).round().as_i16vec2().to_array())
}

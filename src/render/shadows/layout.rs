//! The layout of the caster buffer, which `shaders/shadows/casters.glsl` reads. It is an array of
//! 16-byte texels.
//!
//! | Part | Holds | Written |
//! |---|---|---|
//! | zeros | [`CASTERS_ROOT`] texels, in which a lane with no work finds nothing to hit | Once |
//! | top level | A BVH whose leaves are [`CasterInstance`]s | When the camera or a caster moves |
//! | instances | With ray queries, what their top level is built from: see `structures` | With the top level |
//! | bottom level | For each mesh, a BVH whose leaves hold four triangles | Once, or by `refit` for each pose |
//! | alpha masks | For each cut-out texture, its alpha: see `alpha_mask` | Once |
//!
//! A BVH is stored in depth-first order. A branch is four [`BvhChild`]s, and its subtrees follow it.

use bytemuck::{Pod, Zeroable, cast};
use glam::{DAffine2, DMat3, DVec3, Vec3, Vec4};

use super::bvh::{Aabb, Bvh, Node};
use crate::binning::layout::Texel;
use crate::scene::Mesh;

pub const CASTERS_ROOT: usize = 20;
pub const BRANCH_TEXELS: usize = 4 * size_of::<BvhChild>() / size_of::<Texel>();
pub const INSTANCE_TEXELS: usize = size_of::<CasterInstance>() / size_of::<Texel>();

/// One triangle for each lane of a quad.
pub const LEAF_TRIANGLES: usize = 4;

/// One child of a branch. A link is twice an address, plus 1 if a leaf is there. 0 links to nothing.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct BvhChild {
    pub low: Vec3,
    pub link: u32,
    pub high: Vec3,
    /// The link to the child that a traversal visits next if it skips this one's subtree.
    pub skip: u32,
}

/// A leaf of the top level.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct CasterInstance {
    /// The rows of the transform from the top level's space to the mesh's.
    pub to_mesh: [[f32; 4]; 3],
    /// The link to the root of the mesh's BVH.
    pub root: u32,
    /// The address of its alpha mask, or 0 if it is solid.
    pub mask: u32,
    /// The material's `alpha_cutoff` over its opacity.
    pub alpha_cutoff: f32,
    /// By this, a fragment knows the instance that it lies on. It is never 0.
    pub number: f32,
}

impl CasterInstance {
    /// Sets the transform from its inverse, with no translation. Returns false, and sets nothing, if
    /// the mesh is scaled to a line or a point.
    pub fn set_axes(&mut self, from_mesh: DMat3) -> bool {
        // A mesh that is scaled flat has no inverse, but it does cast a shadow. So it is given a
        // tiny thickness. The cofactor matrix points along the direction that was lost.
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis: z,
        } = from_mesh;
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let size = |matrix: DMat3| (matrix.abs() * DVec3::ONE).max_element();
        let thickness = 1e-9 * size(from_mesh);
        let mut solid = from_mesh;
        if solid.determinant().abs() < 0.1 * thickness * size(cofactors) {
            solid += cofactors * (thickness / size(cofactors));
        }
        let inverse = solid.inverse().as_mat3();
        if inverse.is_finite() {
            self.to_mesh = [0, 1, 2].map(|i| inverse.row(i).extend(0.0).to_array());
        }
        inverse.is_finite()
    }
}

/// What a ray costs to test against a box, and against a leaf of triangles, in lights shaded. AMD's
/// compiler gives a light 49 instructions, a box 35 and a triangle 130.
const BOX_COST: f32 = 35.0 / 49.0;
const TRIANGLES_COST: f32 = LEAF_TRIANGLES as f32 * 130.0 / 49.0;

/// What rays cost in a part of a BVH, in lights shaded, by the surface area heuristic.
#[derive(Clone, Copy, Default)]
pub struct RayCost {
    /// The mean for a ray that enters its box.
    mean: f32,
    /// The same for its densest subtree, with the way down from the root.
    pub worst: f32,
}

impl RayCost {
    pub fn of_leaf(mean: f32) -> Self {
        Self { mean, worst: 0.0 }
    }

    /// For a branch of this `area` that has `level` branches above it. Each of its `children` comes
    /// with its own area.
    pub fn of_branch(area: f32, children: impl Iterator<Item = (f32, Self)>, level: u32) -> Self {
        let (mut mean, mut worst) = (0.0, 0.0_f32);
        for (own_area, child) in children {
            mean += BOX_COST + child.mean * (own_area / area.max(f32::MIN_POSITIVE));
            worst = worst.max(child.worst);
        }
        let worst = worst.max(mean + level as f32 * 4.0 * BOX_COST);
        Self { mean, worst }
    }
}

/// Writes a mesh's BVH, and computes its boxes from the leaves up.
pub struct BvhWriter<'a, Leaf> {
    order: &'a [u32],
    out: &'a mut Vec<Texel>,
    /// The address that `out` will have in the buffer.
    address: usize,
    leaf: Leaf,
}

impl<'a, Leaf: FnMut(&[u32], &mut Vec<Texel>) -> Aabb> BvhWriter<'a, Leaf> {
    /// Replaces the contents of `out`, and returns the cost of a ray through the densest part. `leaf`
    /// appends the texels of some triangles, and returns their box.
    pub fn write(bvh: &'a Bvh, address: usize, out: &'a mut Vec<Texel>, leaf: Leaf) -> f32 {
        out.clear();
        let mut writer = Self {
            order: &bvh.order,
            out,
            address,
            leaf,
        };
        writer.branch(&bvh.root, 0, 0).1.worst
    }

    fn link_to(&self, index: usize) -> u32 {
        2 * (self.address + index) as u32
    }

    /// `skip` is the link to follow after the last child. `level` branches lie above this one.
    fn branch(&mut self, children: &[Node], skip: u32, level: u32) -> (Aabb, RayCost) {
        let start = self.out.len();
        self.out.extend([Texel::default(); BRANCH_TEXELS]);
        let (mut all, mut costs) = (Aabb::EMPTY, [(0.0, RayCost::default()); 4]);
        for (i, child) in children.iter().enumerate() {
            let (at, link) = (start + 2 * i, self.link_to(self.out.len()));
            let skip = if i + 1 < children.len() {
                self.link_to(at + 2)
            } else {
                skip
            };
            let ((bounds, cost), link) = match child {
                Node::Branch(children) => (self.branch(children, skip, level + 1), link),
                Node::Leaf(items) => {
                    let items = &self.order[items.start as usize..items.end as usize];
                    let cost = RayCost::of_leaf(TRIANGLES_COST);
                    (((self.leaf)(items, self.out), cost), link + 1)
                }
            };
            let child = BvhChild {
                low: bounds.low.into(),
                link: if bounds == Aabb::EMPTY { 0 } else { link },
                high: bounds.high.into(),
                skip,
            };
            self.out[at..at + 2].copy_from_slice(&cast::<_, [Texel; 2]>(child));
            all = all.union(bounds);
            costs[i] = (bounds.area(), cost);
        }
        let costs = costs.into_iter().take(children.len());
        (all, RayCost::of_branch(all.area(), costs, level))
    }
}

/// What the triangles of a cut-out carry for the alpha test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AlphaInputs {
    /// From the mesh's texture coordinates to the mask's.
    pub uv_transform: DAffine2,
    /// Whether those are the mesh's second set.
    pub second_uvs: bool,
    /// Whether the alpha of the vertex colours counts.
    pub vertex_alpha: bool,
}

/// The length of a leaf of triangles. Each has a texel for each corner, with the number of its
/// connected piece in w. A cut-out's triangles are followed by three more texels for each: its
/// three u, its three v, and its three alphas.
pub fn leaf_texels(cutout: bool) -> usize {
    LEAF_TRIANGLES * if cutout { 6 } else { 3 }
}

/// The order in which a leaf holds the corners of a triangle. The shader takes the cross product of
/// the two edges at the first. That is most accurate at the corner opposite the longest edge.
pub fn corner_order(mesh: &Mesh, triangle: u32) -> [usize; 3] {
    let [a, b, c] = mesh.triangles[triangle as usize].map(|i| mesh.positions[i as usize]);
    let first = Vec3::new(b.distance(c), c.distance(a), a.distance(b)).max_position();
    [0, 1, 2].map(|i| (first + i) % 3)
}

/// Appends a leaf of `triangles`, with the `vertices_at` these positions. `pieces` is from
/// [`Mesh::pieces`]. Returns their box.
pub fn write_triangles(
    mesh: &Mesh,
    vertices_at: &[Vec3],
    pieces: &[f32],
    alpha: Option<&AlphaInputs>,
    triangles: &[u32],
    out: &mut Vec<Texel>,
) -> Aabb {
    let start = out.len();
    out.resize(start + leaf_texels(alpha.is_some()), Texel::default());
    let (positions, uvs) = out[start..].split_at_mut(3 * LEAF_TRIANGLES);
    let mut bounds = Aabb::EMPTY;
    for (i, &triangle) in triangles.iter().enumerate() {
        let vertices = mesh.triangles[triangle as usize];
        let corners = corner_order(mesh, triangle).map(|corner| vertices[corner] as usize);

        for (texel, corner) in positions[3 * i..].iter_mut().zip(corners) {
            bounds = bounds.union(Aabb::point(vertices_at[corner]));
            *texel = cast(vertices_at[corner].extend(pieces[corner]));
        }
        if let Some(alpha) = alpha {
            let list = if alpha.second_uvs {
                &mesh.second_uvs
            } else {
                &mesh.uvs
            };
            let uv = |corner: usize| list.get(corner).copied().unwrap_or_default().as_dvec2();
            let [a, b, c] =
                corners.map(|corner| alpha.uv_transform.transform_point2(uv(corner)).as_vec2());
            let color = |corner: usize| mesh.colors.get(corner).filter(|_| alpha.vertex_alpha);
            let alphas = corners.map(|corner| color(corner).map_or(1.0, |color| color.w));
            uvs[3 * i] = cast(Vec4::new(a.x, b.x, c.x, 0.0));
            uvs[3 * i + 1] = cast(Vec4::new(a.y, b.y, c.y, 0.0));
            uvs[3 * i + 2] = cast(Vec3::from(alphas).extend(0.0));
        }
    }
    bounds
}

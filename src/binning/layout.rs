//! The light buffer: all that the shaders know of the lights. `shaders/light_buffer.glsl` reads
//! it, and anything that fills it in this way, a compute pass included, can replace this module.
//!
//! It is an array of 16-byte texels, and every address in it counts texels from its start.
//!
//! | Part | Holds |
//! |---|---|
//! | [`Header`] | Where each [`Group`]'s lights and [`Grid`]s are |
//! | [`Record::DARK`] | A light that adds nothing, for lanes that have no other |
//! | records | For each group, its lights in view: the first [`Terms::texels`] of a [`Record`] |
//! | trees | For [`Group::Merged`], in place of its records: see `tree.rs` |
//! | tiles | For each grid, a [`Tile`] for each square of the picture, row by row |
//! | lists | For each tile, its depth [`Bin`]s, two to a texel, then its [`Entry`]s by depth |
//! | padding | [`PADDING`] texels, which a quad may read and then ignores |

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

/// The unit of the buffer.
pub type Texel = [u32; 4];

/// The most grids that the lights of one group are divided among, by their size.
pub const GRIDS_PER_GROUP: usize = 4;

/// Texels after the last list: one for each lane of a quad.
pub const PADDING: usize = 4;

/// The most turns that a shader spends opening the nodes of trees. That is enough for about 60,000
/// lights that cannot be merged; what is then left is shaded unopened.
pub const TREE_TURNS: usize = 20_000;

pub const HEADER_TEXELS: usize = size_of::<Header>() / size_of::<Texel>();
pub const RECORD_TEXELS: usize = size_of::<Record>() / size_of::<Texel>();

/// The lights are divided into groups, and each has its own loop in the shader. So a million
/// plain points do not pay for the cone of one spot among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// Points with a range and one colour, found through tiles.
    TiledPoints,
    /// The same for spots, with or without a range, and for lights with an ambient or a specular colour of their own.
    TiledOthers,
    /// Points with one colour that reach every pixel.
    EndlessPoints,
    /// Other lights that reach every pixel.
    EndlessOthers,
    /// Points with no range, under `merge_distant`, found by walking trees.
    Merged,
    /// Lights that are taken one at a time: directional ones, those with shadows, the whole of a
    /// group that would reach every pixel with only a few lights, and copies of
    /// those on objects' lists. A draw names the run of them that it uses, which begins with
    /// those that have shadows.
    Listed,
}

impl Group {
    pub const COUNT: usize = 6;
    pub const ALL: [Self; Self::COUNT] = [
        Self::TiledPoints,
        Self::TiledOthers,
        Self::EndlessPoints,
        Self::EndlessOthers,
        Self::Merged,
        Self::Listed,
    ];

    pub fn is_tiled(self) -> bool {
        matches!(self, Self::TiledPoints | Self::TiledOthers)
    }
}

/// The parts of the equation that some light of a group needs. The shader is compiled without
/// the others, and their texels are left off the end of each record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Terms(pub u32);

impl Terms {
    /// The group has lights at all.
    pub const PRESENT: u32 = 1;
    pub const RANGE: u32 = 2;
    /// kc is not 1, or kl is not 0.
    pub const LINEAR: u32 = 4;
    pub const CONE: u32 = 8;
    pub const EXPONENT: u32 = 16;
    /// Ls differs from Ld.
    pub const SPECULAR: u32 = 32;
    pub const DIRECTIONAL: u32 = 64;
    pub const AMBIENT: u32 = 128;
    pub const SHADOW: u32 = 256;

    /// Whether any of `terms` is needed.
    pub fn any(self, terms: u32) -> bool {
        self.0 & terms != 0
    }

    /// The length of a record.
    pub fn texels(self) -> usize {
        let ends = [
            (Self::AMBIENT | Self::SHADOW, 6),
            (Self::SPECULAR | Self::DIRECTIONAL, 5),
            (Self::CONE, 4),
            (Self::LINEAR, 3),
        ];
        let last = ends.into_iter().find(|&(terms, _)| self.any(terms));
        last.map_or(2, |(_, texels)| texels)
    }
}

/// The start of the buffer.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Header {
    /// A point's pixel is `(x, -y) * pixel_scale + pixel_offset`, with x and y first divided by
    /// the depth if `perspective` is 1.
    pub pixel_scale: Vec2,
    pub pixel_offset: Vec2,
    /// The centre of the bottom right pixel.
    pub last_pixel: Vec2,
    pub perspective: u32,
    pub unused: u32,
    pub groups: [GroupHeader; Group::COUNT],
    /// Those of the first tiled group from 0, and of the second from [`GRIDS_PER_GROUP`].
    pub grids: [Grid; 2 * GRIDS_PER_GROUP],
}

/// Where one group is.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct GroupHeader {
    /// The address of its first record, or of its first tree.
    pub records: u32,
    pub count: u32,
    pub unused: [u32; 2],
}

/// Square tiles over the picture, for lights of about one size.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Grid {
    /// The address of its first tile.
    pub tiles: u32,
    pub columns: u32,
    pub tiles_per_pixel: f32,
    /// The unit of an [`Entry`]'s radius.
    pub radius_step: f32,
}

/// The lights that can reach one square of the picture, or the column of pixels to its right, or
/// the row below it. So the tile of a quad's first pixel serves all four, wherever the quad lies.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Tile {
    /// The address of its bins. Its entries begin `last_bin / 2 + 1` texels later.
    pub bins: u32,
    pub last_bin: u32,
    /// A depth lies in bin `(depth - first_depth) * bins_per_depth`, clamped.
    pub first_depth: f32,
    pub bins_per_depth: f32,
}

/// The run of a tile's entries that holds all that reach one slice of depth. It is empty where
/// `first >= end`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Bin {
    pub first: u32,
    pub end: u32,
}

/// A sphere, in eye space, around all that one light reaches.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Entry {
    pub center: Vec3,
    /// The light's number in its group, times 256, plus the radius in [`Grid::radius_step`]s.
    pub light_and_radius: u32,
}

/// One light, in eye space. Its colours are multiplied by its intensity. Where kc is not 0, they
/// and the attenuation are divided by kc, so that most lights need only the first two texels.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Record {
    /// For a directional light, the unit vector toward it.
    pub position: Vec3,
    /// 0 without a range.
    pub inverse_range_squared: f32,

    pub diffuse: Vec3,
    pub kq: f32,

    pub kc: f32,
    pub kl: f32,
    pub exponent: f32,
    /// 1 / (cos inner_cutoff - cos cutoff), or huge for a hard edge.
    pub edge_scale: f32,

    pub direction: Vec3,
    /// -2 without a cone.
    pub cos_cutoff: f32,

    pub specular: Vec3,
    /// 0 for a directional light, and 1 for others: the w of OpenGL's position.
    pub w: f32,

    pub ambient: Vec3,
    /// Its place among the scene's lights that are on and have shadows, or -1.
    pub shadow: f32,
}

impl Record {
    pub const HARD_EDGE: f32 = 1e30;

    pub const DARK: Self = Self {
        position: Vec3::ZERO,
        inverse_range_squared: 0.0,
        diffuse: Vec3::ZERO,
        kq: 0.0,
        kc: 1.0,
        kl: 0.0,
        exponent: 0.0,
        edge_scale: Self::HARD_EDGE,
        direction: Vec3::NEG_Z,
        cos_cutoff: -2.0,
        specular: Vec3::ZERO,
        w: 1.0,
        ambient: Vec3::ZERO,
        shadow: -1.0,
    };

    /// The record that `texels` are the start of.
    pub fn read(texels: &[Texel]) -> Self {
        let mut whole: [Texel; RECORD_TEXELS] = bytemuck::cast(Self::DARK);
        whole[..texels.len()].copy_from_slice(texels);
        bytemuck::cast(whole)
    }

    /// Writes as much of the record as fits in `texels`.
    #[inline(always)]
    pub fn write(&self, texels: &mut [Texel]) {
        let whole: [Texel; RECORD_TEXELS] = bytemuck::cast(*self);
        // Written out so that the usual short record needs no call to memcpy.
        texels[..2].copy_from_slice(&whole[..2]);
        if let rest @ [_, ..] = &mut texels[2..] {
            rest.copy_from_slice(&whole[2..2 + rest.len()]);
        }
    }
}

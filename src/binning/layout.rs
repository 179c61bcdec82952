//! The layout of the light buffer, which is all that the shaders know about the lights.
//! `shaders/lights/buffer.glsl` reads it.
//!
//! It is an array of 16-byte texels, and every address in it counts texels from its start.
//!
//! | Part | Holds |
//! |---|---|
//! | [`Header`] | Where each [`Group`]'s lights and [`GridHeader`]s are |
//! | [`LightRecord::DARK`] | A light that adds nothing, for lanes that have no other |
//! | records | For each group, its lights in view: the first [`Terms::texels`] of a [`LightRecord`] |
//! | trees | For [`Group::Merged`], in place of its records: see `light_tree.rs` |
//! | tiles | For each grid, a [`Tile`] for each square of the picture, row by row |
//! | entries | For each tile, with the rows in any order: its [`ZBin`]s, two to a texel, and then its [`TileEntry`]s by depth |
//! | padding | [`PADDING`] texel, which a loop may read and then ignores |

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use super::View;

/// The unit of the buffer.
pub type Texel = [u32; 4];

/// The most grids that the lights of one group are divided among, by their size.
pub const GRIDS_PER_GROUP: usize = 4;

/// How many of the groups, from the first, have grids.
pub const TILED_GROUPS: usize = 3;

pub const MAX_GRIDS: usize = TILED_GROUPS * GRIDS_PER_GROUP;

/// Texels after the last entry. A lane that has run past the end of a tile reads the texel after it.
pub const PADDING: usize = 1;

/// The most steps that a shader spends opening the nodes of light trees. That is enough for about
/// 60,000 lights that cannot be merged. Any nodes that remain are shaded unopened.
pub const MAX_TREE_STEPS: usize = 20_000;

pub const HEADER_TEXELS: usize = size_of::<Header>() / size_of::<Texel>();
pub const RECORD_TEXELS: usize = size_of::<LightRecord>() / size_of::<Texel>();

/// The lights are divided into groups, and each has its own loop in the shader. So a million
/// plain points do not pay for the cone of one spot among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// Points with a range and one colour, found through tiles.
    TiledPoints,
    /// The same for spots, with or without a range, and for lights that have an ambient or a
    /// specular colour of their own.
    TiledGeneral,
    /// All lights that have shadows. Its first records reach every point, the next are copies for
    /// short light lists, and the rest are found through tiles.
    Shadowed,
    /// Points with one colour that reach every pixel.
    GlobalPoints,
    /// Other lights that reach every pixel, such as directional ones.
    GlobalGeneral,
    /// Lights with no range, under `merge_distant`, found by walking trees.
    Merged,
    /// Copies of the lights without shadows that light lists refer to by index. They are not
    /// culled, so that those indices never change.
    Listed,
}

impl Group {
    pub const COUNT: usize = 7;
    pub const ALL: [Self; Self::COUNT] = [
        Self::TiledPoints,
        Self::TiledGeneral,
        Self::Shadowed,
        Self::GlobalPoints,
        Self::GlobalGeneral,
        Self::Merged,
        Self::Listed,
    ];
}

bitflags::bitflags! {
    /// The optional parts of the equation that at least one light of a group needs. The shader is
    /// compiled without the others, and their texels are left off the end of each record.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Terms: u32 {
        /// The group has any lights at all.
        const PRESENT = 1;
        const RANGE = 2;
        /// kc is not 1, or kl is not 0.
        const LINEAR = 4;
        const CONE = 8;
        const EXPONENT = 16;
        /// Ls differs from Ld.
        const SPECULAR = 32;
        const DIRECTIONAL = 64;
        const AMBIENT = 128;
        /// It is on a long light list, and has a [`LightRecord::list_id`].
        const LIST_ID = 256;
        /// No texel is left off, so the records are an array of [`LightRecord`].
        const WHOLE = 512;
    }
}

impl Terms {
    /// The length of a record.
    pub fn texels(self) -> usize {
        let ends = [
            (Self::AMBIENT | Self::LIST_ID | Self::WHOLE, 6),
            (Self::SPECULAR | Self::DIRECTIONAL, 5),
            (Self::CONE, 4),
            (Self::LINEAR, 3),
        ];
        let last = ends.into_iter().find(|&(terms, _)| self.intersects(terms));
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
    /// How many records come before the trees, for a reader of a capture.
    pub light_count: u32,
    pub groups: [GroupHeader; Group::COUNT],
    pub grids: [[GridHeader; GRIDS_PER_GROUP]; TILED_GROUPS],
}

impl Header {
    /// A header with no lights yet.
    pub fn of_view(view: &View) -> Self {
        Self {
            pixel_scale: view.pixel_scale,
            pixel_offset: view.pixel_offset,
            last_pixel: view.size.as_vec2() - 0.5,
            perspective: view.perspective.into(),
            ..Self::default()
        }
    }

    /// Completes it, once it has its groups.
    pub fn count_lights(&mut self) {
        let groups = &self.groups[..Group::Merged as usize];
        self.light_count = groups.iter().map(|group| group.in_view).sum();
    }
}

/// Where one group is.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct GroupHeader {
    /// The address of its first record, or of its first tree.
    pub records: u32,
    /// How many of its records, from the first, reach every point.
    pub count: u32,
    /// How many records it has, for a reader of a capture. When the device bins the lights, each
    /// keeps its place, and the record of one that is out of view is stale unless records are whole.
    pub in_view: u32,
    pub unused: u32,
}

/// Square tiles over the picture, for lights of about one size.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct GridHeader {
    /// The address of its first tile.
    pub tiles: u32,
    pub columns: u32,
    pub tiles_per_pixel: f32,
    pub radius_bits: RadiusBits,
}

/// The bits of the smallest radius that a grid's entries can have.
///
/// An entry's radius is a tiny float of 8 bits, 3 of exponent and 5 of mantissa, which is added to
/// these. It covers a range of 256 to 1, in steps of 3% or less.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct RadiusBits(u32);

impl RadiusBits {
    const SHIFT: u32 = 18;

    /// The scale whose largest radius is exactly `largest`.
    pub fn up_to(largest: f32) -> Self {
        Self(largest.max(1e-30).to_bits() - (255 << Self::SHIFT))
    }

    /// Rounds up.
    #[inline(always)]
    pub fn encode(self, radius: f32) -> u32 {
        let above = radius.to_bits().saturating_sub(self.0);
        ((above + (1 << Self::SHIFT) - 1) >> Self::SHIFT).min(255)
    }

    #[cfg(test)]
    pub fn decode(self, code: u32) -> f32 {
        f32::from_bits(self.0 + (code << Self::SHIFT))
    }
}

/// The lights that can reach one square of the picture. The square is extended by one pixel to the
/// right and one below, so that the tile of a quad's first pixel serves all four of its pixels.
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

/// A z-bin: the range of a tile's entries that contains every light that reaches one slice of
/// depth. It is empty if `first >= end`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ZBin {
    pub first: u32,
    pub end: u32,
}

/// A bounding sphere, in eye space, of all that one light reaches within a tile.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct TileEntry {
    pub center: Vec3,
    /// The light's index in its group, times 256, plus the radius: see [`RadiusBits`].
    pub light_and_radius: u32,
}

/// One light, in eye space. Its colours are multiplied by its intensity. Where kc is not 0, they
/// and the attenuation are divided by kc, so that most lights need only the first two texels.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct LightRecord {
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
    /// Its bit in the bit sets of long light lists. Bit 0 is never set.
    pub list_id: u32,
}

impl LightRecord {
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
        list_id: 0,
    };

    /// Reads a record that may have been cut short. The rest is taken from [`Self::DARK`].
    pub fn read(texels: &[Texel]) -> Self {
        let mut whole: [Texel; RECORD_TEXELS] = bytemuck::cast(Self::DARK);
        whole[..texels.len()].copy_from_slice(texels);
        bytemuck::cast(whole)
    }

    /// Writes as much of the record as fits in `texels`.
    #[inline(always)]
    pub fn write(&self, texels: &mut [Texel]) {
        let whole: [Texel; RECORD_TEXELS] = bytemuck::cast(*self);
        // The first two texels are copied separately, so that the usual short record needs no call
        // to memcpy.
        texels[..2].copy_from_slice(&whole[..2]);
        if let rest @ [_, ..] = &mut texels[2..] {
            rest.copy_from_slice(&whole[2..2 + rest.len()]);
        }
    }
}

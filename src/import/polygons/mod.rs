//! From the polygons, lines and points of any model format to meshes.

mod faces;
mod loose;
mod normals;
pub(super) mod strays;
mod sweep;
mod triangulate;
mod weld;

pub(super) use faces::{
    ABSENT, Corner, Polygons, Smoothing, check_corner_count, check_morph_offsets,
    check_triangle_count, normalize_colors, nothing_to_draw, uv_from_bottom,
};
pub(super) use loose::compact;

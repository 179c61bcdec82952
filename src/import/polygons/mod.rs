//! From the polygons of any model format to meshes of triangles with normals.

mod faces;
mod normals;
mod sweep;
mod triangulate;
mod weld;

pub(super) use faces::{
    ABSENT, Corner, Polygons, Smoothing, check_triangle_count, no_triangles, normalize_colors,
    uv_from_bottom,
};

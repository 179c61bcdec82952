//! The forms that one mesh can take on the device.

use std::sync::Arc;

use crate::scene::{Mesh, Texture};

/// One of a mesh's sets of texture coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UvSet {
    First,
    Second,
}

impl UvSet {
    pub fn of(map: &Texture) -> Self {
        if map.second_uvs {
            Self::Second
        } else {
            Self::First
        }
    }
}

/// What a mesh needs on the device, beyond its positions, normals and colours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct MeshVariant {
    /// Each triangle has vertices of its own, with its own normal, lit at its centroid.
    pub flat: bool,
    pub edges: bool,
    /// Each triangle has edges of its own, which carry its normal in place of the point that is lit.
    pub sided_edges: bool,
    pub uvs: bool,
    /// Each vertex has the number of its connected piece, for shadow rays.
    pub pieces: bool,
    /// The coordinates that its tangents follow, if they have to be generated.
    pub tangents: Option<UvSet>,
}

impl MeshVariant {
    /// The mesh itself, or a copy in which vertices have been split for tangents or sided edges.
    pub fn split_vertices(&self, mesh: &Arc<Mesh>) -> Arc<Mesh> {
        let mut mesh = mesh.clone();
        if let Some(set) = self.tangents.filter(|_| mesh.tangents.is_empty()) {
            mesh = Arc::new(mesh.with_tangents(set == UvSet::Second));
        }
        if self.sided_edges {
            mesh = Arc::new(mesh.with_unshared_vertices());
        }
        mesh
    }
}

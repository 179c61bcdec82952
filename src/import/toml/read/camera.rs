//! The keys of `[camera]`, which two structs share.

use crate::Result;
use crate::keys::{Keys, Node, TableReader};
use crate::scene::{Camera, CameraPath};

/// Reads the table at `node`, with the values of `camera` as its defaults.
pub(in crate::import::toml) fn read_camera(
    node: &Node,
    mut camera: Camera,
) -> Result<(Camera, CameraPath)> {
    let mut path = CameraPath::default();
    TableReader::read(node, |table| {
        camera.read_keys(table)?;
        path.read_keys(table)
    })?;
    Ok((camera, path))
}

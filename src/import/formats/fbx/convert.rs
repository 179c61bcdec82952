//! From `ufbx`'s values to farol's.

use glam::{DAffine3, DVec3};

pub fn vector(v: ufbx::Vec3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

/// A matrix that is not finite in single precision becomes zero, which hides what it places.
pub fn affine(m: &ufbx::Matrix) -> DAffine3 {
    let affine = DAffine3::from_cols_array_2d(&[
        [m.m00, m.m10, m.m20],
        [m.m01, m.m11, m.m21],
        [m.m02, m.m12, m.m22],
        [m.m03, m.m13, m.m23],
    ]);
    if affine.as_affine3().is_finite() {
        affine
    } else {
        DAffine3::ZERO
    }
}

/// An element's index among those of its type, such as the nodes or the materials.
pub fn index(element: &ufbx::Element) -> usize {
    element.typed_id as usize
}

/// `value` within a range. NaN becomes its lower end.
pub fn bounded(value: f64, least: f64, most: f64) -> f64 {
    value.max(least).min(most)
}

/// The number in one of an element's properties, by its name in the file.
pub fn property(element: &ufbx::Element, name: &str) -> Option<f64> {
    Some(element.props.find_prop(name)?.value_vec4.x)
}

pub fn is_from_blender(scene: &ufbx::Scene) -> bool {
    use ufbx::Exporter::{BlenderAscii, BlenderBinary};
    matches!(scene.metadata.exporter, BlenderAscii | BlenderBinary)
}

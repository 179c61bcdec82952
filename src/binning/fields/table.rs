//! A table of lights, packed in the form that both binners read: all its [`Row`]s, and then as many
//! [`Cone`]s, of which only those of spots are written.
//!
//! The caller gives the memory. A device can copy from it, so a million lights are written only once
//! on their way from a program to the GPU.

use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{DVec3, Vec3};

use super::classes::TablePart;
use crate::binning::vector_math::fast_min;
use crate::scene::CompactLight;

/// What a point and a spot both have. To the device's binner it is a `LightSource`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Row {
    /// From the table's origin.
    pub position: Vec3,
    /// No more than [`Self::ENDLESS`].
    pub range: f32,
    pub color: Vec3,
    /// [`Self::MARK`], plus twice the index of its field, plus 1 for a spot.
    pub prototype: u32,
}

impl Row {
    /// Tells the device that a source is a row.
    pub const MARK: u32 = 1 << 31;
    /// Fills the room that a class has to spare on the device.
    pub const NONE: u32 = u32::MAX;
    /// Stands for no range, since a shader need not support infinity. Its inverse square rounds to 0.
    const ENDLESS: f32 = 1e30;

    #[inline(always)]
    pub fn new(light: &CompactLight, field: usize) -> Self {
        Self {
            position: light.position,
            range: fast_min(light.range, Self::ENDLESS),
            color: light.color,
            prototype: Self::MARK | (field as u32) << 1 | u32::from(light.has_cone()),
        }
    }
}

/// What a spot has in addition.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Cone {
    /// Of unit length.
    pub direction: Vec3,
    pub cos_cutoff: f32,
}

impl Cone {
    #[inline(always)]
    pub fn new(light: &CompactLight) -> Self {
        // Up to a right angle, these terms of the Taylor series are as exact as a float, and several
        // times as fast as `cos`.
        let squared = f64::from(light.cutoff).to_radians().powi(2);
        let term = |sum: f64, n: f64| 1.0 - sum * squared * (1.0 / (n * (n - 1.0)));
        let cosine = [14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0]
            .into_iter()
            .fold(1.0, term);
        Self {
            direction: light.direction.normalize(),
            cos_cutoff: (cosine as f32).max(0.0),
        }
    }
}

/// A table that has been packed.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    pub origin: DVec3,
    /// In the order of their classes.
    pub parts: &'a [TablePart],
    pub bytes: &'a [u8],
    /// It changes whenever the lights do.
    pub version: u64,
}

impl<'a> Table<'a> {
    /// The memory that so many lights take.
    pub fn bytes_for(count: usize) -> usize {
        count * (size_of::<Row>() + size_of::<Cone>())
    }

    /// Where the cones begin, in bytes.
    pub fn cones_offset(&self) -> usize {
        self.bytes.len() / Self::bytes_for(1) * size_of::<Row>()
    }

    /// The rows of one of its parts, and their cones if they have any.
    pub fn part(&self, index: usize) -> (&'a [Row], &'a [Cone]) {
        let (rows, cones) = self.bytes.split_at(self.cones_offset());
        let part = &self.parts[index];
        let cones = match part.class.has_cone() {
            true => &cast_slice(cones)[part.rows.clone()],
            false => &[],
        };
        (&cast_slice(rows)[part.rows.clone()], cones)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cosine_of_a_cutoff_is_as_exact_as_a_float() {
        for tenths in 0..=900 {
            let cutoff = tenths as f32 / 10.0;
            let light = CompactLight::spot(Vec3::ZERO, Vec3::ONE, 1.0, Vec3::Y, cutoff);
            let exact = f64::from(cutoff).to_radians().cos();
            let error = f64::from(Cone::new(&light).cos_cutoff) - exact;
            assert!(error.abs() < 3.1e-8, "{cutoff}: {error}");
        }
    }
}

//! A table of lights, packed in the form that both binners read: all its [`Row`]s, and then as many
//! [`Cone`]s, of which only those of spots are written.
//!
//! The caller gives the memory. A device can copy from it, so a million lights are written only once
//! on their way from a program to the GPU.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use glam::{DVec3, Vec3};
use multiversion::multiversion;
use rayon::prelude::*;

use super::classes::{Census, Class, TablePart};
use crate::scene::{CompactLight, TableDefaults};

/// One core's unit of work, in lights.
const CHUNK: usize = 16_384;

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
    fn new(light: &CompactLight, field: usize) -> Self {
        Self {
            position: light.position,
            range: crate::binning::vector_math::fast_min(light.range, Self::ENDLESS),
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
    fn new(light: &CompactLight) -> Self {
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

/// Turns the lights of field number `field` into rows.
#[derive(Clone, Copy)]
pub struct Packer {
    pub field: usize,
    pub defaults: TableDefaults,
}

impl Packer {
    /// Writes `lights` to `out`, which is [`Table::bytes_for`] them, and returns the rows that each
    /// class fills. It returns `None` if a light is not valid.
    pub fn pack(
        self,
        lights: &[CompactLight],
        out: &mut [u8],
    ) -> Option<Vec<(Class, Range<usize>)>> {
        let Some(first) = lights.first() else {
            return Some(Vec::new());
        };
        let (rows, cones) = out.split_at_mut(lights.len() * size_of::<Row>());
        let (rows, cones): (&mut [Row], &mut [Cone]) =
            (cast_slice_mut(rows), cast_slice_mut(cones));

        // Lights that are all of one class need no sorting. If they are not, that soon shows.
        let class = Class::of(&self.defaults.apply(first));
        let out = rows.par_chunks_mut(CHUNK).zip(cones.par_chunks_mut(CHUNK));
        let chunks = lights.par_chunks(CHUNK).zip(out);
        match chunks.all(|(lights, (rows, cones))| pack_alike(self, class, lights, rows, cones)) {
            true => Some(vec![(class, 0..lights.len())]),
            false => self.sort(lights, rows, cones),
        }
    }

    /// A counting sort by class. Each chunk of lights is counted, is given its own stretch of each
    /// class's rows, and then fills those stretches.
    fn sort(
        self,
        lights: &[CompactLight],
        mut rows: &mut [Row],
        mut cones: &mut [Cone],
    ) -> Option<Vec<(Class, Range<usize>)>> {
        let chunks = || lights.par_chunks(CHUNK);
        let censuses: Option<Vec<Census>> = chunks().map(|lights| count(self, lights)).collect();
        let censuses = censuses?;
        let total = std::array::from_fn(|class| censuses.iter().map(|census| census[class]).sum());
        let joined = Class::joined(&total);
        let present: Vec<usize> = (0..Class::COUNT).filter(|&i| total[i] > 0).collect();

        let mut part_of = [0; Class::COUNT];
        let mut stretches = Vec::from_iter(censuses.iter().map(|_| Vec::new()));
        let (mut parts, mut end) = (Vec::new(), 0);
        for members in present.chunk_by(|&a, &b| joined[a] == joined[b]) {
            let start = end;
            for (census, stretches) in censuses.iter().zip(&mut stretches) {
                let count = members.iter().map(|&class| census[class] as usize).sum();
                let (rows, cones) = (rows.split_off_mut(..count)?, cones.split_off_mut(..count)?);
                stretches.push(rows.iter_mut().zip(cones));
                end += count;
            }
            (members.iter()).for_each(|&class| part_of[class] = parts.len() as u16);
            parts.push((joined[members[0]], start..end));
        }
        chunks().zip(stretches).for_each(|(lights, mut stretches)| {
            for light in lights {
                let light = self.defaults.apply(light);
                let part = usize::from(part_of[Class::of(&light).index()]);
                let (row, cone) = stretches[part].next().expect("it was counted");
                self.write(&light, row, cone);
            }
        });
        Some(parts)
    }

    #[inline(always)]
    fn write(self, light: &CompactLight, row: &mut Row, cone: &mut Cone) {
        *row = Row::new(light, self.field);
        if light.has_cone() {
            *cone = Cone::new(light);
        }
    }
}

/// Packs lights in their own order. It gives up at one that is not valid, or is not of `class`.
#[multiversion(targets("x86_64+avx2+fma"))]
fn pack_alike(
    packer: Packer,
    class: Class,
    lights: &[CompactLight],
    rows: &mut [Row],
    cones: &mut [Cone],
) -> bool {
    for (light, (row, cone)) in lights.iter().zip(rows.iter_mut().zip(cones)) {
        let shining = packer.defaults.apply(light);
        if !light.is_valid() || Class::of(&shining) != class {
            return false;
        }
        packer.write(&shining, row, cone);
    }
    true
}

/// `None` if a light is not valid.
#[multiversion(targets("x86_64+avx2+fma"))]
fn count(packer: Packer, lights: &[CompactLight]) -> Option<Census> {
    let (mut census, mut are_valid) = ([0; Class::COUNT], true);
    for light in lights {
        are_valid &= light.is_valid();
        census[Class::of(&packer.defaults.apply(light)).index()] += 1;
    }
    are_valid.then_some(census)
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

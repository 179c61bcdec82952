//! Packing a table: checking its lights, sorting them, and writing their rows.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use rayon::prelude::*;

use super::cells::Cells;
use super::classes::{Census, Class};
use super::table::{Cone, Row};
use crate::scene::{CompactLight, TableDefaults};

/// Fewer lights than this are not worth handing to another core.
const CHUNK: usize = 16_384;

/// Turns the lights of field number `field` into rows.
#[derive(Clone, Copy)]
pub struct Packer {
    pub field: usize,
    pub defaults: TableDefaults,
    /// Whether very many lights are also sorted through space. Only the CPU's binner gains by that.
    pub sorts_by_cell: bool,
}

/// What a light is sorted by.
#[derive(Clone, Copy, Default)]
pub struct SortKey {
    class: u16,
    cell: u16,
}

/// The buckets of the counting sort that one class's lights go in.
#[derive(Clone, Copy, Default)]
struct Buckets {
    first: u32,
    /// How many low bits of a cell's number they ignore.
    shift: u32,
}

impl Packer {
    /// Fewer lights than this stay in the cache in any order.
    const MANY: usize = 1 << 17;

    /// Writes `lights` to `out`, which is `Table::bytes_for` them, and returns the rows that each class
    /// fills. It returns `None` if a light is not valid. `keys` is working memory.
    pub fn pack(
        self,
        lights: &[CompactLight],
        out: &mut [u8],
        keys: &mut Vec<SortKey>,
    ) -> Option<Vec<(Class, Range<usize>)>> {
        let Some(first) = lights.first() else {
            return Some(Vec::new());
        };
        let (rows, cones) = out.split_at_mut(lights.len() * size_of::<Row>());
        let (rows, cones): (&mut [Row], &mut [Cone]) =
            (cast_slice_mut(rows), cast_slice_mut(cones));
        let needs_cells = self.sorts_by_cell && lights.len() >= Self::MANY;

        // Lights that are all of one class need no sorting. If they are not, that soon shows.
        let class = Class::of(&self.defaults.apply(first));
        let out = rows.par_chunks_mut(CHUNK).zip(cones.par_chunks_mut(CHUNK));
        let pack = |(lights, (rows, cones))| pack_alike(self, class, lights, rows, cones);
        if !needs_cells && lights.par_chunks(CHUNK).zip(out).all(pack) {
            return Some(vec![(class, 0..lights.len())]);
        }
        let cells = needs_cells.then(|| Cells::new(lights, Cells::bits_for(lights.len())));
        keys.resize(lights.len(), SortKey::default());
        self.sort(lights, cells.as_ref(), keys, rows, cones)
    }

    /// A counting sort by class and cell. Each core counts its share of the lights, is given its own
    /// stretch of each bucket's rows, and then fills those stretches.
    fn sort(
        self,
        lights: &[CompactLight],
        cells: Option<&Cells>,
        keys: &mut [SortKey],
        mut rows: &mut [Row],
        mut cones: &mut [Cone],
    ) -> Option<Vec<(Class, Range<usize>)>> {
        let share = (lights.len().div_ceil(2 * rayon::current_num_threads())).max(CHUNK);
        let shares = lights.par_chunks(share).zip(keys.par_chunks_mut(share));
        let censuses = shares.map(|(lights, keys)| classify(self, cells, lights, keys));
        let census =
            censuses.try_reduce_with(|a, b| Some(std::array::from_fn(|i| a[i] + b[i])))??;

        let joined = Class::joined(&census);
        let present: Vec<usize> = (0..Class::COUNT).filter(|&i| census[i] > 0).collect();
        let cell_bits = cells.map_or(0, |cells| cells.bits);
        let mut buckets = [Buckets::default(); Class::COUNT];
        let (mut parts, mut start, mut bucket_count) = (Vec::new(), 0, 0);
        for members in present.chunk_by(|&a, &b| joined[a] == joined[b]) {
            let count: usize = members.iter().map(|&class| census[class] as usize).sum();
            let bits = Cells::bits_for(count).min(cell_bits);
            let (first, shift) = (bucket_count, cell_bits - bits);
            (members.iter()).for_each(|&class| buckets[class] = Buckets { first, shift });
            parts.push((joined[members[0]], start..start + count));
            (start, bucket_count) = (start + count, bucket_count + (1 << bits));
        }
        let bucket_of = |key: &SortKey| {
            let Buckets { first, shift } = buckets[usize::from(key.class)];
            (first + (u32::from(key.cell) >> shift)) as usize
        };

        let count = |keys: &[SortKey]| {
            let mut counts = vec![0; bucket_count as usize];
            keys.iter().for_each(|key| counts[bucket_of(key)] += 1);
            counts
        };
        let counts: Vec<Vec<usize>> = keys.par_chunks(share).map(count).collect();
        let mut stretches = Vec::from_iter(counts.iter().map(|_| Vec::new()));
        for bucket in 0..bucket_count as usize {
            for (counts, stretches) in counts.iter().zip(&mut stretches) {
                let next = ..counts[bucket];
                let (rows, cones) = (rows.split_off_mut(next)?, cones.split_off_mut(next)?);
                stretches.push(rows.iter_mut().zip(cones));
            }
        }
        let shares = lights.par_chunks(share).zip(keys.par_chunks(share));
        (shares.zip(stretches)).for_each(|((lights, keys), mut stretches)| {
            for (light, key) in lights.iter().zip(keys) {
                let (row, cone) = stretches[bucket_of(key)].next().expect("it was counted");
                self.write(&self.defaults.apply(light), row, cone);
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

/// Gives each light its key. It returns `None` if one is not valid.
#[multiversion(targets("x86_64+avx2+fma"))]
fn classify(
    packer: Packer,
    cells: Option<&Cells>,
    lights: &[CompactLight],
    keys: &mut [SortKey],
) -> Option<Census> {
    let mut census = [0; Class::COUNT];
    for (light, key) in lights.iter().zip(keys) {
        if !light.is_valid() {
            return None;
        }
        let class = Class::of(&packer.defaults.apply(light)).index();
        census[class] += 1;
        *key = SortKey {
            class: class as u16,
            cell: cells.map_or(0, |cells| cells.of(light.position)),
        };
    }
    Some(census)
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::binning::fields::table::Table;
    use crate::random::Random;
    use crate::scene::{Columns, LightField};

    #[test]
    fn sorting_through_space_loses_no_light_and_brings_neighbours_together() {
        let random = &mut Random::new(1);
        let light = |number: usize| {
            let position = random.vector([-50.0, 1.0, -50.0], [50.0, 1.0, 50.0]);
            let range = if number.is_multiple_of(50) { 9.0 } else { 1.0 };
            CompactLight::point(position.as_vec3(), Vec3::X * number as f32, range)
        };
        let lights: Vec<_> = (0..Packer::MANY + 5000).map(light).collect();
        let packer = Packer {
            field: 0,
            defaults: LightField::default().table_defaults(Columns::OF_A_PROGRAM),
            sorts_by_cell: true,
        };
        let mut memory = vec![0_u32; Table::bytes_for(lights.len()) / 4];
        let parts = packer.pack(&lights, cast_slice_mut(&mut memory), &mut Vec::new());
        let [(_, small), (_, large)] = &parts.unwrap()[..] else {
            panic!("there are two classes")
        };
        let rows: &mut [Row] = cast_slice_mut(&mut memory[..8 * lights.len()]);
        assert!(rows[large.clone()].iter().all(|row| row.range == 9.0));
        assert!(rows[small.clone()].iter().all(|row| row.range == 1.0));
        let steps = rows
            .windows(2)
            .map(|w| w[0].position.distance(w[1].position));
        assert!(steps.sum::<f32>() / (lights.len() as f32) < 8.0);
        rows.sort_by_key(|row| row.color.x as usize);
        assert!((rows.iter().zip(&lights)).all(|(row, light)| *row == Row::new(light, 0)));
    }
}

//! The room that the binners keep for each class of a table, so that its lights can change in number.

use std::ops::Range;

use super::classes::{Class, TablePart};
use crate::binning::encode::LightTemplate;
use crate::scene::LightField;

/// Makes `parts` describe a table whose classes now lie in the `found` rows. It returns whether the
/// classes or their capacities had to change, so that the lights must be grouped again.
///
/// A class that is culled keeps its room when it empties, and gets some to spare when it outgrows it.
/// Every pixel would pay for spare room in any other class, so that has none.
pub fn fit_parts(
    parts: &mut Vec<TablePart>,
    found: &[(Class, Range<usize>)],
    field: &LightField,
    culling: bool,
) -> bool {
    let is_culled =
        |class: Class| culling && LightTemplate::new(&class.representative(field)).is_bounded();
    let count: usize = found.iter().map(|(_, rows)| rows.len()).sum();
    let room: usize = parts.iter().map(|part| part.capacity).sum();
    let is_wasteful = room > 4 * count + 16_384;

    let kept = (parts.iter()).filter(|part| !is_wasteful && is_culled(part.class));
    let mut fitted: Vec<_> = kept.cloned().collect();
    fitted.iter_mut().for_each(|part| part.rows = 0..0);
    for (class, rows) in found.iter().cloned() {
        let capacity = rows.len();
        match fitted.iter_mut().find(|part| part.class == class) {
            Some(part) => {
                if capacity > part.capacity {
                    part.capacity = capacity + capacity / 4 + 256;
                }
                part.rows = rows;
            }
            None => fitted.push(TablePart {
                class,
                rows,
                capacity,
            }),
        }
    }
    fitted.sort_by_key(|part| part.class);
    let room = |part: &TablePart| (part.class, part.capacity);
    let is_same = fitted.iter().map(room).eq(parts.iter().map(room));
    *parts = fitted;
    !is_same
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::scene::CompactLight;

    fn class(range: f32) -> Class {
        Class::of(&CompactLight::point(Vec3::ZERO, Vec3::ONE, range))
    }

    #[test]
    fn a_table_that_changes_in_every_frame_is_seldom_grouped_again() {
        let (field, mut parts) = (LightField::default(), Vec::new());
        let mut fit = |small: usize, large: usize| {
            let found = [(class(1.0), 0..small), (class(8.0), small..small + large)];
            let found = found.iter().filter(|(_, rows)| !rows.is_empty());
            let changed = fit_parts(&mut parts, &Vec::from_iter(found.cloned()), &field, true);
            assert!(parts.iter().all(|part| part.rows.len() <= part.capacity));
            (changed, parts.iter().map(|p| p.capacity).sum::<usize>())
        };
        let growing = (1..=1000).filter(|frame| fit(100 * frame, frame % 3).0);
        assert!(growing.count() < 30);
        assert!((0..100).all(|frame| !fit(100_000 - 500 * frame, frame % 3).0));
        assert_eq!(fit(10, 0), (true, 10));
    }

    #[test]
    fn lights_that_reach_every_pixel_get_no_room_to_spare() {
        let mut parts = Vec::new();
        for count in [5, 9, 2] {
            let found = [(class(f32::INFINITY), 0..count)];
            assert!(fit_parts(&mut parts, &found, &LightField::default(), true));
            assert_eq!(parts[0].capacity, count);
        }
    }
}

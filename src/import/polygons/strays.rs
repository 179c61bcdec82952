//! Telling the body of a scan from the stray points that lie far around it.

use glam::{DAffine3, DVec3};

use crate::scene::{Bounds, Model};

/// About this many vertices are looked at to find the body.
const SAMPLES: usize = 4096;

/// Strays are at most one in this many of the points or triangles.
const RARITY: usize = 10;

/// Stray triangles have at most this share of the area. More makes them scenery, such as a floor.
const MOST_AREA: f64 = 0.01;

/// Strays matter only if they make the model at least this many times as large.
const LEAST_GROWTH: f64 = 4.0;

/// The box that is left of `points` without the outermost few at each end of each axis.
pub fn core(mut points: Vec<DVec3>) -> Option<Bounds> {
    let (last, skipped) = (points.len().checked_sub(1)?, points.len() / (2 * RARITY));
    let mut ranked = |rank: usize| {
        DVec3::from([0, 1, 2].map(|axis| {
            points
                .select_nth_unstable_by(rank, |a, b| a[axis].total_cmp(&b[axis]))
                .1[axis]
        }))
    };
    Bounds::around([ranked(skipped), ranked(last - skipped)])
}

/// The step that takes [`SAMPLES`] of so many items. It is odd, so that it does not fall in with
/// the rows of a grid.
pub fn sampling_step(count: usize) -> usize {
    (count / SAMPLES) | 1
}

/// If the model, moved by `turn`, has strays: the box around the rest, and their number.
pub fn body(model: &Model, turn: &DAffine3) -> Option<(Bounds, usize)> {
    let parts = || {
        model
            .shown_parts()
            .map(|part| (&part.mesh, *turn * part.transform))
    };
    let total: usize = parts().map(|(mesh, _)| mesh.primitive_count()).sum();
    let (step, mut passed, mut samples) = (sampling_step(total), 0_usize, Vec::new());
    let mut whole = None;
    for (mesh, to_world) in parts() {
        let first = passed.next_multiple_of(step) - passed;
        let sample =
            |i| to_world.transform_point3(mesh.positions[mesh.primitive(i)[0] as usize].into());
        samples.extend((first..mesh.primitive_count()).step_by(step).map(sample));
        passed += mesh.primitive_count();
        let all = Bounds::around(
            mesh.positions
                .iter()
                .map(|p| to_world.transform_point3(p.as_dvec3())),
        );
        whole = whole.into_iter().chain(all).reduce(Bounds::union);
    }
    let (core, whole) = (core(samples)?, whole?);
    let dwarfs = |body: &Bounds| whole.size().length() > LEAST_GROWTH * body.size().length();
    let reach = 2.0 * core.size().length();
    if reach == 0.0 || !dwarfs(&core) {
        return None;
    }

    let (mut body, mut strays) = (core, 0);
    let (mut body_area, mut stray_area) = (0.0, 0.0);
    for (mesh, to_world) in parts() {
        for i in 0..mesh.primitive_count() {
            let corner = |i: u32| to_world.transform_point3(mesh.positions[i as usize].into());
            let corners @ [a, b, c] = mesh.primitive(i).map(corner);
            let area = (b - a).cross(c - a).length();
            if corners.iter().all(|p| p.distance(core.center()) <= reach) {
                body = body.union(Bounds::around(corners)?);
                body_area += area;
            } else {
                strays += 1;
                stray_area += area;
            }
        }
    }
    let are_few = strays <= total / RARITY && stray_area <= MOST_AREA * body_area;
    (strays > 0 && are_few && dwarfs(&body)).then_some((body, strays))
}

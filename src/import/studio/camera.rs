//! Choosing the camera for a model that was opened directly.

use glam::{DAffine3, DVec2, DVec3};

use crate::Error;
use crate::import::model_file::ModelFile;
use crate::import::polygons::strays;
use crate::scene::rig::RigPose;
use crate::scene::{Bounds, Camera, FileCamera, Model, Part};

/// The camera for the model, after `turn` has made its up axis +Y. `None` means that the default
/// framing will do, unless one is `always` wanted. If the view leaves out strays, `warnings` is told.
pub(super) fn choose(
    file: &ModelFile,
    turn: &DAffine3,
    always: bool,
    warnings: &mut Vec<Error>,
) -> Option<FileCamera> {
    let model = &file.model.at_rest();
    // An animated camera was aimed on purpose, wherever it starts. So was one in a file of its own.
    let is_good = |own: &&FileCamera| {
        let is_aimed = own.node.is_some() || model.parts.is_empty();
        is_aimed || shows_well(&own.camera, model) && !sees_only_backs(&own.camera, model)
    };
    if let Some(own) = file
        .model
        .cameras
        .first()
        .map(|(_, own)| own)
        .filter(is_good)
    {
        let camera = own.camera.transformed(turn);
        return Some(FileCamera {
            camera,
            ..own.clone()
        });
    }
    let (bounds, strays) = subject(file, turn);
    let usual = (always || strays > 0).then(|| Camera::USUAL_SIDE.normalize());
    let side = better_side(model, turn).or(usual)?;
    if strays > 0 {
        warnings.push(Error::input(
            format!("{strays} stray points or faces lie far from the rest, and are left out of the framing"),
            "To see them, move the camera back with `--set camera.position=X,Y,Z`.",
        ));
    }
    let camera = Camera::framing_from(side, bounds, 1.0);
    Some(FileCamera {
        camera,
        node: None,
        alias: None,
    })
}

/// The camera for a model that is a room: the file's own, or else one that looks in where a wall is
/// missing. A closed room has none.
pub(super) fn into_room(file: &ModelFile, turn: &DAffine3) -> Option<FileCamera> {
    if let Some((_, own)) = file.model.cameras.first() {
        let camera = own.camera.transformed(turn);
        return Some(FileCamera {
            camera,
            ..own.clone()
        });
    }
    // The areas of a closed surface cancel as vectors. What is left of them points through the opening.
    let (mut opening, mut area) = (DVec3::ZERO, 0.0);
    for part in file.model.at_rest().shown_parts() {
        for front in fronts(part, turn) {
            (opening, area) = (opening + front, area + front.length());
        }
    }
    let side = match opening.with_y(0.0) {
        _ if opening.length() < 0.03 * area => return None,
        level if level.length() > opening.y.abs() => level,
        _ => Camera::USUAL_SIDE + opening.normalize(),
    };
    Some(FileCamera {
        camera: Camera::framing_from(side.try_normalize()?, subject(file, turn).0, 1.0),
        node: None,
        alias: None,
    })
}

/// The box that the model stays in as it plays, and the number of strays that are left out of that.
pub(super) fn subject(file: &ModelFile, turn: &DAffine3) -> (Option<Bounds>, usize) {
    let model = &file.model;
    if let Some(rig) = &model.rig {
        let reach = RigPose::new(rig, Some(0)).reach(model);
        return (reach.map(|reach| reach.transformed(turn)), 0);
    }
    match strays::body(model, turn) {
        Some((body, strays)) => (Some(body), strays),
        None => (model.bounds(turn), 0),
    }
}

/// Whether nearly all of the model is in the camera's view, and fills a fair part of it. Exporters
/// often save a camera that nobody aimed.
fn shows_well(camera: &Camera, model: &Model) -> bool {
    const SAMPLES_OF_A_PART: usize = 200;
    let to_clip = camera.lens(4.0 / 3.0).projection() * camera.world_to_eye();
    let (mut all, mut seen) = (0_usize, 0_usize);
    let (mut min, mut max) = (DVec2::ONE, DVec2::NEG_ONE);
    for part in model.shown_parts() {
        let positions = &part.mesh.positions;
        for position in positions
            .iter()
            .step_by(positions.len() / SAMPLES_OF_A_PART + 1)
        {
            let clip = to_clip
                * part
                    .transform
                    .transform_point3(position.as_dvec3())
                    .extend(1.0);
            let on_screen = DVec2::new(clip.x, clip.y) / clip.w;
            all += 1;
            if (0.0..=clip.w).contains(&clip.z) && on_screen.abs().max_element() <= 1.0 {
                seen += 1;
                (min, max) = (min.min(on_screen), max.max(on_screen));
            }
        }
    }
    // Ask for 95% of the points to be in view. The picture spans 2 in clip space, so 0.8 is 40% of
    // its width or height.
    seen * 20 >= all * 19 && (max - min).max_element() >= 0.8
}

fn sees_only_backs(camera: &Camera, model: &Model) -> bool {
    let middle = match (camera.ortho_height, model.bounds(&DAffine3::IDENTITY)) {
        (None, Some(bounds)) => bounds.center(),
        _ => camera.target,
    };
    let side = (camera.position - middle).normalize_or_zero();
    let [near, far] = areas_shown(model, &DAffine3::IDENTITY, [side, -side]);
    near < 0.01 * far
}

/// A better direction to look from, if back-face culling hides most of the model from the default
/// one.
fn better_side(model: &Model, turn: &DAffine3) -> Option<DVec3> {
    if !model.parts.iter().any(|part| is_culled(model, part)) {
        return None;
    }
    // The usual side and its mirror images, of which those from below come last.
    let sides: [DVec3; 8] = std::array::from_fn(|i| {
        let sign = |bit: usize| if i & bit == 0 { 1.0 } else { -1.0 };
        Camera::USUAL_SIDE.normalize() * DVec3::new(sign(1), sign(4), sign(2))
    });
    let areas = areas_shown(model, turn, sides);
    let most = areas.into_iter().fold(0.0, f64::max);
    let best = areas.iter().position(|&area| area >= 0.9 * most)?;
    (areas[0] < 0.25 * most).then_some(sides[best])
}

fn is_culled(model: &Model, part: &Part) -> bool {
    (part.material).is_some_and(|index| model.materials[index].1.cull_back_faces)
}

/// The projected area of the faces that are drawn when seen from far away in each of the directions
/// `sides`. Occlusion is ignored.
fn areas_shown<const N: usize>(model: &Model, turn: &DAffine3, sides: [DVec3; N]) -> [f64; N] {
    let mut areas = [0.0; N];
    for part in &model.parts {
        let is_culled = is_culled(model, part);
        for front in fronts(part, turn) {
            for (area, side) in areas.iter_mut().zip(sides) {
                let facing = front.dot(side);
                *area += if is_culled {
                    facing.max(0.0)
                } else {
                    facing.abs()
                };
            }
        }
    }
    areas
}

/// The normal of each triangle's front, as long as its area.
fn fronts(part: &Part, turn: &DAffine3) -> impl Iterator<Item = DVec3> {
    let to_world = (*turn * part.transform).matrix3;
    // A mirroring transform keeps the same side in front.
    let half = 0.5_f64.copysign(to_world.determinant());
    part.mesh.triangles.iter().map(move |triangle| {
        let [a, b, c] = triangle.map(|i| to_world * part.mesh.positions[i as usize].as_dvec3());
        (b - a).cross(c - a) * half
    })
}

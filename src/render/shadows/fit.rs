//! Which maps a light needs, and what each looks at.
//!
//! Each face has a *base* map around all that can shadow anything, wherever the camera is. Where
//! that is too coarse for the picture, finer maps of parts of it are added. Every map holds all
//! the casters behind its window, so whichever one a point falls in gives the right answer.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use glam::DMat4;

use super::bodies::Bodies;
use super::face::{Emitter, Face, Window};
use super::sight::{SLICES, Sight};
use crate::scene::Bounds;

/// A map is too coarse where one of its texels is wider than so many pixels.
const COARSE: f64 = 1.0;

/// A finer map is worth drawing if it has so many times as many texels for the same area.
const GAIN: f64 = 3.0;

/// How far rounding can move a caster's surface, as a part of its largest coordinate: a few steps
/// of a float in the map's pass, and as many in the picture's.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// The most maps of any light. The shader tries them one after another.
pub(super) const MOST_MAPS: usize = 8;

/// The most maps that a light with so many faces is given.
pub(super) fn most_maps(faces: usize) -> usize {
    (faces + SLICES).min(MOST_MAPS)
}

/// One shadow map.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Map {
    /// From the world to its clip space.
    pub projection: DMat4,
    /// The longer side of a texel, where clip space has w = 1.
    pub texel: f64,
    /// How far rounding can move the surfaces in it.
    pub rounding: f64,
    /// Its run of [`Fit::casters`].
    pub casters: Range<usize>,
    /// Equal for two maps that would be drawn alike.
    pub fingerprint: u64,
}

/// The maps of one light. It keeps its memory from frame to frame.
#[derive(Debug, Default)]
pub(super) struct Fit {
    /// By face, and finest first. A point uses the first that it falls in.
    pub maps: Vec<Map>,
    /// Indices of bodies.
    pub casters: Vec<usize>,
    /// With the number of their face.
    windows: Vec<(usize, Window)>,
}

/// What a light's maps are fitted to.
pub(super) struct Subject<'a> {
    pub emitter: Emitter,
    pub face_count: usize,
    pub bodies: &'a Bodies,
    pub sight: Option<&'a Sight>,
    /// Texels along a map's side.
    pub side: u32,
}

impl Fit {
    pub fn update(&mut self, subject: &Subject) {
        self.maps.clear();
        self.casters.clear();
        self.windows.clear();
        let mut faces = [None; 6];
        for (place, face) in faces
            .iter_mut()
            .zip(subject.emitter.faces(subject.face_count))
        {
            *place = Some(face);
        }
        let faces = || faces.iter().flatten().enumerate();
        let idle = subject.bodies.idle_backdrop(&subject.emitter);

        let mut details = [None; 6];
        for (number, face) in faces() {
            let (base, detail) = extents(face, subject.bodies, idle.is_some());
            let window = base.map(|base| (number, face.window_around(&base, subject.side)));
            self.windows.extend(window);
            details[number] = detail;
        }
        if let Some(sight) = subject.sight {
            // This map is kept as the camera moves, so it is worth having sooner than a cascade.
            let finest = sight.slices[0].map_or(0.0, |nearest| nearest.pixel) / 8.0;
            for (number, face) in faces() {
                if let Some(detail) = details[number] {
                    self.refine(subject, (number, face), &detail, finest);
                }
            }
            self.add_cascades(subject, sight, faces());
        }

        (self.windows)
            .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.area().total_cmp(&b.1.area())));
        for (number, face) in faces() {
            for i in 0..self.windows.len() {
                if self.windows[i].0 == number {
                    self.add_map(subject, face, self.windows[i].1, idle);
                }
            }
        }
    }

    /// Refines the maps for each slice of the view, from the nearest.
    fn add_cascades<'a>(
        &mut self,
        subject: &Subject,
        sight: &Sight,
        faces: impl Iterator<Item = (usize, &'a Face)> + Clone,
    ) {
        for slice in sight.slices.iter().flatten() {
            for (number, face) in faces.clone() {
                let Some(&(_, base)) = self.windows.iter().find(|(of, _)| *of == number) else {
                    continue;
                };
                let base = face.interior(&base);
                // Where two solids overlap is bounded by the sides of each that lie in the other.
                let parts = [
                    face.extent_inside(&slice.corners, Some(&sight.planes()), &base),
                    face.extent_inside(&sight.seen.corners(), Some(&slice.planes), &base),
                ];
                if let Some(extent) = parts.into_iter().flatten().reduce(Bounds::union) {
                    self.refine(subject, (number, face), &extent, slice.pixel);
                }
            }
        }
    }

    /// Adds a window around `extent`, if those that hold it are too coarse for `pixel`.
    fn refine(
        &mut self,
        subject: &Subject,
        (number, face): (usize, &Face),
        extent: &Bounds,
        pixel: f64,
    ) {
        let finer = face.window_around(extent, subject.side);
        let is_too_coarse = |window: &Window| {
            let texel = window.texel(subject.side) * face.spread(extent.center().z);
            texel > COARSE * pixel && window.area() > GAIN * finer.area()
        };
        let mut holders =
            (self.windows.iter()).filter(|(of, window)| *of == number && window.holds(extent));
        let has_room = self.windows.len() < most_maps(subject.face_count);
        if has_room && holders.all(|(_, window)| is_too_coarse(window)) {
            self.windows.push((number, finer));
        }
    }

    fn add_map(&mut self, subject: &Subject, face: &Face, window: Window, idle: Option<usize>) {
        let first = self.casters.len();
        let mut fingerprint = DefaultHasher::new();
        let (mut depths, mut magnitude) = (None::<Bounds>, 0.0_f64);
        for (index, body) in subject.bodies.all().iter().enumerate() {
            if body.casts
                && Some(index) != idle
                && let Some(extent) = face.extent(body, &window)
            {
                self.casters.push(index);
                body.fingerprint.hash(&mut fingerprint);
                depths = Some(depths.map_or(extent, |depths| depths.union(extent)));
                magnitude = magnitude.max(body.magnitude());
            }
        }
        // An empty window needs no map: a point in it is lit in the coarser ones too.
        if let Some(depths) = depths {
            let projection = face.projection(&window, &depths);
            (projection.to_cols_array().map(f64::to_bits)).hash(&mut fingerprint);
            self.maps.push(Map {
                projection,
                texel: window.texel(subject.side),
                rounding: ROUNDING * magnitude,
                casters: first..self.casters.len(),
                fingerprint: fingerprint.finish(),
            });
        }
    }
}

/// The extent of all the shadows in a face, and that of a part which may deserve its own map.
///
/// The backdrop, which is usually the ground, is often far larger than all that stands on it. A
/// flat one cannot shadow itself, so it counts only where something else is.
fn extents(
    face: &Face,
    bodies: &Bodies,
    backdrop_is_idle: bool,
) -> (Option<Bounds>, Option<Bounds>) {
    let Some((backdrop_index, backdrop)) = bodies.backdrop() else {
        return (None, None);
    };
    let others = (bodies.all().iter().enumerate())
        .filter(|&(index, body)| index != backdrop_index && (body.casts || !backdrop_is_idle))
        .filter_map(|(_, body)| face.extent(body, &face.limit))
        .reduce(Bounds::union);
    if backdrop.plane().is_some() {
        return (others, None);
    }
    let all = others.into_iter().chain(face.extent(backdrop, &face.limit));
    (all.reduce(Bounds::union), others)
}

//! A core's unit of work: some lights to move, to cull against the view, and to write.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, Vec3};
use multiversion::multiversion;

use super::Moment;
use super::encode::Template;
use super::field::Patch;
use super::layout::{Record, Texel};
use super::room::Room;
use super::view::{View, at_least, at_most, cell, distance};
use crate::scene::{Attach, Light, Orbit, PlacedLight};

/// The most lights in a batch. Their working lists fit in a core's first cache.
pub const BATCH: usize = 1024;

/// So many neighbours within a batch can be passed over at once, by a row that none of them touches.
pub const RUN: usize = 32;

/// The bounding spheres of a batch's lights, in eye space.
pub struct Spheres {
    pub center: [[f32; BATCH]; 3],
    pub radius: [f32; BATCH],
}

/// One of the scene's single lights.
#[derive(Clone, Copy, Debug)]
pub struct Single {
    pub index: usize,
    pub template: Template,
    /// Whether `placed` holds at any time and for any camera.
    at_rest: bool,
    placed: Option<PlacedLight>,
}

impl Single {
    pub fn new(index: usize, template: Template) -> Self {
        Self {
            index,
            template,
            at_rest: false,
            placed: None,
        }
    }

    fn place(&mut self, moment: &Moment) -> PlacedLight {
        let Moment { scene, pose, view } = moment;
        if let (true, Some(placed)) = (self.at_rest, self.placed) {
            return placed;
        }
        self.at_rest = !pose.light_moves(scene, self.index)
            && scene.lights[self.index].attach != Attach::Camera;
        *(self.placed).insert(pose.light(scene, self.index, &view.camera))
    }
}

/// Where a batch's lights come from.
#[derive(Debug)]
pub enum Source {
    Singles(Vec<Single>),
    Field(Box<FieldPatch>),
}

/// A patch, with what all the lights of its field share.
#[derive(Debug)]
pub struct FieldPatch {
    patch: Arc<Patch>,
    template: Template,
    orbit: Orbit,
    /// One of the field's lights, made white.
    white: PlacedLight,
}

impl FieldPatch {
    /// `sample` is one of the field's lights, and `orbit` the field's.
    pub fn new(patch: Arc<Patch>, sample: &Light, orbit: Orbit) -> Self {
        Self {
            patch,
            template: Template::new(sample, None),
            orbit,
            white: PlacedLight {
                position: DVec3::ZERO,
                direction: sample.direction.normalize_or(DVec3::NEG_Z),
                diffuse: DVec3::ONE,
                specular: DVec3::ONE,
                intensity: sample.intensity,
            },
        }
    }
}

/// A light in view.
#[derive(Clone, Copy, Debug, Default)]
pub struct Visible {
    pub center: Vec3,
    pub radius: f32,
}

/// Sums over the rectangles that lights cover in the picture, from which a tile size is chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    pub count: f32,
    /// Of width plus height.
    pub sides: f32,
    pub area: f32,
    /// Not a sum: the greatest radius of a sphere.
    pub radius: f32,
}

/// Some lights that lie close together, and those of them that this frame needs.
#[derive(Debug)]
pub struct Batch {
    source: Source,
    /// The number, within its group, of the first light kept.
    pub first: u32,
    /// For each light kept, its place in the source.
    kept: Vec<u16>,
    /// For each light kept, its sphere.
    pub visible: Vec<Visible>,
    /// For each light kept, the first and last rows of pixels that it covers.
    pub rows: Vec<[u16; 2]>,
    /// The same for each [`RUN`] of them, and for all of them together.
    pub run_rows: Vec<[u16; 2]>,
    pub all_rows: [u16; 2],
    pub coverage: Coverage,
}

impl Batch {
    pub fn new(source: Source) -> Self {
        let count = match &source {
            Source::Singles(singles) => singles.len(),
            Source::Field(field) => field.patch.colors.len(),
        };
        Self {
            source,
            first: 0,
            kept: Vec::with_capacity(count),
            visible: Vec::with_capacity(count),
            rows: Vec::with_capacity(count),
            run_rows: Vec::with_capacity(count.div_ceil(RUN)),
            all_rows: rows_around(&[]),
            coverage: Coverage::default(),
        }
    }

    /// How many lights were kept.
    pub fn len(&self) -> usize {
        self.kept.len()
    }

    /// Moves the lights, and keeps those that reach into the view, or all if `cull` is false.
    pub fn update(&mut self, moment: &Moment, cull: bool) {
        update(self, moment, cull);
    }

    /// Writes the records of the lights kept, each `stride` texels long.
    pub fn write(&self, view: &View, stride: usize, out: &mut [Texel]) {
        let kept = self
            .kept
            .iter()
            .map(|&i| usize::from(i))
            .zip(out.chunks_exact_mut(stride));
        match &self.source {
            Source::Singles(singles) => kept.for_each(|(i, slot)| {
                let Single {
                    template, placed, ..
                } = &singles[i];
                let record = placed.map(|placed| template.record(&placed, &view.to_eye));
                record.unwrap_or(Record::DARK).write(slot);
            }),
            Source::Field(field) => {
                let white = field.template.record(&field.white, &view.to_eye);
                let Template {
                    sphere_offset,
                    sphere_radius,
                    ..
                } = field.template;
                let to_center = white.direction * (sphere_offset / sphere_radius);
                for ((i, slot), visible) in kept.zip(&self.visible) {
                    let color = white.diffuse * field.patch.colors[i];
                    let record = Record {
                        position: visible.center - to_center * visible.radius,
                        diffuse: color,
                        specular: color,
                        ..white
                    };
                    record.write(slot);
                }
            }
        }
    }

    /// Fills `spheres`, and says with how many. That is none if no light can be in view.
    #[inline(always)]
    fn place(&mut self, moment: &Moment, cull: bool, spheres: &mut Spheres) -> usize {
        let View { to_eye, room, .. } = moment.view;
        let in_eye_space = |light: &PlacedLight, position: DVec3| {
            (
                to_eye.transform_point3(position).as_vec3(),
                to_eye.transform_vector3(light.direction).as_vec3(),
            )
        };
        match &mut self.source {
            Source::Singles(singles) => {
                for (i, single) in singles.iter_mut().enumerate() {
                    let light = single.place(moment);
                    let (position, direction) = in_eye_space(&light, light.position);
                    (0..3).for_each(|axis| spheres.center[axis][i] = position[axis]);
                    spheres.enclose(i..i + 1, &single.template, direction, cull.then_some(room));
                }
                singles.len()
            }
            Source::Field(field) => {
                let FieldPatch {
                    patch,
                    template,
                    orbit,
                    white,
                } = &**field;
                let (center, direction) = in_eye_space(white, patch.center);
                let reach = (patch.radius + orbit.radius.abs()) as f32 + template.range;
                let sides = moment.view.sides();
                if cull
                    && sides
                        .iter()
                        .any(|side| side.dot(center.extend(1.0)) < -reach)
                {
                    return 0;
                }
                patch.place(center, to_eye, orbit, moment.pose.time(), spheres);
                spheres.enclose(
                    0..patch.colors.len(),
                    template,
                    direction,
                    cull.then_some(room),
                );
                patch.colors.len()
            }
        }
    }
}

impl Spheres {
    /// Turns the positions of some lights, which are all alike, into their spheres. Without a
    /// `room` nothing is culled, and they stay at their lights, with no radius.
    #[inline(always)]
    fn enclose(
        &mut self,
        lights: Range<usize>,
        template: &Template,
        direction: Vec3,
        room: Option<&Room>,
    ) {
        let radii = &mut self.radius[lights.clone()];
        let (Some(room), Some(cos_cutoff)) = (room, template.cos_cutoff()) else {
            return radii.fill(room.map_or(0.0, |_| template.size()));
        };
        let exits = room.exits(direction, cos_cutoff);
        let step = direction * template.sphere_offset;
        let [x, y, z] = self.center.each_mut().map(|list| &mut list[lights.clone()]);
        for (i, radius) in radii.iter_mut().enumerate() {
            let reach = exits.reach([x[i], y[i], z[i]], template.range);
            x[i] += step.x * reach;
            y[i] += step.y * reach;
            z[i] += step.z * reach;
            *radius = template.sphere_radius * reach;
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn update(batch: &mut Batch, moment: &Moment, cull: bool) {
    let mut spheres = Spheres {
        center: [[0.0; BATCH]; 3],
        radius: [0.0; BATCH],
    };
    let count = batch.place(moment, cull, &mut spheres).min(BATCH);
    let Spheres {
        center: [x, y, z],
        radius,
    } = &spheres;

    let view = *moment.view;
    let sides = view.sides().map(|side| side.to_array());
    let last_row = (view.size.y - 1) as f32;
    let mut inside = [0_u32; BATCH];
    let mut rows = [[0_u16; 2]; BATCH];
    for i in 0..count {
        let depths = sides.iter().map(|side| distance(side, [x[i], y[i], z[i]]));
        inside[i] = u32::from((depths.fold(f32::INFINITY, at_most) >= -radius[i]) | !cull);
        let [top, bottom] = view.extent(1, -y[i], -z[i], radius[i]);
        rows[i] = [cell(top, last_row) as u16, cell(bottom, last_row) as u16];
    }

    // Every light is written, and only one that is inside is then stepped past: no branch to miss.
    let mut kept = [0_u16; BATCH];
    let mut len = 0;
    for (i, &inside) in inside[..count].iter().enumerate() {
        kept[len % BATCH] = i as u16;
        len += inside as usize;
    }
    let each = || kept[..len].iter().map(|&i| usize::from(i) % BATCH);
    batch.kept.clear();
    batch.kept.extend(&kept[..len]);
    batch.rows.clear();
    batch.rows.extend(each().map(|i| rows[i]));
    batch.visible.clear();
    batch.visible.extend(each().map(|i| Visible {
        center: Vec3::new(x[i], y[i], z[i]),
        radius: radius[i],
    }));

    batch.run_rows.clear();
    batch
        .run_rows
        .extend(batch.rows.chunks(RUN).map(rows_around));
    batch.all_rows = rows_around(&batch.run_rows);

    let (mut heights, mut squares) = (0_u32, 0_u64);
    for &[first, last] in &batch.rows {
        let height = u32::from(last.saturating_sub(first)) + 1;
        heights += height;
        squares += u64::from(height * height);
    }
    // A light is taken to be as wide as it is tall, unless the picture is narrower than that.
    let narrowing = at_least(
        heights as f32 / at_least(len as f32, 1.0) / view.size.x as f32,
        1.0,
    );
    batch.coverage = Coverage {
        count: len as f32,
        sides: heights as f32 * (1.0 + 1.0 / narrowing),
        area: squares as f32 / narrowing,
        radius: each().map(|i| radius[i]).fold(0.0, at_least),
    };
}

/// The first and the last row of any of `rows`.
#[inline(always)]
fn rows_around(rows: &[[u16; 2]]) -> [u16; 2] {
    let widen =
        |[top, bottom]: [u16; 2], [first, last]: &[u16; 2]| [top.min(*first), bottom.max(*last)];
    rows.iter().fold([u16::MAX, 0], widen)
}

//! Frustum culling of lights. A block of lights is one core's unit of work: it is moved, culled
//! against the view, and written to the light buffer.

use std::ops::Range;

use glam::{DVec3, Vec3};
use multiversion::multiversion;

use super::FrameState;
use super::beams::Beam;
use super::encode::LightTemplate;
use super::fields::scattered::FieldBlock;
use super::fields::table_block::TableBlock;
use super::layout::{LightRecord, Texel};
use super::spheres::{BLOCK_SIZE, BoundingSphere, Coverage, Spheres};
use super::spot_bounds::SceneBounds;
use super::vector_math::{clamped_floor, counts_to_starts, distance, fast_max, fast_min};
use super::view::View;
use crate::scene::{Attach, PlacedLight};

/// A run is this many neighbouring lights of a block. A row of tiles that none of them touches
/// skips the whole run with one test.
pub const RUN_SIZE: usize = 32;

/// One of the scene's single lights.
#[derive(Clone, Copy, Debug)]
pub struct SingleLight {
    pub index: usize,
    pub template: LightTemplate,
    /// Whether `placed` holds at any time and for any camera.
    is_static: bool,
    placed: Option<PlacedLight>,
}

impl SingleLight {
    pub fn new(index: usize, template: LightTemplate) -> Self {
        Self {
            index,
            template,
            is_static: false,
            placed: None,
        }
    }

    fn place(&mut self, frame: &FrameState) -> PlacedLight {
        let FrameState {
            scene, pose, view, ..
        } = frame;
        if let (true, Some(placed)) = (self.is_static, self.placed) {
            return placed;
        }
        self.is_static = !pose.light_moves(scene, self.index)
            && scene.lights[self.index].attach != Attach::Camera;
        *(self.placed).insert(pose.light(scene, self.index, &view.camera))
    }
}

/// Where a block's lights come from.
#[derive(Debug)]
pub enum BlockSource {
    Singles(Vec<SingleLight>),
    Field(Box<FieldBlock>),
    Table(Box<TableBlock>),
}

/// The volumes that the lights of a block are culled by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Culling {
    /// They are all kept.
    None,
    Spheres,
    Beams,
}

/// Some lights, which lie close together unless they are a table's, and those of them that this frame
/// needs.
#[derive(Debug)]
pub struct Block {
    source: BlockSource,
    /// The index, within its group, of the first light that was kept.
    pub first: u32,
    /// For each light kept, its index in the source.
    kept: Vec<u16>,
    /// For each light kept, its sphere. Empty in a block of beams.
    pub visible: Vec<BoundingSphere>,
    /// In a block of narrow spots, the part of each that is in view.
    pub beams: Vec<Beam>,
    bounds: Culling,
    /// For each light kept, the first and last rows of pixels that it covers.
    pub rows: Vec<[u16; 2]>,
    /// The same for each [`RUN_SIZE`] of them, and for all of them together.
    pub run_rows: Vec<[u16; 2]>,
    pub all_rows: [u16; 2],
    pub coverage: Coverage,
}

impl Block {
    pub fn new(source: BlockSource, bounds: Culling) -> Self {
        let count = match &source {
            BlockSource::Singles(singles) => singles.len(),
            BlockSource::Field(field) => field.chunk.len(),
            BlockSource::Table(table) => table.slots.len(),
        };
        Self {
            source,
            first: 0,
            kept: Vec::with_capacity(count),
            visible: Vec::with_capacity(if bounds == Culling::Beams { 0 } else { count }),
            beams: Vec::with_capacity(if bounds == Culling::Beams { count } else { 0 }),
            bounds,
            rows: Vec::with_capacity(count),
            run_rows: Vec::with_capacity(count.div_ceil(RUN_SIZE)),
            all_rows: rows_around(&[]),
            coverage: Coverage::default(),
        }
    }

    pub fn source(&self) -> &BlockSource {
        &self.source
    }

    /// Its lights, unless they are a field's.
    pub fn singles(&self) -> &[SingleLight] {
        match &self.source {
            BlockSource::Singles(singles) => singles,
            BlockSource::Field(_) | BlockSource::Table(_) => &[],
        }
    }

    /// How many lights were kept.
    pub fn len(&self) -> usize {
        self.kept.len()
    }

    /// Moves the lights, and keeps those that reach into the view.
    pub fn update(&mut self, frame: &FrameState) {
        if let BlockSource::Table(table) = &mut self.source {
            table.follow(frame);
        }
        match self.bounds {
            Culling::Beams => update_beams(self, frame),
            bounds => update_spheres(self, frame, bounds == Culling::Spheres),
        }
        if let BlockSource::Table(table) = &mut self.source {
            table.keep(frame, &self.kept);
        }
        self.run_rows.clear();
        (self.run_rows).extend(self.rows.chunks(RUN_SIZE).map(rows_around));
        self.all_rows = rows_around(&self.run_rows);
    }

    /// Writes the records of the lights kept, each `stride` texels long.
    pub fn write(&self, view: &View, stride: usize, out: &mut [Texel]) {
        let kept = self
            .kept
            .iter()
            .map(|&i| usize::from(i))
            .zip(out.chunks_exact_mut(stride));
        match &self.source {
            BlockSource::Singles(singles) => kept.for_each(|(i, slot)| {
                let SingleLight {
                    template, placed, ..
                } = &singles[i];
                let record = placed.map(|placed| template.record(&placed, &view.to_eye));
                record.unwrap_or(LightRecord::DARK).write(slot);
            }),
            BlockSource::Table(table) => {
                (table.records().zip(kept)).for_each(|(record, (_, slot))| record.write(slot));
            }
            BlockSource::Field(field) => {
                let white = field.template.record(&field.white, &view.to_eye);
                let LightTemplate {
                    sphere_offset,
                    sphere_radius,
                    ..
                } = field.template;
                let to_center = white.direction * (sphere_offset / sphere_radius);
                let write = |((i, slot), position): ((usize, &mut [Texel]), Vec3)| {
                    let color = white.diffuse * field.chunk.color(i);
                    let record = LightRecord {
                        position,
                        diffuse: color,
                        specular: color,
                        ..white
                    };
                    record.write(slot);
                };
                if self.bounds == Culling::Beams {
                    kept.zip(self.beams.iter().map(|beam| beam.apex))
                        .for_each(write);
                } else {
                    let position =
                        |sphere: &BoundingSphere| sphere.center - to_center * sphere.radius;
                    kept.zip(self.visible.iter().map(position)).for_each(write);
                }
            }
        }
    }

    /// Fills `spheres` with the lights' bounding spheres, and returns their number. It returns 0 if
    /// the whole block is out of view.
    #[inline(always)]
    fn place(&mut self, frame: &FrameState, cull: bool, spheres: &mut Spheres) -> usize {
        let View {
            to_eye,
            scene_bounds,
            ..
        } = frame.view;
        let in_eye_space = |light: &PlacedLight, position: DVec3| {
            (
                to_eye.transform_point3(position).as_vec3(),
                to_eye.transform_vector3(light.direction).as_vec3(),
            )
        };
        match &mut self.source {
            BlockSource::Singles(singles) => {
                for (i, single) in singles.iter_mut().enumerate() {
                    let light = single.place(frame);
                    let (position, direction) = in_eye_space(&light, light.position);
                    (0..3).for_each(|axis| spheres.center[axis][i] = position[axis]);
                    spheres.enclose(
                        i..i + 1,
                        &single.template,
                        direction,
                        cull.then_some(scene_bounds),
                    );
                }
                singles.len()
            }
            BlockSource::Field(field) => {
                let FieldBlock {
                    chunk,
                    template,
                    orbit,
                    white,
                } = &**field;
                let (center, direction) = in_eye_space(white, chunk.center);
                let reach = (chunk.radius + orbit.radius.abs()) as f32 + template.range;
                let sides = frame.view.sides();
                if cull
                    && sides
                        .iter()
                        .any(|side| side.dot(center.extend(1.0)) < -reach)
                {
                    return 0;
                }
                chunk.place(center, to_eye, orbit, frame.pose.time(), spheres);
                spheres.enclose(
                    0..chunk.len(),
                    template,
                    direction,
                    cull.then_some(scene_bounds),
                );
                chunk.len()
            }
            BlockSource::Table(table) => {
                let (rows, cones) = table.lights(frame);
                let (to_eye, [x, y, z]) = (table.to_eye, &mut spheres.center);
                for (i, row) in rows.iter().take(BLOCK_SIZE).enumerate() {
                    [x[i], y[i], z[i]] = to_eye.position(row.position).to_array();
                    spheres.radius[i] = if cull { 1.001 * row.range } else { 0.0 };
                }
                for (i, (row, cone)) in rows.iter().zip(cones).enumerate().filter(|_| cull) {
                    let (template, axis) = (table.spot_template(row, cone), to_eye.direction(cone));
                    spheres.enclose(i..i + 1, &template, axis, Some(scene_bounds));
                }
                rows.len()
            }
        }
    }
}

impl Spheres {
    const EMPTY: Self = Self {
        center: [[0.0; BLOCK_SIZE]; 3],
        radius: [0.0; BLOCK_SIZE],
    };
    /// Replaces the positions of some lights, which share a template, with their bounding spheres.
    /// Without `scene_bounds` the lights are not being culled, and keep their positions with a
    /// radius of 0.
    #[inline(always)]
    fn enclose(
        &mut self,
        lights: Range<usize>,
        template: &LightTemplate,
        direction: Vec3,
        scene_bounds: Option<&SceneBounds>,
    ) {
        let radii = &mut self.radius[lights.clone()];
        let (Some(scene_bounds), Some(cos_cutoff)) = (scene_bounds, template.cos_cutoff()) else {
            return radii.fill(scene_bounds.map_or(0.0, |_| template.size()));
        };
        let clipper = scene_bounds.clipper(direction, cos_cutoff);
        let step = direction * template.sphere_offset;
        let [x, y, z] = self
            .center
            .each_mut()
            .map(|array| &mut array[lights.clone()]);
        for (i, radius) in radii.iter_mut().enumerate() {
            let reach = clipper.reach([x[i], y[i], z[i]], template.range);
            x[i] += step.x * reach;
            y[i] += step.y * reach;
            z[i] += step.z * reach;
            *radius = template.sphere_radius * reach;
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn update_beams(block: &mut Block, frame: &FrameState) {
    let view = frame.view;
    let sides = [view.scene_bounds.sides(), view.sides()];
    block.kept.clear();
    block.beams.clear();
    block.rows.clear();
    block.coverage = Coverage::default();
    let mut cull = |index: usize, apex: Vec3, axis: Vec3, slope: f32, range: f32| {
        let length = range.min(view.scene_bounds.farthest_from(apex));
        let whole = Beam::new(apex, axis, slope, length);
        let beam = (sides.as_flattened().iter()).fold(whole, |beam, side| beam.clipped(*side));
        if !beam.is_empty() {
            block.kept.push(index as u16);
            block.beams.push(beam);
            block.rows.push(beam.rows(view));
            beam.add_to(&mut block.coverage, view);
        }
    };
    let to_eye = &view.to_eye;
    let axis_of = |light: &PlacedLight| to_eye.transform_vector3(light.direction).as_vec3();
    match &mut block.source {
        BlockSource::Singles(singles) => {
            for (index, single) in singles.iter_mut().enumerate() {
                let (light, template) = (single.place(frame), &single.template);
                let apex = to_eye.transform_point3(light.position).as_vec3();
                let slope = template.beam_slope().unwrap_or_default();
                cull(index, apex, axis_of(&light), slope, template.range);
            }
        }
        BlockSource::Field(field) => {
            let mut apexes = Spheres::EMPTY;
            let center = to_eye.transform_point3(field.chunk.center).as_vec3();
            (field.chunk).place(center, to_eye, &field.orbit, frame.pose.time(), &mut apexes);
            let (axis, template) = (axis_of(&field.white), &field.template);
            let slope = template.beam_slope().unwrap_or_default();
            for index in 0..field.chunk.len() {
                let apex = Vec3::from(apexes.center.each_ref().map(|array| array[index]));
                cull(index, apex, axis, slope, template.range);
            }
        }
        BlockSource::Table(table) => {
            let ((rows, cones), to_eye) = (table.lights(frame), table.to_eye);
            for (index, (row, cone)) in rows.iter().zip(cones).enumerate() {
                let (apex, axis) = (to_eye.position(row.position), to_eye.direction(cone));
                let slope = table.spot_template(row, cone).beam_slope();
                cull(index, apex, axis, slope.unwrap_or_default(), row.range);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn update_spheres(block: &mut Block, frame: &FrameState, cull: bool) {
    let mut spheres = Spheres::EMPTY;
    let count = block.place(frame, cull, &mut spheres).min(BLOCK_SIZE);
    let Spheres {
        center: [x, y, z],
        radius,
    } = &spheres;

    let view = *frame.view;
    let sides = view.sides().map(|side| side.to_array());
    let last_row = (view.size.y - 1) as f32;
    let mut inside = [0_u32; BLOCK_SIZE];
    let mut rows = [[0_u16; 2]; BLOCK_SIZE];
    for i in 0..count {
        let depths = sides.iter().map(|side| distance(side, [x[i], y[i], z[i]]));
        inside[i] = u32::from((depths.fold(f32::INFINITY, fast_min) >= -radius[i]) | !cull);
        let [top, bottom] = view.extent(1, -y[i], -z[i], radius[i]);
        rows[i] = [
            clamped_floor(top, last_row) as u16,
            clamped_floor(bottom, last_row) as u16,
        ];
    }

    // Branchless stream compaction: every index is written, but the length advances only for a
    // light that is inside. A branch here would often be mispredicted.
    let mut kept = [0_u16; BLOCK_SIZE];
    let mut len = 0;
    for (i, &inside) in inside[..count].iter().enumerate() {
        kept[len % BLOCK_SIZE] = i as u16;
        len += inside as usize;
    }
    if cull && matches!(block.source, BlockSource::Table(_)) {
        kept = sorted_by_row(&kept[..len], &rows, view.size.y);
    }
    let each = || kept[..len].iter().map(|&i| usize::from(i) % BLOCK_SIZE);
    block.kept.clear();
    block.kept.extend(&kept[..len]);
    block.rows.clear();
    block.rows.extend(each().map(|i| rows[i]));
    block.visible.clear();
    block.visible.extend(each().map(|i| BoundingSphere {
        center: Vec3::new(x[i], y[i], z[i]),
        radius: radius[i],
    }));

    let (mut heights, mut squares) = (0_u32, 0_u64);
    for &[first, last] in &block.rows {
        let height = u32::from(last.saturating_sub(first)) + 1;
        heights += height;
        squares += u64::from(height * height);
    }
    // A light is assumed to cover as many columns as rows, unless the picture is narrower than
    // that.
    let narrowing = fast_max(
        heights as f32 / fast_max(len as f32, 1.0) / view.size.x as f32,
        1.0,
    );
    block.coverage = Coverage {
        count: len as f32,
        sides: heights as f32 * (1.0 + 1.0 / narrowing),
        area: squares as f32 / narrowing,
        radius: each().map(|i| radius[i]).fold(0.0, fast_max),
    };
}

/// A counting sort of `lights` by the band of the picture that they begin in. A table's lights come in
/// any order, and a run of them would otherwise touch every row of tiles.
#[inline(always)]
fn sorted_by_row(lights: &[u16], rows: &[[u16; 2]; BLOCK_SIZE], height: u32) -> [u16; BLOCK_SIZE] {
    const BANDS: usize = 256;
    let shift = (height.next_power_of_two().ilog2()).saturating_sub(BANDS.ilog2());
    let band = |i: u16| usize::from(rows[usize::from(i) % BLOCK_SIZE][0] >> shift) % BANDS;
    let mut starts = [0; BANDS];
    lights.iter().for_each(|&i| starts[band(i)] += 1);
    counts_to_starts(&mut starts);
    let mut sorted = [0; BLOCK_SIZE];
    for &i in lights {
        sorted[starts[band(i)] as usize % BLOCK_SIZE] = i;
        starts[band(i)] += 1;
    }
    sorted
}

/// The first and the last row of any of `rows`.
#[inline(always)]
fn rows_around(rows: &[[u16; 2]]) -> [u16; 2] {
    let widen =
        |[top, bottom]: [u16; 2], [first, last]: &[u16; 2]| [top.min(*first), bottom.max(*last)];
    rows.iter().fold([u16::MAX, 0], widen)
}

/// Writes the records of the lights that `blocks` kept, each `stride` texels long.
pub fn write_records(blocks: &[Block], view: &View, stride: usize, out: &mut [Texel]) {
    let write = |block: &Block, out: &mut [Texel]| block.write(view, stride, out);
    write_in_parallel(blocks, out, &|block| block.len() * stride, &write);
}

/// Divides `out` among `items`, `length` texels for each, and calls `write` for them on all cores.
fn write_in_parallel<T: Sync>(
    items: &[T],
    out: &mut [Texel],
    length: &(impl Fn(&T) -> usize + Sync),
    write: &(impl Fn(&T, &mut [Texel]) + Sync),
) {
    /// Less than this is not worth waking another core for.
    const LITTLE: usize = 8192;
    if let [item] = items {
        write(item, out);
    } else if !out.is_empty() {
        let little = out.len() < LITTLE;
        let (left, right) = items.split_at(items.len() / 2);
        let (left_out, right_out) = out.split_at_mut(left.iter().map(length).sum());
        let mut left = || write_in_parallel(left, left_out, length, write);
        let mut right = || write_in_parallel(right, right_out, length, write);
        match little {
            true => (left(), right()),
            false => rayon::join(left, right),
        };
    }
}

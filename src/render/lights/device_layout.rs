//! The structs of `shaders/binning/resources.glsl`, and where everything lies in its buffers.

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec2, Vec3, Vec4};

pub use crate::binning::layout::MAX_GRIDS;
use crate::binning::layout::{
    GRIDS_PER_GROUP, Group, GroupHeader, HEADER_TEXELS, Header, PADDING, RECORD_TEXELS, Texel,
};
use crate::binning::sources::{LightSource, PROTOTYPE_TEXELS, Sources, fixed_point};
use crate::binning::{Binner, View, split_double};

pub const WORKGROUP: usize = 128;
pub const SMALLEST_TILE_SHIFT: u32 = 3;
pub const TILE_SIZES: usize = 13;
pub const TILE_BITS: usize = 14;
pub const LIGHTS_PER_INVOCATION: usize = 16;
pub const MAX_WORKGROUPS: usize = 256;
pub const MAX_RUNS: usize = MAX_GRIDS + Group::COUNT;
pub const DIGITS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct GridInput {
    pub first_slot: u32,
    pub first_light: u32,
    pub records: u32,
    pub stride: u32,
    pub header: u32,
    pub capacity: u32,
    pub unused: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct BinningUniforms {
    pub world_to_eye: [Vec4; 3],
    pub eye_high: Vec3,
    pub time_fraction: u32,
    pub eye_low: Vec3,
    pub time_whole: u32,
    pub view_sides: [Vec4; 6],
    pub scene_sides: [Vec4; 6],
    pub scene_sphere: Vec4,
    pub pixel_scale: Vec2,
    pub pixel_offset: Vec2,
    pub size: UVec2,
    pub perspective: u32,
    pub entry_cost: f32,
    pub grid_count: u32,
    pub slot_count: u32,
    pub workgroups: u32,
    pub depth_bits: u32,
    pub table_prototypes: u32,
    pub lights: u32,
    pub cones: u32,
    pub volumes: u32,
    pub rectangles: u32,
    pub offsets: u32,
    pub span_totals: u32,
    pub digit_counts: u32,
    pub digit_totals: u32,
    pub tile_ranges: u32,
    pub keys: u32,
    pub slots: u32,
    pub tiles: u32,
    pub bins: u32,
    pub entries: u32,
    pub least_tile_size: u32,
    pub grids: [GridInput; MAX_GRIDS],
    pub runs: [Run; MAX_RUNS],
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct GridState {
    pub entry_counts: [u32; TILE_SIZES],
    pub overflowed: u32,
    pub nearest: u32,
    pub farthest: u32,
    pub radius: u32,
    pub tile_shift: u32,
    pub columns: u32,
    pub tile_count: u32,
    pub in_view: u32,
    pub longest: u32,
}

impl GridState {
    /// How many entries a tile has, on average.
    pub fn mean_entries(&self) -> u32 {
        let size = self.tile_shift.saturating_sub(SMALLEST_TILE_SHIFT) as usize;
        let entries = self.entry_counts[size.min(TILE_SIZES - 1)];
        entries.div_ceil(self.tile_count.max(1)).min(self.longest)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Run {
    pub first_workgroup: u32,
    pub first_source: u32,
    pub count: u32,
    pub records: u32,
    pub stride: u32,
    pub grid: u32,
    pub writes_all: u32,
    pub unused: u32,
}

/// The push constants of `radix_sort.comp`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Digit {
    pub shift: u32,
    pub keys_from: u32,
    pub slots_from: u32,
    pub keys_to: u32,
    pub slots_to: u32,
}

/// Hands out consecutive addresses.
struct Allocator(usize);

impl Allocator {
    fn take(&mut self, length: usize) -> u32 {
        self.0 += length;
        (self.0 - length) as u32
    }
}

/// All that is fixed for a scene: addresses, capacities and sizes.
pub struct MemoryPlan {
    /// Complete but for what depends on the view and the time.
    pub uniforms: BinningUniforms,
    pub groups: [GroupHeader; Group::COUNT],
    /// How many workgroups place the lights.
    pub placing_workgroups: u32,
    /// The group of each grid.
    pub grid_groups: Vec<Group>,
    /// The addresses in the scratch buffer of the sort's second copy of the keys and of the slots.
    pub other_keys: u32,
    pub other_slots: u32,
    /// The sizes of the source buffer, the light buffer and the scratch buffer.
    pub bytes: [usize; 3],
}

impl MemoryPlan {
    pub fn new(binner: &Binner, sources: &Sources) -> Self {
        // Every light has a record at a fixed place, whether or not it is in view.
        let mut texels = Allocator(HEADER_TEXELS + RECORD_TEXELS);
        let stride = |group: Group| binner.terms()[group as usize].texels();
        let groups = Group::ALL.map(|group| {
            let runs = sources.runs.iter().filter(|run| run.group == group);
            let count: usize = runs.map(|run| run.lights.len()).sum();
            let trees = if group == Group::Merged {
                binner.tree_texels()
            } else {
                0
            };
            GroupHeader {
                records: texels.take(count * stride(group) + trees),
                count: binner.global_count(group) as u32,
                in_view: count as u32,
                unused: 0,
            }
        });

        let grid_groups: Vec<_> = (sources.runs.iter())
            .filter_map(|run| run.grid.map(|_| run.group))
            .collect();
        let mut grids = [GridInput {
            first_slot: u32::MAX,
            ..GridInput::default()
        }; MAX_GRIDS];
        let mut runs = [Run {
            first_workgroup: u32::MAX,
            ..Run::default()
        }; MAX_RUNS];
        let (mut placing, mut slots, mut capacity, mut grid_count) =
            (Allocator(0), Allocator(0), 0, 0);
        for (number, run) in sources.runs.iter().enumerate() {
            let (count, stride) = (run.lights.len(), stride(run.group));
            let records = groups[run.group as usize].records + (run.lights.start * stride) as u32;
            runs[number] = Run {
                first_workgroup: placing.take(count.div_ceil(WORKGROUP * LIGHTS_PER_INVOCATION)),
                first_source: run.first_source as u32,
                count: count as u32,
                records,
                stride: stride as u32,
                grid: run.grid.map_or(MAX_GRIDS, |_| grid_count) as u32,
                writes_all: binner.whole_records.into(),
                unused: 0,
            };
            if let Some(grid) = run.grid {
                // A few large lights need many entries each, and very many small ones need few.
                // A size that was asked for may need far more than the best one would.
                let more = match binner.tile_size {
                    None => (256 * count + 4096).min((1 << 20) / grid_groups.len()),
                    Some(_) => (count << TILE_BITS).min((1 << 22) / grid_groups.len()),
                };
                let entries = count + count / 2 + more;
                let first_header = std::mem::offset_of!(Header, grids) / size_of::<Texel>();
                grids[grid_count] = GridInput {
                    first_slot: slots.take(count),
                    first_light: run.lights.start as u32,
                    records,
                    stride: stride as u32,
                    header: (first_header + GRIDS_PER_GROUP * run.group as usize + grid) as u32,
                    capacity: entries as u32,
                    unused: [0; 2],
                };
                (capacity, grid_count) = (capacity + entries, grid_count + 1);
            }
        }

        let (slots, tiles, mut words) = (slots.0, grid_count << TILE_BITS, Allocator(1));
        let workgroups = capacity.div_ceil(8192).clamp(1, MAX_WORKGROUPS);
        let lights = sources.prototypes.len() * PROTOTYPE_TEXELS;
        let cones = lights + sources.count() * size_of::<LightSource>() / size_of::<Texel>();
        let end = cones + usize::from(sources.has_cones) * sources.count();
        let uniforms = BinningUniforms {
            grid_count: grid_count as u32,
            slot_count: slots as u32,
            workgroups: workgroups as u32,
            depth_bits: 32 - TILE_BITS as u32 - grid_count.next_power_of_two().ilog2(),
            table_prototypes: sources.table_prototypes,
            lights: lights as u32,
            cones: cones as u32,
            volumes: words.take(4 * slots),
            rectangles: words.take(2 * slots),
            offsets: words.take(slots + 1),
            span_totals: words.take(workgroups),
            digit_counts: words.take(DIGITS * MAX_WORKGROUPS),
            digit_totals: words.take(DIGITS),
            tile_ranges: words.take(3 * tiles),
            keys: words.take(capacity),
            slots: words.take(capacity),
            tiles: texels.take(tiles),
            bins: texels.take(tiles + capacity / 4 + 1),
            entries: texels.take(capacity + PADDING),
            least_tile_size: binner.tile_size.unwrap_or(0),
            grids,
            runs,
            ..BinningUniforms::default()
        };
        Self {
            uniforms,
            groups,
            placing_workgroups: placing.0 as u32,
            grid_groups,
            other_keys: words.take(capacity),
            other_slots: words.take(capacity),
            bytes: [
                (end + 1) * size_of::<Texel>(),
                texels.0 * size_of::<Texel>(),
                words.0 * size_of::<u32>(),
            ],
        }
    }

    /// Whether the counts of a frame under an `earlier` plan are a fair guess for one under this.
    pub fn resembles(&self, earlier: &Self) -> bool {
        self.grid_groups == earlier.grid_groups
            && self.uniforms.slot_count <= 2 * earlier.uniforms.slot_count
    }

    /// The uniforms for one frame. `entry_cost` is in tests of one light at one lit point.
    pub fn uniforms_for(&self, view: &View, time: f64, entry_cost: f32) -> BinningUniforms {
        let [eye_high, eye_low] = split_double(view.camera.position);
        let [time_fraction, time_whole] = fixed_point(time);
        BinningUniforms {
            world_to_eye: [0, 1, 2].map(|i| view.to_eye.matrix3.col(i).as_vec3().extend(0.0)),
            eye_high,
            time_fraction,
            eye_low,
            time_whole,
            view_sides: view.sides(),
            scene_sides: view.scene_bounds.sides(),
            scene_sphere: view.scene_bounds.sphere(),
            pixel_scale: view.pixel_scale,
            pixel_offset: view.pixel_offset,
            size: view.size,
            perspective: view.perspective.into(),
            entry_cost: entry_cost / view.density.max(1e-9),
            ..self.uniforms
        }
    }
}

//! The lights in the form that a device can move by itself. `shaders/binning/place.comp` reads it.
//!
//! Every light has a [`LightSource`], which refers to a [`Prototype`]. The lights of a field share
//! one prototype for each chunk, and a single light has its own. Orbits are evaluated on the device.
//! Only a light with keyframes, or on something that moves, has its prototype sent in each frame.
//!
//! A table's rows serve as sources as they are. Its field has a prototype for points and one for spots.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, Vec3};

use super::encode::LightTemplate;
use super::fields::scattered::FieldChunk;
use super::fields::table::{Row, Table};
use super::fields::table_block::cos_inner;
use super::grouping::LightGroups;
use super::layout::{Group, LightRecord, Texel};
use super::light_culling::{Block, BlockSource};
use super::vector_math::split_double;
use crate::scene::{Attach, Camera, Light, LightField, LightKind, Orbit, PlacedLight, Pose, Scene};

pub const PROTOTYPE_TEXELS: usize = size_of::<Prototype>() / size_of::<Texel>();

/// What a light has of its own.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct LightSource {
    /// From its prototype's position, along the world's axes.
    pub offset: Vec3,
    /// Added to the angle of the orbit. 2^32 is a whole turn.
    pub phase: u32,
    /// Multiplies the prototype's colours.
    pub color: Vec3,
    /// The prototype's address.
    pub prototype: u32,
}

/// A light in world space.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Prototype {
    pub record: LightRecord,
    /// What the record's position lost in being rounded to floats.
    pub position_low: Vec3,
    pub range: f32,
    pub orbit_radius: f32,
    pub orbit_phase: u32,
    /// Turns a second, as a [`fixed_point`] number.
    pub orbit_speed: [u32; 2],
    pub sphere_offset: f32,
    pub sphere_radius: f32,
    /// 0 unless it is a narrow spot.
    pub beam_slope: f32,
    /// For a table's spots, whose soft edges depend on their own cutoffs.
    pub cos_inner: f32,
}

/// The fraction and the whole part of a 32.32 fixed-point number. The whole part wraps around.
pub fn fixed_point(value: f64) -> [u32; 2] {
    let bits = (value * (1_u64 << 32) as f64).round() as i128;
    [bits as u32, (bits >> 32) as u32]
}

impl Prototype {
    fn new(template: &LightTemplate, light: &PlacedLight, orbit: Orbit) -> Self {
        Self {
            record: template.record(light, &DAffine3::IDENTITY),
            position_low: split_double(light.position)[1],
            range: template.range.min(f32::MAX),
            orbit_radius: orbit.radius as f32,
            orbit_phase: fixed_point(orbit.phase / 360.0)[0],
            orbit_speed: fixed_point(orbit.speed / 360.0),
            sphere_offset: template.sphere_offset,
            sphere_radius: template.sphere_radius,
            beam_slope: template.beam_slope().unwrap_or(0.0),
            cos_inner: 0.0,
        }
    }

    /// For the points or the spots of a field's table.
    fn of_table(field: &LightField, origin: DVec3, kind: LightKind) -> Self {
        let template = LightTemplate::new(&Light {
            kind,
            cutoff: 90.0,
            inner_cutoff: None,
            ..field.shared_light()
        });
        let white = PlacedLight {
            position: origin,
            direction: DVec3::NEG_Z,
            diffuse: DVec3::ONE,
            specular: DVec3::ONE,
            intensity: 1.0,
        };
        Self {
            cos_inner: cos_inner(field),
            ..Self::new(&template, &white, field.orbit)
        }
    }
}

/// The sources of one block. A field's are not kept, because they can be made again from its chunk.
pub enum Segment {
    /// The address of each light's prototype.
    Singles(Vec<u32>),
    Field(Arc<FieldChunk>, u32),
    /// So many slots, which a frame fills from a table.
    Table(usize),
}

impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Singles(a), Self::Singles(b)) => a == b,
            (Self::Field(a, at), Self::Field(b, other_at)) => Arc::ptr_eq(a, b) && at == other_at,
            (Self::Table(a), Self::Table(b)) => a == b,
            _ => false,
        }
    }
}

impl Segment {
    pub fn count(&self) -> usize {
        match self {
            Self::Singles(prototypes) => prototypes.len(),
            Self::Field(chunk, _) => chunk.len(),
            Self::Table(slots) => *slots,
        }
    }

    pub fn sources(&self) -> impl Iterator<Item = LightSource> {
        (0..self.count()).map(move |i| match self {
            Self::Singles(prototypes) => LightSource {
                offset: Vec3::ZERO,
                phase: 0,
                color: Vec3::ONE,
                prototype: prototypes[i],
            },
            Self::Field(chunk, prototype) => LightSource {
                offset: chunk.offset(i),
                phase: fixed_point((chunk.phase(i) / TAU).into())[0],
                color: chunk.color(i),
                prototype: *prototype,
            },
            Self::Table(_) => LightSource {
                prototype: Row::NONE,
                ..LightSource::zeroed()
            },
        })
    }
}

/// Consecutive lights of one group, which are either all in one grid or not culled at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub group: Group,
    /// The number of the grid within the group.
    pub grid: Option<usize>,
    /// The indices of the lights within the group.
    pub lights: Range<usize>,
    /// The index of the first among all sources.
    pub first_source: usize,
}

/// Where one part of a table lies among the sources.
#[derive(Clone, Copy, Debug)]
pub struct PartPlace {
    pub field: usize,
    pub part: usize,
    pub first_source: usize,
}

/// All the lights of a scene, apart from those in trees, which the CPU builds.
#[derive(Default)]
pub struct Sources {
    /// Those of the animated lights come first.
    pub prototypes: Vec<Prototype>,
    /// For each animated light, its index in the scene.
    animated: Vec<(usize, LightTemplate)>,
    pub segments: Vec<Segment>,
    pub runs: Vec<Run>,
    pub parts: Vec<PartPlace>,
    /// The address of the tables' prototypes, which are two for each field.
    pub table_prototypes: u32,
    /// Whether any table has room for spots.
    pub has_cones: bool,
}

impl Sources {
    pub(super) fn new(
        lights: &LightGroups,
        scene: &Scene,
        pose: &Pose,
        tables: &[Option<Table>],
    ) -> Self {
        let orbits_only = |index: usize| {
            scene.lights[index].attach == Attach::World && scene.lights[index].keyframes.is_empty()
        };
        let is_animated = |index: usize| {
            let moves =
                pose.light_moves(scene, index) || scene.lights[index].attach == Attach::Camera;
            moves && !orbits_only(index)
        };
        let groups = || {
            Group::ALL
                .into_iter()
                .zip(&lights.groups)
                .filter(|(group, _)| *group != Group::Merged)
        };
        let singles = groups()
            .flat_map(|(_, group)| &group.blocks)
            .flat_map(Block::singles);
        let animated = singles.filter(|single| is_animated(single.index)).count();
        let mut all = Self {
            prototypes: vec![Prototype::zeroed(); animated],
            table_prototypes: (animated * PROTOTYPE_TEXELS) as u32,
            has_cones: (tables.iter().flatten())
                .any(|table| table.parts.iter().any(|part| part.class.has_cone())),
            ..Self::default()
        };
        for (field, table) in scene.light_fields.iter().zip(tables) {
            let origin = table.map_or(DVec3::ZERO, |table| table.origin);
            let kinds = [LightKind::Point, LightKind::Spot];
            (all.prototypes).extend(kinds.map(|kind| Prototype::of_table(field, origin, kind)));
        }

        let mut first_source = 0;
        for (group, lights) in groups() {
            let unculled = lights
                .grids
                .first()
                .map_or(lights.blocks.len(), |grid| grid.blocks.start);
            let grids =
                (lights.grids.iter().enumerate()).map(|(i, grid)| (Some(i), grid.blocks.clone()));
            let mut first = 0;
            for (grid, blocks) in std::iter::once((None, 0..unculled)).chain(grids) {
                let mut count = 0;
                for block in &lights.blocks[blocks] {
                    let segment = match block.source() {
                        BlockSource::Field(field) => {
                            let light = PlacedLight {
                                position: field.chunk.center,
                                ..field.white
                            };
                            Segment::Field(
                                field.chunk.clone(),
                                all.add(Prototype::new(&field.template, &light, field.orbit)),
                            )
                        }
                        BlockSource::Table(table) => {
                            all.parts
                                .extend((table.slots.start == 0).then_some(PartPlace {
                                    field: table.field,
                                    part: table.part,
                                    first_source: first_source + count,
                                }));
                            Segment::Table(table.slots.len())
                        }
                        BlockSource::Singles(singles) => {
                            Segment::Singles(Vec::from_iter(singles.iter().map(|single| {
                                let (index, light) = (single.index, &scene.lights[single.index]);
                                if is_animated(index) {
                                    all.animated.push((index, single.template));
                                    return ((all.animated.len() - 1) * PROTOTYPE_TEXELS) as u32;
                                }
                                let placed = pose.light(scene, index, &Camera::default());
                                all.add(match orbits_only(index) {
                                    true => Prototype::new(
                                        &single.template,
                                        &PlacedLight {
                                            position: light.position,
                                            ..placed
                                        },
                                        light.orbit,
                                    ),
                                    false => {
                                        Prototype::new(&single.template, &placed, Orbit::default())
                                    }
                                })
                            })))
                        }
                    };
                    count += segment.count();
                    all.segments.push(segment);
                }
                if count > 0 {
                    all.runs.push(Run {
                        group,
                        grid,
                        lights: first..first + count,
                        first_source,
                    });
                }
                (first, first_source) = (first + count, first_source + count);
            }
        }
        all
    }

    /// Appends a prototype, and returns its address.
    fn add(&mut self, prototype: Prototype) -> u32 {
        self.prototypes.push(prototype);
        ((self.prototypes.len() - 1) * PROTOTYPE_TEXELS) as u32
    }

    pub fn count(&self) -> usize {
        self.runs.iter().map(|run| run.lights.len()).sum()
    }

    pub fn animated_count(&self) -> usize {
        self.animated.len()
    }

    /// The prototypes of the animated lights at one time.
    pub fn animate(
        &self,
        scene: &Scene,
        pose: &Pose,
        camera: &Camera,
    ) -> impl Iterator<Item = Prototype> {
        (self.animated.iter()).map(move |(index, template)| {
            Prototype::new(
                template,
                &pose.light(scene, *index, camera),
                Orbit::default(),
            )
        })
    }
}

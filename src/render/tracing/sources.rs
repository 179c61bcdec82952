//! The source buffer, which `shaders/tracing/direct.glsl` reads. It is an array of 16-byte texels.
//!
//! | Part | Holds | Written when |
//! |---|---|---|
//! | Nothing | A root and a light that give no light, for an invocation that has no work | |
//! | Glow | The glowing triangles and their tree: see `glow` | An object moves |
//! | Lamps | A `LightRecord` for each light | A light moves |
//! | Roots | For all lights, and for each light list: their trees, and a root for each | A light moves |
//! | Lists | The address and the number of each one's roots | A light moves |

use std::collections::BTreeMap;

use bytemuck::cast;
use glam::{DAffine3, DVec3, Vec3, Vec3A};
use rayon::prelude::*;

use super::light_tree::{self, ENDLESS, EVERY_WAY, Source};
use crate::binning::LightTemplate;
use crate::binning::fields::table::{Cone, Row, Table};
use crate::binning::layout::{LightRecord, Texel};
use crate::render::lights::tables::LightTables;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::shadows::bvh::Aabb;
use crate::scene::{Camera, Light, LightField, LightKind, PlacedLight};

/// The start of the buffer. Its root links to the source at address 0.
pub const NOTHING: [Texel; 6] = [[0, 0, 0, 1 << 2], [0; 4], [0; 4], [0; 4], [0; 4], [0; 4]];

/// Up to this many lights are all summed, which leaves no noise from choosing among them.
const FEW: usize = 8;

/// What the shader must know of the lights.
#[derive(Clone, Copy, Default)]
pub struct Lamps {
    pub count: usize,
    pub has_lists: bool,
    pub has_trees: bool,
    pub has_ranges: bool,
    /// Whether an estimate of their sum is not exact, and whether it can be negative.
    pub is_noisy: bool,
    pub darkens: bool,
    /// The address of the table of lists, and its length. Each part of the lights has such a table.
    pub lists: u32,
    pub list_count: u32,
    pub parts: u32,
}

/// Every light of the scene as it now stands, measured from `origin`. The single lights come first, each at
/// its own index.
pub fn records(
    gpu_scene: &GpuScene,
    tables: &LightTables,
    camera: &Camera,
    origin: DVec3,
) -> Vec<LightRecord> {
    let GpuScene { scene, pose, .. } = gpu_scene;
    let to_origin = DAffine3::from_translation(-origin);
    let record = |light: &Light, placed: &PlacedLight| {
        let radius = match light.kind {
            _ if !light.shadows => -1.0,
            LightKind::Directional => (0.5 * light.size).to_radians().tan(),
            _ => 0.5 * light.size,
        };
        LightRecord {
            list_id: (radius as f32).to_bits(),
            ..LightTemplate::new(light).record(placed, &to_origin)
        }
    };
    let single = |(i, light): (usize, &Light)| match light.enabled {
        true => record(light, &pose.light(scene, i, camera)),
        false => LightRecord::DARK,
    };
    let mut records = Vec::from_iter(scene.lights.iter().enumerate().map(single));
    let of_field = |light: Light| record(&light, &light.place(pose.time(), &DAffine3::IDENTITY));
    let tables = tables.all();
    for (number, field) in scene.light_fields.iter().enumerate() {
        let Some(Some(table)) = tables.get(number) else {
            let lights = (0..field.light_count()).into_par_iter();
            records.par_extend(lights.map(|i| of_field(field.light(i))));
            continue;
        };
        for (rows, cones) in (0..table.parts.len()).map(|part| table.part(part)) {
            let light = |(i, row)| of_field(light_of_row(field, table, row, cones.get(i)));
            records.par_extend(rows.par_iter().enumerate().map(light));
        }
    }
    records
}

/// A table is read as it was packed, because a program may have replaced the one in the scene.
fn light_of_row(field: &LightField, table: &Table, row: &Row, cone: Option<&Cone>) -> Light {
    let cutoff = cone.map_or(180.0, |cone| f64::from(cone.cos_cutoff).acos().to_degrees());
    Light {
        kind: cone.map_or(LightKind::Point, |_| LightKind::Spot),
        diffuse: row.color.as_dvec3(),
        specular: row.color.as_dvec3(),
        intensity: 1.0,
        position: table.origin + row.position.as_dvec3(),
        direction: cone.map_or(DVec3::NEG_Z, |cone| cone.direction.as_dvec3()),
        range: Some(row.range.into()),
        cutoff,
        inner_cutoff: field.inner_cutoff.map(|inner| inner.min(cutoff)),
        ..field.shared_light()
    }
}

/// What the source buffer is made from, beside the lights.
pub struct Inputs<'a> {
    /// The indices of the lights of each light list.
    pub lists: &'a [Vec<usize>],
    /// The link to the glowing triangles' tree.
    pub glow: Option<u32>,
    /// About the size of the scene.
    pub size: f32,
    /// If every light is to be summed, how many go in one part.
    pub part_size: Option<usize>,
}

/// Appends the lights to the buffer.
pub fn write(records: &[LightRecord], inputs: &Inputs, out: &mut Vec<Texel>) -> Lamps {
    // A record then lies in two cache lines, and never in three.
    let first = out.len().next_multiple_of(2);
    out.resize(first, Texel::default());
    out.extend(
        records
            .iter()
            .flat_map(|&record| cast::<_, [Texel; 6]>(record)),
    );
    let shines = |&i: &usize| brightness(&records[i]) > 0.0;
    let all = Vec::from_iter((0..records.len()).filter(shines));
    let any = |has: fn(&LightRecord) -> bool| all.iter().any(|&i| has(&records[i]));
    let has_trees = inputs.part_size.is_none() && all.len() > FEW;
    let mut lamps = Lamps {
        count: all.len(),
        has_lists: !inputs.lists.is_empty(),
        has_trees,
        has_ranges: has_trees && any(|light| range_of(light) < ENDLESS),
        is_noisy: has_trees || any(|light| f32::from_bits(light.list_id) > 0.0),
        darkens: any(|light| light.diffuse.min(light.specular).min_element() < 0.0),
        list_count: inputs.lists.len() as u32 + 1,
        parts: inputs
            .part_size
            .map_or(1, |size| all.len().div_ceil(size).max(1) as u32),
        lists: 0,
    };

    let listed = inputs
        .lists
        .iter()
        .map(|list| list.iter().copied().filter(shines).collect());
    let mut spans = Vec::new();
    for lights in [all].into_iter().chain(listed) {
        let address = |i: usize| (first + 6 * i) as u32;
        let glow = inputs.glow.map(|link| root(Vec3::Z, link, IS_GLOW));
        let mut roots = Vec::from_iter(glow);
        match has_trees && lights.len() > FEW {
            true => roots.extend(write_trees(&lights, records, address, inputs.size, out)),
            false => roots.extend(lights.iter().map(|&i| root(Vec3::X, 2 * address(i) + 1, 0))),
        }
        spans.push((out.len(), roots.len()));
        out.extend(roots);
    }
    lamps.lists = out.len() as u32;
    let size = inputs.part_size.unwrap_or(usize::MAX);
    for before in (0..lamps.parts as usize).map(|part| part * size) {
        let entry = |&(first, count): &(usize, usize)| {
            let left = count.saturating_sub(before);
            [
                (first + before.min(count)) as u32,
                left.min(size) as u32,
                0,
                0,
            ]
        };
        out.extend(spans.iter().map(entry));
    }
    // A walk that starts at a source reads it as a pair of nodes, and ignores them.
    out.extend([Texel::default(); 4]);
    lamps
}

/// The flags of a `Root` in the shader.
const IS_GLOW: u32 = 1;
const IGNORES_HORIZON: u32 = 2;

fn root(attenuation: Vec3, link: u32, flags: u32) -> Texel {
    let [kc, kl, kq] = attenuation.to_array().map(f32::to_bits);
    [kc, kl, kq, link << 2 | flags]
}

fn brightness(light: &LightRecord) -> f32 {
    (light.diffuse.abs().max(light.specular.abs()) + light.ambient.abs()).element_sum()
}

fn range_of(light: &LightRecord) -> f32 {
    light.inverse_range_squared.sqrt().recip().min(ENDLESS)
}

/// Writes a tree for each class of lights that fade alike, and returns their roots. Most scenes have one or two.
fn write_trees(
    lights: &[usize],
    records: &[LightRecord],
    address: impl Fn(usize) -> u32,
    scene_size: f32,
    out: &mut Vec<Texel>,
) -> Vec<Texel> {
    let attenuation = |i: usize| Vec3::new(records[i].kc, records[i].kl, records[i].kq);
    let mut classes = BTreeMap::<_, Vec<_>>::new();
    for &i in lights {
        let fading = [
            records[i].w == 0.0,
            records[i].kl > 0.0,
            records[i].kq > 0.0,
        ];
        let has_ambient = records[i].ambient != Vec3::ZERO;
        classes.entry((fading, has_ambient)).or_default().push(i);
    }
    let tree = |((_, has_ambient), lights): (([bool; 3], bool), Vec<usize>)| {
        let usual = attenuation(lights[lights.len() / 2]);
        let source = |&i: &usize| {
            // A light that fades faster than its class counts as dimmer, by its share at a middling distance.
            let d = (0.1 * scene_size).min(0.4 * range_of(&records[i]));
            let at_d = |k: Vec3| k.dot(Vec3::new(1.0, d, d * d));
            let power = brightness(&records[i]) * at_d(usual) / at_d(attenuation(i));
            source_of(&records[i], power, address(i), scene_size)
        };
        let link = light_tree::build(&mut Vec::from_iter(lights.iter().map(source)), out);
        root(usual, link, if has_ambient { IGNORES_HORIZON } else { 0 })
    };
    classes.into_iter().map(tree).collect()
}

fn source_of(light: &LightRecord, power: f32, address: u32, scene_size: f32) -> Source {
    // To the tree, a directional light is a point that is very far away.
    let far = (1e7 * scene_size).min(1e15);
    let has_cone = light.cos_cutoff >= -1.0;
    Source {
        bounds: Aabb::point(light.position * if light.w == 0.0 { far } else { 1.0 }),
        // `max` comes first, because it also replaces a NaN.
        power: f32::max(power, 1e-25).min(1e25),
        range: range_of(light),
        axis: if has_cone {
            light.direction.into()
        } else {
            Vec3A::ZERO
        },
        slack: if has_cone {
            1e-6 - light.cos_cutoff
        } else {
            EVERY_WAY
        },
        address,
        trail: 0,
    }
}

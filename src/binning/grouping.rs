//! Dividing a scene's lights into groups, size classes and blocks. This is done for each edit of the
//! scene and when a table outgrows its room, and not in each frame.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;
use std::ops::Range;

use super::encode::LightTemplate;
use super::fields::scattered::{FieldBlock, GeneratedField};
use super::fields::table::Table;
use super::fields::table_block::TableBlock;
use super::layout::{GRIDS_PER_GROUP, Group, Terms};
use super::light_culling::{Block, BlockSource, Culling, SingleLight};
use super::light_lists::{LightLists, ListBuffer, Member, is_long};
use super::light_tree::Forest;
use super::mergeable::{MergeClass, cones_overlap_widely};
use super::morton;
use super::spheres::BLOCK_SIZE;
use super::tile_grid::TileGrid;
use crate::scene::{Bounds, Light, LightField, Scene};

/// No more lights than this are worth a loop or a tree of their own, so they join
/// [`Group::GlobalGeneral`].
pub const FEW: usize = 8;

/// The lights of one [`Group`].
#[derive(Debug, Default)]
pub struct LightGroup {
    pub terms: Terms,
    pub blocks: Vec<Block>,
    /// How many of its lights, from the first, reach every point.
    pub global: usize,
    /// Empty unless the group is tiled.
    pub grids: Vec<TileGrid>,
    /// Empty unless it is [`Group::Merged`].
    pub forests: Vec<Forest>,
}

/// A scene's lights, ready to be moved and binned.
#[derive(Debug, Default)]
pub struct LightGroups {
    pub groups: [LightGroup; Group::COUNT],
    pub lists: ListBuffer,
    /// How many lights are in a second group, for light lists to refer to.
    pub copies: usize,
    /// Whether there are many tiled lights with shadows, all of them small beside the scene. Their
    /// rays then share most of their way down the BVH. Looking for that costs others about 15%.
    pub short_rays: bool,
    pub generated: Vec<GeneratedField>,
}

/// Some single lights and some batches.
#[derive(Default)]
struct Lights<'a> {
    singles: Vec<SingleLight>,
    batches: Vec<Batch<'a>>,
}

/// Lights of one field that are grouped together: all of a scattered field, or one part of a table.
struct Batch<'a> {
    field: &'a LightField,
    members: Members<'a>,
    /// How many there are, or may come to be.
    count: usize,
    /// They all go where this light would.
    representative: Light,
    template: LightTemplate,
}

#[derive(Clone, Copy)]
enum Members<'a> {
    Scattered(&'a GeneratedField),
    Table { field: usize, part: usize },
}

impl<'a> Batch<'a> {
    fn new(field: &'a LightField, members: Members<'a>, count: usize, light: Light) -> Self {
        Self {
            field,
            members,
            count,
            template: LightTemplate::new(&light),
            representative: light,
        }
    }

    /// Those of field number `index`, whose lights are in `table`.
    fn of_table(index: usize, field: &'a LightField, table: &Table) -> impl Iterator<Item = Self> {
        table.parts.iter().enumerate().map(move |(number, part)| {
            let members = Members::Table {
                field: index,
                part: number,
            };
            Self::new(
                field,
                members,
                part.capacity,
                part.class.representative(field),
            )
        })
    }

    fn add_blocks(&self, mut add: impl FnMut(BlockSource)) {
        match self.members {
            Members::Scattered(generated) => {
                for chunk in &generated.chunks {
                    let block = FieldBlock::new(chunk.clone(), self.field, self.template);
                    add(BlockSource::Field(Box::new(block)));
                }
            }
            Members::Table { field, part } => {
                for start in (0..self.count).step_by(BLOCK_SIZE) {
                    let slots = start..self.count.min(start + BLOCK_SIZE);
                    let block = TableBlock::new((field, self.field), part, slots, self.template);
                    add(BlockSource::Table(Box::new(block)));
                }
            }
        }
    }
}

/// The fields whose lights are scattered, since they have no table.
pub fn scattered_fields<'a>(
    scene: &'a Scene,
    tables: &[Option<Table>],
) -> impl Iterator<Item = &'a LightField> {
    let has_table = |index| tables.get(index).is_some_and(Option::is_some);
    let fields = scene.light_fields.iter().enumerate();
    fields.filter_map(move |(i, field)| (field.count > 0 && !has_table(i)).then_some(field))
}

impl LightGroups {
    /// `bounds` is a box around the objects. Without `culling`, no light is tiled or merged. Fields
    /// are taken from `earlier` where they are unchanged. See `Binner::is_plain` for `plain`.
    pub fn new(
        scene: &Scene,
        tables: &[Option<Table>],
        lists: &LightLists,
        bounds: &Bounds,
        culling: bool,
        plain: bool,
        earlier: &[GeneratedField],
    ) -> Self {
        let fields = || scattered_fields(scene, tables);
        let generated: Vec<_> = fields().map(|f| GeneratedField::new(f, earlier)).collect();
        let is_tiled = |template: &LightTemplate| culling && template.is_bounded();

        let mut templates: Vec<_> = scene.lights.iter().map(LightTemplate::new).collect();
        let mut list_ids = HashMap::new();
        for &light in lists.lists.iter().filter(|list| is_long(list)).flatten() {
            if is_tiled(&templates[light]) {
                let next = list_ids.len() as u32 + 1;
                templates[light].set_list_id(*list_ids.entry(light).or_insert(next));
            }
        }
        let single = |index: usize| SingleLight::new(index, templates[index]);
        let scattered = fields().zip(&generated).map(|(field, generated)| {
            Batch::new(
                field,
                Members::Scattered(generated),
                field.count,
                field.light(0),
            )
        });
        let tables = scene.light_fields.iter().zip(tables).enumerate();
        let tables = tables
            .filter_map(|(i, (field, table))| Some(Batch::of_table(i, field, table.as_ref()?)));
        let all = Lights {
            singles: (0..scene.lights.len())
                .filter(|&i| scene.lights[i].enabled)
                .map(single)
                .collect(),
            batches: scattered.chain(tables.flatten()).collect(),
        };

        let mut groups: [LightGroup; Group::COUNT] = Default::default();
        let exact = match culling && scene.lighting.merge_distant {
            true => groups[Group::Merged as usize].add_mergeable(scene, bounds, all),
            false => all,
        };
        let mut parts = exact.split(scene, |light, template| {
            let tiled = is_tiled(template);
            (group_of(light, template, tiled) as usize, tiled)
        });
        let mut part =
            |group: Group, tiled| parts.remove(&(group as usize, tiled)).unwrap_or_default();
        let [mut points, mut general, shadowed] =
            [Group::GlobalPoints, Group::GlobalGeneral, Group::Shadowed]
                .map(|group| part(group, false));
        if points.count() <= FEW || plain {
            general.append(take(&mut points));
        }

        // A list refers to a light by an index that must not change, so to one that is not culled.
        // The shadowed lights that reach everything serve as they are, and any other is copied.
        let mut indices: HashMap<usize, u32> = shadowed
            .singles
            .iter()
            .map(|single| single.index)
            .zip(0..)
            .collect();
        let [mut listed, mut shadowed_copies] = [Lights::default(), Lights::default()];
        let mut member = |light: usize, long: bool| {
            if let (true, Some(&id)) = (long, list_ids.get(&light)) {
                return Member::Tiled(id);
            }
            let (copies, first, member): (_, _, fn(u32) -> Member) =
                match scene.lights[light].shadows {
                    true => (&mut shadowed_copies, shadowed.count(), Member::Shadowed),
                    false => (&mut listed, 0, Member::Listed),
                };
            member(*indices.entry(light).or_insert_with(|| {
                copies.singles.push(single(light));
                (first + copies.singles.len() - 1) as u32
            }))
        };
        let members: Vec<Vec<Member>> = (lists.lists.iter())
            .map(|list| {
                list.iter()
                    .map(|&light| member(light, is_long(list)))
                    .collect()
            })
            .collect();

        let copies = listed.count() + shadowed_copies.count();
        groups[Group::GlobalPoints as usize].add_global(points);
        groups[Group::GlobalGeneral as usize].add_global(general);
        groups[Group::Shadowed as usize].add_global(shadowed);
        groups[Group::Shadowed as usize].add_blocks(shadowed_copies, Culling::None);
        groups[Group::Listed as usize].add_blocks(listed, Culling::None);
        let tiled = [Group::TiledPoints, Group::TiledGeneral, Group::Shadowed]
            .map(|group| part(group, true));
        let [.., shadowed] = &tiled;
        let is_short =
            |light: &LightTemplate| f64::from(light.range) < bounds.size().length() / 64.0;
        let short_rays = shadowed.count() >= 256 && shadowed.templates().all(is_short);
        for (group, lights) in groups.iter_mut().zip(tiled) {
            group.add_tiled(scene, lights);
        }
        Self {
            groups,
            lists: ListBuffer::new(&members, list_ids.len() as u32 + 1),
            copies,
            short_rays,
            generated,
        }
    }
}

/// The group of a light that is not merged.
fn group_of(light: &Light, template: &LightTemplate, tiled: bool) -> Group {
    let extras =
        Terms::CONE | Terms::SPECULAR | Terms::AMBIENT | Terms::DIRECTIONAL | Terms::LIST_ID;
    match (tiled, template.terms.intersects(extras)) {
        _ if light.shadows => Group::Shadowed,
        (true, false) => Group::TiledPoints,
        (true, true) => Group::TiledGeneral,
        (false, false) => Group::GlobalPoints,
        (false, true) => Group::GlobalGeneral,
    }
}

impl LightGroup {
    /// Returns the range of blocks that the lights fill.
    fn add_blocks(&mut self, lights: Lights<'_>, bounds: Culling) -> Range<usize> {
        self.terms
            .extend(lights.templates().map(|template| template.terms));
        let first = self.blocks.len();
        let mut add = |source| self.blocks.push(Block::new(source, bounds));
        for chunk in lights.singles.chunks(BLOCK_SIZE) {
            add(BlockSource::Singles(chunk.to_vec()));
        }
        (lights.batches.iter()).for_each(|batch| batch.add_blocks(&mut add));
        first..self.blocks.len()
    }

    fn add_global(&mut self, lights: Lights<'_>) {
        self.global += lights.count();
        self.add_blocks(lights, Culling::None);
    }

    /// Makes a grid for each class of sizes.
    fn add_tiled(&mut self, scene: &Scene, lights: Lights<'_>) {
        let radii = size_classes(lights.templates().map(LightTemplate::entry_size).collect());
        let size_class = |_: &Light, template: &LightTemplate| {
            radii.partition_point(|&radius| radius < template.entry_size())
        };
        for lights in lights.split(scene, size_class).into_values() {
            let first = self.blocks.len();
            let shapes = lights.split(scene, |_, template| template.beam_slope().is_some());
            for (narrow, mut lights) in shapes {
                lights.singles = in_spatial_order(scene, lights.singles);
                self.add_blocks(
                    lights,
                    if narrow {
                        Culling::Beams
                    } else {
                        Culling::Spheres
                    },
                );
            }
            self.grids.push(TileGrid::new(first..self.blocks.len()));
        }
    }

    /// Makes trees of the lights that can be merged and gain by it, and returns the others.
    fn add_mergeable<'a>(
        &mut self,
        scene: &Scene,
        bounds: &Bounds,
        lights: Lights<'a>,
    ) -> Lights<'a> {
        let classes = lights.split(scene, MergeClass::of);
        let is_point = |class: &Option<MergeClass>| class.is_some_and(|class| !class.has_cone());
        let points = classes.iter().filter(|(class, _)| is_point(class));
        let many_points = points.map(|(_, lights)| lights.count()).sum::<usize>() > FEW;
        let mut exact = Lights::default();
        for (class, lights) in classes {
            let gains = class.is_some_and(|class| match class.has_cone() {
                true => cones_overlap_widely(&lights.sample(scene), lights.count(), bounds),
                false => many_points,
            });
            if gains {
                let count = lights.count();
                let blocks = self.add_blocks(lights, Culling::None);
                self.forests.push(Forest::new(blocks, count));
                self.global += count;
            } else {
                exact.append(lights);
            }
        }
        exact
    }
}

impl Lights<'_> {
    fn count(&self) -> usize {
        self.singles.len() + self.batches.iter().map(|batch| batch.count).sum::<usize>()
    }

    fn append(&mut self, other: Self) {
        self.singles.extend(other.singles);
        self.batches.extend(other.batches);
    }

    fn templates(&self) -> impl Iterator<Item = &LightTemplate> {
        let singles = self.singles.iter().map(|single| &single.template);
        singles.chain(self.batches.iter().map(|batch| &batch.template))
    }

    /// A few hundred of the lights, evenly chosen. None of them may be a table's.
    fn sample(&self, scene: &Scene) -> Vec<Light> {
        let step = self.count().div_ceil(256).max(1);
        let singles = self.singles.iter().step_by(step);
        let fields = (self.batches.iter())
            .flat_map(|batch| (0..batch.count).step_by(step).map(|i| batch.field.light(i)));
        singles
            .map(|single| scene.lights[single.index].clone())
            .chain(fields)
            .collect()
    }

    /// Divides the lights by `class`, in rising order.
    fn split<K: Ord>(
        self,
        scene: &Scene,
        class: impl Fn(&Light, &LightTemplate) -> K,
    ) -> BTreeMap<K, Self> {
        let mut classes = BTreeMap::<K, Self>::new();
        for single in self.singles {
            let class = class(&scene.lights[single.index], &single.template);
            classes.entry(class).or_default().singles.push(single);
        }
        for batch in self.batches {
            let class = class(&batch.representative, &batch.template);
            classes.entry(class).or_default().batches.push(batch);
        }
        classes
    }
}

/// Divides lights into classes by size, and returns the greatest radius in each, in rising order.
///
/// Each class gets a grid of its own. In a shared grid, a large light would stretch every z-bin's
/// range over the small lights near it, and would have to be listed in very many small tiles.
fn size_classes(mut radii: Vec<f32>) -> Vec<f32> {
    radii.sort_unstable_by(f32::total_cmp);
    let mut ratio = 3.0_f32;
    loop {
        let mut classes = Vec::new();
        let mut rest = &radii[..];
        while let Some(&least) = rest.first() {
            let within = rest
                .partition_point(|&radius| radius <= least * ratio)
                .max(1);
            classes.push(rest[within - 1]);
            rest = &rest[within..];
        }
        if classes.len() <= GRIDS_PER_GROUP {
            return classes;
        }
        ratio *= 1.5;
    }
}

fn in_spatial_order(scene: &Scene, singles: Vec<SingleLight>) -> Vec<SingleLight> {
    let position = |i: usize| scene.lights[singles[i].index].position;
    let Some(bounds) = Bounds::around((0..singles.len()).map(position)) else {
        return singles;
    };
    let order = morton::order(singles.len(), &bounds, position);
    order.iter().map(|&i| singles[i as usize]).collect()
}

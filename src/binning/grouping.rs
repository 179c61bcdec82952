//! Dividing a scene's lights into groups, size classes and batches. This is done once for each edit
//! of the scene, and not in each frame.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::mem::take;
use std::ops::Range;

use super::encode::LightTemplate;
use super::layout::{GRIDS_PER_GROUP, Group, Terms};
use super::light_culling::{BATCH_SIZE, Batch, BatchSource, FieldBatch, SingleLight};
use super::light_field::GeneratedField;
use super::light_tree::Forest;
use super::morton;
use super::tile_grid::TileGrid;
use crate::scene::{Bounds, Light, LightField, Scene};

/// A global group with no more lights than this is not worth a loop of its own, so its lights are
/// moved to [`Group::Listed`].
const FEW: usize = 8;

/// The lights of one [`Group`].
#[derive(Debug, Default)]
pub struct LightGroup {
    pub terms: Terms,
    pub batches: Vec<Batch>,
    /// Empty unless the group is tiled.
    pub grids: Vec<TileGrid>,
    /// Empty unless it is [`Group::Merged`].
    pub forests: Vec<Forest>,
}

/// A scene's lights, ready to be moved and binned.
#[derive(Debug, Default)]
pub struct LightGroups {
    pub groups: [LightGroup; Group::COUNT],
    /// The range of [`Group::Listed`] that reaches every object without a light list of its own.
    pub common_list: Range<u32>,
    /// For each object that has a light list, its range.
    pub lists: Vec<Option<Range<u32>>>,
    /// The length of the longest of those ranges.
    pub longest_list: usize,
    pub generated: Vec<GeneratedField>,
}

/// What goes into one group.
#[derive(Default)]
struct Members<'a> {
    singles: Vec<SingleLight>,
    fields: Vec<(&'a LightField, LightTemplate, &'a GeneratedField)>,
}

impl LightGroups {
    /// Without `culling`, no light goes into a tiled group. Fields are taken from `earlier` where
    /// they are unchanged.
    pub fn new(scene: &Scene, culling: bool, earlier: &[GeneratedField]) -> Self {
        let fields = || scene.light_fields.iter().filter(|field| field.count > 0);
        let generated: Vec<_> = fields().map(|f| GeneratedField::new(f, earlier)).collect();
        let merging = culling && scene.lighting.merge_distant;
        let mut members: [Members; Group::COUNT] = Default::default();
        for (field, generated) in fields().zip(&generated) {
            let sample = field.light(0);
            let template = LightTemplate::new(&sample, None);
            let group = group_of(&sample, &template, culling, merging);
            members[group as usize]
                .fields
                .push((field, template, generated));
        }

        let mut shadows = 0..;
        let mut by_name: HashMap<&str, Vec<(usize, LightTemplate)>> = HashMap::new();
        let has_lists = scene.objects.iter().any(|object| object.lights.is_some());
        for (index, light) in scene.lights.iter().enumerate().filter(|(_, l)| l.enabled) {
            let template =
                LightTemplate::new(light, light.shadows.then(|| shadows.next()).flatten());
            let group = group_of(light, &template, culling, merging);
            members[group as usize]
                .singles
                .push(SingleLight::new(index, template));
            if let Some(name) = light.name.as_deref().filter(|_| has_lists) {
                by_name.entry(name).or_default().push((index, template));
            }
        }

        let mut listed = take(&mut members[Group::Listed as usize].singles);
        for group in [Group::GlobalPoints, Group::GlobalGeneral, Group::Merged] {
            let Members { singles, fields } = &mut members[group as usize];
            if fields.is_empty() && singles.len() <= FEW {
                listed.append(singles);
            }
        }
        let common_list = 0..listed.len() as u32;
        let lists = object_lists(scene, &by_name, &mut listed);
        // In each run, the lights with shadows come first: the shader has a loop for them alone.
        let runs: HashSet<_> = lists.iter().flatten().chain([&common_list]).collect();
        for run in runs {
            let run = &mut listed[run.start as usize..run.end as usize];
            run.sort_by_key(|single| !single.template.terms.intersects(Terms::SHADOW));
        }
        members[Group::Listed as usize].singles = listed;
        let groups =
            Group::ALL.map(|group| take(&mut members[group as usize]).arrange(scene, group));
        drop(members);
        Self {
            groups,
            longest_list: (lists.iter().flatten().map(Range::len))
                .fold(common_list.len(), usize::max),
            common_list,
            lists,
            generated,
        }
    }
}

fn group_of(light: &Light, template: &LightTemplate, culling: bool, merging: bool) -> Group {
    let terms = template.terms;
    let plain = !terms.intersects(Terms::CONE | Terms::SPECULAR | Terms::AMBIENT);
    // A light whose squared range would overflow a float is treated as having none. A cone can
    // always be bounded: see `spot_bounds`.
    let tiled = culling && (template.size() < 1e15 || terms.intersects(Terms::CONE));
    // A light with a negative colour could cancel its neighbours in a tree, and their sum would
    // then have no centre of power. So it is never merged.
    let keyed = light
        .keyframes
        .iter()
        .flat_map(|key| [key.intensity, key.color.map(|color| color.min_element())]);
    let least = light
        .ambient
        .min(light.diffuse)
        .min(light.specular)
        .min_element();
    let darkens = keyed
        .flatten()
        .chain([least, light.intensity])
        .any(|value| value < 0.0);
    match (tiled, plain) {
        _ if terms.intersects(Terms::DIRECTIONAL | Terms::SHADOW) => Group::Listed,
        _ if merging && !darkens && !terms.intersects(Terms::RANGE | Terms::CONE) => Group::Merged,
        (true, true) => Group::TiledPoints,
        (true, false) => Group::TiledGeneral,
        (false, true) => Group::GlobalPoints,
        (false, false) => Group::GlobalGeneral,
    }
}

/// Appends a copy of the lights of each distinct list to `listed`, and returns each object's range.
fn object_lists(
    scene: &Scene,
    by_name: &HashMap<&str, Vec<(usize, LightTemplate)>>,
    listed: &mut Vec<SingleLight>,
) -> Vec<Option<Range<u32>>> {
    let mut runs: HashMap<Vec<&str>, Range<u32>> = HashMap::new();
    let mut lists = Vec::with_capacity(scene.objects.len());
    for object in &scene.objects {
        lists.push(object.lights.as_ref().map(|names| {
            let mut names: Vec<&str> = names.iter().map(String::as_str).collect();
            names.sort_unstable();
            names.dedup();
            let add = |names: &Vec<&str>| {
                let first = listed.len() as u32;
                let lights = names.iter().filter_map(|name| by_name.get(name)).flatten();
                listed.extend(lights.map(|&(index, template)| SingleLight::new(index, template)));
                first..listed.len() as u32
            };
            runs.entry(names).or_insert_with_key(add).clone()
        }));
    }
    lists
}

impl Members<'_> {
    fn templates(&self) -> impl Iterator<Item = &LightTemplate> {
        let singles = self.singles.iter().map(|single| &single.template);
        singles.chain(self.fields.iter().map(|(_, template, _)| template))
    }

    /// Divides the lights by `class`, in rising order.
    fn split<K: Ord>(self, class: impl Fn(&LightTemplate) -> K) -> BTreeMap<K, Self> {
        let mut classes = BTreeMap::<K, Self>::new();
        for single in self.singles {
            classes
                .entry(class(&single.template))
                .or_default()
                .singles
                .push(single);
        }
        for field in self.fields {
            classes
                .entry(class(&field.1))
                .or_default()
                .fields
                .push(field);
        }
        classes
    }

    /// Appends the lights to `batches`, and returns the range of batches that they fill.
    fn into_batches(self, batches: &mut Vec<Batch>) -> Range<usize> {
        let first = batches.len();
        let singles = self.singles.chunks(BATCH_SIZE);
        batches.extend(singles.map(|chunk| Batch::new(BatchSource::Singles(chunk.to_vec()))));
        for (field, _, generated) in self.fields {
            let sample = field.light(0);
            for chunk in &generated.chunks {
                let chunk = FieldBatch::new(chunk.clone(), &sample, field.orbit);
                batches.push(Batch::new(BatchSource::Field(Box::new(chunk))));
            }
        }
        first..batches.len()
    }

    fn arrange(self, scene: &Scene, group: Group) -> LightGroup {
        let mut lights = LightGroup {
            terms: self.templates().map(|template| template.terms).collect(),
            ..LightGroup::default()
        };
        if group.is_tiled() {
            let radii = size_classes(self.templates().map(|template| template.size()).collect());
            let size = |template: &LightTemplate| {
                radii.partition_point(|&radius| radius < template.size())
            };
            for mut members in self.split(size).into_values() {
                members.singles = in_spatial_order(scene, members.singles);
                let batches = members.into_batches(&mut lights.batches);
                lights.grids.push(TileGrid::new(batches));
            }
        } else if group == Group::Merged {
            for members in self.split(LightTemplate::attenuation_class).into_values() {
                lights
                    .forests
                    .push(Forest::new(members.into_batches(&mut lights.batches)));
            }
        } else {
            self.into_batches(&mut lights.batches);
        }
        lights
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

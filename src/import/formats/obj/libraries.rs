//! Finding an OBJ file's material libraries, and the materials and images in them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::geometry::Named;
use super::mtl::{self, Definition, Map};
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::materials::classic::Converter;
use crate::import::paths::Finder;
use crate::import::{images, paths, text};
use crate::scene::Material;
use crate::{Error, Result};

/// All the materials that a model's libraries define.
pub struct Libraries<'a> {
    model: &'a Path,
    definitions: Vec<Definition>,
    is_complete: bool,
}

impl<'a> Libraries<'a> {
    /// Reads what the `mtllib` statements of `model` name.
    pub fn read(model: &'a Path, statements: &[Named], context: &mut Context) -> Result<Self> {
        let folder = paths::folder_of(model);
        let (mut files, mut seen) = (Vec::new(), HashSet::new());
        let mut missing = Defects::default();
        for statement in statements
            .iter()
            .filter(|statement| seen.insert(&statement.name))
        {
            for name in library_names(folder, &statement.name, &mut context.finder) {
                let file = context.find(folder, name);
                if file.is_none() {
                    let problem = format!("cannot find the material library `{name}`");
                    let warning =
                        Error::input(problem, "Put it beside the model, or correct the name.");
                    missing.add(warning.at_line(statement.line), "it is left out");
                }
                files.extend(file);
            }
        }
        let is_complete = missing.is_empty();
        context.warn_of_defects(missing, model);
        // A model and its library are often renamed together, and the `mtllib` line forgotten.
        if files.is_empty() && !is_complete {
            files.extend(
                context
                    .finder
                    .find(folder, &paths::file_name(&model.with_extension("mtl"))),
            );
        }
        let (mut definitions, mut seen) = (Vec::new(), HashSet::new());
        for file in files.iter().filter(|&file| seen.insert(file)) {
            context.files.push(file.clone());
            definitions.extend(mtl::read(file, context)?);
        }
        Ok(Self {
            model,
            definitions,
            is_complete,
        })
    }

    /// Finds the definition of each of the `used` materials, and removes any trailing comment from
    /// its name. An exact match is preferred, then one in another letter case, then one whose own
    /// name has a trailing comment.
    pub fn look_up(&self, used: &mut [Named], context: &mut Context) -> Vec<Option<&Definition>> {
        let last_first = || self.definitions.iter().rev();
        let exact: HashMap<_, _> = last_first().map(|d| (&*d.name, d)).collect();
        let folded: HashMap<_, _> = last_first().map(|d| (paths::folded(&d.name), d)).collect();
        let cut: HashMap<_, _> = last_first()
            .flat_map(|d| text::name_candidates(&d.name).map(move |name| (paths::folded(name), d)))
            .collect();
        let find = |written: &str| {
            let whole = text::name_candidates(written).find_map(|name| {
                let definition = exact.get(name).or_else(|| folded.get(&paths::folded(name)));
                Some((name.to_owned(), *definition?))
            });
            // `Material #25` and `Material #26` are not one name with two comments.
            let tail = written.rsplit_once('#').map(|(_, tail)| tail);
            let is_numbered = tail.is_some_and(|tail| tail.parse::<u32>().is_ok());
            whole.or_else(|| {
                text::name_candidates(written)
                    .filter(|&name| name == written || !is_numbered)
                    .find_map(|name| Some((name.to_owned(), *cut.get(&paths::folded(name))?)))
            })
        };
        let resolve = |used: &mut Named| {
            let (name, definition) = find(&used.name)?;
            used.name = name;
            Some(definition)
        };
        let definitions: Vec<_> = used.iter_mut().map(resolve).collect();

        // These are how exporters say that a face has no material.
        let means_none =
            |name: &str| matches!(&*name.to_lowercase(), "" | "none" | "(null)" | "default");
        let mut undefined = (used.iter().zip(&definitions))
            .filter_map(|(used, definition)| definition.is_none().then_some(used))
            .filter(|used| !text::name_candidates(&used.name).any(means_none));
        if let Some(first) = undefined.next().filter(|_| self.is_complete) {
            let others = match undefined.count() {
                0 => String::new(),
                count => format!(", or {count} more"),
            };
            let problem = format!("no library defines the material `{}`{others}", first.name);
            let warning = Error::input(problem, "Name its library in an `mtllib` line.");
            context.warn(warning.in_file(self.model).at_line(first.line));
        }
        definitions
    }

    /// The material of each definition, with its maps.
    pub fn convert(
        &self,
        definitions: &[Option<&Definition>],
        context: &mut Context,
    ) -> Result<Vec<Option<Material>>> {
        let mut files = BTreeMap::new();
        let mut shown = BTreeSet::new();
        for &definition in definitions.iter().flatten() {
            for (&slot, map) in &definition.maps {
                let file = files.entry((&map.written, &definition.library));
                let file = file.or_insert_with(|| self.find_image(definition, map, context));
                shown.extend(file.clone().filter(|_| definition.shows(slot)));
            }
        }
        let shown = Vec::from_iter(shown);
        let mut decoded = HashMap::new();
        for (file, image) in shown.iter().zip(images::load_all(&shown, context)) {
            decoded.insert(file, images::or_warn(image, context)?);
        }

        let mut converter = Converter::default();
        let mut convert = |definition: &Definition| {
            converter.convert(&definition.interpret(|map| {
                decoded[files[&(&map.written, &definition.library)].as_ref()?].clone()
            }))
        };
        Ok(definitions.iter().map(|d| d.map(&mut convert)).collect())
    }

    /// Finds the image of a map. Its path is relative to the library's folder or, with some
    /// exporters, to the model's.
    fn find_image(
        &self,
        definition: &Definition,
        map: &Map,
        context: &mut Context,
    ) -> Option<PathBuf> {
        let folders = [&*definition.library, self.model].map(paths::folder_of);
        let file = context.find_texture(&folders, &map.written);
        if file.is_none() {
            let warning = images::missing(&map.written);
            context.warn_of_texture(warning.in_file(&definition.library).at_line(map.line));
        }
        file
    }
}

/// The file names in an `mtllib` statement. A `#` may begin a comment or be part of a name, so this
/// takes the interpretation that leaves the fewest files missing.
fn library_names<'a>(folder: &Path, statement: &'a str, finder: &mut Finder) -> Vec<&'a str> {
    let mut is_missing = |name: &&&str| finder.find(folder, name).is_none();
    let candidates = text::name_candidates(statement).map(|names| split(folder, names));
    let best = candidates.min_by_key(|names| names.iter().filter(&mut is_missing).count());
    best.unwrap_or_default()
}

/// Splits a list of library names. A space may separate two names or be part of one, so it counts
/// as a separator only after `.mtl`.
fn split<'a>(folder: &Path, names: &'a str) -> Vec<&'a str> {
    let lower_case = names.to_ascii_lowercase();
    let ends = lower_case
        .match_indices(".mtl")
        .map(|(at, found)| at + found.len());
    let ends = ends.filter(|&end| names[end..].starts_with([' ', '"']));
    let mut start = 0;
    let pieces = ends
        .chain([names.len()])
        .map(|end| &names[std::mem::replace(&mut start, end)..end]);
    let mut pieces: Vec<_> = pieces.map(|piece| piece.trim_matches([' ', '"'])).collect();
    pieces.retain(|piece| !piece.is_empty());
    match pieces.len() > 1 && folder.join(names).is_file() {
        true => vec![names],
        false => pieces,
    }
}

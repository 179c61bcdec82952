//! Reads from the source which files each file imports.
//!
//! A file imports another if it names an item that the other defines, in a `use` line or in its
//! code. Paths are followed through re-exports, so `mod x;` and `pub use` import nothing themselves.

use std::collections::{BTreeMap, BTreeSet};

/// The names from the crate's root to a module, or the names of a path as it is written.
pub type Names = Vec<String>;

/// What a file's code says, apart from its comments and its unit tests.
#[derive(Default)]
struct Source {
    paths: Vec<Names>,
    /// The path that each `use` line gives to a name.
    aliases: BTreeMap<String, Names>,
}

/// Where a path leads.
enum Target {
    Module(Names),
    /// An item that this module defines.
    ItemOf(Names),
    /// Something that starts with this name and is not from the crate's files: an item of another
    /// crate, or a local name.
    Outside(String),
}

#[derive(Debug, Default, PartialEq)]
pub struct Imports {
    /// Modules of this crate, written as `scene/light`.
    pub files: BTreeSet<String>,
    /// The first names of all other paths, among them those of other crates.
    pub others: BTreeSet<String>,
}

/// Takes the text of each module, named as `scene/light`. The crate's root has the empty name.
pub fn imports(texts: &BTreeMap<String, String>) -> BTreeMap<String, Imports> {
    let names = |module: &str| module.split_terminator('/').map(str::to_owned).collect();
    let sources = (texts.iter()).map(|(module, text)| (names(module), Source::read(text)));
    let sources = Sources(sources.collect());
    let mut all = BTreeMap::new();
    for (module, source) in &sources.0 {
        let mut imports = Imports::default();
        for path in &source.paths {
            match sources.resolve(module, path) {
                Target::ItemOf(owner) if owner != *module => imports.files.insert(owner.join("/")),
                Target::Outside(name) if path.len() > 1 => imports.others.insert(name),
                _ => false,
            };
        }
        all.insert(module.join("/"), imports);
    }
    all
}

struct Sources(BTreeMap<Names, Source>);

impl Sources {
    /// Follows a path that is written in `module`.
    fn resolve(&self, module: &[String], path: &[String]) -> Target {
        let start = match self.member(module, &path[0]) {
            Some(target) => target,
            None if path[0] == "crate" => Target::Module(Names::new()),
            None => Target::Outside(path[0].clone()),
        };
        path[1..].iter().fold(start, |target, name| match target {
            Target::Module(module) => self.member(&module, name).unwrap_or(Target::ItemOf(module)),
            found => found,
        })
    }

    /// What `name` means in `module`, if it is another module or comes from a `use` line.
    fn member(&self, module: &[String], name: &str) -> Option<Target> {
        let child = [module, &[name.to_owned()]].concat();
        match name {
            "self" => Some(Target::Module(module.to_vec())),
            "super" => Some(Target::Module(module.split_last()?.1.to_vec())),
            _ if self.0.contains_key(&child) => Some(Target::Module(child)),
            _ => {
                // `use glam;` and `use a_macro;` give a name to itself.
                let path = self.0[module].aliases.get(name)?;
                (path[0] != name).then(|| self.resolve(module, path))
            }
        }
    }
}

impl Source {
    fn read(text: &str) -> Self {
        let text = text.split("\nmod tests {").next().unwrap();
        let lines = text.lines().map(|line| line.split("//").next().unwrap());
        let code: String = lines.map(|line| format!(" {line}")).collect();

        let (mut source, mut rest) = (Self::default(), code.as_str());
        while let Some(start) = rest.find(is_name) {
            let (before, mut paths) = (&code[..code.len() - rest.len() + start], Vec::new());
            rest = read_tree(&rest[start..], Names::new(), &mut paths);
            let before_use = before.strip_suffix(" use ");
            if before_use.is_some() {
                source.aliases.extend(paths.iter().cloned());
                rest = rest.split_once(';').map_or(rest, |(_, after)| after);
            }
            let is_export =
                before_use.is_some_and(|text| text.ends_with("pub") || text.ends_with(')'));
            if !is_export {
                source.paths.extend(paths.into_iter().map(|(_, path)| path));
            }
        }
        source
    }
}

fn is_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter| !is_name(letter)).unwrap_or(text.len()))
}

/// Reads a path such as `a::{b, c::d as e}` from the start of `text`, and returns the text after it.
/// Each whole path goes into `paths`, with the name that a `use` line would give it.
fn read_tree<'a>(text: &'a str, mut path: Names, paths: &mut Vec<(String, Names)>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = read_tree(rest.trim_start(), path.clone(), paths);
            let (end, after) = rest[rest.find([',', '}']).unwrap()..].split_at(1);
            rest = after;
            if end == "}" {
                return rest;
            }
        }
    }
    let (name, rest) = split_name(text);
    if !name.is_empty() && (name != "self" || path.is_empty()) {
        path.push(name.to_owned());
    }
    if let Some(rest) = rest.strip_prefix("::") {
        return read_tree(rest, path, paths);
    }
    // No name is left after a last comma. A glob or a turbofish has none either, but has a path.
    if !name.is_empty() || rest.starts_with(['*', '<']) {
        let renamed = rest.strip_prefix(" as ").map(|rest| split_name(rest).0);
        let alias = renamed.unwrap_or(path.last().unwrap()).to_owned();
        paths.push((alias, path));
    }
    rest
}

#[test]
fn the_reader_follows_every_form_of_path() {
    let texts = [
        ("", "pub mod a; pub use a::Exported;"),
        (
            "a",
            "mod b; pub(crate) use b::Inner as Exported; pub use c::Used; struct Own(Used);",
        ),
        (
            "a/b",
            "use super::{Own, c::{self, Other},}; // crate::d::No",
        ),
        ("a/c", "fn f() { crate::d::e::<u8>(ash::vk::G); }"),
        (
            "d",
            "use crate::a; fn e(_: crate::Exported) { a::c::f() }\nmod tests { use crate::a::Own; }",
        ),
    ];
    let found = imports(
        &texts
            .map(|(module, text)| (module.into(), text.into()))
            .into(),
    );
    let files = |module: &str| Vec::from_iter(found[module].files.iter().cloned()).join(" ");
    assert_eq!(
        ["", "a", "a/b", "a/c", "d"].map(files),
        ["", "a/c", "a a/c", "d", "a/b a/c"]
    );
    assert!(found["a/c"].others.contains("ash"));
}

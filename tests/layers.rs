//! Imports go one way: from each layer of the crate down, and without circles in `src/import`.
//!
//! The tests read the source. They follow `crate::` and `super::` paths, in `use` lines and in
//! code, and see through the re-exports of `lib.rs` to the module that defines each item.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The top-level modules, from the bottom up. Each may use only those in earlier rows.
const LAYERS: &[&[&str]] = &[
    &["error", "limits", "spelling", "srgb"],
    &["files", "keys"],
    &["scene", "gpu"],
    &["frame", "png", "binning"],
    &["import", "reference", "render"],
    &["window", "live_shaders"],
    &["viewer"],
    &["cli"],
];

/// The modules that may use Vulkan, directly or through `gpu`.
const USE_VULKAN: [&str; 6] = ["gpu", "render", "window", "live_shaders", "viewer", "cli"];
const VULKAN: [&str; 4] = ["ash", "ash_window", "gpu_allocator", "renderdoc_sys"];

/// The modules that may use a window system.
const USE_WINDOWS: [&str; 2] = ["viewer", "cli"];
const WINDOWS: [&str; 4] = ["winit", "egui", "egui_winit", "x11rb"];

/// The names from the crate's root to a module or an item.
type ModulePath = Vec<String>;

/// For each source file, the paths that it mentions. A path within the crate starts with `crate`.
fn paths_by_file() -> BTreeMap<ModulePath, Vec<ModulePath>> {
    fn visit(folder: &Path, files: &mut Vec<PathBuf>) {
        for entry in fs::read_dir(folder).unwrap() {
            match entry.unwrap().path() {
                path if path.is_dir() => visit(&path, files),
                path => files.push(path),
            }
        }
    }
    let (root, mut files) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        Vec::new(),
    );
    visit(&root, &mut files);
    let read = |file: &PathBuf| {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let names = relative
            .iter()
            .map(|name| name.to_str().unwrap().to_owned());
        let module: ModulePath = names.filter(|name| name != "mod").collect();
        let text = fs::read_to_string(file).unwrap();
        let paths = paths_in(&text, &module);
        (module, paths)
    };
    let mut files: BTreeMap<_, _> = files.iter().map(read).collect();
    files.retain(|module, _| module != &["main"] && module.last().unwrap() != "tests");

    let exports = files.remove(&vec!["lib".to_owned()]).unwrap();
    for path in files.values_mut().flatten() {
        let is_export = |export: &&ModulePath| path[0] == "crate" && export.last() == path.get(1);
        if let Some(export) = exports.iter().find(is_export) {
            path.splice(1..2, export.iter().cloned());
        }
    }
    files
}

/// The paths in the source of `module`, without those in comments or in its unit tests.
fn paths_in(text: &str, module: &[String]) -> Vec<ModulePath> {
    let text = text.split("\nmod tests {").next().unwrap();
    let code: Vec<_> = text
        .lines()
        .map(|line| line.split("//").next().unwrap())
        .collect();
    // The path in `pub(in crate::a)` limits an item's visibility, and imports nothing.
    let code = code.join(" ").replace("pub(in crate::", "pub(in ");
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let (mut paths, mut rest) = (Vec::new(), code.as_str());
    while let Some(start) = rest.find(is_name) {
        rest = read_tree(&rest[start..], Vec::new(), &mut paths);
    }
    paths.retain(|path| path.len() > 1);
    for path in &mut paths {
        let supers = path.iter().take_while(|name| *name == "super").count();
        if supers > 0 {
            let parent = module[..module.len().saturating_sub(supers)]
                .iter()
                .cloned();
            path.splice(..supers, ["crate".to_owned()].into_iter().chain(parent));
        }
    }
    paths
}

/// Reads a path such as `a::{b, c::d}` from the start of `text`, and returns the text after it.
fn read_tree<'a>(text: &'a str, mut prefix: ModulePath, paths: &mut Vec<ModulePath>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = read_tree(rest.trim_start(), prefix.clone(), paths);
            let (end, after) = rest[rest.find([',', '}']).unwrap()..].split_at(1);
            rest = after;
            if end == "}" {
                return rest;
            }
        }
    }
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    prefix.push(text[..text.len() - rest.len()].to_owned());
    match rest.strip_prefix("::") {
        Some(rest) => read_tree(rest, prefix, paths),
        None => {
            paths.extend((!prefix.last().unwrap().is_empty()).then_some(prefix));
            rest
        }
    }
}

fn layer_of(module: &str) -> usize {
    let layer = LAYERS.iter().position(|layer| layer.contains(&module));
    layer.unwrap_or_else(|| panic!("add the module `{module}` to LAYERS"))
}

#[test]
fn each_module_uses_only_the_layers_below_it() {
    let mut faults = Vec::new();
    for (file, paths) in paths_by_file() {
        let module = file[0].as_str();
        for path in paths {
            let is_allowed = match (path[0].as_str(), path[1].as_str()) {
                ("crate", used) if used == module => true,
                ("crate", "gpu") if !USE_VULKAN.contains(&module) => false,
                ("crate", "keys") if module == "gpu" => false,
                ("crate", used) => layer_of(used) < layer_of(module),
                (used, _) if VULKAN.contains(&used) => USE_VULKAN.contains(&module),
                (used, _) if WINDOWS.contains(&used) => USE_WINDOWS.contains(&module),
                ("raw_window_handle", _) => module != "render",
                _ => true,
            };
            if !is_allowed {
                faults.push(format!("{} uses {}", file.join("/"), path.join("::")));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_files_of_the_importer_form_no_circle() {
    let files = paths_by_file();
    let file_of = |path: &[String]| {
        let mut starts = (1..=path.len()).rev().map(|length| &path[..length]);
        starts
            .find(|start| files.contains_key(*start))
            .map(<[_]>::to_vec)
    };
    let mut imports = BTreeMap::new();
    for (file, paths) in files.iter().filter(|(file, _)| file[0] == "import") {
        // A path that does not start at the crate's root may start at a child of this module.
        let used = paths.iter().filter_map(|path| match path[0].as_str() {
            "crate" => file_of(&path[1..]),
            _ => file_of(&[&file[..], path].concat()),
        });
        imports.insert(
            file,
            used.filter(|used| used != file).collect::<BTreeSet<_>>(),
        );
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 200);

    // Take away the files that import none of the others, and those that none of them imports. Only
    // circles survive that.
    loop {
        let before = imports.clone();
        imports.retain(|file, used| {
            used.retain(|used| before.contains_key(used));
            !used.is_empty() && before.values().any(|used| used.contains(*file))
        });
        if imports == before {
            break;
        }
    }
    assert!(imports.is_empty(), "these import each other: {imports:?}");
}

#[test]
fn the_reader_of_paths_finds_every_form() {
    let text = "use super::{a, b::{self, C}}; // crate::no\nfn f() { crate::d::e(ash::vk::G); }";
    let paths = paths_in(text, &["m".into(), "n".into()]);
    let paths: Vec<_> = paths.iter().map(|path| path.join("::")).collect();
    let expected = [
        "crate::m::a",
        "crate::m::b::self",
        "crate::m::b::C",
        "crate::d::e",
        "ash::vk::G",
    ];
    assert_eq!(paths, expected);
}

//! The shape of the source: imports go one way, no files import each other in a circle, and no
//! folder is too full to take in at a glance.

mod imports;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use imports::Imports;

/// The table of `docs/architecture.md`: each top-level module, and all that it may use apart from
/// [`SHARED`]. A row names only modules above it.
#[rustfmt::skip]
const USES: &[(&str, &[&str])] = &[
    ("keys", &[]),
    ("scene", &["keys"]),
    ("frame", &["scene"]),
    ("picture", &["scene"]),
    ("import", &["keys", "scene", "picture"]),
    ("binning", &["scene"]),
    ("reference", &["keys", "scene", "frame"]),
    ("glsl", &[]),
    ("gpu", &[]),
    ("render", &["scene", "frame", "picture", "binning", "gpu"]),
    ("window", &["frame", "gpu", "render"]),
    ("live_shaders", &["import", "glsl", "gpu", "render"]),
    ("viewer", &["keys", "scene", "frame", "import", "reference", "gpu", "render", "window", "live_shaders"]),
    ("cli", &["scene", "frame", "picture", "import", "reference", "gpu", "render", "window", "live_shaders", "viewer"]),
];

/// The small modules that any other may use. They use only each other.
const SHARED: &[&str] = &["error", "files", "limits", "spelling", "srgb"];

/// Other crates that belong to a few modules: Vulkan's, and the window system's.
const CONFINED: &[(&[&str], &[&str])] = &[
    (
        &["ash", "ash_window", "gpu_allocator", "renderdoc_sys"],
        &["gpu", "render", "window", "live_shaders", "viewer", "cli"],
    ),
    (&["raw_window_handle"], &["gpu", "window", "viewer"]),
    (&["winit", "egui", "egui_winit", "x11rb"], &["viewer"]),
];

/// The most files and folders in one folder, beside the `mod.rs` or `lib.rs` that lists them.
const MOST_ENTRIES: usize = 20;

/// Every file and folder below `folder`. Cargo runs tests in the root of the checkout.
fn walk(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(walk(&path));
        }
        found.push(path);
    }
    found
}

/// The imports of each file of the library, but for its files of tests.
fn imports_by_file() -> BTreeMap<String, Imports> {
    let mut texts = BTreeMap::new();
    for file in walk(Path::new("src")) {
        let stem = file.with_extension("");
        let names = stem.iter().skip(1).map(|name| name.to_str().unwrap());
        let names: Vec<_> = names
            .filter(|name| !["lib", "mod"].contains(name))
            .collect();
        let is_library = names != ["main"] && !names.iter().any(|name| name.ends_with("tests"));
        if is_library && file.extension().is_some_and(|extension| extension == "rs") {
            texts.insert(names.join("/"), fs::read_to_string(file).unwrap());
        }
    }
    let files = imports::imports(&texts);
    let count: usize = files.values().map(|imports| imports.files.len()).sum();
    assert!(count > 1000, "the reader found only {count} imports");
    files
}

fn top_module(file: &str) -> &str {
    file.split('/').next().unwrap()
}

fn may_use(module: &str) -> &[&str] {
    match USES.iter().find(|row| row.0 == module) {
        Some((_, used)) => used,
        None if SHARED.contains(&module) || module.is_empty() => &[],
        None => panic!("add the module `{module}` to USES"),
    }
}

#[test]
fn each_row_names_only_modules_above_it() {
    for (index, (module, used)) in USES.iter().enumerate() {
        let is_above = |used: &&str| USES[..index].iter().any(|row| row.0 == *used);
        assert!(used.iter().all(is_above), "{module}");
    }
}

#[test]
fn each_module_uses_only_what_its_row_names() {
    let mut faults = Vec::new();
    for (file, imports) in imports_by_file() {
        let module = top_module(&file);
        let allowed = [&[module], SHARED, may_use(module)].concat();
        let files = (imports.files.iter()).filter(|used| !allowed.contains(&top_module(used)));
        let crates = imports.others.iter().filter(|used| {
            (CONFINED.iter())
                .any(|(crates, users)| crates.contains(&used.as_str()) && !users.contains(&module))
        });
        faults.extend(
            files
                .chain(crates)
                .map(|used| format!("{file} uses {used}")),
        );
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The shortest chain of imports from `start` back to itself, by a breadth-first search.
fn circle_through<'a>(
    start: &'a str,
    files: &'a BTreeMap<String, Imports>,
) -> Option<Vec<&'a str>> {
    let (mut chains, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(chain) = chains.pop_front() {
        for next in &files[*chain.last().unwrap()].files {
            if next == start {
                return Some(chain);
            }
            if seen.insert(next) {
                chains.push_back([&chain[..], &[next]].concat());
            }
        }
    }
    None
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let files = imports_by_file();
    let circles: Vec<_> = (files.keys())
        .filter_map(|file| {
            Some(format!(
                "{} -> {file}",
                circle_through(file, &files)?.join(" -> ")
            ))
        })
        .collect();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn the_search_finds_a_circle_of_three() {
    let texts = [
        ("", ""),
        ("a", "use crate::b::B;"),
        ("b", "use crate::c::C;"),
        ("c", "use crate::a::A;"),
        ("d", "use crate::a::A;"),
    ];
    let files = imports::imports(
        &texts
            .map(|(module, text)| (module.into(), text.into()))
            .into(),
    );
    assert_eq!(circle_through("a", &files), Some(vec!["a", "b", "c"]));
    assert_eq!(circle_through("d", &files), None);
}

#[test]
fn no_folder_of_source_is_too_full() {
    let mut entries = BTreeMap::<PathBuf, usize>::new();
    for path in ["src", "shaders"]
        .into_iter()
        .flat_map(|top| walk(Path::new(top)))
    {
        if path.ends_with("mod.rs") || path.ends_with("lib.rs") {
            continue;
        }
        *entries
            .entry(path.parent().unwrap().to_owned())
            .or_default() += 1;
    }
    entries.retain(|_, count| *count > MOST_ENTRIES);
    assert!(entries.is_empty(), "divide these folders: {entries:?}");
}

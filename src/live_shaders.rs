//! Compiles a folder of edited shaders at run time, for `--shaders`.
//!
//! The built-in shaders are compiled by `build.rs`, which also embeds their sources. The same modules
//! are compiled here, from the user's files.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

use rayon::prelude::*;

use crate::error::lock;
use crate::glsl::Module;
use crate::gpu::ShaderOverrides;
use crate::import::text;
use crate::{Error, ErrorKind, Result, Warning};

/// The name and the text of each file of `shaders/`.
const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shader_sources.rs"));

/// The file that holds the plain equation. The faster forms elsewhere restate it.
const EQUATION: &str = "equation.glsl";

/// The most entries of a folder that are looked at. It may be a large one that was named by mistake.
const MOST_ENTRIES: usize = 2000;
/// The most unused files that get a warning each. One more counts the rest.
const MOST_WARNINGS: usize = 20;

/// The [`fingerprint`] of each file that an earlier release wrote under a name that is still in use. Such
/// a file is no edit of the user's, and would not fit with today's others.
const OUTDATED: &[u64] = &[
    0x4842_e03b_ed33_f303,
    0xe86b_0125_849d_1a8b,
    0x4b6a_6115_aee5_a7c4,
    0x01db_7671_812b_2e14,
    0xc9d3_b574_e46f_5662,
    0xe394_c509_cb2c_fb55,
    0x6f21_9427_c7d3_e9c4,
    0x727a_a842_63b0_3f9f,
    0x8736_a1ff_2710_0e12,
    0x0973_0770_957f_0070,
    0x3026_de01_d026_18ea,
    0x6dbc_362b_1347_ceab,
    0x56a4_2648_692e_eaae,
    0x35dc_040c_fef0_f648,
];

/// The name and built-in text of each file that a user may edit. That leaves out the viewer's own
/// interface, which must be able to show an error in the others.
pub(crate) fn sources() -> impl Iterator<Item = (&'static str, &'static str)> {
    (SOURCES.iter().copied()).filter(|(name, _)| !name.starts_with("viewer/"))
}

/// Compiles the shaders in `folder`. A file that is not there keeps its built-in text.
///
/// The folder may be a student's answer, which the built-in shaders would get right. So each file that
/// has no effect gets a warning, and so does a folder in which nothing has been edited.
pub(crate) fn compile(folder: &Path) -> Result<(ShaderOverrides, Vec<Warning>)> {
    let present = files(folder);
    // A name may be in any letter case, as it may on the file system that it came from.
    let spelling = |name: &str| {
        let name = name.trim_start_matches("./");
        let exact = present.iter().find(|own| *own == name);
        let found = exact.or_else(|| present.iter().find(|own| own.eq_ignore_ascii_case(name)));
        found.map_or(name, String::as_str).to_owned()
    };
    let path = |name: &str| folder.join(spelling(name));
    let (mut edited, mut used) = (BTreeMap::new(), BTreeSet::new());
    for (name, built_in) in sources() {
        let Some(text) = read(&path(name))? else {
            continue;
        };
        if code(&text).eq(code(built_in)) {
            used.insert(spelling(name));
        } else if !OUTDATED.contains(&fingerprint(&text)) {
            edited.insert(name, text);
        }
    }
    if used.is_empty() && edited.is_empty() && !present.iter().any(|it| meant_for(it).is_some()) {
        let remedy = "Write them out first, with `farol shaders DIR`.";
        return Err(Error::input("this is no folder of farol's shaders", remedy).in_file(folder));
    }
    let used = Mutex::new(used);
    let source = |name: &str| {
        let text = match (edited.get(name), SOURCES.iter().find(|file| file.0 == name)) {
            (Some(text), _) => text.clone(),
            (None, Some((_, built_in))) => return Ok((*built_in).to_owned()),
            // A file of the user's own, which one of theirs includes.
            (None, None) => {
                (read(&path(name)).ok().flatten()).ok_or(format!("cannot read {name}"))?
            }
        };
        let mut used = lock(&used);
        used.insert(spelling(name));
        Ok(text)
    };
    let files = sources().filter(|_| !edited.is_empty());
    let modules: Vec<_> = files
        .flat_map(|(file, text)| Module::all_of(file, text))
        .collect();
    let compile = |module: &Module| {
        let spirv = module.compile(&source, false);
        Ok((module.name(), spirv.map_err(|log| located(&path, &log))?))
    };
    // Collecting in order first makes the reported error the same in every run.
    let modules: Vec<_> = modules.par_iter().map(compile).collect();
    let modules = modules.into_iter().collect::<Result<_>>()?;

    let used = used.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut rest = present.iter().filter(|name| !used.contains(*name));
    let first = rest.by_ref().take(MOST_WARNINGS);
    let mut warnings: Vec<_> = first.map(|name| unused(folder, name)).collect();
    if let count @ 1.. = rest.count() {
        let problem = format!("farol does not use at least {count} more of the files here");
        let remedy = "Keep the shaders in a folder of their own.";
        warnings.push(Error::input(problem, remedy).in_file(folder));
    }
    if edited.is_empty() {
        let problem = "no shader here has been edited, so the picture is the built-in one";
        let remedy = "Save the edits under the names that `farol shaders` gives.";
        warnings.push(Error::input(problem, remedy).in_file(folder));
    }
    // SAFETY: each module is the output of the shader compiler. A user who makes one use a feature
    // that the device lacks is writing native code for their driver, and `--validate` reports it.
    let overrides = unsafe { ShaderOverrides::new(modules, edited.contains_key(EQUATION)) };
    Ok((overrides, warnings.into_iter().map(Warning).collect()))
}

fn unused(folder: &Path, name: &str) -> Error {
    let remedy = match meant_for(name).filter(|&known| known != name) {
        Some(known) => format!(
            "To draw with it, save it as {}.",
            folder.join(known).display()
        ),
        None => "Delete it, or move your edits to a file that `farol shaders` writes now.".into(),
    };
    Error::input("farol does not use this file", remedy).in_file(&folder.join(name))
}

/// The shader that a file such as `equation_garcia.glsl` seems to be named after.
fn meant_for(name: &str) -> Option<&'static str> {
    let file_name = |name: &str| name.rsplit('/').next().unwrap_or(name).to_lowercase();
    // Whole words tell `fast_equation.glsl` from `equation.glsl`, and `.vert` from `.frag`.
    let words = |name: &str| -> Vec<String> {
        let words = name.split(|c: char| !c.is_alphabetic());
        words.map(String::from).collect()
    };
    let own = words(&file_name(name));
    let fits = sources().filter_map(|(known, _)| {
        let mut needed = words(&file_name(known));
        needed.retain(|word| word != "glsl");
        (needed.iter().all(|word| own.contains(word))).then_some((needed.len(), known))
    });
    Some(fits.max()?.1)
}

/// The lines of a shader without its `//` comments and its indentation. A student's name at the top is
/// no edit.
fn code(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter_map(|line| line.split("//").next());
    lines.map(str::trim).filter(|line| !line.is_empty())
}

/// The FNV-1a hash of a text, without its line endings.
fn fingerprint(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.lines()
        .flat_map(str::bytes)
        .fold(0xcbf2_9ce4_8422_2325, mix)
}

/// The names of the files in `folder` and below it, in order, without hidden ones and editors' backups.
pub(crate) fn files(folder: &Path) -> Vec<String> {
    let (mut names, mut prefixes) = (Vec::new(), VecDeque::from([String::new()]));
    let mut room = MOST_ENTRIES;
    while let Some(prefix) = prefixes.pop_front() {
        let entries = fs::read_dir(folder.join(&prefix)).into_iter().flatten();
        for entry in entries.flatten().take(room) {
            room -= 1;
            match entry.file_name().to_string_lossy() {
                name if name.starts_with(['.', '#']) || name.ends_with('~') => {}
                name if entry.path().is_dir() => prefixes.push_back(format!("{prefix}{name}/")),
                name => names.push(format!("{prefix}{name}")),
            }
        }
    }
    names.sort();
    names
}

/// The text of a file, or `None` if there is no such file.
fn read(path: &Path) -> Result<Option<String>> {
    match fs::read(path) {
        // shaderc takes C strings, which cannot hold a zero byte.
        Ok(bytes) => Ok(Some(text::decode(&bytes).replace('\0', " "))),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::io("read", path, &cause)),
    }
}

/// The first error in a log, whose lines read `FILE:LINE: error: MESSAGE`.
fn located(path: &dyn Fn(&str) -> PathBuf, log: &str) -> Error {
    let first = log.lines().find_map(|line| line.split_once(": error: "));
    let (place, message) = first.unwrap_or(("", log));
    let error = Error::new(
        ErrorKind::Input,
        message.split_whitespace().collect::<Vec<_>>().join(" "),
    )
    .with_remedy("Correct the shader, or delete the file to use the built-in one.");
    let (file, line) = place.rsplit_once(':').unwrap_or((place, ""));
    let error = error.in_file(&path(file));
    match line.parse() {
        Ok(line) => error.at_line(line),
        Err(_) => error,
    }
}

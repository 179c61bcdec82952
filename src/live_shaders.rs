//! Compiles a folder of edited shaders at run time, for `--shaders`.
//!
//! The built-in shaders are compiled by `build.rs`, which also embeds their sources. The same modules
//! are compiled here, from the user's files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

use rayon::prelude::*;

use crate::glsl::Module;
use crate::gpu::ShaderOverrides;
use crate::import::text;
use crate::{Error, ErrorKind, Result, Warning};

/// The name and the text of each file of `shaders/`.
const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shader_sources.rs"));

/// The file that holds the plain equation. The faster forms elsewhere restate it.
const EQUATION: &str = "equation.glsl";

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

/// Compiles the shaders in `folder`. A file that is not there keeps its built-in text, and one that is
/// there and has no effect gets a warning.
pub(crate) fn compile(folder: &Path) -> Result<(ShaderOverrides, Vec<Warning>)> {
    let (mut edited, mut used) = (BTreeMap::new(), BTreeSet::new());
    for (name, built_in) in sources() {
        let Some(text) = read(&folder.join(name))? else {
            continue;
        };
        if text.lines().eq(built_in.lines()) {
            used.insert(name.to_owned());
        } else if !OUTDATED.contains(&fingerprint(&text)) {
            edited.insert(name, text);
        }
    }
    if used.is_empty() && edited.is_empty() {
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
                (read(&folder.join(name)).ok().flatten()).ok_or(format!("cannot read {name}"))?
            }
        };
        let mut used = used.lock().unwrap_or_else(PoisonError::into_inner);
        used.insert(name.trim_start_matches("./").to_owned());
        Ok(text)
    };
    let files = sources().filter(|_| !edited.is_empty());
    let modules: Vec<_> = files
        .flat_map(|(file, text)| Module::all_of(file, text))
        .collect();
    let compile = |module: &Module| {
        let spirv = module.compile(&source, false);
        Ok((module.name(), spirv.map_err(|log| located(folder, &log))?))
    };
    // Collecting in order first makes the reported error the same in every run.
    let modules: Vec<_> = modules.par_iter().map(compile).collect();
    let modules = modules.into_iter().collect::<Result<_>>()?;

    let used = used.into_inner().unwrap_or_else(PoisonError::into_inner);
    let unused = shader_files(folder, "")
        .into_iter()
        .filter(|name| !used.contains(name));
    let warning = |name: String| {
        let remedy = "Delete it, or move your edits to a file that `farol shaders` writes now.";
        Warning(Error::input("farol does not use this file", remedy).in_file(&folder.join(name)))
    };
    // SAFETY: each module is the output of the shader compiler. A user who makes one use a feature
    // that the device lacks is writing native code for their driver, and `--validate` reports it.
    let overrides = unsafe { ShaderOverrides::new(modules, edited.contains_key(EQUATION)) };
    Ok((overrides, unused.map(warning).collect()))
}

/// The FNV-1a hash of a text, without its line endings.
fn fingerprint(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.lines()
        .flat_map(str::bytes)
        .fold(0xcbf2_9ce4_8422_2325, mix)
}

/// The names of the shader files in `folder` and in the folders directly inside it, in order.
fn shader_files(folder: &Path, prefix: &str) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        match name.to_lowercase().rsplit('.').next() {
            _ if prefix.is_empty() && entry.path().is_dir() => {
                names.extend(shader_files(&entry.path(), &(name + "/")));
            }
            Some("glsl" | "vert" | "frag" | "comp") => names.push(name),
            _ => {}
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
fn located(folder: &Path, log: &str) -> Error {
    let first = log.lines().find_map(|line| line.split_once(": error: "));
    let (place, message) = first.unwrap_or(("", log));
    let error = Error::new(
        ErrorKind::Input,
        message.split_whitespace().collect::<Vec<_>>().join(" "),
    )
    .with_remedy("Correct the shader, or delete the file to use the built-in one.");
    let (file, line) = place.rsplit_once(':').unwrap_or((place, ""));
    let error = error.in_file(&folder.join(file));
    match line.parse() {
        Ok(line) => error.at_line(line),
        Err(_) => error,
    }
}

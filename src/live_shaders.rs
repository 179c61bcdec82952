//! Compiles a folder of edited shaders at run time, for `--shaders`.
//!
//! The built-in shaders are compiled by `build.rs`, which also embeds their sources and lists the
//! modules that it made. The same modules are compiled here, from the user's files.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use rayon::prelude::*;
use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

use crate::gpu::ShaderOverrides;
use crate::import::text;
use crate::{Error, ErrorKind, Result};

// This defines `SOURCES`, the name and text of each file, and `MODULES`, each file that is compiled
// with the macros that are defined for it.
include!(concat!(env!("OUT_DIR"), "/shader_sources.rs"));

/// The file that holds the plain equation. The faster forms elsewhere restate it.
const EQUATION: &str = "equation.glsl";

/// The name and built-in text of each file that a user may edit. That leaves out the viewer's own
/// interface, which must be able to show an error in the others.
pub(crate) fn sources() -> impl Iterator<Item = (&'static str, &'static str)> {
    SOURCES
        .iter()
        .copied()
        .filter(|(name, _)| !name.starts_with("ui."))
}

/// Compiles the shaders in `folder`. A file that is not there keeps its built-in text.
pub(crate) fn compile(folder: &Path) -> Result<ShaderOverrides> {
    let (mut edited, mut found) = (BTreeMap::new(), 0);
    for (name, built_in) in sources() {
        if let Some(text) = read(&folder.join(name))? {
            found += 1;
            if !text.lines().eq(built_in.lines()) {
                edited.insert(name, text);
            }
        }
    }
    if found == 0 {
        let remedy = "Write them out first, with `farol shaders DIR`.";
        return Err(Error::input("this is no folder of farol's shaders", remedy).in_file(folder));
    }
    let source = |name: &str| match (edited.get(name), SOURCES.iter().find(|file| file.0 == name)) {
        (Some(text), _) => Ok(text.clone()),
        (None, Some((_, built_in))) => Ok((*built_in).to_owned()),
        // A file of the user's own, which one of theirs includes.
        (None, None) => {
            (read(&folder.join(name)).ok().flatten()).ok_or(format!("cannot read {name}"))
        }
    };
    let modules = MODULES
        .par_iter()
        .filter(|(name, _)| !edited.is_empty() && !name.starts_with("ui."));
    let modules = modules.map(|&(name, macros)| {
        let spirv = compile_module(name, macros, &source).map_err(|log| located(folder, &log))?;
        Ok(([&[name], macros].concat().join("."), spirv))
    });
    // Collecting in order first makes the reported error the same in every run.
    let modules = modules
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<_>>()?;
    // SAFETY: each module is the output of the shader compiler. A user who makes one use a feature
    // that the device lacks is writing native code for their driver, and `--validate` reports it.
    Ok(unsafe { ShaderOverrides::new(modules, edited.contains_key(EQUATION)) })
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

/// Compiles as `build.rs` does. The error is the compiler's log.
fn compile_module(
    name: &str,
    macros: &[&str],
    source: &dyn Fn(&str) -> Result<String, String>,
) -> Result<Vec<u8>, String> {
    /// A file that includes itself would otherwise never end.
    const MAX_INCLUDE_DEPTH: usize = 32;
    let kind = match name.rsplit('.').next() {
        Some("vert") => ShaderKind::Vertex,
        Some("frag") => ShaderKind::Fragment,
        _ => ShaderKind::Compute,
    };
    let text = source(name)?;
    let compiled = CompileOptions::new().and_then(|mut options| {
        options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
        options.set_generate_debug_info();
        options.set_include_callback(|name, _, _, depth| match depth {
            ..=MAX_INCLUDE_DEPTH => Ok(ResolvedInclude {
                resolved_name: name.to_owned(),
                content: source(name)?,
            }),
            _ => Err("the files include each other in a circle".into()),
        });
        for define in macros {
            options.add_macro_definition(define, None);
        }
        Compiler::new()?.compile_into_spirv(&text, kind, name, "main", Some(&options))
    });
    match compiled {
        Ok(spirv) => Ok(spirv.as_binary_u8().to_vec()),
        Err(shaderc::Error::CompilationError(_, log)) => Err(log),
        Err(other) => Err(other.to_string()),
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

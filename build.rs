//! Compiles the GLSL in `shaders/` to SPIR-V, which the library embeds.

#[path = "src/glsl.rs"]
mod glsl;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs, io};

const FOLDER: &str = "shaders";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={FOLDER}");
    link_cpp_library_statically();
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // The modules of an earlier build may have been of files that are gone.
    fs::remove_dir_all(&out)?;
    let queries = out.join("ray_queries");
    fs::create_dir_all(&queries)?;

    let mut sources = BTreeMap::new();
    read_folder("", &mut sources)?;
    let source = |name: &str| (sources.get(name).cloned()).ok_or(format!("there is no {name}"));
    let mut table = String::new();
    for module in sources
        .iter()
        .flat_map(|(file, text)| glsl::Module::all_of(file, text))
    {
        let name = module.name();
        // Modules with ray queries are kept apart, because MoltenVK has none and never translates them.
        let folder = if name.contains("QUERY") {
            &queries
        } else {
            &out
        };
        let path = folder.join(name.replace('/', "-") + ".spv");
        match module.compile(&source, true) {
            Ok(spirv) => fs::write(&path, spirv)?,
            Err(log) => {
                (log.lines()).for_each(|line| println!("cargo::error={FOLDER}/{line}"));
                return Ok(());
            }
        }
        table += &format!("({name:?}, include_bytes!({path:?})),\n");
    }
    // `src/gpu/spirv/module.rs` includes the first of these, and `src/live_shaders.rs` the second.
    fs::write(out.join("shader_modules.rs"), format!("&[{table}]"))?;
    let sources = Vec::from_iter(&sources);
    Ok(fs::write(
        out.join("shader_sources.rs"),
        format!("&{sources:?}"),
    )?)
}

/// Adds the text of each shader in and below a folder, under its path within `shaders/`.
fn read_folder(prefix: &str, sources: &mut BTreeMap<String, String>) -> io::Result<()> {
    for entry in fs::read_dir(format!("{FOLDER}/{prefix}"))? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        match name.rsplit('.').next() {
            _ if entry.path().is_dir() => read_folder(&(name + "/"), sources)?,
            Some("glsl" | "vert" | "frag" | "comp") => {
                sources.insert(name, fs::read_to_string(entry.path())?);
            }
            _ => {}
        }
    }
    Ok(())
}

/// The program links shaderc, which is C++, for `--shaders`. If that made it load the system's
/// libstdc++, a Vulkan driver or layer that comes with a newer one could no longer be loaded.
fn link_cpp_library_statically() {
    let [host, target] = ["HOST", "TARGET"].map(|name| env::var(name).unwrap_or_default());
    if env::var_os("CARGO_FEATURE_CLI").is_none()
        || host != target
        || !target.ends_with("linux-gnu")
    {
        return;
    }
    // The compiler prints a whole path only if the archive is installed.
    let found = std::process::Command::new("cc")
        .arg("-print-file-name=libstdc++.a")
        .output();
    if found.is_ok_and(|found| found.stdout.starts_with(b"/")) {
        println!("cargo::rustc-link-lib=static:-bundle=stdc++");
        // Its symbols stay hidden, so that a driver's own libstdc++ does not bind to them.
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,libstdc++.a");
    }
}

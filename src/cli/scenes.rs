//! `farol scenes`: lists the built-in scenes, or writes one out to edit.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::output;
use crate::Result;
use crate::error::Printable;
use crate::import::builtin::{self, BENCHMARKS, Builtin, GALLERY};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The scene to write out, with the files that it needs [default: list them all]
    name: Option<String>,
    /// The file or folder to write to, or - to print the scene [default: NAME.toml]
    #[arg(short, long, value_name = "PATH", requires = "name", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,
    /// Replace files that are already there
    #[arg(long, requires = "name")]
    force: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let Some(name) = &args.name else {
        return output::print(listing());
    };
    let scene = builtin::scene(name.strip_suffix(".toml").unwrap_or(name))?;
    let file_name = PathBuf::from(format!("{}.toml", scene.name));
    let path = match &args.output {
        Some(path) if path == Path::new("-") => return output::print(scene.standalone_text()),
        Some(path) if super::args::names_a_folder(path) => path.join(file_name),
        Some(path) => path.clone(),
        None => file_name,
    };
    write_out(scene, &path, args.force)
}

fn listing() -> String {
    let row = |scene: &Builtin| format!("  {:<18} {}\n", scene.name, scene.summary());
    let [gallery, benchmarks] =
        [GALLERY, BENCHMARKS].map(|scenes| scenes.iter().map(row).collect::<String>());
    format!(
        "Gallery\n{gallery}\nBenchmarks\n{benchmarks}\n\
         `farol NAME` opens one, and `farol scenes NAME` writes it out to edit."
    )
}

/// Writes the scene and its meshes.
fn write_out(scene: &Builtin, path: &Path, force: bool) -> Result<()> {
    let meshes = scene
        .meshes()
        .map(|mesh| (path.with_file_name(mesh.name), mesh.text));
    let files: Vec<_> = meshes.chain([(path.to_owned(), scene.text)]).collect();
    output::write_files(&files, force)?;
    for (path, _) in &files {
        output::print(format!("Wrote {}", Printable(&path.to_string_lossy())))?;
    }
    Ok(())
}

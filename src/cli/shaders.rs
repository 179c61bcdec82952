//! `farol shaders`: writes out the GLSL sources, to edit and use with `--shaders`.

use std::path::PathBuf;

use clap::ValueHint;

use super::output;
use crate::error::Printable;
use crate::{Result, live_shaders};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to write to
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Replace files that you have edited
    #[arg(long)]
    force: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let files = live_shaders::sources().map(|(name, text)| (args.folder.join(name), text));
    let files: Vec<_> = files.collect();
    output::write_files(&files, args.force)?;
    let folder = Printable(&args.folder.to_string_lossy()).to_string();
    output::print(format!(
        "Wrote {} files to {folder}. Run `farol --shaders {folder}`, and edit equation.glsl there.",
        files.len()
    ))
}

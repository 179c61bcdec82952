//! The `view` command of a build without the `viewer` feature.

use super::args::{DrawArgs, SceneArgs};
use crate::{Error, ErrorKind, Result};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

pub(super) fn run(_: &Args) -> Result<()> {
    let problem = "this farol was built without its viewer";
    Err(Error::new(ErrorKind::Unavailable, problem)
        .with_remedy("Use `farol render`, or build it again with the `viewer` feature."))
}

//! `farol completions`: the script that teaches a shell farol's commands and flags.

use super::output;
use crate::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub(super) fn run(args: &Args, mut program: clap::Command) -> Result<()> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "farol", &mut script);
    output::print(String::from_utf8_lossy(&script))
}

//! The command line. Each command is a module with its `Args` and its `run`.
//!
//! Results go to standard output, and all else to standard error. A failure exits with 1, and
//! wrong usage with 2. Only `diff` has a rule of its own.

mod args;
mod bench;
mod completions;
mod devices;
mod diff;
mod exr;
mod info;
mod output;
mod probe;
mod render;
mod scenes;
mod shaders;
#[cfg_attr(not(feature = "viewer"), path = "no_viewer.rs")]
mod view;

use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Printable;
use crate::import::builtin::{BENCHMARKS, GALLERY};
use crate::spelling::{most_similar, quoted, suggest};
use crate::{Result, gpu};

const EXAMPLES: &str = "\
Examples:
  farol                                 Open the showcase
  farol model.glb --lights 10000        Light a model with 10,000 moving lights
  farol render scene.toml -o out.png    Draw one picture, with no display
  farol bench plaza-100k                Time a built-in scene";

/// An exact and fast Vulkan renderer for the classic Phong lighting model. With no command, it
/// opens FILE in the viewer.
#[derive(Parser)]
#[command(name = "farol", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    view: view::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Open a scene or a model in a window
    View(view::Args),
    /// Draw a picture, or an animation's frames, with no display
    Render(render::Args),
    /// Time frames
    Bench(bench::Args),
    /// Work out one pixel on the CPU, term by term
    Probe(probe::Args),
    /// Compare two pictures
    Diff(diff::Args),
    /// List the built-in scenes, or write one out to edit
    Scenes(scenes::Args),
    /// Write out the shaders' sources, to edit and use with --shaders
    Shaders(shaders::Args),
    /// Describe a scene or a model: its triangles, bounds, lights, materials and textures
    Info(info::Args),
    /// List the Vulkan devices, and why any cannot be used
    Devices(devices::Args),
    /// Print a shell's completions
    Completions(completions::Args),
}

impl Command {
    fn run(&self) -> Result<ExitCode> {
        let outcome = match self {
            Self::Diff(args) => return Ok(diff::run(args)),
            Self::View(args) => view::run(args),
            Self::Render(args) => render::run(args),
            Self::Bench(args) => bench::run(args),
            Self::Probe(args) => probe::run(args),
            Self::Scenes(args) => scenes::run(args),
            Self::Shaders(args) => shaders::run(args),
            Self::Info(args) => info::run(args),
            Self::Devices(args) => devices::run(args),
            Self::Completions(args) => completions::run(args, Cli::command()),
        };
        outcome.map(|()| ExitCode::SUCCESS)
    }
}

/// The usage error for a first argument that is a word, but names no command, file or built-in scene.
/// Clap would take it for FILE.
fn mistyped_command() -> Option<clap::Error> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let cli = Cli::command();
    let is_word = word.starts_with(char::is_alphabetic) && !word.contains(['.', '/', '\\', ':']);
    if !is_word
        || word == "help"
        || cli.find_subcommand(&word).is_some()
        || Path::new(&word).exists()
    {
        return None;
    }
    let commands: Vec<_> = cli.get_subcommands().map(clap::Command::get_name).collect();
    let scenes = GALLERY.iter().chain(BENCHMARKS).map(|scene| scene.name);
    let all: Vec<_> = commands.iter().copied().chain(scenes).collect();
    // The loader opens a built-in scene, or says which was meant.
    if most_similar(&word, &all).is_some_and(|meant| !commands.contains(&meant)) {
        return None;
    }
    let message = format!(
        "there is no such command as {}, and no file or built-in scene has that name\n  {}",
        Printable(&quoted(&word)),
        suggest(&word, "commands", commands)
    );
    Some(Cli::command().error(ErrorKind::InvalidSubcommand, message))
}

/// Runs the command that the program's arguments name.
pub fn main() -> ExitCode {
    if let Some(error) = mistyped_command() {
        error.exit();
    }
    let cli = Cli::parse();
    crate::import::panics::silence_caught();
    gpu::heap::keep_freed_memory();
    let outcome = cli.command.unwrap_or(Command::View(cli.view)).run();
    // Every device has been destroyed by now, so the validation layer has reported any leaked
    // objects.
    let mut status = outcome.as_ref().map_or(ExitCode::FAILURE, |&status| status);
    for error in [outcome.map(drop), gpu::check_teardown()]
        .into_iter()
        .filter_map(Result::err)
    {
        output::tell("error", error);
        status = ExitCode::FAILURE;
    }
    status
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_arguments_clash() {
        super::Cli::command().debug_assert();
    }
}

//! Puts farol through other compilers and drivers than lavapipe, on a machine with no graphics card.
//!
//! `scripts/check-drivers.sh` installs what these tests need, and runs them.

#![cfg(target_os = "linux")]

#[path = "../common/pictures.rs"]
#[allow(dead_code, reason = "each test program uses a part")]
mod pictures;
#[path = "../common/program.rs"]
mod program;
#[path = "../common/shim.rs"]
mod shim;

mod metal;
mod radv;
mod swiftshader;

use std::process::Command;

/// Leaves `command` one Vulkan driver: the one whose manifest the environment's `variable` names.
fn use_driver<'a>(command: &'a mut Command, variable: &str) -> &'a mut Command {
    let manifest = std::env::var_os(variable)
        .unwrap_or_else(|| panic!("{variable} is not set: run scripts/check-drivers.sh"));
    // The second name is the newer one, and it wins where both are set.
    command
        .env("VK_ICD_FILENAMES", &manifest)
        .env("VK_DRIVER_FILES", &manifest)
}

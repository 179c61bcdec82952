//! Makes a program's Vulkan calls fail, and counts its Vulkan objects, with no hook in the program.
//!
//! The program is given `fault_shim.rs` in place of the Vulkan loader. No real memory runs out.

#![allow(dead_code, reason = "each test program uses a part")]

#[path = "shim.rs"]
mod shim;

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use shim::Shim;
use tempfile::TempDir;

/// A `VkResult` to give.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    HostMemory = -1,
    DeviceMemory = -2,
    /// The device stays lost until the program makes another.
    DeviceLost = -4,
    SurfaceLost = -1_000_000_000,
}

/// Watches one run of a program.
pub struct Faults {
    folder: TempDir,
}

impl Faults {
    pub fn new() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
        }
    }

    /// Makes `command` load the shim.
    pub fn apply<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        static SHIM: LazyLock<Shim> = LazyLock::new(|| Shim::build("tests/common/fault_shim.rs"));
        SHIM.apply(command).env("FAULTS_FOLDER", self.folder.path())
    }

    /// Fails the `nth` call from now, counted from 1, of that name or of any. The program may
    /// already be running.
    pub fn fail(&self, call: Option<&str>, nth: usize, fault: Fault) {
        let draft = self.folder.path().join("draft");
        fs::write(
            &draft,
            format!("{} {nth} {}", call.unwrap_or("*"), fault as i32),
        )
        .unwrap();
        fs::rename(draft, self.folder.path().join("order")).unwrap();
    }

    /// Each call so far that could have failed.
    pub fn calls(&self) -> Vec<String> {
        self.logged("call ")
    }

    /// The calls that were made to fail.
    pub fn failed(&self) -> Vec<String> {
        self.logged("failed ")
    }

    /// How many objects of each kind have been made and not destroyed.
    pub fn live_objects(&self) -> BTreeMap<String, isize> {
        let mut counts = BTreeMap::new();
        for line in self.log().lines() {
            let (kind, change) = match line.split_once(' ') {
                Some(("made", kind)) => (kind, 1),
                Some(("destroyed", kind)) => (kind, -1),
                _ => continue,
            };
            *counts.entry(kind.to_owned()).or_default() += change;
        }
        counts.retain(|_, count| *count != 0);
        counts
    }

    fn logged(&self, prefix: &str) -> Vec<String> {
        let log = self.log();
        let names = log.lines().filter_map(|line| line.strip_prefix(prefix));
        names.map(str::to_owned).collect()
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }
}

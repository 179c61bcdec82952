//! Makes a program's Vulkan calls fail, and counts its Vulkan objects, with no hook in the program.
//!
//! The program is given `fault_shim.rs` in place of the Vulkan loader. No real memory runs out.

#![allow(dead_code, reason = "each test program uses a part")]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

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
        let others = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
        let others = std::env::split_paths(&others).filter(|path| path.is_absolute());
        let path = std::env::join_paths([SHIM_FOLDER.clone()].into_iter().chain(others));
        command
            .env("LD_LIBRARY_PATH", path.unwrap())
            .env("FAULTS_LOADER", &*REAL_LOADER)
            .env("FAULTS_FOLDER", self.folder.path())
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

static SHIM_FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fault-shim");
    fs::create_dir_all(&folder).unwrap();
    // Built aside and renamed, because another test program may be using the last one.
    let scratch = TempDir::new_in(&folder).unwrap();
    let built = scratch.path().join("libvulkan.so.1");
    let status = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args([
            "--edition=2024",
            "--crate-type=cdylib",
            "-Cstrip=debuginfo",
            // Once unloaded, it would lose its name to the real loader.
            "-Clink-arg=-Wl,-z,nodelete",
            "-o",
        ])
        .arg(&built)
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/common/fault_shim.rs"))
        .status();
    assert!(status.unwrap().success(), "the shim does not compile");
    fs::rename(built, folder.join("libvulkan.so.1")).unwrap();
    folder
});

/// Wherever the system finds it.
static REAL_LOADER: LazyLock<String> = LazyLock::new(|| {
    // SAFETY: the library is the system's Vulkan loader.
    let _loaded = unsafe { ash::Entry::load() }.expect("the tests need a Vulkan loader");
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let line = maps
        .lines()
        .find(|line| line.contains("/libvulkan.so"))
        .unwrap();
    line[line.find('/').unwrap()..].to_owned()
});

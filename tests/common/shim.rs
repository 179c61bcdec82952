//! Builds a shim, and gives it to a program in place of the Vulkan loader.
//!
//! A shim is one Rust file that changes some of Vulkan's functions: see `shim_loader.rs`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use tempfile::TempDir;

const LOADER_NAME: &str = "libvulkan.so.1";

pub struct Shim {
    folder: PathBuf,
}

impl Shim {
    /// Compiles `source`, a path from the root of the checkout.
    pub fn build(source: &str) -> Self {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(source.file_stem().unwrap());
        fs::create_dir_all(&folder).unwrap();
        // Built aside and renamed, because another test program may be using the last one.
        let scratch = TempDir::new_in(&folder).unwrap();
        let built = scratch.path().join(LOADER_NAME);
        let status = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args([
                "--edition=2024",
                "--crate-type=cdylib",
                "-Cstrip=debuginfo",
                // Once unloaded, it would lose its name to the real loader.
                "-Clink-arg=-Wl,-z,nodelete",
                "-o",
            ])
            .args([&built, &source])
            .status();
        assert!(status.unwrap().success(), "the shim does not compile");
        fs::rename(built, folder.join(LOADER_NAME)).unwrap();
        Self { folder }
    }

    /// Makes `command` load the shim.
    pub fn apply<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let others = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
        let others = env::split_paths(&others).filter(|path| path.is_absolute());
        let path = env::join_paths([self.folder.clone()].into_iter().chain(others));
        command
            .env("LD_LIBRARY_PATH", path.unwrap())
            .env("SHIM_REAL_LOADER", &*REAL_LOADER)
    }
}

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

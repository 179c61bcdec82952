//! RADV, AMD's Linux driver, compiles the pipelines of the built-in scenes.
//!
//! Given the name of a chip, RADV opens a null device, which has the real compiler and no card
//! behind it. The pictures are empty, so this shows only that the compiler survives each shader.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use crate::program::{Folder, Outcome};
use crate::shim::Shim;

/// Draws with one sample and with four, and returns what RADV reported about the shaders.
fn compile(arguments: &str) -> String {
    static SHIM: LazyLock<Shim> =
        LazyLock::new(|| Shim::build("tests/drivers/null_device_shim.rs"));
    let reports = [1, 4].map(|samples| {
        let arguments = format!("render {arguments} --size 64x36 --msaa {samples}");
        let folder = Folder::new();
        let mut command = folder.command(&arguments);
        crate::use_driver(SHIM.apply(&mut command), "FAROL_RADV")
            .env("RADV_FORCE_FAMILY", "navi21")
            // No shader may come from a cache, and RADV is to report each one that it compiles.
            .env("RADV_DEBUG", "nocache,shaderstats");
        let outcome = Outcome::of(&mut command);
        assert_eq!(outcome.code, Some(0), "farol {arguments}: {outcome:?}");
        assert!(
            outcome.stderr.contains("Pixel Shader"),
            "farol {arguments} compiled no fragment shader: {outcome:?}"
        );
        outcome.stderr
    });
    reports.concat()
}

#[test]
fn every_scene_of_the_gallery_compiles() {
    let gallery = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes")).unwrap();
    let scenes: Vec<_> = (gallery.map(|entry| entry.unwrap().file_name()))
        .filter_map(|file| Some(file.to_str()?.strip_suffix(".toml")?.to_owned()))
        .collect();
    assert!(scenes.contains(&"showcase".to_owned()), "{scenes:?}");
    for scene in scenes {
        compile(&scene);
    }
}

#[test]
fn many_lights_with_shadows_compile_and_so_does_their_binning() {
    let report = compile("surfaces --lights 10000 --shadows");
    assert!(report.contains("Compute Shader"), "{report}");
}

#[test]
fn both_kinds_of_ray_compile() {
    let [queries, bvh] = ["queries", "bvh"].map(|rays| compile(&format!("showcase --rays {rays}")));
    assert!(queries != bvh);
}

#[test]
fn the_plain_versions_and_the_heat_map_compile() {
    for flags in ["--culling off", "--fallback", "--show light-count"] {
        compile(&format!("fireflies {flags}"));
    }
}

#[test]
fn the_path_tracer_spills_no_vector_registers() {
    let report = compile("cornell --rays bvh");
    let is_count = |line: &&str| line.starts_with("Spilled VGPRs");
    let counts = Vec::from_iter(report.lines().filter(is_count));
    assert!(report.contains("Compute Shader") && !counts.is_empty());
    assert!(counts.iter().all(|line| line.ends_with(": 0")), "{report}");
}

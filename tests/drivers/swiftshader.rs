//! Short scenes finish on SwiftShader, and look as they do on the system's driver.
//!
//! SwiftShader shares no code with Mesa. Like a GPU, and unlike lavapipe, it runs the loads and the
//! loops of helper invocations, and never cuts a loop short.

use std::path::Path;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use farol::scene::Image;

use crate::pictures::{brightness, conforms, read_png};
use crate::program::Folder;

/// Each scene takes some seconds, so one that takes this long will never end.
const HANG_LIMIT: Duration = Duration::from_secs(90);

/// Draws `scene`, a path from `tests/`, on the driver that `choose_driver` sets.
fn draw(scene: &str, flags: &str, choose_driver: impl Fn(&mut Command)) -> Image {
    let folder = Folder::new();
    let mut command = folder.command(&format!("render --size 64x64 -o out.png {flags}"));
    command.arg(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests")
            .join(scene),
    );
    choose_driver(&mut command);
    let (mut child, started) = (command.spawn().unwrap(), Instant::now());
    while child.try_wait().unwrap().is_none() && started.elapsed() < HANG_LIMIT {
        sleep(Duration::from_millis(20));
    }
    let hangs = child.try_wait().unwrap().is_none();
    child.kill().unwrap();
    let status = child.wait().unwrap();
    assert!(!hangs, "{scene} {flags} hangs");
    assert!(status.success(), "{scene} {flags}: {status}");
    read_png(&folder.path("out.png"))
}

fn check(scene: &str, flags: &str, runs: usize) {
    let expected = draw(scene, flags, |_| {});
    assert!(brightness(&expected) > 1.0, "{scene} is black");
    for _ in 0..runs {
        let picture = draw(scene, flags, |command| {
            crate::use_driver(command, "FAROL_SWIFTSHADER");
        });
        conforms(&picture, &expected, 1.5).unwrap_or_else(|why| panic!("{scene} {flags}: {why}"));
    }
}

/// What a stray load finds differs from run to run, so one run proves little.
#[test]
fn a_pane_of_glass_never_hangs() {
    check("drivers/pane.toml", "--msaa 4", 6);
    check("drivers/pane.toml", "--msaa 1", 3);
}

#[test]
fn blending_textures_shadows_and_many_lights_match() {
    for name in ["blending", "normal-map", "shadow-point", "many-1000"] {
        check(&format!("conformance/{name}.toml"), "--msaa 1", 1);
    }
}

#[test]
fn the_techniques_for_a_gpu_match() {
    let flags = "--msaa 1 --tuning gpu --binning device";
    for name in ["blending", "many-1000"] {
        check(&format!("conformance/{name}.toml"), flags, 1);
    }
}

/// Both drivers follow the same paths, so even their noise is the same.
#[test]
fn traced_pictures_match() {
    for name in ["bounce-from-a-texture", "glass-bends-the-room"] {
        check(&format!("data/global/{name}/scene.toml"), "--spp 2", 1);
    }
}

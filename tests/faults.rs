//! Makes each Vulkan call of start-up and a frame fail in turn.

#![cfg(all(feature = "cli", target_os = "linux"))]

#[path = "common/faults.rs"]
mod faults;
#[path = "common/program.rs"]
mod program;

use faults::{Fault, Faults};
use program::{FLOOR, Folder, Outcome};

/// With a texture and a shadow, so that every kind of object is made.
const ADDITIONS: &str = r#"
[materials.tiles]
diffuse_map = "tiles.png"

[[objects]]
shape = "cube"
material = "tiles"

[[lights]]
type = "directional"
direction = [-1, -2, 0]
shadows = true
"#;

/// farol does without these, or gpu-allocator tries other memory.
const SURVIVABLE: [&str; 6] = [
    "vkSetDebugUtilsObjectNameEXT",
    "vkCreatePipelineCache",
    "vkGetPipelineCacheData",
    "vkAllocateMemory",
    "vkMapMemory",
    "vkQueueWaitIdle",
];

fn draw(folder: &Folder, faults: &Faults, flags: &str) -> Outcome {
    folder.write("farol.png", "earlier");
    let mut command = folder.command(&format!("render scene.toml --size 16x16 {flags}"));
    Outcome::of(faults.apply(&mut command))
}

/// Fails the calls that `chosen` picks, one in each run.
fn fail_in_turn(fault: Fault, message: &str, flags: &str, chosen: fn(&[String], usize) -> bool) {
    let folder = Folder::new();
    folder.write("scene.toml", format!("{FLOOR}{ADDITIONS}"));
    image::RgbImage::from_pixel(4, 4, [9, 99, 199].into())
        .save(folder.path("tiles.png"))
        .unwrap();
    let clean = Faults::new();
    draw(&folder, &clean, flags).succeeded();
    let (calls, expected) = (clean.calls(), folder.picture("farol.png"));
    for needed in ["vkCreateInstance", "vkAllocateMemory", "vkQueueSubmit2"] {
        assert!(
            calls.iter().any(|call| call == needed),
            "the shim saw no {needed}"
        );
    }

    for index in (0..calls.len()).filter(|&index| chosen(&calls, index)) {
        let faults = Faults::new();
        faults.fail(None, index + 1, fault);
        let outcome = draw(&folder, &faults, flags);
        let context = format!("call {}, {:?}: {outcome:?}", index + 1, faults.failed());
        let [call] = &faults.failed()[..] else {
            panic!("{context}")
        };
        assert_eq!(faults.live_objects(), [].into(), "leaked at {context}");
        if outcome.code == Some(0) {
            assert!(
                SURVIVABLE.contains(&call.as_str()),
                "unnoticed at {context}"
            );
            assert!(
                folder.picture("farol.png") == expected,
                "wrong picture at {context}"
            );
        } else {
            assert_eq!(outcome.code, Some(1), "{context}");
            assert!(
                outcome.stderr.starts_with(&format!("error: {message}")),
                "{context}"
            );
            assert_eq!(
                outcome.stderr.lines().count(),
                2,
                "not a problem and a remedy: {context}"
            );
            assert_eq!(folder.text("farol.png"), "earlier", "{context}");
        }
    }
}

#[test]
fn running_out_of_memory_at_any_call_is_a_clean_error() {
    fail_in_turn(Fault::DeviceMemory, "out of memory", "", |_, _| true);
}

#[test]
fn losing_the_device_at_any_call_is_a_clean_error() {
    fail_in_turn(Fault::DeviceLost, "the device was lost", "", |_, _| true);
}

/// The layer is slow to start, so it sees each kind of call fail once: at its last use, when the
/// most is left to undo.
#[test]
fn cleaning_up_after_a_failure_is_valid_vulkan() {
    fail_in_turn(
        Fault::HostMemory,
        "out of memory",
        "--validate",
        |calls, index| !calls[index + 1..].contains(&calls[index]),
    );
}

//! Faults of the device, RenderDoc, and a long run.

use std::fs;

use farol::Scene;

use crate::driver::Viewer;
use crate::faults::{Fault, Faults};
use crate::program::{FLOOR, Outcome};
use crate::{Screen, room, wait_for_hue};

#[test]
fn a_lost_device_or_surface_is_made_again_and_no_edit_is_lost() {
    let (screen, folder, faults) = (Screen::x11(), room(), Faults::new());
    let mut command = Viewer::command(&screen, &folder, "room.toml --size 200x200");
    let mut viewer = Viewer::spawn(&screen, &folder, faults.apply(&mut command));
    viewer.keys("n");
    let losses = [
        ("vkQueueSubmit2", Fault::DeviceLost),
        ("vkQueuePresentKHR", Fault::SurfaceLost),
        ("vkAcquireNextImageKHR", Fault::SurfaceLost),
        ("vkWaitForFences", Fault::DeviceLost),
    ];
    for (call, fault) in losses {
        let before = viewer.settled("the edit", |state| state.lights == 2);
        faults.fail(Some(call), 1, fault);
        viewer.drag(1, [20, 100], [6, 0]);
        viewer.settled(call, |state| {
            state.devices > before.devices && state.pictures > before.pictures
        });
        wait_for_hue(&screen, before.picture, 0);
    }

    viewer.until("a smaller picture after the second lost device", |state| {
        state.shows("1/2 resolution")
    });

    // This one ends the program, which first saves the edits under a new name.
    faults.fail(Some("vkQueueSubmit2"), 1, Fault::DeviceMemory);
    viewer.keys("3");
    let (code, log) = viewer.ended();
    assert!(
        code == Some(1) && log.contains("out of memory") && log.contains("room-2.toml"),
        "{log}"
    );
    assert!(!log.contains("validation"), "{log}");
    assert_eq!(
        Scene::load(folder.path("room-2.toml"))
            .unwrap()
            .lights
            .len(),
        2
    );
    assert_eq!(faults.live_objects(), Default::default());
}

/// Fails each of the calls that `chosen` picks from a short run, in a run of its own.
fn fail_calls(chosen: impl Fn(usize, &[String]) -> bool) {
    let (screen, folder) = (Screen::x11(), room());
    let run = |faults: &Faults| {
        let mut command = folder.command("room.toml --size 64x48 --msaa 1 --frames 2");
        Outcome::of(faults.apply(command.envs(screen.environment.clone())))
    };
    let clean = Faults::new();
    run(&clean).succeeded();
    let calls = clean.calls();
    for nth in (0..calls.len()).filter(|&i| chosen(i, &calls)) {
        let faults = Faults::new();
        let fault = [Fault::DeviceMemory, Fault::DeviceLost][nth % 2];
        faults.fail(None, nth + 1, fault);
        let outcome = run(&faults);
        let context = format!("{fault:?} at {:?}: {outcome:?}", faults.failed());
        let is_clear = outcome.code == Some(1) && outcome.stderr.starts_with("error: ");
        assert!(outcome.code == Some(0) || is_clear, "{context}");
        assert_eq!(faults.live_objects(), Default::default(), "{context}");
    }
}

#[test]
fn a_failure_of_each_kind_of_call_is_survived_or_explained_and_leaks_nothing() {
    let is_windows = |name: &str| name.ends_with("KHR");
    fail_calls(|i, calls| match is_windows(&calls[i]) {
        true => !calls[..i].contains(&calls[i]),
        false => !calls[i + 1..].contains(&calls[i]),
    });
}

#[test]
#[ignore = "takes minutes"]
fn a_failure_of_every_call_is_survived_or_explained_and_leaks_nothing() {
    fail_calls(|_, _| true);
}

#[test]
fn a_key_captures_a_whole_frame_with_its_interface() {
    let (screen, folder) = (Screen::x11(), room());
    let mut command = folder.command("room.toml --size 200x200 --msaa 1 --capture frame.rdc");
    let mut viewer = Viewer::spawn(&screen, &folder, command.envs(screen.environment.clone()));
    viewer.keys("F9");
    viewer.until("the capture", |state| state.shows("Captured frame.rdc"));
    viewer.close();

    let mut replay = std::process::Command::new("/usr/bin/python3");
    replay.arg(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/capture/replay.py"
    ));
    let found = Outcome::of(replay.arg(folder.path("frame.rdc"))).json();
    let draws: Vec<Vec<String>> = serde_json::from_value(found["draws"].clone()).unwrap();
    assert!(draws.iter().all(|labels| !labels.is_empty()), "{draws:?}");
    assert_ne!(draws.first().unwrap()[0], "interface");
    assert_eq!(draws.last().unwrap()[0], "interface");
}

#[test]
#[ignore = "a soak of some minutes"]
fn five_thousand_frames_and_a_hundred_reloads_leave_no_more_than_they_found() {
    let (screen, folder, faults) = (Screen::x11(), room(), Faults::new());
    // The validation layer keeps memory of its own for every object that it has seen.
    let mut command = folder.command("floor.toml --size 720x160 --msaa 1");
    let mut viewer = Viewer::spawn(
        &screen,
        &folder,
        faults.apply(command.envs(screen.environment.clone())),
    );
    let mut run = |reloads: std::ops::Range<u32>| {
        for i in reloads {
            let before = viewer.order("report");
            folder.write("floor.toml", format!("{FLOOR}seed = {i}\n"));
            viewer.until("the reload", |state| {
                state.loads > before.loads && state.pictures >= before.pictures + 50
            });
        }
        viewer.keys("space");
        viewer.settled("the pause", |_| true);
        let status = fs::read_to_string(format!("/proc/{}/status", viewer.process.id())).unwrap();
        let resident = status
            .lines()
            .find_map(|line| line.strip_prefix("VmRSS:"))
            .unwrap();
        let kilobytes: u32 = resident.trim().trim_end_matches(" kB").parse().unwrap();
        let objects = faults.live_objects();
        viewer.keys("space");
        (objects, kilobytes)
    };
    let (before, after) = (run(0..10), run(10..110));
    println!("before: {before:?}\nafter: {after:?}");
    assert_eq!(after.0, before.0);
    assert!(after.1 < before.1 + before.1 / 20);
    viewer.close();
    assert_eq!(faults.live_objects(), Default::default());
}

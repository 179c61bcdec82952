//! The command line: `render`, `devices`, `completions`, and what all commands share.

use std::fs;

use crate::program::{FLOOR, Folder, Outcome};

const RENDER: &str = "render floor.toml --size 48x32";

#[test]
fn render_draws_the_showcase_anywhere_and_says_where() {
    let folder = Folder::new();
    let outcome = folder.run("render --size 65x37 --validate").succeeded();
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("farol.png\n", ""));
    let picture = folder.picture("farol.png");
    assert_eq!(picture.dimensions(), (65, 37));
    let colors: std::collections::HashSet<_> = picture.pixels().collect();
    assert!(colors.len() > 500, "only {} colours", colors.len());
}

#[test]
fn each_flag_reaches_the_picture() {
    let folder = Folder::new();
    let draw = |flags: &str| {
        folder
            .run(&format!("{RENDER} -o a.png --validate {flags}"))
            .succeeded();
        folder.picture("a.png")
    };
    let plain = draw("");
    assert!(plain == draw("--msaa 4 --time 0 --show all"));
    for flags in ["--time -0.1", "--msaa 1", "--show Normals", "--lights 30"] {
        assert!(plain != draw(flags), "{flags} changed nothing");
    }
    let red = draw("--set background=[1,0,0] --set camera.target=[0,20,0]");
    assert!(red.pixels().all(|pixel| pixel.0 == [255, 0, 0]));
}

#[test]
fn an_animation_is_the_pictures_at_its_times() {
    let folder = Folder::new();
    folder
        .run(&format!("{RENDER} -o a.png --frames 3 --fps 8 --time 1"))
        .succeeded();
    folder
        .run(&format!("{RENDER} -o still.png --time 1.25"))
        .succeeded();
    assert!(folder.picture("a-0002.png") == folder.picture("still.png"));
    assert!(folder.picture("a-0000.png") != folder.picture("a-0001.png"));
    assert!(!folder.path("a-0003.png").exists() && !folder.path("a.png").exists());

    fs::create_dir(folder.path("film")).unwrap();
    folder
        .run(&format!("{RENDER} -o film --frames 1 --time 1"))
        .succeeded();
    assert!(folder.picture("film/frame-0000.png") == folder.picture("a-0000.png"));
}

#[test]
fn wrong_usage_exits_with_2_and_says_what_to_write() {
    let folder = Folder::new();
    for (arguments, advice) in [
        ("render --size 0x10", "1280x720"),
        ("render --size 100", "1280x720"),
        ("render --size 16385x1", "16384"),
        ("render --time nan", "seconds"),
        ("render --msaa 2", "1, 4"),
        ("render --culling maybe", "on, off"),
        ("render --set fog", "KEY=VALUE"),
        ("render --lights 16000001", "16000000"),
        ("render --lights 1.5", "whole number"),
        ("render --fps 0 --frames 2", "29.97"),
        ("render --fps 10", "--frames"),
        ("render -o floor.toml", ".png"),
        ("bench --frames 0", "--frames"),
        ("bench --lights 10,many", "whole number"),
        ("completions", "SHELL"),
        ("rendr floor.toml", "Did you mean \"render\"?"),
        ("benchmark plaza-1k", "Did you mean \"bench\"?"),
        ("xyzzy a.png b.png", "no such command"),
        ("Devices", "Did you mean \"devices\"?"),
    ] {
        folder.run(arguments).failed(2, &[advice]);
    }
}

#[test]
fn a_failure_exits_with_1_and_leaves_files_whole() {
    let folder = Folder::new();
    folder.write("old.png", "earlier");
    for (arguments, words) in [
        ("render absent.toml -o old.png", "absent.toml"),
        ("render floor.toml -o old.png --set fog.densty=1", "density"),
        (
            "render floor.toml -o old.png --device abacus",
            "no device matches",
        ),
        ("render floor.toml -o old.png --device 99", "0 for "),
        ("render floor.toml -o absent/a.png", "folder exists"),
        ("bench floor.toml --csv .", "not a folder"),
        (
            "bench floor.toml --csv floor.toml",
            "will not be overwritten",
        ),
    ] {
        folder.run(arguments).failed(1, &[words]);
    }
    assert_eq!(folder.text("old.png"), "earlier");
    assert_eq!(folder.text("floor.toml"), FLOOR);
}

#[test]
fn a_missing_driver_or_layer_says_what_to_install() {
    let folder = Folder::new();
    for arguments in ["devices", RENDER] {
        let mut command = folder.command(arguments);
        command
            .env("VK_ICD_FILENAMES", "absent.json")
            .env("VK_DRIVER_FILES", "absent.json");
        Outcome::of(&mut command).failed(1, &["mesa-vulkan-drivers"]);
    }
    let mut command = folder.command("render floor.toml --validate");
    command.env("VK_LAYER_PATH", folder.path("absent"));
    Outcome::of(&mut command).failed(1, &["vulkan-validationlayers"]);
}

#[test]
fn a_broken_loader_says_what_to_install() {
    let folder = Folder::new();
    folder.write("libvulkan.so.1", "no library");
    let mut command = folder.command("devices");
    command.env("LD_LIBRARY_PATH", folder.path(""));
    Outcome::of(&mut command).failed(1, &["loader", "libvulkan1"]);
}

#[test]
fn a_listed_device_can_be_chosen_by_number_or_by_name() {
    let folder = Folder::new();
    let devices = folder.run("devices --json").json();
    let defaults: Vec<_> = (devices.as_array().unwrap().iter())
        .filter(|device| device["default"] == true)
        .collect();
    let [device] = defaults[..] else {
        panic!("{devices}")
    };
    let name = device["name"].as_str().unwrap();
    assert!(
        folder
            .run("devices")
            .stdout
            .contains(&format!("{name}  (default)"))
    );
    for choice in [device["number"].to_string(), name[1..].to_uppercase()] {
        let mut command = folder.command("bench floor.toml --size 8x8 --frames 1 --json --device");
        assert_eq!(Outcome::of(command.arg(choice)).json()["device"], name);
    }
}

#[test]
fn completions_know_the_commands_and_their_values() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new()
            .run(&format!("completions {shell}"))
            .succeeded()
            .stdout;
        for word in ["render", "pipelined", "light-count"] {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn a_closed_pipe_is_no_failure_but_a_full_disk_is() {
    let folder = Folder::new();
    for arguments in [
        "devices",
        "completions bash",
        "bench floor.toml --size 8x8 --json",
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        let outcome = Outcome::of(folder.command(arguments).stdout(closed)).succeeded();
        assert_eq!(outcome.stderr, "");
    }
    let full = fs::File::create("/dev/full").unwrap();
    Outcome::of(folder.command("devices").stdout(full)).failed(1, &["standard output"]);
}

#[test]
fn many_lights_without_a_range_get_one_hint() {
    let folder = Folder::new();
    folder.write("endless.toml", FLOOR.replace("range = 2", ""));
    let hints = |arguments: &str| {
        let outcome = folder.run(&format!("{arguments} --size 8x8")).succeeded();
        outcome
            .stderr
            .matches("--set lighting.merge_distant=true")
            .count()
    };
    let many = "endless.toml --set light_fields.0.count=1000";
    assert_eq!(hints(&format!("render {many} --frames 2")), 1);
    assert_eq!(hints(&format!("bench {many} --frames 1 --lights 1,2")), 1);
    assert_eq!(
        hints(&format!("render {many} --set lighting.merge_distant=true")),
        0
    );
    assert_eq!(hints("render endless.toml"), 0);
    assert_eq!(
        hints("render floor.toml --set light_fields.0.count=1000"),
        0
    );
}

#[test]
fn a_damaged_or_unwritable_pipeline_cache_is_ignored() {
    let folder = Folder::new();
    let draw = || {
        assert_eq!(
            folder
                .run(&format!("{RENDER} --validate"))
                .succeeded()
                .stderr,
            ""
        );
        folder.picture("farol.png")
    };
    let expected = draw();
    let mut files = fs::read_dir(folder.path("cache/farol")).unwrap();
    let cache = files.next().unwrap().unwrap().path();
    let whole = fs::read(&cache).unwrap();
    for damaged in [&whole[..3], &whole[..whole.len() - 1]] {
        fs::write(&cache, damaged).unwrap();
        assert!(draw() == expected);
        assert!(fs::read(&cache).unwrap() != damaged, "it was not replaced");
    }
    fs::remove_dir_all(folder.path("cache/farol")).unwrap();
    folder.write("cache/farol", "a file, where the folder belongs");
    assert!(draw() == expected);
}

//! `farol bench` as a paper needs it: sweeps, single frames, and choices that are held still.

use serde_json::{Value, json};

use crate::program::{Folder, Outcome};

const BENCH: &str = "bench floor.toml --size 64x48 --frames 3 --warmup 0";

/// One column of a CSV file.
fn column(folder: &Folder, file: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_path(folder.path(file)).unwrap();
    let index = (reader.headers().unwrap().iter()).position(|heading| heading == name);
    let index = index.unwrap_or_else(|| panic!("{file} has no {name}"));
    (reader.records().map(|row| row.unwrap()[index].to_owned())).collect()
}

fn each(reports: &Value, pointer: &str) -> Vec<f64> {
    let number = |report: &Value| report.pointer(pointer).unwrap().as_f64().unwrap();
    reports.as_array().unwrap().iter().map(number).collect()
}

#[test]
fn a_sweep_of_a_key_has_a_table_a_csv_a_plot_and_a_baseline() {
    let folder = Folder::new();
    let sweep = format!("{BENCH} --sweep light_fields.*.range");
    let outcome = folder.run(&format!("{sweep}=0.8,4 --json --csv a.csv --plot a.svg"));
    folder.write("old.json", &outcome.stdout);
    let reports = outcome.json();
    assert_eq!(
        reports[1]["sweep"],
        json!({ "key": "light_fields.*.range", "value": 4 })
    );
    assert_eq!(each(&reports, "/range"), [0.8, 4.0]);
    let reaching = each(&reports, "/lights_per_pixel/mean");
    assert!(reaching[1] > 10.0 * reaching[0], "{reaching:?}");
    assert_eq!(column(&folder, "a.csv", "sweep_value"), ["0.8", "4"]);
    assert!(folder.text("a.svg").contains("light_fields.*.range"));

    let outcome = folder.run(&format!("{sweep}=4.0,2 --baseline old.json --runs 1"));
    assert!(
        outcome
            .stderr
            .contains("no run with light_fields.*.range=2")
    );
    let before = format!("from {:.2} ms", each(&reports, "/frame_ms/median")[1]);
    let row = (outcome.stdout.lines()).find(|line| line.trim().starts_with("4.0 "));
    assert!(row.unwrap().contains(&before), "{outcome:?}");

    folder
        .run(&format!("{sweep}=1,-1"))
        .failed(1, &["--set light_fields.*.range=-1"]);
    folder
        .run(&format!("{sweep}=1,2 --lights 1,2"))
        .failed(1, &["two sweeps"]);
}

#[test]
fn no_result_replaces_an_input_of_any_step_or_another_result() {
    let folder = Folder::new();
    for name in ["a.csv", "b.csv"] {
        folder.write(name, "x,y,z\n0,1,0\n");
    }
    for (flags, words) in [
        ("--lights a.csv,b.csv --csv b.csv", "not be overwritten"),
        (
            "--lights a.csv --sweep light_fields.listed.file=a.csv,b.csv --frames-csv b.csv",
            "not be overwritten",
        ),
        ("--csv c.csv --frames-csv ./c.csv", "two results"),
    ] {
        folder.run(&format!("{BENCH} {flags}")).failed(1, &[words]);
    }
}

#[test]
fn the_range_of_scattered_lights_is_reported_and_can_be_held() {
    let folder = Folder::new();
    let sweep = format!("{BENCH} --lights 200,2000 --json --set light_fields.0.count=0");
    let outcome = folder.run(&sweep);
    assert!(outcome.stderr.contains("the range shrinks"));
    let ranges = each(&outcome.json(), "/range");
    assert!(ranges[0] > 2.0 * ranges[1], "{ranges:?}");

    let outcome = folder.run(&format!("{sweep} --set light_fields.scattered.range=2"));
    assert!(!outcome.stderr.contains("the range shrinks"));
    let reports = outcome.json();
    assert_eq!(each(&reports, "/range"), [2.0, 2.0]);
    let reaching = each(&reports, "/lights_per_pixel/mean");
    assert!(
        (7.0..14.0).contains(&(reaching[1] / reaching[0])),
        "{reaching:?}"
    );
}

#[test]
fn each_frame_of_a_flight_has_its_row() {
    let folder = Folder::new();
    let flight = "--set camera.keyframes=[{time=2,target=[0,0,0]},{time=3,target=[0,6,99]}]";
    let files = "--frames-csv frames.csv --plot frames.svg";
    let report = folder
        .run(&format!(
            "{BENCH} {flight} --time 1.5 --fps 1 {files} --json"
        ))
        .json();
    let column = |name| column(&folder, "frames.csv", name);
    assert_eq!(column("time"), ["1.5", "2.5", "3.5"]);
    let in_view = column("lights_in_view");
    assert_eq!([&in_view[0], &in_view[2]], ["20", "0"]);
    for (name, median) in [
        ("frame_ms", "/frame_ms/median"),
        ("stage_bin_lights_ms", "/stages_ms/bin lights"),
        ("pass_opaque_surfaces_ms", "/passes_ms/opaque surfaces"),
    ] {
        let mut times: Vec<f64> = column(name).iter().map(|ms| ms.parse().unwrap()).collect();
        times.sort_by(f64::total_cmp);
        assert_eq!(report.pointer(median).unwrap(), times[1], "{name}");
    }
    assert!(folder.text("frames.svg").contains("seconds"));
}

#[test]
fn tiles_and_the_prepass_can_be_pinned_and_change_no_picture() {
    let folder = Folder::new();
    let run = |flags: &str| folder.run(&format!("{BENCH} --validate --json --png b.png {flags}"));
    run("").succeeded();
    std::fs::rename(folder.path("b.png"), folder.path("a.png")).unwrap();
    for (flags, size, prepass) in [
        ("--tile-size 20 --depth-prepass on", 20, true),
        (
            "--tile-size 8 --depth-prepass off --binning device --tuning gpu",
            8,
            false,
        ),
        (
            "--tile-size 20 --depth-prepass off --binning device",
            32,
            false,
        ),
    ] {
        let outcome = run(flags);
        assert_eq!(outcome.stderr.contains("tiles of 32 pixels"), size == 32);
        let report = outcome.json();
        assert_eq!(report["tile_sizes"], json!([size]), "{flags}");
        assert_eq!(report["depth_prepass"], prepass, "{flags}");
        assert_eq!(report["passes_ms"].get("depth").is_some(), prepass);
        folder.run("diff a.png b.png --tolerance 1").succeeded();
    }
    run("--tile-size 10").failed(2, &["multiple of 4"]);
}

/// The commands are run as they are written, so they are as small as the manual can make them.
#[cfg(unix)]
#[test]
fn the_manuals_way_from_a_model_to_figures_works() {
    let folder = Folder::new();
    let manual = include_str!("../../docs/benchmark.md");
    let section = manual.split_once("## From a model to figures").unwrap().1;
    let section = section.split("\n## ").next().unwrap();
    let script: String = (section
        .split("```")
        .filter_map(|block| block.strip_prefix("sh")))
    .collect();
    folder.write(
        "model.obj",
        "v -4 0 4\nv 4 0 4\nv 4 0 -4\nv -4 0 -4\nv 0 2 0\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n",
    );
    let farol = folder.command("");
    let mut shell = std::process::Command::new("sh");
    let script = format!("farol() {{ \"$0\" \"$@\"; }}\n{script}");
    shell.arg("-ec").arg(script).arg(farol.get_program());
    shell
        .current_dir(folder.path(""))
        .env("XDG_CACHE_HOME", folder.path("cache"));
    let printed = Outcome::of(&mut shell).succeeded().stdout;

    assert_eq!(column(&folder, "lights.csv", "range"), ["0.5"; 3]);
    assert!(folder.text("lights.svg").contains("lights, of range 0.5"));
    let in_view = column(&folder, "flight.csv", "lights_in_view");
    assert!(in_view.len() == 21 && in_view.iter().any(|count| *count != in_view[0]));
    assert!(folder.text("flight.svg").contains("hall-flythrough"));
    let errors = column(&folder, "merging.csv", "error_mean");
    assert!(
        errors[0] == "0" && errors[1].parse::<f64>().unwrap() > 0.0,
        "{errors:?}"
    );
    assert!(printed.contains("psnr") && folder.path("error.png").is_file());
}

//! `farol bench`: what it draws and what it reports. No test here judges a speed.

use serde_json::{Value, json};

use crate::program::{FLOOR, Folder, Outcome};

const BENCH: &str = "bench floor.toml --size 48x32 --frames 4 --warmup 1";

fn number(report: &Value, pointer: &str) -> f64 {
    let number = report.pointer(pointer).and_then(Value::as_f64);
    number.unwrap_or_else(|| panic!("no number at {pointer} in {report}"))
}

#[test]
fn the_json_describes_the_run() {
    let report = Folder::new()
        .run(&format!("{BENCH} --json --validate"))
        .json();
    let expected = json!({
        "scene": "floor.toml", "lights": 20, "width": 48, "height": 32, "frames": 4, "warmup": 1,
        "msaa": 1, "culling": true, "pipelined": false, "instances": 1, "instances_in_view": 1,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&report[key], value, "{key}");
    }
    let times = ["min", "p25", "median", "p75", "p95", "max"];
    assert!(
        times
            .map(|key| number(&report, &format!("/frame_ms/{key}")))
            .is_sorted()
    );
    for pointer in [
        "/frame_ms/min",
        "/first_picture_ms",
        "/cpu_ms",
        "/uploaded_bytes",
        "/peak_memory_mb",
    ] {
        assert!(number(&report, pointer) > 0.0, "{pointer}");
    }
    assert!(number(&report, "/cpu_percent") <= 100.0);
    let lights = [
        "/lights_per_pixel/mean",
        "/lights_per_pixel/max",
        "/lights_in_view",
        "/lights",
    ];
    let lights = lights.map(|pointer| number(&report, pointer));
    assert!(lights[0] > 0.0 && lights.is_sorted(), "{lights:?}");
    for key in ["stages_ms", "passes_ms"] {
        assert!(!report[key].as_object().unwrap().is_empty(), "{key}");
    }
}

#[test]
fn the_table_has_each_stage_and_pass_of_the_json() {
    let folder = Folder::new();
    let report = folder.run(&format!("{BENCH} --json")).json();
    let table = folder.run(BENCH).succeeded().stdout;
    let parts = ["stages_ms", "passes_ms"].map(|key| report[key].as_object().unwrap());
    let device = ["device", "driver", "processor"].map(|key| report[key].as_str().unwrap());
    let names = parts
        .into_iter()
        .flat_map(|part| part.keys().map(String::as_str));
    for words in names
        .chain(device)
        .chain(["95th percentile", "Peak memory"])
    {
        assert!(table.contains(words), "no {words} in\n{table}");
    }
}

#[test]
fn the_saved_picture_is_the_last_timed_frame() {
    let folder = Folder::new();
    folder
        .run("render floor.toml --size 48x32 --msaa 1 --time 0.05 -o expected.png")
        .succeeded();
    for flags in ["", "--pipelined", "--verify"] {
        folder
            .run(&format!("{BENCH} --png last.png --validate {flags}"))
            .succeeded();
        assert!(
            folder.picture("last.png") == folder.picture("expected.png"),
            "{flags}"
        );
    }
}

#[test]
fn lights_that_the_caller_moves_give_the_same_picture() {
    let folder = Folder::new();
    let spots = "[[light_fields]]\ncount = 9\ntype = 'spot'\ndirection = [0, -2, 1]\ninner_cutoff = 9\n\
                 intensity = 0.3\nmin = [-3, 1, -3]\nmax = [3, 2, 3]\norbit = { radius = 2, speed = -900 }";
    folder.write("floor.toml", format!("{FLOOR}\n{spots}"));
    let [built_in, caller] = ["built-in", "caller"].map(|motion| {
        let flags = format!("--motion {motion} --png {motion}.png --json --validate");
        let report = folder.run(&format!("{BENCH} {flags}")).json();
        assert_eq!(report["motion"], motion);
        (report, folder.picture(&format!("{motion}.png")))
    });
    assert!((built_in.1.iter().zip(caller.1.iter())).all(|(a, b)| a.abs_diff(*b) <= 1));
    for key in ["lights", "lights_in_view"] {
        assert_eq!(built_in.0[key], caller.0[key]);
    }
    assert!(number(&caller.0, "/stages_ms/caller moves lights") > 0.0);
}

#[test]
fn a_sweep_gives_a_row_for_each_count_in_every_form() {
    let folder = Folder::new();
    let sweep = format!("{BENCH} --lights 100,0,10");
    let reports = folder
        .run(&format!("{sweep} --json --csv a.csv --plot a.svg"))
        .json();
    let (csv, svg) = (folder.text("a.csv"), folder.text("a.svg"));
    let rows: Vec<_> = csv.lines().collect();
    assert!(
        rows.len() == 4 && rows[0].starts_with("lights,median_ms,"),
        "{csv}"
    );
    for (index, added) in [100.0, 0.0, 10.0].into_iter().enumerate() {
        let lights = number(&reports[index], "/lights");
        assert_eq!(lights - number(&reports[1], "/lights"), added);
        let median = number(&reports[index], "/frame_ms/median");
        assert!(
            rows[index + 1].starts_with(&format!("{lights},{median},")),
            "{csv}"
        );
        let mut cells = rows[0].rsplit(',').zip(rows[index + 1].rsplit(','));
        let pass = cells.find(|cell| cell.0 == "pass_opaque_surfaces_ms");
        let expected = number(&reports[index], "/passes_ms/opaque surfaces");
        assert_eq!(pass.unwrap().1.parse(), Ok(expected));
    }

    let is_frame_line = |line: &&str| line.starts_with("<polyline") && line.contains("#0072B2");
    let line = svg.lines().find(is_frame_line).unwrap();
    let points = line.split("points=\"").nth(1).unwrap();
    let points = points.split('"').next().unwrap();
    let across = points
        .split_whitespace()
        .map(|point| point.split(',').next().unwrap().parse().unwrap());
    let across: Vec<f64> = across.collect();
    assert!(
        across.len() == 3 && across.is_sorted_by(|a, b| a < b),
        "{points}"
    );

    let table = folder
        .run(&format!("{sweep} --plot a.png"))
        .succeeded()
        .stdout;
    let rows = table.lines().skip_while(|line| !line.contains("median"));
    assert_eq!(rows.take_while(|line| !line.is_empty()).count(), 4);
    let pass = table.lines().find(|line| line.contains("opaque surfaces"));
    assert_eq!(pass.unwrap().matches('.').count(), 3, "{table}");
    let plot = folder.picture("a.png");
    assert!(plot.pixels().filter(|p| p.0 == [0x00, 0x72, 0xb2]).count() > 1000);
    (folder.run(&format!("{sweep} --plot a.pdf"))).failed(2, &[".svg or .png"]);
}

#[test]
fn a_scenes_name_stays_text() {
    let folder = Folder::new();
    let name = "=1,\"<b>&\u{1b}.toml";
    folder.write(name, FLOOR);
    let mut command = folder.command("bench --size 8x8 --frames 1 --csv a.csv --plot a.svg");
    let table = Outcome::of(command.arg(name)).succeeded().stdout;
    assert!(table.contains(r#"=1,"<b>&\u{1b}.toml"#), "{table}");
    assert!(
        folder
            .text("a.csv")
            .contains(r#","'=1,""<b>&\u{1b}.toml","#)
    );
    assert!(
        folder
            .text("a.svg")
            .contains(r#"=1,&quot;&lt;b&gt;&amp;\u{1b}.toml"#)
    );
}

#[test]
fn a_baseline_gives_the_change_and_warns_of_other_settings() {
    let folder = Folder::new();
    let mut old = folder.run(&format!("{BENCH} --json")).json();
    old["frame_ms"] = json!({"median": 1e18, "min": 1e18, "max": 1e18});
    // As a redirection in Windows PowerShell saves it.
    let text = format!("\u{feff}{old}");
    folder.write(
        "old.json",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );

    let report = folder
        .run(&format!("{BENCH} --baseline old.json --json"))
        .json();
    assert_eq!(report["baseline"]["exceeds_noise"], true);
    assert_eq!(report["run_medians_ms"].as_array().unwrap().len(), 5);
    assert!(number(&report, "/baseline/change_percent") < -99.0);

    let outcome = folder
        .run(&format!("{BENCH} --baseline old.json --msaa 4"))
        .succeeded();
    assert!(
        outcome.stdout.contains("faster, beyond the noise"),
        "{outcome:?}"
    );
    assert!(
        outcome
            .stderr
            .contains("msaa was 1 in the baseline, and is 4 now"),
        "{outcome:?}"
    );
}

#[test]
fn a_sweep_is_compared_by_number_of_lights() {
    let folder = Folder::new();
    let old = folder.run(&format!("{BENCH} --lights 5,10 --json")).json();
    folder.write("old.json", old.to_string());
    let outcome = folder.run(&format!("{BENCH} --lights 10,7 --baseline old.json --json"));
    assert!(outcome.stderr.contains("no run with"), "{outcome:?}");
    let new = outcome.json();
    assert_eq!(
        new[0]["baseline"]["median_ms"],
        old[1]["frame_ms"]["median"]
    );
    assert_eq!(new[1].get("baseline"), None);
}

#[test]
fn a_file_that_is_no_baseline_is_refused() {
    let folder = Folder::new();
    let zero = r#"{"lights": 1, "frame_ms": {"median": 0, "min": 0, "max": 0}}"#;
    for text in ["", "[]", "{}", "Frame, median", zero] {
        folder.write("old.json", text);
        folder
            .run(&format!("{BENCH} --baseline old.json"))
            .failed(1, &["old.json", "--json"]);
    }
}

#[test]
fn verify_reports_the_difference_between_the_merged_and_the_exact_picture() {
    let folder = Folder::new();
    let field = "intensity = 0.002\nattenuation = [1, 0, 1]";
    folder.write(
        "floor.toml",
        FLOOR
            .replace("range = 2", field)
            .replace("count = 20", "count = 4000"),
    );
    let run = |flags: &str| {
        folder
            .run(&format!("{BENCH} --verify --json {flags}"))
            .json()
    };
    run("--png exact.png");
    let report = run("--png merged.png --set lighting.merge_distant=true");

    let (exact, merged) = (folder.picture("exact.png"), folder.picture("merged.png"));
    let greatest = exact
        .iter()
        .zip(merged.iter())
        .map(|(a, b)| a.abs_diff(*b))
        .max();
    assert_eq!(number(&report, "/error/max"), f64::from(greatest.unwrap()));
    for lesser in ["/error/mean", "/error/p99_8"] {
        assert!(number(&report, lesser) <= number(&report, "/error/max"));
    }
}

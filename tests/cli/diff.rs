//! `farol diff`.

use image::{Rgb, RgbImage};
use serde_json::{Value, json};

use crate::program::Folder;

/// `b.png` is 10 levels redder than `a.png` in one of its eight pixels.
fn folder() -> Folder {
    let folder = Folder::new();
    let mut picture = RgbImage::from_pixel(4, 2, Rgb([188, 0, 255]));
    picture.save(folder.path("a.png")).unwrap();
    picture.put_pixel(3, 1, Rgb([198, 0, 255]));
    picture.save(folder.path("b.png")).unwrap();
    folder
}

fn write_exr(folder: &Folder, name: &str, color: (f32, f32, f32)) {
    exr::prelude::write_rgb_file(folder.path(name), 4, 2, |_, _| color).unwrap();
}

#[test]
fn it_prints_the_figures_and_exits_with_1_beyond_the_tolerance() {
    let folder = folder();
    let outcome = folder.run("diff a.png b.png --json -o heat.png");
    assert_eq!(outcome.code, Some(1));
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let rmse = (100.0_f64 / 24.0).sqrt();
    let expected = [
        ("mean", 10.0 / 24.0),
        ("max", 10.0),
        ("rmse", rmse),
        ("psnr", 20.0 * (255.0 / rmse).log10()),
        ("percent_beyond", 12.5),
    ];
    for (key, value) in expected {
        assert!(
            (report[key].as_f64().unwrap() - value).abs() < 1e-9,
            "{key}"
        );
    }
    let heat = folder.picture("heat.png");
    let is_hot = heat.pixels().map(|pixel| pixel.0 != [0; 3]);
    assert!(is_hot.eq((0..8).map(|index| index == 7)));

    for (flags, code) in [
        ("--tolerance 9.9", 1),
        ("--tolerance 10", 0),
        ("--allow 12", 1),
        ("--allow 12.5", 0),
    ] {
        let outcome = folder.run(&format!("diff a.png b.png {flags}"));
        assert_eq!(outcome.code, Some(code), "{flags}");
        assert!(outcome.stdout.contains("rmse       2.041"), "{outcome:?}");
    }
    let same = folder.run("diff a.png a.png --json").json();
    assert_eq!([&same["max"], &same["psnr"]], [&json!(0.0), &Value::Null]);
}

#[test]
fn floats_are_compared_as_they_are_but_are_encoded_to_meet_a_png() {
    let folder = folder();
    write_exr(&folder, "a.exr", (0.5, -1.0, 4.0));
    write_exr(&folder, "b.exr", (0.5, -1.0, 6.0));
    assert_eq!(folder.run("diff a.exr a.png --json").json()["max"], 0.0);
    let report = folder.run("diff a.exr b.exr --json --tolerance 510").json();
    assert_eq!([&report["max"], &report["mean"]], [510.0, 170.0]);
}

#[test]
fn pictures_that_cannot_be_compared_exit_with_2() {
    let folder = folder();
    RgbImage::new(2, 4).save(folder.path("tall.png")).unwrap();
    write_exr(&folder, "whole.exr", (0.0, 0.0, 0.0));
    let whole = std::fs::read(folder.path("whole.exr")).unwrap();
    folder.write("cut.exr", &whole[..whole.len() - 9]);
    for (arguments, words) in [
        ("a.png tall.png", ["tall.png", "--size 4x2"]),
        ("a.png none.png", ["none.png", "read"]),
        ("floor.toml a.png", ["floor.toml", "PNG or EXR"]),
        ("a.png cut.exr", ["cut.exr", "PNG or EXR"]),
        ("a.png b.png -o b.png", ["b.png", "not be overwritten"]),
        (
            "a.png b.png --tolerance nan",
            ["--tolerance", "not negative"],
        ),
    ] {
        folder.run(&format!("diff {arguments}")).failed(2, &words);
    }
}

//! Pictures match those of OpenGL, of POV-Ray and of the equation itself.

#[path = "../common/mod.rs"]
mod common;

use std::path::Path;

use common::pictures::{conforms, differences, read_png};
use farol::{Frame, Options, Scene, Tuning};

/// Draws every case that is `wanted`, and says how many that was.
fn check(options: impl FnOnce(&mut Options), wanted: impl Fn(&str) -> bool) -> usize {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance");
    let table = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let cases = table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let mut renderer = common::renderer(options);
    let (mut count, mut failures) = (0, Vec::new());
    for case in cases.filter(|case| wanted(case[0])) {
        let [name, _, time, allowed] = case[..] else {
            panic!("{case:?} is no row of cases.tsv");
        };
        let reference = read_png(&folder.join(format!("{name}.png")));
        let scene = Scene::load(folder.join(format!("{name}.toml"))).unwrap();
        let frame = Frame::new(reference.width(), reference.height()).at(time.parse().unwrap());
        let picture = common::draw(&mut renderer, &scene, &frame);
        if let Err(why) = conforms(&picture, &reference, allowed.parse().unwrap()) {
            failures.push(format!("{name}: {why}"));
        }
        count += 1;
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    count
}

#[test]
fn every_case_matches_when_tuned_for_software() {
    let tuning = Some(Tuning::Software);
    assert_eq!(check(|options| options.tuning = tuning, |_| true), 51);
}

#[test]
fn every_case_matches_when_tuned_for_a_gpu() {
    let tuning = Some(Tuning::Gpu);
    assert_eq!(check(|options| options.tuning = tuning, |_| true), 51);
}

#[test]
fn every_case_matches_on_a_device_with_no_optional_features() {
    assert_eq!(check(|options| options.fallback = true, |_| true), 51);
}

/// `tests/culling` takes the plain loop past 100,000 lights, in a smaller picture.
#[test]
fn many_lights_match_without_culling() {
    let wanted = |name: &str| ["many-1000", "many-around-camera", "mixed-lights"].contains(&name);
    assert_eq!(check(|options| options.culling = false, wanted), 3);
}

/// Each case in `tests/data/own` takes its lights from a file or moves by keyframes, and has a twin
/// that spells the same picture out light by light, with nothing moving.
#[test]
fn own_lights_and_motion_match_their_twins() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/own");
    let (mut renderer, frame) = (common::renderer(|_| ()), Frame::new(160, 120).at(1.0));
    let mut count = 0;
    for case in std::fs::read_dir(cases).unwrap() {
        let case = case.unwrap().path();
        let [picture, twin] = ["scene.toml", "twin.toml"].map(|name| {
            common::draw(
                &mut renderer,
                &Scene::load(case.join(name)).unwrap(),
                &frame,
            )
        });
        let worst = differences(&picture, &twin).into_iter().max();
        assert!(worst <= Some(1), "{}: {worst:?}", case.display());
        count += 1;
    }
    assert_eq!(count, 5);
}

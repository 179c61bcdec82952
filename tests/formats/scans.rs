//! Point clouds as scanners and Gaussian splatting write them.

use farol::glam::DVec3;

use crate::{Folder, assert_near, mesh, model_of, warnings_of};

/// 1,000 points that fill a cube of side 0.09 at `corner`, and then the `others`.
fn cloud(corner: f64, others: &[[f64; 3]]) -> String {
    let cell = |i: u32| [i % 10, i / 10 % 10, i / 100].map(|n| corner + f64::from(n) / 100.0);
    let points = (0..1000).map(cell).chain(others.iter().copied());
    let rows: String = points.map(|[x, y, z]| format!("{x} {y} {z}\n")).collect();
    format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty double x\nproperty double y\n\
         property double z\nend_header\n{rows}",
        1000 + others.len()
    )
}

#[test]
fn a_splat_has_the_colour_of_its_first_harmonic() {
    let properties = ["x", "y", "z", "f_dc_0", "f_dc_1", "f_dc_2", "opacity"];
    let properties = properties
        .map(|name| format!("property float {name}\n"))
        .concat();
    let text = format!(
        "ply\nformat ascii 1.0\nelement vertex 2\n{properties}end_header\n0 0 0 0 1 -1 3\n1 0 0 9 -9 0 3\n"
    );
    let colors = &mesh("a.ply", text).colors;
    assert_near(colors[0].truncate(), [0.5, 0.7821, 0.2179]);
    assert_near(colors[1].truncate(), [1.0, 0.0, 0.5]);
}

#[test]
fn strays_are_kept_but_not_framed() {
    let strays = [[50.0, 0.0, 0.0], [0.0, -70.0, 9.0]];
    let loaded = Folder::new().open("a.ply", cloud(0.0, &strays)).unwrap();
    let camera = loaded.scene.camera.unwrap();
    assert_near(camera.target, [0.045; 3]);
    assert!(camera.position.distance(camera.target) < 0.3);
    assert_eq!(loaded.scene.bounds().unwrap().max.x, 50.0);
    assert!(matches!(&warnings_of(&loaded)[..], [only] if only.contains("2 stray points")));
}

#[test]
fn a_second_cluster_or_a_floor_is_no_stray() {
    let clusters = Folder::new()
        .open("a.ply", cloud(0.0, &[[50.0; 3]; 300]))
        .unwrap();
    assert_eq!((clusters.scene.camera, clusters.warnings), (None, vec![]));

    let triangle = |x: f64, size: f64| {
        format!(
            "v {x} 0 0\nv {} 0 0\nv {x} {size} 0\nf -3 -2 -1\n",
            x + size
        )
    };
    let figure: String = (0..100)
        .map(|i| triangle(f64::from(i) / 100.0, 0.1))
        .collect();
    let is_framed_alone = |other: String| {
        let loaded = Folder::new().open("a.obj", figure.clone() + &other);
        loaded.unwrap().scene.camera.is_some()
    };
    assert!(!is_framed_alone(triangle(-50.0, 100.0)));
    assert!(is_framed_alone(triangle(-50.0, 0.01)));
}

#[test]
fn a_stray_at_the_origin_does_not_blur_a_scan_far_from_it() {
    let loaded = Folder::new()
        .open("a.ply", cloud(5e6, &[[0.0; 3]]))
        .unwrap();
    let part = &model_of(&loaded).parts[0];
    let second = part
        .transform
        .transform_point3(part.mesh.positions[1].into());
    assert_near(second - DVec3::splat(5e6), [0.01, 0.0, 0.0]);
}

//! OBJ geometry, and through it the triangles and normals of every format.

use std::f64::consts::TAU;
use std::fmt::Write;

use farol::glam::{DVec2, Vec2, Vec3, Vec4};

use crate::common::random::Random;
use crate::samples::TRIANGLE;
use crate::{Folder, areas, assert_near, assert_refused, is_flat, mesh, warnings_of};

/// One face through `points`, which lie in a plane that faces +Z.
fn polygon(points: &[[f64; 2]]) -> String {
    let vertices = points.iter().map(|[x, y]| format!("v {x} {y} 0\n"));
    let corners = (1..=points.len()).map(|i| format!(" {i}"));
    vertices.chain(["f".into()]).chain(corners).collect()
}

/// An open tube about Y. Each side has vertices and texture coordinates of its own.
fn tube(sides: u32, smoothing: &str) -> String {
    let mut text = format!("{smoothing}\n");
    for side in 0..sides {
        for (step, y) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
            let (x, z) = (TAU * f64::from((side + step) % sides) / f64::from(sides)).sin_cos();
            writeln!(text, "v {x} {y} {z}\nvt {step} {y}").unwrap();
        }
        text += "f -4/-4 -3/-3 -2/-2 -1/-1\n";
    }
    text
}

#[test]
fn given_data_is_kept_in_order() {
    let mesh = mesh(
        "a.obj",
        "f 3/1/1 1/2/1 \\\n 2/2/1\nv 0 0 0 255 0 0\nv 1 0 0 0 51 0\nv 0 1 0\nvt 0.5 0.25\nvt 1\nvn 0 3 4",
    );
    assert_eq!(mesh.triangles, [[0, 1, 2]]);
    assert_eq!(mesh.positions, [Vec3::Y, Vec3::ZERO, Vec3::X]);
    assert_eq!(mesh.normals, [Vec3::new(0.0, 0.6, 0.8); 3]);
    assert_eq!(mesh.uvs, [Vec2::new(0.5, 0.75), Vec2::ONE, Vec2::ONE]);
    assert_eq!(
        mesh.colors,
        [
            Vec4::ONE,
            Vec4::new(1., 0., 0., 1.),
            Vec4::new(0., 0.2, 0., 1.)
        ]
    );
}

#[test]
fn a_concave_polygon_is_covered_once_from_any_first_corner() {
    let mut points = [
        [0., 0.],
        [1., 0.],
        [3., 0.],
        [3., 3.],
        [2., 3.],
        [2., 1.],
        [1., 1.],
        [1., 3.],
        [0., 3.],
    ];
    for _ in 0..points.len() {
        points.rotate_left(1);
        let areas = areas(&mesh("a.obj", polygon(&points)));
        assert_eq!(areas.len(), points.len() - 2);
        assert!(areas.iter().all(|area| area.z >= 0.0));
        assert_eq!(areas.iter().sum::<Vec3>(), Vec3::Z * 7.0);
    }
}

#[test]
fn a_very_large_concave_polygon_is_covered_once() {
    let mut random = Random::new(1);
    let star = (0..12_000)
        .map(|i| DVec2::from_angle(TAU * f64::from(i) / 12_000.0) * random.between(1.0, 9.0));
    let teeth = (0..12_000).map(|i| DVec2::new(f64::from(-(i + 1) / 2), f64::from(i / 2 % 2 * 5)));
    let comb: Vec<_> = teeth
        .chain([DVec2::new(-6000.0, -1.0), DVec2::NEG_Y])
        .collect();
    let turned = |way: DVec2| comb.iter().map(|&point| way.rotate(point)).collect();
    for points in [star.collect(), turned(DVec2::Y), turned(DVec2::NEG_X), comb] {
        let edges = points.iter().zip(points.iter().cycle().skip(1));
        let expected: f64 = edges.map(|(a, b)| a.perp_dot(*b) / 2.0).sum();
        let text = polygon(&Vec::from_iter(points.iter().map(DVec2::to_array)));
        let areas = areas(&mesh("a.obj", text));
        let covered: f64 = areas.iter().map(|area| f64::from(area.z.abs())).sum();
        assert_eq!(areas.len(), points.len() - 2);
        assert!(
            (covered / expected - 1.0).abs() < 1e-4,
            "{covered}, {expected}"
        );
    }
}

#[test]
fn any_polygon_gives_two_triangles_fewer_than_its_corners() {
    let crossed = [[0., 0.], [1., 1.], [1., 0.], [0., 1.], [2., 3.]];
    let gear: Vec<_> = (0..5000)
        .map(|i| {
            let (sin, cos) = (TAU * f64::from(i) / 5000.0).sin_cos();
            [cos, sin].map(|x| x * (1.0 + f64::from(i % 2) / 100.0))
        })
        .collect();
    for points in [&crossed[..], &[[1., 1.]; 6], &gear] {
        assert_eq!(
            mesh("a.obj", polygon(points)).triangles.len(),
            points.len() - 2
        );
    }
}

#[test]
fn computed_normals_are_smooth_on_curves_and_across_seams() {
    let mesh = mesh("a.obj", tube(12, ""));
    for (position, normal) in mesh.positions.iter().zip(&mesh.normals) {
        assert_near(*normal, position.with_y(0.0).as_dvec3().to_array());
    }
}

#[test]
fn computed_normals_are_sharp_at_creases_and_where_the_file_says() {
    assert!(is_flat(&mesh("a.obj", tube(4, ""))));
    assert!(is_flat(&mesh("a.obj", tube(12, "s off"))));
    let fold = "v 0 0 0\nv 0 1 0\nv 1 0 0\nv 0 0 1\ns 1\nf 1 3 2\n";
    assert!(is_flat(&mesh("a.obj", format!("{fold}s 2\nf 1 2 4"))));
    let half = 0.5_f64.sqrt();
    assert_near(
        mesh("a.obj", format!("{fold}f 1 2 4")).normals[0],
        [half, 0.0, half],
    );
}

#[test]
fn zero_normals_and_zero_areas_do_no_harm() {
    let mesh = mesh(
        "a.obj",
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 0\nf 1//1 2//1 3//1\nf 1 1 2",
    );
    assert_eq!(mesh.triangles.len(), 2);
    assert_eq!(mesh.normals, [Vec3::Z; 3]);
}

#[test]
fn a_small_model_far_away_stays_sharp() {
    let text = "v 0 0 0\nv 10000000.001 5 0\nv 10000000.002 5 0\nv 10000000.001 5.001 0\nf 2 3 4";
    let scene = Folder::new().open("a.obj", text).unwrap().scene;
    assert_near(scene.bounds().unwrap().size() * 1000.0, [1.0, 1.0, 0.0]);
}

#[test]
fn indices_and_lines_carry_across_the_chunks_of_a_long_file() {
    const COUNT: usize = 20_000;
    for line_end in ["\n", "\r\n", "\r"] {
        let step = |i| format!("v {i} 0 0\nv {i} \\\n 1 0\nf -3 -2 \\\n\\\n-1\n");
        let text = String::from("v -1 0 0\n") + &(0..COUNT).map(step).collect::<String>();
        let text = text.replace('\n', line_end);
        let mesh = mesh("a.obj", &text);
        let first_x = mesh
            .triangles
            .iter()
            .map(|t| mesh.positions[t[0] as usize].x);
        assert!(first_x.eq((0..COUNT).map(|i| i as f32 - 1.0)));
        assert_refused(
            "a.obj",
            text + "v 1 x 1",
            &[&format!(":{}:", 6 * COUNT + 2)],
        );
    }
}

#[test]
fn an_unknown_keyword_and_curves_warn_once_each() {
    let loaded = Folder::new().open(
        "a.obj",
        format!("{TRIANGLE}zz 1\nzz 2\ncurv 0 1 1 2\ncurv 0 1 2 3"),
    );
    let [keyword, curves] = &warnings_of(&loaded.unwrap())[..] else {
        panic!()
    };
    assert!(keyword.contains("a.obj:5: ignored \"zz\"") && curves.contains("curves"));
}

#[test]
fn a_file_that_is_cut_short_or_is_no_model_is_refused() {
    for ending in ["f 1 2", "v 1 2", "v 1 2 -", "vn"] {
        assert_refused(
            "a.obj",
            format!("{TRIANGLE}{ending}"),
            &["a.obj:5: ", "cut short"],
        );
    }
    assert_refused(
        "a.obj",
        "v 0 0 0\nv 1 0 0\nvt 0 0\n",
        &["no faces", "cut short"],
    );
    assert_refused(
        "a.obj",
        TRIANGLE.replace('3', "4"),
        &["a.obj:4: ", "no vertex 4"],
    );
    assert_refused("a.obj", "# nothing", &["no triangles"]);
    assert_refused(
        "a.obj",
        "Dear Ana,\nthe model follows.",
        &["not an OBJ model"],
    );
}

#[test]
fn a_comment_may_follow_the_backslash_in_any_chunk() {
    let faces = "f 1 \\ # the first corner\r\n2 \\#the second\r\n3 # C:\\\r\n".repeat(20_000);
    let mesh = mesh("a.obj", format!("{TRIANGLE}{faces}"));
    assert_eq!(mesh.triangles.len(), 20_001);
}

#[test]
fn the_sides_of_a_sheet_in_one_group_keep_their_normals() {
    let front = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\ns 1\nf 1 2 3 4\n";
    for back in ["f 4 3 2 1", "f 3 2 1\nf 4 3 1"] {
        assert!(is_flat(&mesh("a.obj", format!("{front}{back}"))), "{back}");
    }
}

#[test]
fn colours_that_are_all_black_are_dropped() {
    let text = "v 0 0 0 0 0 0\nv 1 0 0 0 0 0\nv 0 1 0 0 0 0\nf 1 2 3";
    assert!(mesh("a.obj", text).colors.is_empty());
}

//! Model files: what each format gives, the forms that people save them in, and broken ones.
#![cfg(feature = "cli")]

mod animation;
#[path = "../common/mod.rs"]
mod common;
mod compression;
mod cost;
mod defects;
mod drawn;
mod fbx;
mod fbx_exporters;
mod gltf;
mod gltf_extensions;
mod gltf_materials;
mod info;
mod lights_and_cameras;
mod mtl;
mod mutation;
mod normal_maps;
mod obj;
mod pictures;
mod ply_and_stl;
mod points_and_lines;
#[path = "../common/program.rs"]
mod program;
mod samples;
mod saved_forms;
mod scans;
mod staging;
mod textures;

use std::sync::Arc;

use farol::glam::{DVec3, Vec3};
use farol::scene::{Material, Mesh, Model};
use farol::{Loaded, Loader};
use program::Folder;

impl Folder {
    fn open(&self, name: &str, contents: impl AsRef<[u8]>) -> farol::Result<Loaded> {
        self.write(name, contents);
        Loader::new(self.path(name)).load()
    }

    #[track_caller]
    fn model(&self, name: &str, contents: impl AsRef<[u8]>) -> Arc<Model> {
        model_of(&self.open(name, contents).unwrap())
    }

    /// The material of a triangle whose library says `statements` about it.
    #[track_caller]
    fn material(&self, statements: &str) -> Material {
        self.write("a.mtl", format!("newmtl m\n{statements}"));
        self.model("a.obj", samples::PAINTED_TRIANGLE).materials[0]
            .1
            .clone()
    }
}

fn model_of(loaded: &Loaded) -> Arc<Model> {
    loaded.scene.objects[0].model.clone()
}

fn warnings_of(loaded: &Loaded) -> Vec<String> {
    loaded.warnings.iter().map(ToString::to_string).collect()
}

/// The first mesh of a file that needs no other.
#[track_caller]
fn mesh(name: &str, contents: impl AsRef<[u8]>) -> Arc<Mesh> {
    Folder::new().model(name, contents).parts[0].mesh.clone()
}

/// The file is refused with its name, all of `words` and a remedy.
#[track_caller]
fn assert_refused(name: &str, contents: impl AsRef<[u8]>, words: &[&str]) {
    let Err(error) = Folder::new().open(name, contents) else {
        panic!("not refused with {words:?}");
    };
    let message = error.to_string();
    for word in [name, "\n  "].iter().chain(words) {
        assert!(message.contains(word), "no {word:?} in: {message}");
    }
}

#[track_caller]
fn assert_near(found: impl Into<DVec3>, expected: [f64; 3]) {
    let found = found.into();
    assert!(
        found.abs_diff_eq(expected.into(), 1e-3),
        "{found} is not {expected:?}"
    );
}

/// For each triangle, its normal with its area as the length.
fn areas(mesh: &Mesh) -> Vec<Vec3> {
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
        (b - a).cross(c - a) / 2.0
    };
    mesh.triangles.iter().map(area).collect()
}

/// Whether every corner has its triangle's own normal.
fn is_flat(mesh: &Mesh) -> bool {
    mesh.triangles
        .iter()
        .zip(areas(mesh))
        .all(|(triangle, area)| {
            (triangle.iter()).all(|&i| mesh.normals[i as usize].abs_diff_eq(area.normalize(), 1e-5))
        })
}

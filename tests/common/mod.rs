//! What the test programs share. Each uses only some of it.
#![allow(dead_code)]

pub mod pictures;
pub mod random;
pub mod reference;

use farol::scene::Image;
use farol::{Binning, Frame, Options, Rays, Renderer, Scene, Tuning};

/// A renderer with one sample and validation on, so that any message fails the test.
///
/// The variables `FAROL_DEVICE`, `FAROL_TUNING`, `FAROL_BINNING` and `FAROL_RAYS` act as the flags of
/// those names do.
pub fn renderer(change: impl FnOnce(&mut Options)) -> Renderer {
    let mut options = Options::default();
    (options.validate, options.samples) = (true, 1);
    options.device = std::env::var("FAROL_DEVICE").ok();
    options.tuning = std::env::var("FAROL_TUNING").ok().map(|name| match &*name {
        "gpu" => Tuning::Gpu,
        "software" => Tuning::Software,
        _ => panic!("FAROL_TUNING is gpu or software"),
    });
    options.binning = std::env::var("FAROL_BINNING")
        .ok()
        .map(|name| match &*name {
            "device" => Binning::Device,
            "host" => Binning::Host,
            _ => panic!("FAROL_BINNING is device or host"),
        });
    options.rays = std::env::var("FAROL_RAYS").ok().map(|name| match &*name {
        "queries" => Rays::Queries,
        "bvh" => Rays::Bvh,
        _ => panic!("FAROL_RAYS is queries or bvh"),
    });
    change(&mut options);
    Renderer::new(&options).unwrap_or_else(|error| panic!("{error}"))
}

pub fn draw(renderer: &mut Renderer, scene: &Scene, frame: &Frame) -> Image {
    let picture = renderer
        .set_scene(scene)
        .and_then(|()| renderer.render(frame));
    picture.unwrap_or_else(|error| panic!("{error}"))
}

/// A scene from the text of its file.
pub fn scene(toml: &str) -> Scene {
    Scene::from_toml(toml, ".").unwrap_or_else(|error| panic!("{error}"))
}

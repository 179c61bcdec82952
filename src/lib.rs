//! An exact and fast Vulkan renderer for the classic Phong lighting model.
//!
//! Build a [`Scene`] in code or load one, give it to a [`Renderer`], and ask for a [`Frame`]:
//!
//! ```
//! use farol::scene::{Light, Model, Object, Shape};
//! use farol::{Frame, Options, Renderer, Scene};
//!
//! let mut sphere = Object::new(Model::shape(Shape::Sphere));
//! sphere.material = Some("copper".into());
//! let mut scene = Scene::default();
//! scene.objects.push(sphere);
//! scene.lights.push(Light::point([3.0, 4.0, 5.0]));
//!
//! let mut renderer = Renderer::new(&Options::default())?;
//! renderer.set_scene(&scene)?;
//! let picture = renderer.render(&Frame::new(64, 64))?;
//!
//! let [red, _, blue, _] = picture.pixel(32, 32);
//! assert!(red > blue);
//! # Ok::<(), farol::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read a scene file or a model | [`Scene::load`], or a [`Loader`] for overrides and warnings |
//! | build a scene | the types in [`scene`] |
//! | render to pixels, with no display | [`Renderer`] |
//! | move things in every frame, or pick one | [`Renderer::set_placement`] and its like; [`Renderer::pick`] |
//! | refine soft shadows and bounced light as they are shown | [`Renderer::refine`] |
//! | draw into your own window | [`WindowRenderer`] |
//! | compare two pictures | [`Difference`] |
//! | explain one pixel, with no Vulkan | [`probe`] |
//!
//! Nothing panics on bad input. An [`Error`] names the file, the place and the remedy.
//!
//! The default features `cli` and `viewer` build the `farol` program. A library user turns them off
//! with `default-features = false`, and loses nothing that is documented here. The third,
//! `decoders`, reads FBX and compressed glTF. It stands for `basis`, `dds`, `draco`, `fbx`,
//! `meshopt`, `tiff` and `webp`, which can also be chosen one by one.

// The program and its viewer use more of the crate's insides than the library does. The default
// build has them all, and is the one that finds dead code.
#![cfg_attr(
    not(all(feature = "viewer", feature = "decoders")),
    allow(dead_code, unused_imports)
)]

mod binning;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod files;
mod frame;
#[cfg(feature = "cli")]
mod glsl;
mod gpu;
mod import;
mod keys;
pub mod limits;
#[cfg(feature = "cli")]
mod live_shaders;
mod picture;
#[cfg(test)]
#[path = "../tests/common/random.rs"]
mod random;
mod reference;
mod render;
pub mod scene;
mod spelling;
mod srgb;
#[cfg(feature = "viewer")]
mod viewer;
mod window;

pub use error::{Error, ErrorKind, Result, Warning};
pub use frame::{Frame, Show};
pub use glam;
pub use import::loader::{Loaded, Loader};
pub use picture::compare::Difference;
pub use reference::{Probe, Prober, probe};
pub use render::{Binning, Hit, MergeError, Options, Rays, Renderer, Stats, Tuning};
pub use scene::Scene;
pub use window::{PresentMode, WindowRenderer};

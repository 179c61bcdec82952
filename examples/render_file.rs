//! Loads a scene or a model, renders it to pixels, and reads them.
//!
//! `cargo run --example render_file -- FILE`; without FILE, the built-in `presets` scene.

use std::io::{Write, stdout};
use std::process::ExitCode;

use farol::{Frame, Loader, Options, Renderer};

fn run() -> farol::Result<()> {
    let file = std::env::args_os().nth(1).unwrap_or("presets".into());
    let loaded = Loader::new(file).set("lighting.specular=blinn").load()?;
    for warning in &loaded.warnings {
        eprintln!("warning: {warning}");
    }

    let mut renderer = Renderer::new(&Options::default())?;
    renderer.set_scene(&loaded.scene)?;
    let frame = Frame::new(640, 360).at(1.5);
    let picture = renderer.render(&frame)?;

    let [red, green, blue, _] = picture.pixel(320, 180);
    let why = farol::probe(&loaded.scene, &frame, 320, 180)?;
    // Unlike `println!`, this does not panic if the reader has stopped, as `head` does.
    let _ = writeln!(stdout(), "The middle is {red}, {green}, {blue}.\n\n{why}");
    picture.save_png("picture.png")
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

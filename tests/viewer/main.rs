//! The real program in a real window, under Xvfb and headless Weston, with validation on.

#![cfg(all(feature = "viewer", target_os = "linux"))]

mod annotating;
mod arranging;
mod courses;
mod driver;
mod editing;
#[path = "../common/faults.rs"]
mod faults;
mod keeping;
mod library;
mod looking;
mod marking;
#[path = "../common/program.rs"]
mod program;
mod recovery;
mod refining;
mod screen;
mod teaching;
mod wayland;

use program::Folder;
use screen::Screen;

/// A still scene, whose lamp shows 50 pixels above the middle of a picture 400 high.
const ROOM: &str = r#"# A red cube on a floor.
background = [0, 0, 0.2]

[camera]
position = [0, 0, 8]
fov_y = 53.130102354

[materials.red]
diffuse = [1, 0, 0]  # its colour

[[objects]]
name = "box"
shape = "cube"
material = "red"
rotation = [20, 30, 0]

# The only light.
[[lights]]
name = "lamp"
position = [0, 0.5, 4]
"#;

/// Opens [`ROOM`] in a window that is wide enough for the panel.
const WITH_PANEL: &str = "room.toml --size 720x400";

fn room() -> Folder {
    let folder = Folder::new();
    folder.write("room.toml", ROOM);
    folder
}

/// Waits until the middle of an X11 window's picture is mostly of one channel.
#[track_caller]
fn wait_for_hue(screen: &Screen, picture: [u32; 2], channel: usize) {
    driver::wait_until("the colour", || {
        let pixel = screen
            .picture(picture)
            .get_pixel(picture[0] / 2, picture[1] / 2)
            .0;
        (0..3).all(|i| (pixel[i] > 80) == (i == channel))
    });
}

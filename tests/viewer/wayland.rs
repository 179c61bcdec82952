//! Under Weston, which has no input devices when it is headless.

use crate::driver::Viewer;
use crate::program::Outcome;
use crate::{ROOM, Screen, room};

#[test]
fn it_starts_reloads_and_resizes_at_each_scale() {
    for scale in [1, 2] {
        let (screen, folder) = (Screen::wayland(scale), room());
        let mut command = Viewer::command(&screen, &folder, "floor.toml --size 101x75 --frames 5");
        Outcome::of(&mut command).succeeded();

        let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 200x100");
        let first = viewer.settled("the scale", |state| state.scale == Some(scale as f32));
        assert_eq!(first.window, Some(first.picture));
        folder.write("room.toml", format!("{ROOM}[[lights]]\n"));
        viewer.settled("the reload", |state| {
            state.lights == 2 && state.pictures > first.pictures
        });
        // A size is a whole number of points, so an odd one is rounded at scale 2.
        for [width, height] in [[320, 240], [161, 99], [2, 2], [400, 130]] {
            viewer.order(&format!("resize {width}x{height}"));
            let size = [width, height].map(|side: u32| side.next_multiple_of(scale));
            viewer.settled("the size", |state| {
                state.window == Some(size) && state.picture == size
            });
        }
        viewer.close();
    }
}

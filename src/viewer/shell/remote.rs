//! `--remote`: lets the tests read the viewer's state, and control it where they have no keyboard.
//!
//! Each line of standard input is a command, and is answered by one line of JSON that describes the
//! state. A query causes no frame. The flag is hidden, and is not part of farol's stable interface.

use std::io::{self, Write};

use serde_json::json;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::EventLoopProxy;

use super::event::UserEvent;
use super::session::Session;
use crate::Result;
use crate::viewer::editor::Editor;

pub fn listen(proxy: EventLoopProxy<UserEvent>) {
    std::thread::spawn(move || {
        let mut lines = io::stdin().lines().map_while(Result::ok);
        lines.try_for_each(|line| proxy.send_event(UserEvent::Remote(line)))
    });
}

/// `resize WxH` asks the window system for a size in pixels. `drop PATH` is as if that file had been
/// dropped on the window, and `close` as if its button had been pressed. Any other line is a query.
pub fn obey(line: &str, session: &mut Session, editor: &mut Editor) -> Result<()> {
    match line.split_once(' ').unwrap_or((line, "")) {
        ("resize", size)
            if let Some((width, height)) = size.split_once('x')
                && let (Ok(width), Ok(height)) = (width.parse::<u32>(), height.parse()) =>
        {
            // On Wayland the new size applies at once, and no `Resized` event asks for a frame.
            let _ = (session.window).request_inner_size(PhysicalSize::new(width, height));
            session.pacer.draw_now();
        }
        ("drop", path) => session.on_event(&WindowEvent::DroppedFile(path.into()), editor)?,
        ("close", _) => session.on_event(&WindowEvent::CloseRequested, editor)?,
        _ => {}
    }
    report(editor, session);
    Ok(())
}

fn report(editor: &Editor, session: &Session) {
    let (counts, ui_frame) = (&session.counts, session.ui_frame.as_ref());
    let (view, camera) = (&editor.view, editor.view.navigation.camera());
    let texts = ui_frame.iter().flat_map(|ui_frame| {
        ui_frame.texts.iter().map(|(galley, corner)| {
            let middle = (*corner + galley.rect.center().to_vec2()) * ui_frame.pixels_per_point;
            (galley.text(), [middle.x, middle.y])
        })
    });
    let state = json!({
        "idle": session.is_idle() && !editor.is_busy(),
        "title": editor.title(),
        "loads": editor.loads,
        "pictures": counts.pictures,
        "presents": counts.presents,
        "devices": counts.devices,
        "window": ui_frame.map(|ui_frame| ui_frame.size),
        "picture": view.size,
        "scale": ui_frame.map(|ui_frame| ui_frame.pixels_per_point),
        "time": view.clock.time,
        "eye": camera.position.to_array(),
        "target": camera.target.to_array(),
        "orthographic": camera.ortho_height.is_some(),
        "lights": editor.document.history.scene().light_count(),
        "objects": editor.document.history.scene().objects.len(),
        "cuts_text": ui_frame.is_some_and(|shown| shown.texts.iter().any(|text| text.0.elided)),
        "texts": texts.collect::<Vec<_>>(),
    });
    // A write error only means that the test has exited.
    let _ = writeln!(io::stdout(), "{state}");
}

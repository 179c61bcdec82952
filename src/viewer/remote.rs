//! `--remote`: how the tests learn what the window shows, and reach it where there is no keyboard.
//!
//! Each line of standard input is an order, and each gets one line of JSON: the viewer's state.
//! Asking draws nothing. The flag is hidden, and no part of farol's promised interface.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use winit::event_loop::EventLoopProxy;

use super::app::Signal;
use super::session::Session;
use super::workbench::Workbench;

#[derive(Debug)]
pub enum Order {
    /// Asks the window system for a size in pixels.
    Resize([u32; 2]),
    /// As if the file had been dropped on the window.
    Drop(PathBuf),
    /// As if the window's close button had been pressed.
    Close,
    Report,
}

impl Order {
    fn parse(line: &str) -> Option<Self> {
        Some(match line.split_once(' ').unwrap_or((line, "")) {
            ("resize", size) => {
                let (width, height) = size.split_once('x')?;
                Self::Resize([width.parse().ok()?, height.parse().ok()?])
            }
            ("drop", path) => Self::Drop(path.into()),
            ("close", _) => Self::Close,
            _ => return None,
        })
    }
}

pub fn listen(proxy: EventLoopProxy<Signal>) {
    std::thread::spawn(move || {
        let lines = io::stdin().lines().map_while(Result::ok);
        let mut orders = lines.map(|line| Order::parse(&line).unwrap_or(Order::Report));
        orders.try_for_each(|order| proxy.send_event(Signal::Order(order)))
    });
}

pub fn report(workbench: &Workbench, session: &Session) {
    let (counts, drawing) = (&session.counts, session.drawing.as_ref());
    let (view, camera) = (&workbench.view, workbench.view.navigation.camera());
    let texts = drawing.iter().flat_map(|drawing| {
        drawing.texts.iter().map(|(galley, corner)| {
            let middle = (*corner + galley.rect.center().to_vec2()) * drawing.pixels_per_point;
            (galley.text(), [middle.x, middle.y])
        })
    });
    let state = json!({
        "idle": session.pace.is_idle() && !workbench.is_busy(),
        "title": workbench.title(),
        "loads": workbench.loads,
        "pictures": counts.pictures,
        "presents": counts.presents,
        "devices": counts.devices,
        "window": drawing.map(|drawing| drawing.size),
        "picture": view.size,
        "scale": drawing.map(|drawing| drawing.pixels_per_point),
        "time": view.clock.time,
        "eye": camera.position.to_array(),
        "target": camera.target.to_array(),
        "orthographic": camera.ortho_height.is_some(),
        "lights": workbench.document.history.scene().light_count(),
        "texts": texts.collect::<Vec<_>>(),
    });
    // The test may have gone.
    let _ = writeln!(io::stdout(), "{state}");
}

//! The View page: display settings that are not saved with the scene.

use egui::{DragValue, Ui};

use super::form::Form;
use super::{button, toggle};
use crate::scene::Side;
use crate::viewer::keys::Action;
use crate::viewer::markers::MarkerMode;
use crate::viewer::view::View;
use crate::{PresentMode, Show};

const SHOWS: [(Show, &str); 7] = [
    (Show::All, "The whole equation"),
    (Show::Ambient, "Ambient alone"),
    (Show::Diffuse, "Diffuse alone"),
    (Show::Specular, "Specular alone"),
    (Show::Normals, "Normals"),
    (Show::LightCount, "Lights at each pixel"),
    (Show::MergeError, "Error of merged lights"),
];
const PRESENT_MODES: [(PresentMode, &str); 3] = [
    (PresentMode::Fifo, "FIFO (vsync)"),
    (PresentMode::Mailbox, "Mailbox"),
    (PresentMode::Immediate, "Immediate"),
];

pub fn show_name(show: Show) -> &'static str {
    let named = SHOWS.iter().find(|named| named.0 == show);
    named.map_or("", |named| named.1)
}

/// The row that pauses and sets the time.
pub fn clock(ui: &mut Ui, view: &mut View, is_animated: bool, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        button(
            ui,
            if view.clock.paused { "⏵" } else { "⏸" },
            Action::Pause,
            actions,
        );
        let time = DragValue::new(&mut view.clock.time)
            .speed(0.02)
            .range(-1e9..=1e9);
        let time = time
            .clamp_existing_to_range(false)
            .fixed_decimals(2)
            .suffix(" s");
        let response = ui.add_sized([76.0, ui.available_height()], time);
        // Pause while the time is being edited, or the running clock would overwrite it.
        view.clock.paused |= response.dragged() || response.has_focus();
        if !is_animated {
            ui.weak("nothing moves");
        }
    });
}

pub fn show(form: &mut Form<'_>, view: &mut View, with_graph: bool, actions: &mut Vec<Action>) {
    let marks = [
        (MarkerMode::Listed, "Listed"),
        (MarkerMode::All, "All"),
        (MarkerMode::None, "None"),
    ];
    form.choice("Show", &mut view.show, &SHOWS);
    form.switch("Markers", &mut view.marker_mode, &marks);
    if with_graph {
        view.graph.show(form.ui);
    }

    form.heading("Camera");
    form.row("Look from", |ui| {
        for side in [Side::Front, Side::Right, Side::Top] {
            button(ui, &format!("{side:?}"), Action::LookFrom(side), actions);
        }
        button(ui, "Reset", Action::ResetView, actions);
    });
    form.row("Mode", |ui| {
        let is_flat = view.navigation.camera().ortho_height.is_some();
        toggle(ui, "Orthographic", is_flat, Action::Orthographic, actions);
        toggle(ui, "Fly", view.navigation.flying, Action::Fly, actions);
    });
    form.row("This view", |ui| {
        button(ui, "Keep as the scene's camera", Action::KeepView, actions)
    });

    form.heading("Window");
    let offered = PRESENT_MODES
        .into_iter()
        .filter(|mode| view.device.present_modes.contains(&mode.0));
    form.choice(
        "Present mode",
        &mut view.present_mode,
        &offered.collect::<Vec<_>>(),
    );
    form.row("Write", |ui| {
        button(ui, "Screenshot", Action::Screenshot, actions);
        button(ui, "Capture", Action::Capture, actions);
    });
    form.row("Scene", |ui| {
        button(ui, "Save as", Action::SaveAs, actions);
        button(ui, "Reload", Action::Reload, actions);
    });
    let [width, height] = view.size;
    form.note(&format!("{width}x{height} pixels on {}", view.device.name));
}

//! The View page: display settings that are not saved with the scene.

use egui::{DragValue, Ui};

use super::form::{Form, typed};
use crate::scene::{Comparison, Side};
use crate::viewer::keys::{Action, Request};
use crate::viewer::overlays::markers::MarkerMode;
use crate::viewer::view::View;
use crate::viewer::widgets::{button, toggle};
use crate::{PresentMode, Scene, Show};

const SHOWS: [(Show, &str); 11] = [
    (Show::All, "The whole equation"),
    (Show::Ambient, "Ambient alone"),
    (Show::Diffuse, "Diffuse alone"),
    (Show::Specular, "Specular alone"),
    (Show::Direct, "Direct light alone"),
    (Show::Indirect, "Indirect light alone"),
    (Show::Normals, "Normals"),
    (Show::Depth, "Depth"),
    (Show::LightCount, "Lights at each pixel"),
    (Show::LightsShaded, "Lights shaded at each pixel"),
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
pub fn clock(ui: &mut Ui, view: &mut View, scene: &Scene) {
    ui.horizontal(|ui| {
        button(ui, if view.clock.paused { "⏵" } else { "⏸" }, Action::Pause);
        let time = DragValue::new(&mut view.clock.time).speed(0.02);
        let time = time.range(-1e9..=1e9).clamp_existing_to_range(false);
        ui.spacing_mut().interact_size.x = 76.0;
        let response = typed(ui, time.fixed_decimals(2).suffix(" s"), false);
        // Pause while the time is being edited, or the running clock would overwrite it.
        view.clock.paused |= response.dragged() || response.has_focus();
        if !scene.is_animated() {
            ui.weak("nothing moves");
            return;
        }
        // The slider spans the cycle that the time is in.
        let (time, cycle) = (view.clock.time, cycle_length(scene));
        let mut phase = time.rem_euclid(cycle);
        ui.spacing_mut().slider_width = ui.available_width();
        let slider = egui::Slider::new(&mut phase, 0.0..=cycle * 0.999).show_value(false);
        let slider = slider.clamping(egui::SliderClamping::Edits);
        if ui.add(slider.smart_aim(false)).changed() {
            view.clock.time = (time / cycle).floor() * cycle + phase;
            view.clock.paused = true;
        }
    });
}

/// The seconds that the time slider spans: those of the longest keyframes or model animation or,
/// without any, of the slowest full turn.
fn cycle_length(scene: &Scene) -> f64 {
    let (mut lengths, mut speeds) = (Vec::new(), Vec::new());
    for light in &scene.lights {
        lengths.extend(light.keyframes.last().map(|key| key.time));
        speeds.push(light.orbit.speed);
    }
    for object in &scene.objects {
        let animations = object.model.rig.iter().flat_map(|rig| &rig.animations);
        lengths.extend(animations.map(|(_, animation)| animation.duration));
        lengths.extend(object.keyframes.last().map(|key| key.time));
        speeds.extend([object.orbit.speed, object.spin.abs().max_element()]);
    }
    lengths.extend(scene.camera_path.keyframes.last().map(|key| key.time));
    speeds.extend(scene.light_fields.iter().map(|field| field.orbit.speed));
    lengths.retain(|&length| length > 0.0);
    if lengths.is_empty() {
        speeds.retain(|&speed| speed != 0.0);
        lengths.extend(speeds.iter().map(|speed| (360.0 / speed.abs()).min(120.0)));
    }
    lengths.into_iter().reduce(f64::max).unwrap_or(10.0)
}

pub fn show(form: &mut Form<'_>, view: &mut View, with_graph: bool) {
    let marks = [
        (MarkerMode::Listed, "Listed"),
        (MarkerMode::All, "All"),
        (MarkerMode::None, "None"),
    ];
    form.choice("Show", &mut view.show, &SHOWS);
    form.choice("Compare", &mut view.comparison, &Comparison::CHOICES);
    form.ui.checkbox(&mut view.side_by_side, "Side by side");
    form.switch("Markers", &mut view.marker_mode, &marks);
    form.ui.checkbox(&mut view.shows_grid, "Grid and axes");
    form.ui.checkbox(&mut view.shows_labels, "Labels");
    if with_graph {
        view.graph.show(form.ui);
    }

    form.heading("Camera");
    form.row("Look from", |ui| {
        for side in [Side::Front, Side::Right, Side::Top] {
            button(ui, &format!("{side:?}"), Action::LookFrom(side));
        }
        button(ui, "Reset", Action::ResetView);
    });
    form.row("", |ui| {
        for side in [Side::Back, Side::Left, Side::Bottom, Side::Iso] {
            button(ui, &format!("{side:?}"), Action::LookFrom(side));
        }
    });
    form.row("Mode", |ui| {
        let is_flat = view.navigation.camera().ortho_height.is_some();
        toggle(ui, "Orthographic", is_flat, Action::Orthographic);
        toggle(ui, "Fly", view.navigation.flying, Action::Fly);
    });
    let keep = ("Keep as the scene's camera", Action::KeepView);
    form.buttons("This view", &[keep]);

    form.heading("Window");
    let mut offered = PRESENT_MODES.to_vec();
    offered.retain(|mode| view.device.present_modes.contains(&mode.0));
    form.choice("Present mode", &mut view.present_mode, &offered);
    let resolutions = [(1, "Full"), (2, "1/2"), (4, "1/4"), (8, "1/8")];
    form.switch("Resolution", &mut view.reduction, &resolutions);
    form.row("Write", |ui| {
        button(ui, "Screenshot", Action::Ask(Request::Screenshot));
        button(ui, "Slide", Action::Ask(Request::Slide));
        button(ui, "Capture", Action::Ask(Request::Capture));
    });
    form.row("Scene", |ui| {
        button(ui, "New", Action::New);
        button(ui, "Save as", Action::SaveAs);
        button(ui, "Revert", Action::Reload);
    });
    form.buttons("Lessons", &[("Gallery", Action::Gallery)]);
    let [width, height] = view.size;
    form.note(&format!("{width}x{height} pixels on {}", view.device.name));
}

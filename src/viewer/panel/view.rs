//! The View page: display settings that are not saved with the scene.

use egui::{DragValue, Ui};

use super::form::{Form, typed};
use crate::scene::{Comparison, Side};
use crate::viewer::keys::Action;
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
pub fn clock(ui: &mut Ui, view: &mut View, scene: &Scene, actions: &mut Vec<Action>) {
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
        ui.spacing_mut().interact_size.x = 76.0;
        let response = typed(ui, time, false);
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
        if ui
            .add(
                slider
                    .clamping(egui::SliderClamping::Edits)
                    .smart_aim(false),
            )
            .changed()
        {
            view.clock.time = (time / cycle).floor() * cycle + phase;
            view.clock.paused = true;
        }
    });
}

/// The seconds that the time slider spans: those of the longest keyframes or model animation or,
/// without any, of the slowest full turn.
fn cycle_length(scene: &Scene) -> f64 {
    let keyframes = scene
        .lights
        .iter()
        .filter_map(|light| Some(light.keyframes.last()?.time))
        .chain((scene.objects.iter()).filter_map(|object| Some(object.keyframes.last()?.time)))
        .chain(scene.camera_path.keyframes.last().map(|key| key.time));
    let speeds = (scene.lights.iter().map(|light| light.orbit.speed))
        .chain(scene.light_fields.iter().map(|field| field.orbit.speed))
        .chain(
            scene
                .objects
                .iter()
                .flat_map(|o| [o.orbit.speed, o.spin.abs().max_element()]),
        );
    let turns = speeds
        .filter(|&speed| speed != 0.0)
        .map(|speed| (360.0 / speed.abs()).min(120.0));
    let rigs = scene.objects.iter().flat_map(|object| &object.model.rig);
    let animations = rigs
        .flat_map(|rig| &rig.animations)
        .map(|(_, animation)| animation.duration);
    let longest = keyframes
        .chain(animations)
        .filter(|&time| time > 0.0)
        .reduce(f64::max);
    longest.or_else(|| turns.reduce(f64::max)).unwrap_or(10.0)
}

pub fn show(form: &mut Form<'_>, view: &mut View, with_graph: bool, actions: &mut Vec<Action>) {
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
            button(ui, &format!("{side:?}"), Action::LookFrom(side), actions);
        }
        button(ui, "Reset", Action::ResetView, actions);
    });
    form.row("", |ui| {
        for side in [Side::Back, Side::Left, Side::Bottom, Side::Iso] {
            button(ui, &format!("{side:?}"), Action::LookFrom(side), actions);
        }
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
    let resolutions = [(1, "Full"), (2, "1/2"), (4, "1/4"), (8, "1/8")];
    form.switch("Resolution", &mut view.reduction, &resolutions);
    form.row("Write", |ui| {
        button(ui, "Screenshot", Action::Screenshot, actions);
        button(ui, "Slide", Action::Slide, actions);
        button(ui, "Capture", Action::Capture, actions);
    });
    form.row("Scene", |ui| {
        button(ui, "New", Action::New, actions);
        button(ui, "Save as", Action::SaveAs, actions);
        button(ui, "Revert", Action::Reload, actions);
    });
    form.row("Lessons", |ui| {
        button(ui, "Gallery", Action::Gallery, actions)
    });
    let [width, height] = view.size;
    form.note(&format!("{width}x{height} pixels on {}", view.device.name));
}

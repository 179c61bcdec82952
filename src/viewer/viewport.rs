//! Mouse and fly-mode input over the picture: camera movement, picking and dragging.

use std::time::Instant;

use egui::{CursorIcon, Event, MouseWheelUnit, Painter, PointerButton, Pos2, Rect, Ui, Vec2};
use glam::{DVec2, DVec3};

use super::history::{History, Selection};
use super::keys;
use super::markers::{Marker, Markers, Projector};
use super::view::View;

/// How far the pointer may move between press and release, in points, and still make a click.
const CLICK_SLACK: f32 = 4.0;
/// Points of a touchpad's scrolling that count as a notch of a wheel.
const NOTCH: f32 = 40.0;
/// The time step of a flight's first frame, and the longest step. The first makes a short tap move
/// the camera, and the second keeps a stalled frame from throwing it far.
const FLIGHT_STEP: [f64; 2] = [1.0 / 30.0, 0.5];

/// What the user pointed at.
pub enum Pick {
    Light(Selection),
    Pixel(Pos2),
}

#[derive(Clone, Copy)]
enum Motion {
    Turn,
    Pan,
    Move(Marker),
}

/// A click or a drag in progress, from the press of a button to its release.
struct Gesture {
    button: PointerButton,
    motion: Motion,
    /// Where the pointer was when the gesture last had an effect.
    last: Pos2,
    /// What it picks if it stays a click.
    click: Option<Pick>,
    is_drag: bool,
}

/// The state that input in the viewport reads and changes.
pub struct ViewportState<'a> {
    pub history: &'a mut History,
    pub view: &'a mut View,
    pub selection: Option<Selection>,
    pub area: Rect,
}

impl ViewportState<'_> {
    fn projector(&self) -> Projector {
        Projector::new(self.view.navigation.camera(), self.area)
    }

    fn markers(&self) -> Markers {
        let (scene, time) = (self.history.scene(), self.view.clock.time);
        Markers::new(
            scene,
            time,
            self.projector(),
            self.view.marker_mode,
            self.selection,
        )
    }
}

#[derive(Default)]
pub struct Viewport {
    gesture: Option<Gesture>,
    /// When the last step of a flight was taken.
    flown: Option<Instant>,
}

impl Viewport {
    /// Cancels the drag of a marker. Call it when lights may have been removed or renumbered.
    pub fn interrupt(&mut self) {
        self.gesture
            .take_if(|gesture| matches!(gesture.motion, Motion::Move(_)));
    }

    /// Follows the input, then paints the markers.
    pub fn show(
        &mut self,
        ui: &Ui,
        painter: &Painter,
        state: &mut ViewportState<'_>,
    ) -> Option<Pick> {
        let area = state.area;
        let is_bare = |point: &Pos2| {
            let layer = ui.layer_id_at(*point);
            area.contains(*point)
                && layer.is_none_or(|layer| layer.order == egui::Order::Background)
        };
        let pointer = ui.pointer_hover_pos().filter(is_bare);
        let mut pick = None;
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::PointerButton {
                    pos,
                    button,
                    pressed: true,
                    modifiers,
                } if is_bare(&pos) => {
                    let pans = button != PointerButton::Primary || modifiers.shift;
                    // A click beside an open menu only closes it.
                    self.press(state, pos, button, pans, !ui.any_popup_open());
                }
                Event::PointerButton {
                    button,
                    pressed: false,
                    ..
                } => {
                    let ended = self.gesture.take_if(|gesture| gesture.button == button);
                    pick = ended.and_then(|gesture| gesture.click);
                }
                Event::PointerMoved(point) => pick = self.drag(state, point).or(pick),
                Event::MouseWheel { unit, delta, .. } if pointer.is_some() => {
                    let notch = if unit == MouseWheelUnit::Point {
                        NOTCH
                    } else {
                        1.0
                    };
                    state.view.navigation.zoom(f64::from(delta.y / notch));
                }
                // A pinch that doubles the fingers' distance is about five notches.
                Event::Zoom(factor) if pointer.is_some() => {
                    state.view.navigation.zoom(5.0 * f64::from(factor.log2()));
                }
                _ => {}
            }
        }
        self.fly(ui, state.view);

        if let Some(Pick::Light(light)) = pick {
            state.selection = Some(light);
        }
        let markers = state.markers();
        let hovered = pointer
            .filter(|_| self.gesture.is_none())
            .and_then(|point| markers.at(point));
        if let Some(marker) = &hovered {
            ui.set_cursor_icon(if markers.can_drag(marker) {
                CursorIcon::Grab
            } else {
                CursorIcon::PointingHand
            });
        }
        markers.paint(painter, hovered);
        pick
    }

    fn press(
        &mut self,
        state: &ViewportState<'_>,
        point: Pos2,
        button: PointerButton,
        pans: bool,
        picks: bool,
    ) {
        let markers = state.markers();
        let marker = markers.at(point);
        let motion = match marker.filter(|marker| markers.can_drag(marker)) {
            _ if pans => Motion::Pan,
            Some(marker) => Motion::Move(marker),
            None => Motion::Turn,
        };
        let click = marker.map_or(Pick::Pixel(point), |marker| Pick::Light(marker.owner));
        self.gesture = Some(Gesture {
            button,
            motion,
            last: point,
            click: (picks && !pans).then_some(click),
            is_drag: false,
        });
    }

    /// Continues the gesture. Returns the light that is being dragged, if there is one.
    fn drag(&mut self, state: &mut ViewportState<'_>, point: Pos2) -> Option<Pick> {
        let gesture = self.gesture.as_mut()?;
        let drag = point - gesture.last;
        gesture.is_drag |= drag.length() > CLICK_SLACK;
        if !gesture.is_drag || drag == Vec2::ZERO {
            return None;
        }
        (gesture.last, gesture.click) = (point, None);
        let heights = DVec2::new(drag.x.into(), drag.y.into()) / f64::from(state.area.height());
        match &mut gesture.motion {
            Motion::Turn => state.view.navigation.turn(heights),
            Motion::Pan => state.view.navigation.pan(heights),
            Motion::Move(marker) => {
                let (projector, time) = (state.projector(), state.view.clock.time);
                marker.drag(&mut state.history.edit().scene, time, &projector, drag);
                return Some(Pick::Light(marker.owner));
            }
        }
        None
    }

    fn fly(&mut self, ui: &Ui, view: &mut View) {
        let heading = ui.input(keys::heading);
        let flies = view.navigation.flying && heading != DVec3::ZERO && !ui.text_edit_focused();
        let last = std::mem::replace(&mut self.flown, flies.then(Instant::now));
        if flies {
            let seconds = last.map_or(FLIGHT_STEP[0], |last| last.elapsed().as_secs_f64());
            view.navigation.fly(heading, seconds.min(FLIGHT_STEP[1]));
            ui.request_repaint();
        }
    }
}

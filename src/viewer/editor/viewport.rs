//! Mouse and fly-mode input over the picture: camera movement, picking and dragging.

use std::time::{Duration, Instant};

use egui::{
    Color32, CursorIcon, Event, MouseWheelUnit, Painter, PointerButton, Pos2, Rect, Ui, Vec2,
};
use glam::{DVec2, DVec3};

use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys;
use crate::viewer::overlays::gizmo::{Gizmo, Handle};
use crate::viewer::overlays::markers::{Marker, Markers, Projector};
use crate::viewer::view::View;
use crate::viewer::view::comparison::Half;

/// How far the pointer may move between press and release, in points, and still make a click.
const CLICK_SLACK: f32 = 4.0;
/// Points of a touchpad's scrolling that count as a notch of a wheel.
const NOTCH: f32 = 40.0;
/// The time step of a flight's first frame, and the longest step. The first makes a short tap move
/// the camera, and the second keeps a stalled frame from throwing it far.
const FLIGHT_STEP: [f64; 2] = [1.0 / 30.0, 0.5];

/// A second click in the same place, within this time, makes a double click.
const DOUBLE_CLICK: Duration = Duration::from_millis(600);
/// How near the pointer must come to the divider of a split view, in points.
const DIVIDER_GRIP: f32 = 7.0;

/// What the user pointed at.
pub enum Pick {
    Light(Selection),
    Pixel(Pos2),
    /// A double click on a pixel.
    Focus(Pos2),
}

enum Motion {
    Turn,
    Pan,
    Move(Marker),
    /// With the point at which the drag started.
    Transform(Box<Gizmo>, Handle, Pos2),
    Divider,
}

/// A click or a drag in progress, from the press of a button to its release.
struct Gesture {
    button: PointerButton,
    motion: Motion,
    /// The side of a split view that it began on.
    half: Half,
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
    /// The side of a split view that is being pointed at or painted.
    pub half: Half,
}

impl ViewportState<'_> {
    fn projector(&self) -> Projector {
        self.view.projector(self.half, self.area)
    }

    /// A distance on the screen, in heights of the navigation's view. Side by side, that is shrunken.
    fn in_heights(&self, distance: Vec2) -> DVec2 {
        let heights = distance / self.area.height() * self.view.widening() as f32;
        DVec2::new(heights.x.into(), heights.y.into())
    }

    fn gizmo(&self) -> Option<Gizmo> {
        let (scene, time) = (self.history.scene(), self.view.clock.time);
        let (mode, projector) = (self.view.gizmo_mode, self.projector());
        Gizmo::new(scene, time, self.selection?, mode, &projector)
    }

    /// The gizmo's handle at `point`. A marker comes before those of a light, which start at its own.
    fn handle_at(&self, gizmo: &Gizmo, point: Pos2, markers: &Markers) -> Option<Handle> {
        let is_covered = gizmo.is_of_light() && markers.at(point).is_some();
        gizmo
            .handle_at(point, &self.projector())
            .filter(|_| !is_covered)
    }

    /// The divider of a wipe, which can be dragged.
    fn divider(&self) -> Option<f32> {
        let is_wipe = self.view.comparison.is_some() && !self.view.side_by_side;
        is_wipe.then(|| self.area.width() * self.view.divider)
    }

    fn is_on_divider(&self, point: Pos2) -> bool {
        self.divider()
            .is_some_and(|x| (point.x - x).abs() <= DIVIDER_GRIP)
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

fn zoom(state: &mut ViewportState<'_>, pointer: Pos2, notches: f64) {
    state.half = state.view.half_at(pointer, state.area);
    let offset = state.in_heights(pointer - state.projector().area.center());
    state.view.navigation.zoom_toward(notches, offset);
}

#[derive(Default)]
pub struct Viewport {
    gesture: Option<Gesture>,
    /// When the last step of a flight was taken.
    flown: Option<Instant>,
    /// Where and when a pixel was last clicked.
    last_click: Option<(Pos2, Instant)>,
}

impl Viewport {
    /// Cancels the drag of a marker or a handle. Call it when lights or objects may have been
    /// removed or renumbered.
    pub fn interrupt(&mut self) {
        self.gesture
            .take_if(|gesture| matches!(gesture.motion, Motion::Move(_) | Motion::Transform(..)));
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
                    state.half = state.view.half_at(pos, area);
                    // A click beside an open menu only closes it.
                    self.press(state, pos, button, pans, !ui.any_popup_open());
                }
                Event::PointerButton {
                    button,
                    pressed: false,
                    ..
                } => {
                    let ended = self.gesture.take_if(|gesture| gesture.button == button);
                    pick = ended
                        .and_then(|gesture| gesture.click)
                        .map(|pick| self.count_clicks(pick));
                }
                Event::PointerMoved(point) => pick = self.drag(state, point).or(pick),
                Event::MouseWheel { unit, delta, .. } if let Some(pointer) = pointer => {
                    let notch = if unit == MouseWheelUnit::Point {
                        NOTCH
                    } else {
                        1.0
                    };
                    zoom(state, pointer, f64::from(delta.y / notch));
                }
                // A pinch that doubles the fingers' distance is about five notches.
                Event::Zoom(factor) if let Some(pointer) = pointer => {
                    zoom(state, pointer, 5.0 * f64::from(factor.log2()));
                }
                _ => {}
            }
        }
        self.fly(ui, state.view);

        if let Some(Pick::Light(light)) = pick {
            state.selection = Some(light);
        }
        for &half in state.view.panes() {
            state.half = half;
            let pane = state.projector().area;
            let pointer = pointer.filter(|&point| pane.contains(point));
            self.paint_handles(ui, &painter.with_clip_rect(pane), state, pointer);
        }
        if let Some(x) = state.divider() {
            let knob =
                Rect::from_center_size(egui::pos2(x, area.center().y), egui::vec2(7.0, 32.0));
            let shadow = (1.0, Color32::from_black_alpha(140));
            painter.rect(knob, 3.0, Color32::WHITE, shadow, egui::StrokeKind::Outside);
        }
        if pointer.is_some_and(|point| state.is_on_divider(point)) {
            ui.set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        pick
    }

    /// Paints the markers and the gizmo in one pane.
    fn paint_handles(
        &self,
        ui: &Ui,
        painter: &Painter,
        state: &ViewportState<'_>,
        pointer: Option<Pos2>,
    ) {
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
        if let Some(gizmo) = state.gizmo() {
            let active = match self.gesture.as_ref().map(|gesture| &gesture.motion) {
                Some(Motion::Transform(_, handle, _)) => Some(*handle),
                _ => pointer.and_then(|point| state.handle_at(&gizmo, point, &markers)),
            };
            gizmo.paint(painter, &state.projector(), active);
        }
        markers.paint(painter, hovered);
    }

    /// Turns the second click of a double click into [`Pick::Focus`].
    fn count_clicks(&mut self, pick: Pick) -> Pick {
        match (pick, self.last_click.take()) {
            (Pick::Pixel(point), Some((last, time)))
                if point.distance(last) <= CLICK_SLACK && time.elapsed() < DOUBLE_CLICK =>
            {
                Pick::Focus(point)
            }
            (Pick::Pixel(point), _) => {
                self.last_click = Some((point, Instant::now()));
                Pick::Pixel(point)
            }
            (pick, _) => pick,
        }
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
        let handle = state
            .gizmo()
            .and_then(|gizmo| Some((state.handle_at(&gizmo, point, &markers)?, gizmo)));
        let motion = match (handle, marker.filter(|marker| markers.can_drag(marker))) {
            _ if pans => Motion::Pan,
            (Some((handle, gizmo)), _) => Motion::Transform(Box::new(gizmo), handle, point),
            (None, Some(marker)) => Motion::Move(marker),
            _ if state.is_on_divider(point) => Motion::Divider,
            _ => Motion::Turn,
        };
        let click = marker.map_or(Pick::Pixel(point), |marker| Pick::Light(marker.owner));
        self.gesture = Some(Gesture {
            button,
            motion,
            half: state.half,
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
        state.half = gesture.half;
        let heights = state.in_heights(drag);
        match &mut gesture.motion {
            Motion::Turn => state.view.navigation.turn(heights),
            Motion::Pan => state.view.navigation.pan(heights),
            Motion::Divider => {
                state.view.divider = (point.x / state.area.width()).clamp(0.02, 0.98)
            }
            Motion::Transform(gizmo, handle, start) => {
                let projector = state.projector();
                gizmo.drag(state.history.edit(), *handle, [*start, point], &projector);
            }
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

//! Mouse and fly-mode input over the picture: camera movement, picking and dragging.

use std::time::{Duration, Instant};

use egui::{CursorIcon, Event, MouseWheelUnit, Painter, PointerButton, Pos2, Rect, Ui, Vec2};
use glam::{DVec2, DVec3};

use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys;
use crate::viewer::overlays::gizmo::{Gizmo, Handle};
use crate::viewer::overlays::markers::{Marker, Markers, Projector};
use crate::viewer::view::View;
use crate::viewer::view::comparison::Half;
use crate::viewer::widgets;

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

    fn gizmo(&self) -> Option<Gizmo> {
        let Selection::Object(object) = self.selection? else {
            return None;
        };
        let (scene, view) = (self.history.scene(), &self.view);
        Gizmo::new(
            scene,
            view.clock.time,
            object,
            view.gizmo_mode,
            &self.projector(),
        )
    }

    fn divider(&self) -> Option<f32> {
        self.view
            .comparison
            .map(|_| self.area.width() * self.view.divider)
    }

    fn is_on_divider(&self, point: Pos2) -> bool {
        self.divider()
            .is_some_and(|x| (point.x - x).abs() <= DIVIDER_GRIP)
    }

    fn paint_divider(&self, painter: &Painter) {
        let Some((x, comparison)) = self.divider().zip(self.view.comparison) else {
            return;
        };
        let shadow = egui::Color32::from_black_alpha(140);
        painter.vline(x, self.area.y_range(), (3.0, shadow));
        painter.vline(x, self.area.y_range(), (1.0, egui::Color32::WHITE));
        let middle = egui::pos2(x, self.area.center().y);
        let knob = Rect::from_center_size(middle, egui::vec2(7.0, 32.0));
        painter.rect(
            knob,
            3.0,
            egui::Color32::WHITE,
            (1.0, shadow),
            egui::StrokeKind::Outside,
        );
        for (half, offset, anchor) in [
            (Half::Left, -6.0, egui::Align2::RIGHT_BOTTOM),
            (Half::Right, 6.0, egui::Align2::LEFT_BOTTOM),
        ] {
            let corner = egui::pos2(x + offset, self.area.bottom() - 8.0);
            widgets::caption(painter, corner, anchor, comparison.label(half).into());
        }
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

fn zoom(state: &mut ViewportState<'_>, pointer: Option<Pos2>, notches: f64) {
    let center = state.area.center();
    let offset = (pointer.unwrap_or(center) - center) / state.area.height();
    (state.view.navigation).zoom_toward(notches, DVec2::new(offset.x.into(), offset.y.into()));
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
                Event::MouseWheel { unit, delta, .. } if pointer.is_some() => {
                    let notch = if unit == MouseWheelUnit::Point {
                        NOTCH
                    } else {
                        1.0
                    };
                    zoom(state, pointer, f64::from(delta.y / notch));
                }
                // A pinch that doubles the fingers' distance is about five notches.
                Event::Zoom(factor) if pointer.is_some() => {
                    zoom(state, pointer, 5.0 * f64::from(factor.log2()));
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
        if let Some(gizmo) = state.gizmo() {
            let projector = state.projector();
            let active = match self.gesture.as_ref().map(|gesture| &gesture.motion) {
                Some(Motion::Transform(_, handle, _)) => Some(*handle),
                _ => pointer.and_then(|point| gizmo.handle_at(point, &projector)),
            };
            gizmo.paint(painter, &projector, active);
        }
        state.paint_divider(painter);
        if pointer.is_some_and(|point| state.is_on_divider(point)) {
            ui.set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        pick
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
            .and_then(|gizmo| Some((gizmo.handle_at(point, &state.projector())?, gizmo)));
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
            Motion::Divider => {
                state.view.divider = (point.x / state.area.width()).clamp(0.02, 0.98)
            }
            Motion::Transform(gizmo, handle, start) => {
                let object = gizmo.dragged(*handle, [*start, point], &state.projector());
                state.history.edit().set_object(gizmo.object, object);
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

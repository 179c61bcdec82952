//! Mouse and fly-mode input over the picture: camera movement, picking and dragging.
//!
//! It follows the events one by one. egui's responses have only the state at the end of a frame, so they
//! miss a drag that starts and ends within a slow one.

use std::time::{Duration, Instant};

use egui::{Color32, CursorIcon, Event, MouseWheelUnit, Painter, PointerButton, Pos2, Rect};
use egui::{Ui, Vec2};
use glam::{DVec2, DVec3};

use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys;
use crate::viewer::overlays::gizmo::{Gizmo, Handle};
use crate::viewer::overlays::markers::{Marker, Markers};
use crate::viewer::overlays::projector::Projector;
use crate::viewer::view::View;
use crate::viewer::view::comparison::Half;
use crate::viewer::widgets::SHADE;

/// How far the pointer may move between press and release, in points, and still make a click.
const CLICK_SLACK: f32 = 4.0;
/// A second click in the same place, within this time, makes a double click.
const DOUBLE_CLICK: Duration = Duration::from_millis(600);
/// Points of a touchpad's scrolling that count as a notch of a wheel.
const NOTCH: f32 = 40.0;
/// The time step of a flight's first frame, and the longest step. The first makes a short tap move
/// the camera, and the second keeps a stalled frame from throwing it far.
const FLIGHT_STEP: [f64; 2] = [1.0 / 30.0, 0.5];
/// How near the pointer must come to the divider of a split view, in points.
const DIVIDER_GRIP: f32 = 7.0;

/// What the user pointed at.
pub enum Pick {
    Light(Selection),
    Pixel(Pos2, Click),
}

/// What a click on a pixel is for.
#[derive(Clone, Copy)]
pub enum Click {
    /// Chooses the surface, for the panel.
    Select,
    /// Centres the view on the point.
    Focus,
}

enum Motion {
    Turn,
    Pan,
    Move(Marker),
    Transform(Box<Gizmo>, Handle),
    Divider,
}

/// A click or a drag in progress, from the press of a button to its release.
struct Gesture {
    button: PointerButton,
    motion: Motion,
    start: Pos2,
    /// Where the pointer was when the drag last had an effect. It is `None` until it is a drag.
    last: Option<Pos2>,
    /// What it picks if it stays a click.
    click: Option<Pick>,
}

/// The input that goes on from one frame to the next.
#[derive(Default)]
pub struct Gestures {
    current: Option<Gesture>,
    /// When the last step of a flight was taken.
    flown: Option<Instant>,
    /// Where and when a pixel was last clicked.
    last_click: Option<(Pos2, Instant)>,
}

impl Gestures {
    /// Cancels the drag of a marker or a handle. Call it when lights or objects may have been
    /// removed or renumbered.
    pub fn interrupt(&mut self) {
        (self.current).take_if(|it| matches!(it.motion, Motion::Move(_) | Motion::Transform(..)));
    }

    /// Ends the gesture of `button`, and returns what it picks if it was a click.
    fn release(&mut self, button: PointerButton) -> Option<Pick> {
        let ended = self.current.take_if(|gesture| gesture.button == button)?;
        let pick = ended.click.filter(|_| ended.last.is_none())?;
        let is_double = self.last_click.take().is_some_and(|(point, time)| {
            point.distance(ended.start) <= CLICK_SLACK && time.elapsed() < DOUBLE_CLICK
        });
        self.last_click = (!is_double).then(|| (ended.start, Instant::now()));
        match pick {
            Pick::Pixel(point, _) if is_double => Some(Pick::Pixel(point, Click::Focus)),
            pick => Some(pick),
        }
    }
}

/// The picture's place in the window, and the state that input there reads and changes.
pub struct Viewport<'a> {
    pub history: &'a mut History,
    pub view: &'a mut View,
    pub selection: Option<Selection>,
    pub area: Rect,
}

impl Viewport<'_> {
    /// Follows the input, then paints the markers.
    pub fn show(&mut self, ui: &Ui, painter: &Painter, gestures: &mut Gestures) -> Option<Pick> {
        let area = self.area;
        let is_bare = |point: &Pos2| {
            let is_under = |layer: egui::LayerId| layer.order != egui::Order::Background;
            area.contains(*point) && !ui.layer_id_at(*point).is_some_and(is_under)
        };
        let (pointer, mut pick) = (ui.pointer_hover_pos().filter(is_bare), None);
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::PointerButton {
                    pos,
                    button,
                    pressed,
                    modifiers,
                } => {
                    if !pressed {
                        pick = gestures.release(button).or(pick);
                    } else if is_bare(&pos) {
                        gestures.current = Some(self.press(ui, pos, button, modifiers.shift));
                    }
                }
                Event::PointerMoved(point) if let Some(gesture) = &mut gestures.current => {
                    pick = self.drag(gesture, point).or(pick);
                }
                Event::MouseWheel { unit, delta, .. } if let Some(pointer) = pointer => {
                    let is_touchpad = unit == MouseWheelUnit::Point;
                    self.zoom(pointer, delta.y / if is_touchpad { NOTCH } else { 1.0 });
                }
                // A pinch that doubles the fingers' distance is about five notches.
                Event::Zoom(factor) if let Some(pointer) = pointer => {
                    self.zoom(pointer, 5.0 * factor.log2());
                }
                _ => {}
            }
        }
        self.fly(ui, &mut gestures.flown);

        if let Some(Pick::Light(light)) = pick {
            self.selection = Some(light);
        }
        for &half in self.view.panes() {
            self.paint_handles(ui, painter, half, pointer, gestures.current.as_ref());
        }
        if let Some(x) = self.divider() {
            let center = egui::pos2(x, self.area.center().y);
            let knob = Rect::from_center_size(center, egui::vec2(7.0, 32.0));
            painter.rect(
                knob,
                3.0,
                Color32::WHITE,
                (1.0, SHADE),
                egui::StrokeKind::Outside,
            );
        }
        if pointer.is_some_and(|point| self.is_on_divider(point)) {
            ui.set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        pick
    }

    fn press(&self, ui: &Ui, start: Pos2, button: PointerButton, shift: bool) -> Gesture {
        let pans = shift || button != PointerButton::Primary;
        let projector = self.projector_at(start);
        let markers = self.markers(projector);
        let marker = markers.at(start);
        let gizmo = self.gizmo(&projector);
        let handle = gizmo.as_ref().and_then(|it| handle_at(it, start, &markers));
        let motion = match (gizmo.zip(handle), marker.filter(|it| markers.can_drag(it))) {
            _ if pans => Motion::Pan,
            (Some((gizmo, handle)), _) => Motion::Transform(Box::new(gizmo), handle),
            (None, Some(marker)) => Motion::Move(marker),
            _ if self.is_on_divider(start) => Motion::Divider,
            _ => Motion::Turn,
        };
        let click = marker.map_or(Pick::Pixel(start, Click::Select), |it| {
            Pick::Light(it.owner)
        });
        Gesture {
            button,
            motion,
            start,
            last: None,
            // A click beside an open menu only closes it.
            click: (!pans && !ui.any_popup_open()).then_some(click),
        }
    }

    /// Continues the gesture to `point`. Returns the light that is being dragged, if there is one.
    fn drag(&mut self, drag: &mut Gesture, point: Pos2) -> Option<Pick> {
        let step = point - drag.last.unwrap_or(drag.start);
        if step.length() <= drag.last.map_or(CLICK_SLACK, |_| 0.0) {
            return None;
        }
        drag.last = Some(point);
        let (heights, projector) = (self.in_heights(step), self.projector_at(drag.start));
        match &mut drag.motion {
            Motion::Turn => self.view.navigation.turn(heights),
            Motion::Pan => self.view.navigation.pan(heights),
            Motion::Divider => self.view.divider = (point.x / self.area.width()).clamp(0.02, 0.98),
            Motion::Transform(gizmo, handle) => {
                gizmo.drag(self.history.edit(), *handle, [drag.start, point]);
            }
            Motion::Move(marker) => {
                let time = self.view.clock.time;
                marker.drag(&mut self.history.edit().scene, time, &projector, step);
                return Some(Pick::Light(marker.owner));
            }
        }
        None
    }

    fn zoom(&mut self, pointer: Pos2, notches: f32) {
        let offset = self.in_heights(pointer - self.projector_at(pointer).area.center());
        self.view.navigation.zoom_toward(notches.into(), offset);
    }

    fn fly(&mut self, ui: &Ui, flown: &mut Option<Instant>) {
        let (heading, navigation) = (ui.input(keys::heading), &mut self.view.navigation);
        let flies = navigation.flying && heading != DVec3::ZERO && !ui.text_edit_focused();
        let last = std::mem::replace(flown, flies.then(Instant::now));
        if flies {
            let seconds = last.map_or(FLIGHT_STEP[0], |last| last.elapsed().as_secs_f64());
            navigation.fly(heading, seconds.min(FLIGHT_STEP[1]));
            ui.request_repaint();
        }
    }

    /// Paints the markers and the gizmo in one pane.
    fn paint_handles(
        &self,
        ui: &Ui,
        painter: &Painter,
        half: Half,
        pointer: Option<Pos2>,
        drag: Option<&Gesture>,
    ) {
        let projector = self.view.projector(half, self.area);
        let (painter, markers) = (
            painter.with_clip_rect(projector.area),
            self.markers(projector),
        );
        let pointer = pointer.filter(|&point| projector.area.contains(point) && drag.is_none());
        let hovered = pointer.and_then(|point| markers.at(point));
        if let Some(marker) = &hovered {
            ui.set_cursor_icon(match markers.can_drag(marker) {
                true => CursorIcon::Grab,
                false => CursorIcon::PointingHand,
            });
        }
        if let Some(gizmo) = self.gizmo(&projector) {
            let active = match drag.map(|drag| &drag.motion) {
                Some(Motion::Transform(_, handle)) => Some(*handle),
                _ => pointer.and_then(|point| handle_at(&gizmo, point, &markers)),
            };
            gizmo.paint(&painter, active);
        }
        markers.paint(&painter, hovered);
    }

    /// That of the side of a split view that `point` is on.
    fn projector_at(&self, point: Pos2) -> Projector {
        (self.view).projector(self.view.half_at(point, self.area), self.area)
    }

    /// A distance on the screen, in heights of the navigation's view. Side by side, that is shrunken.
    fn in_heights(&self, distance: Vec2) -> DVec2 {
        let heights = distance / self.area.height() * self.view.widening() as f32;
        DVec2::new(heights.x.into(), heights.y.into())
    }

    fn gizmo(&self, projector: &Projector) -> Option<Gizmo> {
        let (scene, view) = (self.history.scene(), &self.view);
        Gizmo::new(
            scene,
            view.clock.time,
            self.selection?,
            view.gizmo_mode,
            projector,
        )
    }

    fn markers(&self, projector: Projector) -> Markers {
        let (time, mode) = (self.view.clock.time, self.view.marker_mode);
        Markers::new(self.history.scene(), time, projector, mode, self.selection)
    }

    /// The divider of a wipe, which can be dragged.
    fn divider(&self) -> Option<f32> {
        let is_wipe = self.view.comparison.is_some() && !self.view.side_by_side;
        is_wipe.then(|| self.area.width() * self.view.divider)
    }

    fn is_on_divider(&self, point: Pos2) -> bool {
        (self.divider()).is_some_and(|x| (point.x - x).abs() <= DIVIDER_GRIP)
    }
}

/// The gizmo's handle at `point`. A marker comes before those of a light, which start at its own.
fn handle_at(gizmo: &Gizmo, point: Pos2, markers: &Markers) -> Option<Handle> {
    let is_covered = gizmo.is_of_light() && markers.at(point).is_some();
    gizmo.handle_at(point).filter(|_| !is_covered)
}

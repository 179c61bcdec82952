//! The editor: the viewer's state and its egui interface. It uses neither Vulkan nor the window
//! system, so it survives a lost device.

mod actions;
mod files;

use egui::{Align2, Painter, Rect, Ui, vec2};

use super::Settings;
use super::dialogs::{Dialog, Operation};
use super::document::Document;
use super::inspector::Inspector;
use super::keys::{self, Action};
use super::markers::MarkerMode;
use super::navigation::Navigation;
use super::notices::Notices;
use super::panel::{self, Panel, Surface};
use super::task::Waker;
use super::view::{Clock, DeviceInfo, View};
use super::viewport::{Pick, Viewport, ViewportState};
use super::{gui, help};
use crate::error::Printable;
use crate::{PresentMode, Result, Scene, Show};

/// Work that needs the window or the device, which the editor asks the session to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Give the renderer the scene, which has the same meshes and images as before.
    Update,
    /// Give it a scene that was just loaded.
    Upload,
    Screenshot,
    Capture,
    Fullscreen,
}

pub struct Editor {
    pub document: Document,
    pub view: View,
    pub notices: Notices,
    pub requests: Vec<Request>,
    pub has_quit: bool,
    /// How many scenes have been adopted.
    pub loads: usize,
    /// Whether the renderer is still uploading the scene.
    is_uploading: bool,
    panel: Panel,
    viewport: Viewport,
    inspector: Option<Inspector>,
    help: bool,
    dialog: Option<Dialog>,
    /// The operation to carry out once the running save has finished.
    after_save: Option<Operation>,
    on_open: fn(&Scene),
    waker: Waker,
}

impl Editor {
    pub fn new(settings: &Settings, waker: &Waker) -> Self {
        Self {
            document: Document::new(settings.loader.clone(), waker),
            view: View {
                navigation: Navigation::new(None, None),
                clock: Clock::new(settings.time, settings.paused),
                show: settings.show,
                marker_mode: MarkerMode::Listed,
                present_mode: settings.present_mode,
                size: [1, 1],
                graph: Default::default(),
                device: Default::default(),
            },
            notices: Notices::default(),
            requests: Vec::new(),
            is_uploading: false,
            has_quit: false,
            loads: 0,
            panel: Panel::default(),
            viewport: Viewport::default(),
            inspector: None,
            help: false,
            dialog: None,
            after_save: None,
            on_open: settings.on_open,
            waker: waker.clone(),
        }
    }

    pub fn title(&self) -> String {
        let mark = if self.document.history.is_unsaved() {
            "*"
        } else {
            ""
        };
        match self.document.title() {
            Some(title) => format!("{mark}{} - farol", Printable(title)),
            None => "farol".into(),
        }
    }

    /// Whether a background task is running whose result will change what is shown.
    pub fn is_busy(&self) -> bool {
        let is_probing = self.inspector.as_ref().is_some_and(Inspector::is_busy);
        self.document.is_loading() || self.document.is_saving() || self.is_uploading || is_probing
    }

    /// Collects the results of background tasks. It fails only if the first load fails.
    pub fn poll(&mut self) -> Result<()> {
        match self.inspector.as_mut().and_then(Inspector::poll) {
            Some(Ok(probe)) => {
                let surface = Surface::probed(self.document.history.scene(), &probe);
                if std::mem::take(&mut self.panel.follows_probe) {
                    self.panel.surface = surface.unwrap_or(self.panel.surface);
                }
            }
            Some(Err(error)) => {
                self.notices.error(&error);
                self.inspector = None;
            }
            None => {}
        }
        while let Some(event) = self.document.poll() {
            self.on_document_event(event)?;
        }
        Ok(())
    }

    pub fn on_new_device(&mut self, device: DeviceInfo) {
        if !device.present_modes.contains(&self.view.present_mode) {
            self.notices
                .done("This window does not offer that present mode, and uses FIFO");
            self.view.present_mode = PresentMode::Fifo;
        }
        self.view.device = device;
        self.requests
            .extend((self.loads > 0).then_some(Request::Upload));
    }

    /// Advances the time, except during an upload, when no picture can be drawn.
    pub fn start_frame(&mut self, is_uploading: bool) {
        self.is_uploading = is_uploading || self.requests.contains(&Request::Upload);
        let is_animated = self.document.history.scene().is_animated();
        self.view.clock.tick(is_animated && !self.is_uploading);
        // The home view rides on its mount. Once the user moves the camera, it stays where it is.
        let scene = self.document.history.scene();
        if let Some(camera) = scene.camera.filter(|_| scene.camera_mount.is_some()) {
            let carried =
                crate::scene::Pose::at(scene, self.view.clock.time).carry_camera(scene, camera);
            self.view
                .navigation
                .follow(Some(carried), self.document.reach);
        }
    }

    /// Runs the whole interface once.
    pub fn show(&mut self, ui: &mut Ui) {
        let typing = ui.egui_wants_keyboard_input();
        let mut pressed = ui.input(|input| keys::actions(input, typing));
        let is_open = self.document.title().is_some();
        pressed.retain(|&action| self.dialog.is_none() && (is_open || action == Action::Quit));
        let mut later = Vec::new();
        for action in pressed {
            match action {
                // A typed number takes effect only when its field loses the focus, so these
                // commands run after the panel.
                Action::Save | Action::SaveAs | Action::Quit => {
                    ui.memory_mut(|memory| memory.stop_text_input());
                    later.push(action);
                }
                Action::Dismiss if ui.any_popup_open() => {}
                _ => self.act(action),
            }
        }

        self.check_selection();
        if is_open {
            self.panel
                .show(ui, &mut self.document, &mut self.view, &mut later);
            self.check_selection();
        }
        let area = self.fit_picture(ui);
        let painter = ui.painter_at(area);
        self.picture(ui, &painter, area);
        self.overlays(ui, &painter, area);

        self.commit_edits(ui);
        for action in later {
            self.act(action);
            ui.request_repaint();
        }
        self.commit_edits(ui);
        if let Some(inspector) = &mut self.inspector {
            inspector.refresh(&self.document.history, &self.waker);
        }
        if !ui.input(|input| input.pointer.any_down()) {
            self.document.history.end_step();
        }
    }

    fn check_selection(&mut self) {
        let scene = self.document.history.scene();
        self.panel
            .selection
            .take_if(|selection| !selection.exists_in(scene));
    }

    /// Sizes the picture to fill the space beside the panel, in whole pixels, and returns its area
    /// in points.
    fn fit_picture(&mut self, ui: &Ui) -> Rect {
        let scale = ui.pixels_per_point();
        let pixels = (ui.available_rect_before_wrap().max.to_vec2() * scale)
            .round()
            .max(vec2(1.0, 1.0));
        self.view.size = [pixels.x as u32, pixels.y as u32];
        self.view.navigation.aspect = self.view.frame().aspect();
        Rect::from_min_size(egui::Pos2::ZERO, pixels / scale)
    }

    fn picture(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        if self.document.title().is_none() {
            return;
        }
        let mut state = ViewportState {
            history: &mut self.document.history,
            view: &mut self.view,
            selection: self.panel.selection,
            area,
        };
        match self.viewport.show(ui, painter, &mut state) {
            Some(Pick::Light(light)) => self.panel.select(light),
            Some(Pick::Pixel(point)) => {
                let point = point * ui.pixels_per_point();
                let [width, height] = self.view.size;
                let pixel = [
                    (point.x as u32).min(width - 1),
                    (point.y as u32).min(height - 1),
                ];
                let (draft, frame) = (self.document.history.snapshot(), self.view.frame());
                self.inspector = Some(Inspector::new(draft, frame, pixel, &self.waker));
                self.panel.follows_probe = true;
            }
            None => return,
        }
        // The panel has already been laid out in this pass, so it needs another to show the pick.
        ui.request_repaint();
    }

    fn overlays(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        if let Some(status) = self.status() {
            gui::caption(
                painter,
                area.center_top() + vec2(0.0, 8.0),
                Align2::CENTER_TOP,
                status,
            );
        }
        let frame = self.view.frame();
        self.inspector
            .take_if(|inspector| !inspector.show(ui, painter, area, &frame));
        self.notices.show(ui, painter, area);
        help::show(ui, &mut self.help);
        let title = self.document.title().unwrap_or_default();
        if let Some(answer) = self
            .dialog
            .as_mut()
            .and_then(|dialog| dialog.show(ui, title))
        {
            self.answer(answer);
            ui.request_repaint();
        }
    }

    /// A line that names each mode that is on, so that an unusual picture or control is explained.
    fn status(&self) -> Option<String> {
        let (show, scene) = (self.view.show, self.document.history.scene());
        let is_exact = show == Show::MergeError && !scene.lighting.merge_distant;
        let states = [
            (self.document.is_loading() || self.is_uploading, "Loading…"),
            (self.document.is_saving(), "Saving…"),
            (show != Show::All, panel::show_name(show)),
            (is_exact, "none, until Scene > Merge distant lights is on"),
            (
                self.view.navigation.flying,
                "Flying: W A S D Q E, drag to look, F to stop",
            ),
        ];
        let states: Vec<_> = states
            .iter()
            .filter(|state| state.0)
            .map(|state| state.1)
            .collect();
        (!states.is_empty()).then(|| states.join("  ·  "))
    }

    /// Sends this pass's edits to the renderer, or undoes them if they make the scene invalid.
    fn commit_edits(&mut self, ui: &Ui) {
        let history = &mut self.document.history;
        if !history.take_changed() {
            return;
        }
        if let Err(error) = history.scene().validate_all_but_meshes() {
            self.notices.note(format!(
                "Not changed: {}",
                error.to_string().replace("\n  ", "\n")
            ));
            history.reject();
            history.take_changed();
        }
        (self.view.navigation).follow(history.scene().camera, self.document.reach);
        if let Some(inspector) = &mut self.inspector {
            inspector.outdate();
        }
        self.requests.push(Request::Update);
        // The title and the list of lights were laid out before the edit, so they need another
        // pass.
        ui.request_repaint();
    }
}

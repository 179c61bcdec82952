//! The editor: the viewer's state and its egui interface. It uses neither Vulkan nor the window
//! system, so it survives a lost device.

mod actions;
mod annotations;
mod browser;
mod dialogs;
mod edits;
mod files;
mod gallery;
mod probing;
mod shader_watch;
mod viewport;

use std::sync::Arc;
use std::time::Duration;

use egui::epaint::ClippedShape;
use egui::{Align2, Painter, Rect, Ui, vec2};

use super::Settings;
use super::document::Document;
use super::keys::{self, Action, Request};
use super::mailbox::{collect, post};
use super::panel::{self, Panel};
use super::render_job::{Progress, RenderRequest};
use super::task::Waker;
use super::view::{DeviceInfo, View};
use super::widgets;
use crate::error::Printable;
use crate::import::builtin::SHOWCASE;
use crate::scene::Comparison;
use crate::viewer::document::rescue::Rescue;
use crate::viewer::overlays::help;
use crate::viewer::overlays::inspector::Inspector;
use crate::viewer::overlays::notices::Notices;
use crate::viewer::overlays::sight::Answer;
use crate::viewer::panel::lesson;
use crate::viewer::view::comparison::{Half, ShownScene};
use crate::{Frame, Options, PresentMode, Result, Scene, Show};
use dialogs::{Dialog, Operation};
use shader_watch::ShaderWatch;
use viewport::{Click, Gestures, Pick, Viewport};

pub struct Editor {
    pub document: Document,
    pub view: View,
    pub notices: Notices,
    pub rescue: Rescue,
    pub requests: Vec<Request>,
    pub has_quit: bool,
    /// How many scenes have been adopted.
    pub loads: usize,
    /// How many of those were opened, and not reloaded.
    openings: usize,
    /// What is to be painted over the picture, for the latest [`Request::Slide`].
    pub slide: Vec<ClippedShape>,
    /// The renderer's options, with the built-in shaders.
    options: Arc<Options>,
    shader_watch: Option<ShaderWatch>,
    /// Whether the picture has been a noticeably long time in the making.
    is_rendering: bool,
    /// If the picture needs samples.
    pub progress: Option<Progress>,
    shows_lesson: bool,
    /// The split view that the lesson last asked for, and whether it is side by side.
    lesson_split: Option<(Comparison, bool)>,
    /// The folder whose lessons the gallery lists.
    course: std::path::PathBuf,
    gallery: gallery::Gallery,
    /// Whether to frame the scene again once its bounds have been measured.
    reframes: bool,
    /// Whether the file changed during a save, and must be read again after it.
    reloads_after_save: bool,
    /// What the running probe's result is wanted for, if it was started by a click.
    click: Option<Click>,
    panel: Panel,
    gestures: Gestures,
    inspector: Option<Inspector>,
    outline: Answer<egui::Mesh>,
    /// For each half, the labelled objects that others hide.
    covered: [Answer<Vec<usize>>; 2],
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
            view: View::new(settings),
            notices: Notices::default(),
            rescue: Rescue::default(),
            requests: Vec::new(),
            options: Arc::new(settings.options.clone()),
            slide: Vec::new(),
            shader_watch: ShaderWatch::new(settings, waker),
            is_rendering: false,
            progress: None,
            shows_lesson: true,
            lesson_split: None,
            course: Default::default(),
            gallery: Default::default(),
            reframes: false,
            reloads_after_save: false,
            click: None,
            has_quit: false,
            loads: 0,
            openings: 0,
            panel: Panel::default(),
            gestures: Gestures::default(),
            inspector: None,
            outline: Answer::default(),
            covered: Default::default(),
            help: false,
            dialog: None,
            after_save: None,
            on_open: settings.on_open,
            waker: waker.clone(),
        }
    }

    pub fn title(&self) -> String {
        let is_unsaved = self.document.history.is_unsaved();
        let mark = if is_unsaved { "*" } else { "" };
        match self.document.title() {
            Some(title) => format!("{mark}{} - farol", Printable(title)),
            None => "farol".into(),
        }
    }

    /// Whether a background task is running whose result will change what is shown.
    pub fn is_busy(&self) -> bool {
        let is_probing = self.inspector.as_ref().is_some_and(Inspector::is_busy);
        let is_compiling = self.shader_watch.as_ref().is_some_and(ShaderWatch::is_busy);
        let is_looking = self.outline.is_busy() || self.covered.iter().any(Answer::is_busy);
        self.document.is_busy() || is_probing || is_compiling || is_looking
    }

    /// Collects the results of background tasks. It fails only if the viewer cannot start.
    pub fn poll(&mut self) -> Result<()> {
        self.poll_inspector();
        if let Some(watch) = &mut self.shader_watch {
            watch.poll(&mut self.notices)?;
        }
        while let Some(event) = self.document.poll() {
            self.on_document_event(event)?;
            self.rescue.update(self.document.unsaved());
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
    }

    /// The pictures that the window should show: none before the first scene, and two in a split view.
    pub fn render_requests(&self) -> Vec<RenderRequest> {
        let is_compiled = (self.shader_watch.iter()).all(|watch| watch.options.is_some());
        let count = match self.loads > 0 && is_compiled {
            true => 1 + usize::from(self.view.comparison.is_some()),
            false => 0,
        };
        let reduced = |half| {
            let mut request = self.full_size_request(half);
            let Frame { width, height, .. } = &mut request.frame;
            [*width, *height] = [*width, *height].map(|side| side.div_ceil(self.view.reduction));
            request
        };
        let halves = [Half::Left, Half::Right].into_iter();
        halves.take(count).map(reduced).collect()
    }

    fn full_size_request(&self, half: Half) -> RenderRequest {
        let view = &self.view;
        let mut scene = ShownScene::new(&self.document.history, view.comparison, half);
        scene.grid = view.shows_grid.then(|| view.navigation.grid());
        let edited = (self.shader_watch.as_ref())
            .filter(|_| (view.comparison, half) != (Some(Comparison::Shaders), Half::Left))
            .and_then(|watch| watch.options.as_ref());
        RenderRequest {
            scene,
            frame: view.frame(),
            options: edited.unwrap_or(&self.options).clone(),
            opening: self.openings,
        }
    }

    /// Advances the time, once there is a picture to follow it. `busy_for` is how long the renderer
    /// has been at work on the next one.
    pub fn start_frame(&mut self, busy_for: Option<Duration>, has_picture: bool) {
        self.is_rendering = busy_for.is_some_and(|time| time > Duration::from_millis(500));
        let is_animated = self.document.history.scene().is_animated();
        self.view.clock.tick(is_animated && has_picture);
        self.follow_camera();
    }

    /// The home view follows the scene's camera through its keyframes and on its mount. Once the user
    /// moves the camera, it stays where it is.
    fn follow_camera(&mut self) {
        let (scene, time) = (self.document.history.scene(), self.view.clock.time);
        let now = scene.camera.map(|camera| match scene.camera_mount {
            Some(_) => crate::scene::Pose::at(scene, time).carry_camera(scene, camera),
            None => scene.camera_path.camera_at(camera, time),
        });
        self.view.navigation.follow(now, self.document.reach);
    }

    /// Splits the view as the lesson asks, if it has just been `opened` or asks for something else now.
    fn follow_lesson(&mut self, opened: bool) {
        let lesson = self.document.history.scene().lesson.as_ref();
        let split = lesson.and_then(|lesson| Some((lesson.compare?, lesson.side_by_side)));
        if std::mem::replace(&mut self.lesson_split, split) != split || (opened && split.is_some())
        {
            self.view.comparison = split.map(|split| split.0);
            self.view.side_by_side = split.is_some_and(|split| split.1);
        }
    }

    /// Runs the whole interface once.
    pub fn show(&mut self, ui: &mut Ui) {
        let typing = ui.text_edit_focused();
        if !typing && self.dialog.is_none() {
            // Outside a text field, Tab and the arrows must not hand the keyboard to a button, which
            // would then take Space and Enter from the shortcuts.
            ui.memory_mut(|memory| {
                memory.move_focus(egui::FocusDirection::None);
                memory.stop_text_input();
            });
        }
        let mut pressed = ui.input(|input| keys::actions(input, typing));
        let is_open = self.document.title().is_some();
        pressed.retain(|&action| self.dialog.is_none() && (is_open || action == Action::Quit));
        for action in pressed {
            match action {
                // A typed number takes effect only when its field loses the focus, so these
                // commands run after the panel.
                Action::Save | Action::SaveAs | Action::Quit => {
                    ui.memory_mut(|memory| memory.stop_text_input());
                    post(ui, action);
                }
                // In fly mode these keys fly.
                Action::OpenNeighbour(_) | Action::TurnPage(_) if self.view.navigation.flying => {}
                Action::Dismiss if ui.any_popup_open() => {}
                _ => self.act(action),
            }
        }

        self.check_selection();
        if is_open {
            let working = self.inspector.as_ref();
            (self.panel).show(ui, &mut self.document, &mut self.view, working);
            for edit in collect(ui) {
                self.panel.keep_open();
                self.apply(edit, false);
            }
            self.commit_edits(ui);
            self.lesson(ui);
        }
        let area = self.fit_picture(ui);
        let painter = ui.painter_at(area);
        self.picture(ui, &painter, area);
        self.overlays(ui, &painter, area);

        self.commit_edits(ui);
        for action in collect(ui) {
            self.act(action);
            ui.request_repaint();
        }
        self.commit_edits(ui);
        if self.requests.contains(&Request::Slide) {
            self.prepare_slide(ui, area);
        }
        self.remake(ui);
        self.gallery.draw_thumbnails(ui, &self.options, &self.waker);
        self.rescue.update(self.document.unsaved());
        self.refresh_inspector();
        if self.document.measure() {
            self.follow_camera();
            if std::mem::take(&mut self.reframes) {
                self.view.navigation.reset();
            }
            ui.request_repaint();
        }
        if !ui.input(|input| input.pointer.any_down()) && !ui.text_edit_focused() {
            self.document.history.end_step();
        }
    }

    fn lesson(&mut self, ui: &mut Ui) {
        let lesson = self.document.history.scene().lesson.clone();
        self.view.navigation.min_aspect = lesson.as_ref().map_or(0.0, lesson::aspect);
        if let Some(lesson) = lesson.filter(|_| self.shows_lesson) {
            lesson::show(ui, &lesson, &self.document, &self.view);
            for edit in collect(ui) {
                self.apply(edit, true);
            }
            self.commit_edits(ui);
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
        self.view.navigation.aspect = f64::from(pixels.x) / f64::from(pixels.y);
        Rect::from_min_size(egui::Pos2::ZERO, pixels / scale)
    }

    fn picture(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        if self.document.title().is_none() {
            return;
        }
        let mut viewport = Viewport {
            history: &mut self.document.history,
            view: &mut self.view,
            selection: self.panel.selection,
            area,
        };
        match viewport.show(ui, painter, &mut self.gestures) {
            Some(Pick::Light(light)) => self.panel.select(light),
            Some(Pick::Pixel(point, click)) => self.probe(point, area, click),
            None => return,
        }
        // The panel has already been laid out in this pass, so it needs another to show the pick.
        ui.request_repaint();
    }

    fn overlays(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        self.outline_selection(painter, area);
        self.find_covered(area);
        self.annotate(painter, area);
        let top = area.top() + self.notices.show(ui, painter, area) + 8.0;
        if let Some(status) = self.status() {
            let place = egui::pos2(area.center().x, top);
            widgets::caption(painter, place, Align2::CENTER_TOP, status);
        }
        (self.inspector).take_if(|inspector| !inspector.show(ui, &self.view, area, top));
        if self.document.is_builtin() && self.document.title() == Some(SHOWCASE.name) {
            help::point_to_lessons(ui, area);
        }
        help::show(ui, &mut self.help);
        let title = self.document.title().unwrap_or_default();
        let dialog = self.dialog.as_mut();
        if let Some(answer) = dialog.and_then(|it| it.show(ui, title, &mut self.gallery)) {
            self.answer(answer);
            ui.request_repaint();
        }
    }

    /// A line that names each mode that is on, so that an unusual picture or control is explained.
    fn status(&self) -> Option<String> {
        let (view, document) = (&self.view, &self.document);
        let lighting = &document.history.scene().lighting;
        let is_exact = view.show == Show::MergeError && !lighting.merge_distant;
        let reduction = view.reduction;
        let reduced = format!("1/{reduction} resolution, until View > Resolution is changed");
        let grid = format!("Grid of {}", view.navigation.grid().step);
        let shaders = match &self.shader_watch {
            Some(watch) => watch.status(),
            None => (view.comparison == Some(Comparison::Shaders))
                .then_some("No edited shaders: start farol with --shaders DIR"),
        };
        let progress = self.progress.map(Progress::describe);
        let states = [
            shaders,
            document.is_loading().then_some("Loading…"),
            (progress.as_deref()).or(self.is_rendering.then_some("Preparing the picture…")),
            (reduction > 1).then_some(&*reduced),
            view.shows_grid.then_some(&*grid),
            document.is_saving().then_some("Saving…"),
            (view.show != Show::All).then(|| panel::show_name(view.show)),
            is_exact.then_some("none, until Scene > Merge distant lights is on"),
            (view.navigation.flying).then_some("Flying: W A S D Q E, drag to look, F to stop"),
        ];
        let states: Vec<_> = states.into_iter().flatten().collect();
        (!states.is_empty()).then(|| states.join("  ·  "))
    }
}

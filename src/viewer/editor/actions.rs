//! What each key and button does.

use glam::{DVec2, DVec3};

use super::Editor;
use super::browser::Browser;
use super::dialogs::{Dialog, Operation};
use crate::Show;
use crate::import::builtin::EMPTY;
use crate::keys::Word;
use crate::scene::{
    Camera, Comparison, Light, LightField, LightKind, Model, Object, Shape, UpAxis,
};
use crate::viewer::document::LoadKind;
use crate::viewer::document::history::Selection;
use crate::viewer::keys::{Action, Request, is_under_renderdoc};
use crate::viewer::overlays::gizmo::GizmoMode;
use crate::viewer::overlays::markers::{MarkerMode, rounded};
use crate::viewer::panel::significant;
use crate::viewer::view::navigation::height_at_target;

impl Editor {
    pub fn act(&mut self, action: Action) {
        let (view, history) = (&mut self.view, &mut self.document.history);
        match action {
            Action::Help => self.help = !self.help,
            Action::Dismiss => self.dismiss(),
            Action::ResetView => view.navigation.reset(),
            Action::LookFrom(side) => view.navigation.look_from(side),
            Action::LookAt { point, back } => view.navigation.look_at(point, back),
            Action::Orthographic => view.navigation.toggle_orthographic(),
            Action::Fly => view.navigation.toggle_flying(),
            Action::KeepView => self.keep_view(),
            Action::Pause => view.clock.paused = !view.clock.paused,
            Action::Show(show) => view.show = if view.show == show { Show::All } else { show },
            Action::Markers => self.next_markers(),
            Action::Panel => self.panel.toggle(),
            Action::Lesson => self.shows_lesson = !self.shows_lesson,
            Action::Working => self.panel.shows_working = true,
            Action::Compare => self.next_comparison(),
            Action::SideBySide => {
                view.side_by_side = !view.is_side_by_side();
                if view.comparison.is_none() {
                    self.next_comparison();
                }
            }
            Action::Labels => view.shows_labels = !view.shows_labels,
            Action::Grid => view.shows_grid = !view.shows_grid,
            Action::UpAxis => self.switch_up_axis(),
            Action::GizmoMode => {
                view.gizmo_mode = match view.gizmo_mode {
                    GizmoMode::Move => GizmoMode::Turn,
                    GizmoMode::Turn => GizmoMode::Scale,
                    GizmoMode::Scale => GizmoMode::Move,
                };
            }
            Action::StepTime(tenths) => {
                view.clock.paused = true;
                view.clock.time = ((view.clock.time * 10.0).round() + f64::from(tenths)) / 10.0;
            }
            Action::Open => {
                let folder = self.document.requested().and_then(|path| path.parent());
                let browser = Browser::new(folder.unwrap_or("".as_ref()), None);
                self.dialog = Some(Dialog::Open(browser));
            }
            Action::New => self.open(EMPTY.name.into()),
            Action::Gallery => {
                self.gallery.open(&self.course, self.document.requested());
                self.dialog = Some(Dialog::Gallery);
            }
            Action::OpenNeighbour(step) => self.open_neighbour(step, true),
            Action::TurnPage(step) => self.open_neighbour(step, false),
            Action::AddField => {
                let fields = &mut history.edit().scene.light_fields;
                self.panel.select(Selection::Field(fields.len()));
                fields.push(LightField {
                    count: 20,
                    range: Some(5.0),
                    ..LightField::default()
                });
            }
            Action::AddShape(shape) => self.add_shape(shape),
            Action::AddLight(kind) => self.add_light(kind),
            Action::RemoveSelected => match self.panel.selection.take() {
                Some(Selection::Light(i)) => history.edit().remove_light(i),
                Some(Selection::Field(i)) => history.edit().remove_field(i),
                Some(Selection::Object(i)) => history.edit().remove_object(i),
                None => {}
            },
            Action::Undo => history.undo(),
            Action::Redo => history.redo(),
            Action::Save => self.save(),
            Action::SaveAs => self.ask_for_path(None),
            Action::Reload => self.document.reload(LoadKind::Revert),
            Action::Quit => self.confirm(Operation::Quit),
            Action::Ask(Request::Screenshot) if is_under_renderdoc() => {}
            Action::Ask(request) => self.requests.push(request),
        }
        if matches!(action, Action::RemoveSelected | Action::Undo | Action::Redo) {
            self.gestures.interrupt();
        }
    }

    /// Closes the frontmost overlay, or clears the selection if there is none.
    fn dismiss(&mut self) {
        let closed = std::mem::take(&mut self.help)
            || self.notices.dismiss()
            || self.inspector.take().is_some();
        if !closed {
            self.panel.selection = None;
        }
    }

    fn next_comparison(&mut self) {
        let scene = self.document.history.scene();
        let lesson = scene.lesson.as_ref().and_then(|lesson| lesson.compare);
        let applies = |choice: &Option<Comparison>| match choice {
            Some(Comparison::Shaders) => self.shader_watch.is_some(),
            Some(Comparison::Global) => scene.lighting.global || *choice == lesson,
            _ => true,
        };
        let choices = Comparison::CHOICES.map(|choice| choice.0).into_iter();
        let later = choices.skip_while(|&choice| choice != self.view.comparison);
        self.view.comparison = later.skip(1).find(applies).flatten();
    }

    fn next_markers(&mut self) {
        let (marker_mode, note) = match self.view.marker_mode {
            MarkerMode::Listed => (
                MarkerMode::All,
                "Markers for all lights, those of fields too",
            ),
            MarkerMode::All => (MarkerMode::None, "No markers"),
            MarkerMode::None => (MarkerMode::Listed, "Markers for listed lights"),
        };
        self.view.marker_mode = marker_mode;
        self.notices.note(note);
    }

    /// Switches the selected object's up axis, or else that of every object that is not a shape.
    fn switch_up_axis(&mut self) {
        let history = &mut self.document.history;
        let objects = history.scene().object_tables();
        let is_mesh = |&i: &usize| objects[i].source.mesh.is_some();
        let chosen: Vec<_> = match self.panel.selected_object() {
            Some(selected) => vec![selected],
            None => (0..objects.len()).filter(is_mesh).collect(),
        };
        let (up, note) = match chosen.first().map(|&first| objects[first].up) {
            Some(UpAxis::Y) => (UpAxis::Z, "The model's Z axis is up"),
            Some(UpAxis::Z) => (UpAxis::Y, "The model's Y axis is up"),
            None => {
                return self
                    .notices
                    .note("The scene has no model. Select an object to turn it.");
            }
        };
        for index in chosen {
            let object = Object {
                up,
                ..history.scene().objects[index].clone()
            };
            history.edit().set_object(index, object);
        }
        self.reframes = history.scene().camera.is_none();
        self.notices.note(note);
    }

    /// Adds a shape a fifth as tall as the picture: at the camera's target, or beside what is there.
    fn add_shape(&mut self, shape: Shape) {
        let camera = self.view.navigation.camera();
        let size = significant(height_at_target(&camera) / 10.0, 2);
        let draft = self.document.history.edit();
        let objects = &draft.scene.objects;
        let object = Object {
            name: free_name(shape.word(), 1, objects.iter().flat_map(|it| &it.name)),
            position: rounded(free_place(objects, &camera, size), size / 100.0),
            scale: DVec3::splat(size),
            ..Object::new(Model::shape(shape))
        };
        self.panel
            .select(Selection::Object(draft.add_shape(shape, object)));
    }

    fn keep_view(&mut self) {
        let path = &self.document.history.scene().camera_path;
        if !path.keyframes.is_empty() {
            let note = "The scene's camera follows its keyframes: change them on the Scene page";
            return self.notices.note(note);
        }
        if !self.view.navigation.has_moved() && self.document.history.scene().camera.is_some() {
            return self.notices.note("This view is the scene's camera already");
        }
        let camera = self.view.navigation.camera_to_keep();
        let own = self.document.history.scene().camera.unwrap_or_default();
        let tidy = |plane: f64, own: f64| match plane == own {
            true => own,
            false => significant(plane, 3),
        };
        let grain = height_at_target(&camera).min(camera.position.distance(camera.target)) * 1e-5;
        self.document.history.edit().scene.camera = Some(Camera {
            position: rounded(camera.position, grain),
            target: rounded(camera.target, grain),
            up: rounded(camera.up, 1e-6),
            ortho_height: camera.ortho_height.map(|height| significant(height, 6)),
            fov_y: significant(camera.fov_y, 12),
            near: tidy(camera.near, own.near),
            far: tidy(camera.far, own.far),
            ..camera
        });
        self.view.navigation.reset();
        self.notices.note("This view is now the scene's camera");
    }

    /// Adds a light above and to one side of the camera's target, where it is visible and lights
    /// the target.
    fn add_light(&mut self, kind: LightKind) {
        let camera = self.view.navigation.camera();
        let draft = self.document.history.edit();
        let lights = &draft.scene.lights;
        let side = [0.24, -0.24, 0.12, -0.12, 0.0][lights.len() % 5]
            * self.view.navigation.aspect.min(1.0);
        let height = height_at_target(&camera);
        let offset = camera.eye_to_world().matrix3 * DVec3::new(side, 0.26, 0.3) * height;
        let names = lights.iter().flat_map(|light| &light.name);
        let mut light = Light {
            name: free_name("light", lights.len() + 1, names),
            kind,
            intensity: 0.6,
            position: rounded(camera.target + offset, height * 1e-3),
            ..Light::default()
        };
        if kind != LightKind::Point {
            light.direction = rounded(-offset.normalize(), 1e-3);
        }
        if kind == LightKind::Spot {
            (light.cutoff, light.inner_cutoff) = (25.0, Some(18.0));
        }
        self.panel.select(Selection::Light(draft.add_light(light)));
    }
}

/// A place near the camera's target where a shape of half-width `size` hides no other like it. If there is a
/// larger object or a model, it is brought forward so as not to be inside that.
fn free_place(objects: &[Object], camera: &Camera, size: f64) -> DVec3 {
    let axes = camera.eye_to_world().matrix3;
    let is_alike =
        |it: &&Object| it.source.mesh.is_none() && it.scale.abs().max_element() < 2.0 * size;
    let seen_at =
        |it: &Object| (axes.transpose() * (it.position - camera.target) / size).truncate();
    let taken = Vec::from_iter(objects.iter().filter(is_alike).map(seen_at));
    let steps = [0.0, 2.5, -2.5];
    let mut places = steps.iter().flat_map(|&y| steps.map(|x| DVec2::new(x, y)));
    let free = places.find(|place| taken.iter().all(|other| other.distance(*place) > 2.0));
    let forward = if taken.len() < objects.len() {
        3.0
    } else {
        0.0
    };
    camera.target + axes * free.unwrap_or_default().extend(forward) * size
}

/// `stem` with the least number from `first` on that makes it none of the `taken` names.
fn free_name<'a>(
    stem: &str,
    first: usize,
    taken: impl Iterator<Item = &'a String>,
) -> Option<String> {
    let taken: std::collections::HashSet<_> = taken.collect();
    let mut names = (first..).map(|number| format!("{stem}-{number}"));
    names.find(|name| !taken.contains(name))
}

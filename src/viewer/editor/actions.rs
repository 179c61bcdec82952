//! What each key and button does.

use glam::DVec3;

use super::{Editor, Request};
use crate::Show;
use crate::scene::{Camera, Light, LightKind};
use crate::viewer::history::Selection;
use crate::viewer::keys::Action;
use crate::viewer::markers::{MarkerMode, rounded};
use crate::viewer::navigation::height_at_target;
use crate::viewer::panel::significant;
use crate::viewer::session::is_under_renderdoc;

impl Editor {
    pub fn act(&mut self, action: Action) {
        let (view, history) = (&mut self.view, &mut self.document.history);
        match action {
            Action::Help => self.help = !self.help,
            Action::Dismiss => self.dismiss(),
            Action::ResetView => view.navigation.reset(),
            Action::LookFrom(side) => view.navigation.look_from(side),
            Action::Orthographic => view.navigation.toggle_orthographic(),
            Action::Fly => view.navigation.toggle_flying(),
            Action::KeepView => self.keep_view(),
            Action::Pause => view.clock.paused = !view.clock.paused,
            Action::Show(show) => view.show = if view.show == show { Show::All } else { show },
            Action::Markers => self.next_markers(),
            Action::Panel => self.panel.toggle(),
            Action::AddLight(kind) => self.add_light(kind),
            Action::RemoveSelected => match self.panel.selection.take() {
                Some(Selection::Light(i)) => history.edit().remove_light(i),
                Some(Selection::Field(i)) => history.edit().remove_field(i),
                None => {}
            },
            Action::Undo => history.undo(),
            Action::Redo => history.redo(),
            Action::Save => self.document.save(self.document.save_path()),
            Action::SaveAs => self.ask_for_path(None),
            Action::Reload => self.document.reload(),
            Action::Quit => self.quit(),
            Action::Fullscreen => self.requests.push(Request::Fullscreen),
            Action::Screenshot if is_under_renderdoc() => {}
            Action::Screenshot => self.requests.push(Request::Screenshot),
            Action::Capture => self.requests.push(Request::Capture),
        }
        if matches!(action, Action::RemoveSelected | Action::Undo | Action::Redo) {
            self.viewport.interrupt();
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

    fn keep_view(&mut self) {
        let camera = self.view.navigation.camera();
        let grain = height_at_target(&camera).min(camera.position.distance(camera.target)) * 1e-5;
        self.document.history.edit().scene.camera = Some(Camera {
            position: rounded(camera.position, grain),
            target: rounded(camera.target, grain),
            up: rounded(camera.up, 1e-6),
            ortho_height: camera.ortho_height.map(|height| significant(height, 6)),
            near: significant(camera.near, 3),
            far: significant(camera.far, 3),
            ..camera
        });
        self.view.navigation.reset();
        self.notices.note("This view is now the scene's camera");
    }

    /// Adds a light above and to one side of the camera's target, where it is visible and lights
    /// the target.
    fn add_light(&mut self, kind: LightKind) {
        let camera = self.view.navigation.camera();
        let lights = &mut self.document.history.edit().scene.lights;
        let side = [0.24, -0.24, 0.12, -0.12, 0.0][lights.len() % 5]
            * self.view.navigation.aspect.min(1.0);
        let height = height_at_target(&camera);
        let offset = camera.eye_to_world().matrix3 * DVec3::new(side, 0.26, 0.3) * height;
        let taken: std::collections::HashSet<_> =
            lights.iter().flat_map(|light| &light.name).collect();
        let mut names = (lights.len() + 1..).map(|number| format!("light-{number}"));
        let mut light = Light {
            name: names.find(|name| !taken.contains(name)),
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
        self.panel.select(Selection::Light(lights.len()));
        lights.push(light);
    }
}

//! The outline of the selected object and its copies. It shows through whatever is in front.
//!
//! The triangles are filled into a mask with one cell for each point of the screen, and the outline is
//! the mask's edge. That needs no adjacency, so it suits any mesh. A large one takes longer than a
//! frame, so it is done on another thread.

use std::time::Duration;

use egui::{Mesh, Painter, Pos2, Rect, pos2};

use super::markers::Projector;
use crate::scene::{Camera, Pose};
use crate::viewer::task::{Task, Waker};
use crate::viewer::view::comparison::ShownScene;
use crate::viewer::widgets::ACCENT;

/// How long a frame waits for its outline, before it shows the previous one.
const PATIENCE: Duration = Duration::from_millis(15);

/// All that an outline depends on.
#[derive(Clone, PartialEq)]
pub struct Silhouette {
    pub scene: ShownScene,
    pub object: usize,
    pub time: f64,
    pub camera: Camera,
    pub area: Rect,
}

#[derive(Default)]
pub struct Outline {
    /// What the latest task was for.
    silhouette: Option<Silhouette>,
    task: Option<Task<Mesh>>,
    mesh: Mesh,
}

impl Outline {
    pub fn follow(&mut self, wanted: Option<Silhouette>, waker: &Waker) {
        let Some(wanted) = wanted else {
            return *self = Self::default();
        };
        let mut finished = Task::finished(&mut self.task);
        if self.task.is_none() && self.silhouette.as_ref() != Some(&wanted) {
            self.silhouette = Some(wanted.clone());
            self.task = Some(Task::spawn(waker, move || Ok(wanted.mask().edge())));
            finished = Task::finished_within(&mut self.task, PATIENCE).or(finished);
        }
        if let Some(mesh) = finished {
            self.mesh = mesh.unwrap_or_default();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }

    pub fn paint(&self, painter: &Painter, pane: Rect) {
        let mut mesh = self.mesh.clone();
        mesh.translate(pane.min.to_vec2());
        painter.with_clip_rect(pane).add(mesh);
    }
}

impl Silhouette {
    fn mask(&self) -> Mask {
        let (scene, projector) = (self.scene.source(), Projector::new(self.camera, self.area));
        let (pose, size) = (Pose::at(scene, self.time), self.area.size().ceil());
        let mut mask = Mask(vec![vec![false; size.x as usize]; size.y as usize]);
        let models = pose.frozen_models(scene).into_iter().enumerate();
        let is_selected = |i: usize| scene.objects[i].copy_of.unwrap_or(i) == self.object;
        for (object, model) in models.filter(|&(i, _)| is_selected(i)) {
            for part in model.shown_parts() {
                let to_world = pose.model_to_world(scene, object) * part.transform;
                let mesh = &part.mesh;
                let place =
                    |&i: &u32| to_world.transform_point3(mesh.positions[i as usize].as_dvec3());
                for primitive in mesh.indices().chunks(mesh.topology().corners()) {
                    mask.fill(&projector.polygon(primitive.iter().map(place)));
                }
            }
        }
        mask
    }
}

/// Rows of cells, each of which is covered or not.
struct Mask(Vec<Vec<bool>>);

impl Mask {
    /// Covers a convex polygon. Even the smallest covers a cell, so that a fine mesh leaves no holes.
    fn fill(&mut self, corners: &[Pos2]) {
        let bounds = Rect::from_points(corners);
        let end = (bounds.bottom() as usize).saturating_add(1);
        let rows = self.0.iter_mut().enumerate();
        for (y, row) in rows.take(end).skip(bounds.top() as usize) {
            let y = (y as f32 + 0.5).max(bounds.top()).min(bounds.bottom());
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let crossings = edges
                .filter(|(a, b)| a.y.min(b.y) <= y && y <= a.y.max(b.y))
                .map(|(a, b)| match a.y == b.y {
                    true => a.x,
                    false => a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y),
                });
            let (left, right) = crossings.fold((f32::MAX, 0.0), |(left, right), x| {
                (x.min(left), x.max(right))
            });
            let end = (right as usize).saturating_add(1).min(row.len());
            row[(left as usize).min(end)..end].fill(true);
        }
    }

    /// A rectangle for each run of cells that differ from a neighbour. Nothing is covered beyond the
    /// mask, so an object that fills the view gets a frame.
    fn edge(&self) -> Mesh {
        let mut mesh = Mesh::default();
        for (y, row) in self.0.iter().enumerate() {
            let [above, below] = [y.wrapping_sub(1), y + 1].map(|y| self.0.get(y));
            let is_edge = |x: usize| {
                let [above, below] = [above, below].map(|row| row?.get(x));
                let beside = [above, below, row.get(x.wrapping_sub(1)), row.get(x + 1)];
                beside.iter().any(|&cell| (cell == Some(&true)) != row[x])
            };
            let mut x = 0;
            while let Some(start) = (x..row.len()).find(|&x| is_edge(x)) {
                x = (start..row.len())
                    .find(|&x| !is_edge(x))
                    .unwrap_or(row.len());
                let corner = |x: usize, y: usize| pos2(x as f32, y as f32);
                let run = Rect::from_min_max(corner(start, y), corner(x, y + 1));
                mesh.add_colored_rect(run, ACCENT);
            }
        }
        mesh
    }
}

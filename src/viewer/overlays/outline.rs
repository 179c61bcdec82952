//! The outline of the selected object and its copies. It shows through whatever is in front.
//!
//! The triangles are filled into a mask with one cell for each point of the screen, and the outline is
//! the mask's edge. That needs no adjacency, so it suits any mesh.

use egui::{Mesh, Pos2, Rect, pos2};

use super::projector::Projector;
use super::sight::{Sight, visit_primitives};
use crate::Result;
use crate::scene::Pose;
use crate::viewer::widgets::ACCENT;

/// The outline of the sight's objects together, measured from the corner of its area.
pub fn outline(sight: &Sight) -> Result<Mesh> {
    let (scene, size) = (sight.scene.source(), sight.area.size());
    let projector = Projector::new(sight.camera, Rect::from_min_size(Pos2::ZERO, size));
    let (pose, size) = (Pose::at(scene, sight.time), size.ceil());
    let mut mask = Mask(vec![vec![false; size.x as usize]; size.y as usize]);
    for &object in sight.objects.iter().filter(|&&i| !pose.is_hidden(i)) {
        visit_primitives(scene, &pose, object, usize::MAX, |corners| {
            mask.fill(&projector.polygon(corners));
        });
    }
    Ok(mask.edge())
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

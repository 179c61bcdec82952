//! The ground grid and the world's axes.
//!
//! They are added to the rendered scene as wireframe objects, so that surfaces hide them correctly.
//! They glow by themselves, and neither take light nor cast shadows.

use std::sync::{Arc, LazyLock};

use glam::{DVec3, Vec3};

use crate::Scene;
use crate::scene::{Bounds, Color, Material, Mesh, Model, Object, Shading};

/// The grid reaches this many cells from its centre.
const CELLS: i32 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    center: DVec3,
    /// The side of one cell, which is a power of ten.
    pub step: f64,
}

impl Grid {
    /// A grid of about `radius` around `target`. It lies at y = 0, or else as near to that as the
    /// objects' `bounds` come.
    pub fn new(target: DVec3, radius: f64, bounds: Option<Bounds>) -> Self {
        let step = 10_f64.powf((radius / 4.0).log10().round());
        let height = bounds.map_or(0.0, |bounds| bounds.min.y.max(0.0).min(bounds.max.y));
        Self {
            center: ((target / step).round() * step).with_y(height),
            step,
        }
    }

    pub fn add_to(&self, scene: &mut Scene) {
        static GRID: LazyLock<Arc<Model>> = LazyLock::new(|| {
            let ends = |i: i32| [-CELLS, CELLS].map(|end| Vec3::new(i as f32, 0.0, end as f32));
            let both_ways = |ends: [Vec3; 2]| [ends, ends.map(|p| Vec3::new(p.z, 0.0, p.x))];
            lines(
                "grid",
                (-CELLS..=CELLS).map(ends).flat_map(both_ways),
                Color::splat(0.35),
            )
        });
        static AXES: LazyLock<[Arc<Model>; 3]> = LazyLock::new(|| {
            Vec3::AXES.map(|axis| {
                let color = Color::splat(0.2) + 0.8 * axis.as_dvec3();
                lines("axis", [[Vec3::ZERO, axis * CELLS as f32]], color)
            })
        });
        // Each is lifted a little, so that it does not z-fight with a floor or with the other.
        let lift = DVec3::Y * self.step * 0.002;
        let axes = AXES.iter().map(|axis| (axis, 2.0 * lift));
        for (model, position) in axes.chain([(&*GRID, self.center + lift)]) {
            scene.objects.push(Object {
                position,
                scale: DVec3::splat(self.step),
                shading: Some(Shading::Wireframe),
                lights: Some(Vec::new()),
                casts_shadows: false,
                ..Object::new(model.clone())
            });
        }
    }
}

/// A model whose wireframe is these lines. Each is a triangle with two corners at the same end.
fn lines(name: &str, lines: impl IntoIterator<Item = [Vec3; 2]>, color: Color) -> Arc<Model> {
    let positions: Vec<_> = lines.into_iter().flatten().collect();
    let starts = (0..positions.len() as u32).step_by(2);
    let mesh = Mesh {
        triangles: starts.map(|start| [start, start + 1, start + 1]).collect(),
        normals: vec![Vec3::Y; positions.len()],
        positions,
        ..Mesh::default()
    };
    let material = Material {
        emission: color,
        ambient: Color::ZERO,
        ..Material::default()
    };
    let mut model = Model::new(name, mesh);
    model.materials = vec![(name.to_owned(), material)];
    model.parts[0].material = Some(0);
    Arc::new(model)
}

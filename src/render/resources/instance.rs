//! An instance: one part of one object, where it now is.

use glam::{DAffine3, DVec3};

use super::meshes::GpuMesh;
use super::uniforms::{InstanceData, InstanceNumbers, is_mirrored};
use crate::scene::{Bounds, Object};

#[derive(Default)]
pub struct Instance {
    pub batch: usize,
    pub object: usize,
    pub part: usize,
    /// The index of its object's light list.
    pub light_list: u32,
    /// The number by which shadow rays know it, or 0 if it casts no shadow.
    pub caster_number: u32,
    /// Its index in the table of materials.
    pub material: u32,
    /// Whether its transform turns its front faces clockwise.
    pub is_mirrored: bool,
    /// Whether its transform leaves anything to draw.
    pub is_shown: bool,
    pub to_world: DAffine3,
    /// In world space.
    pub bounds: Bounds,
}

impl Instance {
    /// `mesh` is that of its batch.
    pub fn place(&mut self, to_world: DAffine3, mesh: &GpuMesh) {
        self.to_world = to_world;
        self.bounds = mesh.bounds.transformed(&to_world);
        self.is_shown = !mesh.source.is_hidden_by(&to_world);
        if self.is_shown {
            self.is_mirrored = is_mirrored(&to_world);
        }
    }

    /// The same for all the instances that one call can draw.
    pub fn call_key(&self) -> usize {
        2 * self.batch + usize::from(self.is_mirrored)
    }

    /// What the vertex shader is given. Its place is measured from `origin`.
    pub fn data(&self, origin: DVec3) -> InstanceData {
        let numbers = InstanceNumbers {
            caster: self.caster_number,
            light_list: self.light_list,
            own: Object::instance_number(self.object, self.part),
            material: self.material,
        };
        InstanceData::new(&self.to_world, origin, numbers)
    }
}

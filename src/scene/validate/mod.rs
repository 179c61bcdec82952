//! The rules that a scene must keep, whether it came from a file or from code.
//!
//! An error names its key as a scene file would, such as `lights.0.cutoff`. The loader turns that
//! into a line.

mod each;
mod geometry;
mod names;

use super::{Material, Scene, Sky};
use crate::keys::rule::ANY;
use crate::keys::{KeyValue, Keys};
use crate::{Error, Result, limits};
use each::check_each;

impl Scene {
    /// Checks that the scene can be drawn. [`Error::key`] tells which value is at fault.
    ///
    /// Loading and rendering both do this, so call it only to hear of a mistake sooner.
    pub fn validate(&self) -> Result<()> {
        self.validate_all_but_meshes()?;
        geometry::check_meshes(self)
    }

    /// Every check except those of the vertex data, which take time. The renderer calls this on
    /// every change of the scene, and `Mesh::validate` only when it uploads a mesh.
    pub(crate) fn validate_all_but_meshes(&self) -> Result<()> {
        let under = |key: &'static str| move |error: Error| error.under(key);
        self.check_keys()?;
        self.validate_camera()?;
        self.lighting.check_keys().map_err(under("lighting"))?;
        self.fog.check(ANY).map_err(under("fog"))?;
        self.sky.iter().try_for_each(check_sky)?;
        (self.materials.iter()).try_for_each(|(name, material)| material.validate(name))?;
        check_each("objects", &self.objects, Keys::check_keys)?;
        check_each("lights", &self.lights, Keys::check_keys)?;
        check_each("light_fields", &self.light_fields, Keys::check_keys)?;
        self.check_light_count()?;
        self.check_instance_count([])?;
        geometry::check_models(self)?;
        names::check(self)
    }

    pub(crate) fn validate_camera(&self) -> Result<()> {
        let checked = self
            .camera
            .check(ANY)
            .and_then(|()| self.camera_path.check_for(self.camera));
        checked.map_err(|error| error.under("camera"))
    }

    /// Refuses more instances than the limit. Each of `copies` is the index of an object, and the
    /// number of further copies of it that are about to be made.
    pub(crate) fn check_instance_count(
        &self,
        copies: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<()> {
        let written = (0..self.objects.len()).map(|index| (index, 1, "mesh"));
        let copies = copies
            .into_iter()
            .map(|(index, count)| (index, count, "copies"));
        let (mut total, limit) = (0_usize, limits::SCENE_INSTANCES);
        for (index, count, key) in written.chain(copies) {
            let parts = self.objects[index].model.parts.len();
            total = total.saturating_add(parts.saturating_mul(count));
            if total > limit {
                let problem = format!(
                    "the scene has at least {total} instances, and the limit is {limit}: each copy \
                     of this model has {parts}"
                );
                let remedy = "Make fewer copies, or join the model's parts into fewer meshes.";
                return Err(Error::input(problem, remedy).at_key(format!("objects.{index}.{key}")));
            }
        }
        Ok(())
    }

    fn check_light_count(&self) -> Result<()> {
        Self::check_total_of_lights(self.light_count()).map_err(|error| {
            let fields = self.light_fields.iter().enumerate();
            let largest = fields.max_by_key(|(_, field)| field.light_count());
            error.at_key(largest.map_or("lights".into(), |(i, field)| {
                let key = field.table.as_ref().map_or("count", |_| "file");
                format!("light_fields.{i}.{key}")
            }))
        })
    }

    /// Fails if no scene may have so many lights.
    pub(crate) fn check_total_of_lights(count: usize) -> Result<()> {
        if count <= limits::LIGHTS {
            return Ok(());
        }
        let remedy = format!("Use at most {} in all.", limits::LIGHTS);
        Err(Error::input(format!("{count} lights are too many"), remedy))
    }
}

impl Material {
    /// Checks it as the scene's material of this name.
    pub(crate) fn validate(&self, name: &str) -> Result<()> {
        (self.check_keys()).map_err(|error| error.under(name).under("materials"))
    }
}

fn check_sky(sky: &Sky) -> Result<()> {
    let side = sky.faces[0].width();
    check_each("sky.cube", &sky.faces, |face| {
        let (name, width, height) = (face.name(), face.width(), face.height());
        if (width, height) == (side, side) {
            return Ok(());
        }
        Err(Error::input(
            format!("{name} is {width}x{height}, not {side}x{side}"),
            "Make the six faces squares of one size.",
        ))
    })
}

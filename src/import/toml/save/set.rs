//! Giving any key of an edited scene a new value, and keeping the keys that depend on it right.

use super::draft::Draft;
use crate::import::toml::controls::Table;
use crate::import::toml::read::check_purpose;
use crate::keys::tree::Value;
use crate::keys::{Keys, Setting, require};
use crate::scene::{
    Attach, Camera, CameraPath, ColorSpace, Control, MapsFrom, Material, Object, Pose,
};
use crate::{Result, Scene};

impl Draft {
    /// Changes the key at `path` in `table`. `None` leaves it out. The scene still has to be validated.
    pub fn set(&mut self, table: &Table, path: &[String], value: Option<Value>) -> Result<()> {
        let (scene, key) = (&mut self.scene, path[0].as_str());
        // A reload may have removed it while a file was being chosen.
        let exists = match *table {
            Table::Object(i) => i < scene.object_tables().len(),
            Table::Light(i) => i < scene.light_tables().len(),
            Table::Field(i) => i < scene.light_fields.len(),
            _ => true,
        };
        require(
            exists,
            key,
            "its table is no longer in the scene",
            "Select another.",
        )?;
        let value = match &path[1..] {
            [] => value,
            rest => Setting::named(&table.settings(scene), key).and_then(|it| it.with(rest, value)),
        };
        match table {
            Table::Top => {
                scene.set_key(key, value)?;
                // Display space cannot have these, and their controls are greyed out there.
                if key == "color_space" && scene.color_space == ColorSpace::Display {
                    (scene.exposure, scene.tone_map, scene.lighting.global) = Default::default();
                }
                Ok(())
            }
            Table::Lighting => scene.lighting.set_key(key, value),
            Table::Fog => scene.fog.get_or_insert_default().set_key(key, value),
            Table::Camera => {
                let framing = || Camera::framing(Pose::reach(scene), 1.0);
                let camera = scene.camera.unwrap_or_else(framing);
                let camera = scene.camera.insert(camera);
                match CameraPath::KEYS.iter().any(|known| known.name == key) {
                    true => scene.camera_path.set_key(key, value),
                    false => camera.set_key(key, value),
                }
            }
            // As with an override, a preset changes wherever it is used.
            Table::Material(name) => {
                let preset = || Material::preset(name).cloned().unwrap_or_default();
                let material = scene.materials.entry(name.clone()).or_insert_with(preset);
                material.set_key(key, value)
            }
            &Table::Object(i) => self.set_object_key(i, key, value),
            &Table::Light(i) => {
                let light = &mut scene.lights[i];
                let (name, cutoff, attach) =
                    (light.name.clone(), light.cutoff, light.attach.clone());
                light.set_key(key, value)?;
                follow_cutoff(&mut light.inner_cutoff, cutoff, light.cutoff);
                if light.attach == Attach::Object("camera".into()) {
                    light.attach = Attach::Camera;
                }
                light.node.take_if(|_| light.attach != attach);
                if let (Some(old), Some(new)) = (name, light.name.clone()) {
                    rename_light(scene, &old, &new);
                }
                Ok(())
            }
            &Table::Field(i) => {
                let field = &mut scene.light_fields[i];
                let cutoff = field.cutoff;
                field.set_key(key, value)?;
                follow_cutoff(&mut field.inner_cutoff, cutoff, field.cutoff);
                Ok(())
            }
        }
    }

    fn set_object_key(&mut self, index: usize, key: &str, value: Option<Value>) -> Result<()> {
        let old = &self.scene.objects[index];
        let mut new = old.clone();
        new.set_key(key, value)?;
        if new.source.mesh != old.source.mesh || new.source.shape != old.source.shape {
            forget_old_model(&mut new, key == "mesh");
        }
        check_purpose(&new)?;
        if let (Some(old), Some(new)) = (old.name.clone(), &new.name) {
            rename_object(&mut self.scene, &old, new);
        }
        self.set_object(index, new);
        Ok(())
    }

    /// Gives the scene's lesson a control for `key`.
    pub fn add_control(&mut self, key: String) {
        let controls = &mut self.scene.lesson.get_or_insert_default().controls;
        if controls.iter().all(|control| control.key != key) {
            controls.push(Control {
                key,
                ..Control::default()
            });
        }
    }
}

/// Takes away the keys that spoke of the model that an object had before its new mesh or shape.
fn forget_old_model(object: &mut Object, has_new_mesh: bool) {
    let source = &mut *object.source;
    match has_new_mesh {
        true => (source.shape, source.inside_out) = (None, false),
        false => source.mesh = None,
    }
    (source.divisions, source.variant, object.animation) = (None, None, None);
    object.materials.clear();
}

/// Scales a spot's inner angle with its cutoff, and keeps it within that.
fn follow_cutoff(inner: &mut Option<f64>, old: f64, new: f64) {
    if let Some(inner) = inner {
        if new != old && old > 0.0 {
            *inner = (*inner * new / old * 100.0).floor() / 100.0;
        }
        *inner = inner.min(new);
    }
}

fn rename_light(scene: &mut Scene, old: &str, new: &str) {
    if old != new {
        let listed = scene
            .objects
            .iter_mut()
            .flat_map(|o| o.lights.iter_mut().flatten());
        rename(listed, old, new);
        rename_controls(scene, "lights", old, new);
    }
}

fn rename_object(scene: &mut Scene, old: &str, new: &str) {
    if old == new {
        return;
    }
    let parents = scene
        .objects
        .iter_mut()
        .flat_map(|object| &mut object.parent);
    let carriers = scene
        .lights
        .iter_mut()
        .filter_map(|light| match &mut light.attach {
            Attach::Object(name) => Some(name),
            _ => None,
        });
    let mount = scene.camera_mount.iter_mut().map(|mount| &mut mount.object);
    rename(parents.chain(carriers).chain(mount), old, new);
    rename_controls(scene, "objects", old, new);
}

fn rename<'a>(references: impl Iterator<Item = &'a mut String>, old: &str, new: &str) {
    (references.filter(|name| *name == old)).for_each(|name| new.clone_into(name));
}

fn rename_controls(scene: &mut Scene, list: &str, old: &str, new: &str) {
    for control in scene
        .lesson
        .iter_mut()
        .flat_map(|lesson| &mut lesson.controls)
    {
        if let Some(rest) = control.key.strip_prefix(&format!("{list}.{old}.")) {
            control.key = format!("{list}.{new}.{rest}");
        }
    }
}

impl Object {
    /// A copy of one of its model's materials, which a scene file can hold. The images of its maps may
    /// lie inside the model's file, so it refers to the original for them.
    pub(crate) fn copy_of_material(&self, index: usize) -> Option<Material> {
        let (name, mut copy) = self.model.materials.get(index)?.clone();
        if copy.maps().iter().any(Option::is_some) {
            let (mesh, material) = (self.source.mesh.clone()?, name);
            copy.source.maps_from = Some(MapsFrom { mesh, material });
            copy.source.mark_made();
        }
        Some(copy)
    }
}

//! Changing one thing in a scene, at a cost that follows the change.
//!
//! An update edits the renderer's copy of the scene and notes what is now stale. The next frame sends
//! that to the device, in order with the frames before it, so no update has to wait for one.

use std::sync::Arc;
use std::time::Instant;

use super::Renderer;
use super::resources::materials::MaterialKind;
use super::tracing::tracer::Tracer;
use crate::scene::{CompactLight, Material, Mesh, Object, Placement, Scene};
use crate::spelling::{quoted, suggest};
use crate::{Error, Result};

impl Renderer {
    /// The scene that was last set, with the updates of its objects, materials and meshes since then.
    pub fn scene(&self) -> &Scene {
        &self.gpu_scene.scene
    }

    /// Replaces the lights of the scene's light field number `field`, until the next call for that field
    /// or the next [`Self::set_scene`]. It may be called in every frame, and does not wait for the device.
    ///
    /// The lights may come in any order, jump anywhere, and change in number. The field gives them its
    /// `intensity`, `attenuation`, `orbit`, `exponent`, `inner_cutoff` and `shadows`. The picture is that
    /// of a field whose `table` is a [`LightTable`](crate::scene::LightTable) of them.
    ///
    /// After an error, such as a position that is not a number, the field keeps the lights that it had.
    pub fn set_lights(&mut self, field: usize, lights: &[CompactLight]) -> Result<()> {
        let started = Instant::now();
        let scene = &self.gpu_scene.scene;
        let Some(keys) = scene.light_fields.get(field) else {
            let problem = format!("the scene has no light field number {field}");
            let remedy = "Add a `LightField` to the scene's `light_fields`, which count from 0.";
            return Err(Error::input(problem, remedy));
        };
        let count = self.stats.lights - self.tables.count(field, keys) + lights.len();
        Scene::check_total_of_lights(count)?;
        self.tables.set(&self.setup, (field, keys), lights)?;
        self.stats.lights = count;
        self.record_update(started, 0);
        Ok(())
    }

    /// Moves the object that has this index in the scene's `objects`. Its children, its shadow, and the
    /// lights and the camera that it carries go with it. Its keyframes, orbit and spin still apply.
    ///
    /// Like every update, it may be called in each frame, does not wait for the device, and changes
    /// nothing if it fails.
    pub fn set_placement(&mut self, object: usize, placement: Placement) -> Result<()> {
        let started = Instant::now();
        let visible = self.object(object)?.visible;
        placement.validate(object)?;
        self.arrange(object, placement, visible);
        self.record_update(started, 0);
        Ok(())
    }

    /// Shows or hides the object that has this index: see [`Object::visible`].
    pub fn set_visible(&mut self, object: usize, visible: bool) -> Result<()> {
        let started = Instant::now();
        self.arrange(object, self.object(object)?.placement(), visible);
        self.record_update(started, 0);
        Ok(())
    }

    /// Replaces the material that has this name in the scene's `materials`.
    ///
    /// New numbers cost a few hundred bytes. A new map or switch, or a number that turns a feature on or
    /// off, as an opacity below 1 does, makes the next frame sort all objects into draws again.
    pub fn set_material(&mut self, name: &str, material: &Material) -> Result<()> {
        let (started, gpu_scene) = (Instant::now(), &mut self.gpu_scene);
        let scene = &gpu_scene.scene;
        let Some(old) = scene.materials.get(name) else {
            let names = scene.materials.keys().map(String::as_str);
            let problem = format!("the scene has no material named {}", quoted(name));
            return Err(Error::input(
                problem,
                suggest(name, "scene's materials", names),
            ));
        };
        material.validate(name)?;
        let kind = |of| MaterialKind::new(of, scene, gpu_scene.has_shadows, &self.resources);
        gpu_scene.needs_batching |= kind(material) != kind(old);
        (gpu_scene.materials).set(name, self.resources.material_data(material, scene));
        if let Some(own) = gpu_scene.scene.materials.get_mut(name) {
            own.clone_from(material);
        }
        if gpu_scene.scene.lighting.reflections > 0 {
            gpu_scene.needs_samples = gpu_scene.scene.needs_samples();
        }
        self.tracer.iter_mut().for_each(Tracer::forget_scene);
        self.record_update(started, 0);
        Ok(())
    }

    /// Replaces the mesh of one of the `parts` of an object's model. Other objects that have the same
    /// model keep theirs.
    ///
    /// If only the positions, normals and tangents have changed, only those are sent, and the device
    /// fits the shadow to them. The first call for a part, and any other change, makes the next frame
    /// sort all objects into draws again.
    pub fn set_mesh(
        &mut self,
        object: usize,
        part: usize,
        mesh: impl Into<Arc<Mesh>>,
    ) -> Result<()> {
        let (started, staged) = (Instant::now(), self.resources.uploader.staged_bytes);
        let (mesh, parts) = (mesh.into(), &self.object(object)?.model.parts);
        let Some(old) = parts.get(part) else {
            let problem = format!("object {object} has no part number {part}");
            let remedy = format!("Give a number below {}.", parts.len());
            return Err(Error::input(problem, remedy));
        };
        let key = |error: Error| error.under(format!("objects.{object}.mesh.parts.{part}"));
        mesh.validate().map_err(key)?;

        let is_pliable = only_vertices_move(&old.mesh, &mesh);
        let (gpu_scene, which) = (&mut self.gpu_scene, (object, part));
        let has_moved = is_pliable
            && !gpu_scene.needs_batching
            && gpu_scene.pliable.contains(&which)
            && gpu_scene.move_vertices(which, &mesh, &mut self.resources.uploader)?;
        gpu_scene.needs_batching |= !has_moved;
        match is_pliable {
            true => gpu_scene.pliable.insert(which),
            false => gpu_scene.pliable.remove(&which),
        };
        Arc::make_mut(&mut gpu_scene.scene.objects[object].model).parts[part].mesh = mesh;
        self.poses.made_for.forget();
        self.tracer.iter_mut().for_each(Tracer::forget_scene);
        self.record_update(started, self.resources.uploader.staged_bytes - staged);
        Ok(())
    }

    fn object(&self, index: usize) -> Result<&Object> {
        let objects = &self.gpu_scene.scene.objects;
        objects.get(index).ok_or_else(|| {
            let problem = format!("the scene has no object number {index}");
            let remedy = format!("Give an index into its `objects`, below {}.", objects.len());
            Error::input(problem, remedy)
        })
    }

    fn arrange(&mut self, index: usize, placement: Placement, visible: bool) {
        let object = &mut self.gpu_scene.scene.objects[index];
        if (object.placement(), object.visible) != (placement, visible) {
            object.set_placement(placement);
            object.visible = visible;
            // Lights that stand still are placed once, when they are grouped.
            self.tables.needs_grouping |= self.gpu_scene.follow_object(index);
        }
    }

    /// Sets `scene` by updates, if it is valid and only rearranges the present one. Returns whether it did.
    pub(super) fn rearrange(&mut self, scene: &Scene) -> bool {
        let present = &self.gpu_scene.scene;
        let is_whole = self.lights[0].is_some()
            && !self.gpu_scene.needs_batching
            && !self.tables.has_replacements();
        if !is_whole || !scene.is_rearrangement_of(present) {
            return false;
        }
        let state = |object: &Object| (object.placement(), object.visible);
        let changed = (0..scene.objects.len())
            .filter(|&i| state(&scene.objects[i]) != state(&present.objects[i]));
        let changed: Vec<_> = changed.collect();
        let is_valid = |&i: &usize| scene.objects[i].placement().validate(i).is_ok();
        if !changed.iter().all(is_valid) || scene.validate_camera().is_err() {
            return false;
        }
        self.gpu_scene.scene.camera = scene.camera;
        for index in changed {
            let (placement, visible) = state(&scene.objects[index]);
            self.arrange(index, placement, visible);
        }
        self.gpu_scene.forget_view();
        // As in any new scene, the camera and the box around the objects are those of time 0.
        self.gpu_scene.set_time(0.0);
        self.gpu_scene.pose.mount_camera(scene);
        true
    }

    /// Does what the updates have left for the next frame, and submits their uploads.
    pub(super) fn complete_updates(&mut self) -> Result<()> {
        if self.gpu_scene.needs_batching {
            let (started, staged) = (Instant::now(), self.resources.uploader.staged_bytes);
            self.gpu_scene.batch_again(&mut self.resources)?;
            (self.shadows).set_scene(&self.gpu_scene, &self.setup, &mut self.resources.uploader)?;
            self.gpu_scene.needs_batching = false;
            self.resources.sweep();
            self.follow_batches();
            self.tables.needs_grouping |=
                self.lights[1].is_some() != self.gpu_scene.lights_vertices();
            self.record_update(started, self.resources.uploader.staged_bytes - staged);
        }
        self.resources.uploader.submit()
    }
}

/// Whether two meshes that follow no rig differ at most in their positions, normals and tangents.
fn only_vertices_move(old: &Mesh, new: &Mesh) -> bool {
    let lengths = |mesh: &Mesh| {
        [
            mesh.positions.len(),
            mesh.normals.len(),
            mesh.tangents.len(),
        ]
    };
    lengths(old) == lengths(new)
        && (old.deformation.is_none() && new.deformation.is_none())
        && (&old.uvs, &old.second_uvs, &old.colors) == (&new.uvs, &new.second_uvs, &new.colors)
        && (&old.triangles, &old.lines, &old.points) == (&new.triangles, &new.lines, &new.points)
}

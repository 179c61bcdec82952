//! A scene as the renderer holds it: every mesh of every object, sorted into batches that one
//! instanced call can draw.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use ash::vk::{CullModeFlags as Cull, FrontFace};
use glam::DAffine3;

use super::features::{AlphaUse, Flip, SurfaceFeatures};
use super::meshes::{DeviceMesh, Form};
use super::resources::{DeviceMaterial, Resources};
use super::textures::Sampled;
use super::uniforms::is_mirrored;
use crate::Result;
use crate::gpu::DescriptorSet;
use crate::scene::{
    Alpha, Bounds, Camera, Material, Mesh, Object, Part, Pose, Scene, Shading, TextureMode,
    VertexColor,
};

/// One draw of a batch. Most batches have one; a back material or alpha can add more.
pub struct Layer {
    pub material: DescriptorSet,
    pub features: SurfaceFeatures,
    pub cull: Cull,
}

impl Layer {
    pub fn blends(&self) -> bool {
        self.features.alpha == AlphaUse::Blend as u32
    }

    /// Whether it covers every pixel of its triangles.
    pub fn is_solid(&self) -> bool {
        self.features.alpha == AlphaUse::Opaque as u32 && self.features.lines == 0
    }
}

/// What some instances have in common.
pub struct Batch {
    /// For labels and pipeline names.
    pub name: String,
    pub mesh: Arc<DeviceMesh>,
    pub shading: Shading,
    pub front_face: FrontFace,
    /// One of the objects. They all have the same list of lights.
    pub object: usize,
    pub layers: Vec<Layer>,
}

impl Batch {
    pub fn is_lit_at_vertices(&self) -> bool {
        self.front().features.per_vertex != 0
    }

    /// A draw of the front faces. Their material is also the one that casts the shadow.
    pub fn front(&self) -> &Layer {
        self.layers.last().expect("a batch has a layer")
    }
}

/// One part of one object.
pub struct Instance {
    pub batch: usize,
    pub object: usize,
    pub part: usize,
    pub to_world: DAffine3,
    /// In world space.
    pub bounds: Bounds,
}

pub struct Stage {
    pub scene: Scene,
    pub pose: Pose,
    pub batches: Vec<Batch>,
    pub instances: Vec<Instance>,
    pub sky: Sampled,
    /// A box around all the instances. It only grows as they move, so it soon stops changing.
    pub room: Bounds,
    /// The instances that move with time.
    moving: Vec<usize>,
    /// The scene's own view, and the aspect that it was found for. Framing reads every vertex.
    view: Option<(f64, Camera)>,
}

/// Instances can share a batch if all of this is the same.
#[derive(PartialEq, Eq, Hash)]
struct BatchKey<'a> {
    mesh: *const Mesh,
    materials: [*const Material; 2],
    shading: Shading,
    mirrored: bool,
    lights: Option<&'a [String]>,
}

impl Stage {
    pub fn new(scene: &Scene, resources: &mut Resources) -> Result<Self> {
        let pose = Pose::new(scene);
        let mut builder = BatchBuilder {
            scene,
            resources,
            materials: HashMap::new(),
        };
        let (mut batches, mut instances) = (Vec::new(), Vec::new());
        let mut numbers = HashMap::new();
        for (index, object) in scene.objects.iter().enumerate() {
            let parts = object.model.parts.iter().enumerate();
            for (part_index, part) in parts.filter(|(_, part)| !part.mesh.triangles.is_empty()) {
                let to_world = pose.part_to_world(scene, index, part);
                let key = BatchKey {
                    mesh: Arc::as_ptr(&part.mesh),
                    materials: scene.materials_of(object, part).map(std::ptr::from_ref),
                    shading: object.shading.unwrap_or(scene.shading),
                    mirrored: is_mirrored(&to_world),
                    lights: object.lights.as_deref(),
                };
                let batch = match numbers.entry(key) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        batches.push(builder.batch(index, part, new.key())?);
                        *new.insert(batches.len() - 1)
                    }
                };
                instances.push(Instance {
                    batch,
                    object: index,
                    part: part_index,
                    to_world,
                    bounds: batches[batch].mesh.bounds.transformed(&to_world),
                });
            }
        }
        let moves = |&i: &usize| pose.object_moves(instances[i].object);
        Ok(Self {
            moving: (0..instances.len()).filter(moves).collect(),
            room: instances
                .iter()
                .map(|instance| instance.bounds)
                .reduce(Bounds::union)
                .unwrap_or_default(),
            sky: resources.sky(scene)?,
            scene: scene.clone(),
            pose,
            batches,
            instances,
            view: None,
        })
    }

    pub fn set_time(&mut self, time: f64) {
        if time == self.pose.time() {
            return;
        }
        self.pose.set_time(&self.scene, time);
        for &i in &self.moving {
            let instance = &mut self.instances[i];
            let part = &self.scene.objects[instance.object].model.parts[instance.part];
            instance.to_world = self.pose.part_to_world(&self.scene, instance.object, part);
            instance.bounds = self.batches[instance.batch]
                .mesh
                .bounds
                .transformed(&instance.to_world);
            self.room = self.room.union(instance.bounds);
        }
    }

    /// The scene's camera, or the view that frames it.
    pub fn camera(&mut self, aspect: f64) -> Camera {
        self.view.take_if(|(known, _)| *known != aspect);
        let find = || (aspect, self.scene.camera_or_framing(aspect));
        self.view.get_or_insert_with(find).1
    }

    /// Whether any instance moves with time.
    pub fn moves(&self) -> bool {
        !self.moving.is_empty()
    }

    /// Whether any surface is blended.
    pub fn blends(&self) -> bool {
        self.batches
            .iter()
            .flat_map(|batch| &batch.layers)
            .any(Layer::blends)
    }
}

struct BatchBuilder<'a> {
    scene: &'a Scene,
    resources: &'a mut Resources,
    materials: HashMap<*const Material, DeviceMaterial>,
}

impl BatchBuilder<'_> {
    fn batch(&mut self, index: usize, part: &Part, key: &BatchKey) -> Result<Batch> {
        let object = &self.scene.objects[index];
        let name = batch_name(object, part);
        let [front, back] = self.scene.materials_of(object, part);
        let lines = matches!(key.shading, Shading::Wireframe | Shading::HiddenLine);
        let two_sided = front.two_sided.unwrap_or(self.scene.lighting.two_sided);
        // The fragment shader can turn a normal round, but a second material, or lighting at the
        // vertices, takes a second draw. Back faces go first, as blending wants them.
        let one_draw = lines || (key.shading == Shading::Phong && std::ptr::eq(front, back));
        let sides: &[_] = match (front.cull_back_faces, two_sided, one_draw) {
            (true, _, _) => &[(front, Cull::BACK, Flip::Never)],
            (_, false, _) => &[(front, Cull::NONE, Flip::Never)],
            (_, true, true) => &[(front, Cull::NONE, Flip::BackFaces)],
            (_, true, false) => &[
                (back, Cull::FRONT, Flip::Always),
                (front, Cull::BACK, Flip::Never),
            ],
        };
        let mut form = Form {
            flat: key.shading == Shading::Flat,
            edges: lines,
            ..Form::default()
        };
        let mut layers = Vec::new();
        for &(material, cull, flip) in sides {
            let DeviceMaterial { set, highlight } = self.material(&name, material)?;
            let features =
                SurfaceFeatures::new(self.scene, key.shading, &part.mesh, material, &highlight);
            form.uvs |= material.maps().iter().any(Option::is_some);
            form.tangents |= features.normal_map != 0;
            layers.extend(alpha_uses(material, &part.mesh).iter().map(|&alpha| Layer {
                material: set.clone(),
                features: SurfaceFeatures {
                    flip: flip as u32,
                    alpha: alpha as u32,
                    ..features
                },
                cull,
            }));
        }
        Ok(Batch {
            mesh: self.resources.mesh(&name, &part.mesh, form)?,
            name,
            shading: key.shading,
            front_face: if key.mirrored {
                FrontFace::CLOCKWISE
            } else {
                FrontFace::COUNTER_CLOCKWISE
            },
            object: index,
            layers,
        })
    }

    fn material(&mut self, name: &str, material: &Material) -> Result<DeviceMaterial> {
        Ok(match self.materials.entry(std::ptr::from_ref(material)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                let made = self
                    .resources
                    .material(name, material, self.scene.color_space)?;
                new.insert(made).clone()
            }
        })
    }
}

/// Such as `teapot (brass)`.
fn batch_name(object: &Object, part: &Part) -> String {
    let own = part.material.and_then(|i| object.model.materials.get(i));
    let name = object.name.as_ref().unwrap_or(&object.model.name);
    match object.material.as_ref().or(own.map(|(name, _)| name)) {
        Some(material) => format!("{name} ({material})"),
        None => name.clone(),
    }
}

/// The draws that a material's alpha calls for.
fn alpha_uses(material: &Material, mesh: &Mesh) -> &'static [AlphaUse] {
    let map = material.diffuse_map.as_ref();
    let map = map.filter(|_| material.texture_mode != TextureMode::Decal);
    let [least, greatest] = map.map_or([255; 2], |map| map.image.alpha_range());
    let tinted = material.vertex_color == VertexColor::Multiply
        && mesh.colors.iter().any(|color| color.w < 1.0);
    match material.alpha {
        Alpha::Opaque => &[AlphaUse::Opaque],
        Alpha::Cutout => &[AlphaUse::Cutout],
        Alpha::Blend if material.opacity < 1.0 || greatest < 255 => &[AlphaUse::Blend],
        // Leaves and fences cross each other, and no order of triangles is right for that. Their
        // solid texels write depth first, and only the rest depend on the order.
        Alpha::Blend if least < 255 || tinted => &[AlphaUse::SolidPart, AlphaUse::Blend],
        Alpha::Blend => &[AlphaUse::Opaque],
    }
}

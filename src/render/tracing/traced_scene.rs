//! The scene as the path tracer reads it. Each of its three buffers is written again only when it is stale.

use bytemuck::cast_slice;
use glam::DVec3;

use super::geometry::{Geometry, MeshCache};
use super::images::ImageList;
use super::sources::{self, Inputs, Lamps};
use super::{glow, placements, structures};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{AccelerationStructure, Access, BUILD_INPUT_USAGE, Buffer};
use crate::render::lights::tables::LightTables;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
use crate::render::pipelines::specialization::SurfaceConstants;
use crate::render::resources::gpu_scene::GpuScene;
use crate::scene::{Attach, Bounds, Camera};

/// All that the buffers depend on, beside the scene itself.
#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    /// The point that rays are measured from.
    pub origin: DVec3,
    /// The version of the instances.
    objects: u64,
    /// The time, if any light depends on it, the version of the tables, and a camera that carries a light.
    lights: (Option<f64>, u64, Option<Camera>),
    /// See [`Inputs::part_size`].
    pub part_size: Option<usize>,
}

impl Moment {
    pub fn new(
        gpu_scene: &GpuScene,
        tables: &LightTables,
        camera: &Camera,
        part_size: Option<usize>,
    ) -> Self {
        let scene = &gpu_scene.scene;
        let moves = scene
            .lights
            .iter()
            .any(|light| light.is_animated() || light.node.is_some())
            || scene.light_fields.iter().any(|field| field.orbit.moves())
            || scene.objects.iter().any(|object| object.is_animated());
        let is_carried = scene
            .lights
            .iter()
            .any(|light| light.attach == Attach::Camera);
        let time = moves.then(|| gpu_scene.pose.time());
        Self {
            origin: origin_for(camera, &gpu_scene.scene_bounds),
            objects: gpu_scene.version,
            lights: (
                time,
                tables.version() + gpu_scene.pose.light_moment().1,
                is_carried.then_some(*camera),
            ),
            part_size,
        }
    }
}

/// Floats are finest near 0, so rays are measured from a point near what the camera sees. It lies on a coarse
/// grid, so that it seldom changes as the camera moves.
fn origin_for(camera: &Camera, bounds: &Bounds) -> DVec3 {
    let scale = camera
        .position
        .distance(camera.target)
        .min(bounds.size().length());
    let spacing = (16.0 * scale.max(1e-30)).log2().ceil().exp2();
    (camera.position.max(bounds.min).min(bounds.max) / spacing).round() * spacing
}

pub struct TracedGeometry {
    pub buffer: Buffer,
    pub structure: Option<AccelerationStructure>,
    pub features: SurfaceConstants,
    pub is_instanced: bool,
    pub root: u32,
    /// The link to the tree of glowing triangles, and the start of the source buffer, which holds it.
    pub glow: Option<u32>,
    glow_texels: Vec<Texel>,
}

pub struct TracedImages {
    pub buffer: Buffer,
    pub list: ImageList,
    pub sky_side: u32,
}

pub struct TracedScene {
    pub geometry: TracedGeometry,
    pub images: TracedImages,
    pub sources: Buffer,
    pub lamps: Lamps,
    /// What it is up to date for. `None` once the scene itself has changed.
    pub moment: Option<Moment>,
    meshes: MeshCache,
}

/// What it is made from.
pub struct SceneInputs<'a> {
    pub gpu_scene: &'a GpuScene,
    pub tables: &'a LightTables,
    pub camera: &'a Camera,
    pub has_queries: bool,
}

impl TracedScene {
    /// The scene at `moment`, with all of an `old` one that still holds.
    pub fn new(
        old: Option<Self>,
        inputs: &SceneInputs,
        moment: Moment,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let (gpu_scene, scene) = (inputs.gpu_scene, &inputs.gpu_scene.scene);
        let stands = |old: Moment| (old.origin, old.objects) == (moment.origin, moment.objects);
        let (geometry, images, meshes) = match old {
            Some(old) if old.moment == Some(moment) => return Ok(old),
            Some(old) if old.moment.is_some_and(stands) => (old.geometry, old.images, old.meshes),
            old => {
                let (images, meshes) = old.map(|old| (old.images, old.meshes)).unzip();
                let (mut list, mut meshes) = (ImageList::new(scene), meshes.unwrap_or_default());
                let geometry =
                    TracedGeometry::new(inputs, moment.origin, &mut list, &mut meshes, uploader)?;
                let images = match images.filter(|images| images.list == list) {
                    Some(images) => images,
                    None => TracedImages::new(list, uploader)?,
                };
                (geometry, images, meshes)
            }
        };
        let records = sources::records(gpu_scene, inputs.tables, inputs.camera, moment.origin);
        let source_inputs = Inputs {
            lists: &gpu_scene.light_lists.lists,
            glow: geometry.glow,
            size: gpu_scene.scene_bounds.size().length().max(1e-20) as f32,
            part_size: moment.part_size,
        };
        let mut texels = geometry.glow_texels.clone();
        let lamps = sources::write(&records, &source_inputs, &mut texels);
        let remedy = "Use fewer lights and glowing triangles, or another device.";
        Ok(Self {
            sources: upload("traced sources", &texels, remedy, false, uploader)?,
            geometry,
            images,
            lamps,
            moment: Some(moment),
            meshes,
        })
    }
}

impl TracedGeometry {
    fn new(
        inputs: &SceneInputs,
        origin: DVec3,
        images: &mut ImageList,
        meshes: &mut MeshCache,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let (scene, has_queries) = (&inputs.gpu_scene.scene, inputs.has_queries);
        let mut placements = placements::find(inputs.gpu_scene, origin);
        let mut geometry = Geometry::new(scene, &mut placements, images, meshes, has_queries)?;
        let mut glow_texels = sources::NOTHING.to_vec();
        let glow = match scene.lighting.global {
            true => glow::write(&placements, &mut geometry, &mut glow_texels)?,
            false => None,
        };
        let indices = has_queries.then(|| structures::append_indices(&mut geometry));
        let remedy = "Use simpler meshes, or another device.";
        let buffer = upload(
            "traced meshes",
            &geometry.texels,
            remedy,
            has_queries,
            uploader,
        )?;
        let structure =
            indices.map(|indices| structures::build(&geometry, &buffer, indices, uploader));
        Ok(Self {
            structure: structure.transpose()?,
            buffer,
            features: geometry.features,
            is_instanced: geometry.is_instanced,
            root: geometry.root,
            glow,
            glow_texels,
        })
    }
}

impl TracedImages {
    fn new(list: ImageList, uploader: &mut Uploader) -> Result<Self> {
        let (name, remedy) = ("traced images", "Use smaller textures, or another device.");
        let bytes = list.end() * size_of::<Texel>();
        texel_buffer::check_size(&uploader.device, &format!("the {name}"), bytes, remedy)?;
        let (texels, sky_side) = list.texels();
        Ok(Self {
            buffer: upload(name, &texels, remedy, false, uploader)?,
            list,
            sky_side,
        })
    }
}

fn upload(
    name: &str,
    texels: &[Texel],
    remedy: &str,
    is_built_from: bool,
    uploader: &mut Uploader,
) -> Result<Buffer> {
    let bytes = cast_slice(texels);
    texel_buffer::check_size(
        &uploader.device,
        &format!("the {name}"),
        bytes.len(),
        remedy,
    )?;
    let usage = match is_built_from {
        true => texel_buffer::USAGE | BUILD_INPUT_USAGE,
        false => texel_buffer::USAGE,
    };
    uploader.buffer(name, &[bytes], usage, Access::COMPUTE_READ)
}

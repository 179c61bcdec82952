//! `farol info`: what a scene or a model holds. It needs no Vulkan device.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::args::{self, SourceArgs};
use super::output::{self, thousands};
use crate::error::Printable;
use crate::import::context::{Context, TextureFile};
use crate::scene::{Bounds, Camera, LightField, Material, Pose, Texture};
use crate::{Loaded, Result};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// The time at which the bounds and the camera are measured
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0)]
    #[arg(value_parser = args::seconds, allow_negative_numbers = true)]
    time: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let mut context = Context {
        skips_normals: true,
        ..Context::default()
    };
    let loaded = args.source.loader(None, false).load_in(&mut context)?;
    args::print_warnings(&loaded);
    let info = Info::new(&loaded, args.time);
    match args.json {
        true => output::print_json(&info),
        false => output::print(info),
    }
}

#[derive(Serialize)]
struct Info<'a> {
    triangles: usize,
    lines: usize,
    points: usize,
    animations: Vec<AnimationInfo<'a>>,
    variants: Vec<&'a str>,
    bounds: Option<BoundsInfo>,
    lights: usize,
    light_files: Vec<LightFileInfo>,
    materials: Vec<MaterialInfo<'a>>,
    cameras: Vec<CameraInfo<'a>>,
    textures: &'a [TextureFile],
}

#[derive(Serialize)]
struct AnimationInfo<'a> {
    name: &'a str,
    /// In seconds.
    length: f32,
}

#[derive(Serialize)]
struct BoundsInfo {
    min: [f64; 3],
    max: [f64; 3],
}

#[derive(Serialize)]
struct LightFileInfo {
    file: String,
    lights: usize,
    /// What its columns give beside the positions, so that a mistyped name can be noticed.
    gives: Vec<&'static str>,
    bounds: Option<BoundsInfo>,
}

#[derive(Serialize)]
struct MaterialInfo<'a> {
    name: &'a str,
    ambient: [f64; 3],
    diffuse: [f64; 3],
    specular: [f64; 3],
    emission: [f64; 3],
    shininess: f64,
    opacity: f64,
    diffuse_map: Option<&'a str>,
    specular_map: Option<&'a str>,
    normal_map: Option<&'a str>,
    secondary_map: Option<&'a str>,
    opacity_map: Option<&'a str>,
    occlusion_map: Option<&'a str>,
}

#[derive(Serialize)]
struct CameraInfo<'a> {
    name: &'a str,
    position: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    fov_y: Option<f64>,
    ortho_height: Option<f64>,
    near: f64,
    far: f64,
}

impl<'a> Info<'a> {
    /// Of a model, this tells what the file holds, and not what farol adds in order to show it.
    fn new(loaded: &'a Loaded, time: f64) -> Self {
        let scene = &loaded.scene;
        let models = scene.objects.iter().map(|object| &object.model);
        let mut seen = HashSet::new();
        let distinct: Vec<_> = models
            .clone()
            .filter(|model| seen.insert(Arc::as_ptr(model)))
            .collect();
        let animations = distinct.iter().flat_map(|model| model.animations());
        let variants = distinct.iter().flat_map(|model| &model.variants);
        let (variants, mut listed) = (variants.map(String::as_str), HashSet::new());
        let of_models = distinct
            .iter()
            .flat_map(|model| &model.materials)
            .map(|(name, m)| (name, m));
        let of_scene = scene
            .materials
            .iter()
            .filter(|_| loaded.model_setup.is_none());
        let (lights, cameras) = match &loaded.model_setup {
            Some((lights, cameras)) => (
                *lights,
                cameras
                    .iter()
                    .map(|(name, c)| CameraInfo::new(name, &c.camera))
                    .collect(),
            ),
            None => (
                scene.light_count(),
                scene
                    .camera
                    .iter()
                    .map(|&camera| Pose::at(scene, time).carry_camera(scene, camera))
                    .map(|camera| CameraInfo::new("camera", &camera))
                    .collect(),
            ),
        };
        Self {
            triangles: models.clone().map(|model| model.triangle_count()).sum(),
            lines: models.clone().map(|model| model.line_count()).sum(),
            points: models.map(|model| model.point_count()).sum(),
            animations: animations
                .map(|(name, length)| AnimationInfo {
                    name,
                    length: length as f32,
                })
                .collect(),
            variants: variants.filter(|&name| listed.insert(name)).collect(),
            bounds: scene.bounds_at(time).map(BoundsInfo::new),
            lights,
            light_files: (scene.light_fields.iter().filter_map(LightFileInfo::new)).collect(),
            materials: of_scene.chain(of_models).map(MaterialInfo::new).collect(),
            cameras,
            textures: &loaded.textures,
        }
    }
}

impl BoundsInfo {
    fn new(bounds: Bounds) -> Self {
        Self {
            min: bounds.min.to_array(),
            max: bounds.max.to_array(),
        }
    }
}

impl LightFileInfo {
    fn new(field: &LightField) -> Option<Self> {
        let columns = field.table.as_ref()?.columns;
        let keys = [
            ("color", columns.color),
            ("intensity", columns.intensity),
            ("range", columns.range),
            ("direction", columns.direction),
            ("cutoff", columns.cutoff),
        ];
        Some(Self {
            file: field.file()?.to_string_lossy().into_owned(),
            lights: field.light_count(),
            gives: (keys.into_iter().filter_map(|(key, has)| has.then_some(key))).collect(),
            bounds: field.bounds().map(BoundsInfo::new),
        })
    }
}

impl<'a> MaterialInfo<'a> {
    fn new((name, material): (&'a String, &'a Material)) -> Self {
        let image_name = |map: Option<&'a Texture>| Some(map?.image.name());
        let [
            diffuse_map,
            specular_map,
            normal_map,
            secondary_map,
            opacity_map,
            occlusion_map,
        ] = material.maps().map(image_name);
        Self {
            name,
            ambient: material.ambient.to_array(),
            diffuse: material.diffuse.to_array(),
            specular: material.specular.to_array(),
            emission: material.emission.to_array(),
            shininess: material.shininess,
            opacity: material.opacity,
            diffuse_map,
            specular_map,
            normal_map,
            secondary_map,
            opacity_map,
            occlusion_map,
        }
    }
}

impl<'a> CameraInfo<'a> {
    fn new(name: &'a str, camera: &Camera) -> Self {
        Self {
            name,
            position: camera.position.to_array(),
            target: camera.target.to_array(),
            up: camera.up.to_array(),
            fov_y: camera.ortho_height.is_none().then_some(camera.fov_y),
            ortho_height: camera.ortho_height,
            near: camera.near,
            far: camera.far,
        }
    }
}

/// Three numbers, to the precision that a mesh has.
fn point(point: [f64; 3]) -> String {
    let [x, y, z] = point.map(|value| value as f32);
    format!("[{x}, {y}, {z}]")
}

impl fmt::Display for Info<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Triangles  {}", thousands(self.triangles))?;
        for (title, count) in [("Lines", self.lines), ("Points", self.points)] {
            if count > 0 {
                writeln!(f, "{title:11}{}", thousands(count))?;
            }
        }
        if let Some(BoundsInfo { min, max }) = self.bounds {
            writeln!(f, "Bounds     {} to {}", point(min), point(max))?;
        }
        writeln!(f, "Lights     {}", thousands(self.lights))?;
        for listed in &self.light_files {
            let (file, count) = (Printable(&listed.file), thousands(listed.lights));
            write!(f, "  {file}: {count}")?;
            if let Some(BoundsInfo { min, max }) = listed.bounds {
                write!(f, ", from {} to {}", point(min), point(max))?;
            }
            match listed.gives.is_empty() {
                true => writeln!(f)?,
                false => writeln!(f, ", with {}", listed.gives.join(", "))?,
            }
        }
        writeln!(f, "Materials  {}", thousands(self.materials.len()))?;
        for material in &self.materials {
            let (name, diffuse) = (Printable(material.name), material.diffuse);
            let (shininess, opacity) = (material.shininess, material.opacity);
            writeln!(
                f,
                "  {name}: diffuse {diffuse:.2?}, shininess {shininess:.0}, opacity {opacity:.2}"
            )?;
        }
        writeln!(f, "Cameras    {}", thousands(self.cameras.len()))?;
        for camera in &self.cameras {
            let kind = camera.fov_y.map_or("orthographic", |_| "perspective");
            writeln!(
                f,
                "  {}: {kind}, at {}",
                Printable(camera.name),
                point(camera.position)
            )?;
        }
        writeln!(f, "Animations {}", thousands(self.animations.len()))?;
        for AnimationInfo { name, length } in &self.animations {
            writeln!(f, "  {}: {length:.2} s", Printable(name))?;
        }
        if !self.variants.is_empty() {
            writeln!(f, "Variants   {}", thousands(self.variants.len()))?;
        }
        for name in &self.variants {
            writeln!(f, "  {}", Printable(name))?;
        }
        writeln!(f, "Textures   {}", thousands(self.textures.len()))?;
        for TextureFile { name, found } in self.textures {
            writeln!(
                f,
                "  {}: {}",
                Printable(name),
                if *found { "found" } else { "missing" }
            )?;
        }
        Ok(())
    }
}

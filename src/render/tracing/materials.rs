//! Materials as `shaders/tracing/maps.glsl` reads them.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::images::ImageList;
use crate::binning::layout::Texel;
use crate::render::pipelines::specialization::SurfaceConstants;
use crate::render::pipelines::specular_power::SpecularPower;
use crate::render::resources::uniforms::MaterialData;
use crate::scene::mipmaps::Encoding;
use crate::scene::{Alpha, MapSlot, Material, Mesh, Scene, Shading};

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct TracedMaterial {
    pub diffuse: Vec3,
    /// Three bits each for its texture mode and its use of vertex colours, and then the `MODE_` flags.
    pub modes: u32,
    pub emission: Vec3,
    pub opacity: f32,
    pub secondary_color: Vec3,
    pub alpha_cutoff: f32,
    pub specular: Vec3,
    pub shininess: f32,
    pub ambient: Vec3,
    pub occlusion_strength: f32,
    pub reflectivity: f32,
    pub transmission: f32,
    pub eta: f32,
    pub metal_reflectivity: f32,
    pub normal_turn: Vec3,
    pub normal_scale: f32,
    pub maps: [[Texel; 2]; MapSlot::COUNT],
}

pub const MODE_SEPARATE_SPECULAR: u32 = 64;
pub const MODE_NORMAL_MAP: u32 = 128;
pub const MODE_BLENDS: u32 = 256;

/// The shader's number for [`TextureMode::Subtract`](crate::scene::TextureMode).
pub const TEXTURE_MODE_SUBTRACT: u32 = 5;

/// These follow two bits each for a map's wrapping of u and of v.
pub const MAP_SECOND_UVS: u32 = 16;
pub const MAP_NEAREST: u32 = 32;
pub const MAP_SRGB: u32 = 64;

/// `flag` if it `is_set`, and otherwise 0.
pub fn flag(flag: u32, is_set: bool) -> u32 {
    if is_set { flag } else { 0 }
}

impl TracedMaterial {
    /// A material on `mesh`. Its maps are added to the `images`, and its `features` to those of the scene.
    pub fn new(
        material: &Material,
        mesh: &Mesh,
        scene: &Scene,
        images: &mut ImageList,
        features: &mut SurfaceConstants,
    ) -> Self {
        let power = SpecularPower::new(material.shininess, false);
        let data = MaterialData::new(material, &power);
        let own = SurfaceConstants::new(scene, Shading::Phong, mesh, material, &power);
        let opacity_slot = material
            .alpha_slot()
            .filter(|_| (material.alpha_map()).is_some_and(|map| map.image.alpha_range()[0] < 255));
        // Subtracting is the last of the modes, and the only one that the tracer must know of.
        features.texture_mode = features.texture_mode.max(own.texture_mode);
        for (any, own) in [
            (&mut features.vertex_color, own.vertex_color),
            (&mut features.specular_map, own.specular_map),
            (&mut features.normal_map, own.normal_map),
            (&mut features.secondary_map, own.secondary_map),
            (&mut features.opacity_map, opacity_slot.is_some().into()),
            (&mut features.occlusion_map, own.occlusion_map),
            (&mut features.metal, own.metal),
            (&mut features.reflects, own.reflects),
            (&mut features.refracts, own.refracts),
        ] {
            *any |= u32::from(own != 0);
        }

        let map = |slot: MapSlot| {
            // Whichever map gives the alpha is stored as the opacity map.
            let slot = match slot {
                MapSlot::Opacity => opacity_slot?,
                other => other,
            };
            let map = material.maps()[slot as usize]?;
            let filtering = material.filtering(slot, scene.color_space);
            let flags = (map.wrap[0] as u32 | (map.wrap[1] as u32) << 2)
                | flag(MAP_SECOND_UVS, map.second_uvs)
                | flag(MAP_NEAREST, map.nearest)
                | flag(MAP_SRGB, filtering.0 == Encoding::Srgb);
            let row = |row: Vec4, w: u32| [row.x.to_bits(), row.y.to_bits(), row.z.to_bits(), w];
            let [u, v] = data.uv_rows[slot as usize];
            Some([row(u, images.add(&map.image, filtering)), row(v, flags)])
        };
        Self {
            diffuse: data.diffuse,
            modes: (own.texture_mode | own.vertex_color << 3)
                | flag(MODE_SEPARATE_SPECULAR, own.separate_specular != 0)
                | flag(MODE_NORMAL_MAP, own.normal_map != 0)
                | flag(MODE_BLENDS, material.alpha == Alpha::Blend),
            emission: data.emission,
            opacity: data.opacity,
            secondary_color: data.secondary_color,
            // An opaque side is tested if the other side has holes, and must always pass.
            alpha_cutoff: match material.alpha {
                Alpha::Opaque => f32::MIN,
                _ => data.alpha_cutoff,
            },
            specular: data.specular,
            shininess: data.shininess,
            ambient: data.ambient,
            occlusion_strength: data.occlusion_strength,
            reflectivity: data.reflectivity,
            transmission: data.transmission,
            eta: data.eta,
            metal_reflectivity: data.metal_reflectivity,
            normal_turn: data.normal_turn,
            normal_scale: data.normal_scale,
            maps: MapSlot::ALL.map(map).map(Option::unwrap_or_default),
        }
    }
}

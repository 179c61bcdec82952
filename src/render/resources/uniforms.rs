//! The small blocks that shaders read, laid out in rows of 16 bytes.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine2, DAffine3, DMat2, DMat3, DVec3, Mat4, Vec2, Vec3, Vec4};

use crate::binning::split_double;
use crate::render::pipelines::specular_power::SpecularPower;
use crate::scene::{Bounds, Camera, Lens, MapSlot, Material, Scene, Texture};

/// `FrameUniforms` in `shaders/common/frame.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct FrameUniforms {
    pub eye_to_clip: Mat4,
    pub eye_to_world: [Vec4; 3],
    pub eye_high: Vec4,
    pub eye_low: Vec4,
    pub eye_to_casters: [Vec4; 3],
    pub ambient: Vec3,
    pub ambient_weight: f32,
    pub background: Vec3,
    pub diffuse_weight: f32,
    pub fog_color: Vec3,
    pub fog_density: f32,
    pub fog_end: f32,
    pub fog_scale: f32,
    pub half_size: Vec2,
    pub heat_map_max: f32,
    pub black_depth: f32,
    pub depth_scale: f32,
    pub exposure: f32,
}

impl FrameUniforms {
    pub fn new(
        scene: &Scene,
        camera: &Camera,
        lens: &Lens,
        heat_map_max: f32,
        bounds: &Bounds,
        world_to_casters: DMat3,
    ) -> Self {
        // Eye space looks along -Z, so a depth is the negative of a z.
        let in_eye_space = bounds.transformed(&camera.world_to_eye());
        let white_depth = camera.near.max(-in_eye_space.max.z);
        let black_depth = camera.far.min(-in_eye_space.min.z);
        // A flat scene that faces the camera has no range of depths, and is drawn white.
        let black_depth = black_depth.max(white_depth + 1e-3 * white_depth.abs().max(1e-20));
        let axes = camera.eye_to_world().matrix3;
        let (ambient_weight, diffuse_weight) = scene.lighting.weights();
        let fog = scene.fog.unwrap_or_default();
        let [eye_high, eye_low] = split_double(camera.position - origin_near(camera.position));
        Self {
            eye_high: eye_high.extend(0.0),
            eye_low: eye_low.extend(0.0),
            eye_to_clip: lens.projection().as_mat4(),
            eye_to_world: [0, 1, 2].map(|i| axes.col(i).as_vec3().extend(0.0)),
            eye_to_casters: [0, 1, 2]
                .map(|i| (world_to_casters * axes.col(i)).as_vec3().extend(0.0)),
            ambient: scene.lighting.ambient.as_vec3(),
            ambient_weight: ambient_weight as f32,
            background: scene.background.as_vec3(),
            diffuse_weight: diffuse_weight as f32,
            fog_color: fog.color.as_vec3(),
            fog_density: fog.density as f32,
            fog_end: fog.end as f32,
            fog_scale: (1.0 / (fog.end - fog.start)).clamp(-1e30, 1e30) as f32,
            // Every ray of an orthographic camera meets the sky at the same point.
            half_size: if lens.perspective {
                lens.half_size.as_vec2()
            } else {
                Vec2::ZERO
            },
            heat_map_max,
            black_depth: black_depth as f32,
            depth_scale: (1.0 / (black_depth - white_depth)) as f32,
            exposure: scene.exposure.exp2() as f32,
        }
    }
}

/// The point from which the places of the `eye` and of the instances are measured. Two floats hold five
/// bits fewer than a double, so it is near the eye. It is on a coarse grid, so that it seldom changes.
pub fn origin_near(eye: DVec3) -> DVec3 {
    const SPACING: f64 = (1 << 20) as f64;
    (eye / SPACING).round() * SPACING
}

/// `MaterialData` in `shaders/surface/material_table.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct MaterialData {
    pub ambient: Vec3,
    pub opacity: f32,
    pub diffuse: Vec3,
    pub alpha_cutoff: f32,
    pub specular: Vec3,
    pub shininess: f32,
    pub emission: Vec3,
    pub reflectivity: f32,
    pub secondary_color: Vec3,
    pub transmission: f32,
    pub cubic: Vec3,
    pub eta: f32,
    pub normal_turn: Vec3,
    pub normal_scale: f32,
    pub point_size: f32,
    pub second_uv_maps: u32,
    pub occlusion_strength: f32,
    pub metal_reflectivity: f32,
    pub uv_rows: [[Vec4; 2]; MapSlot::COUNT],
}

impl MaterialData {
    pub fn new(material: &Material, specular_power: &SpecularPower) -> Self {
        let uv_rows = |map: Option<&Texture>| {
            let tiled = |map: &Texture| map.tiled_transform(material.texture_scale);
            let matrix = DMat3::from(map.map_or(DAffine2::IDENTITY, tiled));
            [0, 1].map(|i| matrix.row(i).as_vec3().extend(0.0))
        };
        let turn = (material.normal_map.as_ref()).map_or(DMat2::IDENTITY, |map| {
            map.normal_turn(material.texture_scale)
        });
        Self {
            ambient: material.ambient.as_vec3(),
            opacity: material.opacity as f32,
            diffuse: material.diffuse.as_vec3(),
            alpha_cutoff: material.alpha_cutoff as f32,
            specular: material.specular.as_vec3(),
            shininess: material.shininess as f32,
            emission: material.emission.as_vec3(),
            reflectivity: material.reflectivity as f32,
            secondary_color: material.secondary_color.as_vec3(),
            transmission: material.transmission as f32,
            cubic: specular_power.cubic,
            eta: (1.0 / material.ior) as f32,
            uv_rows: material.maps().map(uv_rows),
            normal_turn: turn.x_axis.extend(turn.determinant()).as_vec3(),
            normal_scale: material.normal_scale as f32,
            point_size: material.point_size as f32,
            second_uv_maps: map_bits(material, |map| map.second_uvs),
            occlusion_strength: material.occlusion_strength as f32,
            metal_reflectivity: material.metal_reflectivity as f32,
        }
    }
}

/// A bit for each of a material's maps that passes `test`.
pub fn map_bits(material: &Material, test: impl Fn(&Texture) -> bool) -> u32 {
    let maps = (0..).zip(material.maps());
    maps.map(|(bit, map)| u32::from(map.is_some_and(&test)) << bit)
        .sum()
}

/// The per-instance vertex inputs of `shaders/common/instance.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct InstanceData {
    to_world: [Vec4; 3],
    normal_to_world: [Vec4; 3],
    numbers: Vec4,
}

/// What an instance has apart from its transform. Floats hold all of these exactly.
#[derive(Clone, Copy, Debug)]
pub struct InstanceNumbers {
    /// The number by which shadow rays know it, or 0 if it casts no shadow.
    pub caster: u32,
    /// The index of its object's light list.
    pub light_list: u32,
    /// From `Object::instance_number`.
    pub own: u32,
    /// Its index in the table of materials.
    pub material: u32,
}

impl InstanceData {
    /// `origin` is from [`origin_near`].
    pub fn new(to_world: &DAffine3, origin: DVec3, numbers: InstanceNumbers) -> Self {
        // Normals are transformed by the inverse transpose. The cofactor matrix is that times the
        // determinant, and unlike the inverse it exists for a mesh that is scaled flat. Normals are
        // normalised afterwards, so only the determinant's sign matters.
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis: z,
        } = to_world.matrix3;
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let sign = if is_mirrored(to_world) { -1.0 } else { 1.0 };
        let size = (cofactors.abs() * DVec3::ONE)
            .max_element()
            .max(f64::MIN_POSITIVE);
        let [high, low] = split_double(to_world.translation - origin);
        let rows = |matrix: DMat3, w: Vec3| [0, 1, 2].map(|i| matrix.row(i).as_vec3().extend(w[i]));
        Self {
            to_world: rows(to_world.matrix3, high),
            normal_to_world: rows(cofactors * (sign / size), low),
            numbers: Vec4::new(
                sign as f32 * (numbers.caster + 1) as f32,
                numbers.light_list as f32,
                numbers.own as f32,
                numbers.material as f32,
            ),
        }
    }
}

/// Whether a transform turns counter-clockwise triangles clockwise.
pub fn is_mirrored(transform: &DAffine3) -> bool {
    transform.matrix3.determinant() < 0.0
}

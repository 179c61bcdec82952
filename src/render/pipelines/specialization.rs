//! The specialization constants of `shaders/surface/specialization.glsl`, which say what one pipeline
//! draws.

use bytemuck::{Pod, Zeroable};

use super::specular_power::SpecularPower;
use crate::Show;
use crate::binning::layout::Group;
use crate::render::loop_limit::fit::LimitConstants;
use crate::render::resources::uniforms::map_bits;
use crate::scene::{
    ColorSpace, FogDistance, FogMode, Material, Mesh, Scene, Shading, Specular, TextureMode,
    VertexColor,
};

/// Every constant, in the order of their ids. A boolean is 0 or 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct Specialization {
    pub limit: LimitConstants,
    pub scene: SceneConstants,
    pub surface: SurfaceConstants,
    pub lights: LightConstants,
    pub shadows: ShadowConstants,
    pub device: DeviceConstants,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct SceneConstants {
    pub linear_space: u32,
    pub perspective: u32,
    pub local_viewer: u32,
    pub blinn: u32,
    pub fog: u32,
    pub radial_fog: u32,
    pub has_sky: u32,
    pub show: u32,
    pub exposed: u32,
    pub multisampled: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct SurfaceConstants {
    pub per_vertex: u32,
    pub lines: u32,
    pub flip: u32,
    pub specular_power: u32,
    pub squarings: u32,
    pub separate_specular: u32,
    pub vertex_color: u32,
    pub texture_mode: u32,
    pub specular_map: u32,
    pub normal_map: u32,
    pub secondary_map: u32,
    pub opacity_map: u32,
    pub occlusion_map: u32,
    pub isotropic_maps: u32,
    pub full_size_maps: u32,
    pub specular_antialiasing: u32,
    pub sided_lines: u32,
    pub metal: u32,
    pub reflects: u32,
    pub refracts: u32,
    pub alpha: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct LightConstants {
    /// For each group, its [`Terms`](crate::binning::layout::Terms).
    pub terms: [u32; Group::COUNT],
    pub point_grids: u32,
    pub general_grids: u32,
    pub shadowed_grids: u32,
    pub direct_shadowed: u32,
    pub short_rays: u32,
    pub few_global: u32,
    pub light_list: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct ShadowConstants {
    pub ray_per_sample: u32,
    pub cutout_casters: u32,
    pub instance_levels: u32,
    pub mesh_levels: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct DeviceConstants {
    pub texel_fetch: u32,
    pub sampler_anisotropy: u32,
    pub fast_equation: u32,
    pub paired_quads: u32,
    pub encodes_srgb: u32,
    pub branches_skip: u32,
    pub materials_by_texels: u32,
}

/// The constants of `shaders/output/output.frag`, in the order of their ids.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct OutputConstants {
    pub limit: LimitConstants,
    pub linear_space: u32,
    pub tone_map: u32,
    pub dither: u32,
    pub texel_fetch: u32,
    pub floats: u32,
}

/// What the fragment shader puts out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Color,
    Ambient,
    Diffuse,
    Specular,
    Normals,
    /// Heat maps, of the lights that are shaded and of those that reach the point.
    Shaded,
    Heat,
    /// The number of lights plus one, as a 24-bit number.
    Count,
    Depth,
}

impl Output {
    /// Whether it is light, which has a colour space and can be blended.
    pub fn is_light(self) -> bool {
        !matches!(
            self,
            Self::Normals | Self::Shaded | Self::Heat | Self::Count | Self::Depth
        )
    }
}

impl From<Show> for Output {
    fn from(show: Show) -> Self {
        match show {
            Show::All | Show::MergeError | Show::Direct | Show::Indirect => Self::Color,
            Show::Ambient => Self::Ambient,
            Show::Diffuse => Self::Diffuse,
            Show::Specular => Self::Specular,
            Show::Normals => Self::Normals,
            Show::Depth => Self::Depth,
            Show::LightsShaded => Self::Shaded,
            Show::LightCount => Self::Heat,
        }
    }
}

/// When the normal is negated, for two-sided lighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NormalFlip {
    Never,
    BackFaces,
    Always,
}

/// What becomes of a fragment's alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AlphaMode {
    Opaque,
    Cutout,
    /// Added to the A-buffer, and blended later in the order of depth.
    Blend,
    /// Only the fully opaque fragments of a blended surface.
    SolidPart,
}

impl Specialization {
    pub fn constants(&self) -> &[u32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
}

impl LightConstants {
    pub fn has_shadows(&self) -> bool {
        self.terms[Group::Shadowed as usize] != 0
    }
}

impl SceneConstants {
    pub fn new(scene: &Scene, perspective: bool, multisampled: bool, output: Output) -> Self {
        let fog = scene.fog.as_ref();
        Self {
            linear_space: (scene.color_space == ColorSpace::Linear).into(),
            perspective: perspective.into(),
            local_viewer: scene.lighting.local_viewer.into(),
            blinn: (scene.lighting.specular == Specular::Blinn).into(),
            fog: match fog.map(|fog| fog.mode) {
                None => 0,
                Some(FogMode::Linear) => 1,
                Some(FogMode::Exp) => 2,
                Some(FogMode::Exp2) => 3,
            },
            radial_fog: fog
                .is_some_and(|fog| fog.distance == FogDistance::Radial)
                .into(),
            has_sky: scene.sky.is_some().into(),
            show: output as u32,
            exposed: (scene.exposure != 0.0 && output.is_light()).into(),
            multisampled: multisampled.into(),
        }
    }
}

impl SurfaceConstants {
    /// An opaque surface that is seen from the front.
    pub fn new(
        scene: &Scene,
        shading: Shading,
        mesh: &Mesh,
        material: &Material,
        specular_power: &SpecularPower,
    ) -> Self {
        let per_vertex = !shading.is_per_fragment();
        let vertex_color = match mesh.colors.is_empty() {
            true => VertexColor::None,
            false => material.vertex_color,
        };
        let shines =
            material.specular != glam::DVec3::ZERO || vertex_color == VertexColor::Specular;
        let separate = material
            .separate_specular
            .unwrap_or(scene.lighting.separate_specular);
        let metal = material.metal_reflectivity != 0.0 && scene.sky.is_some();
        Self {
            per_vertex: per_vertex.into(),
            lines: shading.draws_lines().into(),
            flip: NormalFlip::Never as u32,
            specular_power: if shines {
                specular_power.method as u32
            } else {
                0
            },
            squarings: if shines { specular_power.squarings } else { 0 },
            separate_specular: separate.into(),
            vertex_color: vertex_color as u32,
            texture_mode: match material.diffuse_map.as_ref().map(|_| material.texture_mode) {
                None => 0,
                Some(TextureMode::Modulate) => 1,
                Some(TextureMode::Replace) => 2,
                Some(TextureMode::Decal) => 3,
                Some(TextureMode::Add) => 4,
                Some(TextureMode::Subtract) => 5,
            },
            specular_map: ((shines || metal) && material.specular_map.is_some()).into(),
            normal_map: (!per_vertex
                && material.normal_map.is_some()
                && !mesh.triangles.is_empty())
            .into(),
            secondary_map: material.secondary_map.is_some().into(),
            opacity_map: material.opacity_map.is_some().into(),
            occlusion_map: (!per_vertex && material.occlusion_map.is_some()).into(),
            isotropic_maps: map_bits(material, |map| !map.min_filter.is_anisotropic()),
            full_size_maps: map_bits(material, |map| !map.min_filter.has_mipmaps()),
            specular_antialiasing: (shines
                && shading == Shading::Phong
                && scene.lighting.specular_antialiasing)
                .into(),
            sided_lines: 0,
            metal: metal.into(),
            reflects: (material.reflectivity != 0.0).into(),
            refracts: (material.transmission != 0.0).into(),
            alpha: AlphaMode::Opaque as u32,
        }
    }
}

//! What one pipeline draws: the specialization constants of `shaders/features.glsl`.

use bytemuck::{Pod, Zeroable};

use super::highlight::Highlight;
use crate::Show;
use crate::binning::layout::Group;
use crate::scene::{
    ColorSpace, FogDistance, FogMode, Material, Mesh, Scene, Shading, Specular, TextureMode,
    VertexColor,
};

/// Every constant, in the order of their ids. A boolean is 0 or 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct Features {
    pub scene: SceneFeatures,
    pub surface: SurfaceFeatures,
    pub lights: LightFeatures,
    pub device: DeviceFeatures,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct SceneFeatures {
    pub linear_space: u32,
    pub perspective: u32,
    pub local_viewer: u32,
    pub blinn: u32,
    pub fog: u32,
    pub radial_fog: u32,
    pub has_sky: u32,
    pub show: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct SurfaceFeatures {
    pub per_vertex: u32,
    pub lines: u32,
    pub flip: u32,
    pub highlight: u32,
    pub squarings: u32,
    pub separate_specular: u32,
    pub vertex_color: u32,
    pub texture_mode: u32,
    pub specular_map: u32,
    pub normal_map: u32,
    pub secondary_map: u32,
    pub mirrors: u32,
    pub refracts: u32,
    pub alpha: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct LightFeatures {
    /// For each group, its [`Terms`](crate::binning::layout::Terms).
    pub terms: [u32; Group::COUNT],
    pub point_grids: u32,
    pub other_grids: u32,
    pub unroll: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct DeviceFeatures {
    pub texel_fetch: u32,
    pub sampler_anisotropy: u32,
}

/// What the fragment shader puts out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Color,
    Ambient,
    Diffuse,
    Specular,
    Normals,
    Heat,
    /// The number of lights plus one, as a 24-bit number.
    Count,
}

impl Output {
    /// Whether it is light, which has a colour space and can be blended.
    pub fn is_light(self) -> bool {
        !matches!(self, Self::Normals | Self::Heat | Self::Count)
    }
}

impl From<Show> for Output {
    fn from(show: Show) -> Self {
        match show {
            Show::All | Show::MergeError => Self::Color,
            Show::Ambient => Self::Ambient,
            Show::Diffuse => Self::Diffuse,
            Show::Specular => Self::Specular,
            Show::Normals => Self::Normals,
            Show::LightCount => Self::Heat,
        }
    }
}

/// When the normal is turned round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flip {
    Never,
    BackFaces,
    Always,
}

/// What becomes of a fragment's alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlphaUse {
    Opaque,
    Cutout,
    Blend,
    /// Only the fragments of a blended surface that hide what is behind them.
    SolidPart,
}

impl Features {
    /// Only what a surface's alpha depends on, for the shader that cuts holes in its shadow.
    pub fn of_holes(surface: &SurfaceFeatures) -> Self {
        let mut features = Self::default();
        features.surface.texture_mode = surface.texture_mode;
        features.surface.vertex_color = surface.vertex_color;
        features
    }

    pub fn constants(&self) -> &[u32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
}

impl SceneFeatures {
    pub fn new(scene: &Scene, perspective: bool, output: Output) -> Self {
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
        }
    }
}

impl SurfaceFeatures {
    /// An opaque surface that is seen from the front.
    pub fn new(
        scene: &Scene,
        shading: Shading,
        mesh: &Mesh,
        material: &Material,
        highlight: &Highlight,
    ) -> Self {
        let per_vertex = matches!(shading, Shading::Gouraud | Shading::Flat);
        let vertex_color = match mesh.colors.is_empty() {
            true => VertexColor::None,
            false => material.vertex_color,
        };
        let shines =
            material.specular != glam::DVec3::ZERO || vertex_color == VertexColor::Specular;
        let separate = material
            .separate_specular
            .unwrap_or(scene.lighting.separate_specular);
        Self {
            per_vertex: per_vertex.into(),
            lines: matches!(shading, Shading::Wireframe | Shading::HiddenLine).into(),
            flip: Flip::Never as u32,
            highlight: if shines { highlight.method as u32 } else { 0 },
            squarings: if shines { highlight.squarings } else { 0 },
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
            specular_map: (shines && material.specular_map.is_some()).into(),
            normal_map: (!per_vertex && material.normal_map.is_some()).into(),
            secondary_map: material.secondary_map.is_some().into(),
            mirrors: (material.reflectivity != 0.0).into(),
            refracts: (material.transmission != 0.0).into(),
            alpha: AlphaUse::Opaque as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;
    use crate::binning::layout::{
        GRIDS_PER_GROUP, HEADER_TEXELS, Header, RECORD_TEXELS, TREE_TURNS, Terms,
    };
    use crate::render::highlight::Method;

    const FEATURES: &str = include_str!("../../shaders/features.glsl");
    const LIGHT_BUFFER: &str = include_str!("../../shaders/light_buffer.glsl");

    /// The values of the shader's constants whose names begin with `prefix`, in order.
    fn values(source: &str, prefix: &str) -> Vec<u32> {
        let start = format!("const uint {prefix}");
        let lines = source.lines().filter(|line| line.starts_with(&start));
        let value = |line: &str| {
            line.split(['=', ';'])
                .nth(1)
                .unwrap()
                .trim()
                .parse()
                .unwrap()
        };
        lines.map(value).collect()
    }

    #[test]
    fn fields_are_the_shaders_constants_in_order() {
        let declared = FEATURES
            .lines()
            .filter_map(|line| line.strip_prefix("layout(constant_id = "));
        let mut in_shader = Vec::new();
        for (id, line) in declared.enumerate() {
            assert!(line.starts_with(&format!("{id})")), "{line}");
            in_shader.push(
                line.split(' ')
                    .nth(3)
                    .unwrap()
                    .replace('_', "")
                    .to_lowercase(),
            );
        }
        let groups = Group::ALL.map(|group| format!("{group:?}: 0")).join(", ");
        let fields =
            format!("{:?}", Features::default()).replace("terms: [0, 0, 0, 0, 0, 0]", &groups);
        let names = fields
            .split(": 0")
            .filter_map(|text| text.rsplit(' ').next());
        let mut in_rust: Vec<_> = names
            .map(|name| name.replace('_', "").to_lowercase())
            .collect();
        in_rust.pop();
        assert_eq!(in_rust, in_shader);
    }

    #[test]
    fn numbers_agree_with_the_shaders() {
        let outputs = [
            Output::Color,
            Output::Ambient,
            Output::Diffuse,
            Output::Specular,
            Output::Normals,
            Output::Heat,
            Output::Count,
        ];
        assert_eq!(values(FEATURES, "SHOW_"), outputs.map(|x| x as u32));
        let flips = [Flip::Never, Flip::BackFaces, Flip::Always];
        assert_eq!(values(FEATURES, "FLIP_"), flips.map(|x| x as u32));
        let alphas = [
            AlphaUse::Opaque,
            AlphaUse::Cutout,
            AlphaUse::Blend,
            AlphaUse::SolidPart,
        ];
        assert_eq!(values(FEATURES, "ALPHA_"), alphas.map(|x| x as u32));
        let methods = [Method::Pow, Method::Cubic, Method::Squared];
        assert_eq!(
            values(FEATURES, "HIGHLIGHT_")[1..],
            methods.map(|x| x as u32)
        );
        assert_eq!(
            values(FEATURES, "VERTEX_COLOR_MULTIPLY"),
            [VertexColor::Multiply as u32]
        );

        assert_eq!(values(LIGHT_BUFFER, "GROUP_"), Group::ALL.map(|x| x as u32));
        let [groups, grids] =
            [offset_of!(Header, groups), offset_of!(Header, grids)].map(|bytes| bytes / 16);
        let addresses = [
            0,
            groups,
            grids,
            HEADER_TEXELS,
            HEADER_TEXELS + RECORD_TEXELS,
        ];
        assert_eq!(values(LIGHT_BUFFER, "AT_"), addresses.map(|x| x as u32));
        assert_eq!(
            values(LIGHT_BUFFER, "GRIDS_PER_GROUP"),
            [GRIDS_PER_GROUP as u32]
        );
        assert_eq!(values(LIGHT_BUFFER, "TREE_TURNS"), [TREE_TURNS as u32]);
        let terms = [
            Terms::PRESENT,
            Terms::RANGE,
            Terms::LINEAR,
            Terms::CONE,
            Terms::EXPONENT,
            Terms::SPECULAR,
            Terms::DIRECTIONAL,
            Terms::AMBIENT,
            Terms::SHADOW,
        ];
        assert_eq!(values(LIGHT_BUFFER, "TERM_"), terms);
    }
}

//! Textures and the sky, filtered as the Vulkan specification describes.

use std::ops::Range;
use std::sync::LazyLock;

use glam::{DVec2, DVec3, DVec4, I64Vec2, UVec2};

use crate::scene::{Color, Image, Sky, Texture, Wrap};
use crate::srgb::decode_srgb;

/// The maximum anisotropy: the most trilinear samples that are taken along the long axis of a
/// pixel's footprint. The shaders use the same number.
const ANISOTROPY: f64 = 8.0;

/// The parallelogram of texture coordinates that a pixel covers.
pub(super) struct Footprint {
    pub center: DVec2,
    pub sides: [DVec2; 2],
}

impl Footprint {
    pub fn point(center: DVec2) -> Self {
        let sides = [DVec2::ZERO; 2];
        Self { center, sides }
    }
}

/// Samples a map that is tiled `scale` times, with anisotropic trilinear filtering. `decode` says
/// that its texels are sRGB, and must be decoded to linear values.
pub(super) fn texture(map: &Texture, scale: f64, footprint: &Footprint, decode: bool) -> DVec4 {
    let transform = map.tiled_transform(scale);
    let center = transform.transform_point2(footprint.center);
    let texels = |side: DVec2| (side * size(&map.image).as_dvec2()).length();
    let mut sides = footprint.sides.map(|side| transform.matrix2 * side);
    sides.sort_by(|a, b| texels(*a).total_cmp(&texels(*b)));
    let [short, long] = sides.map(texels);

    let mip = |level: f64| MipLevel::new(&map.image, level as u32, decode);
    if long <= 1.0 {
        return match map.nearest {
            true => mip(0.0).nearest(center, map.wrap),
            false => mip(0.0).bilinear(center, map.wrap),
        };
    }
    let samples = (long / short.max(1.0)).round().clamp(1.0, ANISOTROPY);
    let level = (long / samples).log2().max(0.0);
    let trilinear = |i: u32| {
        let uv = center + sides[1] * ((f64::from(i) + 0.5) / samples - 0.5);
        let [fine, coarse] = [level, level + 1.0].map(|level| mip(level).bilinear(uv, map.wrap));
        fine.lerp(coarse, level.fract())
    };
    (0..samples as u32).map(trilinear).sum::<DVec4>() / samples
}

/// The sky's colour in a direction.
pub(super) fn sky(sky: &Sky, direction: DVec3, decode: bool) -> Color {
    let (face, uv) = face_toward(direction);
    let side = f64::from(sky.faces[face].width());
    // Seamless cube map filtering: a texel beyond the edge of one face is taken from the
    // neighbouring face.
    let on_cube = |at: I64Vec2| {
        let across = (at.as_dvec2() + 0.5) / side * 2.0 - 1.0;
        let [out, right, down] = CUBE_FACES[face];
        let (face, uv) = face_toward(out + right * across.x + down * across.y);
        MipLevel::new(&sky.faces[face], 0, decode).nearest(uv, [Wrap::Clamp; 2])
    };
    // Only three texels meet at a corner of the cube. The missing fourth is their mean.
    let texel = |at: I64Vec2| {
        let own = at.clamp(I64Vec2::ZERO, I64Vec2::splat(side as i64 - 1));
        match at.cmpne(own).all() {
            true => (on_cube(own) + on_cube(own.with_x(at.x)) + on_cube(own.with_y(at.y))) / 3.0,
            false => on_cube(at),
        }
    };
    bilinear(uv * side, texel).truncate()
}

/// For each face of a cube map: the direction to its centre, and the directions in which u and v
/// grow.
const CUBE_FACES: [[DVec3; 3]; 6] = [
    [DVec3::X, DVec3::NEG_Z, DVec3::NEG_Y],
    [DVec3::NEG_X, DVec3::Z, DVec3::NEG_Y],
    [DVec3::Y, DVec3::X, DVec3::Z],
    [DVec3::NEG_Y, DVec3::X, DVec3::NEG_Z],
    [DVec3::Z, DVec3::X, DVec3::NEG_Y],
    [DVec3::NEG_Z, DVec3::NEG_X, DVec3::NEG_Y],
];

fn face_toward(direction: DVec3) -> (usize, DVec2) {
    let axis = direction.abs().max_position();
    let face = 2 * axis + usize::from(direction[axis] < 0.0);
    let [out, right, down] = CUBE_FACES[face].map(|way| way.dot(direction));
    (face, DVec2::new(right, down) / out * 0.5 + 0.5)
}

fn size(image: &Image) -> UVec2 {
    UVec2::new(image.width(), image.height())
}

/// Bilinear interpolation of the four texels around `point`, which is in texels from the top left
/// corner.
fn bilinear(point: DVec2, texel: impl Fn(I64Vec2) -> DVec4) -> DVec4 {
    let first = (point - 0.5).floor();
    let weight = point - 0.5 - first;
    let at = |x: f64, y: f64| texel((first + DVec2::new(x, y)).as_i64vec2());
    let row = |y: f64| at(0.0, y).lerp(at(1.0, y), weight.x);
    row(0.0).lerp(row(1.0), weight.y)
}

/// One level of an image's mip chain. Its texels are averaged from the full image on demand, since
/// a probe reads only a few.
struct MipLevel<'a> {
    image: &'a Image,
    size: UVec2,
    decode: bool,
}

impl<'a> MipLevel<'a> {
    fn new(image: &'a Image, level: u32, decode: bool) -> Self {
        let size = (size(image) >> level.min(31)).max(UVec2::ONE);
        Self {
            image,
            size,
            decode,
        }
    }

    fn nearest(&self, uv: DVec2, wrap: [Wrap; 2]) -> DVec4 {
        self.texel((uv * self.size.as_dvec2()).floor().as_i64vec2(), wrap)
    }

    fn bilinear(&self, uv: DVec2, wrap: [Wrap; 2]) -> DVec4 {
        bilinear(uv * self.size.as_dvec2(), |at| self.texel(at, wrap))
    }

    fn texel(&self, at: I64Vec2, wrap: [Wrap; 2]) -> DVec4 {
        static DECODED: LazyLock<[f64; 256]> =
            LazyLock::new(|| std::array::from_fn(|byte| decode_srgb(byte as f64 / 255.0)));
        let plain = |byte: u8| f64::from(byte) / 255.0;
        let color = |byte: u8| match self.decode {
            true => DECODED[usize::from(byte)],
            false => plain(byte),
        };
        let [columns, rows] = [0, 1].map(|axis| self.span(axis, at[axis], wrap[axis]));
        let count = columns.len() * rows.len();
        let texels = rows.flat_map(|y| columns.clone().map(move |x| self.image.pixel(x, y)));
        let values = texels.map(|[r, g, b, a]| DVec4::new(color(r), color(g), color(b), plain(a)));
        values.sum::<DVec4>() / count as f64
    }

    /// The range of full-size texels that one texel of this level covers along an axis, after
    /// wrapping.
    fn span(&self, axis: usize, index: i64, wrap: Wrap) -> Range<u32> {
        let count = i64::from(self.size[axis]);
        let index = match wrap {
            Wrap::Repeat => index.rem_euclid(count),
            Wrap::Clamp => index.clamp(0, count - 1),
            Wrap::Mirror => {
                let index = index.rem_euclid(2 * count);
                index.min(2 * count - 1 - index)
            }
        };
        let start = |index: i64| (index * i64::from(size(self.image)[axis]) / count) as u32;
        start(index)..start(index + 1)
    }
}

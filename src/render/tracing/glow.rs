//! Glowing triangles as sources of light: which ones glow, about how brightly, and their tree.

use std::collections::HashMap;

use bytemuck::cast_slice_mut;
use glam::{DVec2, DVec4, IVec2, Vec3A};
use rayon::prelude::*;

use super::geometry::Geometry;
use super::light_tree::{self, ENDLESS, EVERY_WAY, Source};
use super::placements::{IS_TWO_SIDED, IS_UNSEEN, Placement};
use crate::binning::layout::Texel;
use crate::render::memory::cache::ByAddress;
use crate::render::shadows::bvh::Aabb;
use crate::scene::mipmaps::{Encoding, MipChain, Role};
use crate::scene::{
    Blocking, Color, Image, Material, Mesh, Texture, TextureMode, VertexColor, Wrap,
};
use crate::{Error, Result, limits};

/// The mip levels of the maps that shape a glow.
type Chains = HashMap<ByAddress<Image>, MipChain>;

/// Appends the glowing triangles, their trails and their tree to the source buffer, and tells each instance
/// of `geometry` where its trails are. Returns the link to the tree's root, if anything glows.
pub fn write(
    placements: &[Placement],
    geometry: &mut Geometry,
    out: &mut Vec<Texel>,
) -> Result<Option<u32>> {
    let glowing = Vec::from_iter((0..placements.len()).filter(|&i| may_glow(&placements[i])));
    let count: usize = (glowing.iter().map(|&i| placements[i].mesh.triangles.len())).sum();
    if count > limits::LIGHTS {
        let problem = format!("{count} triangles glow, and at most {} may", limits::LIGHTS);
        return Err(Error::input(
            problem,
            "Give what glows a simpler mesh, or turn `global` off.",
        ));
    }
    // Each triangle has a word for its trail, and a texel that names it, at the same index.
    let (trails, records) = (4 * out.len(), out.len() + count.div_ceil(4));
    out.resize(records, Texel::default());
    let (mut sources, mut chains) = (Vec::with_capacity(count), Chains::new());
    for number in glowing {
        let (placement, (instance, mesh, first)) =
            (&placements[number], geometry.instances[number]);
        let maps = placement
            .materials
            .iter()
            .flat_map(|m| [&m.diffuse_map, &m.secondary_map]);
        for Texture { image, .. } in maps.flatten() {
            let make = || MipChain::new(image, Encoding::Srgb, Role::Channels);
            chains.entry(ByAddress(image.clone())).or_insert_with(make);
        }
        let (address, count) = (out.len(), placement.mesh.triangles.len());
        geometry.texels[instance as usize][3] = (trails + address - records) as u32;
        let triangles = &geometry.meshes[mesh].triangles[first..][..count];
        out.extend(triangles.iter().map(|&triangle| [triangle, instance, 0, 0]));
        let source = |i: usize| source_of(placement, i, (address + i) as u32, &chains);
        sources.par_extend(
            (0..count)
                .into_par_iter()
                .with_min_len(1024)
                .filter_map(source),
        );
    }
    if sources.is_empty() {
        return Ok(None);
    }
    let brightest = sources
        .iter()
        .map(|source| source.power)
        .fold(0.0, f32::max);
    (sources.iter_mut()).for_each(|source| source.power = (source.power / brightest).max(1e-20));
    let root = light_tree::build(&mut sources, out);
    let words: &mut [u32] = cast_slice_mut(out);
    for source in sources {
        words[trails + source.address as usize - records] = source.trail;
    }
    Ok(Some(root))
}

/// What is too clear to stop a ray gives no light either.
fn may_glow(placement: &Placement) -> bool {
    let has_colors = !placement.mesh.colors.is_empty();
    let glows = |material: &&Material| {
        let shows_texels = material.diffuse_map.is_some()
            && !matches!(
                material.texture_mode,
                TextureMode::Modulate | TextureMode::Subtract
            );
        shows_texels
            || (material.vertex_color == VertexColor::Emission && has_colors)
            || [material.emission, material.secondary_color] != [Color::ZERO; 2]
    };
    placement.flags & IS_UNSEEN == 0
        && !matches!(placement.materials[0].blocking(has_colors), Blocking::Never)
        && placement.materials.iter().any(glows)
}

/// There is none for a triangle that seems dark. If any part of it does glow, gathering rays find that.
fn source_of(
    placement: &Placement,
    triangle: usize,
    address: u32,
    chains: &Chains,
) -> Option<Source> {
    let Placement { mesh, to_world, .. } = placement;
    let vertices = mesh.triangles[triangle].map(|vertex| vertex as usize);
    let corners = vertices.map(|i| to_world.transform_point3(mesh.positions[i].as_dvec3()));
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let is_two_sided = placement.flags & IS_TWO_SIDED != 0;
    let glow = |side: usize| mean_glow(placement.materials[side], mesh, vertices, chains);
    let glow = if is_two_sided {
        0.5 * (glow(0) + glow(1))
    } else {
        glow(0)
    };
    let front = normal.normalize_or_zero() * to_world.matrix3.determinant().signum();
    let [a, b, c] = corners.map(|corner| Aabb::point(corner.as_vec3()));
    let source = Source {
        bounds: a.union(b).union(c),
        power: (glow * normal.length()).min(f32::MAX.into()) as f32,
        range: ENDLESS,
        axis: if is_two_sided {
            Vec3A::ZERO
        } else {
            front.as_vec3a()
        },
        slack: if is_two_sided { EVERY_WAY } else { 0.0 },
        address,
        trail: 0,
    };
    (source.power > 0.0).then_some(source)
}

/// About the mean brightness of a triangle's glow.
fn mean_glow(material: &Material, mesh: &Mesh, vertices: [usize; 3], chains: &Chains) -> f64 {
    let mean = |map: &Option<Texture>| {
        let map = map.as_ref()?;
        let uv = |i: usize| {
            mesh.uvs_for(map)
                .get(i)
                .copied()
                .unwrap_or_default()
                .as_dvec2()
        };
        let transform = map.tiled_transform(material.texture_scale);
        let uvs = vertices.map(|i| transform.transform_point2(uv(i)));
        Some(mean_texel(
            &chains[&ByAddress(map.image.clone())],
            map.wrap,
            uvs,
        ))
    };
    let color = |i: usize| Some(mesh.colors.get(i)?.truncate().as_dvec3() / 3.0);
    let emission = match (material.vertex_color, vertices.into_iter().map(color).sum()) {
        (VertexColor::Emission, Some(color)) => color,
        (VertexColor::Multiply, Some(color)) => color * material.emission,
        _ => material.emission,
    };
    let textured = mean(&material.diffuse_map).map_or(emission, |texel| {
        let color = texel.truncate();
        match material.texture_mode {
            TextureMode::Modulate => emission * color,
            TextureMode::Replace => color,
            TextureMode::Decal => emission.lerp(color, texel.w),
            TextureMode::Add => emission + color,
            TextureMode::Subtract => emission,
        }
    });
    let secondary = mean(&material.secondary_map).map_or(Color::ONE, DVec4::truncate);
    (textured.abs() + (material.secondary_color * secondary).abs()).element_sum()
}

/// The mean over the box around a triangle's `uvs`, from the mip level at which that is a few texels wide.
fn mean_texel(chain: &MipChain, wrap: [Wrap; 2], [a, b, c]: [DVec2; 3]) -> DVec4 {
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    let texels = ((high - low) * chain.level(0).size.as_dvec2()).max_element();
    let level = chain.level((texels / 3.0).max(1.0).log2().ceil() as usize);
    let size = level.size.as_ivec2();
    let texel_at = |uv: DVec2| {
        (uv * size.as_dvec2() - 0.5)
            .floor()
            .clamp_length_max(1e9)
            .as_ivec2()
    };
    let (first, last) = (texel_at(low), (texel_at(high) + 1).min(texel_at(low) + 5));
    let wrapped = |at: i32, axis: usize| match (wrap[axis], at.rem_euclid(2 * size[axis])) {
        (Wrap::Repeat, within) => within % size[axis],
        (Wrap::Mirror, within) => within.min(2 * size[axis] - 1 - within),
        (Wrap::Clamp, _) => at.clamp(0, size[axis] - 1),
    };
    let places = (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| (x, y)));
    let value = |(x, y)| level.value(IVec2::new(wrapped(x, 0), wrapped(y, 1)).as_uvec2());
    places.map(value).sum::<DVec4>() / f64::from((last - first + 1).element_product().max(1))
}

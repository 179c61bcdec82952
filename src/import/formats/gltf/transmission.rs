//! KHR_materials_transmission, which farol shows by blending.
//!
//! In glTF, alpha says where there is a surface, and transmission how much light passes through it.
//! farol has one opacity for both, which is their product.

use glam::{DVec4, UVec2};

use super::bakery::{Orders, Recipe, lie_alike};
use crate::import::materials::baking;
use crate::import::materials::metal_roughness::glass_opacity;
use crate::scene::{Alpha, MapSlot, Material, Texture};

/// A factor, and the map that multiplies it.
pub type Mapped<'a> = (f64, Option<&'a Texture>);

/// Makes `material` let light through. The map of `transmission` has that in its red, and the map of
/// `metallic` has it in its blue.
pub fn add(
    material: &mut Material,
    (transmission, clear_map): Mapped,
    (metallic, metal_map): Mapped,
    orders: &mut Orders,
) {
    let metal_map = metal_map.filter(|map| metallic > 0.0 && map.image.ranges()[0][2] < 255);
    if transmission == 0.0 || (metallic == 1.0 && metal_map.is_none()) {
        return;
    }
    let (mode, alpha, cutoff) = (material.alpha, material.opacity, material.alpha_cutoff);
    let opacity = move |[base, clear, metal]: [DVec4; 3]| {
        let coverage = match mode {
            Alpha::Opaque => 1.0,
            Alpha::Cutout => f64::from(alpha * base.w >= cutoff),
            Alpha::Blend => alpha * base.w,
        };
        coverage * glass_opacity(transmission * clear.x, metallic * metal.z)
    };
    material.alpha = Alpha::Blend;
    material.alpha_cutoff = Material::default().alpha_cutoff;

    let base_map = (material.diffuse_map.clone()).filter(|map| map.image.alpha_range()[0] < 255);
    // A blended base map needs no baking for its own sake, since its alpha already multiplies.
    let bakes_base =
        mode == Alpha::Cutout || (mode == Alpha::Blend && clear_map.or(metal_map).is_some());
    let maps = [
        base_map.as_ref().filter(|_| bakes_base),
        clear_map,
        metal_map,
    ];
    let Some(first) = maps.into_iter().flatten().next() else {
        material.opacity = opacity([DVec4::ONE; 3]);
        // An opacity map takes the place of the base map's alpha, so a white one hides that.
        if mode == Alpha::Opaque && base_map.is_some() {
            let white = baking::bake("white".into(), UVec2::ONE, |_| DVec4::ONE);
            material.opacity_map = Some(Texture::new(white));
        }
        return;
    };
    // A map that lies differently on the surface cannot be baked in, so its mean stands for it.
    let means = maps.map(|map| map.map_or(DVec4::ONE, |map| baking::mean(&map.image)));
    let images = maps.map(|map| Some(map.filter(|map| lie_alike(map, first))?.image.clone()));
    let mut factors = vec![transmission, metallic, alpha, cutoff, f64::from(mode as u8)];
    factors.extend(images.iter().map(|image| f64::from(image.is_some())));
    factors.extend([means[0].w, means[1].x, means[2].z]);
    let recipe = Recipe {
        sources: images.iter().flatten().cloned().collect(),
        factors,
        purpose: "opacity",
        longest_side: u32::MAX,
        texel: Box::new(move |uv| {
            let texel = |i: usize| {
                images[i]
                    .as_ref()
                    .map_or(means[i], |image| baking::sample(image, uv))
            };
            DVec4::ONE.with_w(opacity([0, 1, 2].map(texel)))
        }),
    };
    material.opacity = 1.0;
    orders.add(material, MapSlot::Opacity, first, recipe);
}

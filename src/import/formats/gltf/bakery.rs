//! Baking the maps of all of a file's materials together.
//!
//! A baked map depends on a material's factors as well as on its images. Hundreds of materials may
//! put their own factors on one image, so the work is collected first and then kept within a budget.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec4, UVec2};

use crate::import::materials::baking;
use crate::scene::{Image, MapSlot, Material, Texture};

/// The maps that are baked from one image may together have this many times the texels of one.
const FULL_SIZE_MAPS: f64 = 4.0;

/// They may always have this many, which are eight specular maps of the largest size.
const LEAST_BUDGET: f64 = 8.0 * 512.0 * 512.0;

/// How to bake one map.
pub struct Recipe {
    /// The images that `texel` reads. The first gives the map its name and its budget.
    pub sources: Vec<Arc<Image>>,
    /// All the other numbers that `texel` depends on.
    pub factors: Vec<f64>,
    /// What the map holds, for its name. Recipes that compute differently must differ in this.
    pub purpose: &'static str,
    pub longest_side: u32,
    pub texel: Box<dyn Fn(DVec2) -> DVec4 + Sync>,
}

/// What tells recipes apart: their purpose, the addresses of their images and their factors' bits.
type RecipeKey = (&'static str, Vec<*const Image>, Vec<u64>);

/// Collects recipes, each with the materials that want its map and the slots that they want it in.
#[derive(Default)]
pub struct Bakery(HashMap<RecipeKey, (Recipe, Vec<(usize, MapSlot)>)>);

/// Takes the orders of one material.
pub struct Orders<'a>(&'a mut Bakery, usize);

impl Orders<'_> {
    /// Gives `material` a map that lies on the surface `like` another. Its image arrives with
    /// [`Bakery::deliver`].
    pub fn add(&mut self, material: &mut Material, slot: MapSlot, like: &Texture, recipe: Recipe) {
        let Self(Bakery(recipes), index) = self;
        *material.maps_mut()[slot as usize] = Some(like.clone());
        let key = (
            recipe.purpose,
            recipe.sources.iter().map(Arc::as_ptr).collect(),
            recipe
                .factors
                .iter()
                .map(|factor| factor.to_bits())
                .collect(),
        );
        let (_, users) = recipes.entry(key).or_insert((recipe, Vec::new()));
        users.push((*index, slot));
    }
}

impl Bakery {
    pub fn orders_of(&mut self, material: usize) -> Orders<'_> {
        Orders(self, material)
    }

    /// Bakes each map once, and gives it to its materials. Maps that would exceed their budget are
    /// all made smaller alike, which loses detail and keeps every colour.
    pub fn deliver(self, materials: &mut [(String, Material)]) {
        let mut counts = HashMap::new();
        for (purpose, sources, _) in self.0.keys() {
            *counts.entry((*purpose, sources[0])).or_insert(0.0) += 1.0;
        }
        for ((purpose, sources, _), (recipe, users)) in self.0 {
            let sizes = recipe.sources.iter().map(|source| baking::size(source));
            let sides = sizes.fold(UVec2::ONE, UVec2::max);
            let sides = sides.min(UVec2::splat(recipe.longest_side)).as_dvec2();
            let allowed = FULL_SIZE_MAPS.max(LEAST_BUDGET / sides.element_product());
            let scale = (allowed / counts[&(purpose, sources[0])]).min(1.0).sqrt();
            let name = format!("{} as {purpose}", recipe.sources[0].name());
            let image = baking::bake(name, (sides * scale).ceil().as_uvec2(), recipe.texel);
            for (index, slot) in users {
                if let Some(map) = materials[index].1.maps_mut()[slot as usize] {
                    map.image = image.clone();
                }
            }
        }
    }
}

/// Whether two maps lie alike on a surface, so that they can be baked into one.
pub fn lie_alike(a: &Texture, b: &Texture) -> bool {
    (a.second_uvs, a.transform) == (b.second_uvs, b.transform)
}

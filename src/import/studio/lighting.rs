//! Telling what light a model needs, and whether its own lights give it any.

use glam::DAffine3;

use crate::import::lights::meter;
use crate::import::lights::reach::{MOST_WORK, Miss, miss};
use crate::import::materials::baking;
use crate::import::model_file::ModelFile;
use crate::scene::{Color, Material, Model, Part, Texture};
use crate::srgb::decode_srgb;

fn material_of<'a>(model: &'a Model, part: &Part) -> &'a Material {
    (part.material).map_or(Material::standard(), |index| &model.materials[index].1)
}

/// Whether the model reflects no light and shows only colours of its own, as a scan or a drawing
/// does. None of those may be brighter than white.
pub(super) fn is_unlit(model: &Model) -> bool {
    model.shown_parts().all(|part| {
        let own = material_of(model, part);
        [own.ambient, own.diffuse, own.specular] == [Color::ZERO; 3]
            && (own.emission + own.secondary_color).max_element() <= 1.0
    })
}

/// If the model is lit by its own glowing surfaces, as the Cornell box is, the exposure that suits it.
pub(super) fn exposure_by_own_glow(model: &Model) -> Option<f64> {
    let mean = |map: &Option<Texture>| {
        map.as_ref().map_or(Color::ONE, |map| {
            baking::mean(&map.image).truncate().map(decode_srgb)
        })
    };
    let glow = |(_, own): &(String, Material)| match own.may_glow() {
        true => {
            own.emission * mean(&own.diffuse_map) + own.secondary_color * mean(&own.secondary_map)
        }
        false => Color::ZERO,
    };
    let glows: Vec<_> = model.materials.iter().map(glow).collect();
    let glow_of = |part: &Part| {
        part.material
            .map_or(0.0, |index| glows[index].max_element())
    };
    let white = meter::white_of_glow(&model.at_rest(), glow_of)?;
    // The brightest walls may come to twice white: few reflect half, and the tone map has room.
    Some(((4.0 * (2.0 / white).log2()).round() / 4.0).clamp(-100.0, 100.0))
}

/// Why the file's lights reach nothing, if it has some and that is certain.
pub(super) fn why_lights_miss(file: &ModelFile) -> Option<&'static str> {
    let model = &file.model;
    let (mut closest, mut work) = (None, 0);
    for light in &file.lights {
        let placed = light.place(0.0, &DAffine3::IDENTITY);
        for part in model.shown_parts() {
            let two_sided = material_of(model, part).two_sided.unwrap_or(true);
            let reason = miss(light, &placed, &part.mesh, &part.transform, two_sided)?;
            closest = closest.max(Some(reason));
            if reason == Miss::Dark {
                break;
            }
            work += 1 + part.mesh.primitive_count();
            // An animation may bring a light and a surface together later.
            if work > MOST_WORK || model.rig.is_some() {
                return None;
            }
        }
    }
    Some(match closest? {
        Miss::NotListed | Miss::Dark => "are black, or have an intensity of 0",
        Miss::OutOfRange => "end before they get to it",
        Miss::OutsideCone => "point past it",
        Miss::Behind => "are inside it, or behind every surface",
    })
}

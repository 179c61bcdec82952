//! The same for the path tracer.

use std::mem::offset_of;

use rspirv::spirv::Decoration;

use super::reflection::{Shader, plain};
use crate::render::tracing::job::{Backdrop, TraceConstants, TraceJob};
use crate::render::tracing::materials::{self, TracedMaterial};
use crate::render::tracing::{bvh, film, placements};

#[test]
fn the_path_tracer_has_the_same_layouts_and_constants() {
    let shader = Shader::load("tracing-trace.comp");
    assert_eq!(
        shader.members("TraceJob"),
        fields!(TraceJob: eye, near, half_size, far, sample_number, size, within_pixel, first_strip,
            strip_step, strips, spacing, bounces, reflections, backdrop, root, lists, sky_cells,
            sky_side, layer, corner, is_last_part)
    );
    assert_eq!(
        shader.members("TracedMaterial"),
        fields!(TracedMaterial: diffuse, modes, emission, opacity, secondary_color, alpha_cutoff,
            specular, shininess, ambient, occlusion_strength, reflectivity, transmission, eta,
            metal_reflectivity, normal_turn, normal_scale)
    );
    for (field, offset) in fields!(TraceConstants: global, shows_direct, shows_indirect, instanced,
        has_lamps, has_glow, aims_at_sky, has_trees, has_ranges, rounds, in_parts, clamps_means)
    {
        let named = shader.names().find(|named| named.1 == field.to_uppercase());
        let id = shader.decoration(named.unwrap().0, None, Decoration::SpecId);
        assert_eq!(id, Some(offset / 4), "{field}");
    }

    macro_rules! same_constants {
        ($($module:ident: $($name:ident),*;)*) => {
            $($(assert_eq!(shader.constants(stringify!($name))[0].1, $module::$name as usize, stringify!($name));)*)*
        };
    }
    same_constants! {
        bvh: SLOT_BRANCH, SLOT_PAIR, SLOT_INSTANCE;
        film: FILM_PIXELS, PREVIEW_SPACING;
        materials: MODE_SEPARATE_SPECULAR, MODE_NORMAL_MAP, MODE_BLENDS, MAP_SECOND_UVS,
            MAP_NEAREST, MAP_SRGB,
            TEXTURE_MODE_SUBTRACT;
        placements: CASTS_NO_SHADOW, IS_UNSEEN, CULLS_BACK, HAS_HOLES, IS_BLENDED, IS_SPECIAL,
            IS_TWO_SIDED, IS_MIRRORED, IS_GOURAUD, IS_FLAT;
    }
    let bytes = |name: &str| 16 * shader.constants(name)[0].1;
    assert_eq!(bytes("TRACED_MAPS"), offset_of!(TracedMaterial, maps));
    assert_eq!(bytes("TRACED_MATERIAL_TEXELS"), size_of::<TracedMaterial>());
    assert_eq!(
        shader.constants("BACKDROP_"),
        variants!(Backdrop: Clear, Color, Sky)
    );
}

//! Chooses the loops with which a shader goes over its lights.

use super::counts::LightCounts;
use super::light_buffer::LightBuffer;
use crate::binning::ListKind;
use crate::binning::layout::Group;
use crate::render::loop_limit::fit::{LoopLimit, Loops};
use crate::render::pipelines::family::LoopFamily;
use crate::render::pipelines::specialization::LightConstants;
use crate::render::tuning::Techniques;

/// What the choice depends on, for one light buffer in one frame.
#[derive(Clone, Copy)]
pub struct LightLoops {
    /// For an object with no light list.
    constants: LightConstants,
    lists_have_shadows: bool,
    /// Whether the buffer suits the plain loop, and whether the device suits the shared ones.
    may_be_plain: bool,
    may_use_quads: bool,
    may_use_subgroups: bool,
    counts: LightCounts,
    limit: LoopLimit,
}

impl LightLoops {
    pub fn new(
        buffer: &LightBuffer,
        techniques: &Techniques,
        texel_fetch: bool,
        limit: LoopLimit,
    ) -> Self {
        let lights = &buffer.lights;
        let [point_grids, general_grids, shadowed_grids] = lights.grids().map(|grids| grids as u32);
        Self {
            constants: LightConstants {
                terms: lights.terms().map(|terms| terms.bits()),
                point_grids,
                general_grids,
                shadowed_grids,
                direct_shadowed: (lights.global_count(Group::Shadowed) > 0).into(),
                short_rays: lights.has_short_rays().into(),
                few_global: lights.has_few_global().into(),
                light_list: ListKind::None as u32,
            },
            lists_have_shadows: lights.lists_have_shadows(),
            may_be_plain: lights.is_plain(),
            // Helper invocations take part in the quad loops, and may skip the reads of a storage block.
            may_use_quads: techniques.quad_loops && texel_fetch,
            may_use_subgroups: techniques.subgroup_loops,
            counts: buffer.counts,
            limit,
        }
    }

    /// For objects with one kind of light list. Only the fragments of triangles run `in_quads`. A
    /// shader `counts` for the heat maps and the benchmark.
    pub fn choose(
        &self,
        list: ListKind,
        in_quads: bool,
        counts: bool,
        may_query: bool,
    ) -> (LightConstants, Loops) {
        let constants = self.for_list(list);
        let gains_by_quads = |(group, terms): (Group, u32)| {
            terms != 0 && !(group == Group::GlobalGeneral && constants.few_global != 0)
        };
        let mut groups = Group::ALL.into_iter().zip(constants.terms);
        let has_tiles = [Group::TiledPoints, Group::TiledGeneral]
            .into_iter()
            .any(|group| constants.terms[group as usize] != 0);
        // Walking the BVH takes all the registers that a shader can afford, and sharing takes two more.
        let gains_by_subgroups = has_tiles && !constants.has_shadows();
        // The plain loop knows nothing of light lists, and counts nothing.
        let family = if self.may_be_plain && list == ListKind::None && !counts {
            LoopFamily::Plain
        } else if may_query && constants.has_shadows() {
            LoopFamily::Queries
        } else if self.may_use_quads && in_quads && groups.any(gains_by_quads) {
            LoopFamily::Quads
        } else if self.may_use_subgroups && in_quads && gains_by_subgroups {
            LoopFamily::Subgroups
        } else {
            LoopFamily::Tiled
        };
        (
            constants,
            self.limit
                .fit_lights(family, &self.counts, constants.has_shadows()),
        )
    }

    /// The constants without the groups that an object with this kind of `list` does not get.
    fn for_list(&self, list: ListKind) -> LightConstants {
        let mut constants = self.constants;
        constants.light_list = list as u32;
        if list != ListKind::None {
            constants.direct_shadowed = self.lists_have_shadows.into();
        }
        if constants.direct_shadowed != 0 {
            constants.short_rays = 0;
        }
        if list == ListKind::Short {
            constants.shadowed_grids = 0;
        }
        let has_shadowed = constants.shadowed_grids + constants.direct_shadowed > 0;
        for (group, terms) in Group::ALL.into_iter().zip(&mut constants.terms) {
            let is_used = match group {
                Group::Shadowed => has_shadowed,
                Group::Listed => list != ListKind::None,
                Group::TiledGeneral => list != ListKind::Short,
                _ => list == ListKind::None,
            };
            *terms = if is_used { *terms } else { 0 };
        }
        constants
    }
}

#[cfg(test)]
mod tests {
    use crate::{Frame, Options, Renderer, Scene, Tuning};

    /// The lights are many pixels wide near the eye, and under a pixel at the floor's far end. The spheres'
    /// small triangles and silhouettes leave subgroups partly filled.
    const SCENE: &str = "
        camera = { position = [0, 1.5, 9], target = [0, 0, 4] }
        objects = [
            { shape = 'plane', scale = 10 },
            { shape = 'sphere', position = [-1, 0, 5], copies = { grid = [2, 1, 3], step = [2.5, 0, -3] } },
        ]
        light_fields = [
            { count = 1000, min = [-6, 0, -10], max = [6, 0.5, 9], range = 1.2, intensity = 0.1 },
        ]";

    #[test]
    fn a_shared_loop_changes_no_pixel_and_shades_few_needless_lights() {
        let options = Options {
            validate: true,
            samples: 1,
            tuning: Some(Tuning::Gpu),
            ..Options::default()
        };
        let mut renderer = Renderer::new(&options).unwrap();
        let can_share = renderer.setup.techniques.subgroup_loops;
        let scene = Scene::from_toml(SCENE, ".").unwrap();
        renderer.set_scene(&scene).unwrap();
        let frame = Frame::new(159, 121);
        let [(shared, shaded), (alone, least)] = [can_share, false].map(|share| {
            renderer.setup.techniques.subgroup_loops = share;
            let work = renderer.count_work(&frame).unwrap();
            (
                renderer.render(&frame).unwrap(),
                work.lights_shaded_per_pixel,
            )
        });
        assert!(shared == alone);
        assert_eq!(shaded > least, can_share);
        assert!(shaded < 2.0 * least, "{shaded} against {least}");
    }
}

//! Chooses the loops with which a shader goes over its lights.

use super::counts::LightCounts;
use super::light_buffer::LightBuffer;
use crate::binning::ListKind;
use crate::binning::layout::Group;
use crate::render::loop_limit::fit::{LoopLimit, Loops};
use crate::render::pipelines::family::LoopFamily;
use crate::render::pipelines::specialization::LightConstants;

/// What the choice depends on, for one light buffer in one frame.
#[derive(Clone, Copy)]
pub struct LightLoops {
    /// For an object with no light list.
    constants: LightConstants,
    lists_have_shadows: bool,
    /// Whether the buffer suits the plain loop, and whether the device suits the quad loops.
    may_be_plain: bool,
    may_use_quads: bool,
    counts: LightCounts,
    limit: LoopLimit,
}

impl LightLoops {
    pub fn new(buffer: &LightBuffer, may_use_quads: bool, limit: LoopLimit) -> Self {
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
            may_use_quads,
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
        // The plain loop knows nothing of light lists, and counts nothing.
        let family = if self.may_be_plain && list == ListKind::None && !counts {
            LoopFamily::Plain
        } else if may_query && constants.has_shadows() {
            LoopFamily::Queries
        } else if self.may_use_quads && in_quads && groups.any(gains_by_quads) {
            LoopFamily::Quads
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

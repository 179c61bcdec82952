//! Chooses the loops with which a shader goes over its lights.

use super::light_buffer::LightBuffer;
use super::specialization::LightConstants;
use super::tuning::Techniques;
use crate::binning::ListKind;
use crate::binning::layout::Group;

/// The loops for one light buffer in one frame.
#[derive(Clone, Copy)]
pub struct LightLoops {
    /// For an object with no light list, and plain loops.
    constants: LightConstants,
    lists_have_shadows: bool,
    quads: bool,
    /// Whether the loops might outlast the driver's limit, because their lengths are only estimates.
    pub may_overrun: bool,
}

impl LightLoops {
    /// Quad loops need `texel_fetch`. With `unrolled`, the loops leave most of the iterations that
    /// the driver allows to the shadow rays: see `loop_watch`.
    pub fn new(
        lights: &LightBuffer,
        techniques: &Techniques,
        texel_fetch: bool,
        unrolled: bool,
    ) -> Self {
        let binner = &lights.binner;
        let max_iterations = techniques.loop_limit.map_or(usize::MAX, |limit| {
            let left = limit.saturating_sub(binner.tree_steps()).max(1000);
            if unrolled { left / 4 } else { left }
        });
        let loops = lights.longest_loops();
        let (all, tiled): (usize, usize) = (loops.iter().sum(), loops[..2].iter().sum());
        // A quad takes four lights in one iteration. For 16 entries of a tile it needs at most five:
        // one to test them and four to shade them.
        let quad_iterations = tiled * 5 / 16 + (all - tiled) / 4;
        let [point_grids, general_grids, shadowed_grids] = binner.grids().map(|grids| grids as u32);
        Self {
            constants: LightConstants {
                terms: binner.terms().map(|terms| terms.bits()),
                point_grids,
                general_grids,
                shadowed_grids,
                direct_shadowed: (binner.global_count(Group::Shadowed) > 0).into(),
                short_rays: binner.has_short_rays().into(),
                few_global: binner.has_few_global().into(),
                light_list: ListKind::None as u32,
                unroll: all.div_ceil(max_iterations).next_power_of_two() as u32,
            },
            may_overrun: all + lights.uncounted_lights() > max_iterations
                && lights.uncounted_lights() > 0,
            lists_have_shadows: binner.lists_have_shadows(),
            quads: techniques.quad_loops && texel_fetch && quad_iterations <= max_iterations,
        }
    }

    /// Returns the constants for objects with one kind of light list, and whether they use the quad
    /// loops. Only the fragments of triangles run `in_quads`.
    pub fn for_list(&self, list: ListKind, in_quads: bool) -> (LightConstants, bool) {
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
        let (has_shadowed, few_global) = (
            constants.shadowed_grids + constants.direct_shadowed > 0,
            constants.few_global != 0,
        );
        let mut gains_by_quads = false;
        for (group, terms) in Group::ALL.into_iter().zip(&mut constants.terms) {
            let is_used = match group {
                Group::Shadowed => has_shadowed,
                Group::Listed => list != ListKind::None,
                Group::TiledGeneral => list != ListKind::Short,
                _ => list == ListKind::None,
            };
            *terms = if is_used { *terms } else { 0 };
            gains_by_quads |= *terms != 0 && !(group == Group::GlobalGeneral && few_global);
        }
        let quads = self.quads && in_quads && gains_by_quads;
        if quads {
            constants.unroll = 1;
        }
        (constants, quads)
    }
}

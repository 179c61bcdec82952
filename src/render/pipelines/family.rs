//! The families of light loops, among which `shaders/lights/sum_lights.glsl` switches.

/// How a shader goes over its lights. All give the same picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LoopFamily {
    /// Every light at every point: `shaders/lights/plain.glsl`.
    Plain,
    /// The lights of the point's tile, one at a time: `shaders/lights/loops.glsl`.
    Tiled,
    /// The same, but a subgroup whose fragments lie close together shares one loop over its tile:
    /// `shaders/lights/scalarized.glsl`.
    Subgroups,
    /// The same, with ray queries in place of the BVH: `shaders/shadows/ray_queries.glsl`.
    Queries,
    /// The tiled loops, shared by the four fragments of a quad: `shaders/software/quad_loops.glsl`.
    Quads,
    /// The same in fewer iterations: `shaders/software/unrolled_loops.glsl`.
    Unrolled,
}

impl LoopFamily {
    /// The macro that chooses it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "PLAIN_LOOPS",
            Self::Tiled => "TILED_LOOPS",
            Self::Subgroups => "SUBGROUP_LOOPS",
            Self::Queries => "QUERY_LOOPS",
            Self::Quads => "QUAD_LOOPS",
            Self::Unrolled => "UNROLLED_LOOPS",
        }
    }
}

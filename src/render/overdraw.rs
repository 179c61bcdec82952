//! Lighting a fragment that another then hides is waste. Both cures for that cost something for
//! each triangle, so they are used only where the lights make them pay. Neither changes the picture.

/// What a frame has to do.
pub struct Work {
    pub pixels: usize,
    /// The most lights that one fragment can be given to test.
    pub lights: usize,
    pub shadows: bool,
    /// In view.
    pub triangles: usize,
    /// Whether one draw serves several instances, which then cannot each have their own order.
    pub instanced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cure {
    /// Objects are drawn from the nearest, and no more is done.
    None,
    /// The CPU orders the triangles within each object too. It misses a little of the waste, but
    /// takes a software device a tenth of the time of a depth pass.
    SortTriangles,
    /// A first pass finds the nearest surface of each pixel.
    DepthPass,
}

impl Cure {
    /// Fewer lights than this cost less than the rest of a fragment.
    const SOME_LIGHTS: usize = 8;
    /// With this many, the waste that sorting misses costs more than a depth pass.
    const MANY_LIGHTS: usize = 2000;
    /// A triangle costs about as much as this many tests of one light at a pixel's worth of waste.
    const TESTS_PER_TRIANGLE: usize = 2000;

    pub fn choose(work: &Work, is_software: bool) -> Self {
        // Filtering a shadow is as much work as a dozen lights.
        let lights = work.lights + if work.shadows { 12 } else { 0 };
        let pays = work.pixels * lights > work.triangles * Self::TESTS_PER_TRIANGLE;
        if lights < Self::SOME_LIGHTS || !pays {
            Self::None
        } else if is_software && !work.instanced && lights < Self::MANY_LIGHTS {
            Self::SortTriangles
        } else {
            Self::DepthPass
        }
    }
}

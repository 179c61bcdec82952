//! What a frame draws, in which order, and in how many submissions.

pub(super) mod draws;
mod footprint;
pub(super) mod load;
mod occluders;
mod occlusion;
pub(super) mod overdraw;
pub(super) mod screen_split;
pub(super) mod triangle_sort;
pub(super) mod watchdog;

//! A file for each pass, which `frame.rs` puts in order. `pass.rs` says what a pass is.

pub(super) mod blended;
pub(super) mod caster_centering;
pub(super) mod caster_refit;
pub(super) mod depth_prepass;
pub(super) mod legend;
pub(super) mod light_binning;
pub(super) mod opaque;
pub(super) mod output;
pub(super) mod pass;
pub(super) mod skinning;
pub(super) mod structure_build;
pub(super) mod surface_draws;
pub(super) mod surface_ids;
pub(super) mod uploads;

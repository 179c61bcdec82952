//! Measuring the light that falls on a model.

pub(super) mod meter;
pub(super) mod reach;
pub(super) mod table;

//! What the passes build their pipelines from.

pub(super) mod family;
pub(super) mod output;
pub(super) mod specialization;
pub(super) mod specular_power;
pub(super) mod surface;
pub(super) mod variants;

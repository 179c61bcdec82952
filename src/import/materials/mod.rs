//! From the materials of any model format to farol's.

pub(super) mod baking;
pub(super) mod classic;
pub(super) mod color_space;
pub(super) mod metal_roughness;

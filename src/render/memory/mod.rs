//! Getting data to the device, and keeping it there for as long as it holds.

pub(super) mod cache;
pub(super) mod double_buffer;
pub(super) mod index_set;
pub(super) mod memo;
pub(super) mod patches;
pub(super) mod texel_buffer;
pub(super) mod upload;

//! What a scene keeps from its file for the viewer and the loader. No renderer reads it.

pub(super) mod images;
pub(super) mod lesson;
pub(super) mod models;

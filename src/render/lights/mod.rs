//! The light buffer, the two binners that can fill it, and the loops that read it.

pub(super) mod binner;
pub(super) mod counts;
pub(super) mod device_binner;
pub(super) mod device_layout;
pub(super) mod host_binner;
pub(super) mod light_buffer;
pub(super) mod loops;
pub(super) mod table_copies;
pub(super) mod tables;

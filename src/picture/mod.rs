//! What is done with a finished picture: saving it, and comparing it with another.

pub(crate) mod compare;
pub(crate) mod png;

//! What a control needs to know about the key that it changes. It all follows from the keys'
//! declaration and the manual, so a new key needs nothing here.

#[cfg(feature = "viewer")]
mod choices;
mod find;
#[cfg(feature = "viewer")]
pub(crate) mod manual;
mod table;
#[cfg(feature = "viewer")]
mod usage;

pub(crate) use find::warnings;
pub(crate) use table::Table;
#[cfg(feature = "viewer")]
pub(crate) use {choices::Choices, find::find};

//! The whole numbers of glTF's JSON, which may also spell 2 as `2.0` or `2e0`.

use std::fmt;

use serde::Deserialize;

use crate::{Error, Result};

/// A count or a code.
#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq, Hash)]
#[serde(try_from = "f64")]
pub struct Uint(pub usize);

impl TryFrom<f64> for Uint {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match value >= 0.0 && value.fract() == 0.0 {
            true => Ok(Self(value as usize)),
            false => Err(format!("{value} is not a whole number of 0 or more")),
        }
    }
}

/// An index into one of the file's lists. Some writers leave -1 for "none". A negative index wraps
/// round to one that is out of range, and so costs only the item that has it.
#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq, Hash)]
#[serde(try_from = "f64")]
pub struct Index(pub usize);

impl TryFrom<f64> for Index {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match value.fract() == 0.0 {
            true => Ok(Self(value as isize as usize)),
            false => Err(format!("{value} is not a whole number")),
        }
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0 as isize).fmt(f)
    }
}

impl Index {
    /// Fails unless this is within a list of `length` items, which the file calls `name`.
    pub fn check(self, length: usize, name: &str) -> Result<()> {
        match self.0 < length {
            true => Ok(()),
            false => Err(Error::input(
                format!("there is no {name}.{self}: the file has {length}"),
                "Correct the index, or export the model again.",
            )),
        }
    }

    /// This item of `list`, which the file calls `name`.
    pub fn of<'a, T>(self, list: &'a [T], name: &str) -> Result<&'a T> {
        self.check(list.len(), name).map(|()| &list[self.0])
    }
}

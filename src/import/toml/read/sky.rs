//! The keys of `[sky]`.

use crate::Result;
use crate::import::procedural::SkyPattern;
use crate::keys::{Node, TableReader, value};

/// Where the faces of a sky come from.
pub(in crate::import::toml) enum SkyImages {
    Cube([String; 6]),
    Cross(String),
    Builtin(SkyPattern),
}

impl SkyImages {
    pub fn read(node: &Node) -> Result<Self> {
        let six = |node| value::array(node, "six images, for +X, -X, +Y, -Y, +Z and -Z");
        let builtin = |node| value::choose(node, SkyPattern::ALL.map(|sky| (sky.name, sky)));
        let given = TableReader::read(node, |table| {
            Ok([
                table.with("cube", six)?.map(Self::Cube),
                table.get("cross")?.map(Self::Cross),
                table.with("builtin", builtin)?.map(Self::Builtin),
            ])
        })?;
        value::exactly_one(given, "`cube`, `cross` and `builtin`")
    }
}

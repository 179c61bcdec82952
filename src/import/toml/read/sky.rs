//! The keys of `[sky]`.

use crate::Result;
use crate::import::procedural::SkyPattern;
use crate::keys::{Node, TableReader, value};

/// Where the faces of a sky come from.
pub(in crate::import::toml) enum SkyImages {
    Cube([String; 6]),
    Cross(String),
    Panorama(String),
    Builtin(SkyPattern),
}

impl SkyImages {
    /// Also returns whether the sky is visible.
    pub fn read(node: &Node) -> Result<(Self, bool)> {
        let six = |node| value::array(node, "six images, for +X, -X, +Y, -Y, +Z and -Z");
        let builtin = |node| value::choose(node, SkyPattern::ALL.map(|sky| (sky.name, sky)));
        let (given, visible) = TableReader::read(node, |table| {
            let given = [
                table.with("cube", six)?.map(Self::Cube),
                table.get("cross")?.map(Self::Cross),
                table.get("panorama")?.map(Self::Panorama),
                table.with("builtin", builtin)?.map(Self::Builtin),
            ];
            Ok((given, table.or("visible", true)?))
        })?;
        let images = value::exactly_one(given, "`cube`, `cross`, `panorama` and `builtin`")?;
        Ok((images, visible))
    }
}

//! The keys of `[camera]`, `[lighting]`, `[fog]` and `[sky]`.

use crate::Result;
use crate::import::generated::SkyPattern;
use crate::import::toml::table::Table;
use crate::import::toml::tree::Node;
use crate::import::toml::values::{self, Read};
use crate::scene::{Camera, Fog, Lighting};

pub(in crate::import::toml) fn read_camera(node: &Node, default: Camera) -> Result<Camera> {
    Table::read(node, |table| {
        Ok(Camera {
            position: table.vector("position", default.position)?,
            target: table.vector("target", default.target)?,
            up: table.vector("up", default.up)?,
            fov_y: table.or("fov_y", default.fov_y)?,
            ortho_height: table.get("ortho_height")?,
            near: table.or("near", default.near)?,
            far: table.or("far", default.far)?,
        })
    })
}

impl Read for Lighting {
    fn read(node: &Node) -> Result<Self> {
        let default = Self::default();
        Table::read(node, |table| {
            Ok(Self {
                ambient: table.color("ambient", default.ambient)?,
                specular: table.or("specular", default.specular)?,
                local_viewer: table.or("local_viewer", default.local_viewer)?,
                two_sided: table.or("two_sided", default.two_sided)?,
                separate_specular: table.or("separate_specular", default.separate_specular)?,
                ambient_weight: table.get("ambient_weight")?,
                merge_distant: table.or("merge_distant", default.merge_distant)?,
            })
        })
    }
}

impl Read for Fog {
    fn read(node: &Node) -> Result<Self> {
        let default = Self::default();
        Table::read(node, |table| {
            Ok(Self {
                mode: table.or("mode", default.mode)?,
                color: table.color("color", default.color)?,
                density: table.or("density", default.density)?,
                start: table.or("start", default.start)?,
                end: table.or("end", default.end)?,
                distance: table.or("distance", default.distance)?,
            })
        })
    }
}

/// Where the faces of a sky come from.
pub(in crate::import::toml) enum SkyImages {
    Cube([String; 6]),
    Cross(String),
    Builtin(SkyPattern),
}

impl Read for SkyImages {
    fn read(node: &Node) -> Result<Self> {
        let six = |node| values::array(node, "six images, for +X, -X, +Y, -Y, +Z and -Z");
        let builtin = |node| values::choose(node, SkyPattern::ALL.map(|sky| (sky.name, sky)));
        let given = Table::read(node, |table| {
            Ok([
                table.with("cube", six)?.map(Self::Cube),
                table.get("cross")?.map(Self::Cross),
                table.with("builtin", builtin)?.map(Self::Builtin),
            ])
        })?;
        values::exactly_one(given, "`cube`, `cross` and `builtin`")
    }
}

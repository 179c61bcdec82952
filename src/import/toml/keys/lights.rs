//! The keys of `[[lights]]` and `[[light_fields]]`.

use crate::import::toml::table::Table;
use crate::import::toml::tree::Node;
use crate::import::toml::values::{self, Read};
use crate::scene::{Attach, Keyframe, Light, LightField, Orbit};
use crate::{Error, Result};

impl Read for Light {
    fn read(node: &Node) -> Result<Self> {
        let default = Self::default();
        Table::read(node, |table| {
            let color = table.color("color", default.diffuse)?;
            Ok(Self {
                name: table.get("name")?,
                kind: table.or("type", default.kind)?,
                enabled: table.or("enabled", default.enabled)?,
                ambient: table.color("ambient", default.ambient)?,
                diffuse: table.color("diffuse", color)?,
                specular: table.color("specular", color)?,
                intensity: table.or("intensity", default.intensity)?,
                position: table.vector("position", default.position)?,
                direction: table.vector("direction", default.direction)?,
                attenuation: table.vector("attenuation", default.attenuation)?,
                range: table.get("range")?,
                cutoff: table.or("cutoff", default.cutoff)?,
                exponent: table.or("exponent", default.exponent)?,
                inner_cutoff: table.get("inner_cutoff")?,
                // "camera" is told from an object's name once all the names are known.
                attach: table.get("attach")?.map_or(Attach::World, Attach::Object),
                shadows: table.or("shadows", default.shadows)?,
                orbit: table.or("orbit", default.orbit)?,
                keyframes: table.or("keyframes", Vec::new())?,
                repeat: table.or("repeat", default.repeat)?,
            })
        })
    }
}

impl Read for LightField {
    fn read(node: &Node) -> Result<Self> {
        let default = Self::default();
        Table::read(node, |table| {
            Ok(Self {
                name: table.get("name")?,
                count: table.or("count", default.count)?,
                seed: table.or("seed", default.seed)?,
                min: table.vector("min", default.min)?,
                max: table.vector("max", default.max)?,
                intensity: table.or("intensity", default.intensity)?,
                attenuation: table.vector("attenuation", default.attenuation)?,
                range: table.get("range")?,
                orbit: table.or("orbit", default.orbit)?,
                kind: table.or("type", default.kind)?,
                direction: table.vector("direction", default.direction)?,
                cutoff: table.or("cutoff", default.cutoff)?,
                exponent: table.or("exponent", default.exponent)?,
                inner_cutoff: table.get("inner_cutoff")?,
            })
        })
    }
}

impl Read for Orbit {
    fn read(node: &Node) -> Result<Self> {
        Table::read(node, |table| {
            Ok(Self {
                radius: table.or("radius", 0.0)?,
                speed: table.or("speed", 0.0)?,
                phase: table.or("phase", 0.0)?,
            })
        })
    }
}

impl Read for Keyframe {
    fn read(node: &Node) -> Result<Self> {
        let (time, keyframe) = Table::read(node, |table| {
            let time = table.get("time")?;
            let keyframe = Self {
                time: 0.0,
                position: table.get("position")?,
                direction: table.get("direction")?,
                color: table.with("color", values::color)?,
                intensity: table.get("intensity")?,
            };
            Ok((time, keyframe))
        })?;
        let untimed = || Error::input("the keyframe has no `time`", "Give one, in seconds.");
        Ok(Self {
            time: time.ok_or_else(untimed)?,
            ..keyframe
        })
    }
}

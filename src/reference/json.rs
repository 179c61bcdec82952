//! Writes a [`Probe`] as JSON. `docs/lighting.md` lists the fields.
//!
//! Lists of lights are streamed, since one may have millions of entries.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::estimate::Estimate;
use super::probe::{Contribution, Layer, Probe, Seen, ShadingPoint};
use crate::keys::Word;

impl Probe {
    /// Writes every value of the probe as one JSON object, with every light that contributes.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        Ok(serde_json::to_writer_pretty(out, &Json(self))?)
    }
}

/// A private wrapper that implements `Serialize`, so that serde is no part of the public API.
struct Json<'a, T: ?Sized>(&'a T);

/// Adds `"key": value` pairs to a map, in the order given.
macro_rules! entries {
    ($map:expr, { $($key:literal: $value:expr),* $(,)? }) => {
        $($map.serialize_entry($key, &$value)?;)*
    };
}

impl<T> Serialize for Json<'_, [T]>
where
    for<'a> Json<'a, T>: Serialize,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(Json))
    }
}

impl Serialize for Json<'_, Probe> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let probe = self.0;
        let mut map = serializer.serialize_map(None)?;
        entries!(map, {
            "pixel": probe.pixel,
            "size": [probe.frame.width, probe.frame.height],
            "time": probe.frame.time,
            "color": probe.color.to_array(),
            "color_space": probe.color_space.word(),
        });
        if let Some(drawn) = probe.drawn {
            entries!(map, {
                "drawn": drawn.map(|byte| f64::from(byte) / 255.0),
                "difference": probe.drawn_error(),
            });
        }
        // Most pixels show only one surface, so the nearest surface's fields go in the top-level
        // object. Any others are listed under `behind`.
        match probe.layers.split_first() {
            Some((nearest, behind)) => {
                add_layer(&mut map, nearest)?;
                entries!(map, { "behind": Json(behind) });
            }
            None => {
                entries!(map, { "object": (), "lights": [(); 0], "behind": [(); 0] });
            }
        }
        let output = &probe.output;
        entries!(map, {
            "light": term(probe.result),
            "exposure": output.exposure,
            "exposed": output.exposed.to_array(),
            "tone_mapped": output.tone_mapped.map(|color| color.to_array()),
            "dither": output.dither,
        });
        map.end()
    }
}

impl Serialize for Json<'_, Layer> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        add_layer(&mut map, self.0)?;
        map.end()
    }
}

fn add_layer<M: SerializeMap>(map: &mut M, layer: &Layer) -> Result<(), M::Error> {
    let fog = layer.fog.map(|fog| {
        let color = fog.settings.color.to_array();
        json!({ "distance": fog.distance, "factor": fog.factor, "color": color })
    });
    entries!(map, {
        "object": layer.object.name,
        "object_index": layer.object.index,
        "triangle": layer.triangle,
        "material": layer.material_name,
        "shading": layer.shading.word(),
        "back_face": layer.back_face,
        "position": layer.position.to_array(),
        "normal": layer.normal.to_array(),
        "view": layer.view.to_array(),
    });
    if let [point] = layer.shading_points.as_slice() {
        add_sums(map, point)?;
    } else {
        entries!(map, {
            "lights": Json(layer.interpolated_lights().as_slice()),
            "vertices": Json(layer.shading_points.as_slice()),
        });
    }
    entries!(map, {
        "primary": layer.primary.to_array(),
        "secondary": layer.secondary.to_array(),
        "texel": layer.texel.map(|texel| texel.to_array()),
        "mirrored": layer.mirrored.as_ref().map(seen),
        "refracted": layer.refracted.as_ref().map(seen),
        "surface": layer.surface.value.to_array(),
        "fog": fog,
        "alpha": layer.alpha,
        "result": layer.blended.to_array(),
    });
    Ok(())
}

fn add_sums<M: SerializeMap>(map: &mut M, point: &ShadingPoint) -> Result<(), M::Error> {
    entries!(map, {
        "emission": point.reflectance.emission.to_array(),
        "scene_ambient": point.scene_ambient.to_array(),
        "lights": Json(point.lights.as_slice()),
        "gathered": point.gathered.map(|gathered| {
            let mut total = term(gathered.total());
            total["glow"] = term(gathered.glow);
            total["sky"] = term(gathered.sky);
            total["bounced"] = term(gathered.bounced);
            total
        }),
        "glow_highlight": point.gathered.map(|gathered| term(gathered.highlight)),
    });
    Ok(())
}

/// A colour that may be an estimate.
fn term(term: Estimate) -> Value {
    let estimate = json!({ "standard_error": term.error.to_array(), "samples": term.samples });
    json!({ "value": term.value.to_array(), "estimate": (!term.is_exact()).then_some(estimate) })
}

fn seen(seen: &Seen) -> Value {
    let mut value = term(seen.light);
    value["object"] = json!(seen.object.as_ref().map(|object| &object.name));
    value["object_index"] = json!(seen.object.as_ref().map(|object| object.index));
    value
}

impl Serialize for Json<'_, ShadingPoint> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let point = self.0;
        let mut map = serializer.serialize_map(None)?;
        entries!(map, {
            "weight": point.weight,
            "position": point.position.to_array(),
            "normal": point.normal.to_array(),
            "view": point.view.to_array(),
        });
        add_sums(&mut map, point)?;
        entries!(map, {
            "primary": point.primary.to_array(),
            "secondary": point.secondary.to_array(),
        });
        map.end()
    }
}

impl Serialize for Json<'_, Contribution> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let light = self.0;
        let (inputs, [l, r, h]) = (&light.inputs, light.inputs.vectors);
        let [kc, kl, kq] = (inputs.attenuation.to_array()).map(|k| light.distance.and(Some(k)));
        let mut map = serializer.serialize_map(None)?;
        entries!(map, {
            "name": light.source.name,
            "field": light.source.field,
            "index": light.source.index,
            "type": light.source.kind.word(),
            "la": inputs.colors.ambient.to_array(),
            "ld": inputs.colors.diffuse.to_array(),
            "ls": inputs.colors.specular.to_array(),
            "kc": kc,
            "kl": kl,
            "kq": kq,
            "l": l.to_array(),
            "r": r.to_array(),
            "h": h.to_array(),
            "distance": light.distance,
            "n_dot_l": light.n_dot_l,
            "r_dot_v": light.r_dot_v,
            "n_dot_h": light.n_dot_h,
            "intensity": light.intensity,
            "attenuation": light.attenuation,
            "window": light.window,
            "cone": light.cone,
            "shadow": light.shadow,
            "shadow_estimate": (light.shadow_samples > 0).then(|| {
                json!({ "standard_error": light.shadow_error, "samples": light.shadow_samples })
            }),
            "ambient": light.terms.ambient.to_array(),
            "diffuse": light.terms.diffuse.to_array(),
            "specular": light.terms.specular.to_array(),
        });
        map.end()
    }
}

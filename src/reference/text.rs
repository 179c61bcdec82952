//! Prints a [`Probe`] as a worked exercise: each line gives a quantity, its formula and its value.

use std::fmt::{self, Display, Formatter};

use glam::DVec3;

use super::equation::GRAZING;
use super::notation::{Bytes, Named, Number, Triple, Uncertainty};
use super::probe::{Contribution, FogSample, Gathered, Layer, Probe, ShadingPoint, Terms};
use crate::error::Printable;
use crate::keys::Word;
use crate::scene::{Color, ColorSpace, FogMode, Shading, Specular, TextureMode};

/// How many lights are shown one by one, unless all are asked for.
const LISTED_LIGHTS: usize = 8;

impl Display for Probe {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut sheet = Worksheet { probe: self, f };
        sheet.title()?;
        for (number, layer) in self.layers.iter().enumerate() {
            sheet.layer(number, layer)?;
        }
        sheet.blending()?;
        sheet.result()
    }
}

struct Worksheet<'a, 'f> {
    probe: &'a Probe,
    f: &'a mut Formatter<'f>,
}

impl Worksheet<'_, '_> {
    fn heading(&mut self, text: impl Display) -> fmt::Result {
        writeln!(self.f, "\n{text}")
    }

    fn given(&mut self, name: &str, value: impl Display) -> fmt::Result {
        writeln!(self.f, "  {name:<11} = {value}")
    }

    fn step(&mut self, name: &str, formula: impl Display, value: impl Display) -> fmt::Result {
        self.given(name, format_args!("{formula} = {value}"))
    }

    fn title(&mut self) -> fmt::Result {
        let ([x, y], frame) = (self.probe.pixel, self.probe.frame);
        let (width, height, time) = (frame.width, frame.height, Number(frame.time));
        writeln!(self.f, "Pixel {x},{y} of {width}x{height}, at {time} s")
    }

    fn layer(&mut self, number: usize, layer: &Layer) -> fmt::Result {
        let opening = if number == 0 {
            "The ray meets"
        } else {
            "Behind that, it meets"
        };
        let face = match (layer.back_face, layer.flipped) {
            (false, _) => "front",
            (true, true) => "back, so N is flipped",
            (true, false) => "back, which is lit as the front is",
        };
        self.heading(format_args!("{opening} {}", layer.object))?;
        self.given(
            "triangle",
            format_args!("{}, from the {face}", layer.triangle),
        )?;
        self.given("material", Printable(&layer.material_name))?;
        self.given("shading", layer.shading.word())?;
        self.place(layer.position, layer.normal, layer.view)?;
        for (index, point) in layer.shading_points.iter().enumerate() {
            let moved = match layer.shading {
                Shading::Flat => {
                    Some("Flat shading lights the whole triangle at its centroid".into())
                }
                Shading::Gouraud => Some(format!(
                    "Gouraud shading lights the vertices. Vertex {} of 3 has the weight {}",
                    index + 1,
                    Number(point.weight)
                )),
                _ => None,
            };
            if let Some(heading) = &moved {
                self.heading(heading)?;
                self.place(point.position, point.normal, point.view)?;
            }
            self.shading_point(point, layer.specular_texel.is_some() && moved.is_none())?;
            self.sums(point, layer.shading)?;
        }
        self.surface(layer)?;
        layer
            .fog
            .map_or(Ok(()), |fog| self.fog(&fog, layer.fogged.value))
    }

    fn place(&mut self, position: DVec3, normal: DVec3, view: DVec3) -> fmt::Result {
        self.given("position", Triple(position))?;
        self.given("N", Triple(normal))?;
        self.given("V", Triple(view))
    }

    fn shading_point(&mut self, point: &ShadingPoint, specular_is_mapped: bool) -> fmt::Result {
        let k = &point.reflectance;
        self.given("Ka", Triple(k.ambient))?;
        let has_ambient = point.gathered.is_none();
        self.given("Kd", Triple(k.diffuse))?;
        match specular_is_mapped {
            true => self.step("Ks", "specular * specular map", Triple(k.specular))?,
            false => self.given("Ks", Triple(k.specular))?,
        }
        self.given("shininess", Number(k.shininess))?;
        if let Some(weight) = self.probe.lighting.ambient_weight {
            self.given("w", format_args!("{}, the ambient weight", Number(weight)))?;
        }

        let count = point.lights.len();
        let listed = if self.f.alternate() {
            count
        } else {
            count.min(LISTED_LIGHTS)
        };
        let (strongest, rest) = point.lights.split_at(listed);
        for (rank, light) in strongest.iter().enumerate() {
            self.heading(format_args!(
                "Light {} of {count}: {}",
                rank + 1,
                Named(light)
            ))?;
            self.light(light, k.shininess, has_ambient)?;
        }
        if count == 0 {
            self.heading(match has_ambient {
                true => "No light adds anything here",
                false => "No point, spot or directional light adds anything here",
            })?;
        } else if !rest.is_empty() {
            let sum = Terms::sum(rest.iter().map(|light| light.terms));
            self.heading(format_args!(
                "The weaker {} of the {count} lights, summed",
                rest.len()
            ))?;
            if has_ambient {
                self.given("ambient", Triple(sum.ambient))?;
            }
            self.given("diffuse", Triple(sum.diffuse))?;
            self.given("specular", Triple(sum.specular))?;
        }
        point
            .gathered
            .map_or(Ok(()), |gathered| self.gathered(&gathered))
    }

    fn gathered(&mut self, gathered: &Gathered) -> fmt::Result {
        let bounces = self.probe.lighting.bounces;
        self.heading(format_args!(
            "The light from all around, with bounces = {bounces}, in place of ambient light"
        ))?;
        self.given("glow", gathered.glow)?;
        self.given("sky", gathered.sky)?;
        self.given("bounced", gathered.bounced)?;
        self.step("gathered", "glow + sky + bounced", gathered.total())?;
        self.step(
            "highlight",
            "the glowing surfaces' specular",
            gathered.highlight,
        )
    }

    /// The factors that `ambient_weight` puts at the start of the ambient and the diffuse formulas.
    fn weights(&self) -> [&'static str; 2] {
        match self.probe.lighting.ambient_weight {
            Some(_) => ["w * ", "(1 - w) * "],
            None => ["", ""],
        }
    }

    fn light_inputs(&mut self, light: &Contribution) -> fmt::Result {
        let (inputs, [l, r, h]) = (&light.inputs, light.inputs.vectors);
        self.given("La", Triple(inputs.colors.ambient))?;
        self.given("Ld", Triple(inputs.colors.diffuse))?;
        self.given("Ls", Triple(inputs.colors.specular))?;
        // A directional light has no distance, and so is not attenuated.
        if light.distance.is_some() {
            self.given("kc", Number(inputs.attenuation.x))?;
            self.given("kl", Number(inputs.attenuation.y))?;
            self.given("kq", Number(inputs.attenuation.z))?;
        }
        self.given("L", Triple(l))?;
        self.step("R", "2 (N.L) N - L", Triple(r))?;
        self.step("H", "(L + V) / |L + V|", Triple(h))
    }

    fn light(&mut self, light: &Contribution, shininess: f64, has_ambient: bool) -> fmt::Result {
        self.light_inputs(light)?;
        match light.distance {
            Some(distance) => self.given("d", Number(distance))?,
            None => self.given("d", "infinite")?,
        }
        self.given("N.L", Number(light.n_dot_l))?;
        self.given("R.V", Number(light.r_dot_v))?;
        let cosine = match self.probe.lighting.specular {
            Specular::Phong => "R.V",
            Specular::Blinn => self.given("N.H", Number(light.n_dot_h)).map(|()| "N.H")?,
        };
        match light.distance {
            Some(_) => self.step(
                "attenuation",
                "1 / (kc + kl d + kq d^2)",
                Number(light.attenuation),
            )?,
            None => self.given("attenuation", 1)?,
        }
        let mut reach = format!("intensity {} * attenuation * cone", Number(light.intensity));
        if light.window != 1.0 {
            self.step("window", "(1 - (d / range)^4)^2", Number(light.window))?;
            reach += " * window";
        }
        self.given("cone", Number(light.cone))?;
        self.step("reach", reach, Number(light.reach()))?;
        let blocked = if light.shadow == 0.0 {
            ": something is in the way"
        } else {
            ""
        };
        let shadow = format!(
            "{}{}{blocked}",
            Number(light.shadow),
            Uncertainty(light.shadow())
        );
        match light.shadow_samples {
            0 => self.given("shadow", shadow)?,
            _ => self.step("shadow", "the unblocked share of its disc", shadow)?,
        }

        let ([ambient, diffuse], terms) = (self.weights(), &light.terms);
        if has_ambient {
            let formula = format!("{ambient}reach * Ka * La");
            self.step("ambient", formula, Triple(terms.ambient))?;
        }
        if light.n_dot_l <= 0.0 {
            self.given("diffuse", "0, since N.L <= 0")?;
            return self.given("specular", "0, since N.L <= 0");
        }
        let formula = format!("{diffuse}reach * shadow * Kd * Ld * N.L");
        self.step("diffuse", formula, Triple(terms.diffuse))?;
        if light.n_dot_l <= GRAZING {
            return self.given("specular", format_args!("0, since N.L <= {GRAZING}"));
        }
        let formula = format!(
            "reach * shadow * Ks * Ls * max({cosine}, 0)^{}",
            Number(shininess)
        );
        self.step("specular", formula, Triple(terms.specular))
    }

    fn sums(&mut self, point: &ShadingPoint, shading: Shading) -> fmt::Result {
        let place = match shading {
            Shading::Gouraud => " at this vertex",
            Shading::Flat => " at the centroid",
            _ => "",
        };
        let clamp = match self.probe.color_space {
            ColorSpace::Display => ", with primary and secondary clamped to [0, 1]",
            ColorSpace::Linear => "",
        };
        self.heading(format_args!("The sums{place}{clamp}"))?;
        self.given("emission", Triple(point.reflectance.emission))?;
        if point.gathered.is_some() {
            self.given("diffuse", Triple(point.sum.diffuse))?;
            self.given("specular", Triple(point.sum.specular))?;
            self.step(
                "primary",
                format_args!("emission + diffuse + {}Kd * gathered", self.weights()[1]),
                Triple(point.primary),
            )?;
            return self.step("secondary", "specular + highlight", Triple(point.secondary));
        }
        let formula = format!("{}Ka * scene ambient + the lights'", self.weights()[0]);
        self.step(
            "ambient",
            formula,
            Triple(point.scene_ambient + point.sum.ambient),
        )?;
        self.given("diffuse", Triple(point.sum.diffuse))?;
        self.given("specular", Triple(point.sum.specular))?;
        self.step(
            "primary",
            "emission + ambient + diffuse",
            Triple(point.primary),
        )?;
        self.step("secondary", "specular", Triple(point.secondary))
    }

    fn surface(&mut self, layer: &Layer) -> fmt::Result {
        let is_gouraud = layer.shading == Shading::Gouraud;
        self.heading(match is_gouraud {
            true => "The surface, from the three vertices by their weights",
            false => "The surface",
        })?;
        let mut secondary = "secondary";
        if let Some(texel) = layer
            .specular_texel
            .filter(|_| is_gouraud || layer.shading == Shading::Flat)
        {
            self.given(
                "map",
                format_args!("{}, from the specular map", Triple(texel)),
            )?;
            secondary = "secondary * map";
        }
        if layer.separate_specular {
            self.given("primary", Triple(layer.primary))?;
            self.given(secondary, Triple(layer.secondary))?;
        } else {
            self.step(
                "primary",
                format_args!("primary + {secondary}"),
                Triple(layer.primary),
            )?;
        }
        let mut sum = self.texture(layer)?.to_owned();
        if let Some((weight, metal)) = layer.metal {
            self.step("metal", "Ka * texel * blurred sky", Triple(metal))?;
            sum = format!(
                "{} * {sum} + {} * metal",
                Number(1.0 - weight),
                Number(weight)
            );
        }
        if layer.separate_specular {
            sum += &format!(" + {secondary}");
        }
        if layer.secondary_color != Color::ZERO {
            sum += &format!(" + secondary colour {}", Triple(layer.secondary_color));
        }
        self.step("surface", sum, Triple(layer.lit))?;
        self.mirrored_and_refracted(layer)
    }

    /// Prints the texturing step, and returns the name of its result for use in the next formula.
    fn texture(&mut self, layer: &Layer) -> Result<&'static str, fmt::Error> {
        let Some(texel) = layer.texel else {
            return self.given("texel", "none").map(|()| "primary");
        };
        let (color, alpha) = (Triple(texel.truncate()), Number(texel.w));
        // Files count v from the bottom of the image.
        let (u, v) = (Number(layer.uv.x), Number(1.0 - layer.uv.y));
        self.given(
            "texel",
            format_args!("{color} with alpha {alpha}, at uv ({u}, {v})"),
        )?;
        let formula = match layer.material.texture_mode {
            TextureMode::Modulate => "primary * texel",
            TextureMode::Replace => "texel",
            TextureMode::Decal => "(1 - alpha) * primary + alpha * texel",
            TextureMode::Add => "primary + texel",
            TextureMode::Subtract => "primary - texel",
        };
        self.step("textured", formula, Triple(layer.textured))?;
        Ok("textured")
    }

    fn mirrored_and_refracted(&mut self, layer: &Layer) -> fmt::Result {
        let (reflectivity, transmission) =
            (layer.material.reflectivity, layer.material.transmission);
        let mut mix = String::new();
        for (name, weight, seen) in [
            ("mirrored", reflectivity, &layer.mirrored),
            ("refracted", transmission, &layer.refracted),
        ] {
            if let Some(seen) = seen {
                match &seen.object {
                    Some(object) => {
                        self.step(name, format_args!("the colour of {object}"), seen.light)?
                    }
                    None => self.given(name, seen.light)?,
                }
                mix += &format!(" + {} * {name}", Number(weight));
            }
        }
        if mix.is_empty() {
            return Ok(());
        }
        let own = Number(1.0 - reflectivity - transmission);
        self.step(
            "surface",
            format_args!("{own} * surface{mix}"),
            Triple(layer.surface.value),
        )
    }

    fn fog(&mut self, fog: &FogSample, fogged: Color) -> fmt::Result {
        let settings = &fog.settings;
        let [start, end, density] = [settings.start, settings.end, settings.density].map(Number);
        let formula = match settings.mode {
            FogMode::Linear => format!("clamp(({end} - z) / ({end} - {start}), 0, 1)"),
            FogMode::Exp => format!("e^-({density} z)"),
            FogMode::Exp2 => format!("e^-({density} z)^2"),
        };
        self.heading("The fog")?;
        self.given(
            "z",
            format_args!("{} ({})", Number(fog.distance), settings.distance.word()),
        )?;
        self.step("f", formula, Number(fog.factor))?;
        let formula = format!("f * surface + (1 - f) * {}", Triple(settings.color));
        self.step("surface", formula, Triple(fogged))
    }

    fn blending(&mut self) -> fmt::Result {
        let Probe {
            layers, backdrop, ..
        } = self.probe;
        if layers.last().is_none_or(|layer| layer.alpha < 1.0) {
            let shown = if backdrop.is_sky { "sky" } else { "background" };
            let more = if layers.is_empty() { "" } else { " more" };
            match &backdrop.hidden_by {
                Some(object) => {
                    self.heading(format_args!("The ray passes between the lines of {object}"))?
                }
                None => self.heading(format_args!("The ray meets nothing{more}"))?,
            }
            self.given(
                shown,
                Triple(
                    layers
                        .last()
                        .map_or(self.probe.result.value, |last| last.behind),
                ),
            )?;
        }
        for layer in layers.iter().rev().filter(|layer| layer.alpha < 1.0) {
            self.heading(format_args!(
                "Blending {} over what is behind it",
                layer.object
            ))?;
            self.given("alpha", Number(layer.alpha))?;
            let formula = format!("alpha * surface + (1 - alpha) * {}", Triple(layer.behind));
            self.step("blended", formula, Triple(layer.blended))?;
        }
        Ok(())
    }

    fn result(&mut self) -> fmt::Result {
        let probe = self.probe;
        self.heading("The result")?;
        let output = &probe.output;
        if !probe.result.is_exact() {
            self.given("light", probe.result)?;
        }
        if output.exposure != 0.0 {
            let formula = format!(
                "2^{} (the exposure) * {}",
                Number(output.exposure),
                Triple(probe.result.value)
            );
            self.step("exposed", formula, Triple(output.exposed))?;
        }
        if let Some(mapped) = output.tone_mapped {
            self.step(
                "tone mapped",
                format_args!("neutral{}", Triple(output.exposed)),
                Triple(mapped),
            )?;
        }
        let light = Triple(output.tone_mapped.unwrap_or(output.exposed));
        match probe.color_space {
            ColorSpace::Display => self.given("pixel", Triple(output.encoded))?,
            ColorSpace::Linear => {
                self.step("pixel", format_args!("sRGB{light}"), Triple(output.encoded))?
            }
        }
        if let Some(noise) = output.dither {
            self.given("dither", format_args!("{} of a level", Number(noise)))?;
        }
        self.given("of 255", Bytes(probe.bytes()))?;
        if let Some((drawn, error)) = probe.drawn.zip(probe.drawn_error()) {
            self.given("drawn", Bytes(drawn))?;
            self.given("difference", format_args!("{error} of 255"))?;
        }
        Ok(())
    }
}

//! The page of switches that apply to the whole scene.

use super::form::{Form, NumberRange, significant};
use crate::scene::{ColorSpace, Fog, FogDistance, FogMode, Lighting, Shading, Specular, ToneMap};
use crate::viewer::document::history::History;

pub const SHADINGS: [(Shading, &str); 5] = [
    (Shading::Phong, "Per fragment (Phong)"),
    (Shading::Gouraud, "Per vertex (Gouraud)"),
    (Shading::Flat, "Flat"),
    (Shading::Wireframe, "Wireframe"),
    (Shading::HiddenLine, "Hidden line"),
];

pub fn show(form: &mut Form<'_>, history: &mut History) {
    shading(form, history);
    let materials = history.scene().materials.values();
    let overriding = materials
        .filter(|m| m.separate_specular.or(m.two_sided).is_some())
        .count();
    history.revise(
        |s| (s.background, s.lighting, s.fog),
        |(background, lighting, fog)| {

            form.color("Background", background);
            adjust_lighting(form, lighting);
            if overriding > 0 {
                form.note(&format!("Materials that set separate specular or two-sided lighting for themselves: {overriding}."));
            }
            adjust_fog(form, fog, *background);
        },
        |s, settings| (s.background, s.lighting, s.fog) = settings,
    );
    output(form, history);
}

fn output(form: &mut Form<'_>, history: &mut History) {
    let is_linear = history.scene().color_space == ColorSpace::Linear;
    let curves = [(ToneMap::None, "None"), (ToneMap::Neutral, "Neutral")];
    form.heading("Output");
    history.revise(
        |s| (s.exposure, s.tone_map, s.dither),
        |(exposure, tone_map, dither)| {
            form.enabled_if(is_linear, |form| {
                form.slider("Exposure", exposure, -8.0..=8.0);
                form.switch("Tone map", tone_map, &curves);
            });
            if !is_linear {
                form.note("Those two need color_space = \"linear\".");
            }
            form.check("Dither", dither);
        },
        |s, settings| (s.exposure, s.tone_map, s.dither) = settings,
    );
}

/// The scene's shading, which has no effect on objects that have their own.
fn shading(form: &mut Form<'_>, history: &mut History) {
    let objects = &history.scene().objects;
    let (own, all) = (
        objects.iter().filter(|o| o.shading.is_some()).count(),
        objects.len(),
    );
    form.enabled_if(own == 0 || own < all, |form| {
        history.revise(
            |scene| scene.shading,
            |shading| form.choice("Shading", shading, &SHADINGS),
            |scene, shading| scene.shading = shading,
        );
    });
    if own > 0 {
        form.note(&format!(
            "{own} of {all} objects have their own shading, and ignore this."
        ));
        if form.ui.button("Use it for all objects").clicked() {
            (history.edit().scene.objects.iter_mut()).for_each(|object| object.shading = None);
        }
    }
}

fn adjust_lighting(form: &mut Form<'_>, lighting: &mut Lighting) {
    let highlights = [(Specular::Phong, "Phong"), (Specular::Blinn, "Blinn")];
    form.heading("Lighting");
    form.switch("Highlight", &mut lighting.specular, &highlights);
    form.color("Ambient", &mut lighting.ambient);
    form.optional(
        "Its weight",
        &mut lighting.ambient_weight,
        0.5,
        NumberRange::FRACTION,
    );
    form.check("Separate specular", &mut lighting.separate_specular);
    form.check("Local viewer", &mut lighting.local_viewer);
    form.check("Two-sided", &mut lighting.two_sided);
    form.check("Merge distant lights", &mut lighting.merge_distant);
    form.check(
        "Specular anti-aliasing",
        &mut lighting.specular_antialiasing,
    );
}

fn adjust_fog(form: &mut Form<'_>, fog: &mut Option<Fog>, background: crate::scene::Color) {
    let modes = [
        (None, "None"),
        (Some(FogMode::Linear), "Linear"),
        (Some(FogMode::Exp), "Exp"),
        (Some(FogMode::Exp2), "Exp2"),
    ];
    let mut mode = fog.map(|fog| fog.mode);
    form.heading("Fog");
    form.switch("Mode", &mut mode, &modes);
    // The initial values follow the scene's size, so that new fog is visible but does not hide
    // everything.
    let first = Fog {
        color: background,
        density: significant(0.25 / form.unit, 2),
        end: significant(6.0 * form.unit, 2),
        ..Fog::default()
    };
    let old = fog.unwrap_or(first);
    *fog = mode.map(|mode| Fog { mode, ..old });
    let Some(fog) = fog else { return };
    form.color("Colour", &mut fog.color);
    if fog.mode == FogMode::Linear {
        if old.mode != FogMode::Linear && fog.end == Fog::default().end {
            fog.end = fog.start + first.end;
        }
        form.number("Start", &mut fog.start, form.place());
        form.number("End", &mut fog.end, form.place());
    } else {
        form.number(
            "Density",
            &mut fog.density,
            NumberRange::amount(0.0, 0.002 / form.unit),
        );
    }
    let distances = [
        (FogDistance::Depth, "Depth"),
        (FogDistance::Radial, "Radial"),
    ];
    form.switch("Distance", &mut fog.distance, &distances);
}

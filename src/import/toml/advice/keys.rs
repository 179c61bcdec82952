//! Keys whose values are valid, but cannot be what was meant.

use std::collections::HashSet;

use crate::keys::rule::{COLOR, VectorKind};
use crate::keys::tree::Value;
use crate::keys::{KeyValue, Keys, Node, Word};
use crate::scene::{Color, Fog, Keyframe, Light, LightField, LightKind, Lighting, Material};
use crate::{Error, Scene};

/// The items of the list at `key`, each with its dotted key.
fn items<'a>(table: &'a Node, key: &'a str) -> impl Iterator<Item = (String, &'a Node)> {
    let items = match table.get(key).map(|node| &node.value) {
        Some(Value::List(items)) => &items[..],
        _ => &[],
    };
    (items.iter().enumerate()).map(move |(i, item)| (format!("{key}.{i}."), item))
}

fn color_keys<T: Keys>() -> impl Iterator<Item = &'static str> {
    let colors = T::KEYS
        .iter()
        .filter(|key| key.rule.vector == VectorKind::Color);
    colors.map(|key| key.name)
}

/// A warning for each of the first few colours that are plainly on a scale of 0 to 255.
pub fn byte_colors(root: &Node) -> Vec<Error> {
    const MOST_WARNINGS: usize = 5;
    // No surface reflects 8 times the light that it gets. A light, a glow or a highlight, though,
    // may well be that bright.
    let (reflected, emitted) = (8.0, 64.0);
    let mut warnings = Vec::new();
    let mut check = |prefix: &str, table: &Node, key: &str, least: f64| {
        let color = table
            .get(key)
            .and_then(|node| Color::read_by_rule(node, COLOR, None).ok());
        let is_bytes = |color: &Color| {
            color.min_element() >= 0.0
                && (least..=255.0).contains(&color.max_element())
                && *color == color.round()
        };
        if let Some(color) = color
            .filter(is_bytes)
            .filter(|_| warnings.len() < MOST_WARNINGS)
        {
            let [r, g, b] = color.to_array().map(|channel| channel as u8);
            let problem = "this colour seems to run from 0 to 255, but white is 1";
            let remedy =
                format!("Write it as \"#{r:02x}{g:02x}{b:02x}\", or divide each number by 255.");
            warnings.push(Error::input(problem, remedy).at_key(format!("{prefix}{key}")));
        }
    };
    color_keys::<Scene>().for_each(|key| check("", root, key, reflected));
    if let Some(table) = root.get("lighting") {
        color_keys::<Lighting>().for_each(|key| check("lighting.", table, key, reflected));
    }
    if let Some(table) = root.get("fog") {
        color_keys::<Fog>().for_each(|key| check("fog.", table, key, reflected));
    }
    for (name, table) in root.get("materials").map_or(&[][..], Node::entries) {
        for key in color_keys::<Material>() {
            let glows = matches!(key, "emission" | "secondary_color" | "specular");
            check(
                &format!("materials.{name}."),
                table,
                key,
                if glows { emitted } else { reflected },
            );
        }
    }
    for (prefix, light) in items(root, "lights") {
        color_keys::<Light>()
            .chain(["color"])
            .for_each(|key| check(&prefix, light, key, emitted));
        for (inner, keyframe) in items(light, "keyframes") {
            color_keys::<Keyframe>()
                .for_each(|key| check(&format!("{prefix}{inner}"), keyframe, key, emitted));
        }
    }
    for (prefix, field) in items(root, "light_fields") {
        color_keys::<LightField>().for_each(|key| check(&prefix, field, key, emitted));
    }
    warnings
}

/// The keys that do nothing for a kind of light, and what to do about them.
pub fn idle_keys(kind: LightKind) -> impl Iterator<Item = (&'static str, &'static str)> {
    const FOR_SPOTS: &str = "Remove it, or add type = \"spot\".";
    let cone = ["cutoff", "inner_cutoff", "exponent"].map(|key| (key, FOR_SPOTS));
    let others: &[_] = match kind {
        LightKind::Point => &[(
            "direction",
            "Remove it, or add type = \"spot\" or type = \"directional\".",
        )],
        LightKind::Directional => &[
            (
                "position",
                "Give `direction` instead, which is the way that the light travels.",
            ),
            (
                "orbit",
                "Remove it. To turn the light, give it keyframes with a `direction`.",
            ),
            (
                "range",
                "Remove it: such a light is equally bright everywhere.",
            ),
            (
                "attenuation",
                "Remove it: such a light is equally bright everywhere.",
            ),
        ],
        LightKind::Spot => &[],
    };
    (others.iter().copied()).chain(cone.into_iter().filter(move |_| kind != LightKind::Spot))
}

/// A warning for each key that does nothing for its kind of light, at the first light that has it.
pub fn idle_light_keys(root: &Node, scene: &Scene) -> Vec<Error> {
    let lights = items(root, "lights").zip(scene.lights.iter().map(|light| light.kind));
    let fields =
        items(root, "light_fields").zip(scene.light_fields.iter().map(LightField::effective_kind));
    let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
    for ((prefix, table), kind) in lights.chain(fields) {
        for (key, remedy) in idle_keys(kind) {
            if table.get(key).is_some() && seen.insert((kind, key)) {
                let problem = format!("`{key}` does nothing for a {} light", kind.word());
                warnings.push(Error::input(problem, remedy).at_key(format!("{prefix}{key}")));
            }
        }
    }
    warnings
}

/// A warning for each field that has both a `file` and a key for scattering lights.
pub fn idle_field_keys(root: &Node) -> impl Iterator<Item = Error> {
    items(root, "light_fields").filter_map(|(prefix, field)| {
        field.get("file")?;
        let mut keys = ["count", "seed", "min", "max"].into_iter();
        let key = keys.find(|key| field.get(key).is_some())?;
        let problem = format!("`{key}` does nothing for a field whose `file` lists its lights");
        Some(Error::input(problem, "Remove it.").at_key(format!("{prefix}{key}")))
    })
}

/// A warning for the first light or field that has a size, and says nothing of shadows.
pub fn idle_size(root: &Node, scene: &Scene) -> Option<Error> {
    let lights = items(root, "lights").zip(scene.lights.iter().map(|it| (it.size, it.shadows)));
    let fields = scene.light_fields.iter().map(|it| (it.size, it.shadows));
    let mut all = lights.chain(items(root, "light_fields").zip(fields));
    let ((prefix, _), _) = all.find(|((_, table), (size, shadows))| {
        *size > 0.0 && !shadows && table.get("shadows").is_none()
    })?;
    let problem = "`size` only softens shadows, and this light has none";
    Some(Error::input(problem, "Add `shadows = true`.").at_key(format!("{prefix}size")))
}

/// Warnings for `bounces` and `reflections` where they do nothing, and for mirrors that lack the latter.
pub fn idle_ray_counts(root: &Node, scene: &Scene) -> impl Iterator<Item = Error> {
    let has = |key| {
        root.get("lighting")
            .is_some_and(|table| table.get(key).is_some())
    };
    let has_mirrors = || scene.materials_in_use().any(Material::redirects_rays);
    let lighting = &scene.lighting;
    let checks = [
        (
            has("bounces") && !has("global") && !lighting.global,
            "lighting.bounces",
            "`bounces` does nothing in the local model",
            "Add `global = true` beside it.",
        ),
        (
            lighting.reflections > 0 && !has_mirrors(),
            "lighting.reflections",
            "`reflections` does nothing, since no material mirrors or refracts",
            "Give a material `reflectivity` or `transmission`.",
        ),
        (
            has("global")
                && lighting.global
                && !has("reflections")
                && scene.sky.is_none()
                && has_mirrors(),
            "lighting.global",
            "mirrors and glass show only the background, even under `global`",
            "Add `reflections = 4` beside it, so that they show the objects too.",
        ),
    ];
    let found = checks.into_iter().filter(|check| check.0);
    found.map(|(_, key, problem, remedy)| Error::input(problem, remedy).at_key(key))
}

/// A warning for the first material that mirrors or refracts a sky which is not there. Under `global`,
/// [`idle_ray_counts`] has its own.
pub fn nothing_to_mirror(root: &Node, scene: &Scene) -> Option<Error> {
    if scene.lighting.global || root.get("sky").is_some() {
        return None;
    }
    let is_used = |own: &Material| (scene.materials_in_use()).any(|used| std::ptr::eq(own, used));
    let mirrors = (scene.materials.iter()).filter(|(_, it)| scene.has_nothing_to_mirror(it));
    let (name, material) = mirrors.take(16).find(|(_, it)| is_used(it))?;
    let key = if material.reflectivity > 0.0 {
        "reflectivity"
    } else {
        "transmission"
    };
    let problem = "the scene has no sky, so this shows only the background, like a hole";
    let remedy = "Add a [sky], as in builtin = \"day\", or `reflections = 4` under [lighting].";
    Some(Error::input(problem, remedy).at_key(format!("materials.{name}.{key}")))
}

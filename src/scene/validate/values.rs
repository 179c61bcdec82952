//! The range of each number.

use glam::DVec3;

use super::{check_each, require};
use crate::scene::{
    Camera, Fog, FogMode, Keyframe, Light, LightField, LightKind, Material, Object, Orbit, Scene,
    Sky,
};
use crate::{Error, Result};

/// The numbers that a key may have, and the advice for any other.
#[derive(Clone, Copy)]
struct Range(fn(f64) -> bool, &'static str);

const ANY: Range = Range(|_| true, "");
const NOT_NEGATIVE: Range = Range(|x| x >= 0.0, "Give 0 or more.");
// The device has 32 bits, in which a smaller number may be zero.
const POSITIVE: Range = Range(|x| x >= f32::MIN_POSITIVE.into(), "Give a number above 0.");
const FRACTION: Range = Range(|x| (0.0..=1.0).contains(&x), "Give a number from 0 to 1.");
const FIELD_OF_VIEW: Range = Range(
    |x| x as f32 > 0.0 && x < 180.0,
    "Give an angle between 0 and 180 degrees.",
);
const CUTOFF: Range = Range(
    |x| (0.0..=90.0).contains(&x) || x == 180.0,
    "Give the cone's half-angle, from 0 to 90 degrees, or 180 for no cone.",
);
const SCALE: Range = Range(
    |x| POSITIVE.0(x.abs()),
    "A scale of 0 leaves no surface to light. Give a small number instead.",
);

/// Checks a number, or an optional one.
fn number(key: &str, value: impl Into<Option<f64>>, Range(holds, advice): Range) -> Result<()> {
    let (problem, remedy) = match value.into() {
        Some(x) if !x.is_finite() => (format!("{x} is not a finite number"), "Give a finite one."),
        Some(x) if !(x as f32).is_finite() => (
            format!("{x:e} is too large for the device's 32-bit numbers"),
            "Give a number between -3.4e38 and 3.4e38.",
        ),
        Some(x) if !holds(x) => (format!("{x:?} is out of range"), advice),
        _ => return Ok(()),
    };
    Err(Error::input(problem, remedy).at_key(key))
}

/// Checks each number of a vector, or of an optional one.
fn vector(key: &str, value: impl Into<Option<DVec3>>, range: Range) -> Result<()> {
    let mut numbers = value.into().into_iter().flat_map(|v| v.to_array());
    numbers.try_for_each(|x| number(key, x, range))
}

fn direction(key: &str, value: impl Into<Option<DVec3>> + Copy) -> Result<()> {
    vector(key, value, ANY)?;
    require(
        value.into().is_none_or(|v| v.try_normalize().is_some()),
        key,
        "a vector of no length points nowhere",
        "Give a direction, such as [0, -1, 0] for down or [0, 1, 0] for up.",
    )
}

pub(super) fn check_settings(scene: &Scene) -> Result<()> {
    let lighting = &scene.lighting;
    vector("background", scene.background, ANY)?;
    vector("lighting.ambient", lighting.ambient, ANY)?;
    number("lighting.ambient_weight", lighting.ambient_weight, FRACTION)?;
    scene.camera.iter().try_for_each(Camera::validate)?;
    scene.fog.iter().try_for_each(check_fog)?;
    scene.sky.iter().try_for_each(check_sky)
}

impl Camera {
    pub(crate) fn validate(&self) -> Result<()> {
        vector("camera.position", self.position, ANY)?;
        vector("camera.target", self.target, ANY)?;
        require(
            (self.target - self.position).try_normalize().is_some(),
            "camera.position",
            "the camera is on its own target, and so looks nowhere",
            "Move `position` or `target`.",
        )?;
        direction("camera.up", self.up)?;
        number("camera.fov_y", self.fov_y, FIELD_OF_VIEW)?;
        number("camera.ortho_height", self.ortho_height, POSITIVE)?;
        let near = self.ortho_height.map_or(POSITIVE, |_| ANY);
        number("camera.near", self.near, near)?;
        number("camera.far", self.far, ANY)?;
        require(
            self.far > self.near,
            "camera.far",
            "`far` is not beyond `near`, so nothing can be seen",
            "Raise `far`, or lower `near`.",
        )
    }
}

fn check_fog(fog: &Fog) -> Result<()> {
    vector("fog.color", fog.color, ANY)?;
    number("fog.density", fog.density, NOT_NEGATIVE)?;
    number("fog.start", fog.start, ANY)?;
    number("fog.end", fog.end, ANY)?;
    require(
        fog.mode != FogMode::Linear || fog.start != fog.end,
        "fog.end",
        "linear fog ends where it starts",
        "Put `end` beyond `start`.",
    )
}

fn check_sky(sky: &Sky) -> Result<()> {
    let side = sky.faces[0].width();
    check_each("sky.cube", &sky.faces, |face| {
        let (name, width, height) = (face.name(), face.width(), face.height());
        if (width, height) == (side, side) {
            return Ok(());
        }
        Err(Error::input(
            format!("{name} is {width}x{height}, not {side}x{side}"),
            "Make the six faces squares of one size.",
        ))
    })
}

pub(super) fn check_material(material: &Material) -> Result<()> {
    vector("ambient", material.ambient, ANY)?;
    vector("diffuse", material.diffuse, ANY)?;
    vector("specular", material.specular, ANY)?;
    vector("emission", material.emission, ANY)?;
    vector("secondary_color", material.secondary_color, ANY)?;
    number("shininess", material.shininess, NOT_NEGATIVE)?;
    number("opacity", material.opacity, FRACTION)?;
    number("alpha_cutoff", material.alpha_cutoff, NOT_NEGATIVE)?;
    number("normal_scale", material.normal_scale, ANY)?;
    number("texture_scale", material.texture_scale, ANY)?;
    number("reflectivity", material.reflectivity, FRACTION)?;
    number("transmission", material.transmission, FRACTION)?;
    number("ior", material.ior, POSITIVE)?;
    for (key, map) in Material::MAP_KEYS.into_iter().zip(material.maps()) {
        let mut numbers = map.iter().flat_map(|map| map.transform.to_cols_array());
        numbers.try_for_each(|x| number(key, x, ANY))?;
    }
    Ok(())
}

fn check_orbit(orbit: &Orbit) -> Result<()> {
    number("orbit.radius", orbit.radius, ANY)?;
    number("orbit.speed", orbit.speed, ANY)?;
    number("orbit.phase", orbit.phase, ANY)
}

pub(super) fn check_object(object: &Object) -> Result<()> {
    vector("position", object.position, ANY)?;
    vector("rotation", object.rotation, ANY)?;
    vector("scale", object.scale, SCALE)?;
    vector("spin", object.spin, ANY)?;
    check_orbit(&object.orbit)
}

pub(super) fn check_light(light: &Light) -> Result<()> {
    vector("ambient", light.ambient, ANY)?;
    vector("diffuse", light.diffuse, ANY)?;
    vector("specular", light.specular, ANY)?;
    number("intensity", light.intensity, ANY)?;
    vector("position", light.position, ANY)?;
    match light.kind {
        LightKind::Point => vector("direction", light.direction, ANY)?,
        _ => direction("direction", light.direction)?,
    }
    vector("attenuation", light.attenuation, NOT_NEGATIVE)?;
    require(
        light.kind == LightKind::Directional || POSITIVE.0(light.attenuation.max_element()),
        "attenuation",
        "all three terms are zero, which divides the light by zero",
        "Make one of them positive. [1, 0, 0] is a light that does not fade.",
    )?;
    number("range", light.range, POSITIVE)?;
    number("cutoff", light.cutoff, CUTOFF)?;
    number("exponent", light.exponent, NOT_NEGATIVE)?;
    let is_spot = light.kind == LightKind::Spot;
    let inner_range = if is_spot { NOT_NEGATIVE } else { ANY };
    number("inner_cutoff", light.inner_cutoff, inner_range)?;
    require(
        !is_spot || light.inner_cutoff.is_none_or(|inner| inner <= light.cutoff),
        "inner_cutoff",
        "the soft edge begins outside the cone",
        "Make `inner_cutoff` less than `cutoff`.",
    )?;
    check_orbit(&light.orbit)?;
    let mut earlier = f64::NEG_INFINITY;
    check_each("keyframes", &light.keyframes, |key| {
        check_keyframe(key, std::mem::replace(&mut earlier, key.time))
    })
}

fn check_keyframe(key: &Keyframe, earlier: f64) -> Result<()> {
    number("time", key.time, ANY)?;
    require(
        key.time >= earlier,
        "time",
        "it is earlier than the keyframe before it",
        "List the keyframes in order of time.",
    )?;
    vector("position", key.position, ANY)?;
    direction("direction", key.direction)?;
    vector("color", key.color, ANY)?;
    number("intensity", key.intensity, ANY)
}

pub(super) fn check_field(field: &LightField) -> Result<()> {
    vector("min", field.min, ANY)?;
    vector("max", field.max, ANY)?;
    require(
        field.kind != LightKind::Directional,
        "type",
        "a directional light has no position to scatter",
        "Use \"point\" or \"spot\".",
    )?;
    // The field's other keys are those of each of its lights.
    check_light(&field.light(0))
}

//! The lights and cameras of an FBX file.

use glam::{DAffine3, DVec3};

use super::convert::{affine, bounded, index, vector};
use crate::import::lights::meter;
use crate::import::model_file::{ModelFile, camera_along, name_or_number};
use crate::scene::{FileCamera, Light, LightKind};

pub fn add_lights(file: &mut ModelFile, scene: &ufbx::Scene) {
    for node in &scene.nodes {
        let Some(source) = node.light.as_ref().filter(|light| light.cast_light) else {
            continue;
        };
        if file.always_hides(index(&node.element)) {
            continue;
        }
        let transform = affine(&node.node_to_world);
        let color = vector(source.color).map(|channel| bounded(channel, 0.0, 1.0));
        let mut light = Light {
            name: Some(name_or_number(
                Some(&node.element.name),
                "light",
                file.lights.len(),
            )),
            kind: match source.type_ {
                ufbx::LightType::Directional => LightKind::Directional,
                ufbx::LightType::Spot => LightKind::Spot,
                _ => LightKind::Point,
            },
            diffuse: color,
            specular: color,
            intensity: bounded(source.intensity, 0.0, 1e30),
            position: transform.translation,
            direction: (transform.matrix3 * vector(source.local_direction))
                .normalize_or(DVec3::NEG_Y),
            attenuation: match source.decay {
                ufbx::LightDecay::None => DVec3::X,
                ufbx::LightDecay::Linear => DVec3::Y,
                _ => DVec3::Z,
            },
            node: file.moving_node(index(&node.element)),
            ..Light::default()
        };
        if light.kind == LightKind::Spot {
            // FBX gives the whole angle of a cone, and farol takes half of it.
            let [inner, outer] =
                [source.inner_angle, source.outer_angle].map(|a| bounded(a / 2.0, 0.0, 90.0));
            light.cutoff = outer.max(inner);
            light.inner_cutoff = (inner < outer).then_some(inner);
        }
        file.lights.push(light);
    }
    meter::auto_expose(&mut file.lights, &file.model);
}

/// The clipping planes of the file are not used, since exporters disagree on their unit.
pub fn add_cameras(file: &mut ModelFile, scene: &ufbx::Scene) {
    let bounds = std::cell::LazyCell::new(|| file.model.at_rest().bounds(&DAffine3::IDENTITY));
    let convert = |node: &ufbx::Node| {
        let (source, transform) = (node.camera.as_ref()?, affine(&node.node_to_world));
        let mut camera = camera_along(&transform, *bounds)?;
        match source.projection_mode {
            ufbx::ProjectionMode::Perspective => camera.fov_y = source.field_of_view_deg.y,
            ufbx::ProjectionMode::Orthographic => {
                // The size is in the node's own units, and its transform converts those to metres.
                let scale = transform.matrix3.y_axis.length();
                camera.ortho_height = Some(source.orthographic_size.y * scale);
            }
        }
        camera.validate().ok()?;
        let name = name_or_number(Some(&node.element.name), "camera", index(&source.element));
        let node = file.moving_node(index(&node.element));
        Some((
            name,
            FileCamera {
                camera,
                node,
                alias: None,
            },
        ))
    };
    file.model.cameras = scene.nodes.into_iter().filter_map(convert).collect();
}

//! `--markers`: a dot at each light, drawn over the finished picture.

use glam::{DAffine3, DVec2, DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::scene::{ColorSpace, Image, LightKind, PlacedLight, Pose, Scene};
use crate::srgb::encode_srgb;
use crate::{Frame, Renderer, Result};

struct Dot {
    pixel: Vec2,
    depth: f32,
    /// The length that a pixel spans at that depth.
    pixel_size: f32,
    /// As the display shows it, from 0 to 1.
    color: Vec3,
}

/// `picture` is of `frame`. A light that lies behind a surface is hidden by it.
pub(super) fn draw(renderer: &mut Renderer, frame: &Frame, picture: &Image) -> Result<Image> {
    let mut dots = dots(renderer.scene(), frame);
    dots.par_sort_by(|a, b| b.depth.total_cmp(&a.depth));
    let depths = renderer.read_depth(frame)?;
    let mut rgba = picture.rgba().to_vec();
    let pixels = rgba.as_chunks_mut::<4>().0;
    let size = glam::uvec2(frame.width, frame.height);
    let radius = (size.min_element() as f32 / 240.0).max(2.0);
    // A dark rim sets a dot apart from the glow around it.
    let rim = 1.35 * radius;
    for dot in &dots {
        let first = (dot.pixel - rim - 0.5).as_uvec2();
        let end = (dot.pixel + rim + 1.5).as_uvec2().min(size);
        for (x, y) in (first.y..end.y).flat_map(|y| (first.x..end.x).map(move |x| (x, y))) {
            let index = y as usize * size.x as usize + x as usize;
            // The margin shows a light that lies in a surface, or inside a small bulb.
            if dot.depth - 4.0 * radius * dot.pixel_size <= depths[index] {
                let distance = dot.pixel.distance(glam::uvec2(x, y).as_vec2() + 0.5);
                let cover = |radius: f32| (radius + 0.5 - distance).clamp(0.0, 1.0);
                blend(&mut pixels[index], Vec3::ZERO, 0.7 * cover(rim));
                blend(&mut pixels[index], dot.color, cover(radius));
            }
        }
    }
    Image::new("picture", frame.width, frame.height, rgba)
}

/// Porter and Duff's "over", on a pixel whose colour is not multiplied by its alpha.
fn blend(pixel: &mut [u8; 4], color: Vec3, alpha: f32) {
    if alpha > 0.0 {
        let under = Vec4::from(pixel.map(f32::from)) / 255.0;
        let sum = (under.truncate() * under.w)
            .extend(under.w)
            .lerp(color.extend(1.0), alpha);
        let straight = (sum.truncate() / sum.w).extend(sum.w);
        *pixel = (straight * 255.0)
            .round()
            .to_array()
            .map(|level| level as u8);
    }
}

/// Those of the lights that have a place in view, and that shine.
fn dots(scene: &Scene, frame: &Frame) -> Vec<Dot> {
    let pose = Pose::at(scene, frame.time);
    let own_camera = || pose.carry_camera(scene, scene.camera_or_framing(frame.aspect()));
    let camera = frame.camera.unwrap_or_else(own_camera);
    let (to_eye, lens) = (camera.world_to_eye(), camera.lens(frame.aspect()));
    let (planes, size) = (
        lens.planes(),
        DVec2::new(frame.width.into(), frame.height.into()),
    );
    let dot = |light: PlacedLight| {
        let eye = to_eye.transform_point3(light.position);
        let is_in_view = planes.iter().all(|plane| plane.dot(eye.extend(1.0)) >= 0.0);
        (is_in_view && light.intensity != 0.0).then(|| {
            let half_size = lens.half_size * if lens.perspective { -eye.z } else { 1.0 };
            let across = DVec2::new(eye.x, -eye.y) / half_size;
            Dot {
                pixel: ((across + 1.0) / 2.0 * size).as_vec2(),
                depth: -eye.z as f32,
                pixel_size: (2.0 * half_size.y / size.y) as f32,
                color: hue(&light, scene.color_space),
            }
        })
    };
    let singles = scene.lights.iter().enumerate();
    let singles =
        singles.filter(|(_, light)| light.enabled && light.kind != LightKind::Directional);
    let mut dots = Vec::from_iter(singles.filter_map(|(i, _)| dot(pose.light(scene, i, &camera))));
    for field in &scene.light_fields {
        let place = |i| field.light(i).place(frame.time, &DAffine3::IDENTITY);
        dots.par_extend(
            (0..field.light_count())
                .into_par_iter()
                .map(place)
                .filter_map(dot),
        );
    }
    dots
}

/// A light's colour at full brightness, however dim it is.
fn hue(light: &PlacedLight, space: ColorSpace) -> Vec3 {
    let color = if light.diffuse == DVec3::ZERO {
        light.specular
    } else {
        light.diffuse
    };
    let color = color.max(DVec3::ZERO) / color.max_element().max(f64::MIN_POSITIVE);
    match space {
        ColorSpace::Linear => color.map(encode_srgb).as_vec3(),
        ColorSpace::Display => color.as_vec3(),
    }
}

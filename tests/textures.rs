//! Textures keep their meaning when they are small, turned or mirrored.

mod common;

use std::sync::Arc;

use common::pictures::{brightness, differences};
use common::reference::agrees;
use farol::glam::{DAffine2, DVec2, DVec3};
use farol::scene::{Alpha, Camera, Image, Material, MinFilter, Sky, Texture};
use farol::{Frame, Scene};

fn image(width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Arc<Image> {
    let rgba = (0..width * height).flat_map(|i| texel(i % width, i / width));
    Arc::new(Image::new("image", width, height, rgba.collect()).unwrap())
}

/// A square that faces the camera and fills a square picture. It glows white unless it is changed.
fn wall(more: &str, change: impl FnOnce(&mut Material)) -> Scene {
    let mut scene = common::scene(&format!(
        "{more}
        camera.ortho_height = 2
        lighting.ambient = 0
        materials.wall.emission = 1
        objects = [{{ shape = 'plane', material = 'wall', rotation = [90, 0, 0] }}]"
    ));
    change(scene.materials.get_mut("wall").unwrap());
    scene
}

#[test]
fn a_distant_fence_keeps_its_coverage() {
    let bars = image(256, 256, |x, _| [255, 255, 255, 255 * u8::from(x % 4 == 0)]);
    let scene = wall("", |material| {
        material.alpha = Alpha::Cutout;
        material.diffuse_map = Some(Texture::new(bars));
    });
    for samples in [1, 4] {
        let mut renderer = common::renderer(|options| options.samples = samples);
        // At 64 and at 128 pixels, the centre of every pixel misses the bars.
        for side in [20, 48, 64, 90, 128] {
            let picture = common::draw(&mut renderer, &scene, &Frame::new(side, side));
            let share = brightness(&picture) / 255.0;
            assert!(
                (share - 0.25).abs() < 0.03,
                "{share} with {samples}, at {side}"
            );
        }
    }
}

/// The texels are smaller than the pixels, but the bars are not.
#[test]
fn wide_bars_have_clean_edges_with_one_sample() {
    let mut renderer = common::renderer(|_| {});
    for side in [50, 77, 110] {
        let bars = image(256, 256, |x, _| {
            [255, 255, 255, 255 * u8::from(x % 37 < 15)]
        });
        let scene = wall("", |material| {
            material.alpha = Alpha::Cutout;
            material.diffuse_map = Some(Texture::new(bars));
        });
        agrees(
            &mut renderer,
            "wide-bars",
            &scene,
            &Frame::new(side, side),
            0.0,
        )
        .unwrap();
        let picture = renderer.read_picture().unwrap();
        let rows: Vec<_> = picture.rgba().chunks(4 * side as usize).collect();
        let ragged = rows.iter().filter(|row| **row != rows[0]).count();
        assert_eq!(ragged, 0, "at {side} pixels");
        assert!((brightness(&picture) / 255.0 - 0.41).abs() < 0.05);
    }
}

#[test]
fn a_cut_out_has_smooth_edges_with_four_samples() {
    let inside = |x: u32, y: u32| (x as f64 - 7.5).hypot(y as f64 - 7.5) < 6.0;
    let disc = image(16, 16, |x, y| [255, 255, 255, 255 * u8::from(inside(x, y))]);
    let scene = wall("", |material| {
        material.alpha = Alpha::Cutout;
        material.diffuse_map = Some(Texture::new(disc));
    });
    let mut renderer = common::renderer(|options| options.samples = 4);
    let picture = common::draw(&mut renderer, &scene, &Frame::new(90, 90));
    let pixels = picture.rgba().chunks(4);
    assert!(pixels.filter(|pixel| (32..224).contains(&pixel[0])).count() > 80);
}

#[test]
fn the_colour_of_invisible_texels_never_shows() {
    let spots = image(32, 32, |x, y| match (x / 3 + y / 3) % 2 {
        0 => [0, 255, 0, 255],
        _ => [255, 0, 0, 0],
    });
    let mut renderer = common::renderer(|_| {});
    for (alpha, side) in [(Alpha::Blend, 100), (Alpha::Blend, 7), (Alpha::Cutout, 100)] {
        let scene = wall("", |material| {
            material.alpha = alpha;
            material.diffuse_map = Some(Texture::new(spots.clone()));
        });
        let picture = common::draw(&mut renderer, &scene, &Frame::new(side, side));
        assert!(brightness(&picture) > 20.0);
        assert!(picture.rgba().chunks(4).all(|pixel| pixel[0] == 0));
    }
}

#[test]
fn a_filter_without_mipmaps_reads_the_full_size_texels() {
    let stripes = image(64, 64, |x, _| [255 * (x % 2) as u8, 0, 0, 255]);
    let mut renderer = common::renderer(|_| {});
    let mut greys = |filter| {
        let mut map = Texture::new(stripes.clone());
        map.min_filter = filter;
        let scene = wall("", |material| material.diffuse_map = Some(map));
        let picture = common::draw(&mut renderer, &scene, &Frame::new(11, 11));
        let pixels = picture.rgba().chunks(4);
        pixels.filter(|pixel| (1..255).contains(&pixel[0])).count()
    };
    assert_eq!(greys(MinFilter::Nearest), 0);
    assert_eq!(greys(MinFilter::LinearMipmapLinear), 121);
}

/// The map's normals all lean toward its own +X, by 45 degrees.
#[test]
fn a_normal_map_turns_and_mirrors_with_its_transform() {
    let mut renderer = common::renderer(|_| {});
    let mut lit_side = |texel: [u8; 4], transform: DAffine2| {
        let sides = [[1, 0], [-1, 0], [0, 1], [0, -1]];
        let is_lit = |&[x, y]: &[i32; 2]| {
            let light = format!(
                "lights = [{{ type = 'directional', direction = [{}, {}, -1] }}]",
                -x, -y
            );
            let scene = wall(&light, |material| {
                let mut map = Texture::new(image(2, 2, |_, _| texel));
                map.transform = transform;
                (material.emission, material.diffuse) = (DVec3::ZERO, DVec3::ONE);
                material.normal_map = Some(map);
            });
            agrees(&mut renderer, "turned", &scene, &Frame::new(8, 8), 0.0).unwrap();
            brightness(&common::draw(&mut renderer, &scene, &Frame::new(8, 8))) > 250.0
        };
        sides.into_iter().find(is_lit)
    };
    let leaning = [218, 128, 218, 255];
    let mirror = DAffine2::from_scale(DVec2::new(-3.0, 1.0));
    assert_eq!(lit_side(leaning, DAffine2::IDENTITY), Some([1, 0]));
    assert_eq!(lit_side(leaning, mirror), Some([-1, 0]));
    // The image's u is now the mesh's -v, which runs up the wall.
    let turn = DAffine2::from_angle(90f64.to_radians());
    assert_eq!(lit_side(leaning, turn), Some([0, 1]));
    // With no blue, Z follows from X and Y.
    assert_eq!(lit_side([218, 128, 0, 255], mirror), Some([-1, 0]));
}

#[test]
fn an_occlusion_map_dims_only_the_ambient_term() {
    let mut scene = wall("lights = [{ type = 'directional' }]", |material| {
        material.emission = DVec3::ZERO;
        (material.ambient, material.diffuse) = (DVec3::X, DVec3::Y);
        material.occlusion_map = Some(Texture::new(image(1, 1, |_, _| [51, 0, 0, 255])));
    });
    scene.lighting.ambient = DVec3::ONE;
    let picture = common::draw(&mut common::renderer(|_| {}), &scene, &Frame::new(8, 8));
    assert_eq!(picture.pixel(4, 4), [51, 255, 0, 255]);
}

#[test]
fn a_panorama_has_minus_z_in_the_middle_and_plus_y_at_the_top() {
    let ramps = image(256, 128, |x, y| [x as u8, 2 * y as u8, 0, 255]);
    let mut scene = Scene::default();
    scene.sky = Some(Sky::from_panorama(&ramps).unwrap());
    let mut renderer = common::renderer(|_| {});
    for (toward, expected) in [
        (DVec3::NEG_Z, [127, 127]),
        (DVec3::X, [191, 127]),
        (DVec3::new(-1.0, 1.0, 0.0), [63, 63]),
    ] {
        scene.camera = Some(Camera::looking_at(DVec3::ZERO, toward));
        let seen = common::draw(&mut renderer, &scene, &Frame::new(33, 33)).pixel(16, 16);
        assert!(
            (0..2).all(|i| seen[i].abs_diff(expected[i]) <= 2),
            "{seen:?}"
        );
    }
}

/// A small, very shiny sphere slides by less than a pixel. Its highlight should hardly change.
#[test]
fn specular_antialiasing_steadies_a_sharp_highlight() {
    let mut renderer = common::renderer(|_| {});
    let mut flicker = |switch: bool| {
        let levels = [0, 1, 2, 3, 4, 5].map(|step| {
            let scene = common::scene(&format!(
                "camera.ortho_height = 4
                lighting = {{ ambient = 0, specular_antialiasing = {switch} }}
                materials.shiny = {{ diffuse = 0, specular = 1, shininess = 500 }}
                lights = [{{ type = 'directional' }}]
                objects = [{{ shape = 'sphere', material = 'shiny', position = [{0}, {0}, 0] }}]",
                f64::from(step) / 48.0
            ));
            brightness(&common::draw(&mut renderer, &scene, &Frame::new(16, 16)))
        });
        levels.into_iter().fold(0.0, f64::max) - levels.into_iter().fold(f64::MAX, f64::min)
    };
    assert!(flicker(true) < flicker(false) / 3.0);
}

#[test]
fn a_light_in_a_surfaces_own_plane_gives_it_no_highlight() {
    let mut renderer = common::renderer(|_| {});
    for light in ["{}", "{ type = 'directional' }"] {
        let scene = common::scene(&format!(
            "camera.position = [1.3, 0.9, 4.1]
            lighting.ambient = 0
            materials.floor = {{ specular = 1, shininess = 1 }}
            objects = [{{ shape = 'plane', material = 'floor', scale = 3 }}]
            lights = [{light}]"
        ));
        let picture = common::draw(&mut renderer, &scene, &Frame::new(160, 120));
        assert_eq!(brightness(&picture), 0.0, "{light}");
    }
}

#[test]
fn a_generous_orthographic_range_costs_no_depth_precision() {
    let mut renderer = common::renderer(|_| {});
    let [tight, generous] = [10.0, 1e7].map(|reach| {
        let scene = common::scene(&format!(
            "camera = {{ position = [1, 2, 3], ortho_height = 3, near = -{reach}, far = {reach} }}
            materials.red.emission = [1, 0, 0]
            objects = [{{ shape = 'plane' }}, {{ shape = 'plane', material = 'red', position = [0, 0.001, 0] }}]"
        ));
        common::draw(&mut renderer, &scene, &Frame::new(64, 64))
    });
    assert!(tight.pixel(32, 32)[0] == 255);
    assert!(differences(&tight, &generous).iter().all(|&d| d == 0));
}

#[test]
fn lines_take_the_back_material_and_are_culled() {
    let mut renderer = common::renderer(|_| {});
    let mut colors = |turn: i32, cull: bool| {
        let scene = common::scene(&format!(
            "shading = 'wireframe'
            lighting = {{ ambient = 0, two_sided = true }}
            materials.red = {{ emission = [1, 0, 0], cull_back_faces = {cull} }}
            materials.blue.emission = [0, 0, 1]
            objects = [{{ shape = 'plane', material = 'red', back_material = 'blue', rotation = [{turn}, 0, 0] }}]
            camera = {{}}"
        ));
        let picture = common::draw(&mut renderer, &scene, &Frame::new(32, 32));
        [0, 2].map(|channel| picture.rgba().chunks(4).any(|pixel| pixel[channel] > 0))
    };
    assert_eq!(colors(90, true), [true, false]);
    assert_eq!(colors(-90, false), [false, true]);
    assert_eq!(colors(-90, true), [false, false]);
}

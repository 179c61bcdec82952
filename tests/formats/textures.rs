//! Images: their formats, where they are looked for, and those that are missing or broken.

use std::process::Command;

use farol::scene::Image;
use image::ImageFormat::{Bmp, Gif, Jpeg, Png, Tga};

use crate::samples::{self, PAINTED_TRIANGLE, png};
use crate::{Folder, model_of, warnings_of};

const TEXEL: [u8; 4] = [200, 100, 50, 255];

#[test]
fn every_format_is_known_by_its_content() {
    let folder = Folder::new();
    for format in [Png, Jpeg, Tga, Bmp, Gif] {
        folder.write("wrong.png", samples::image(format, &[TEXEL]));
        let texel = folder
            .material("map_Kd wrong.png")
            .diffuse_map
            .unwrap()
            .image
            .pixel(0, 0);
        assert!(
            (0..4).all(|i| texel[i].abs_diff(TEXEL[i]) < 4),
            "{format:?}: {texel:?}"
        );
    }
}

#[test]
fn hundreds_of_textures_reach_their_own_materials() {
    let folder = Folder::new();
    let (mut library, mut faces) = (String::new(), String::from(PAINTED_TRIANGLE));
    for i in 0..=255 {
        folder.write(&format!("{i}.png"), png(&[[i, 0, 0, 255]]));
        library += &format!("newmtl {i}\nmap_Kd C:\\Users\\ana\\{i}.PNG\n");
        faces += &format!("usemtl {i}\nf 1 2 3\n");
    }
    folder.write("a.mtl", library);
    let model = folder.model("a.obj", faces);
    let reds = model.materials[1..]
        .iter()
        .map(|(_, m)| m.diffuse_map.as_ref().unwrap().image.rgba()[0]);
    assert!(reds.eq(0..=255));
}

#[test]
fn a_texture_that_cannot_be_read_is_named_and_the_model_opens() {
    let folder = Folder::new();
    folder.write("text.png", "not an image");
    folder.write("cut.png", &png(&[TEXEL])[..45]);
    let mut names = vec!["lost.png", "text.png", "cut.png"];
    if cfg!(unix) {
        assert!(
            Command::new("mkfifo")
                .arg(folder.path("pipe.png"))
                .status()
                .unwrap()
                .success()
        );
        names.push("pipe.png");
    }
    for name in names {
        folder.write("a.mtl", format!("newmtl m\nmap_Kd {name}\nmap_Ks {name}"));
        let loaded = folder.open("a.obj", PAINTED_TRIANGLE).unwrap();
        assert_eq!(model_of(&loaded).materials[0].1.diffuse_map, None);
        assert!(
            matches!(&warnings_of(&loaded)[..], [warning] if warning.contains(name)),
            "{name}"
        );
    }
}

#[test]
fn a_texture_that_claims_too_much_is_refused() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl m\nmap_Kd big.tga");
    for (side, words) in [
        (40_000_u16, "the limit is 32768"),
        (30_000, "claims 30000x30000"),
    ] {
        let mut image = samples::image(Tga, &[TEXEL]);
        image[12..16].copy_from_slice(&side.to_le_bytes().repeat(2));
        folder.write("big.tga", image);
        let message = folder
            .open("a.obj", PAINTED_TRIANGLE)
            .unwrap_err()
            .to_string();
        assert!(
            message.contains("big.tga") && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn a_loose_image_is_taken_only_if_it_is_plainly_the_texture() {
    let is_taken = |prepare: &dyn Fn(&Folder)| {
        let folder = Folder::new();
        prepare(&folder);
        let loaded = folder
            .open(
                "cow_low.obj",
                "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1",
            )
            .unwrap();
        let is_taken = loaded.scene.materials["plain"].diffuse_map.is_some();
        assert_eq!(loaded.warnings.len(), usize::from(is_taken));
        is_taken
    };
    assert!(is_taken(
        &|folder| folder.write("Cow_Low.png", png(&[TEXEL]))
    ));
    assert!(is_taken(
        &|folder| folder.write("cow_texture.png", png(&[TEXEL]))
    ));
    assert!(!is_taken(
        &|folder| folder.write("cow_normal.png", png(&[TEXEL]))
    ));
    assert!(!is_taken(
        &|folder| folder.write("cow_low.png", png(&[TEXEL; 3]))
    ));
    let picture = Image::new("a render", 1, 1, TEXEL.to_vec()).unwrap();
    assert!(!is_taken(&|folder| picture
        .save_png(folder.path("cow_low.png"))
        .unwrap()));
}

#[test]
fn an_image_may_have_bytes_to_spare_but_not_be_cut_short() {
    let folder = Folder::new();
    let is_read = |bytes: &[u8]| {
        folder.write("image", bytes);
        folder.material("map_Kd image").diffuse_map.is_some()
    };
    let texels: Vec<_> = (0..=255)
        .map(|i: u8| [i.wrapping_mul(97), i, 0, 255])
        .collect();
    for format in [Png, Jpeg, Tga, Bmp, Gif] {
        let mut whole = samples::image(format, &texels);
        if format == Jpeg {
            // A segment that holds the markers of a thumbnail.
            whole.splice(2..2, [0xff, 0xef, 0, 6, 0xff, 0xd8, 0xff, 0xd9]);
        }
        assert!(
            is_read(&[&whole[..], b"\xff\xd8 more"].concat()),
            "{format:?}"
        );
        assert!(!is_read(&whole[..whole.len() - 60]), "{format:?}");
    }
}

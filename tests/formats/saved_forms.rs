//! Text files as people and their editors save them give the clean file's model.

use crate::Folder;
use crate::samples::{MTL, OBJ, PLY, STL, full_gltf, png};

type Form = fn(&str) -> Vec<u8>;

const ENCODINGS: [(&str, Form); 6] = [
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE", |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    }),
    ("UTF-16BE with no mark", |text| {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    }),
    ("Windows-1252", |text| {
        text.chars().map(|c| c as u8).collect()
    }),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
];

const SPELLINGS: [(&str, Form); 7] = [
    ("tabs", |text| text.replace(' ', "\t").into()),
    ("indents and blank lines", |text| {
        text.replace('\n', " \n\n  ").into()
    }),
    ("trailing comments", |text| {
        text.replace('\n', " # from C:\\models\\\n").into()
    }),
    ("no last line end", |text| text.trim_end().into()),
    ("exponents", |text| {
        text.replace(" 0.5", " +.5").replace("1.5", "15E-1").into()
    }),
    ("decimal commas", |text| {
        text.replace("0.5", "0,5").replace("1.5", "1,5").into()
    }),
    ("upper case", |text| text.to_uppercase().into()),
];

/// Rewrites `changed` in each of `forms`, and opens `opened`.
fn check(opened: &str, changed: &str, text: &str, forms: &[(&str, Form)]) {
    let folder = Folder::new();
    folder.write("house.obj", OBJ);
    folder.write("house.mtl", MTL);
    folder.write("brick é.png", png(&[[200, 50, 0, 255]]));
    let load = |bytes: &[u8]| {
        folder.write(changed, bytes);
        let loaded = farol::Loader::new(folder.path(opened)).load()?;
        let model = crate::model_of(&loaded);
        let materials: Vec<_> = model.materials.iter().map(|(_, m)| m.clone()).collect();
        Ok::<_, farol::Error>((model.parts.clone(), materials, loaded.warnings))
    };
    let clean = load(text.as_bytes()).unwrap();
    assert_eq!(clean.2, []);
    for (name, form) in forms {
        assert_eq!(
            load(&form(text)).as_ref(),
            Ok(&clean),
            "{changed} with {name}"
        );
    }
}

#[test]
fn every_form_of_obj_mtl_ply_and_stl() {
    let forms = [&ENCODINGS[..], &SPELLINGS].concat();
    check("house.obj", "house.obj", OBJ, &forms);
    check("house.obj", "house.mtl", MTL, &forms);
    check("a.ply", "a.ply", PLY, &forms);
    let pasted: Form = |text| text.replace(' ', "\u{a0}").into();
    check(
        "house.obj",
        "house.obj",
        OBJ,
        &[("no-break spaces", pasted)],
    );
    check("a.stl", "a.stl", STL, &forms);
}

#[test]
fn every_encoding_of_gltf() {
    check("a.gltf", "a.gltf", &full_gltf().text(), &ENCODINGS);
}

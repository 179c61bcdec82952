//! A light field's `file`: tables as people save them, and point clouds.

use farol::glam::{DVec3, dvec3};
use farol::scene::{Light, LightKind};
use farol::{Loaded, Loader};

use crate::program::Folder;

const CLEAN: &str =
    "name,x,y,z,r,g,b,range\nporch,-2.5,1.25,2,1,0.75,0.5,4\ngate,3,1,-2,0.5,0,1,2.5\n";

/// Loads a scene whose one field has `keys`, and takes its lights from a file with `contents`.
fn load(contents: impl AsRef<[u8]>, keys: &str) -> farol::Result<Loaded> {
    let folder = Folder::new();
    folder.write("lamps.csv", contents);
    folder.write(
        "a.toml",
        format!("[[light_fields]]\nfile = 'lamps.csv'\n{keys}"),
    );
    Loader::new(folder.path("a.toml")).load()
}

fn lights_of(loaded: &Loaded) -> Vec<Light> {
    let field = &loaded.scene.light_fields[0];
    (0..field.light_count()).map(|i| field.light(i)).collect()
}

#[track_caller]
fn lights(contents: impl AsRef<[u8]>, keys: &str) -> Vec<Light> {
    let loaded = load(contents, keys).unwrap();
    assert_eq!(loaded.warnings, []);
    lights_of(&loaded)
}

#[test]
fn a_column_takes_the_place_of_the_fields_key() {
    let keys = "color = [0, 1, 0]\nrange = 9\nintensity = 2\nshadows = true";
    let porch = &lights(CLEAN, keys)[0];
    assert_eq!(porch.position, dvec3(-2.5, 1.25, 2.0));
    assert_eq!(porch.diffuse * porch.intensity, dvec3(2.0, 1.5, 1.0));
    assert_eq!((porch.range, porch.shadows), (Some(4.0), true));

    let dim = &lights("x,y,z,intensity\n0,0,0,0.5", keys)[0];
    assert_eq!(dim.diffuse * dim.intensity, dvec3(0.0, 0.5, 0.0));
    assert_eq!(dim.range, Some(9.0));
    let bare = &lights("x,y,z\n0,0,0", "")[0];
    assert_eq!((bare.diffuse, bare.range), (DVec3::ONE, None));
}

#[test]
fn a_table_may_mix_points_and_spots() {
    let rows = "x,y,z,dx,dy,dz\n0,0,0,0,-5,0\n1,0,0,,,\n";
    let [spot, point] = &lights(rows, "cutoff = 20")[..] else {
        panic!()
    };
    assert_eq!((spot.kind, spot.cutoff), (LightKind::Spot, 20.0));
    assert_eq!(
        (spot.direction, point.kind),
        (DVec3::NEG_Y, LightKind::Point)
    );
    let narrow = &lights("x,y,z,cutoff\n0,0,0,10", "inner_cutoff = 60")[0];
    assert_eq!((narrow.cutoff, narrow.inner_cutoff), (10.0, Some(10.0)));
}

#[test]
fn survey_coordinates_keep_their_millimetres() {
    let rows = "x,y,z\n0,0,0\n440123.456,650,4474321.987\n440125.001,651,4474320.002\n";
    let position = lights(rows, "")[1].position;
    assert!(position.distance(dvec3(440_123.456, 650.0, 4_474_321.987)) < 1e-5);
}

#[test]
fn a_table_as_a_spreadsheet_saves_it_gives_the_same_lights() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let quoted = |text: &str, separator: char| {
        let line = |line: &str| format!("\"{}\"\n", line.replace(separator, "\",\""));
        text.lines().map(line).collect::<String>()
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        format!("Lamps, by x and y\n\n# Exported: today\n{CLEAN}\n  \n,,,,,,,\n\u{1a}"),
        format!("sep=:\n{}", CLEAN.replace(',', ":")),
        format!("# {CLEAN}# The end, at last\n"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('-', "\u{2212}"),
        CLEAN.replace("x,y,z,r,g,b", "X (m),Y (m),Z [m],Red,GREEN,blue"),
        CLEAN.replace("gate", "\"the \"\"old\"\" gate,\nnorth\""),
        european.replace(';', "\t"),
        quoted(CLEAN, ','),
        quoted(&european, ';'),
        european,
    ];
    let wide = format!("\u{feff}{CLEAN}");
    let wide = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = [b"L\xe1mparas\n", CLEAN.as_bytes()].concat();
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([wide, latin])
    {
        let shown = String::from_utf8_lossy(&bytes);
        assert_eq!(lights(&bytes, ""), lights(CLEAN, ""), "{shown}");
    }
}

#[test]
#[rustfmt::skip]
fn a_bad_table_is_refused_with_its_row_and_column() {
    for (text, words) in [
        ("x,y,z\r\n\r\n1,2,3\r\n\r\n1,#DIV/0!,3\r\n", "lamps.csv:5: row 5, column \"y\": \"#DIV/0!\" is not"),
        ("x,y,z\r1,2,3\r#N/A,#N/A,#N/A\r", "row 3, column \"x\""),
        ("x,y,z\n1,2\n", "row 2, column \"z\": the cell is empty"),
        ("x,y,z,r,g,b\n1,2,3,1,,1\n", "row 2, column \"g\": the cell is empty"),
        ("x,y,z\n1,nan,3\n", "row 2, column \"y\""),
        ("x,y,z\n1,1e39,3\n", "row 2, column \"y\": 1e39 is too large"),
        ("x,y,z,Range\n1,2,3,0\n", "row 2, column \"Range\": 0.0 is out of range"),
        ("x,y,z,cutoff\n1,2,3,120\n", "row 2, column \"cutoff\": 120.0 is out of range"),
        ("x,y,z,dx,dy,dz\n1,2,3,0,0,0\n", "row 2, column \"dx\": a vector of no length"),
        ("x,y,z\n1,5,2,5,3,5\n", "row 2: the row has 6 cells"),
        ("x;y;z\n1,5;1.234;3\n", "row 2, column \"y\": \"1.234\" has a point"),
        ("x,y,z\n\"1,234\",5,6\n", "row 2, column \"x\": the comma in \"1,234\" could"),
        ("x,y,z,name\n1,2,3,\"a\n4,5,6,b\n", "row 2: a quote opens"),
        ("x,y,z,r,red,g,b\n", "lamps.csv:1: the columns \"r\" and \"red\""),
        ("x,y,z,r,g\n", "no column \"b\""),
        ("\nx,y,height\n", "lamps.csv:2: there is no column \"z\""),
        ("1,2,3\n", "no row at the top names"),
        ("", "the file is empty"),
        ("PK\u{3}\u{4}", "workbook"),
    ] {
        let error = load(text, "").unwrap_err();
        assert!(error.to_string().contains(words) && error.remedy().is_some(), "{text:?}: {error}");
    }
    assert_eq!(load("x,y,z\n\"1,0\",2,oops", "").unwrap_err().column(), Some(9));
    // A row is not blamed for the field's own mistake.
    let error = load("x,y,z,range\n1,2,3,\n", "range = -1").unwrap_err();
    assert_eq!(error.key(), Some("light_fields.0.range"));
}

#[test]
#[rustfmt::skip]
fn a_doubtful_table_gets_one_warning() {
    for (text, keys, count, words) in [
        ("x,y,z,range\n1,2,3,\n1,2,3,\n", "", 2, "row 2, column \"range\": the cell is empty"),
        ("x,y,z,r,g,b\n1,2,3,255,128,0\n", "", 1, "0 to 255"),
        ("name,x,y,z\na,1,2,3\nTotal,1,2,3\n", "", 1, "row 3: a row that begins with \"Total\""),
        ("x,y,z\n", "", 0, "no rows"),
        (CLEAN, "count = 5", 2, "`count` does nothing"),
    ] {
        let loaded = load(text, keys).unwrap();
        let [warning] = &loaded.warnings[..] else { panic!("{text:?}: {:?}", loaded.warnings) };
        assert!(warning.to_string().contains(words), "{warning}");
        assert_eq!(loaded.scene.light_count(), count);
    }
}

#[test]
fn each_point_of_a_cloud_is_a_light() {
    let cloud = |count: usize, rows: &str| {
        let floats = ["x", "y", "z", "range"].map(|name| format!("property float {name}\n"));
        let bytes = ["red", "green", "blue"].map(|name| format!("property uchar {name}\n"));
        let properties = floats.concat() + &bytes.concat();
        format!("ply\nformat ascii 1.0\nelement vertex {count}\n{properties}end_header\n{rows}")
    };
    let light = &lights(cloud(1, "1 2 3 4 255 0 255\n"), "")[0];
    assert_eq!(
        (light.position, light.range),
        (dvec3(1.0, 2.0, 3.0), Some(4.0))
    );
    assert_eq!(light.diffuse, dvec3(1.0, 0.0, 1.0));
    let error = load(cloud(2, "1 2 3 4 0 0 0\n1 2 3 -4 0 0 0\n"), "").unwrap_err();
    assert_eq!(
        (error.key(), error.line()),
        (Some("vertex.1.range"), Some(13))
    );
    assert!(load(cloud(2, "1 ? 3 4 0 0 0\n1 2 3 4 0 0 0\n"), "").is_err());
}

#[test]
fn a_file_of_lights_replaces_a_models_stand_ins_and_takes_overrides() {
    let (models, tables) = (Folder::new(), Folder::new());
    models.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    tables.write("lamps.csv", "x,y,z\n0,0,1\n1,0,1\n");
    let loader = |path| Loader::new(models.path("a.obj")).lights_from(path);
    let listed = loader(tables.path("lamps.csv")).scatter_shadows();
    let scene = listed
        .set("light_fields.listed.range=3")
        .load()
        .unwrap()
        .scene;
    let light = scene.light_fields[0].light(1);
    assert_eq!(
        (scene.light_count(), light.range, light.shadows),
        (2, Some(3.0), true)
    );
    // It is not searched for beside the model, as a path in a scene would be.
    models.write("other.csv", CLEAN);
    assert!(loader(tables.path("other.csv")).load().is_err());
}

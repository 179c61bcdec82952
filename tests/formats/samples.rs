//! Small model files, which several tests start from.

use std::io::Cursor;

use base64::prelude::{BASE64_STANDARD, Engine};
use farol::glam::{Mat4, Vec3};
use image::{DynamicImage, ImageFormat, RgbaImage};
use serde_json::{Value, json};

pub const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// It uses the material `m` of `a.mtl`.
pub const PAINTED_TRIANGLE: &str = "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

pub const OBJ: &str = "\
mtllib house.mtl
v 0 0 0 1 0 0
v 2 0 0 0 1 0
v 2 1.5 0 0 0 1
v 1 0.5 0 1 1 1
v 0 1.5 0 0.5 0.5 0.5
v 1 0.5 -1 0 0 0
vt 0 0
vt 1 0.5
vn 0 0 1
usemtl café wall
f 3/1/1 4/2/1 5/1/1 1/2/1 2/1/1
s 1
usemtl roof
f -1 -3 -4
f -1 -2 -3
";

pub const MTL: &str = "\
newmtl café wall
Kd 0.5 0.25 1
Ks 0.5 0.5 0.5
Ns 20
map_Kd -s 2 2 -clamp on brick é.png
bump -bm 0.5 brick é.png
newmtl roof
d 0.5
map_d brick é.png
";

pub const PLY: &str = "\
ply
format ascii 1.0
element vertex 4
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face 1
property list uchar int vertex_indices
end_header
0 0 0 255 0 0
1.5 0 0 0 255 0
1.5 1 0 0 0 255
0 1 0 51 51 51
4 0 1 2 3
";

pub const STL: &str = "\
solid the part
facet normal nan nan nan
outer loop
vertex 0 0 0
vertex 1.5 0 0
vertex 0 1 0
endloop
endfacet
endsolid the part
";

/// [`PLY`] in either byte order.
pub fn binary_ply(is_big_endian: bool) -> Vec<u8> {
    let format = if is_big_endian {
        "binary_big_endian"
    } else {
        "binary_little_endian"
    };
    let (header, _) = PLY.split_once("0 0 0 255").unwrap();
    let mut bytes = header.replace("ascii", format).into_bytes();
    let word = |word: u32| {
        if is_big_endian {
            word.to_be_bytes()
        } else {
            word.to_le_bytes()
        }
    };
    let positions: [[f32; 3]; 4] = [[0., 0., 0.], [1.5, 0., 0.], [1.5, 1., 0.], [0., 1., 0.]];
    for (position, color) in positions
        .iter()
        .zip([[255, 0, 0], [0, 255, 0], [0, 0, 255], [51; 3]])
    {
        bytes.extend(position.iter().flat_map(|x| word(x.to_bits())));
        bytes.extend(color);
    }
    bytes.push(4);
    bytes.extend((0..4).flat_map(word));
    bytes
}

/// [`STL`] in binary, with a header that begins as text does.
pub fn binary_stl() -> Vec<u8> {
    let facet = floats(&[0., 0., 0., 0., 0., 0., 1.5, 0., 0., 0., 1., 0.]);
    [
        format!("{:80}", "solid the part").as_bytes(),
        &[1, 0, 0, 0],
        &facet,
        &[0, 0],
    ]
    .concat()
}

pub fn floats(values: &[f32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

/// An image with one row of `texels`.
pub fn image(format: ImageFormat, texels: &[[u8; 4]]) -> Vec<u8> {
    let image = RgbaImage::from_raw(texels.len() as u32, 1, texels.concat()).unwrap();
    let mut file = Cursor::new(Vec::new());
    DynamicImage::from(image)
        .write_to(&mut file, format)
        .unwrap();
    file.into_inner()
}

pub fn png(texels: &[[u8; 4]]) -> Vec<u8> {
    image(ImageFormat::Png, texels)
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!(
        "data:application/octet-stream;base64,{}",
        BASE64_STANDARD.encode(bytes)
    )
}

/// A glTF file to build on. It starts as one node with a unit square, drawn as a fan.
pub struct Gltf {
    pub json: Value,
    pub data: Vec<u8>,
}

impl Gltf {
    pub const BYTE: u32 = 5121;
    pub const SHORT: u32 = 5122;
    pub const FLOAT: u32 = 5126;

    pub fn new() -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "mode": 6 }] }],
            "bufferViews": [],
            "accessors": [],
        });
        let mut gltf = Self {
            json,
            data: Vec::new(),
        };
        let square = floats(&[0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.]);
        gltf.accessor(&square, Self::FLOAT, "VEC3", 4);
        gltf
    }

    /// The square with its one material.
    pub fn painted(material: Value) -> Self {
        let mut gltf = Self::new();
        gltf.primitive()["material"] = json!(0);
        gltf.with("materials", json!([material]))
    }

    pub fn with(mut self, key: &str, value: Value) -> Self {
        self.json[key] = value;
        self
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let views = self.json["bufferViews"].as_array_mut().unwrap();
        views
            .push(json!({ "buffer": 0, "byteOffset": self.data.len(), "byteLength": bytes.len() }));
        self.data.extend(bytes);
        self.data.resize(self.data.len().next_multiple_of(4), 0);
        views.len() - 1
    }

    pub fn accessor(&mut self, bytes: &[u8], component: u32, shape: &str, count: usize) -> usize {
        let view = self.view(bytes);
        let accessors = self.json["accessors"].as_array_mut().unwrap();
        accessors.push(json!({ "bufferView": view, "componentType": component, "type": shape, "count": count }));
        accessors.len() - 1
    }

    /// Adds a channel to the animation called `name`, which is made if there is none yet.
    pub fn animate(
        &mut self,
        name: &str,
        node: usize,
        path: &str,
        interpolation: &str,
        times: &[f32],
        values: &[f32],
    ) {
        let [input, output] = [times, values]
            .map(|list| self.accessor(&floats(list), Self::FLOAT, "SCALAR", list.len()));
        let mut all = self.json["animations"]
            .as_array()
            .cloned()
            .unwrap_or_default();
        if all.last().is_none_or(|last| last["name"] != name) {
            all.push(json!({ "name": name, "channels": [], "samplers": [] }));
        }
        let animation = all.last_mut().unwrap();
        let samplers = animation["samplers"].as_array_mut().unwrap();
        samplers.push(json!({ "input": input, "output": output, "interpolation": interpolation }));
        let channel =
            json!({ "sampler": samplers.len() - 1, "target": { "node": node, "path": path } });
        animation["channels"].as_array_mut().unwrap().push(channel);
        self.json["animations"] = all.into();
    }

    /// As JSON, whose buffer is at `uri`.
    pub fn text_with_uri(&self, uri: Option<&str>) -> String {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "uri": uri, "byteLength": self.data.len() }]);
        serde_json::to_string_pretty(&json).unwrap()
    }

    pub fn text(&self) -> String {
        self.text_with_uri(Some(&data_uri(&self.data)))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.text_with_uri(None).into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let length = word(28 + json.len() + self.data.len());
        let (json_length, data_length) = (word(json.len()), word(self.data.len()));
        [
            b"glTF",
            &word(2)[..],
            &length,
            &json_length,
            b"JSON",
            &json,
            &data_length,
            b"BIN\0",
            &self.data,
        ]
        .concat()
    }
}

/// A glTF file with something of everything.
pub fn full_gltf() -> Gltf {
    let map = json!({ "index": 0, "extensions": { "KHR_texture_transform": { "scale": [2, 2] } } });
    let pbr =
        json!({ "baseColorTexture": map, "metallicRoughnessTexture": map, "roughnessFactor": 0.5 });
    let mut gltf = Gltf::painted(
        json!({ "pbrMetallicRoughness": pbr, "normalTexture": map, "alphaMode": "MASK" }),
    );
    let indices = gltf.accessor(&[0, 1, 2, 3], Gltf::BYTE, "SCALAR", 4);
    let uvs = gltf.accessor(&[0, 0, 1, 0, 1, 1, 0, 1], Gltf::BYTE, "VEC2", 4);
    let image = gltf.view(&png(&[[255, 128, 0, 255]]));
    gltf.primitive()["indices"] = json!(indices);
    gltf.primitive()["attributes"] =
        json!({ "POSITION": 0, "NORMAL": 0, "COLOR_0": 0, "TEXCOORD_0": uvs });
    gltf.json["accessors"][0]["sparse"] = json!({
        "count": 2,
        "indices": { "bufferView": 1, "componentType": Gltf::BYTE },
        "values": { "bufferView": 0, "byteOffset": 0 },
    });
    let light =
        json!({ "type": "spot", "intensity": 50, "range": 9, "spot": { "innerConeAngle": 0.1 } });
    let nodes = json!([
        { "children": [1, 2], "scale": [1, -2, 1], "rotation": [0, 0, 0.6, 0.8] },
        { "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 0 } } } },
        { "camera": 0, "translation": [0, 0, 3], "extensions": { "KHR_lights_punctual": { "light": 0 } } },
    ]);
    gltf.with("nodes", nodes)
        .with("images", json!([{ "bufferView": image }]))
        .with("textures", json!([{ "source": 0, "sampler": 0 }]))
        .with("samplers", json!([{ "wrapS": 33071 }]))
        .with(
            "cameras",
            json!([{ "name": "front", "perspective": { "yfov": 1.5, "znear": 0.1 } }]),
        )
        .with(
            "extensions",
            json!({ "KHR_lights_punctual": { "lights": [light] } }),
        )
}

/// The square, whose top follows a joint that rises by 2 in two seconds. Meanwhile a morph target
/// pulls one of its corners out by 1. The mesh's own node is far away, which must not matter.
pub fn rigged_gltf() -> Gltf {
    let mut gltf = Gltf::new();
    let joints = gltf.accessor(
        &[[0; 4], [0; 4], [1, 0, 0, 0], [1, 0, 0, 0]].concat(),
        Gltf::BYTE,
        "VEC4",
        4,
    );
    let weights = [
        [1., 0., 0., 0.],
        [1., 0., 0., 0.],
        [0.5, 0.5, 0., 0.],
        [1., 0., 0., 0.],
    ];
    let weights = gltf.accessor(&floats(&weights.concat()), Gltf::FLOAT, "VEC4", 4);
    let offsets = [[0.; 3], [1., 0., 0.], [0.; 3], [0.; 3]];
    let offsets = gltf.accessor(&floats(&offsets.concat()), Gltf::FLOAT, "VEC3", 4);
    let binds = [Mat4::IDENTITY, Mat4::from_translation(Vec3::NEG_Y)].map(|m| m.to_cols_array());
    let binds = gltf.accessor(&floats(&binds.concat()), Gltf::FLOAT, "MAT4", 2);
    gltf.primitive()["attributes"] =
        json!({ "POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": weights });
    gltf.primitive()["targets"] = json!([{ "POSITION": offsets }]);
    gltf.animate(
        "Bend",
        2,
        "translation",
        "LINEAR",
        &[0.0, 2.0],
        &[0., 1., 0., 0., 3., 0.],
    );
    gltf.animate("Bend", 0, "weights", "LINEAR", &[0.0, 2.0], &[0.0, 1.0]);
    let nodes = json!([{ "mesh": 0, "skin": 0, "translation": [50, 0, 0] }, { "children": [2] }, { "translation": [0, 1, 0] }]);
    gltf.with("nodes", nodes)
        .with("scenes", json!([{ "nodes": [0, 1] }]))
        .with(
            "skins",
            json!([{ "joints": [1, 2], "inverseBindMatrices": binds }]),
        )
}

//! Stanford PLY, as text or binary in either byte order.

mod body;
mod header;

use std::path::Path;

use glam::{DVec3, Vec2, Vec4};

use super::context::Context;
use super::model_file::ModelFile;
use super::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use super::text::{self, Lines};
use super::{images, paths, texture_baking};
use crate::scene::{Color, Material, Texture};
use crate::{Error, Result};
use body::{Body, Row};
use header::{Element, Header};

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let mut bytes = paths::read(path)?;
    if text::utf_16(&bytes).is_some() {
        bytes = text::decode(&bytes).into_owned().into_bytes();
    }
    let mut lines = Lines::new(bytes.strip_prefix(text::UTF_8_BOM).unwrap_or(&bytes));
    let header = Header::read(&mut lines, path, context)?;
    let mut body = Body::new(lines, header.encoding, context);

    let vertices = header
        .elements
        .iter()
        .find(|element| element.name == "vertex");
    let mut reader = Reader {
        vertex_count: vertices.map_or(0, |element| element.count),
        ..Reader::default()
    };
    for element in &header.elements {
        match &*element.name {
            "vertex" => reader.read_vertices(element, &mut body)?,
            "face" | "tristrips" if element.count > 0 => reader.read_faces(element, &mut body)?,
            _ => body.read(element, |_| Ok(()))?,
        }
    }
    drop(bytes);
    if !reader.polygons.has_faces() {
        return Err(polygons::no_triangles(reader.vertex_count > 0));
    }

    let mut file = ModelFile::default();
    file.model.parts = context.build(reader.finish());
    if let Some(name) = &header.texture {
        add_texture(&mut file, name, path, context)?;
    }
    Ok(file)
}

#[derive(Default)]
struct Reader {
    polygons: Polygons,
    /// The number of vertices according to the header. The faces may come before the vertices in
    /// the file.
    vertex_count: usize,
    face_colors: Vec<Vec4>,
    /// For each corner, where the faces have them.
    corner_uvs: Vec<Vec2>,
}

/// The places of `N` properties, if the element has them all under any of their names.
fn find_all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
    let places: Option<Vec<_>> = names.iter().map(|names| element.find(names)).collect();
    places?.try_into().ok()
}

fn lacks(element: &Element, what: &str) -> Error {
    let error = Error::input(
        format!("the element has no {what}"),
        "Export the model again.",
    );
    error.at_line(element.line).at_key(&element.name)
}

/// A function that reads a row's colour, if the element has one. Alpha is not used, since many
/// writers leave it zero or keep something else in it.
fn color_reader(element: &Element) -> Option<impl Fn(&Row) -> Result<Vec4>> {
    let names: [&[&str]; 3] = [
        &["red", "r", "diffuse_red"],
        &["green", "g", "diffuse_green"],
        &["blue", "b", "diffuse_blue"],
    ];
    let places = find_all(element, names)?;
    let white = DVec3::from(places.map(|place| element.properties[place].scalar.unit()));
    Some(move |row: &Row| {
        Ok((DVec3::from(row.numbers(places)?) / white)
            .as_vec3()
            .extend(1.0))
    })
}

impl Reader {
    fn read_vertices(&mut self, element: &Element, body: &mut Body) -> Result<()> {
        let position = find_all(element, [&["x"], &["y"], &["z"]]);
        let position = position.ok_or_else(|| lacks(element, "x, y and z"))?;
        let normal = find_all(element, [&["nx"], &["ny"], &["nz"]]);
        let uv = find_all(
            element,
            [
                &["s", "u", "texture_u", "texture_s"],
                &["t", "v", "texture_v", "texture_t"],
            ],
        );
        let color = color_reader(element);
        let polygons = &mut self.polygons;
        body.read(element, |row| {
            polygons.positions.push(row.numbers(position)?.into());
            if let Some(normal) = normal {
                polygons
                    .normals
                    .push(DVec3::from(row.numbers(normal)?).as_vec3());
            }
            if let Some(uv) = uv {
                polygons
                    .uvs
                    .push(polygons::uv_from_bottom(row.numbers(uv)?));
            }
            if let Some(color) = &color {
                polygons.colors.push(color(row)?);
            }
            Ok(())
        })
    }

    fn read_faces(&mut self, element: &Element, body: &mut Body) -> Result<()> {
        let indices = element.find(&["vertex_indices", "vertex_index"]);
        let indices = indices.ok_or_else(|| lacks(element, "vertex_indices"))?;
        if element.name == "tristrips" {
            return body.read(element, |row| self.add_strips(row.list(indices)));
        }
        polygons::check_triangle_count(element.count as u64)?;
        let (color, uvs) = (color_reader(element), element.find(&["texcoord"]));
        body.read(element, |row| {
            if let Some(color) = &color {
                self.face_colors.push(color(row)?);
            }
            self.add_face(row.list(indices), uvs.map(|uvs| row.list(uvs)))
        })
    }

    /// Strips are separated by -1.
    fn add_strips(&mut self, indices: &[f64]) -> Result<()> {
        for strip in indices.split(|&index| index == -1.0) {
            for (i, &[a, b, c]) in strip.array_windows().enumerate() {
                self.add_face(&if i % 2 == 0 { [a, b, c] } else { [b, a, c] }, None)?;
            }
        }
        Ok(())
    }

    fn add_face(&mut self, indices: &[f64], uvs: Option<&[f64]>) -> Result<()> {
        let count = self.vertex_count;
        let is_valid = |index: &f64| (0.0..count as f64).contains(index) && index.fract() == 0.0;
        if let Some(index) = indices.iter().find(|index| !is_valid(index)) {
            return Err(Error::input(
                format!("there is no vertex {index}: the file has {count}, counted from 0"),
                "Correct the index, or export the model again.",
            ));
        }
        let first_uv = self.corner_uvs.len();
        let uvs = uvs.filter(|uvs| uvs.len() == 2 * indices.len());
        if let Some(uvs) = uvs {
            body::check_finite(uvs)?;
            let pairs = uvs.as_chunks().0.iter().copied();
            self.corner_uvs.extend(pairs.map(polygons::uv_from_bottom));
        }
        let corner = |(i, &index): (usize, &f64)| Corner {
            uv: uvs.map_or(index as u32, |_| (first_uv + i) as u32),
            ..Corner::at(index as u32)
        };
        (self.polygons).add_face(
            indices.iter().enumerate().map(corner),
            ABSENT,
            Smoothing::ByAngle,
        )
    }

    fn finish(mut self) -> Polygons {
        if !self.corner_uvs.is_empty() {
            self.polygons.uvs = self.corner_uvs;
        }
        // A file that has both vertex and face colours has usually left one kind at a default. Use
        // the face colours if all the vertex colours are equal.
        let colors = &self.polygons.colors;
        if !self.face_colors.is_empty() && colors.iter().all(|color| *color == colors[0]) {
            self.polygons.set_face_colors(&self.face_colors);
        }
        polygons::normalize_colors(&mut self.polygons.colors);
        self.polygons
    }
}

fn add_texture(file: &mut ModelFile, name: &str, path: &Path, context: &mut Context) -> Result<()> {
    let found = context.find_texture(&[paths::folder_of(path)], name);
    let found = found.ok_or_else(|| images::missing(name).in_file(path));
    let image = found.and_then(|found| images::load(&found, context));
    if let Some(image) = images::or_warn(image, context)? {
        let material = Material {
            ambient: Color::ONE,
            diffuse: Color::ONE,
            diffuse_map: Some(Texture::new(texture_baking::visible(&image))),
            ..Material::default()
        };
        file.model.materials.push(("texture".to_owned(), material));
        file.model.parts[0].material = Some(0);
    }
    Ok(())
}

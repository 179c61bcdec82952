//! Stanford PLY, as text or binary in either byte order.

mod body;
mod header;
pub(in crate::import) mod points;

use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::conversion;
use crate::import::context::Context;
use crate::import::errors::invalid;
use crate::import::materials::baking;
use crate::import::model_file::ModelFile;
use crate::import::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use crate::import::text::{self, Lines};
use crate::import::{images, paths};
use crate::scene::{Color, Material, Texture, Topology};
use crate::{Error, Result};
use body::{Body, Row, check_finite};
use header::{Element, Header};

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let bytes = read_bytes(path)?;
    let mut lines = lines_of(&bytes);
    let header = Header::read(&mut lines, path, context)?;
    let mut body = Body::new(lines, header.encoding, context);

    let vertices = header
        .elements
        .iter()
        .find(|element| element.name == "vertex");
    let mut reader = Reader {
        vertex_count: vertices.map_or(0, |element| element.count),
        texture_count: header.textures.len(),
        ..Reader::default()
    };
    for element in &header.elements {
        polygons::check_triangle_count(element.count as u64)?;
        match &*element.name {
            "vertex" => reader.read_vertices(element, &mut body)?,
            "face" | "tristrips" if element.count > 0 => reader.read_faces(element, &mut body)?,
            "edge" => reader.read_edges(element, &mut body)?,
            _ => body.read(element, |_| Ok(()))?,
        }
    }
    let defects = body.defects;
    drop(bytes);

    let mut file = ModelFile::default();
    file.model.parts = context.build(reader.finish()?, defects, path)?;
    add_textures(&mut file, &header.textures, path, context)?;
    Ok(file)
}

/// The file, in UTF-8 if it is all text.
fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let bytes = paths::read(path)?;
    Ok(match text::utf_16(&bytes) {
        Some(_) => text::decode(&bytes).into_owned().into_bytes(),
        None => bytes,
    })
}

fn lines_of(bytes: &[u8]) -> Lines<'_> {
    Lines::new(bytes.strip_prefix(text::UTF_8_BOM).unwrap_or(bytes))
}

#[derive(Default)]
struct Reader {
    polygons: Polygons,
    /// The number of vertices according to the header. The faces may come before the vertices in
    /// the file.
    vertex_count: usize,
    texture_count: usize,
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
fn color_reader(element: &Element) -> Option<impl Fn(&Row) -> Vec4> {
    let names: [&[&str]; 3] = [
        &["red", "r", "diffuse_red"],
        &["green", "g", "diffuse_green"],
        &["blue", "b", "diffuse_blue"],
    ];
    let plain = find_all(element, names);
    let places = plain.or_else(|| find_all(element, [&["f_dc_0"], &["f_dc_1"], &["f_dc_2"]]))?;
    let white = DVec3::from(places.map(|place| element.properties[place].scalar.unit()));
    Some(move |row: &Row| {
        let stored = DVec3::from(row.numbers(places));
        let color = match plain {
            Some(_) => stored / white,
            None => stored.map(splat_color),
        };
        color.as_vec3().extend(1.0)
    })
}

/// A Gaussian splat keeps its colour as spherical harmonics around mid-grey. The first `coefficient`
/// is the part that looks the same from all sides, and its harmonic is 1 / (2 sqrt(pi)).
fn splat_color(coefficient: f64) -> f64 {
    (0.5 + coefficient * std::f64::consts::FRAC_2_SQRT_PI / 4.0).clamp(0.0, 1.0)
}

/// Texture coordinates that are not finite count as absent.
fn uv_or_zero(pair: [f64; 2]) -> Vec2 {
    Some(polygons::uv_from_bottom(pair))
        .filter(|uv| uv.is_finite())
        .unwrap_or_default()
}

impl Reader {
    fn read_vertices(&mut self, element: &Element, body: &mut Body) -> Result<()> {
        let position = find_all(element, [&["x"], &["y"], &["z"]]);
        let position = position.ok_or_else(|| match element.find(&["packed_position"]) {
            Some(_) => Error::input(
                "this is a compressed Gaussian splat file, which farol does not read",
                conversion::SPLATS,
            )
            .at_line(element.line),
            None => lacks(element, "x, y and z"),
        })?;
        let normal = find_all(element, [&["nx"], &["ny"], &["nz"]]);
        let u: &[&str] = &["s", "u", "texture_u", "texture_s"];
        let uv = find_all(element, [u, &["t", "v", "texture_v", "texture_t"]]);
        let color = color_reader(element);
        let polygons = &mut self.polygons;
        body.read(element, |row| {
            let position = row.numbers(position);
            let (normal, uv) = (normal.map(|n| row.numbers(n)), uv.map(|uv| row.numbers(uv)));
            let color = color.as_ref().map(|color| color(row));
            polygons.positions.push(position.into());
            polygons
                .normals
                .extend(normal.map(|n| Vec3::from(n.map(|x| x as f32))));
            polygons.uvs.extend(uv.map(uv_or_zero));
            polygons.colors.extend(color);

            check_finite(&position).map_err(|e| (e, "whatever uses the vertex is left out"))?;
            (check_finite(&normal.unwrap_or_default()))
                .and(check_finite(&uv.unwrap_or_default()))
                .and(check_finite(
                    &color.unwrap_or_default().as_dvec4().to_array(),
                ))
                .map_err(|error| (error, "the value counts as absent"))
        })
    }

    fn read_faces(&mut self, element: &Element, body: &mut Body) -> Result<()> {
        let indices = element.find(&["vertex_indices", "vertex_index"]);
        let indices = indices.ok_or_else(|| lacks(element, "vertex_indices"))?;
        if element.name == "tristrips" {
            return body.read(element, |row| {
                (self.add_strips(row.list(indices))).map_err(|e| (e, "its triangles are left out"))
            });
        }
        let (color, uvs) = (color_reader(element), element.find(&["texcoord"]));
        let texture = element.find(&["texnumber"]);
        body.read(element, |row| {
            let [texture] = texture.map_or([0.0], |place| row.numbers([place]));
            let added = self.add_face(row.list(indices), uvs.map(|uvs| row.list(uvs)), texture);
            added.map_err(|error| (error, "the face is left out"))?;
            self.face_colors
                .extend(color.as_ref().map(|color| color(row)));
            Ok(())
        })
    }

    fn read_edges(&mut self, element: &Element, body: &mut Body) -> Result<()> {
        let ends = find_all(element, [&["vertex1", "v1"], &["vertex2", "v2"]]);
        body.read(element, |row| {
            let Some(ends) = ends.map(|ends| row.numbers(ends)) else {
                return Ok(());
            };
            (self.check_indices(&ends))
                .and_then(|()| {
                    self.polygons
                        .add_loose(Topology::Lines, ends.map(|i| i as u32), ABSENT)
                })
                .map_err(|error| (error, "the line is left out"))
        })
    }

    /// Strips are separated by -1. One that has a defect does not stop the others.
    fn add_strips(&mut self, indices: &[f64]) -> Result<()> {
        let mut outcome = Ok(());
        for strip in indices.split(|&index| index == -1.0) {
            for (i, &[a, b, c]) in strip.array_windows().enumerate() {
                let corners = if i % 2 == 0 { [a, b, c] } else { [b, a, c] };
                outcome = outcome.and(self.add_face(&corners, None, 0.0));
            }
        }
        outcome
    }

    fn check_indices(&self, indices: &[f64]) -> Result<()> {
        let count = self.vertex_count;
        let is_valid = |index: &f64| (0.0..count as f64).contains(index) && index.fract() == 0.0;
        match indices.iter().find(|index| !is_valid(index)) {
            Some(index) => Err(invalid(format!(
                "there is no vertex {index}: the file has {count}, counted from 0"
            ))),
            None => Ok(()),
        }
    }

    /// Adds a face that shows the header's texture number `texture`, if there is one.
    fn add_face(&mut self, indices: &[f64], uvs: Option<&[f64]>, texture: f64) -> Result<()> {
        let checked = (self.check_indices(indices))
            .and_then(|()| polygons::check_corner_count(Topology::Triangles, indices.len()));
        checked.inspect_err(|_| self.polygons.lost_faces += 1)?;
        let first_uv = self.corner_uvs.len();
        let uvs = uvs.filter(|uvs| uvs.len() == 2 * indices.len());
        let pairs = uvs.unwrap_or_default().as_chunks().0;
        self.corner_uvs
            .extend(pairs.iter().copied().map(uv_or_zero));
        let corner = |(i, &index): (usize, &f64)| Corner {
            uv: uvs.map_or(index as u32, |_| (first_uv + i) as u32),
            ..Corner::at(index as u32)
        };
        let has_texture = (0.0..self.texture_count as f64).contains(&texture);
        let material = if has_texture { texture as u32 } else { ABSENT };
        let corners = indices.iter().enumerate().map(corner);
        self.polygons
            .add_face(corners, material, Smoothing::ByAngle)
    }

    fn finish(mut self) -> Result<Polygons> {
        let polygons = &mut self.polygons;
        polygons.has_shared_indices = true;
        if polygons.is_empty() && polygons.lost_faces == 0 {
            polygons.add_loose(Topology::Points, 0..self.vertex_count as u32, ABSENT)?;
        }
        if !self.corner_uvs.is_empty() {
            polygons.uvs = self.corner_uvs;
        }
        // A file that has both vertex and face colours has usually left one kind at a default. Use
        // the face colours if all the vertex colours are equal.
        let colors = &polygons.colors;
        if !self.face_colors.is_empty() && colors.iter().all(|color| *color == colors[0]) {
            polygons.set_face_colors(&self.face_colors);
        }
        polygons::normalize_colors(&mut polygons.colors);
        Ok(self.polygons)
    }
}

/// Makes a material for each of the textures that can be read. Until then, a part's `material` is
/// the number of its texture.
fn add_textures(
    file: &mut ModelFile,
    names: &[String],
    path: &Path,
    context: &mut Context,
) -> Result<()> {
    let find = |name: &String| context.find_texture(&[paths::folder_of(path)], name);
    let found: Vec<_> = names.iter().map(find).collect();
    // Decoding them together uses all cores, and the context remembers the results.
    images::load_all(&Vec::from_iter(found.iter().flatten().cloned()), context);
    let (materials, mut indices) = (&mut file.model.materials, Vec::new());
    for (number, (name, found)) in names.iter().zip(found).enumerate() {
        let found = found.ok_or_else(|| images::missing(name).in_file(path));
        let image = found.and_then(|found| images::load(&found, context));
        indices.push(images::or_warn(image, context)?.map(|image| {
            let material = Material {
                ambient: Color::ONE,
                diffuse: Color::ONE,
                diffuse_map: Some(Texture::new(baking::visible(&image))),
                ..Material::default()
            };
            let name = if number == 0 {
                "texture".to_owned()
            } else {
                format!("texture-{number}")
            };
            materials.push((name, material));
            materials.len() - 1
        }));
    }
    for part in &mut file.model.parts {
        part.material = part.material.and_then(|number| indices[number]);
    }
    Ok(())
}

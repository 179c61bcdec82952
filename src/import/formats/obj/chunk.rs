//! Parsing one chunk of an OBJ file without knowing what came before it, so that chunks can be
//! parsed in parallel.

use glam::{DVec3, Vec2, Vec3};

use super::statements;
use crate::import::polygons::{self, Smoothing};
use crate::import::text::{self, Words};
use crate::scene::Topology;
use crate::{Error, Result};

/// What becomes of a face, a line or a point that has a defect.
pub(super) const LEFT_OUT: &str = "it is left out";

/// A corner's reference to a position, a texture coordinate or a normal.
#[derive(Clone, Copy)]
pub(super) enum Index {
    Absent,
    /// An absolute index, counted from 0 at the start of the file.
    InFile(u32),
    /// A relative index of the file, converted to count from the start of the chunk. It is negative
    /// if it refers to an earlier chunk.
    InChunk(i32),
}

/// A statement whose effect depends on those before it.
pub(super) enum Statement {
    /// A face, a polyline or some points, which use the next so many of [`Chunk::corners`].
    Element(Topology, usize),
    Material(String),
    Smoothing(Smoothing),
    Libraries(String),
    Unknown(String),
    /// A defect, and what was done about it. It is reported when the chunks are joined, since only
    /// then is its line in the file known.
    Faulty(Error, &'static str),
}

/// A chunk's text and what was parsed from it. Its buffers are reused for later chunks, because
/// allocating fresh memory costs about as much as parsing does.
#[derive(Default)]
pub(super) struct Chunk {
    /// The text, which holds only whole statements.
    pub text: Vec<u8>,
    pub positions: Vec<DVec3>,
    /// Each with the index of its position in the chunk.
    pub colors: Vec<(usize, Vec3)>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// A position, a texture coordinate and a normal.
    pub corners: Vec<[Index; 3]>,
    /// Each with its line in the chunk.
    pub statements: Vec<(usize, Statement)>,
    pub line_count: usize,
    pub has_curves: bool,
}

impl Chunk {
    /// Parses [`Self::text`], in place of whatever was parsed before.
    pub fn parse(&mut self) {
        self.positions.clear();
        self.colors.clear();
        self.uvs.clear();
        self.normals.clear();
        self.corners.clear();
        self.statements.clear();
        let text = std::mem::take(&mut self.text);
        self.line_count = statements::for_each(&text, |line, keyword, words| {
            match self.read(keyword, words) {
                Ok(None) => {}
                Ok(Some(statement)) => self.statements.push((line, statement)),
                Err(error) => {
                    let error = statements::at_keyword(error, words);
                    let outcome = self.recover(keyword);
                    self.statements
                        .push((line, Statement::Faulty(error, outcome)));
                }
            }
        });
        self.text = text;
    }

    /// Fills the place of a value that could not be read, so that those after it keep their
    /// numbers. Returns what that means for the model.
    fn recover(&mut self, keyword: &[u8]) -> &'static str {
        match keyword {
            b"v" => {
                self.positions.push(DVec3::NAN);
                "whatever uses the vertex is left out"
            }
            b"vn" => {
                self.normals.push(Vec3::ZERO);
                "the normal is computed"
            }
            b"vt" => {
                self.uvs.push(Vec2::ZERO);
                "it counts as absent"
            }
            _ => LEFT_OUT,
        }
    }

    fn read(&mut self, keyword: &[u8], mut words: Words) -> Result<Option<Statement>> {
        match keyword {
            b"v" => self.read_position(words)?,
            b"vn" => self.normals.push(words.vector()?.as_vec3()),
            b"vt" => {
                let u = words.number()?;
                let v = if words.at_end() { 0.0 } else { words.number()? };
                self.uvs.push(polygons::uv_from_bottom([u, v]));
            }
            b"f" | b"fo" => return self.read_element(Topology::Triangles, words).map(Some),
            b"l" => return self.read_element(Topology::Lines, words).map(Some),
            b"p" => return self.read_element(Topology::Points, words).map(Some),
            b"s" => return Ok(Some(Statement::Smoothing(smoothing(words)))),
            b"usemtl" => return Ok(Some(Statement::Material(words.name()))),
            b"mtllib" => return Ok(Some(Statement::Libraries(words.name()))),
            b"curv" | b"curv2" | b"surf" => self.has_curves = true,
            // Groups, the details of curves, and hints for renderers of long ago.
            b"o" | b"g" | b"mg" | b"vp" | b"cstype" | b"deg" | b"bmat" | b"step" | b"parm"
            | b"trim" | b"hole" | b"scrv" | b"sp" | b"end" | b"con" | b"bevel" | b"c_interp"
            | b"d_interp" | b"lod" | b"maplib" | b"usemap" | b"shadow_obj" | b"trace_obj"
            | b"ctech" | b"stech" => {}
            _ => return Ok(Some(Statement::Unknown(text::quoted(keyword)))),
        }
        Ok(None)
    }

    fn read_position(&mut self, mut words: Words) -> Result<()> {
        let position = words.vector()?;
        // One more number is a weight, which only curves use. Three or more are a colour.
        if !words.at_end()
            && let Ok(color) = words.vector()
        {
            self.colors.push((self.positions.len(), color.as_vec3()));
        }
        self.positions.push(position);
        Ok(())
    }

    // This runs for every face, and a call would return its large result through memory.
    #[inline(always)]
    fn read_element(&mut self, topology: Topology, words: Words) -> Result<Statement> {
        let first = self.corners.len();
        let read = self.read_corners(words);
        let count = self.corners.len() - first;
        let checked = read.and_then(|()| polygons::check_corner_count(topology, count));
        checked.inspect_err(|_| self.corners.truncate(first))?;
        Ok(Statement::Element(topology, count))
    }

    #[inline(always)]
    fn read_corners(&mut self, mut words: Words) -> Result<()> {
        let counts = [self.positions.len(), self.uvs.len(), self.normals.len()];
        while !words.at_end() {
            if let Some((corner, rest)) = plain_corner(words.rest()) {
                self.corners.push(corner);
                words.skip_to(rest);
                continue;
            }
            let start = words;
            let word = words.next().unwrap_or_default();
            self.corners.push(corner(word, counts).ok_or_else(|| {
                start.at_next(Error::input(
                    format!("{} is not a valid corner", text::quoted(word)),
                    "Write v, v/vt, v//vn or v/vt/vn, with indices that count from 1.",
                ))
            })?);
        }
        Ok(())
    }
}

/// The fast path of [`corner`], for the usual corner of positive indices. Returns the corner and
/// the text after it, or `None` if the general parser is needed.
fn plain_corner(mut text: &[u8]) -> Option<([Index; 3], &[u8])> {
    let mut corner = [Index::Absent; 3];
    for slot in &mut corner {
        let mut index = 0;
        while let [digit @ b'0'..=b'9', rest @ ..] = text
            && index < u32::MAX / 16
        {
            (index, text) = (index * 10 + u32::from(digit - b'0'), rest);
        }
        *slot = index.checked_sub(1).map_or(Index::Absent, Index::InFile);
        match text {
            [b'/', rest @ ..] => text = rest,
            _ => break,
        }
    }
    let is_whole = matches!((corner[0], text), (Index::InFile(_), [] | [b' ', ..]));
    is_whole.then_some((corner, text))
}

/// Parses `v/vt/vn`. `counts` has the numbers of positions, texture coordinates and normals so far
/// in the chunk, from which negative indices count back.
fn corner(word: &[u8], counts: [usize; 3]) -> Option<[Index; 3]> {
    let mut corner = [Index::Absent; 3];
    for (slot, digits) in word.split(|&byte| byte == b'/').enumerate() {
        if !digits.is_empty() {
            *corner.get_mut(slot)? = match text::integer(digits)? {
                // Some exporters write 0 for a texture coordinate or a normal that is absent.
                0 => Index::Absent,
                index @ 1.. => Index::InFile(u32::try_from(index).ok()? - 1),
                back => Index::InChunk((counts[slot] as i64 + back).try_into().ok()?),
            };
        }
    }
    (!matches!(corner[0], Index::Absent)).then_some(corner)
}

fn smoothing(mut words: Words) -> Smoothing {
    let word = words.next().unwrap_or_default();
    match text::integer(word) {
        Some(group) if group != 0 => Smoothing::Group(group as u32),
        None if word.eq_ignore_ascii_case(b"on") => Smoothing::Group(1),
        _ => Smoothing::Flat,
    }
}

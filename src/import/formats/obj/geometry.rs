//! Reading an OBJ file a few chunks at a time, and joining the chunks in order.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;

use glam::Vec4;
use rayon::prelude::*;

use super::chunk::{Chunk, Index, LEFT_OUT, Statement};
use super::statements;
use crate::import::context::{self, Context};
use crate::import::defects::Defects;
use crate::import::formats::conversion;
use crate::import::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use crate::import::{errors, paths, text};
use crate::scene::Topology;
use crate::{Error, Result};

/// The size of a chunk, which is small enough to stay in a core's cache. The whole file is never in
/// memory at once.
const CHUNK_BYTES: u64 = 256 * 1024;

/// What messages call the three lists that a corner indexes.
const INDEXED: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// A name that the file gives, and the line where it first does.
pub(super) struct Named {
    pub name: String,
    pub line: usize,
}

/// The contents of an OBJ file, without those of its material libraries.
#[derive(Default)]
pub(super) struct Geometry {
    pub polygons: Polygons,
    /// The names of the materials, which the faces refer to by index.
    pub materials: Vec<Named>,
    pub libraries: Vec<Named>,
    pub defects: Defects,
    pub has_curves: bool,
    /// Whether the file has only vertices, which are then drawn as points.
    pub is_point_cloud: bool,
    /// The first keyword that is not OBJ's.
    pub unknown: Option<Named>,
    material_indices: HashMap<String, u32>,
    material: Option<u32>,
    smoothing: Smoothing,
    line_count: usize,
    /// The indices that were beyond the end of their list when they were read, each with its line
    /// and its place in [`INDEXED`]. A face may come before its vertices, so these are checked again
    /// at the end.
    forward_indices: Vec<(usize, usize, usize)>,
}

impl Geometry {
    pub fn read(path: &Path, context: &Context) -> Result<Self> {
        if text::utf_16(&paths::read_start(path, 4)?).is_some() {
            let text = text::decode(&paths::read(path)?).into_owned();
            return Self::read_from(text.as_bytes(), text.len() as u64, path, context);
        }
        let file = paths::open(path)?;
        let length = file.limit();
        Self::read_from(file, length, path, context)
    }

    pub fn read_from(
        mut source: impl Read + Send,
        length: u64,
        path: &Path,
        context: &Context,
    ) -> Result<Self> {
        let mut geometry = Self::default();
        let (mut unfinished, mut done) = (Vec::new(), 0);
        let batch =
            || Vec::from_iter((0..4 * rayon::current_num_threads()).map(|_| Chunk::default()));
        let (mut parsed, mut next) = (batch(), batch());
        loop {
            // Joining is sequential, so one core joins the last batch of chunks while the others
            // parse the next.
            let parse_next = || {
                for chunk in &mut next {
                    read_statements(&mut source, &mut unfinished, &mut chunk.text)?;
                }
                next.par_iter_mut().with_max_len(1).for_each(Chunk::parse);
                Ok(())
            };
            let join_parsed = || parsed.iter_mut().try_for_each(|chunk| geometry.join(chunk));
            let (read, joined) = rayon::join(parse_next, join_parsed);
            joined?;
            read.map_err(|cause: io::Error| Error::io("read", path, &cause))?;
            if next[0].text.is_empty() {
                return geometry.finish();
            }
            done += next
                .iter()
                .map(|chunk| chunk.text.len() as u64)
                .sum::<u64>();
            context.report(context::READING, done, length);
            std::mem::swap(&mut parsed, &mut next);
        }
    }

    fn counts(&self) -> [usize; 3] {
        let polygons = &self.polygons;
        [
            polygons.positions.len(),
            polygons.uvs.len(),
            polygons.normals.len(),
        ]
    }

    fn join(&mut self, chunk: &mut Chunk) -> Result<()> {
        let before = self.counts();
        let polygons = &mut self.polygons;
        polygons.positions.extend(&chunk.positions);
        polygons.uvs.extend(&chunk.uvs);
        polygons.normals.extend(&chunk.normals);
        for (index, color) in &chunk.colors {
            polygons.colors.resize(before[0] + index, Vec4::NAN);
            polygons.colors.push(color.extend(1.0));
        }
        self.has_curves |= chunk.has_curves;
        // Only the last chunk can end without a line break. If a fault is on that line, the file
        // was cut off in the middle of it.
        let is_unfinished = (chunk.text.iter().rev())
            .take_while(|byte| !b"\r\n".contains(byte))
            .any(|&byte| byte > b' ');
        let cut_line = is_unfinished.then_some(self.line_count + chunk.line_count);

        let mut corners = chunk.corners.iter();
        let mut face = Vec::new();
        for (line, statement) in chunk.statements.drain(..) {
            let line = self.line_count + line;
            match statement {
                Statement::Element(topology, count) => {
                    face.clear();
                    for corner in corners.by_ref().take(count) {
                        face.push(self.resolve(corner, before, line));
                    }
                    (self.add_element(topology, &face)).map_err(|error| error.at_line(line))?;
                }
                Statement::Faulty(error, _) if cut_line == Some(line) => {
                    return Err(error.at_line(line).with_remedy(
                        "The file ends within this line, so it seems to be cut short: copy or \
                         export it again.",
                    ));
                }
                Statement::Faulty(error, outcome) => {
                    self.polygons.lost_faces += usize::from(outcome == LEFT_OUT);
                    self.defects.add(error.at_line(line), outcome);
                }
                Statement::Material(name) => self.use_material(name, line),
                Statement::Smoothing(smoothing) => self.smoothing = smoothing,
                Statement::Libraries(name) => self.libraries.push(Named { name, line }),
                Statement::Unknown(name) => _ = self.unknown.get_or_insert(Named { name, line }),
            }
        }
        self.line_count += chunk.line_count;
        Ok(())
    }

    fn add_element(&mut self, topology: Topology, corners: &[Corner]) -> Result<()> {
        let (polygons, material) = (&mut self.polygons, self.material.unwrap_or(ABSENT));
        let positions = corners.iter().map(|corner| corner.position);
        match topology {
            Topology::Triangles => {
                polygons.add_face(corners.iter().copied(), material, self.smoothing)
            }
            Topology::Points => polygons.add_loose(topology, positions, material),
            Topology::Lines => {
                let segments = corners
                    .array_windows()
                    .flat_map(|[a, b]| [a.position, b.position]);
                polygons.add_loose(topology, segments, material)
            }
        }
    }

    /// Converts a corner's indices to count from the start of the file. `before` has the lengths of
    /// the three lists before this chunk.
    #[inline(always)]
    fn resolve(&mut self, corner: &[Index; 3], before: [usize; 3], line: usize) -> Corner {
        let mut resolved = [ABSENT; 3];
        for slot in 0..3 {
            let index = match corner[slot] {
                Index::Absent => continue,
                Index::InFile(index) => Some(index as usize),
                Index::InChunk(index) => before[slot].checked_add_signed(index as isize),
            };
            let Some(index) = index else {
                let problem = format!(
                    "a negative index reaches back past the first {}",
                    INDEXED[slot]
                );
                self.add_index_defect(problem, slot, line);
                continue;
            };
            // Some exporters write indices for texture coordinates or normals of which the file has
            // none at all. Nothing is lost then, so that is no defect.
            let count = self.counts()[slot];
            if index >= count && (count > 0 || slot == 0) {
                self.forward_indices.push((index, line, slot));
            }
            resolved[slot] = index as u32;
        }
        let [position, uv, normal] = resolved;
        Corner {
            position,
            uv,
            normal,
        }
    }

    /// Records that an index into the list number `slot` of [`INDEXED`] leads nowhere.
    #[cold]
    fn add_index_defect(&mut self, problem: String, slot: usize, line: usize) {
        let remedy = "Correct the index. If the file was cut short, copy or export it again.";
        let outcome = match slot {
            0 => LEFT_OUT,
            _ => "it counts as absent",
        };
        self.defects
            .add(Error::input(problem, remedy).at_line(line), outcome);
    }

    fn use_material(&mut self, name: String, line: usize) {
        let add = |name: &String| {
            let name = name.clone();
            self.materials.push(Named { name, line });
            self.materials.len() as u32 - 1
        };
        self.material = Some(*self.material_indices.entry(name).or_insert_with_key(add));
    }

    /// Merges the materials whose names have become equal now that trailing comments are removed.
    /// Returns the old index of each material that remains.
    pub fn merge_duplicate_materials(&mut self) -> Vec<usize> {
        self.material_indices.clear();
        let (mut firsts, mut new_indices) = (Vec::new(), Vec::new());
        for (old, Named { name, line }) in
            std::mem::take(&mut self.materials).into_iter().enumerate()
        {
            self.use_material(name, line);
            new_indices.extend(self.material);
            firsts.resize(self.materials.len(), old);
        }
        if firsts.len() < new_indices.len() {
            self.polygons.renumber_materials(&new_indices);
        }
        firsts
    }

    /// Draws each vertex as a point, in a file that has nothing else to draw.
    fn make_point_cloud(&mut self) -> Result<()> {
        let [count, uv_count, normal_count] = self.counts();
        if let Some(Named { name, line }) = self.unknown.as_ref().filter(|_| count == 0) {
            let problem = format!("this is not an OBJ model: {name} is none of its keywords");
            return Err(
                Error::input(problem, "Check that the file is what its name says.").at_line(*line),
            );
        }
        // The vertices of such a file are control points, which need not lie on its shapes.
        if self.has_curves {
            return Err(conversion::needs_polygons(
                "curves and free-form surfaces (NURBS)",
            ));
        }
        if uv_count > 0 || (normal_count > 0 && normal_count != count) {
            return Err(errors::cut_short(
                "the file has the data for faces, but no faces",
            ));
        }
        self.is_point_cloud = true;
        self.polygons.has_shared_indices = true;
        (self.polygons).add_loose(Topology::Points, 0..count as u32, ABSENT)
    }

    fn finish(mut self) -> Result<Self> {
        let counts = self.counts();
        let mut missing = std::mem::take(&mut self.forward_indices);
        missing.retain(|&(index, _, slot)| index >= counts[slot]);
        missing.dedup_by_key(|&mut (_, line, slot)| (line, slot));
        for (index, line, slot) in missing {
            let (what, number, count) = (INDEXED[slot], index + 1, counts[slot]);
            let problem = format!("there is no {what} {number}: the file has {count}");
            self.add_index_defect(problem, slot, line);
        }
        if self.polygons.is_empty() && self.polygons.lost_faces == 0 {
            self.make_point_cloud()?;
        }
        let colors = &mut self.polygons.colors;
        if !colors.is_empty() {
            colors.resize(self.polygons.positions.len(), Vec4::NAN);
            polygons::normalize_colors(colors);
        }
        Ok(self)
    }
}

/// Fills `text` with the next whole statements, if any are left. What was read beyond them waits
/// in `unfinished`.
fn read_statements(
    source: &mut impl Read,
    unfinished: &mut Vec<u8>,
    text: &mut Vec<u8>,
) -> io::Result<()> {
    text.clear();
    text.append(unfinished);
    loop {
        let from = text.len();
        text.reserve(CHUNK_BYTES as usize);
        if source.take(CHUNK_BYTES).read_to_end(text)? == 0 {
            return Ok(());
        }
        if let Some(length) = statements::whole_length(text, from) {
            unfinished.extend(text.drain(length..));
            return Ok(());
        }
    }
}

//! A table's lights in the CPU's binner.

use std::ops::Range;

use glam::{DVec3, Mat3, Vec3};

use super::table::{Cone, Row};
use crate::binning::encode::LightTemplate;
use crate::binning::layout::LightRecord;
use crate::binning::vector_math::split_double;
use crate::binning::view::FrameState;
use crate::scene::{LightField, Orbit};

/// Room for some lights of one part of a table.
#[derive(Debug)]
pub struct TableBlock {
    pub field: usize,
    pub part: usize,
    /// Within the part, which may end before them.
    pub slots: Range<usize>,
    template: LightTemplate,
    cos_inner: f32,
    orbit: Orbit,
    pub to_eye: RowsToEye,
    /// Copies of the lights that were kept, made while they were in the cache.
    rows: Vec<Row>,
    cones: Vec<Cone>,
}

/// From a table's coordinates to eye space.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowsToEye {
    /// Subtracting the eye's high and low parts in turn keeps the precision far from the origin.
    eye: [Vec3; 2],
    rotation: Mat3,
}

impl RowsToEye {
    #[inline(always)]
    pub fn position(&self, position: Vec3) -> Vec3 {
        self.rotation * (position - self.eye[0] - self.eye[1])
    }

    #[inline(always)]
    pub fn direction(&self, cone: &Cone) -> Vec3 {
        self.rotation * cone.direction
    }
}

/// The cosine of a field's `inner_cutoff`. Without one, it is less than that of any cutoff.
pub fn cos_inner(field: &LightField) -> f32 {
    (field.inner_cutoff).map_or(-2.0, |inner| inner.to_radians().cos() as f32)
}

impl TableBlock {
    /// `template` is that of the part's representative.
    pub fn new(
        (index, field): (usize, &LightField),
        part: usize,
        slots: Range<usize>,
        template: LightTemplate,
    ) -> Self {
        Self {
            field: index,
            part,
            slots,
            template,
            cos_inner: cos_inner(field),
            orbit: field.orbit,
            to_eye: RowsToEye::default(),
            rows: Vec::new(),
            cones: Vec::new(),
        }
    }

    /// Moves it to the frame's time and view.
    pub fn follow(&mut self, frame: &FrameState) {
        let origin = frame.tables[self.field].map_or(DVec3::ZERO, |table| table.origin);
        let origin = origin + self.orbit.offset(frame.pose.time());
        self.to_eye = RowsToEye {
            eye: split_double(frame.view.camera.position - origin),
            rotation: frame.view.to_eye.matrix3.as_mat3(),
        };
    }

    /// The lights that its slots now hold, and their cones if they are spots.
    pub fn lights<'a>(&self, frame: &FrameState<'a>) -> (&'a [Row], &'a [Cone]) {
        let table = frame.tables[self.field];
        let (rows, cones) = table.map_or_else(Default::default, |table| table.part(self.part));
        let within = |len: usize| self.slots.start.min(len)..self.slots.end.min(len);
        (&rows[within(rows.len())], &cones[within(cones.len())])
    }

    #[inline(always)]
    pub fn spot_template(&self, row: &Row, cone: &Cone) -> LightTemplate {
        (self.template).with_cone(row.range, cone.cos_cutoff, self.cos_inner)
    }

    /// Remembers the lights with these indices, for [`Self::records`].
    pub fn keep(&mut self, frame: &FrameState, kept: &[u16]) {
        let (rows, cones) = self.lights(frame);
        let each = || kept.iter().map(|&i| usize::from(i));
        self.rows.clear();
        self.rows.extend(each().map(|i| rows[i]));
        self.cones.clear();
        if !cones.is_empty() {
            self.cones.extend(each().map(|i| cones[i]));
        }
    }

    #[inline(always)]
    pub fn records(&self) -> impl Iterator<Item = LightRecord> {
        self.rows.iter().enumerate().map(|(i, row)| {
            let position = self.to_eye.position(row.position);
            match self.cones.get(i) {
                None => self.template.record_of_row(row, position),
                Some(cone) => LightRecord {
                    direction: self.to_eye.direction(cone),
                    ..self.spot_template(row, cone).record_of_row(row, position)
                },
            }
        })
    }
}

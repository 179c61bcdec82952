//! Sending tables of lights to the device's binner. They are copied from the memory that they were
//! packed into.

use std::ops::Range;

use ash::vk;

use super::device_layout::BinningUniforms;
use super::tables::LightTables;
use crate::binning::fields::table::{Cone, Row, Table};
use crate::binning::layout::Texel;
use crate::binning::sources::PartPlace;
use crate::gpu::{Access, Buffer, Commands};

/// What one frame writes to the buffer of sources.
#[derive(Default)]
pub struct TableCopies {
    /// Each is from the table of one field.
    copies: Vec<(usize, vk::BufferCopy)>,
    /// The bytes of the slots that have no light.
    spare: Vec<Range<usize>>,
    /// The newest version of any table that the device has.
    sent: u64,
}

impl TableCopies {
    /// Plans the copies of the tables that have changed.
    pub fn plan(&mut self, places: &[PartPlace], tables: &[Option<Table>], at: &BinningUniforms) {
        self.copies.clear();
        self.spare.clear();
        let sent = self.sent;
        for place in places {
            let Some(table) = tables[place.field].filter(|table| table.version > sent) else {
                continue;
            };
            self.sent = self.sent.max(table.version);
            let part = &table.parts[place.part];
            // It copies from an array of the table's to one of the device's, and returns where it lands.
            let mut copy = |from: usize, to: u32, stride: usize| {
                let start = to as usize * size_of::<Texel>() + place.first_source * stride;
                let region = vk::BufferCopy {
                    src_offset: (from + part.rows.start * stride) as u64,
                    dst_offset: start as u64,
                    size: (part.rows.len() * stride) as u64,
                };
                self.copies.push((place.field, region));
                start
            };
            let start = copy(0, at.lights, size_of::<Row>());
            if part.class.has_cone() {
                copy(table.cones_offset(), at.cones, size_of::<Cone>());
            }
            let after = |rows: usize| start + rows * size_of::<Row>();
            (self.spare).push(after(part.rows.len())..after(part.capacity));
        }
    }

    /// Makes the next frame send every table.
    pub fn forget(&mut self) {
        self.sent = 0;
    }

    pub fn bytes(&self) -> usize {
        (self.copies.iter().map(|(_, region)| region.size as usize)).sum()
    }

    pub fn record(&self, commands: &mut Commands, tables: &LightTables, sources: &Buffer) {
        if !self.copies.is_empty() {
            commands.uses(sources, Access::TRANSFER_WRITE);
        }
        for &(field, region) in &self.copies {
            let table = tables.buffer(field).expect("it was planned from a table");
            commands.copy_buffer(table, sources, region);
        }
        for bytes in &self.spare {
            commands.fill_buffer(sources, bytes.clone(), Row::NONE);
        }
    }
}

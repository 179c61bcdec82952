//! The fields whose lights are listed in tables: a file's, or those that a program sets.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::DVec3;

use crate::binning::fields::classes::TablePart;
use crate::binning::fields::packing::{Packer, SortKey};
use crate::binning::fields::room::fit_parts;
use crate::binning::fields::table::Table;
use crate::gpu::{Buffer, MemoryLocation};
use crate::render::Binning;
use crate::render::setup::Setup;
use crate::scene::{Columns, CompactLight, LightField, LightTable, Scene, TableDefaults};
use crate::{Error, Result};

/// The tables of a scene's fields.
#[derive(Default)]
pub struct LightTables {
    /// For each field up to the last that has one.
    tables: Vec<Option<PackedTable>>,
    /// How many tables have been packed.
    version: u64,
    /// Whether they no longer fit the groups that the lights were divided into.
    pub needs_grouping: bool,
    sort_keys: Vec<SortKey>,
}

struct PackedTable {
    /// Memory that the CPU reads quickly and that the device can copy from.
    buffer: Buffer,
    /// Those of earlier frames. One is written next, once the device has finished with it.
    spares: Vec<Buffer>,
    count: usize,
    origin: DVec3,
    parts: Vec<TablePart>,
    version: u64,
    /// What it was packed from, unless a program set it.
    source: Option<(Arc<LightTable>, TableDefaults)>,
}

impl LightTables {
    /// Packs the scene's tables, apart from those that are unchanged, and forgets any others. The
    /// lights must then be grouped again.
    pub fn set_scene(&mut self, setup: &Setup, scene: &Scene) -> Result<()> {
        let fields = &scene.light_fields;
        self.tables.truncate(fields.len());
        for (field, keys) in fields.iter().enumerate() {
            let slot = self.tables.get_mut(field);
            let Some(table) = &keys.table else {
                if let Some(slot) = slot {
                    *slot = None;
                }
                continue;
            };
            let defaults = keys.table_defaults(table.columns);
            let source = slot.and_then(|packed| packed.as_ref()?.source.as_ref());
            if !source.is_some_and(|old| Arc::ptr_eq(&old.0, table) && old.1 == defaults) {
                self.pack(setup, (field, keys), defaults, table.origin, &table.lights)?
                    .source = Some((table.clone(), defaults));
            }
        }
        Ok(())
    }

    /// Gives a field a program's own lights.
    pub fn set(
        &mut self,
        setup: &Setup,
        field: (usize, &LightField),
        lights: &[CompactLight],
    ) -> Result<()> {
        let defaults = field.1.table_defaults(Columns::OF_A_PROGRAM);
        self.pack(setup, field, defaults, DVec3::ZERO, lights)
            .map(drop)
    }

    fn pack(
        &mut self,
        setup: &Setup,
        (field, keys): (usize, &LightField),
        defaults: TableDefaults,
        origin: DVec3,
        lights: &[CompactLight],
    ) -> Result<&mut PackedTable> {
        if self.tables.len() <= field {
            self.tables.resize_with(field + 1, || None);
        }
        let slot = &mut self.tables[field];
        let bytes = Table::bytes_for(lights.len());
        let mut buffer = match slot.as_mut().and_then(|table| table.take_spare(bytes)) {
            Some(spare) => spare,
            None => {
                // A table that has changed once may well grow.
                let size = if slot.is_some() { bytes / 4 * 5 } else { bytes };
                let (usage, cached) = (Usage::TRANSFER_SRC, MemoryLocation::GpuToCpu);
                Buffer::new(&setup.device, "table of lights", size, usage, cached)?
            }
        };
        let packer = Packer {
            field,
            defaults,
            sorts_by_cell: setup.techniques.binning == Binning::Host,
        };
        let found = packer.pack(
            lights,
            &mut buffer.bytes_mut()[..bytes],
            &mut self.sort_keys,
        );
        let found = found.ok_or_else(|| first_fault(lights))?;

        let (mut parts, mut spares) = (Vec::new(), Vec::new());
        self.needs_grouping |= slot.as_ref().is_none_or(|old| old.origin != origin);
        if let Some(old) = slot.take() {
            (parts, spares) = (old.parts, old.spares);
            spares.push(old.buffer);
        }
        self.needs_grouping |= fit_parts(&mut parts, &found, keys, setup.techniques.culling);
        self.version += 1;
        Ok(slot.insert(PackedTable {
            buffer,
            spares,
            count: lights.len(),
            origin,
            parts,
            version: self.version,
            source: None,
        }))
    }

    /// How many lights field number `field` now has.
    pub fn count(&self, field: usize, keys: &LightField) -> usize {
        let table = self.tables.get(field).and_then(Option::as_ref);
        table.map_or(keys.light_count(), |table| table.count)
    }

    /// Whether a program has replaced the lights of any field.
    pub fn has_replacements(&self) -> bool {
        (self.tables.iter().flatten()).any(|table| table.source.is_none())
    }

    /// It changes whenever any table does.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// For each field up to the last that has a table, that table.
    pub fn all(&self) -> Vec<Option<Table<'_>>> {
        let tables = self.tables.iter().map(Option::as_ref);
        tables.map(|table| table.map(PackedTable::view)).collect()
    }

    /// The memory of a field's table.
    pub fn buffer(&self, field: usize) -> Option<&Buffer> {
        Some(&self.tables.get(field)?.as_ref()?.buffer)
    }
}

impl PackedTable {
    fn view(&self) -> Table<'_> {
        Table {
            origin: self.origin,
            parts: &self.parts,
            bytes: &self.buffer.source_bytes()[..Table::bytes_for(self.count)],
            version: self.version,
        }
    }

    /// A buffer of about `bytes` that the device has finished with.
    fn take_spare(&mut self, bytes: usize) -> Option<Buffer> {
        let sizes = bytes..=4 * bytes + (1 << 20);
        self.spares.retain(|spare| sizes.contains(&spare.size()));
        let free = self.spares.iter().position(|spare| !spare.is_in_use())?;
        Some(self.spares.swap_remove(free))
    }
}

/// What is wrong with the first light that is not valid. Its index begins the error's key.
fn first_fault(lights: &[CompactLight]) -> Error {
    let index = lights.iter().position(|light| !light.is_valid());
    let fault = index.and_then(|i| Some(lights[i].check().err()?.under(i).under("lights")));
    fault.expect("packing fails only for a light that is not valid")
}

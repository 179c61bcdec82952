//! Reads names, layouts and constants back from a compiled shader.

use rspirv::dr::{Instruction, Module, Operand};
use rspirv::spirv::{Decoration, Op, StorageClass, Word};

pub struct Shader(pub Module);

impl Shader {
    pub fn load(name: &str) -> Self {
        let bytes = std::fs::read(format!("{}/{name}.spv", env!("OUT_DIR"))).unwrap();
        Self(rspirv::dr::load_bytes(bytes).unwrap())
    }

    pub fn definition(&self, id: Word) -> &Instruction {
        let mut globals = self.0.types_global_values.iter();
        globals.find(|global| global.result_id == Some(id)).unwrap()
    }

    pub fn names(&self) -> impl Iterator<Item = (Word, &str)> {
        let names = self.0.debug_names.iter();
        names.filter_map(|name| match &name.operands[..] {
            [Operand::IdRef(id), Operand::LiteralString(name)] => Some((*id, name.as_str())),
            _ => None,
        })
    }

    /// The value of a decoration, on an id or on one of its members.
    pub fn decoration(&self, id: Word, member: Option<usize>, which: Decoration) -> Option<usize> {
        let mut start = vec![Operand::IdRef(id)];
        start.extend(member.map(|member| Operand::LiteralBit32(member as u32)));
        start.push(Operand::Decoration(which));
        let mut decorations = self.0.annotations.iter();
        let value = decorations.find_map(|found| found.operands.strip_prefix(&start[..]))?;
        Some(value[0].unwrap_literal_bit32() as usize)
    }

    /// How many 32-bit numbers a scalar, a vector or a matrix has.
    pub fn components(&self, id: Word) -> usize {
        match (
            self.definition(id).class.opcode,
            &self.definition(id).operands[..],
        ) {
            (Op::TypeVector | Op::TypeMatrix, [part, count]) => {
                self.components(part.unwrap_id_ref()) * count.unwrap_literal_bit32() as usize
            }
            _ => 1,
        }
    }

    /// The names and byte offsets of a struct's members. A struct that is not in a block has no
    /// offsets of its own: it is unpacked from consecutive words.
    pub fn members(&self, name: &str) -> Vec<(String, usize)> {
        let (id, _) = self.names().find(|named| named.1 == name).expect(name);
        let mut packed = 0;
        let members = self
            .0
            .debug_names
            .iter()
            .filter_map(|name| match &name.operands[..] {
                [owner, index, name] if *owner == Operand::IdRef(id) => {
                    let index = index.unwrap_literal_bit32() as usize;
                    let offset = self
                        .decoration(id, Some(index), Decoration::Offset)
                        .unwrap_or(packed);
                    packed +=
                        4 * self.components(self.definition(id).operands[index].unwrap_id_ref());
                    Some((name.unwrap_literal_string().to_owned(), offset))
                }
                _ => None,
            });
        members.collect()
    }

    /// Each global variable's id, storage class and type.
    pub fn variables(&self) -> impl Iterator<Item = (Word, StorageClass, &Instruction)> {
        let globals = self.0.types_global_values.iter();
        globals
            .filter(|global| global.class.opcode == Op::Variable)
            .map(|variable| {
                let pointer = &self.definition(variable.result_type.unwrap()).operands;
                let pointee = self.definition(pointer[1].unwrap_id_ref());
                (
                    variable.result_id.unwrap(),
                    pointer[0].unwrap_storage_class(),
                    pointee,
                )
            })
    }

    /// The plain constants whose names begin with `prefix`. They are folded away in compiling, so
    /// they are read from the source that the module embeds.
    pub fn constants(&self, prefix: &str) -> Vec<(String, usize)> {
        let operands = self
            .0
            .debug_string_source
            .iter()
            .flat_map(|text| &text.operands);
        let lines = operands.flat_map(|operand| match operand {
            Operand::LiteralString(source) => source.lines(),
            _ => "".lines(),
        });
        let constant = |line: &str| {
            let (name, value) = line.strip_prefix("const uint ")?.split_once(" = ")?;
            Some((
                plain(name.strip_prefix(prefix)?),
                value.strip_suffix(';')?.parse().ok()?,
            ))
        };
        lines.filter_map(constant).collect()
    }
}

/// Makes `TILED_POINTS`, `TiledPoints` and `tiled_points` equal.
pub fn plain(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

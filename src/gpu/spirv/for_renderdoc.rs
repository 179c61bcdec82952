//! Rewrites a module around two faults of RenderDoc 1.24's shader debugger. What it computes is the same.

use std::collections::HashMap;

use spirv::Op;

use super::reflection::{BOUND, HEADER_WORDS, emit, instructions};

/// - The debugger gets `!CONSTANT` of a specialization constant wrong, so that becomes
///   `CONSTANT == false`.
/// - Some builds of it count source files from 1, and so show each line of the file after the right one.
///   Each file is listed twice, which suits the builds that count from 0 too.
pub(in crate::gpu) fn rewrite(module: &[u32]) -> Vec<u32> {
    // An instruction from a newer SPIR-V than the `spirv` crate's could not be copied.
    if instructions(module).any(|(opcode, _)| opcode == Op::Nop) {
        return module.to_vec();
    }
    let (mut out, mut bound) = (module[..HEADER_WORDS].to_vec(), module[BOUND]);
    let mut new_id = || {
        bound += 1;
        bound - 1
    };
    let (mut twins, mut twin_source) = (HashMap::new(), Vec::new());
    for (opcode, operands) in instructions(module) {
        // A long file goes on in further instructions, and its twin comes after all of them.
        if opcode != Op::SourceContinued {
            out.append(&mut twin_source);
        }
        match (opcode, operands) {
            (Op::String, [id, name @ ..]) => {
                let twin = *twins.entry(*id).or_insert_with(&mut new_id);
                emit(&mut out, opcode, &[&[twin], name].concat());
            }
            (Op::Source, [language, version, file, text @ ..]) => {
                let twin = [*language, *version, twins[file]];
                emit(&mut twin_source, opcode, &[&twin, text].concat());
            }
            (Op::SourceContinued, _) => emit(&mut twin_source, opcode, operands),
            (Op::SpecConstantOp, &[kind, result, operation, value])
                if operation == Op::LogicalNot as u32 =>
            {
                let no = new_id();
                emit(&mut out, Op::ConstantNull, &[kind, no]);
                emit(
                    &mut out,
                    opcode,
                    &[kind, result, Op::LogicalEqual as u32, value, no],
                );
                continue;
            }
            _ => {}
        }
        emit(&mut out, opcode, operands);
    }
    out[BOUND] = bound;
    out
}

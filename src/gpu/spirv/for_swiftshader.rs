//! Rewrites a module so that SwiftShader compiles it in seconds. What it computes is the same.
//!
//! SwiftShader searches the body of each loop breadth first, and visits a block once for each of the shortest
//! paths to it. Every `if ... else` in a row doubles their number, so a long loop can take all the time and
//! memory that there is. A way around a part of the loop is shorter than any way through it, and so is the
//! only one that counts from there on. Each function that branches is therefore put inside an `if`, whose
//! condition is always true.

use spirv::Op;

use super::reflection::{BOUND, HEADER_WORDS, emit, instructions};

/// The IDs of what every wrapper needs.
#[derive(Default)]
struct Basics {
    void: u32,
    boolean: u32,
    integer: u32,
    zero: u32,
}

pub(in crate::gpu) fn rewrite(module: &[u32]) -> Vec<u32> {
    // An instruction from a newer SPIR-V than the `spirv` crate's could not be copied.
    if instructions(module).any(|(opcode, _)| opcode == Op::Nop) {
        return module.to_vec();
    }
    let (mut out, mut basics) = (module[..HEADER_WORDS].to_vec(), Basics::default());
    let (mut start, mut parameter_types, mut branches) = (0, Vec::new(), false);
    for (opcode, operands) in instructions(module) {
        if opcode == Op::Function {
            (start, parameter_types, branches) = (out.len(), Vec::new(), false);
        }
        emit(&mut out, opcode, operands);
        match (opcode, operands) {
            (Op::TypeVoid, &[id]) => basics.void = id,
            (Op::TypeBool, &[id]) => basics.boolean = id,
            (Op::TypeInt, &[id, 32, _]) => {
                (basics.integer, [basics.zero]) = (id, new_ids(&mut out));
                emit(&mut out, Op::ConstantNull, &[id, basics.zero]);
            }
            (Op::FunctionParameter, &[kind, _]) => parameter_types.push(kind),
            (Op::BranchConditional, _) => branches = true,
            (Op::FunctionEnd, _) if branches && basics.integer != 0 => {
                wrap(&mut out, start, &parameter_types, &basics);
            }
            _ => {}
        }
    }
    out
}

fn new_ids<const N: usize>(module: &mut [u32]) -> [u32; N] {
    module[BOUND] += N as u32;
    std::array::from_fn(|i| module[BOUND] - 1 - i as u32)
}

/// Gives the function that begins at `start` a new ID, and its own to a wrapper that calls it.
fn wrap(out: &mut Vec<u32>, start: usize, parameter_types: &[u32], basics: &Basics) {
    let header = out[start + 1..start + 5].to_vec();
    let [inner, entry, then, merge, bits, always] = new_ids(out);
    let (kind, [result, nothing, merged]) = (header[0], new_ids(out));
    out[start + 2] = inner;

    emit(out, Op::Function, &header);
    let mut call = vec![kind, result, inner];
    for &parameter_type in parameter_types {
        let [parameter] = new_ids(out);
        emit(out, Op::FunctionParameter, &[parameter_type, parameter]);
        call.push(parameter);
    }
    let has_result = kind != basics.void;
    emit(out, Op::Label, &[entry]);
    if has_result {
        emit(out, Op::Undef, &[kind, nothing]);
    }
    // SwiftShader's optimiser would remove a plain `true`, but it does not count bits.
    emit(out, Op::BitCount, &[basics.integer, bits, basics.zero]);
    emit(
        out,
        Op::IEqual,
        &[basics.boolean, always, bits, basics.zero],
    );
    emit(out, Op::SelectionMerge, &[merge, 0]);
    emit(out, Op::BranchConditional, &[always, then, merge]);
    emit(out, Op::Label, &[then]);
    emit(out, Op::FunctionCall, &call);
    emit(out, Op::Branch, &[merge]);
    emit(out, Op::Label, &[merge]);
    if has_result {
        emit(out, Op::Phi, &[kind, merged, result, then, nothing, entry]);
        emit(out, Op::ReturnValue, &[merged]);
    } else {
        emit(out, Op::Return, &[]);
    }
    emit(out, Op::FunctionEnd, &[]);
}

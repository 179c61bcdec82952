//! Dead code elimination: removes the functions that a pipeline's specialization constants rule out.
//!
//! A driver would remove them too, but Mesa first inlines every call, which for the surface shader
//! takes most of its time and memory. Only calls and whole functions are removed here, so the
//! control flow stays valid.

use std::collections::{HashMap, HashSet};

use spirv::{Decoration, Op};

use super::reflection::{HEADER_WORDS, emit, instructions};

/// Returns `module` without the calls and the functions that cannot run when the specialization
/// constant with ID `i` is `constants[i]`.
pub(in crate::gpu) fn eliminate(module: &[u32], constants: &[u32]) -> Vec<u32> {
    // An instruction from a newer SPIR-V than the `spirv` crate's could not be copied.
    if instructions(module).any(|(opcode, _)| opcode == Op::Nop) {
        return module.to_vec();
    }
    let live = live_code(module, &known_values(module, constants));
    let removed = results_of_dead_functions(module, &live);
    let mut out = module[..HEADER_WORDS].to_vec();
    let (mut void, mut in_dead_function, mut in_dead_block) = (0, false, false);
    for (opcode, operands) in instructions(module) {
        match (opcode, operands) {
            (Op::TypeVoid, &[id]) => void = id,
            (Op::Function, [_, id, ..]) => in_dead_function = !live.contains(id),
            (Op::Label, [id]) => in_dead_block = !live.contains(id),
            _ => {}
        }
        match (opcode, operands) {
            _ if in_dead_function => in_dead_function = opcode != Op::FunctionEnd,
            (Op::Name | Op::Decorate, [target, ..]) if removed.contains(target) => {}
            // The rest of the block may use the call's result, so that must still be defined.
            (Op::FunctionCall, &[result_type, result, ..]) if in_dead_block => {
                if result_type != void {
                    emit(&mut out, Op::Undef, &[result_type, result]);
                }
            }
            _ => emit(&mut out, opcode, operands),
        }
    }
    out
}

/// Constant folding, as far as conditions need it. A boolean is 0 or 1.
fn known_values(module: &[u32], constants: &[u32]) -> HashMap<u32, u32> {
    let (mut given, mut known) = (HashMap::new(), HashMap::new());
    for (opcode, operands) in instructions(module) {
        let value = match (opcode, operands) {
            (Op::Decorate, &[id, decoration, number])
                if decoration == Decoration::SpecId as u32 =>
            {
                given.extend(constants.get(number as usize).map(|&value| (id, value)));
                None
            }
            (Op::ConstantTrue, _) => Some(1),
            (Op::ConstantFalse, _) => Some(0),
            (Op::Constant, &[_, _, value]) => Some(value),
            (Op::SpecConstantTrue | Op::SpecConstantFalse | Op::SpecConstant, [_, id, ..]) => {
                given.get(id).copied()
            }
            (Op::SpecConstantOp, [_, _, operation, arguments @ ..]) => {
                let argument = |index: usize| known.get(arguments.get(index)?).copied();
                fold(*operation, argument(0), argument(1)).map(u32::from)
            }
            _ => None,
        };
        known.extend(value.map(|value| (operands[1], value)));
    }
    known
}

fn fold(operation: u32, a: Option<u32>, b: Option<u32>) -> Option<bool> {
    match Op::from_u32(operation)? {
        Op::LogicalNot => Some(a? == 0),
        Op::LogicalOr => Some((a? != 0) | (b? != 0)),
        Op::LogicalAnd => Some((a? != 0) & (b? != 0)),
        Op::IEqual => Some(a? == b?),
        Op::INotEqual => Some(a? != b?),
        Op::UGreaterThan => Some(a? > b?),
        Op::UGreaterThanEqual => Some(a? >= b?),
        Op::ULessThan => Some(a? < b?),
        Op::ULessThanEqual => Some(a? <= b?),
        _ => None,
    }
}

/// The IDs of the functions and the blocks that can be reached from the entry point.
fn live_code(module: &[u32], known: &HashMap<u32, u32>) -> HashSet<u32> {
    // A function leads to its first block, and a block to what it calls and what it branches to.
    let mut successors: HashMap<u32, Vec<u32>> = HashMap::new();
    let (mut pending, mut current, mut is_first_block) = (Vec::new(), 0, false);
    for (opcode, operands) in instructions(module) {
        let mut leads_to = |ids: &[u32]| successors.entry(current).or_default().extend(ids);
        match (opcode, operands) {
            (Op::EntryPoint, &[_, function, ..]) => pending.push(function),
            (Op::Function, &[_, id, ..]) => (current, is_first_block) = (id, true),
            (Op::Label, &[id]) => {
                if std::mem::take(&mut is_first_block) {
                    leads_to(&[id]);
                }
                current = id;
            }
            (Op::FunctionCall, &[_, _, target, ..]) | (Op::Branch, &[target]) => {
                leads_to(&[target])
            }
            (Op::BranchConditional, &[condition, then, otherwise, ..]) => {
                match known.get(&condition) {
                    Some(0) => leads_to(&[otherwise]),
                    Some(_) => leads_to(&[then]),
                    None => leads_to(&[then, otherwise]),
                }
            }
            // Its cases are pairs of a 32-bit value and a block, which follow the default block.
            (Op::Switch, [_, targets @ ..]) => targets.chunks(2).for_each(|t| leads_to(&t[..1])),
            _ => {}
        }
    }
    let mut live = HashSet::new();
    while let Some(id) = pending.pop() {
        if live.insert(id) {
            pending.extend(successors.get(&id).into_iter().flatten());
        }
    }
    live
}

/// The IDs that dead functions define, whose names and decorations must go with them.
fn results_of_dead_functions(module: &[u32], live: &HashSet<u32>) -> HashSet<u32> {
    let (mut types, mut results, mut is_dead) = (HashSet::new(), HashSet::new(), false);
    for (opcode, operands) in instructions(module) {
        match (opcode, operands) {
            (_, &[id, ..]) if opcode.is_type() => _ = types.insert(id),
            (Op::Function, [_, id, ..]) => is_dead = !live.contains(id),
            _ => {}
        }
        // An instruction that computes a value begins with its type and then its ID.
        if let (true, [first, id, ..]) = (is_dead, operands) {
            results.extend(types.contains(first).then_some(*id));
        }
    }
    results
}

#[cfg(test)]
mod tests {
    use rspirv::dr::Operand;

    use super::*;

    const SOURCE: &str = "#version 460
        layout(constant_id = 0) const bool FLAG = false;
        layout(constant_id = 1) const uint MODE = 0;
        layout(binding = 0) buffer Data { float x; int n; };
        float inner() { precise float y = x * x; return y; }
        float if_flag() { return inner(); }
        void if_mode() { x += 1.0; }
        void in_case() { x += 2.0; }
        void after_return() { x += 3.0; }
        void main() {
            if (FLAG) x = if_flag();
            if (MODE == 2 && !FLAG) if_mode();
            switch (n) { case 7: in_case(); }
            if (MODE != 0) return;
            after_return();
        }";

    /// The names of the functions that are kept. Every name and call must still have its target.
    fn functions_kept(source: &str, constants: &[u32]) -> Vec<String> {
        let compiler = shaderc::Compiler::new().unwrap();
        let kind = shaderc::ShaderKind::Compute;
        let whole = compiler.compile_into_spirv(source, kind, "test", "main", None);
        let words = eliminate(whole.unwrap().as_binary(), constants);
        let module = rspirv::dr::load_words(words).unwrap();
        let defined: HashSet<_> = module.all_inst_iter().filter_map(|i| i.result_id).collect();
        for operand in module.all_inst_iter().flat_map(|i| &i.operands) {
            assert!(operand.id_ref_any().is_none_or(|id| defined.contains(&id)));
        }
        let is_function = |id| module.functions.iter().any(|f| f.def_id() == Some(id));
        let names = module.debug_names.iter().map(|i| &i.operands[..]);
        let names = names.filter_map(|operands| match operands {
            [Operand::IdRef(id), Operand::LiteralString(name)] if is_function(*id) => {
                Some(name.trim_end_matches('(').to_owned())
            }
            _ => None,
        });
        names.collect()
    }

    #[test]
    fn only_the_functions_that_can_run_are_kept() {
        assert_eq!(
            functions_kept(SOURCE, &[0, 0]),
            ["main", "in_case", "after_return"]
        );
        assert_eq!(
            functions_kept(SOURCE, &[0, 2]),
            ["main", "if_mode", "in_case"]
        );
        assert_eq!(
            functions_kept(SOURCE, &[1, 2]),
            ["main", "inner", "if_flag", "in_case"]
        );
        assert_eq!(functions_kept(SOURCE, &[]).len(), 6);
    }

    #[test]
    fn comparisons_of_order_rule_functions_out() {
        let source = "#version 460
            layout(constant_id = 0) const uint N = 0;
            layout(binding = 0) buffer Data { float x; };
            void less() { x += 1.0; }
            void at_most() { x += 2.0; }
            void at_least() { x += 3.0; }
            void greater() { x += 4.0; }
            void main() {
                if (N < 1) less();
                if (N <= 1) at_most();
                if (N >= 1) at_least();
                if (N > 1) greater();
            }";
        let kept = |n| functions_kept(source, &[n]);
        assert_eq!(kept(0), ["main", "less", "at_most"]);
        assert_eq!(kept(1), ["main", "at_most", "at_least"]);
        assert_eq!(kept(u32::MAX), ["main", "at_least", "greater"]);
    }
}

//! Every shader still type-checks once it has been translated to Metal's language.
//!
//! On macOS, MoltenVK has SPIRV-Cross translate each shader, and SPIRV-Cross can report success for
//! code that does not compile. Apple's compiler does not run on Linux. But Metal's language is nearly
//! C++, so g++ checks it here, with `metal_stdlib.h` in place of Apple's library.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

use crate::program::{Folder, Outcome};

/// Translates a SPIR-V file, and returns what SPIRV-Cross or g++ finds wrong.
///
/// A name that the stand-in lacks is an error like any other. g++ checks nothing in an expression
/// with an unknown name, so to pass over those would hide real errors.
fn type_check(module: &Path) -> Result<(), String> {
    let metal = output_of(
        Command::new("spirv-cross")
            .args([
                "--msl",
                "--msl-version",
                "30000",
                "--msl-texture-buffer-native",
            ])
            .arg(module),
    )?;
    let folder = Folder::new();
    folder.write("shader.cpp", as_cpp(&metal));
    output_of(
        Command::new("g++")
            // Metal has no doubles, so its `1.0` is a float. `-w` silences its unknown attributes.
            .args([
                "-std=c++17",
                "-fsyntax-only",
                "-fsingle-precision-constant",
                "-w",
            ])
            .args(["-fmax-errors=5", "-include"])
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/drivers/metal_stdlib.h"))
            .arg(folder.path("shader.cpp"))
            .env("LC_ALL", "C"),
    )
    .map(drop)
}

fn output_of(command: &mut Command) -> Result<String, String> {
    let outcome = Outcome::of(command);
    match outcome.code {
        Some(0) => Ok(outcome.stdout),
        _ => Err(outcome.stderr),
    }
}

/// Takes out what the stand-in replaces, and gives each function constant the value that C++ wants.
fn as_cpp(metal: &str) -> String {
    const ARRAY: &str = "template<typename T, size_t Num>\nstruct spvUnsafeArray";
    let without_array = match metal.split_once(ARRAY) {
        Some((before, rest)) => [before, rest.split_once("\n};").unwrap().1].concat(),
        None => metal.to_owned(),
    };
    without_array
        .replace("#include", "// #include")
        .replace("[[function_constant(", "= {}; // [[function_constant(")
}

/// Those with ray queries are in a folder of their own, and MoltenVK is never given them.
fn modules_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension() == Some("spv".as_ref()))
        .collect()
}

#[test]
fn every_module_that_the_build_writes_type_checks() {
    let modules = modules_in(Path::new(env!("OUT_DIR")));
    assert!(modules.len() > 20, "{modules:?}");
    let fault = |module: &PathBuf| {
        Some(format!(
            "{}:\n{}",
            module.display(),
            type_check(module).err()?
        ))
    };
    let faults: Vec<_> = modules.par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// SPIRV-Cross gives `gl_SampleMaskIn` the wrong type when it passes it on to a function.
#[test]
fn the_check_catches_a_sample_mask_that_is_read_outside_main() {
    let check = |expression: &str| {
        let glsl = format!(
            "#version 460
            layout(location = 0) out int covered;
            int mask() {{ return gl_SampleMaskIn[0]; }}
            void main() {{ covered = {expression}; }}"
        );
        let (compiler, kind) = (
            shaderc::Compiler::new().unwrap(),
            shaderc::ShaderKind::Fragment,
        );
        let spirv = compiler.compile_into_spirv(&glsl, kind, "mask.frag", "main", None);
        let folder = Folder::new();
        folder.write("mask.spv", spirv.unwrap().as_binary_u8());
        type_check(&folder.path("mask.spv"))
    };
    assert_eq!(check("gl_SampleMaskIn[0]"), Ok(()));
    let error = check("mask()").unwrap_err();
    assert!(error.contains("mask(gl_SampleMaskIn)"), "{error}");
}

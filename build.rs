//! Compiles the GLSL in `shaders/` to SPIR-V, which the library embeds.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use shaderc::ShaderKind::{Compute, Fragment, Vertex};
use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

const FOLDER: &str = "shaders";

/// Modules that are compiled again with macros defined. A specialization constant would not do: a
/// device may not be given a module that merely mentions a feature that it lacks, such as quad
/// operations or stores. A mention of `discard` can cost the early depth test. And drivers are slow to read even the code that they then remove.
const VARIANTS: [(&str, ShaderKind, &[&str]); 14] = [
    ("surface.vert", Vertex, &["LIT"]),
    ("surface.vert", Vertex, &["LIT", WATCH]),
    ("surface.frag", Fragment, &[WATCH]),
    ("surface.frag", Fragment, &["DISCARDS"]),
    ("surface.frag", Fragment, &["DISCARDS", WATCH]),
    ("surface.frag", Fragment, &[LISTS]),
    ("surface.frag", Fragment, &["QUADS"]),
    ("surface.frag", Fragment, &["QUADS", WATCH]),
    ("surface.frag", Fragment, &["QUADS", "DISCARDS"]),
    ("surface.frag", Fragment, &["QUADS", "DISCARDS", WATCH]),
    ("surface.frag", Fragment, &["QUADS", LISTS]),
    ("output.frag", Fragment, &[LISTS]),
    ("output.frag", Fragment, &["MULTISAMPLED"]),
    ("output.frag", Fragment, &["MULTISAMPLED", LISTS]),
];
const WATCH: &str = "WATCH_LOOPS";
const LISTS: &str = "FRAGMENT_LISTS";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={FOLDER}");
    link_cpp_library_statically();
    let compiler = Compiler::new()?;
    let mut modules = Vec::new();
    let mut compile = |compiler, name: &str, kind, macros: &'static [&'static str]| {
        modules.push((name.to_owned(), macros));
        compile(compiler, name, kind, macros)
    };
    for entry in fs::read_dir(FOLDER)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let kind = match name.rsplit('.').next() {
            Some("vert") => Vertex,
            Some("frag") => Fragment,
            Some("comp") => Compute,
            _ => continue,
        };
        compile(&compiler, &name, kind, &[])?;
    }
    for (name, kind, macros) in VARIANTS {
        compile(&compiler, name, kind, macros)?;
    }
    embed_sources(modules)
}

/// The program links shaderc, which is C++, for `--shaders`. If that made it load the system's
/// libstdc++, a Vulkan driver or layer that comes with a newer one could no longer be loaded.
fn link_cpp_library_statically() {
    let [host, target] = ["HOST", "TARGET"].map(|name| env::var(name).unwrap_or_default());
    if env::var_os("CARGO_FEATURE_CLI").is_none()
        || host != target
        || !target.ends_with("linux-gnu")
    {
        return;
    }
    // The compiler prints a whole path only if the archive is installed.
    let found = std::process::Command::new("cc")
        .arg("-print-file-name=libstdc++.a")
        .output();
    if found.is_ok_and(|found| found.stdout.starts_with(b"/")) {
        println!("cargo::rustc-link-lib=static:-bundle=stdc++");
        // Its symbols stay hidden, so that a driver's own libstdc++ does not bind to them.
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,libstdc++.a");
    }
}

/// Writes the lists from which `src/live_shaders.rs` compiles the same modules at run time.
fn embed_sources(mut modules: Vec<(String, &[&str])>) -> Result<(), Box<dyn Error>> {
    let (mut sources, mut folders) = (Vec::new(), vec![String::new()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(Path::new(FOLDER).join(&folder))? {
            let entry = entry?;
            let name = format!("{folder}{}", entry.file_name().to_string_lossy());
            match name.rsplit('.').next() {
                _ if entry.path().is_dir() => folders.push(name + "/"),
                Some("glsl" | "vert" | "frag" | "comp") => {
                    sources.push((name, fs::read_to_string(entry.path())?));
                }
                _ => {}
            }
        }
    }
    sources.sort();
    modules.sort();
    let module = |(name, macros): &(String, &[&str])| format!("({name:?}, &{macros:?}), ");
    let modules: String = modules.iter().map(module).collect();
    let code = format!(
        "const SOURCES: &[(&str, &str)] = &{sources:?};\n\
         const MODULES: &[(&str, &[&str])] = &[{modules}];\n"
    );
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("shader_sources.rs"),
        code,
    )?)
}

/// Writes `NAME.spv`, or `NAME.MACRO.MACRO.spv` if macros are to be defined.
fn compile(
    compiler: &Compiler,
    name: &str,
    kind: ShaderKind,
    macros: &[&str],
) -> Result<(), Box<dyn Error>> {
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    options.set_warnings_as_errors();
    // The source travels in the SPIR-V, for RenderDoc to show. Optimising is left to the driver,
    // which alone knows the specialization constants.
    options.set_generate_debug_info();
    options.set_include_callback(|name, _, _, _| read(name));
    for name in macros {
        options.add_macro_definition(name, None);
    }
    let source = read(name)?;
    let path = &source.resolved_name;
    match compiler.compile_into_spirv(&source.content, kind, path, "main", Some(&options)) {
        Ok(spirv) => {
            let file = [&[name], macros, &["spv"]].concat().join(".");
            let out = Path::new(&env::var("OUT_DIR")?).join(file);
            fs::write(out, spirv.as_binary_u8())?;
        }
        // The compiler's own lines begin with the file and the line.
        Err(error) => (error.to_string().lines()).for_each(|line| println!("cargo::error={line}")),
    }
    Ok(())
}

fn read(name: &str) -> Result<ResolvedInclude, String> {
    let path = format!("{FOLDER}/{name}");
    Ok(ResolvedInclude {
        content: fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?,
        resolved_name: path,
    })
}

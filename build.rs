//! Compiles the GLSL in `shaders/` to SPIR-V, which the library embeds.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

const FOLDER: &str = "shaders";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={FOLDER}");
    let compiler = Compiler::new()?;
    for entry in fs::read_dir(FOLDER)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let kind = match name.rsplit('.').next() {
            Some("vert") => ShaderKind::Vertex,
            Some("frag") => ShaderKind::Fragment,
            Some("comp") => ShaderKind::Compute,
            _ => continue,
        };
        compile(&compiler, &name, kind, None)?;
    }
    // A device without quad operations may not be given a module that merely mentions them.
    compile(
        &compiler,
        "surface.frag",
        ShaderKind::Fragment,
        Some("QUADS"),
    )?;
    // Few draws light their vertices, and a driver is slow to read even code that it then removes.
    compile(&compiler, "surface.vert", ShaderKind::Vertex, Some("LIT"))
}

/// Writes `NAME.spv`, or `NAME.MACRO.spv` if a macro is to be defined.
fn compile(
    compiler: &Compiler,
    name: &str,
    kind: ShaderKind,
    define: Option<&str>,
) -> Result<(), Box<dyn Error>> {
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    options.set_warnings_as_errors();
    // The source travels in the SPIR-V, for RenderDoc to show. Optimising is left to the driver,
    // which alone knows the specialization constants.
    options.set_generate_debug_info();
    options.set_include_callback(|name, _, _, _| read(name));
    if let Some(define) = define {
        options.add_macro_definition(define, None);
    }
    let source = read(name)?;
    let path = &source.resolved_name;
    match compiler.compile_into_spirv(&source.content, kind, path, "main", Some(&options)) {
        Ok(spirv) => {
            let variant = define
                .map(|define| format!(".{define}"))
                .unwrap_or_default();
            let out = Path::new(&env::var("OUT_DIR")?).join(format!("{name}{variant}.spv"));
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

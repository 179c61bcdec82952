//! Compiles GLSL to SPIR-V. `build.rs` uses this for the built-in shaders, and `--shaders` for a user's.

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

/// One compilation of one file.
pub struct Module<'a> {
    /// Its path within `shaders/`.
    pub file: &'a str,
    kind: ShaderKind,
    macros: Vec<&'a str>,
}

impl<'a> Module<'a> {
    /// The modules of a file, which are none if it is only for including.
    ///
    /// A line such as `// VARIANTS: - A B` compiles the file once with neither macro, once with `A`
    /// and once with `B`. Several such lines multiply. A specialization constant would not do: a device
    /// may not be given a module that merely mentions a feature that it lacks, a mention of `discard`
    /// can cost the early depth test, and drivers are slow to read even the code that they then remove.
    pub fn all_of(file: &'a str, text: &'a str) -> Vec<Self> {
        let kind = match file.rsplit('.').next() {
            Some("vert") => ShaderKind::Vertex,
            Some("frag") => ShaderKind::Fragment,
            Some("comp") => ShaderKind::Compute,
            _ => return Vec::new(),
        };
        let mut variants = vec![Vec::new()];
        for line in text
            .lines()
            .filter_map(|line| line.strip_prefix("// VARIANTS:"))
        {
            let with = |choice: &'a str| {
                let added = Vec::from_iter((choice != "-").then_some(choice));
                variants
                    .iter()
                    .map(move |macros| [&macros[..], &added].concat())
            };
            variants = line.split_whitespace().flat_map(with).collect();
        }
        let module = |macros| Self { file, kind, macros };
        variants.into_iter().map(module).collect()
    }

    /// Such as `output/output.frag.MULTISAMPLED`.
    pub fn name(&self) -> String {
        [&[self.file], &self.macros[..]].concat().join(".")
    }

    /// `source` gives the text of each file. The error is the compiler's log, whose lines read
    /// `FILE:LINE: error: MESSAGE`. Under `strict`, a warning is an error.
    pub fn compile(
        &self,
        source: &dyn Fn(&str) -> Result<String, String>,
        strict: bool,
    ) -> Result<Vec<u8>, String> {
        /// A file that includes itself would otherwise never end.
        const MAX_INCLUDE_DEPTH: usize = 32;
        let text = source(self.file)?;
        let compiled = CompileOptions::new().and_then(|mut options| {
            options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
            if strict {
                options.set_warnings_as_errors();
            }
            // The source travels in the SPIR-V, for RenderDoc to show. Optimising is left to the
            // driver, which alone knows the specialization constants.
            options.set_generate_debug_info();
            options.set_include_callback(|name, _, _, depth| match depth {
                ..=MAX_INCLUDE_DEPTH => Ok(ResolvedInclude {
                    resolved_name: name.to_owned(),
                    content: source(name)?,
                }),
                _ => Err("the files include each other in a circle".into()),
            });
            for name in &self.macros {
                options.add_macro_definition(name, None);
            }
            Compiler::new()?.compile_into_spirv(&text, self.kind, self.file, "main", Some(&options))
        });
        match compiled {
            Ok(spirv) => Ok(spirv.as_binary_u8().to_vec()),
            Err(shaderc::Error::CompilationError(_, log)) => Err(log),
            Err(other) => Err(other.to_string()),
        }
    }
}

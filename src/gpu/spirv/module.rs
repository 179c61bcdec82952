//! SPIR-V code: the modules that are built in, and those that a user has edited.

use std::collections::BTreeMap;
use std::sync::Arc;

/// The name and the code of each module that `build.rs` compiled.
static BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/shader_modules.rs"));

/// A valid SPIR-V module, with a name for debuggers and error messages.
#[derive(Clone, Copy)]
pub(crate) struct Spirv<'a> {
    pub(in crate::gpu) name: &'a str,
    pub(in crate::gpu) bytes: &'a [u8],
}

impl<'a> Spirv<'a> {
    /// # Safety
    /// `bytes` is valid SPIR-V for Vulkan 1.2, with one entry point called `main`, and uses only
    /// features that the device has. Drivers do not validate shaders, and may crash on a bad one.
    pub(crate) const unsafe fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes }
    }
}

impl Spirv<'static> {
    /// The module that `build.rs` compiled from a file of `shaders/`, such as `"sky/sky.frag"`,
    /// with these `macros` defined. They are given in the order of the file's `VARIANTS` line.
    /// A renderer's pass calls `Setup::shader` instead, so that `--shaders` reaches it.
    ///
    /// # Panics
    /// If there is no such module.
    #[track_caller]
    pub(crate) fn built_in(file: &str, macros: &[&str]) -> Self {
        let wanted = [&[file], macros].concat().join(".");
        let found = BUILT_IN.iter().find(|(name, _)| *name == wanted);
        let &(name, bytes) = found.unwrap_or_else(|| panic!("no shader is called {wanted}"));
        // SAFETY: the bytes are the output of the shader compiler.
        unsafe { Self::new(name, bytes) }
    }
}

/// Modules that were compiled at run time, to use in place of the embedded ones of the same names.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ShaderOverrides {
    modules: Arc<BTreeMap<String, Vec<u8>>>,
    /// Whether the lighting equation itself was edited, so that its faster forms no longer match it.
    pub replaces_equation: bool,
}

impl ShaderOverrides {
    /// # Safety
    /// Each module meets the conditions of [`Spirv::new`].
    pub(crate) unsafe fn new(modules: BTreeMap<String, Vec<u8>>, replaces_equation: bool) -> Self {
        Self {
            modules: Arc::new(modules),
            replaces_equation,
        }
    }

    /// [`Spirv::built_in`], or the module that replaces it.
    #[track_caller]
    pub(crate) fn module(&self, file: &str, macros: &[&str]) -> Spirv<'_> {
        let Spirv { name, bytes } = Spirv::built_in(file, macros);
        let bytes = self.modules.get(name).map_or(bytes, Vec::as_slice);
        Spirv { name, bytes }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.modules.is_empty()
    }
}

impl std::fmt::Debug for ShaderOverrides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.modules.keys()).finish()
    }
}

//! Compiles the shaders of `--shaders DIR` at the start, and again whenever one of them is saved.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use crate::gpu::ShaderOverrides;
use crate::viewer::Settings;
use crate::viewer::overlays::notices::Notices;
use crate::viewer::task::{Task, Waker};
use crate::viewer::watch::Watcher;
use crate::{Options, Result, Warning, live_shaders};

pub struct ShaderWatch {
    /// The renderer's options, with the last shaders that compiled. There are none until the first
    /// compilation has ended.
    pub options: Option<Arc<Options>>,
    built_in: Options,
    folder: PathBuf,
    watcher: Watcher,
    compiling: Option<Task<(ShaderOverrides, Vec<Warning>)>>,
    has_error: bool,
    /// Whether the window opens despite an error. Nobody is there to mend one under `--frames`, and a
    /// folder that does not exist is likely to be mistyped.
    waits_for_save: bool,
    waker: Waker,
}

impl ShaderWatch {
    pub fn new(settings: &Settings, waker: &Waker) -> Option<Self> {
        let folder = settings.shader_folder.clone()?;
        let mut watch = Self {
            options: None,
            built_in: settings.options.clone(),
            waits_for_save: settings.frames.is_none() && folder.is_dir(),
            folder,
            watcher: Watcher::new(waker),
            compiling: None,
            has_error: false,
            waker: waker.clone(),
        };
        watch.compile();
        Some(watch)
    }

    fn compile(&mut self) {
        let folder = self.folder.clone();
        // The folder itself changes when a file of any other name appears in it.
        let known = live_shaders::sources().map(|(name, _)| name.to_owned());
        let names = known.chain(live_shaders::files(&folder));
        let paths = names.map(|name| folder.join(name)).chain([folder.clone()]);
        self.watcher.watch(paths, SystemTime::now());
        self.compiling = Some(Task::spawn(&self.waker, move || {
            live_shaders::compile(&folder)
        }));
    }

    /// Starts compiling if a file has changed, and reports a compilation that has ended.
    pub fn poll(&mut self, notices: &mut Notices) -> Result<()> {
        if !self.watcher.take_changes().is_empty() {
            self.compile();
        }
        let Some(compiled) = Task::finished(&mut self.compiling) else {
            return Ok(());
        };
        self.has_error = compiled.is_err();
        match compiled {
            Err(error) if self.options.is_none() && !self.waits_for_save => return Err(error),
            Err(error) => {
                notices.shaders_failed(&error);
                self.options
                    .get_or_insert_with(|| self.built_in.clone().into());
            }
            Ok((shaders, warnings)) => {
                notices.shaders_compiled(&warnings, self.options.is_some());
                let options = Options {
                    shaders,
                    ..self.built_in.clone()
                };
                self.options = Some(options.into());
            }
        }
        Ok(())
    }

    pub fn is_busy(&self) -> bool {
        self.compiling.is_some()
    }

    /// What must be said so that the picture is not taken for that of the files as they are now.
    pub fn status(&self) -> Option<&'static str> {
        let is_built_in = (self.options.as_ref()).is_none_or(|options| options.shaders.is_empty());
        match (self.is_busy(), self.has_error, is_built_in) {
            (true, ..) => Some("Compiling the shaders…"),
            (_, true, true) => Some("Built-in shaders, until yours are saved without an error"),
            (_, true, false) => Some("The last shaders that compiled, until the error is mended"),
            (_, false, true) => Some("Built-in shaders: none has been edited"),
            (_, false, false) => None,
        }
    }
}

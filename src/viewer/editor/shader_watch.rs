//! Compiles the shaders of `--shaders DIR` again whenever one of them is saved.

use std::path::PathBuf;
use std::time::SystemTime;

use crate::gpu::ShaderOverrides;
use crate::viewer::task::{Task, Waker};
use crate::viewer::watch::Watcher;
use crate::{Result, live_shaders};

pub struct ShaderWatch {
    folder: PathBuf,
    watcher: Watcher,
    compiling: Option<Task<ShaderOverrides>>,
    waker: Waker,
}

impl ShaderWatch {
    pub fn new(folder: PathBuf, waker: &Waker) -> Self {
        let watcher = Watcher::new(waker);
        let files = live_shaders::sources().map(|(name, _)| folder.join(name));
        watcher.watch(files, SystemTime::now());
        Self {
            folder,
            watcher,
            compiling: None,
            waker: waker.clone(),
        }
    }

    /// Starts compiling if a file has changed, and returns the result of a compilation that has ended.
    pub fn poll(&mut self) -> Option<Result<ShaderOverrides>> {
        if !self.watcher.take_changes().is_empty() {
            let folder = self.folder.clone();
            self.compiling = Some(Task::spawn(&self.waker, move || {
                Ok(live_shaders::compile(&folder)?.0)
            }));
        }
        Task::finished(&mut self.compiling)
    }

    pub fn is_busy(&self) -> bool {
        self.compiling.is_some()
    }
}

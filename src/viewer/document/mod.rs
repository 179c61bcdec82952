//! The open file: loading it, loading it again when it changes, and saving it.
//!
//! A load never replaces the scene by itself. It waits to be adopted, so that a broken file
//! changes nothing, and so that the user can be asked about unsaved edits first.

pub mod history;
pub mod rescue;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::task::{Task, Waker};
use super::watch::Watcher;
use crate::files::unused_path;
use crate::import::context::Context;
use crate::import::loader;
use crate::import::toml::save::merge::{Winner, merge};
use crate::import::toml::save::{self, Draft, Home};
use crate::scene::{Bounds, Object, Pose};
use crate::{Error, Loaded, Loader, Result, Scene, Warning};
use history::History;

/// Whether a load opens another file, or reloads the current one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    Open,
    /// The files have changed. Any unsaved edits are merged with the changes.
    Reload,
    /// The user has asked for the file as it is on disk.
    Revert,
}

/// The result of a load or a save that ran in the background.
pub enum DocumentEvent {
    /// A scene waits for [`Document::adopt`] or [`Document::decline`].
    Loaded,
    LoadFailed(Error),
    Saved(PathBuf),
    SaveFailed(Error),
}

/// A finished load, whether it succeeded or failed.
struct LoadResult {
    loader: Loader,
    started: SystemTime,
    files: Vec<PathBuf>,
    /// The scene and its bounding box. The box takes a pass over every vertex, so it is computed on
    /// the loading thread.
    outcome: Result<(Loaded, Option<Bounds>)>,
}

/// See [`Draft::remade`].
type Remade = (Draft, Vec<Warning>, Vec<PathBuf>);

/// Where the scene came from.
struct Source {
    loader: Loader,
    title: String,
    origin: loader::Origin,
    home: Option<Home>,
    files: Vec<PathBuf>,
}

pub struct Document {
    pub history: History,
    /// The bounding box of the objects over their whole animation.
    pub reach: Option<Bounds>,
    /// The kind of the load that is running, or is waiting to be adopted.
    pub load_kind: LoadKind,
    source: Option<Source>,
    /// The file or built-in scene that was last asked for, which "Next" and "Previous" start from.
    /// It differs from the source after a failed load, so that they can step past a bad file.
    requested: Option<PathBuf>,
    /// The result of a merge with the file's side winning, while the user is asked about a conflict.
    file_side: Option<Arc<Draft>>,
    measuring: Option<Task<Option<Bounds>>>,
    /// The scene whose objects `reach` was last computed for.
    measured: Option<Arc<Draft>>,
    /// It returns the stale scene that it worked on too.
    remaking: Option<Task<(Arc<Draft>, Result<Remade>)>>,
    loading: Option<Task<LoadResult>>,
    waiting: Option<LoadResult>,
    saving: Option<Task<(Home, Arc<Draft>)>>,
    /// Whether the files have changed since the scene was adopted.
    is_behind: bool,
    watcher: Watcher,
    waker: Waker,
}

impl Document {
    /// An empty scene, with the first load under way.
    pub fn new(loader: Loader, waker: &Waker) -> Self {
        let mut document = Self {
            history: History::new(Draft::new(Scene::default())),
            reach: None,
            load_kind: LoadKind::Open,
            source: None,
            requested: None,
            file_side: None,
            measuring: None,
            measured: None,
            remaking: None,
            loading: None,
            waiting: None,
            saving: None,
            is_behind: false,
            watcher: Watcher::new(waker),
            waker: waker.clone(),
        };
        document.load(loader, LoadKind::Open);
        document
    }

    pub fn open(&mut self, path: PathBuf) {
        self.load(Loader::new(&path), LoadKind::Open);
        self.requested = Some(path);
    }

    /// See the field `requested`.
    pub fn requested(&self) -> Option<&Path> {
        self.requested.as_deref().or(self.path())
    }

    /// The file that the scene is saved in, or else the model or the built-in scene that it came from.
    fn path(&self) -> Option<&Path> {
        let origin = self.source.as_ref()?.origin.path();
        Some(self.home().map_or(origin, |home| &home.path))
    }

    pub fn is_builtin(&self) -> bool {
        let origin = self.source.as_ref().map(|source| &source.origin);
        self.home().is_none() && matches!(origin, Some(loader::Origin::Builtin(_)))
    }

    /// Keeps `reach` up to date, in the background, as objects are edited. Returns true when it has
    /// just been computed again.
    pub fn measure(&mut self) -> bool {
        if let Some(Ok(reach)) = Task::finished(&mut self.measuring) {
            self.reach = reach;
            return true;
        }
        let now = self.history.snapshot();
        let has_changed = |old: &Arc<Draft>| {
            let placement =
                |o: &Object| (Arc::as_ptr(&o.model), o.position, o.rotation, o.scale, o.up);
            let [old, new] = [old, &now].map(|draft| draft.scene.objects.iter().map(placement));
            !old.eq(new)
        };
        if self.measuring.is_none() && self.measured.as_ref().is_some_and(has_changed) {
            self.measured = Some(now.clone());
            self.measuring = Some(Task::spawn(&self.waker, move || {
                Ok(Pose::reach(&now.scene))
            }));
        }
        false
    }

    /// Loads, in the background, the models and images that edits have named. Returns the warnings when
    /// that has just ended, or the error for which the edit was taken back.
    pub fn remake(&mut self) -> Option<Result<Vec<Warning>>> {
        // Most take no longer than this, and so show in the same frame as their edit.
        const PATIENCE: Duration = Duration::from_millis(30);
        let now = self.history.snapshot();
        if self.remaking.is_none() && now.is_stale() {
            let stale = now.clone();
            let work = move || Ok((stale.clone(), stale.remade()));
            self.remaking = Some(Task::spawn(&self.waker, work));
        }
        if self.is_saving() {
            return None;
        }
        let outcome = match Task::finished_within(&mut self.remaking, PATIENCE)? {
            Ok((stale, _)) if !Arc::ptr_eq(&stale, &now) => return Some(Ok(Vec::new())),
            finished => finished.and_then(|(_, outcome)| outcome),
        };
        let outcome = outcome.inspect_err(|_| self.history.reject_stale());
        Some(outcome.map(|(draft, warnings, files)| {
            self.history.amend(draft);
            if let Some(source) = self.source.as_mut().filter(|_| !files.is_empty()) {
                source.files.extend(files);
                self.watcher.watch(source.files.clone(), SystemTime::now());
            }
            warnings
        }))
    }

    fn load(&mut self, loader: Loader, load_kind: LoadKind) {
        let work = move || {
            let (started, mut context) = (SystemTime::now(), Context::default());
            let outcome = loader.load_in(&mut context).map(|loaded| {
                let reach = Pose::reach(&loaded.scene);
                (loaded, reach)
            });
            let files = context.files;
            Ok(LoadResult {
                loader,
                started,
                files,
                outcome,
            })
        };
        (self.load_kind, self.waiting) = (load_kind, None);
        self.loading = Some(Task::spawn(&self.waker, work));
    }

    pub fn reload(&mut self, kind: LoadKind) {
        if let Some(source) = &self.source {
            self.is_behind = true;
            self.load(source.loader.clone(), kind);
        }
    }

    /// Waits for the running load, and returns its error if it failed.
    pub fn check_load(self) -> Result<()> {
        (self.loading).map_or(Ok(()), |task| task.wait()?.outcome.map(drop))
    }

    /// Starts a reload if any file has changed, and returns the next load or save that has
    /// finished.
    pub fn poll(&mut self) -> Option<DocumentEvent> {
        match Task::finished(&mut self.saving) {
            Some(Ok((home, snapshot))) => return Some(self.note_saved(home, snapshot)),
            Some(Err(error)) => return Some(DocumentEvent::SaveFailed(error)),
            None => self.follow_files(),
        }
        let attempt = match Task::finished(&mut self.loading)? {
            Ok(attempt) => attempt,
            Err(error) => return Some(DocumentEvent::LoadFailed(error)),
        };
        if let Some(source) = &self.source
            && self.load_kind != LoadKind::Open
        {
            // Also watch the files that the failed load looked for, because creating a missing one
            // may fix the error.
            let files = source.files.iter().chain(&attempt.files).cloned();
            self.watcher.watch(files, attempt.started);
        }
        if let Err(error) = attempt.outcome {
            return Some(DocumentEvent::LoadFailed(error));
        }
        self.waiting = Some(attempt);
        Some(DocumentEvent::Loaded)
    }

    fn follow_files(&mut self) {
        let is_leaving =
            self.load_kind == LoadKind::Open && (self.loading.is_some() || self.waiting.is_some());
        if is_leaving || self.is_saving() {
            return;
        }
        let changes = self.watcher.take_changes();
        let is_own_save = |path: &PathBuf| {
            (self.home())
                .is_some_and(|home| !self.is_behind && home.path == *path && home.is_unchanged())
        };
        if !changes.iter().all(is_own_save) {
            self.reload(LoadKind::Reload);
        }
    }

    /// Makes the loaded scene the current one, and returns its warnings, and the keys in which it
    /// conflicts with unsaved edits.
    pub fn adopt(&mut self) -> Option<(Vec<Warning>, Vec<String>)> {
        let attempt = self.waiting.take()?;
        let (loaded, reach) = attempt.outcome.ok()?;
        self.watcher.watch(attempt.files.clone(), attempt.started);
        let mut draft = Draft::new(loaded.scene);
        draft.shows_model = matches!(loaded.document.origin, loader::Origin::Model(_));
        let (home, origin) = (Home::of(&loaded.document), loaded.document.origin.clone());
        draft.original = Some(Arc::new(loaded.document));
        let mut conflicts = Vec::new();
        match self.load_kind {
            LoadKind::Open => {
                self.history = History::new(draft);
                (self.measured, self.requested) = (Some(self.history.snapshot()), None);
            }
            kind => {
                draft.work = self.history.new_work();
                let draft = Arc::new(draft);
                self.measured = Some(draft.clone());
                match kind == LoadKind::Reload && self.history.is_unsaved() {
                    true => conflicts = self.merge(draft),
                    false => self.history.reload(draft, None),
                }
            }
        }
        self.measuring = None;
        (self.reach, self.is_behind) = (reach, false);
        self.source = Some(Source {
            loader: attempt.loader,
            title: loaded.title,
            home,
            origin,
            files: loaded.files,
        });
        Some((loaded.warnings, conflicts))
    }

    /// Merges the unsaved edits with the changed file, and returns the keys that conflict. Those
    /// keep the edited values unless [`Self::prefer_file`] is called.
    fn merge(&mut self, theirs: Arc<Draft>) -> Vec<String> {
        let (base, ours) = (self.history.saved(), self.history.snapshot());
        let merged = |winner| merge(&base, &ours, &theirs, winner);
        let (draft, conflicts) = match merged(Winner::Ours) {
            Some((draft, conflicts)) => (Arc::new(draft), conflicts),
            None => (
                ours.clone(),
                vec!["the scene, in ways that cannot be combined".into()],
            ),
        };
        self.file_side = (!conflicts.is_empty()).then(|| {
            merged(Winner::Theirs).map_or_else(|| theirs.clone(), |(draft, _)| Arc::new(draft))
        });
        self.history.reload(theirs, Some(draft));
        conflicts
    }

    pub fn prefer_file(&mut self) {
        if let Some(draft) = self.file_side.take() {
            *self.history.edit() = Arc::unwrap_or_clone(draft);
        }
    }

    pub fn decline(&mut self) {
        (self.waiting, self.requested, self.file_side) = (None, None, None);
    }

    /// Where Save writes: the scene's own file, or else a new one.
    pub fn save_path(&self) -> PathBuf {
        (self.home()).map_or_else(|| self.new_path(), |home| home.path.clone())
    }

    /// A name that no file has yet, beside the scene or the model.
    pub fn new_path(&self) -> PathBuf {
        unused_path(&self.natural_path())
    }

    /// The path of the scene or the model, with the extension of a scene file.
    fn natural_path(&self) -> PathBuf {
        let near = self.path().unwrap_or(Path::new("scene"));
        near.with_extension("toml")
    }

    /// A name that no file has yet, in the current folder, for a screenshot or a capture.
    pub fn output_path(&self, extension: &str) -> PathBuf {
        let stem = Path::new(self.title().unwrap_or_default()).file_stem();
        let stem = stem.unwrap_or_default().to_string_lossy();
        unused_path(Path::new(&format!("farol-{stem}.{extension}")))
    }

    pub fn save(&mut self, path: PathBuf) {
        let (home, snapshot) = (self.home().cloned(), self.history.snapshot());
        if let Some(original) = snapshot.original.clone().filter(|_| !self.is_saving()) {
            self.saving = Some(Task::spawn(&self.waker, move || {
                let home = save::save(&original, &snapshot, &path, home.as_ref())?;
                Ok((home, snapshot))
            }));
        }
    }

    /// The scene, if it has unsaved edits, and the path to name a copy of it after.
    pub fn unsaved(&self) -> Option<(Arc<Draft>, PathBuf)> {
        (self.history.has_work()).then(|| (self.history.snapshot(), self.natural_path()))
    }

    fn note_saved(&mut self, home: Home, snapshot: Arc<Draft>) -> DocumentEvent {
        let path = home.path.clone();
        let real = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
        let has_moved = real(snapshot.folder()) != path.parent().and_then(real);
        self.history.mark_saved(snapshot);
        if let Some(source) = &mut self.source {
            let old = source.home.replace(home).map(|old| old.path);
            source.files.retain(|file| Some(file) != old.as_ref());
            source.files.push(path.clone());
            // The overrides and the scattered lights are in the file now.
            source.loader = Loader::new(&path);
            source.title = path.file_name().unwrap_or_default().display().to_string();
            self.watcher.watch(source.files.clone(), SystemTime::now());
        }
        // The scene's paths now start from another folder.
        if has_moved {
            self.reload(LoadKind::Reload);
        }
        DocumentEvent::Saved(path)
    }

    fn home(&self) -> Option<&Home> {
        self.source.as_ref()?.home.as_ref()
    }

    /// The name of the file, once a scene has been adopted.
    pub fn title(&self) -> Option<&str> {
        Some(&self.source.as_ref()?.title)
    }

    /// Whether a file is being read: the scene's own, or one that an edit has named.
    pub fn is_loading(&self) -> bool {
        self.loading.is_some() || self.remaking.is_some()
    }

    pub fn is_busy(&self) -> bool {
        self.is_loading() || self.is_saving() || self.measuring.is_some()
    }

    pub fn is_saving(&self) -> bool {
        self.saving.is_some()
    }
}

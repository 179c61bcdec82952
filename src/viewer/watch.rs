//! Watches files for changes by polling their metadata a few times a second.
//!
//! The operating system's notifications follow a file or a folder, not a path. They would need
//! special cases for an editor that saves by renaming, a folder that does not exist yet, a
//! retargeted link and a network drive. Polling needs none.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, SystemTime};

use super::task::Waker;
use crate::error::lock;

/// The time between polls. A change is reported only after a poll that finds nothing new
/// (debouncing), so that a file is not read while it is being written.
const PERIOD: Duration = Duration::from_millis(100);
/// With very many files, the thread sleeps this many times as long as a poll took, up to five
/// periods. That keeps an idle viewer's CPU use low.
const IDLE_RATIO: u32 = 200;

/// The metadata that distinguishes one version of a file from another.
#[derive(Clone, Copy, PartialEq)]
enum FileStamp {
    Missing,
    /// It may have changed since it was read.
    Unknown,
    Present {
        modified: Option<SystemTime>,
        length: u64,
        /// The inode number and its change time. They differ even if a tool has preserved the
        /// modification time.
        inode: [i64; 3],
    },
}

impl FileStamp {
    fn of(path: &Path) -> Self {
        let Ok(metadata) = fs::metadata(path) else {
            return Self::Missing;
        };
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            let number = metadata.ino().cast_signed();
            [number, metadata.ctime(), metadata.ctime_nsec()]
        };
        #[cfg(not(unix))]
        let inode = [0; 3];
        Self::Present {
            modified: metadata.modified().ok(),
            length: metadata.len(),
            inode,
        }
    }

    /// The stamp of a file that was read at some moment after `start`.
    fn read_since(path: &Path, start: SystemTime) -> Self {
        // File times come from a coarse clock that can lag the system's by one tick.
        let doubtful = start - Duration::from_millis(20)..=SystemTime::now();
        match Self::of(path) {
            Self::Present {
                modified: Some(time),
                ..
            } if doubtful.contains(&time) => Self::Unknown,
            stamp => stamp,
        }
    }
}

#[derive(Default)]
struct Files {
    stamps: BTreeMap<PathBuf, FileStamp>,
    /// Those that have changed, and may still be changing.
    unsettled: Vec<PathBuf>,
    changed: Vec<PathBuf>,
}

impl Files {
    /// Polls every file. Returns true if some changed earlier, and none has changed since the last
    /// poll.
    fn poll(&mut self) -> bool {
        let mut quiet = true;
        for (path, stamp) in &mut self.stamps {
            let now = FileStamp::of(path);
            if std::mem::replace(stamp, now) != now {
                self.unsettled.push(path.clone());
                quiet = false;
            }
        }
        let settled = quiet && !self.unsettled.is_empty();
        if settled {
            self.changed.append(&mut self.unsettled);
        }
        settled
    }

    fn watch(&mut self, paths: impl IntoIterator<Item = PathBuf>, read_since: SystemTime) {
        let stamped = |path: PathBuf| {
            let known = self.stamps.get(&path).copied();
            let stamp = known.unwrap_or_else(|| FileStamp::read_since(&path, read_since));
            (path, stamp)
        };
        self.stamps = paths.into_iter().map(stamped).collect();
    }
}

/// Watches a set of paths, whether or not they exist, until it is dropped.
pub struct Watcher(Arc<Mutex<Files>>);

impl Watcher {
    pub fn new(waker: &Waker) -> Self {
        let files = Arc::new(Mutex::new(Files::default()));
        let (watched, waker) = (Arc::downgrade(&files), waker.clone());
        thread::spawn(move || {
            while let Some(files) = watched.upgrade() {
                let start = std::time::Instant::now();
                if lock(&files).poll() {
                    waker.wake();
                }
                thread::sleep((start.elapsed() * IDLE_RATIO).clamp(PERIOD, PERIOD * 5));
            }
        });
        Self(files)
    }

    /// Watches these paths in place of the old ones. They were read after `read_since`.
    pub fn watch(&self, paths: impl IntoIterator<Item = PathBuf>, read_since: SystemTime) {
        lock(&self.0).watch(paths, read_since);
    }

    /// The files that have changed since the last call.
    pub fn take_changes(&self) -> Vec<PathBuf> {
        std::mem::take(&mut lock(&self.0).changed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn watching(path: &Path) -> Files {
        let mut files = Files::default();
        let later = SystemTime::now() + Duration::from_secs(60);
        files.watch([path.to_owned()], later);
        assert!(!files.poll() && !files.poll());
        files
    }

    fn changes_once(files: &mut Files) -> bool {
        [files.poll(), files.poll(), files.poll()] == [false, true, false]
    }

    #[test]
    fn sees_a_rename_over_the_file_with_the_same_length_and_time() {
        let folder = tempfile::tempdir().unwrap();
        let [path, draft] = ["a.toml", "draft"].map(|name| folder.path().join(name));
        fs::write(&path, "one").unwrap();
        let mut files = watching(&path);
        fs::write(&draft, "two").unwrap();
        let time = fs::metadata(&path).unwrap().modified().unwrap();
        fs::File::open(&draft).unwrap().set_modified(time).unwrap();
        fs::rename(&draft, &path).unwrap();
        assert!(changes_once(&mut files));
        assert_eq!(files.changed, [path]);
    }

    #[test]
    fn sees_a_file_appear_in_a_new_folder_and_go() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("maps/wood.png");
        let mut files = watching(&path);
        fs::create_dir(folder.path().join("maps")).unwrap();
        fs::write(&path, "").unwrap();
        assert!(changes_once(&mut files));
        fs::remove_file(&path).unwrap();
        assert!(changes_once(&mut files));
    }

    #[test]
    fn a_file_written_during_the_load_counts_as_changed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.obj");
        let start = SystemTime::now();
        fs::write(&path, "v").unwrap();
        let mut files = Files::default();
        files.watch([path], start);
        assert!(changes_once(&mut files));
    }
}

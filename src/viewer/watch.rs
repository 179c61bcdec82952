//! Noticing that files have changed.
//!
//! It looks the paths up a few times a second. The system's notifications follow a file or a
//! folder, and so need special cases for an editor that saves by renaming, a folder that does not
//! exist yet, a link that is pointed elsewhere and a network drive. A path needs none.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

use super::task::Waker;

/// The time between looks. A change counts once a look finds nothing new, so that a file is not
/// read while it is being written.
const PERIOD: Duration = Duration::from_millis(100);
/// The wait is at least this many times as long as a look took, however many files there are.
const IDLE_RATIO: u32 = 200;

/// What tells one version of a file from another.
#[derive(Clone, Copy, PartialEq)]
enum Stamp {
    Missing,
    /// It may have changed since it was read.
    Unknown,
    Present {
        modified: Option<SystemTime>,
        length: u64,
        /// Tells apart even files whose time of modification was copied.
        inode: [i64; 3],
    },
}

impl Stamp {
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
        // A file system's clock runs up to a tick behind the system's.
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
    stamps: BTreeMap<PathBuf, Stamp>,
    /// Those that have changed, and may still be changing.
    unsettled: Vec<PathBuf>,
    changed: Vec<PathBuf>,
}

impl Files {
    /// Looks at every file, and tells whether some have changed and come to rest.
    fn look(&mut self) -> bool {
        let mut quiet = true;
        for (path, stamp) in &mut self.stamps {
            let now = Stamp::of(path);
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
            let stamp = known.unwrap_or_else(|| Stamp::read_since(&path, read_since));
            (path, stamp)
        };
        self.stamps = paths.into_iter().map(stamped).collect();
    }
}

/// Watches a set of paths, whether or not they exist, until it is dropped.
pub struct Watcher(Arc<Mutex<Files>>);

impl Watcher {
    pub fn new(waker: &Waker) -> Self {
        let files = Arc::default();
        let (watched, waker) = (Arc::downgrade(&files), waker.clone());
        thread::spawn(move || {
            while let Some(files) = watched.upgrade() {
                let start = std::time::Instant::now();
                if lock(&files).look() {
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

fn lock(files: &Mutex<Files>) -> MutexGuard<'_, Files> {
    files.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn watching(path: &Path) -> Files {
        let mut files = Files::default();
        let later = SystemTime::now() + Duration::from_secs(60);
        files.watch([path.to_owned()], later);
        assert!(!files.look() && !files.look());
        files
    }

    fn changes_once(files: &mut Files) -> bool {
        [files.look(), files.look(), files.look()] == [false, true, false]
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

//! Finding and opening the files that other files name.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Take};
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// Folders in which a model's images often lie, though its paths do not mention them.
const USUAL_FOLDERS: [&str; 6] = [
    "textures",
    "texture",
    "images",
    "maps",
    "materials",
    "../textures",
];

/// How many of a path's trailing components are tried relative to the model's folder.
const LONGEST_TAIL: usize = 16;

/// Finds the files that other files name. It lists each folder only once, since a model may name
/// hundreds of textures that are not there.
#[derive(Default)]
pub(crate) struct Finder {
    /// The entries of each folder, by their [`folded`] names.
    listings: HashMap<PathBuf, HashMap<String, PathBuf>>,
}

impl Finder {
    /// Finds the ordinary file, never a device or a pipe, that the path `written` in a file in `folder`
    /// refers to.
    ///
    /// The path may have backslashes and the wrong letter case. If it leads nowhere, as an absolute
    /// path on the author's own drive does, its leading components are dropped one by one, and the rest
    /// is tried in `folder`.
    pub fn find(&mut self, folder: &Path, written: &str) -> Option<PathBuf> {
        // On Windows, merely testing a path such as `\\server\share` would contact that machine, so it
        // is never tried as it stands.
        let is_remote = written.replace('\\', "/").starts_with("//");
        let exact = folder.join(written);
        if !is_remote && exact.is_file() {
            return Some(exact);
        }
        let names = written.split(['/', '\\']);
        let names: Vec<_> = names.filter(|name| !matches!(*name, "" | ".")).collect();
        let file_name = *names.last()?;
        let from_root = (written.starts_with(['/', '\\']) && !is_remote).then_some(Path::new("/"));
        let tails = names.len().saturating_sub(LONGEST_TAIL)..names.len();
        (from_root.and_then(|root| self.follow(root, &names)))
            .or_else(|| (tails.into_iter()).find_map(|i| self.follow(folder, &names[i..])))
            .or_else(|| {
                let names =
                    |usual: &'static str| Vec::from_iter(usual.split('/').chain([file_name]));
                USUAL_FOLDERS
                    .into_iter()
                    .find_map(|usual| self.follow(folder, &names(usual)))
            })
    }

    /// The file that `names` lead to from `folder`, whatever their case.
    fn follow(&mut self, folder: &Path, names: &[&str]) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for name in names {
            let exact = path.join(name);
            path = if exact.exists() {
                exact
            } else {
                let listing = self
                    .listings
                    .entry(path)
                    .or_insert_with_key(|path| listing(path));
                listing.get(&folded(name))?.clone()
            };
        }
        path.is_file().then_some(path)
    }
}

/// The entries of `folder` by their folded names. Of several that fold alike, the least is kept.
fn listing(folder: &Path) -> HashMap<String, PathBuf> {
    let mut sorted: Vec<_> = entries(folder).collect();
    sorted.sort();
    let named = |entry: PathBuf| (folded(&file_name(&entry)), entry);
    sorted.into_iter().rev().map(named).collect()
}

/// A file name in a form that ignores letter case, as Windows and macOS do, and Unicode
/// composition, since macOS stores an accent apart from its letter.
pub(super) fn folded(name: &str) -> String {
    name.nfkd().flat_map(char::to_lowercase).collect()
}

/// What `folder` holds, or nothing if it cannot be read.
pub(super) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    // The folder of a bare file name is the empty path, which cannot be listed.
    let listing = fs::read_dir(Path::new(".").join(folder));
    let listing = listing.into_iter().flatten().flatten();
    listing.map(|entry| folder.join(entry.file_name()))
}

/// The folder that the paths in the file at `path` start from.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// The last name of `path`.
pub(super) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into_owned()
}

/// The extension of `path`, in lower case.
pub(super) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// Opens an ordinary file, limited to the length that it has now. Opening a pipe or reading a
/// device might never end.
pub(super) fn open(path: &Path) -> Result<Take<File>> {
    let open = || {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        } else if !metadata.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        Ok(File::open(path)?.take(metadata.len()))
    };
    open().map_err(|cause| Error::io("read", path, &cause))
}

/// The first `length` bytes of an ordinary file, or all if it is shorter.
pub(super) fn read_start(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut file = open(path)?;
    file.set_limit(file.limit().min(length));
    let mut bytes = Vec::new();
    (bytes.try_reserve_exact(file.limit() as usize))
        .map_err(io::Error::from)
        .and_then(|()| file.read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, &cause))?;
    Ok(bytes)
}

/// All of an ordinary file.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    read_start(path, u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_file_however_its_path_was_written() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("Maps/café noir.png");
        fs::create_dir(folder_of(&file)).unwrap();
        fs::write(&file, "found").unwrap();
        for written in [
            "Maps/café noir.png",
            r".\maps\CAFÉ NOIR.PNG",
            "Maps/cafe\u{301} noir.png",
            r"C:\Users\ana\Maps\café noir.png",
            r"\\studio\share\café noir.png",
            "/home/ana/elsewhere/café noir.png",
        ] {
            let found = Finder::default()
                .find(folder.path(), written)
                .expect(written);
            assert_eq!(read(&found).unwrap(), b"found");
        }
        for written in ["", "Maps", "other.png", "/dev/null"] {
            assert_eq!(Finder::default().find(folder.path(), written), None);
        }
    }
}

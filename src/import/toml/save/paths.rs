//! Keeping a scene's paths right when it is saved in another folder.

use std::path::{Component, Path, PathBuf};

use crate::import::toml::repair::is_file_key;
use crate::import::{paths, procedural};
use crate::keys::tree::{Node, Value};
use crate::{Error, Result};

/// Makes the paths in `root`, which start from the folder `from`, start from `to`. Returns false if
/// those are the same folder.
pub fn rebase(root: &mut Node, from: &Path, to: &Path) -> Result<bool> {
    let to = real(to).map_err(|cause| Error::io("write", to, &cause))?;
    if real(from).is_ok_and(|from| from == to) {
        return Ok(false);
    }
    let rebase = |text: &mut String| *text = rebased(text, from, &to);
    if let Some(sky) = root.get_mut("sky") {
        visit_paths(sky, &rebase);
    }
    for (_, material) in root
        .get_mut("materials")
        .map_or(&mut [][..], Node::entries_mut)
    {
        visit_paths(material, &rebase);
    }
    for list in ["objects", "light_fields"] {
        (root.list_mut(list).iter_mut()).for_each(|item| visit_paths(item, &rebase));
    }
    Ok(true)
}

/// Visits the values of the keys of `table` that name files.
fn visit_paths(table: &mut Node, visit: &impl Fn(&mut String)) {
    for (key, node) in table.entries_mut() {
        match &mut node.value {
            Value::Text(text) if is_file_key(key) => visit(text),
            Value::List(items) if is_file_key(key) => {
                for item in items {
                    if let Value::Text(text) = &mut item.value {
                        visit(text);
                    }
                }
            }
            // The keys of an object's `materials` are the model's own names, whatever they are.
            Value::Table(_) if !key.eq_ignore_ascii_case("materials") => visit_paths(node, visit),
            _ => {}
        }
    }
}

fn rebased(written: &str, from: &Path, to: &Path) -> String {
    let found = paths::Finder::default().find(from, written);
    let is_whole =
        Path::new(written).is_absolute() && found.as_ref().is_none_or(|found| found == written);
    if is_whole || procedural::builtin_name(written).is_some() {
        return written.to_owned();
    }
    let file = found.unwrap_or_else(|| from.join(written.replace('\\', "/")));
    written_path(&file, to)
}

/// The path of `file`, as a scene in the folder `to` writes it.
pub fn written_path(file: &Path, to: &Path) -> String {
    let to = real(to).unwrap_or_else(|_| to.to_owned());
    // Resolve symbolic links only in the folder. If the model itself is a link, its materials are
    // looked for beside the link, so the path must still lead there.
    let file = match (real(paths::folder_of(file)), file.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => std::path::absolute(file).unwrap_or_else(|_| file.to_owned()),
    };
    let is_shared = |(a, b): &(Component, Component)| a == b;
    let shared = file
        .components()
        .zip(to.components())
        .take_while(is_shared)
        .count();
    // If the two folders share only the root, they are unlikely to be moved together, so an
    // absolute path is the safer one.
    if shared <= 1 + usize::from(cfg!(windows)) {
        return file.to_string_lossy().into_owned();
    }
    let up = to.components().skip(shared).map(|_| "..".into());
    let down = file.iter().skip(shared).map(|name| name.to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

/// The folder without links or dots. The empty path is the current one.
fn real(folder: &Path) -> std::io::Result<PathBuf> {
    Path::new(".").join(folder).canonicalize()
}

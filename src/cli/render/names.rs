//! The names of the files that `farol render` writes.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The name of frame `index` of `count`. All the numbers have one width, so that they sort.
pub fn numbered(path: &Path, index: u32, count: u32) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let (before, least_digits, after) = match stem.rfind('#') {
        Some(last) => {
            let before = stem[..last].trim_end_matches('#');
            (
                before.to_owned(),
                last + 1 - before.len(),
                &stem[last + 1..],
            )
        }
        None => (format!("{stem}-"), 4, ""),
    };
    let digits = (count - 1).to_string().len().max(least_digits);
    let extension = path.extension().unwrap_or("png".as_ref()).display();
    path.with_file_name(format!("{before}{index:0digits$}{after}.{extension}"))
}

/// A PNG name for each input: `car.glb` gives `car.png`. Inputs that would share a name keep their
/// extensions, as in `car.glb.png`, and get a number if that is not enough.
pub fn picture_names(inputs: &[&Path]) -> Vec<String> {
    let text = |name: Option<&OsStr>| name.unwrap_or_default().to_string_lossy().into_owned();
    // Names are compared in lower case, because many file systems ignore the case.
    let mut uses: HashMap<String, usize> = HashMap::new();
    for input in inputs {
        *uses
            .entry(text(input.file_stem()).to_lowercase())
            .or_default() += 1;
    }
    let mut taken = HashSet::new();
    let name_of = |input: &&Path| {
        let stem = match text(input.file_stem()) {
            stem if uses[&stem.to_lowercase()] == 1 => stem,
            _ => text(input.file_name()),
        };
        let mut name = format!("{stem}.png");
        let mut number = 1;
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}-{number}.png");
        }
        name
    };
    inputs.iter().map(name_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_inputs_share_a_picture() {
        let inputs = ["a/car.glb", "Car.obj", "b/car.glb", "bus.v2.stl"].map(Path::new);
        let expected = ["car.glb.png", "Car.obj.png", "car.glb-2.png", "bus.v2.png"];
        assert_eq!(picture_names(&inputs), expected);
    }

    #[test]
    fn frame_numbers_have_one_width_and_replace_the_hashes() {
        for (path, count, expected) in [
            ("a#/out.png", 10, "a#/out-0007.png"),
            ("out", 100_000, "out-00007.png"),
            ("f##-left.PNG", 10, "f07-left.PNG"),
            ("#1-#.png", 101, "#1-007.png"),
        ] {
            assert_eq!(numbered(Path::new(path), 7, count), Path::new(expected));
        }
    }
}

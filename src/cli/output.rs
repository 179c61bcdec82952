//! Output to the terminal. Unlike `println!`, nothing here panics if the pipe has been closed.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::files::write_atomically;
use crate::{Error, Result};

/// Writes a result to standard output, ending in one newline.
pub(super) fn print(result: impl Display) -> Result<()> {
    stream(|out| writeln!(out, "{}", result.to_string().trim_end()))
}

/// Streams a result of any length to standard output. A closed pipe, as after `| head`, is not an
/// error.
pub(super) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(&cause)),
        _ => Ok(()),
    }
}

/// Writes a result to standard output as one JSON value.
pub(super) fn print_json(result: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(result).map_err(|cause| unwritable(&cause.into()))?)
}

/// Writes texts to files, and creates their folders. Unless `force` is set, it first checks that
/// none of them would replace a different file.
pub(super) fn write_files(files: &[(PathBuf, &str)], force: bool) -> Result<()> {
    for (path, text) in files {
        if !force && path.is_file() && !fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
            let remedy = "Choose another place, or replace it with --force.";
            return Err(Error::input("a different file is already there", remedy).in_file(path));
        }
    }
    files.iter().try_for_each(|(path, text)| {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        }
        write_atomically(path, text.as_bytes())
    })
}

fn unwritable(cause: &io::Error) -> Error {
    Error::io("write", Path::new("standard output"), cause)
}

/// Writes an error, a warning or a hint to standard error.
pub(super) fn tell(kind: &str, message: impl Display) {
    // If this fails, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// A bar on standard error, if that is a terminal. It disappears when it is dropped.
pub(super) fn progress(frames: u64) -> ProgressBar {
    bar("{msg} {wide_bar} {pos}/{len} frames, {eta} left", frames)
}

/// A listener that shows a progress bar once loading has taken long enough to notice.
pub(super) fn loading_progress() -> impl Fn(&str, u64, u64) + Send + Sync {
    const NOTICEABLE: Duration = Duration::from_millis(400);
    let (start, shown) = (Instant::now(), Mutex::new(None));
    move |task, done, total| {
        let Ok(mut shown) = shown.lock() else { return };
        if done == total {
            *shown = None;
        } else if start.elapsed() > NOTICEABLE {
            let bar = shown.get_or_insert_with(|| bar("{msg} {wide_bar} {percent}%", total));
            bar.set_message(task.to_owned());
            bar.set_length(total);
            bar.set_position(done);
        }
    }
}

/// A listener for the parts of one long frame. On a terminal it shows a bar. In a log, where a bar
/// cannot be redrawn, it prints a line every few seconds.
pub(super) fn drawing_progress() -> impl Fn(usize, usize) + Send + Sync {
    const LOG_INTERVAL: Duration = Duration::from_secs(5);
    let state = Mutex::new((None, Instant::now()));
    move |done, total| {
        let Ok(mut state) = state.lock() else { return };
        let (shown, last_line) = &mut *state;
        let template = "drawing {wide_bar} {percent}%, {eta} left";
        let bar = shown.get_or_insert_with(|| bar(template, total as u64));
        // A picture that goes on until its noise is low learns its length on the way.
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        if done == total {
            *state = (None, Instant::now());
        } else if bar.is_hidden() && last_line.elapsed() > LOG_INTERVAL {
            tell("note", format_args!("{}% drawn", 100 * done / total));
            *last_line = Instant::now();
        }
    }
}

fn bar(template: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// A count with commas between its thousands.
pub(super) fn thousands(count: usize) -> String {
    indicatif::HumanCount(count as u64).to_string()
}

//! What went wrong, where, and what to do about it.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The result of anything in farol that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`], for programs that react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, scene or option is not valid, or is past one of the [limits](crate::limits).
    Input,
    /// A file could not be read or written.
    Io,
    /// The machine lacks something: a loader, driver, display, layer or device feature.
    Unavailable,
    /// The host or the device ran out of memory.
    OutOfMemory,
    /// The device was lost. Everything made on it must be made again.
    DeviceLost,
    /// The window's surface was lost, and must be made again.
    SurfaceLost,
    /// Any other failure of a Vulkan call, or a message from the validation layer.
    Vulkan,
}

/// A failure, with its place and its remedy.
///
/// It prints as `file:line: key: problem`, with the remedy on the next line. Control characters
/// that came from a user's file are escaped, so it is safe to show on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    problem: String,
    remedy: Option<String>,
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
    key: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, problem: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            problem: problem.into(),
            remedy: None,
            file: None,
            line: None,
            column: None,
            key: None,
        }))
    }

    /// An error in the user's input, which always comes with a remedy.
    pub(crate) fn input(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, problem).with_remedy(remedy)
    }

    /// A failure to `verb` (read, write) the file at `path`.
    pub(crate) fn io(verb: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind as Io;
        let remedy = match cause.kind() {
            Io::NotFound => "Check the spelling of the path, and that its folder exists.",
            Io::IsADirectory => "Name a file, not a folder.",
            Io::StorageFull => "Free some space, or choose another disk.",
            _ => "Check the path and its permissions.",
        };
        Self::new(ErrorKind::Io, format!("cannot {verb} it: {cause}"))
            .with_remedy(remedy)
            .in_file(path)
    }

    pub(crate) fn with_remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// Adds to the problem what was done about it.
    pub(crate) fn with_outcome(mut self, outcome: &str) -> Self {
        self.0.problem = format!("{}; {outcome}", self.0.problem);
        self
    }

    /// Names the file at fault. Errors pass from inner to outer callers, and the innermost knows
    /// best, so a file that is already named is kept.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the line, counted from 1. A line that is already named is kept.
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Names the column within the line, counted in characters from 1.
    pub(crate) fn at_column(mut self, column: usize) -> Self {
        self.0.column.get_or_insert(column);
        self
    }

    /// Names the key, such as `lights.0.cutoff`. A key that is already named is kept.
    pub(crate) fn at_key(mut self, key: impl Into<String>) -> Self {
        self.0.key.get_or_insert_with(|| key.into());
        self
    }

    /// Puts `parent` before the key, as an error passes up through the tables of a scene: `cutoff`
    /// becomes `lights.0.cutoff`. An error that already names a file comes from a model or an
    /// image, not from the scene's keys, and is left alone.
    pub(crate) fn under(self, parent: impl fmt::Display) -> Self {
        let key = match (&self.0.file, &self.0.key) {
            (Some(_), _) => return self,
            (None, Some(key)) => format!("{parent}.{key}"),
            (None, None) => parent.to_string(),
        };
        self.with_key(key)
    }

    /// Names the key, in place of any that was named before.
    pub(crate) fn with_key(mut self, key: String) -> Self {
        self.0.key = Some(key);
        self
    }

    /// Removes the line and column. They mean nothing to the user if farol generated the text.
    pub(crate) fn without_line(mut self) -> Self {
        (self.0.line, self.0.column) = (None, None);
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column at fault, counted in characters from 1. An error that has a [line](Self::line)
    /// has a column too: where the value or word at fault starts, or 1 if the whole line is at
    /// fault.
    pub fn column(&self) -> Option<usize> {
        self.0.line.map(|_| self.0.column.unwrap_or(1))
    }

    /// The key at fault, such as `lights.0.cutoff`, if there is one.
    pub fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    /// What went wrong, without the place or the remedy. It may quote a user's file, and unlike the
    /// printed error it does not escape control characters.
    pub fn problem(&self) -> &str {
        &self.0.problem
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &self.0;
        let file = details.file.as_deref().map(Path::to_string_lossy);
        match (file, details.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", Printable(&file))?,
            (Some(file), None) => write!(f, "{}: ", Printable(&file))?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(key) = &details.key {
            write!(f, "{}: ", Printable(key))?;
        }
        write!(f, "{}", Printable(&details.problem))?;
        match &details.remedy {
            Some(remedy) => write!(f, "\n  {}", Printable(remedy)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// Something that did not stop the work, but that the user should hear of. It prints as an
/// [`Error`] does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(pub(crate) Error);

impl Warning {
    /// The file that it is about, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file()
    }

    /// The line that it is about, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// The column within that line, as for [`Error::column`].
    pub fn column(&self) -> Option<usize> {
        self.0.column()
    }

    /// The key that it is about, such as `lights.0.cutoff`, if there is one.
    pub fn key(&self) -> Option<&str> {
        self.0.key()
    }

    /// What was noticed, as for [`Error::problem`].
    pub fn problem(&self) -> &str {
        self.0.problem()
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Prints a user's text with the characters that a terminal would obey written as escapes.
pub(crate) struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::with_capacity(self.0.len());
        for c in self.0.chars() {
            let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders_text {
                write!(text, "{}", c.escape_default())?;
            } else {
                text.push(c);
            }
        }
        f.pad(&text)
    }
}

/// Locks a mutex even if a thread has panicked with it, so that destructors and rescues still run.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_the_place_then_the_remedy_with_control_characters_escaped() {
        let error = Error::input("no light is named \u{1b}[2J", "Name one.")
            .at_key("objects.0.lights")
            .at_line(7)
            .in_file(Path::new("a.toml"))
            .in_file(Path::new("outer.toml"));
        assert_eq!(
            error.to_string(),
            "a.toml:7: objects.0.lights: no light is named \\u{1b}[2J\n  Name one."
        );
    }
}

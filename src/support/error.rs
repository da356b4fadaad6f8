//! The one error type.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use crate::support::text::file_name;

type SourceError = Box<dyn std::error::Error + Send + Sync>;

/// Why a job could not be done. Its text names the cause and, where there is one, the fix.
///
/// [`source`](std::error::Error::source) gives the error of the system or of another library, if
/// one is behind it.
#[derive(Debug, Clone)]
pub struct Error {
    message: String,
    kind: ErrorKind,
    blame: Blame,
    /// It is only ever read, so a panic cannot leave it half changed.
    source: Option<Arc<AssertUnwindSafe<SourceError>>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Blame {
    Input,
    /// A disk is full, say.
    Machine,
    /// The recording is valid, but lies outside `--start` and `--end`.
    Window,
}

/// What a program may want to tell apart about an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A parameter, a parameter file or an option is wrong.
    Settings,
    /// The recording cannot be replayed as it is.
    Recording,
    /// Ctrl-C ended the job.
    Interrupted,
    /// None of the others.
    Other,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error {
            message: message.into(),
            kind: ErrorKind::Other,
            blame: Blame::Input,
            source: None,
        }
    }

    fn of_file(message: String, blame: Blame) -> Error {
        let error = Error::new(message).or_kind(ErrorKind::Io);
        Error { blame, ..error }
    }

    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Gives it a kind, unless it has one from nearer to its cause.
    pub(crate) fn or_kind(self, kind: ErrorKind) -> Error {
        if self.kind == ErrorKind::Other {
            Error { kind, ..self }
        } else {
            self
        }
    }

    pub(crate) fn in_settings(self) -> Error {
        self.or_kind(ErrorKind::Settings)
    }

    /// Settings that are wrong only for one recording fail that one, and not its fleet.
    pub(crate) fn of_one_recording(self) -> Error {
        match self.kind {
            ErrorKind::Settings => Error {
                kind: ErrorKind::Recording,
                ..self
            },
            _ => self,
        }
    }

    pub(crate) fn caused_by(self, source: impl std::error::Error + Send + Sync + 'static) -> Error {
        let source: SourceError = Box::new(source);
        Error {
            source: Some(Arc::new(AssertUnwindSafe(source))),
            ..self
        }
    }

    pub(crate) fn cancelled() -> Error {
        Error::new("interrupted; earlier results are unchanged").or_kind(ErrorKind::Interrupted)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.kind == ErrorKind::Interrupted
    }

    pub(crate) fn is_of_the_machine(&self) -> bool {
        self.blame == Blame::Machine
    }

    pub(crate) fn outside_window() -> Error {
        Error {
            blame: Blame::Window,
            ..Error::new("it lies outside the window")
        }
    }

    pub(crate) fn is_outside_window(&self) -> bool {
        self.blame == Blame::Window
    }

    /// The fault is not in the file or the scenario that was being read, so no other would work.
    pub(crate) fn ends_any_job(&self) -> bool {
        self.is_cancelled() || self.is_of_the_machine()
    }

    /// It would be the same for the next recording, or the results would mislead without this one.
    pub(crate) fn ends_a_fleet(&self) -> bool {
        self.ends_any_job() || self.kind == ErrorKind::Settings
    }

    /// Its text with these files by their names alone, as it may stand in results.
    pub(crate) fn without_folders(&self, files: &[impl AsRef<Path>]) -> String {
        let mut text = self.message.clone();
        for file in files {
            let file: &Path = file.as_ref();
            text = text.replace(&file.display().to_string(), &file_name(file));
        }
        text
    }

    /// Says where the error arose, ahead of its text.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Error {
        if !self.is_cancelled() {
            self.message = format!("{place}: {}", self.message);
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let source: &SourceError = &self.source.as_deref()?.0;
        Some(&**source)
    }
}

/// Returns early with a formatted [`Error`].
macro_rules! fail {
    ($($format:tt)*) => { return Err($crate::support::error::Error::new(format!($($format)*))) };
}
pub(crate) use fail;

/// Turns another library's error into one that names the file.
pub(crate) trait FileContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: std::error::Error + Send + Sync + 'static> FileContext<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let text = format!("cannot read {}: {error}", path.display());
            let blame = if is_exhaustion(&error) {
                Blame::Machine
            } else {
                Blame::Input
            };
            Error::of_file(text, blame).caused_by(error)
        })
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let path = path.display();
            let text =
                format!("cannot write {path}: {error}. Check the free space and permissions there");
            Error::of_file(text, Blame::Machine).caused_by(error)
        })
    }
}

/// Whether the system has run out of memory or of open files.
fn is_exhaustion(error: &(dyn std::error::Error + 'static)) -> bool {
    const TOO_MANY_FILES: [i32; 2] = [23, 24];
    error.downcast_ref::<std::io::Error>().is_some_and(|error| {
        error.kind() == std::io::ErrorKind::OutOfMemory
            || cfg!(unix)
                && error
                    .raw_os_error()
                    .is_some_and(|code| TOO_MANY_FILES.contains(&code))
    })
}

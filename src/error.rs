//! The one error type.

use std::fmt;
use std::path::Path;

use crate::text::file_name;

/// Why a job could not be done. Its text names the cause and, where there is one, the cure.
#[derive(Debug, Clone)]
pub struct Error {
    message: String,
    cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Unusable,
    Interrupted,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), cause: Cause::Unusable }
    }

    pub(crate) fn interrupted() -> Error {
        Error { message: "interrupted; earlier results are unchanged".into(), cause: Cause::Interrupted }
    }

    pub(crate) fn is_interruption(&self) -> bool {
        self.cause == Cause::Interrupted
    }

    /// Its text with these files by their names alone, as it may stand in results.
    pub(crate) fn without_folders(&self, files: &[impl AsRef<Path>]) -> String {
        files.iter().map(AsRef::as_ref).fold(self.message.clone(), |text, file| {
            text.replace(&file.display().to_string(), &file_name(file))
        })
    }

    /// Says where the error arose, ahead of its text.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Error {
        if !self.is_interruption() {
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

impl std::error::Error for Error {}

/// Returns early with a formatted [`Error`].
macro_rules! fail {
    ($($format:tt)*) => { return Err($crate::error::Error::new(format!($($format)*))) };
}
pub(crate) use fail;

/// Turns another library's error into one that names the file.
pub(crate) trait FileContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: fmt::Display> FileContext<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let path = path.display();
            Error::new(format!("cannot write {path}: {error}. Check the free space and permissions there"))
        })
    }
}

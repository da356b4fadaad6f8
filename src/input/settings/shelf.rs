//! Lets a command read each folder and each parameter file once, however many recordings or scenarios
//! name it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::checkout::Folder;
use super::file::{self, ParamFile};
use crate::support::error::Result;

#[derive(Debug, Clone)]
pub(super) enum Gathered {
    File(Arc<ParamFile>),
    Folder(Arc<Folder>),
}

/// `None` in a program that uses the library, as that may edit a file between two calls.
static SHELF: Mutex<Option<BTreeMap<PathBuf, Result<Gathered>>>> = Mutex::new(None);

pub(crate) fn read_settings_once() {
    SHELF
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .get_or_insert_default();
}

pub(super) fn gather(path: &Path) -> Result<Gathered> {
    let read = || match path.is_dir() {
        true => Folder::read(path)
            .map(|folder| Gathered::Folder(folder.into()))
            .map_err(|error| error.within(path.display())),
        false => file::read(path).map(|file| Gathered::File(file.into())),
    };
    match SHELF
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .as_mut()
    {
        Some(shelf) => shelf.entry(path.into()).or_insert_with(read).clone(),
        None => read(),
    }
}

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
static CACHE: Mutex<Option<BTreeMap<PathBuf, Result<Gathered>>>> = Mutex::new(None);

pub(crate) fn read_settings_once() {
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    cache.get_or_insert_default();
}

pub(super) fn gather(path: &Path) -> Result<Gathered> {
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    match cache.as_mut() {
        Some(cache) => cache
            .entry(path.into())
            .or_insert_with(|| read(path))
            .clone(),
        None => read(path),
    }
}

fn read(path: &Path) -> Result<Gathered> {
    if !path.is_dir() {
        return Ok(Gathered::File(file::read(path)?.into()));
    }
    let folder = Folder::read(path).map_err(|error| error.within(path.display()))?;
    Ok(Gathered::Folder(folder.into()))
}

//! Lets a command read each folder and each parameter file once, however many recordings or scenarios
//! name it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::checkout::Folder;
use super::file::{self, ParamFile, Reading};
use crate::support::error::Result;

#[derive(Debug, Clone)]
pub(super) enum Gathered {
    File(Arc<ParamFile>),
    Folder(Arc<Folder>),
}

/// A path, and the vehicle that launch is started for.
type Key = (PathBuf, Option<String>);

/// `None` in a program that uses the library, as that may edit a file between two calls.
static CACHE: Mutex<Option<BTreeMap<Key, Result<Gathered>>>> = Mutex::new(None);

pub(crate) fn read_settings_once() {
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    cache.get_or_insert_default();
}

pub(super) fn gather(path: &Path, vehicle: Option<&str>) -> Result<Gathered> {
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    match cache.as_mut() {
        Some(cache) => cache
            .entry((path.into(), vehicle.map(String::from)))
            .or_insert_with(|| read(path, vehicle))
            .clone(),
        None => read(path, vehicle),
    }
}

fn read(path: &Path, vehicle: Option<&str>) -> Result<Gathered> {
    if !path.is_dir() {
        return Ok(Gathered::File(file::read(path, Reading::default())?.into()));
    }
    let folder = Folder::read(path, vehicle).map_err(|error| error.within(path.display()))?;
    Ok(Gathered::Folder(folder.into()))
}

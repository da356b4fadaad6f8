//! An output folder that changes only when a job has succeeded, and in which only our own files are removed.

use std::collections::BTreeMap;
use std::fs::{
    File, {self},
};
use std::io::{BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

use crate::support::error::{FileContext, Result, fail};
use crate::support::interrupt;

const STAGING: &str = ".checker-partial";
/// Lists the files that we wrote, with their CRCs, which tells them from edited and foreign ones.
const MANIFEST: &str = ".checker-manifest";

pub(crate) struct Output {
    folder: PathBuf,
    staging: PathBuf,
    names: Vec<String>,
    /// Folders made for this job, innermost first, to be taken back if it fails.
    created: Vec<PathBuf>,
    _lock: File,
}

impl Output {
    pub fn begin(folder: &Path) -> Result<Output> {
        if folder.is_file() {
            fail!("{} is a file. Give --out a folder", folder.display());
        }
        let created = folder.ancestors().take_while(|path| !path.exists()).map(PathBuf::from).collect();
        let staging = folder.join(STAGING);
        if staging.is_symlink() {
            fail!("{} is a link, and not the folder that checker keeps there. Remove it", staging.display());
        }
        fs::create_dir_all(&staging).writing(folder)?;
        let lock = File::create(staging.join(".lock")).writing(folder)?;
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            fail!("another run is writing to {}. Wait for it, or choose another --out", folder.display());
        }
        Ok(Output { folder: folder.into(), staging, names: Vec::new(), created, _lock: lock })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where to write the file that will be `name` in the folder.
    pub fn path(&mut self, name: &str) -> Result<PathBuf> {
        let path = self.staging.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all).writing(&self.folder)?;
        self.names.push(name.into());
        Ok(path)
    }

    pub fn write(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path(name)?, content).writing(&self.folder.join(name))
    }

    /// Puts the new files in place. Returns a note for each file that was in the way and was moved aside.
    pub fn commit(self) -> Result<Vec<String>> {
        interrupt::check()?;
        let old = manifest(&self.folder);
        let is_ours = |name: &str| {
            old.get(name).is_some_and(|&crc| checksum(&self.folder.join(name)).ok() == Some(crc))
        };
        let mut new = BTreeMap::new();
        for name in &self.names {
            new.insert(name.as_str(), checksum(&self.staging.join(name)).writing(&self.folder)?);
        }
        // Whatever can fail for want of space comes before the first old file is touched.
        let listing: String = new.iter().map(|(name, crc)| format!("{crc:08x} {name}\n")).collect();
        fs::write(self.staging.join(MANIFEST), listing).writing(&self.folder)?;
        for name in new.keys() {
            self.folder.join(name).parent().map_or(Ok(()), fs::create_dir_all).writing(&self.folder)?;
        }
        let mut notes = Vec::new();
        for (name, &crc) in &new {
            let target = self.folder.join(name);
            if target.symlink_metadata().is_ok() && !is_ours(name) && checksum(&target).ok() != Some(crc) {
                let aside = free_name(&target);
                fs::rename(&target, &aside).writing(&target)?;
                notes.push(format!(
                    "{} was not as checker left it, so it is kept as {}.",
                    target.display(),
                    aside.display()
                ));
            }
            fs::rename(self.staging.join(name), &target).writing(&target)?;
        }
        for stale in old.keys().filter(|name| !new.contains_key(name.as_str()) && is_ours(name)) {
            fs::remove_file(self.folder.join(stale)).writing(&self.folder)?;
            if let Some((subfolder, _)) = stale.rsplit_once('/') {
                let _ = fs::remove_dir(self.folder.join(subfolder));
            }
        }
        fs::rename(self.staging.join(MANIFEST), self.folder.join(MANIFEST)).writing(&self.folder)?;
        Ok(notes)
    }
}

fn manifest(folder: &Path) -> BTreeMap<String, u32> {
    let text = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    let entry = |line: &str| {
        let (crc, name) = line.split_once(' ')?;
        let is_inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        is_inside.then_some((name.to_owned(), u32::from_str_radix(crc, 16).ok()?))
    };
    text.lines().filter_map(entry).collect()
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.staging);
        // This fails, as it should, for a folder that holds anything.
        self.created.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

fn checksum(path: &Path) -> std::io::Result<u32> {
    let (mut file, mut hasher) =
        (BufReader::with_capacity(1 << 16, File::open(path)?), crc32fast::Hasher::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(hasher.finalize())
}

/// `events.csv` becomes `events.kept-1.csv`.
fn free_name(path: &Path) -> PathBuf {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut candidates = (1..).map(|number| path.with_extension(format!("kept-{number}.{extension}")));
    candidates.find(|candidate| candidate.symlink_metadata().is_err()).unwrap_or_default()
}

/// Writes one file through a temporary one beside it, so that a failure leaves the old one whole.
pub(crate) fn replace_file(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.metadata().is_ok_and(|old| !old.is_file()) {
        fail!("{} is not a regular file. Give a file's name", path.display());
    }
    fs::create_dir_all(folder).writing(folder)?;
    let scratch = tempfile::Builder::new().prefix(".checker-").tempdir_in(folder).writing(folder)?;
    let draft = scratch.path().join("draft");
    write(&draft)?;
    fs::rename(draft, path).writing(path)
}

/// [`replace_file`] with bytes that are at hand.
pub(crate) fn write_file(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    replace_file(path, |draft| fs::write(draft, content).writing(path))
}

/// A temporary folder, which goes when it is dropped.
pub(crate) fn scratch_folder() -> Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("checker-").tempdir().writing(&std::env::temp_dir())
}

/// Whether a job left this file among its results, and it is unchanged.
pub(crate) fn is_result(file: &Path) -> bool {
    let listed =
        file.parent().and_then(|folder| manifest(folder).remove(&crate::support::text::file_name(file)));
    listed.is_some_and(|crc| checksum(file).ok() == Some(crc))
}

/// Reads a JSON file that we wrote, unless it is of another version of its format.
pub(crate) fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, known: u32) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Version {
        format_version: u32,
    }
    let bytes = fs::read(path).reading(path)?;
    let Version { format_version } = serde_json::from_slice(&bytes).reading(path)?;
    if format_version != known {
        fail!(
            "{} has format version {format_version}, and this checker reads {known}. Use a newer checker",
            path.display()
        );
    }
    serde_json::from_slice(&bytes).reading(path)
}

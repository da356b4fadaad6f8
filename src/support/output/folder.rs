//! A folder of results, which changes only when its job has succeeded.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::inputs::refuse_input;
use super::manifest::{MANIFEST, Manifest, checksum};
use super::swap::Swap;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::digest;

const STAGING: &str = ".checker-partial";
const TRASH: &str = ".old";
/// It is there only while files are moved into place, so it stays only if the program is killed
/// just then.
const UNFINISHED: &str = ".checker-unfinished";

/// Finished parts wait here until the job ends, so that a job that fails can be resumed.
const WAITING: &str = ".checker-waiting";
/// Version 0.3 kept unfinished work in these too.
const OLDER_WAITING: [&str; 2] = [".checker-finished", ".checker-tasks"];

pub(crate) struct Output {
    /// Tables are written as CSV too, and not only as Parquet.
    pub with_csv: bool,
    folder: PathBuf,
    staging: PathBuf,
    old: Manifest,
    new: Manifest,
    drafts: BTreeSet<String>,
    parts: Vec<Output>,
    /// Folders made for this job, innermost first, to be taken back if it fails.
    created: Vec<PathBuf>,
    /// Its drafts outlive a job that fails.
    is_waiting: bool,
    _lock: Option<File>,
}

/// Refuses a folder that holds some files of one run and some of another.
pub(crate) fn require_finished(folder: &Path) -> Result<()> {
    if folder.join(UNFINISHED).exists() {
        fail!(
            "the run that wrote {} was killed while it replaced older results. Run it again",
            folder.display()
        );
    }
    Ok(())
}

impl Output {
    pub fn begin(folder: &Path) -> Result<Output> {
        let created = folder
            .ancestors()
            .take_while(|path| !path.exists())
            .map(PathBuf::from)
            .collect();
        let staging = folder.join(STAGING);
        for own in [&staging, &folder.join(WAITING)] {
            if own.is_symlink() {
                fail!(
                    "{} is a link, and not the folder that checker keeps there. Remove it",
                    own.display()
                );
            }
        }
        let old = Output::replaced_in(folder)?;
        fs::create_dir_all(&staging).writing(folder)?;
        let lock = File::create(staging.join(".lock")).writing(folder)?;
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            fail!(
                "another run is writing to {}. Wait for it, or choose another --out",
                folder.display()
            );
        }
        let mut output = Output::new(folder.into(), staging, old);
        output.created = created;
        output._lock = Some(lock);
        Ok(output)
    }

    fn new(folder: PathBuf, staging: PathBuf, old: Manifest) -> Output {
        Output {
            with_csv: true,
            folder,
            staging,
            old,
            new: Manifest::default(),
            drafts: BTreeSet::new(),
            parts: Vec::new(),
            created: Vec::new(),
            is_waiting: false,
            _lock: None,
        }
    }

    /// What the folder holds now. If that cannot be replaced, the job fails before it has done any
    /// work.
    fn replaced_in(folder: &Path) -> Result<Manifest> {
        if folder.is_file() {
            fail!("{} is a file. Give --out a folder", folder.display());
        }
        let old = Manifest::read(folder);
        for name in old.files.keys() {
            refuse_input(&folder.join(name))?;
        }
        Ok(old)
    }

    /// Fails if a part could not take its place.
    pub fn require_replaceable(&self) -> Result<()> {
        Output::replaced_in(&self.folder).map(drop)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where its files are until they are committed.
    pub fn staging(&self) -> &Path {
        &self.staging
    }

    /// Where to write the file that will be `name` in the folder.
    pub fn path(&mut self, name: &str) -> Result<PathBuf> {
        let path = self.staging.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.staging)).writing(&self.folder)?;
        self.drafts.insert(name.into());
        Ok(path)
    }

    pub fn write(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path(name)?, content).writing(&self.folder.join(name))
    }

    /// A file that is there already stays, as one of the new results.
    pub fn keep(&mut self, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        self.new
            .files
            .insert(name.into(), checksum(&path).reading(&path)?);
        Ok(())
    }

    /// Counts a file among the old results, though an older version left it out of the manifest.
    pub fn claim(&mut self, name: &str) {
        if let Ok(crc) = checksum(&self.folder.join(name)) {
            self.old.files.insert(name.into(), crc);
        }
    }

    /// A subfolder of results, such as one recording's. It is committed with this one, once it is
    /// [added](Self::add_part).
    pub fn begin_part(&self, name: &str) -> Result<Output> {
        Output::replaced_in(&self.folder.join(name))?;
        let part = Output::part(&self.folder, &self.waiting(), name);
        part.clear();
        Ok(part)
    }

    /// Where finished parts wait.
    pub fn waiting(&self) -> PathBuf {
        self.folder.join(WAITING)
    }

    /// A part of the results in `folder` as earlier jobs left it, in its place or in `waiting`.
    pub fn part(folder: &Path, waiting: &Path, name: &str) -> Output {
        let folder = folder.join(name);
        let old = Manifest::read(&folder);
        Output::new(folder, waiting.join(digest(name.as_bytes())), old)
    }

    /// A part that another machine will put in its place.
    pub fn alone(staging: &Path) -> Result<Output> {
        if staging.exists() {
            fail!("{} exists. Give a task an empty folder", staging.display());
        }
        Ok(Output::new(
            staging.into(),
            staging.into(),
            Manifest::default(),
        ))
    }

    /// Drops what an earlier job left waiting for this part.
    pub fn clear(&self) {
        let _ = fs::remove_dir_all(&self.staging);
    }

    /// Whether the folder's last job wrote this file, and it is unchanged.
    pub fn owns(&self, name: &str) -> bool {
        self.old.owns(&self.folder, name)
    }

    pub fn add_part(&mut self, name: &str, part: Output) {
        self.new.parts.insert(name.into());
        self.parts.push(part);
    }

    /// A subfolder of results that is there already stays as it is.
    pub fn keep_part(&mut self, name: &str) {
        if self.folder.join(name).is_dir() {
            self.new.parts.insert(name.into());
        }
    }

    /// Whether the folder's last job wrote nothing but subfolders.
    pub fn holds_only_parts(&self) -> bool {
        self.old.files.is_empty()
    }

    /// Marks a part as whole. It then waits for a later job, should this one fail.
    pub fn finish_part(&mut self) -> Result<()> {
        self.seal()?;
        fs::write(self.staging.join(MANIFEST), self.new.text()).writing(&self.folder)?;
        self.is_waiting = true;
        Ok(())
    }

    /// Takes the files that a failed job finished for this part, if they are all unchanged.
    pub fn take_waiting(&mut self) -> bool {
        let waiting = Manifest::read(&self.staging);
        self.is_waiting = waiting.is_intact(&self.staging);
        if self.is_waiting {
            self.drafts = waiting.files.keys().cloned().collect();
            self.new = waiting;
        }
        self.is_waiting
    }

    fn remark_on_fleet_above(&self, notices: &mut Notices) {
        let Ok(own) = self.folder.canonicalize() else {
            return;
        };
        for above in own
            .ancestors()
            .skip(1)
            .filter(|above| above.join("fleet.json").is_file())
        {
            let name = own.strip_prefix(above).unwrap_or(&own).to_string_lossy();
            if Manifest::read(above).parts.contains(name.as_ref()) {
                let text = format!(
                    "These results replace those of `{name}` in the fleet in {}, whose own tables and page \
                 still show the earlier ones. Run the fleet again, and give one drive its own --out.",
                    above.display()
                );
                notices.warn(NoticeKind::UnlikeParts, text);
            }
        }
    }

    /// Lists the files written so far.
    fn seal(&mut self) -> Result<()> {
        for name in &self.drafts {
            if !self.new.files.contains_key(name) {
                self.new.files.insert(
                    name.clone(),
                    checksum(&self.staging.join(name)).writing(&self.folder)?,
                );
            }
        }
        Ok(())
    }

    /// Puts the new files in place, and removes the old ones. Warns of each file that was moved
    /// aside.
    pub fn commit(mut self) -> Result<Notices> {
        let mut plan = Plan {
            swap: Swap::default(),
            trash: self.staging.join(TRASH),
            removed: Vec::new(),
            notices: Notices::default(),
        };
        for name in self.old.parts.difference(&self.new.parts) {
            plan.remove_part(&self.folder.join(name))?;
        }
        for part in &mut self.parts {
            plan.add(part)?;
        }
        plan.add(&mut self)?;

        let marker = self.folder.join(UNFINISHED);
        let was_unfinished = marker.exists();
        File::create(&marker).writing(&self.folder)?;
        let outcome = plan.swap.run();
        if outcome.is_ok() || !was_unfinished {
            fs::remove_file(&marker).writing(&self.folder)?;
        }
        outcome?;
        discard_drafts(&self.parts);
        for hidden in OLDER_WAITING.into_iter().chain([WAITING]) {
            let _ = fs::remove_dir_all(self.folder.join(hidden));
        }
        self.remark_on_fleet_above(&mut plan.notices);
        let mut folders = BTreeSet::new();
        for file in &plan.removed {
            folders.extend(
                file.ancestors()
                    .skip(1)
                    .take_while(|folder| *folder != self.folder),
            );
        }
        // The innermost first.
        for folder in folders.into_iter().rev() {
            remove_if_empty(folder);
        }
        Ok(plan.notices)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if !self.is_waiting {
            let _ = fs::remove_dir_all(&self.staging);
        }
        self.parts.clear();
        remove_if_empty(&self.folder.join(WAITING));
        for folder in &self.created {
            remove_if_empty(folder);
        }
    }
}

/// Deleting a file mostly waits for the disk, so several threads share a fleet's many thousands.
fn discard_drafts(parts: &[Output]) {
    const THREADS: usize = 8;
    std::thread::scope(|scope| {
        for share in parts.chunks(parts.len().div_ceil(THREADS).max(1)) {
            // What a thread that cannot start leaves behind goes with the folder above it.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                for part in share {
                    let _ = fs::remove_dir_all(&part.staging);
                }
            });
        }
    });
}

fn remove_if_empty(folder: &Path) {
    let _ = fs::remove_dir(folder);
}

/// All that a commit will do. Whatever needs disk space is done while it is planned.
struct Plan {
    swap: Swap,
    /// Where old files go, beside the drafts that replace them.
    trash: PathBuf,
    removed: Vec<PathBuf>,
    notices: Notices,
}

impl Plan {
    fn add(&mut self, output: &mut Output) -> Result<()> {
        output.seal()?;
        let folder = output.folder.clone();
        self.trash = output.staging.join(TRASH);
        for name in output
            .old
            .files
            .keys()
            .filter(|name| !output.new.files.contains_key(*name))
        {
            if output.old.owns(&folder, name) {
                self.remove(folder.join(name))?;
            }
        }
        for name in &output.drafts {
            let target = folder.join(name);
            if target.symlink_metadata().is_ok() {
                let found = checksum(&target).ok();
                let is_known = [&output.old, &output.new]
                    .iter()
                    .any(|listed| listed.files.get(name) == found.as_ref());
                if found.is_some() && is_known {
                    self.remove(target.clone())?;
                } else {
                    self.keep_aside(&target)?;
                }
            }
            self.swap.place(output.staging.join(name), &target);
        }
        let draft = output.staging.join(MANIFEST);
        fs::create_dir_all(&output.staging)
            .and_then(|()| fs::write(&draft, output.new.text()))
            .writing(&folder)?;
        if folder.join(MANIFEST).exists() {
            self.remove(folder.join(MANIFEST))?;
        }
        self.swap.place(draft, &folder.join(MANIFEST));
        Ok(())
    }

    fn remove_part(&mut self, folder: &Path) -> Result<()> {
        let manifest = Manifest::read(folder);
        for name in manifest
            .files
            .keys()
            .filter(|name| manifest.owns(folder, name))
        {
            self.remove(folder.join(name))?;
        }
        if !manifest.files.is_empty() {
            self.remove(folder.join(MANIFEST))?;
        }
        Ok(())
    }

    fn remove(&mut self, file: PathBuf) -> Result<()> {
        self.swap
            .remove(&file, self.trash.join(self.removed.len().to_string()))?;
        self.removed.push(file);
        Ok(())
    }

    /// `events.csv` becomes `events.kept-1.csv`.
    fn keep_aside(&mut self, file: &Path) -> Result<()> {
        let extension = file.extension().unwrap_or_default().to_string_lossy();
        let mut candidates =
            (1..).map(|number| file.with_extension(format!("kept-{number}.{extension}")));
        let aside = candidates
            .find(|candidate| candidate.symlink_metadata().is_err())
            .unwrap_or_default();
        let text = format!(
            "{} was not as `checker` left it, so it is kept as {}.",
            file.display(),
            aside.display()
        );
        self.notices.warn(NoticeKind::KeptAside, text);
        self.swap.remove(file, aside)
    }
}

//! A folder of results, which changes only when its job has succeeded.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::contents::Contents;
use super::inputs::refuse_input;
use super::manifest::{MANIFEST, Manifest, checksum};
use super::swap::Swap;
use crate::support::error::{FileContext, Result, fail};
use crate::support::notice::Notices;
use crate::support::text::digest;

const STAGING: &str = ".checker-partial";
const TRASH: &str = ".old";
/// It is there only while files are moved into place, so it stays only if the program is killed
/// just then.
const UNFINISHED: &str = ".checker-unfinished";

/// Finished parts wait here until the job ends, so that a job that fails can be resumed.
const WAITING: &str = ".checker-waiting";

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
    pub fn begin(folder: &Path, contents: Contents) -> Result<Output> {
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
        contents.require_room(folder)?;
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
        let crc = checksum(&path).reading(&path)?;
        self.new.files.insert(name.into(), crc);
        Ok(())
    }

    /// Counts a file among the old results. It is missing from the manifest in older results.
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
        let empty = Manifest::default();
        Ok(Output::new(staging.into(), staging.into(), empty))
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

    /// Lists the files written so far.
    fn seal(&mut self) -> Result<()> {
        for name in &self.drafts {
            if !self.new.files.contains_key(name) {
                let crc = checksum(&self.staging.join(name)).writing(&self.folder)?;
                self.new.files.insert(name.clone(), crc);
            }
        }
        Ok(())
    }

    fn plan(&mut self) -> Result<CommitPlan> {
        let mut plan = CommitPlan {
            swap: Swap::default(),
            trash: self.staging.join(TRASH),
            removed: Vec::new(),
            notices: Notices::default(),
        };
        for name in self.old.parts.difference(&self.new.parts) {
            plan.remove_part(&self.folder.join(name))?;
        }
        // Its manifest lists the parts, and so comes before theirs.
        plan.add(self)?;
        for part in &mut self.parts {
            plan.add(part)?;
        }
        Ok(plan)
    }

    /// Puts the new files in place, and removes the old ones. Warns of each file that was moved
    /// aside.
    pub fn commit(mut self) -> Result<Notices> {
        let mut plan = self.plan()?;
        let marker = self.folder.join(UNFINISHED);
        let was_unfinished = marker.exists();
        File::create(&marker).writing(&self.folder)?;
        let outcome = plan.swap.run();
        if outcome.is_ok() || !was_unfinished {
            fs::remove_file(&marker).writing(&self.folder)?;
        }
        outcome?;
        discard_drafts(&self.parts);
        let _ = fs::remove_dir_all(self.waiting());
        // A killed run may have taken these out, and left their folders.
        plan.removed
            .extend(self.old.files.keys().map(|name| self.folder.join(name)));
        let mut folders = BTreeSet::new();
        for file in &plan.removed {
            let above = file.ancestors().skip(1);
            folders.extend(above.take_while(|folder| *folder != self.folder));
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
struct CommitPlan {
    swap: Swap,
    /// Where old files go, beside the drafts that replace them.
    trash: PathBuf,
    removed: Vec<PathBuf>,
    notices: Notices,
}

impl CommitPlan {
    fn add(&mut self, output: &mut Output) -> Result<()> {
        output.seal()?;
        let folder = output.folder.clone();
        self.trash = output.staging.join(TRASH);
        for name in output.old.files.keys() {
            if !output.new.files.contains_key(name) && output.old.owns(&folder, name) {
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
                    self.swap.keep_aside(&target, &mut self.notices)?;
                }
            }
            self.swap.place(output.staging.join(name), &target);
        }
        let draft = output.staging.join(MANIFEST);
        fs::create_dir_all(&output.staging)
            .and_then(|()| fs::write(&draft, output.new.text()))
            .writing(&folder)?;
        self.swap.replace(draft, &folder.join(MANIFEST))
    }

    fn remove_part(&mut self, folder: &Path) -> Result<()> {
        let manifest = Manifest::read(folder);
        for name in manifest.files.keys() {
            if manifest.owns(folder, name) {
                self.remove(folder.join(name))?;
            }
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
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file holds `text`, and each part has one file.
    fn drafted(folder: &Path, files: &[&str], parts: &[&str], text: &str) -> Output {
        let mut output = Output::begin(folder, Contents::Sweep).unwrap();
        for name in files {
            output.write(name, text).unwrap();
        }
        for name in parts {
            let mut part = output.begin_part(name).unwrap();
            part.write("events.csv", text).unwrap();
            output.add_part(name, part);
        }
        output
    }

    fn files_under(folder: &Path) -> BTreeSet<PathBuf> {
        let mut found = BTreeSet::new();
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                found.extend(files_under(&path));
            } else {
                found.insert(path);
            }
        }
        found
    }

    #[test]
    fn wherever_a_commit_is_killed_the_next_leaves_only_its_own_files() {
        for done in 0.. {
            let home = tempfile::tempdir().unwrap();
            let folder = home.path();
            let first = ["sweep.json", "best/old.yaml"];
            drafted(folder, &first, &["a", "b"], "first")
                .commit()
                .unwrap();

            let second = ["sweep.json", "best.patch", "best/new.yaml"];
            let mut killed = drafted(folder, &second, &["b", "c"], "second");
            let plan = killed.plan().unwrap();
            let renames = plan.swap.renames();
            for rename in &renames[..done] {
                rename.make().unwrap();
            }
            drop(killed);

            let notices = drafted(folder, &["sweep.json"], &[], "third")
                .commit()
                .unwrap();
            let expected = BTreeSet::from([MANIFEST, "sweep.json"].map(|name| folder.join(name)));
            assert_eq!(files_under(folder), expected, "after {done} renames");
            assert_eq!(notices, Notices::default(), "after {done} renames");
            if done == renames.len() {
                break;
            }
        }
    }
}

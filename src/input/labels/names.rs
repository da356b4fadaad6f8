//! Which recording each label's name stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::misfits::Misfits;
use super::{FleetLabels, LabelRow, Labels, MAX_CARRIED_ROWS, rows_digest};
use crate::input::container::{RecordingFiles, stem};
use crate::support::accents::{composed, composed_path};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{file_name, first_few, listed, nearest};

const MAX_NAMED: usize = 10;
/// The limit for one run. Each label takes about 4 KB of memory in results and pages.
const MAX_USED_ROWS: usize = 300_000;
const MAX_USED_TEXT: usize = 32 << 20;
/// Stands for the name of the rows that have none.
const FOR_ALL: &str = "every recording";

/// The paths of a recording's files, of its folder, and of the name that its splits share.
fn real_paths(source: &RecordingFiles) -> Vec<PathBuf> {
    let name = composed(&source.name);
    let own = name.rsplit('/').next().unwrap_or_default();
    let mut paths = Vec::new();
    for file in &source.files {
        let forms = [file.canonicalize(), std::path::absolute(file)];
        for file in forms.iter().flatten().map(|file| composed_path(file)) {
            paths.push(file.with_file_name(own));
            let folder = file.parent().filter(|folder| file_name(folder) == own);
            paths.extend(folder.map(PathBuf::from));
            paths.push(file);
        }
    }
    paths
}

fn without_extension(path: &Path) -> PathBuf {
    path.with_file_name(stem(&file_name(path)))
}

/// Tests a recording's name and one of its paths.
type NameTest<'a> = &'a dyn Fn(&str, &Path) -> bool;

/// The recordings by each ending of each of their paths, without its extension.
struct Directory<'a>(BTreeMap<PathBuf, Vec<(&'a str, PathBuf)>>);

impl<'a> Directory<'a> {
    fn new(sources: &'a [RecordingFiles]) -> Directory<'a> {
        let mut directory = BTreeMap::<_, Vec<_>>::new();
        for source in sources {
            let own = composed_path(Path::new(&source.name));
            for path in real_paths(source) {
                let bare = without_extension(&path);
                let mut keys: BTreeSet<PathBuf> = bare
                    .ancestors()
                    .filter_map(|start| bare.strip_prefix(start).ok().map(PathBuf::from))
                    .filter(|ending| ending.is_relative() && ending.file_name().is_some())
                    .collect();
                keys.extend([without_extension(&own), own.clone()]);
                for key in keys {
                    let entry = (source.name.as_str(), path.clone());
                    directory.entry(key).or_default().push(entry);
                }
            }
        }
        Directory(directory)
    }

    fn find(&self, written: &str) -> Result<Option<&'a str>> {
        let parts: Vec<&str> = written
            .split(['/', '\\'])
            .filter(|part| !["", ".", ".."].contains(part))
            .collect();
        let name = composed_path(&parts.iter().collect::<PathBuf>());
        let bare = without_extension(&name);
        // The closest kind of fit counts. Another extension still fits, as after `checker slim`.
        let tests: [NameTest; 5] = [
            &|own, _| Path::new(own) == name,
            &|own, path| Path::new(own) == bare && path.ends_with(&name),
            &|_, path| path.ends_with(&name) && name != bare,
            &|own, _| Path::new(own) == bare,
            &|_, path| without_extension(path).ends_with(&bare),
        ];
        for test in tests {
            let entries = self.0.get(&bare).into_iter().flatten();
            let fitting: BTreeSet<&str> = entries
                .filter(|(own, path)| test(&composed(own), path))
                .map(|(own, _)| *own)
                .collect();
            if fitting.len() > 1 {
                fail!(
                    "the labels' recording `{written}` could be {}. Write one of these names",
                    listed(fitting.iter().take(MAX_NAMED))
                );
            } else if let Some(only) = fitting.first() {
                return Ok(Some(only));
            }
        }
        Ok(None)
    }
}

#[derive(Default)]
struct UsedSize {
    rows: usize,
    text: usize,
}

impl UsedSize {
    fn count(&mut self, row: &LabelRow, recordings: usize) -> Result<()> {
        let text: usize = row.note.iter().chain(&row.cause).map(String::len).sum();
        self.rows += recordings;
        self.text += recordings * text;
        if self.rows > MAX_USED_ROWS || self.text > MAX_USED_TEXT {
            fail!(
                "the labels for these recordings are over the limit of {MAX_USED_ROWS} labels, or \
                 {} MiB of notes. One without a `recording` counts once for each. Give fewer \
                 recordings or labels at a time",
                MAX_USED_TEXT >> 20
            );
        }
        Ok(())
    }
}

impl Labels {
    /// A label belongs to the recording whose real path ends in its name.
    pub fn assign(self, sources: &[RecordingFiles]) -> Result<FleetLabels> {
        let directory = Directory::new(sources);
        let mut by_name: BTreeMap<&str, Vec<&LabelRow>> = BTreeMap::new();
        for row in &self.rows {
            let name = row.recording.as_deref().unwrap_or(FOR_ALL);
            by_name.entry(name).or_default().push(row);
        }
        let digests = by_name
            .into_iter()
            .map(|(name, rows)| (name.into(), rows_digest(rows)))
            .collect();
        let mut labels = FleetLabels {
            digests,
            original: self.original,
            ..FleetLabels::default()
        };
        let mut used = UsedSize::default();
        for row in self.rows {
            let Some(written) = &row.recording else {
                used.count(&row, sources.len())?;
                labels.for_all.push(row);
                continue;
            };
            // The row is a comment, unless a recording has this name.
            if written.starts_with('#') && directory.find(written)?.is_none() {
                if let Some(original) = &mut labels.original {
                    original.row_count -= 1;
                    original.review_count -=
                        usize::from(row.other_alarms.is_none() && row.is_review());
                }
                continue;
            }
            if !labels.names.contains_key(written) {
                let found = directory.find(written)?.map(String::from);
                labels.names.insert(written.clone(), found);
            }
            if let Some(recording) = &labels.names[written] {
                used.count(&row, 1)?;
                let rows = labels.by_recording.entry(recording.clone()).or_default();
                rows.push(row);
            } else if labels.strays.len() <= MAX_CARRIED_ROWS {
                labels.strays.push(row);
            }
        }
        labels.shared_digest = rows_digest(&labels.for_all);
        let own_rows = labels.by_recording.values().flatten();
        let mut rows = own_rows.chain(&labels.for_all);
        labels.has_unwanted_rows = self.says_unreviewed || rows.any(LabelRow::is_review);
        labels.note_places(&directory);
        labels.misfits = labels
            .used_by(sources)
            .misfits(sources.iter().map(|source| source.name.as_str()));
        Ok(labels)
    }

    /// For one recording, by what [`assign`](Self::assign) found out on another machine.
    pub fn assign_share(self, recording: &str, share: LabelShare) -> FleetLabels {
        let (for_all, mut own): (Vec<_>, Vec<_>) = self
            .rows
            .into_iter()
            .partition(|row| row.recording.is_none());
        own.retain(|row| {
            row.recording
                .as_ref()
                .is_some_and(|name| share.names.contains(name))
        });
        FleetLabels {
            by_recording: (!own.is_empty())
                .then(|| (recording.into(), own))
                .into_iter()
                .collect(),
            shared_digest: rows_digest(&for_all),
            for_all,
            has_unwanted_rows: share.has_unwanted_rows,
            misfits: share.misfits,
            ..FleetLabels::default()
        }
    }
}

/// Which of the labels' names found a recording. A sweep stores it, as another part may find the
/// rest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct LabelUse {
    used: BTreeSet<String>,
    unused: BTreeSet<String>,
    has_unnamed: bool,
    /// The digest of each name's rows. Missing in older results.
    #[serde(default)]
    digests: BTreeMap<String, String>,
}

/// What a worker must know of the whole fleet to label one recording.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct LabelShare {
    /// The names in the file that mean this recording.
    names: BTreeSet<String>,
    has_unwanted_rows: bool,
    misfits: Misfits,
}

impl FleetLabels {
    /// Notes in the kept file which recording each name fits, and where the rows in use stand.
    fn note_places(&mut self, directory: &Directory) {
        let Some(original) = &mut self.original else {
            return;
        };
        for (name, recording) in &mut original.names {
            // A name that fits two recordings is only left in rows that are skipped.
            *recording = directory.find(name).ok().flatten().map(String::from);
        }
        for (recording, rows) in &self.by_recording {
            let rows = rows
                .iter()
                .map(|row| (row.place, row.to_list(Some(recording))));
            original.rows.extend(rows);
        }
        let shared = self
            .for_all
            .iter()
            .map(|row| (row.place, row.to_list(None)));
        original.rows.extend(shared);
    }

    pub fn share_for(&self, recording: &str) -> LabelShare {
        LabelShare {
            names: self
                .of(recording)
                .filter_map(|row| row.recording.clone())
                .collect(),
            has_unwanted_rows: self.has_unwanted_rows,
            misfits: self.misfits.clone(),
        }
    }

    pub fn used_by(&self, sources: &[RecordingFiles]) -> LabelUse {
        let names: BTreeSet<&String> = sources.iter().map(|source| &source.name).collect();
        let (used, unused) = self.names.keys().cloned().partition(|name| {
            let recording = self.names[name].as_ref();
            recording.is_some_and(|own| names.contains(own))
        });
        LabelUse {
            used,
            unused,
            has_unnamed: !self.for_all.is_empty(),
            digests: self.digests.clone(),
        }
    }
}

impl LabelUse {
    pub fn join(&mut self, other: &LabelUse, notices: &mut Notices) {
        let mut unlike = Vec::new();
        for (name, digest) in &other.digests {
            if self.digests.get(name).is_some_and(|own| own != digest) {
                unlike.push(name);
            }
        }
        if !unlike.is_empty() {
            let text = format!(
                "The parts were swept with different labels for {}. Each recording is scored by those of its own part.",
                first_few(&unlike)
            );
            notices.warn(NoticeKind::UnlikeParts, text);
        }
        self.digests.extend(other.digests.clone());
        self.used.extend(other.used.iter().cloned());
        self.unused.extend(other.unused.iter().cloned());
        self.unused.retain(|name| !self.used.contains(name));
        self.has_unnamed |= other.has_unnamed;
    }

    pub fn has_strays(&self) -> bool {
        !self.unused.is_empty()
    }

    pub fn misfits<'a>(&self, recordings: impl Iterator<Item = &'a str> + Clone) -> Misfits {
        let mut strays = Vec::new();
        for name in self.unused.iter().take(MAX_NAMED) {
            let near = nearest(stem(name), recordings.clone()).unwrap_or_default();
            strays.push((name.clone(), near.into()));
        }
        Misfits {
            strays,
            more_strays: self.unused.len().saturating_sub(MAX_NAMED),
            are_shared: self.has_unnamed && recordings.count() > 1,
        }
    }
}

//! Which recording each label's name stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{FleetLabels, LabelRow, LabelValue, Labels, MAX_CARRIED_ROWS, rows_digest};
use crate::input::container::{RecordingFiles, stem};
use crate::support::accents::{composed, composed_path};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{file_name, first_few, listed, nearest};

const MAX_NAMED: usize = 10;
/// Of the labels for the recordings of one run. Results and pages hold each, in about 4 KB of memory.
const MAX_USED_ROWS: usize = 300_000;
const MAX_USED_TEXT: usize = 32 << 20;
/// Stands for the name of the rows that have none.
const FOR_ALL: &str = "every recording";

/// Each path by which a recording is known: of its files, and of its folder or its splits' shared
/// name.
fn real_paths(source: &RecordingFiles) -> Vec<PathBuf> {
    let forms = |file: &PathBuf| [file.canonicalize().ok(), std::path::absolute(file).ok()];
    let files = source
        .files
        .iter()
        .flat_map(forms)
        .flatten()
        .map(|file| composed_path(&file));
    let name = composed(&source.name);
    let own = name.rsplit('/').next().unwrap_or_default();
    let with_whole = |file: PathBuf| {
        let folder = file
            .parent()
            .filter(|folder| file_name(folder) == own)
            .map(PathBuf::from);
        [Some(file.with_file_name(own)), folder, Some(file)]
    };
    files.flat_map(with_whole).flatten().collect()
}

fn without_extension(path: &Path) -> PathBuf {
    path.with_file_name(stem(&file_name(path)))
}

/// Of a recording's name and one of its paths.
type NameTest<'a> = &'a dyn Fn(&str, &Path) -> bool;

/// The recordings by each ending of each of their paths, without its extension.
struct Directory<'a>(BTreeMap<PathBuf, Vec<(&'a str, PathBuf)>>);

impl<'a> Directory<'a> {
    fn new(sources: &'a [RecordingFiles]) -> Directory<'a> {
        let mut directory = BTreeMap::<_, Vec<_>>::new();
        for (source, path) in sources.iter().flat_map(|source| {
            real_paths(source)
                .into_iter()
                .map(move |path| (source, path))
        }) {
            let bare = without_extension(&path);
            let endings = bare
                .ancestors()
                .filter_map(|start| bare.strip_prefix(start).ok().map(PathBuf::from));
            let mut keys: BTreeSet<PathBuf> = endings
                .filter(|ending| ending.is_relative() && ending.file_name().is_some())
                .collect();
            let own = composed_path(Path::new(&source.name));
            keys.extend([without_extension(&own), own]);
            for key in keys {
                directory
                    .entry(key)
                    .or_default()
                    .push((source.name.as_str(), path.clone()));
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
        for row in &self.0 {
            by_name
                .entry(row.recording.as_deref().unwrap_or(FOR_ALL))
                .or_default()
                .push(row);
        }
        let digests = by_name
            .into_iter()
            .map(|(name, rows)| (name.into(), rows_digest(rows)))
            .collect();
        let mut labels = FleetLabels {
            digests,
            ..FleetLabels::default()
        };
        let mut used = UsedSize::default();
        for row in self.0 {
            let Some(written) = &row.recording else {
                used.count(&row, sources.len())?;
                labels.for_all.push(row);
                continue;
            };
            // It is a comment, unless a recording is named so, as after a ticket.
            if written.starts_with('#') && directory.find(written)?.is_none() {
                continue;
            }
            if !labels.names.contains_key(written) {
                labels
                    .names
                    .insert(written.clone(), directory.find(written)?.map(String::from));
            }
            if let Some(recording) = &labels.names[written] {
                used.count(&row, 1)?;
                labels
                    .by_recording
                    .entry(recording.clone())
                    .or_default()
                    .push(row);
            } else if labels.strays.len() <= MAX_CARRIED_ROWS {
                labels.strays.push(row);
            }
        }
        labels.shared_digest = rows_digest(&labels.for_all);
        let mut rows = labels
            .by_recording
            .values()
            .flatten()
            .chain(&labels.for_all);
        labels.has_unwanted_rows =
            rows.any(|row| row.value == LabelValue::Unwanted || row.only_cause.is_some());
        labels.misfits = labels
            .used_by(sources)
            .misfits(sources.iter().map(|source| source.name.as_str()));
        Ok(labels)
    }

    /// For one recording, by what [`assign`](Self::assign) found out on another machine.
    pub fn assign_share(self, recording: &str, share: LabelShare) -> FleetLabels {
        let (for_all, mut own): (Vec<_>, Vec<_>) =
            self.0.into_iter().partition(|row| row.recording.is_none());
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
            strays: Vec::new(),
            names: BTreeMap::new(),
            digests: BTreeMap::new(),
            has_unwanted_rows: share.has_unwanted_rows,
            misfits: share.misfits,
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
    /// Of each name's rows. Up to version 0.3 there are none.
    #[serde(default)]
    digests: BTreeMap<String, String>,
}

/// All that one recording's labels owe to the other recordings of a fleet.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct LabelShare {
    /// Those in the file that stand for it.
    names: BTreeSet<String>,
    has_unwanted_rows: bool,
    misfits: Misfits,
}

/// The labels that fit no recording, or every one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Misfits {
    /// The first few names, each with the recording whose name is nearest.
    strays: Vec<(String, String)>,
    more_strays: usize,
    are_shared: bool,
}

impl Misfits {
    pub fn warn(&self, notices: &mut Notices) {
        if !self.strays.is_empty() {
            let strays = listed(
                self.strays
                    .iter()
                    .map(|(name, near)| format!("`{name}` (nearest: `{near}`)")),
            );
            let more = match self.more_strays {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            let text = format!(
                "No recording's path ends in {strays}{more}, so those labels are not used."
            );
            notices.warn(NoticeKind::LabelsUnused, text);
        }
        if self.are_shared {
            notices.warn(
                NoticeKind::LabelsUnused,
                "Labels without a `recording` apply to every recording.",
            );
        }
    }
}

impl FleetLabels {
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
        let is_used = |name: &String| {
            self.names[name]
                .as_ref()
                .is_some_and(|own| names.contains(own))
        };
        let (used, unused) = self.names.keys().cloned().partition(is_used);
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
        let differs = |(name, digest): &(&String, &String)| {
            self.digests.get(*name).is_some_and(|own| own != *digest)
        };
        let unlike: Vec<&String> = other
            .digests
            .iter()
            .filter(differs)
            .map(|(name, _)| name)
            .collect();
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
        let with_nearest = |name: &String| {
            (
                name.clone(),
                nearest(stem(name), recordings.clone())
                    .unwrap_or_default()
                    .into(),
            )
        };
        Misfits {
            strays: self
                .unused
                .iter()
                .take(MAX_NAMED)
                .map(with_nearest)
                .collect(),
            more_strays: self.unused.len().saturating_sub(MAX_NAMED),
            are_shared: self.has_unnamed && recordings.count() > 1,
        }
    }
}

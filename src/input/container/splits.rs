//! Tells from names and times which files are parts of one drive.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::marks::Purpose;
use super::opened::{Recording, RecordingFiles};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::file_name;
use crate::support::time::{Span, Time, nanos};

const EXTENSIONS: [&str; 5] = [".zstd", ".zst", ".mcap", ".db3", ".bag"];
const MAX_SPLIT_GAP: Span = Span::from_millis(60_000);
/// Numbers that lie farther apart are not a count of splits.
const MAX_MISSING: u64 = 50;
/// How rosbag2 ends its newer names, with 0 for each digit.
const DATE_TIME: &[u8] = b"_0000_00_00-00_00_00";

/// A file's name without the extensions of recordings.
pub(crate) fn stem(name: &str) -> &str {
    let shortened = EXTENSIONS.iter().fold(name, |name, extension| {
        name.strip_suffix(extension).unwrap_or(name)
    });
    if shortened.trim_matches('.').is_empty() {
        name
    } else {
        shortened
    }
}

/// `drive_12.db3` and `12_drive_2025_01_31-14_00_00.mcap` are both split 12 of `drive`.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SplitName {
    pub prefix: String,
    pub number: Option<u64>,
    date_time: String,
    /// The number counts files, and is not a date, a time of day or an epoch.
    is_count: bool,
}

impl SplitName {
    pub fn of(path: &Path) -> SplitName {
        let name = file_name(path);
        let name = stem(&name);

        match SplitName::dated(name).or_else(|| SplitName::numbered(name)) {
            Some(split) if !Purpose::of(path).is_some_and(Purpose::is_whole_drive) => split,
            _ => SplitName {
                prefix: name.into(),
                ..SplitName::default()
            },
        }
    }

    fn dated(name: &str) -> Option<SplitName> {
        let (head, date_time) = name.split_at_checked(name.len().checked_sub(DATE_TIME.len())?)?;
        let shape = date_time
            .bytes()
            .map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
        if shape.ne(DATE_TIME.iter().copied()) {
            return None;
        }
        let (number, prefix) = head.split_once('_')?;
        let number = Some(number.parse().ok()?);
        Some(SplitName {
            prefix: prefix.into(),
            number,
            date_time: date_time.into(),
            is_count: true,
        })
    }

    fn numbered(name: &str) -> Option<SplitName> {
        let (prefix, digits) = name.rsplit_once('_')?;
        let number: u64 = digits.parse().ok()?;
        let is_count = digits.len() < 4 || digits.len() < 6 && number < 100;
        Some(SplitName {
            prefix: prefix.into(),
            number: Some(number),
            is_count,
            ..SplitName::default()
        })
    }

    fn missing_before(&self, next: &SplitName) -> u64 {
        let missing = self
            .number
            .zip(next.number)
            .map_or(0, |(own, next)| next.saturating_sub(own).saturating_sub(1));
        if self.prefix == next.prefix && self.is_count && next.is_count && missing <= MAX_MISSING {
            missing
        } else {
            0
        }
    }
}

/// What the splits of one recorder share.
pub(super) fn series_of(path: &Path) -> (Option<&Path>, String) {
    (path.parent(), SplitName::of(path).prefix)
}

/// When a recording was made and what it holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RecordingSketch {
    name: String,
    #[serde(with = "nanos")]
    start: Time,
    #[serde(with = "nanos")]
    end: Time,
    /// Checksums of the names of its topics, as a fleet keeps one sketch for every drive.
    topics: BTreeSet<u32>,
}

impl Recording {
    pub fn sketch(&self) -> Option<RecordingSketch> {
        let (start, end) = self.log_span()?;
        let filled = self.topics.iter().filter(|topic| topic.count > 0);
        let topics = filled
            .map(|topic| crc32fast::hash(topic.name.as_bytes()))
            .collect();
        Some(RecordingSketch {
            name: self.name.clone(),
            start,
            end,
            topics,
        })
    }
}

impl RecordingSketch {
    fn overlap(&self, other: &RecordingSketch) -> Span {
        self.end.min(other.end).since(self.start.max(other.start))
    }

    fn has_like_topics(&self, other: &RecordingSketch) -> bool {
        2 * self.topics.intersection(&other.topics).count()
            > self.topics.len().min(other.topics.len())
    }

    fn is_continued_by(&self, next: &RecordingSketch, missing: u64) -> bool {
        // Two runs of a simulation, or two copies of a drive.
        let is_twin = next.start.since(self.start).abs()
            < Span::SECOND.min(self.end.since(self.start))
            && self.has_like_topics(next);
        // Each missing file between them explains as long a gap as this one lasts.
        let allowed_gap = MAX_SPLIT_GAP + self.end.since(self.start) * missing;
        !is_twin && next.end >= self.start && next.start.since(self.end) <= allowed_gap
    }
}

/// Warns if two of these recordings follow on at once, or hold different topics of the same time.
pub(crate) fn warn_of_parts(mut sketches: Vec<RecordingSketch>) -> Notices {
    sketches.sort_by_key(|sketch| sketch.start);
    let mut notices = Notices::default();
    if let Some([one, next]) = sketches
        .array_windows()
        .find(|[one, next]| is_part(one, next))
    {
        notices.warn(
            NoticeKind::PartsOfOneDrive,
            format!(
                "{} and {} look like parts of one drive, and each is taken on its own. Add \
                 --together to join them.",
                one.name, next.name
            ),
        );
    }
    notices
}

fn is_part(one: &RecordingSketch, next: &RecordingSketch) -> bool {
    let follows =
        one.overlap(next).abs() < Span::SECOND && next.start > one.start && next.end > one.end;
    follows || one.overlap(next) > Span::ZERO && !one.has_like_topics(next)
}

pub(super) fn lone_file(path: PathBuf) -> RecordingFiles {
    RecordingFiles {
        name: stem(&file_name(&path)).into(),
        files: vec![path],
        notices: Notices::default(),
    }
}

/// Files of one prefix, as the recordings that they make: each split starts about where the one
/// before it ends.
pub(super) fn join_splits(files: &[PathBuf]) -> Vec<RecordingFiles> {
    let mut named: Vec<(SplitName, &PathBuf)> = files
        .iter()
        .map(|file| (SplitName::of(file), file))
        .collect();
    if named.len() == 1 {
        return vec![lone_file(files[0].clone())];
    } else if named
        .array_windows()
        .any(|[one, next]| one.0.number == next.0.number)
    {
        // Several drives count from 0, and only their dates tell them apart.
        named.sort_by(|one, other| one.0.date_time.cmp(&other.0.date_time));
    }
    let mut found = Vec::<RecordingFiles>::new();
    let mut last = None::<(&SplitName, RecordingSketch)>;
    for (index, (name, file)) in named.iter().enumerate() {
        let sketch = name.number.and_then(|_| {
            let recording = Recording::open(&lone_file((*file).clone()), 1).ok()?;
            recording.sketch()
        });
        let before = named[..index].last().and_then(|before| before.0.number);
        let counts_on = before.is_some() && before < name.number;
        // A file that cannot be read stays with its neighbours, whose result then names it as lost.
        let both = last.as_ref().zip(sketch.as_ref());
        let follows = both.is_none_or(|((before, earlier), own)| {
            earlier.is_continued_by(own, before.missing_before(name))
        });
        match found.last_mut() {
            Some(recording) if counts_on && follows => {
                recording.files.push((*file).clone());
                if let Some(((_, earlier), own)) =
                    both.filter(|((_, earlier), own)| earlier.overlap(own) > Span::SECOND)
                {
                    recording.notices.note(
                        NoticeKind::OverlappingSplits,
                        format!(
                            "{} and {} overlap in time, and are taken as one drive. If they are \
                             two, give each by its path.",
                            earlier.name, own.name
                        ),
                    );
                }
            }
            _ => {
                found.push(lone_file((*file).clone()));
                last = None;
            }
        }
        last = sketch.map(|sketch| (name, sketch)).or(last);
    }
    for recording in found.iter_mut() {
        note_missing_numbers(&recording.files, &mut recording.notices);
    }
    if let [only] = &mut found[..] {
        only.name.clone_from(&named[0].0.prefix);
    }
    found
}

pub(super) fn note_missing_numbers(files: &[PathBuf], notices: &mut Notices) {
    for [one, next] in files.array_windows() {
        if one.parent() == next.parent()
            && SplitName::of(one).missing_before(&SplitName::of(next)) > 0
        {
            let (one, next) = (file_name(one), file_name(next));
            let loss = format!("A split is missing between {one} and {next}.");
            notices.lose(NoticeKind::MissingFile, loss);
        }
    }
}

//! Tells from names and times which files are parts of one drive.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::marks::Purpose;
use super::opened::{Recording, RecordingFiles};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::file_name;
use crate::support::time::{Span, Time};

pub(super) const METADATA: &str = "metadata.yaml";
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
        match SplitName::by_name(path) {
            Some(split) if !Purpose::of(path).is_some_and(Purpose::is_whole_drive) => split,
            _ => SplitName {
                prefix: stem(&file_name(path)).into(),
                ..SplitName::default()
            },
        }
    }

    /// Without a look into the file.
    pub fn by_name(path: &Path) -> Option<SplitName> {
        let name = file_name(path);
        let name = stem(&name);
        SplitName::dated(name).or_else(|| SplitName::numbered(name))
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

/// When a file was recorded and what it holds.
struct Sketch {
    file: PathBuf,
    start: Time,
    end: Time,
    /// Checksums of the names of its topics, as a series may have thousands of files.
    topics: BTreeSet<u32>,
    /// A recorder gets the static transforms when it starts, and a later split usually lacks them.
    has_static_transforms: bool,
}

impl Sketch {
    fn of(file: &Path) -> Option<Sketch> {
        let recording = open_alone(file)?;
        let (start, end) = recording.log_span()?;
        let filled = recording.topics.iter().filter(|topic| topic.count > 0);
        let mut names = filled.map(|topic| topic.name.as_str());
        Some(Sketch {
            file: file.into(),
            start,
            end,
            topics: names
                .clone()
                .map(|name| crc32fast::hash(name.as_bytes()))
                .collect(),
            has_static_transforms: names.any(|name| name.ends_with("tf_static")),
        })
    }

    fn duration(&self) -> Span {
        self.end.since(self.start)
    }

    fn has_like_topics(&self, other: &Sketch) -> bool {
        2 * self.topics.intersection(&other.topics).count()
            > self.topics.len().min(other.topics.len())
    }

    fn is_continued_by(&self, next: &Sketch, missing: u64) -> bool {
        // Each missing file between them explains as long a gap as this one lasts.
        let allowed_gap = MAX_SPLIT_GAP + self.duration() * missing;
        next.end >= self.start
            && next.start.since(self.end) <= allowed_gap
            && !(self.has_like_topics(next) && self.runs_beside(next))
    }

    /// Two vehicles, two runs of a simulation, or two copies of a drive. Splits may overlap too, but
    /// they hold the same messages there.
    fn runs_beside(&self, next: &Sketch) -> bool {
        if next.start.since(self.start).abs() < Span::SECOND.min(self.duration()) {
            return true;
        }
        let from = self.start.max(next.start);
        let overlap = self.end.min(next.end).since(from);
        // A short overlap with a mere later split is a step of the clock.
        let is_own_drive =
            next.has_static_transforms || overlap * 2 > self.duration().max(next.duration());
        if overlap <= Span::SECOND || !is_own_drive {
            return false;
        }
        // A split may log the latched topics again at its very start.
        let sample = from + Span::from_millis(500)..=from + Span::SECOND;
        let [own, others] =
            [self, next].map(|sketch| open_alone(&sketch.file).map(|split| split.digests(&sample)));
        own.zip(others)
            .is_some_and(|(own, others)| !own.is_empty() && !others.is_subset(&own))
    }
}

fn open_alone(file: &Path) -> Option<Recording> {
    Recording::open(&lone_file(file.into()), 1).ok()
}

pub(super) fn lone_file(path: PathBuf) -> RecordingFiles {
    RecordingFiles {
        name: stem(&file_name(&path)).into(),
        files: vec![path],
        earlier: Vec::new(),
        notices: Notices::default(),
    }
}

struct Split<'a> {
    name: SplitName,
    file: &'a PathBuf,
    sketch: OnceCell<Option<Sketch>>,
}

impl Split<'_> {
    fn sketch(&self) -> Option<&Sketch> {
        self.sketch.get_or_init(|| Sketch::of(self.file)).as_ref()
    }
}

/// Whether the last of these splits starts about where the one before it ends. A file that cannot
/// be read stays with its neighbours, whose result then names it as lost.
fn is_continued(splits: &[Split]) -> bool {
    let mut counted = splits.array_windows::<2>().rev().map_while(|[one, next]| {
        (one.name.number.is_some() && one.name.number < next.name.number).then_some(one)
    });
    let (Some(before), Some(last)) = (counted.next(), splits.last()) else {
        return false;
    };
    let Some(own) = last.sketch() else {
        return true;
    };
    let mut earlier = std::iter::once(before).chain(counted);
    let readable = earlier.find_map(|split| Some((&split.name, split.sketch()?)));
    readable
        .is_none_or(|(name, sketch)| sketch.is_continued_by(own, name.missing_before(&last.name)))
}

/// The recordings that the given ones among these files of one prefix make. A file that is not
/// given is opened only if a given one may follow on from it.
pub(super) fn join_splits(
    files: &[PathBuf],
    is_given: &impl Fn(&PathBuf) -> bool,
) -> Vec<RecordingFiles> {
    let mut splits: Vec<Split> = files
        .iter()
        .map(|file| Split {
            name: SplitName::of(file),
            file,
            sketch: OnceCell::new(),
        })
        .collect();
    if splits
        .array_windows()
        .any(|[one, next]| one.name.number == next.name.number)
    {
        // Several drives count from 0, and only their dates tell them apart.
        splits.sort_by(|one, other| one.name.date_time.cmp(&other.name.date_time));
    }
    let mut found = Vec::new();
    let mut rest = &splits[..];
    while let Some(last) = rest.iter().rposition(|split| is_given(split.file)) {
        let mut first = last;
        while is_continued(&rest[..=first]) {
            first -= 1;
        }
        let drive: Vec<PathBuf> = rest[first..=last]
            .iter()
            .map(|split| split.file.clone())
            .collect();
        found.extend(given_part(&drive, is_given));
        rest = &rest[..first];
    }
    found.reverse();
    if let [only] = &mut found[..]
        && files.len() > 1
        && only.files.len() == files.len()
    {
        only.name.clone_from(&splits[0].name.prefix);
    }
    found
}

/// The given ones among the files of one drive, under the name of the first.
pub(super) fn given_part(
    drive: &[PathBuf],
    is_given: &impl Fn(&PathBuf) -> bool,
) -> Option<RecordingFiles> {
    let (before, rest) = drive.split_at(drive.iter().position(is_given)?);
    let mut part = lone_file(rest[0].clone());
    part.files = rest.iter().filter(|file| is_given(file)).cloned().collect();
    part.earlier = before.to_vec();
    part.earlier
        .retain(|file| series_of(file) == series_of(&rest[0]));
    note_missing_numbers(&part.files, &mut part.notices);
    Some(part)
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

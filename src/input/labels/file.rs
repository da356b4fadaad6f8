//! Reads labels from YAML or CSV.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use jiff::tz::TimeZone;
use serde_json::Value as Yaml;

use super::columns::{
    FIELDS, RowCells, column_name, is_negative, refuse_misspelt, refuse_negative,
};
use super::csv_rows::read_rows;
use super::original::{Layout, MAX_KEPT_BYTES, OriginalFile};
use super::{LabelRow, LabelValue, Labels, OtherAlarms};
use crate::input::timeline::Moment;
use crate::nodes::Checker;
use crate::nodes::params::ObstacleKind;
use crate::support::error::{Error, Result, fail};
use crate::support::text::listed;
use crate::support::text_file::{MAX_TEXT_FILE, NOT_UTF_8, UNREADABLE, read_text_and_bytes};
use crate::support::time::{Span, Time};
use crate::support::yaml::{parse_yaml, require_version, scalar_text, value_text};

const FORMAT_VERSION: u32 = 1;
/// A fleet's `events.csv` is a labels file, and can be large.
const MAX_CSV_FILE: u64 = 256 << 20;
/// These keep a file of any shape within 2 GB of memory.
const MAX_ROWS: usize = 2_000_000;
const MAX_NAMES: usize = 200_000;
const MAX_NAME_BYTES: usize = 32 << 20;

impl Labels {
    /// Times of day are in `zone`.
    pub fn read(path: &Path, zone: &TimeZone) -> Result<Labels> {
        let is_yaml = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
        let limit = if is_yaml { MAX_TEXT_FILE } else { MAX_CSV_FILE };
        let (text, bytes) = read_text_and_bytes(path, limit)?;
        let bytes = Some(bytes).filter(|bytes| bytes.len() <= MAX_KEPT_BYTES);
        Labels::parse(&text, bytes, is_yaml, zone).map_err(|error| error.within(path.display()))
    }

    fn parse(text: &str, bytes: Option<Vec<u8>>, is_yaml: bool, zone: &TimeZone) -> Result<Labels> {
        let mut rows = Vec::new();
        let mut zeros = ZeroVotes::default();
        let mut size = Size::default();
        let mut says_unreviewed = false;
        let mut row_count = 0;
        let mut review_count = 0;
        let mut add = |place: usize, cells: &RowCells| {
            size.count(cells)?;
            let says_so = other_alarms(cells) == Some(OtherAlarms::Unreviewed);
            let row = label(place, cells, zone)?;
            says_unreviewed |= says_so;
            row_count += usize::from(row.is_some() || other_alarms(cells).is_some());
            review_count += usize::from(says_so || row.as_ref().is_some_and(LabelRow::is_review));
            rows.extend(row);
            zeros.count(cells);
            Ok(())
        };
        let layout = if is_yaml {
            let entries = yaml_rows(text)?;
            for (index, (place, cells)) in entries.iter().enumerate() {
                add(index, cells).map_err(|error: Error| error.within(place))?;
            }
            Layout::Yaml {
                entries: entries.len(),
            }
        } else {
            read_rows(text, &mut add)?
        };
        let zeros = zeros.winners();
        for row in &mut rows {
            row.zero = row.zero.or(zeros.get(&row.recording).copied());
        }
        let mut original = bytes.map(|bytes| OriginalFile::new(&bytes, layout, size.names));
        if let Some(original) = &mut original {
            original.row_count = row_count;
            original.review_count = review_count;
        }
        Ok(Labels {
            rows,
            says_unreviewed,
            original,
        })
    }
}

#[derive(Default)]
struct Size {
    rows: usize,
    names: BTreeSet<String>,
    name_bytes: usize,
}

impl Size {
    fn count(&mut self, cells: &RowCells) -> Result<()> {
        self.rows += 1;
        if let Some(name) = cells
            .get("recording")
            .filter(|name| !self.names.contains(*name))
        {
            self.name_bytes += name.len();
            self.names.insert(name.clone());
        }
        if self.rows > MAX_ROWS {
            fail!("the file is over the limit of {MAX_ROWS} rows. Split it by recording");
        } else if self.names.len() > MAX_NAMES || self.name_bytes > MAX_NAME_BYTES {
            fail!(
                "the file is over the limit of {MAX_NAMES} recordings, or {} MiB of their names. \
                 Split it by recording",
                MAX_NAME_BYTES >> 20
            );
        }
        Ok(())
    }
}

/// Finds the instant that each recording's seconds count from. It is missing in older results.
/// There it is a row's stamp minus its seconds. Some rows may be edited, so the majority decides.
#[derive(Default)]
struct ZeroVotes(BTreeMap<Option<String>, BTreeMap<Time, usize>>);

impl ZeroVotes {
    fn count(&mut self, cells: &RowCells) {
        let votes = match cells.get("seconds_from") {
            Some(text) => [instant(text).ok(); 2],
            // After a jump of the clock, a stamp no longer goes with the seconds.
            None if cells.get("segment").is_some_and(|segment| segment != "0") => return,
            None => [
                implied_zero(cells, "start_s", "start_time_ns"),
                implied_zero(cells, "end_s", "end_time_ns"),
            ],
        };
        for zero in votes.into_iter().flatten() {
            // A spreadsheet keeps 15 digits, and the seconds have six decimals.
            let zero =
                (zero - Span::from_nanos(50_000)).round_up(Span::from_nanos(100_000), Span::ZERO);
            let counts = self.0.entry(cells.get("recording").cloned()).or_default();
            *counts.entry(zero).or_default() += 1;
        }
    }

    /// An instant needs at least two votes, and more than any other.
    fn winners(self) -> BTreeMap<Option<String>, Time> {
        let mut winners = BTreeMap::new();
        for (recording, votes) in self.0 {
            let most = votes.values().copied().max().unwrap_or(0).max(2);
            let mut leaders = votes.into_iter().filter(|&(_, count)| count == most);
            if let (Some((zero, _)), None) = (leaders.next(), leaders.next()) {
                winners.insert(recording, zero);
            }
        }
        winners
    }
}

fn implied_zero(cells: &RowCells, seconds: &str, stamp: &str) -> Option<Time> {
    let seconds = cells.get(seconds)?.replace(',', ".").parse().ok()?;
    Some(Time::from_nanos(cells.get(stamp)?.parse().ok()?) - Span::from_seconds(seconds))
}

/// As in CSV, other fields than ours are passed over.
fn yaml_cells(entry: &Yaml) -> Result<RowCells> {
    let mut columns = Vec::new();
    let mut cells = RowCells::new();
    let fields = entry.as_object().into_iter().flatten();
    for (name, value) in fields.filter(|(_, value)| !value.is_null()) {
        let column = column_name(name);
        let text = match column.as_str() {
            "recording" | "note" => scalar_text(value),
            _ => value_text(value),
        };
        if FIELDS.contains(&column.as_str()) {
            cells.insert(column.clone(), text);
        } else {
            refuse_negative("field", &column, &text)?;
        }
        columns.push(column);
    }
    refuse_misspelt("field", &columns, &FIELDS)?;
    Ok(cells)
}

fn yaml_rows(text: &str) -> Result<Vec<(String, RowCells)>> {
    let document: Yaml = parse_yaml(text)?;
    require_version(&document, FORMAT_VERSION)?;
    let mut keys = document.as_object().into_iter().flat_map(|top| top.keys());
    if let Some(stray) = keys.find(|key| !["version", "labels"].contains(&key.as_str())) {
        fail!(
            "`{stray}` is neither `version` nor `labels`. Put the windows in a list under \
             `labels:`"
        );
    }
    let Some(entries) = document.get("labels").unwrap_or(&document).as_array() else {
        fail!(
            "it holds no list. Under `labels:`, write windows like `- {{kind: STOP, start_s: 3, \
             end_s: 8}}`"
        );
    };
    let mut rows = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let place = format!("label {}", index + 1);
        let cells = yaml_cells(entry).map_err(|error| error.within(&place))?;
        rows.push((place, cells));
    }
    Ok(rows)
}

fn value(cells: &RowCells) -> Result<LabelValue> {
    let Some(word) = cells.get("label") else {
        if let Some(note) = cells.get("note").filter(|note| is_negative(note)) {
            fail!(
                "its note is `{note}`, but it has no `label`, which means wanted. Give it the \
                 label wanted or unwanted"
            );
        }
        return Ok(LabelValue::Wanted);
    };
    match word.to_lowercase().replace([' ', '-'], "_").as_str() {
        "wanted" | "true" | "yes" | "positive" | "tp" | "true_positive" | "fn"
        | "false_negative" => Ok(LabelValue::Wanted),
        "ignore" | "ignored" => Ok(LabelValue::Ignore),
        "false" | "no" => Ok(LabelValue::Unwanted),
        other if is_negative(other) => Ok(LabelValue::Unwanted),
        other => fail!("the label `{other}` is not one of wanted, ignore, unwanted"),
    }
}

/// The column is not called `cause`, because `events.csv` has that column for another purpose.
fn only_cause(cells: &RowCells) -> Result<Option<ObstacleKind>> {
    let Some(word) = cells.get("only_cause") else {
        return Ok(None);
    };
    if value(cells)? == LabelValue::Wanted {
        fail!("a wanted row cannot have an `only_cause`. Empty that cell, or change the label");
    }
    let name = column_name(word);
    match ObstacleKind::all().find(|kind| [kind.cause(), kind.name()].contains(&name.as_str())) {
        None => fail!(
            "`only_cause` is `{word}`, which is not one of {}",
            listed(ObstacleKind::all().map(ObstacleKind::cause))
        ),
        cause => Ok(cause),
    }
}

/// Any other word says nothing, as the column may be another tool's.
fn other_alarms(cells: &RowCells) -> Option<OtherAlarms> {
    match cells.get("other_alarms")?.to_lowercase().as_str() {
        "unreviewed" => Some(OtherAlarms::Unreviewed),
        "false" => Some(OtherAlarms::False),
        _ => None,
    }
}

fn instant(text: &str) -> Result<Time> {
    match Moment::parse(text, &TimeZone::UTC) {
        Ok(Moment::Date(time) | Moment::Stamp(time)) => Ok(time),
        _ => fail!(
            "`seconds_from` is `{text}`. Give an instant like 2026-01-01T14:00:00.1Z, or leave it \
             empty"
        ),
    }
}

/// `end` is `start` or `end`.
fn moment(cells: &RowCells, end: &str, zone: &TimeZone) -> Result<Moment> {
    let column = format!("{end}_s");
    let Some(text) = cells.get(&column).map(|text| text.replace(',', ".")) else {
        let Some(stamp) = cells.get(&format!("{end}_time_ns")) else {
            fail!("`{column}` is missing");
        };
        let Ok(nanos) = stamp.parse() else {
            fail!(
                "`{end}_time_ns` is `{stamp}`. Give all its digits; a spreadsheet keeps them only \
                 in a column of text"
            );
        };
        return Ok(Moment::Stamp(Time::from_nanos(nanos)));
    };
    match text.parse() {
        // With other parameters the first tick can be earlier, so the seconds can be negative.
        Ok(seconds @ -1e8..0.0) if cells.contains_key("seconds_from") => {
            Ok(Moment::Elapsed(Span::from_seconds(seconds)))
        }
        _ => Moment::parse(&text, zone).map_err(|error| error.within(format!("`{column}`"))),
    }
}

/// `None` for the rows of `events.csv` that are neither a STOP nor an ERROR, and for a row that
/// has only `other_alarms`.
fn label(place: usize, cells: &RowCells, zone: &TimeZone) -> Result<Option<LabelRow>> {
    if let Some((column, _)) = cells.iter().find(|(_, cell)| cell.contains(UNREADABLE)) {
        fail!("`{column}`: {NOT_UTF_8}");
    }
    if cells.len() == 1 && other_alarms(cells).is_some() {
        return Ok(None);
    }
    let Some(kind) = cells.get("kind") else {
        fail!("`kind` is missing");
    };
    let checker = match kind.to_uppercase().as_str() {
        "STOP" => Checker::Surround,
        "ERROR" => Checker::Collision,
        "SUPPRESSED" | "BLIND" => return Ok(None),
        other => fail!("the kind `{other}` is neither STOP nor ERROR"),
    };
    let start = moment(cells, "start", zone)?;
    let end = moment(cells, "end", zone)?;
    if let (Moment::Elapsed(start), Moment::Elapsed(end)) = (&start, &end)
        && end < start
    {
        fail!("it ends at {end} s, before it starts at {start} s");
    }
    let zero = cells.get("seconds_from").map(|text| instant(text));
    Ok(Some(LabelRow {
        recording: cells.get("recording").cloned(),
        checker,
        start,
        end,
        zero: zero.transpose()?,
        value: value(cells)?,
        only_cause: only_cause(cells)?,
        cause: cells.get("cause").cloned(),
        note: cells.get("note").cloned(),
        other_alarms: other_alarms(cells),
        place,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, is_yaml: bool) -> Result<Vec<LabelRow>> {
        let rows = Labels::parse(text, None, is_yaml, &TimeZone::UTC)?.rows;
        Ok(rows
            .into_iter()
            .map(|row| LabelRow { place: 0, ..row })
            .collect())
    }

    #[test]
    fn a_spreadsheet_and_yaml_give_the_same_labels() {
        let plain = parse("recording,kind,start_s,end_s\ndrive,STOP,1.5,3\n", false).unwrap();
        assert_eq!(plain.len(), 1);
        let sheet = "sep=;\nMy labels;;\n\"Recording\";Kind;event;Start \
                     (s);End_s;\n\"drive\";stop;1;1,5;3,00E+00;\ndrive;BLIND;2;0;1\n;;;;\n";
        assert_eq!(parse(sheet, false).unwrap(), plain);
        assert_eq!(
            parse(
                "labels:\n- {recording: drive, kind: STOP, start: 1.5, end_s: 3}",
                true
            )
            .unwrap(),
            plain
        );
    }

    #[test]
    fn faults_name_their_place() {
        let fault = |text| parse(text, false).unwrap_err().to_string();
        assert!(
            fault("kind,start_s,end_s\nSTOP,1,2\nSTOP,5,4").starts_with("line 3: it ends at 4.0 s")
        );
        assert!(fault("kind,start_s,end_s\nSTOP,1,5,2,5").contains("more cells"));
        assert!(fault("kind,start_s,end_s\nSTOP,\"1,200\",2000").contains("thousands"));
        assert!(fault("kind,start_s,end_s\nSTOP,nan,2").contains("`start_s`: `nan` is no time"));
        assert!(
            fault("kind,start_s,end_s,lable\nSTOP,1,2,ignore").contains("Did you mean `label`")
        );
    }
}

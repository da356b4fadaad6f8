//! Compares two tables of frames, a row at a time.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{Matcher, shown};
use crate::support::error::{Error, Result};
use crate::support::table::Rows;
use crate::support::text::{counted, listed};
use crate::support::time::{Span, Time};

/// How many stretches of differing frames are shown, each by its first frame.
const SHOWN: usize = 4;
const ESSENTIAL: [&str; 5] = [
    "time_ns",
    "surround_state",
    "collision_state",
    "surround_distance_m",
    "collision_distance_m",
];

struct FrameTable {
    rows: Rows,
    essential: [usize; ESSENTIAL.len()],
    elapsed: Option<usize>,
    segment: Option<usize>,
    row: Option<Vec<String>>,
    key: (i64, i64),
    /// From the first row's time to the latest's.
    span: Option<RangeInclusive<Span>>,
}

pub(super) struct FrameDiff {
    /// Empty if there is no difference.
    pub lines: Vec<String>,
    /// Both tables' times, in the seconds of the first.
    pub spans: Vec<RangeInclusive<Span>>,
    /// What turns the second's seconds into the first's.
    pub shift: Span,
}

impl FrameTable {
    fn new(rows: Rows) -> Result<FrameTable> {
        let mut essential = [0; ESSENTIAL.len()];
        for (index, name) in essential.iter_mut().zip(ESSENTIAL) {
            *index = rows.required_column(name, "frames")?;
        }
        let mut side = FrameTable {
            essential,
            elapsed: rows.column("elapsed_s"),
            segment: rows.column("segment"),
            rows,
            row: None,
            key: (0, 0),
            span: None,
        };
        side.advance().map(|()| side)
    }

    fn advance(&mut self) -> Result<()> {
        self.row = self.rows.rows.next().transpose()?;
        if let Some(row) = &self.row {
            let whole = |cell: &String| {
                cell.parse().map_err(|_| {
                    Error::new(format!("`{cell}` in the frames is not a whole number"))
                })
            };
            self.key = (
                self.segment.map_or(Ok(0), |column| whole(&row[column]))?,
                whole(&row[self.essential[0]])?,
            );
            if let Some(at) = self
                .elapsed
                .and_then(|column| row[column].parse().ok())
                .map(Span::from_seconds)
            {
                self.span = Some(self.span.as_ref().map_or(at, |span| *span.start())..=at);
            }
        }
        Ok(())
    }

    /// The instant that its seconds count from, by the row that it is at.
    fn zero(&self) -> Option<Time> {
        Some(Time::from_nanos(self.key.1) - *self.span.as_ref()?.end())
    }

    /// As `12.3 s  STOP 0.31  OK 1.2`.
    fn line(&self) -> String {
        let Some(row) = &self.row else {
            return String::new();
        };
        let [time, surround, collision, surround_gap, collision_gap] =
            self.essential.map(|column| &row[column]);
        let when = self.elapsed.map_or_else(
            || format!("{time} ns"),
            |column| format!("{} s", row[column]),
        );
        format!("{when:>9}  {surround:<7} {surround_gap:<10} {collision:<7} {collision_gap:<10}")
    }
}

/// Frames are paired by their stamps. Columns that only `after` has are passed over, and so are the
/// gaps to the body, which decide nothing.
pub(super) fn compare(
    before: Rows,
    after: Rows,
    names: [&str; 2],
    matcher: Matcher,
) -> Result<FrameDiff> {
    let common = before
        .columns
        .iter()
        .enumerate()
        .filter_map(|(index, name)| Some((name.clone(), index, after.column(name)?)));
    let common: Vec<(String, usize, usize)> = common
        .filter(|column| !column.0.ends_with("_gap_m") && column.0 != "elapsed_s")
        .collect();
    let mut before = FrameTable::new(before)?;
    let mut after = FrameTable::new(after)?;
    let offset = after
        .zero()
        .zip(before.zero())
        .map_or(Span::ZERO, |(after, before)| after.since(before));
    let mut frames = 0_u64;
    let mut differing = 0_u64;
    let mut unpaired = [0_u64; 2];
    let mut by_column = vec![0_u64; common.len()];
    let mut examples = Vec::new();
    let mut stretches = 0;
    let mut previous = String::new();
    let mut previous_changes = Vec::new();
    loop {
        let order = match (&before.row, &after.row) {
            (None, None) => break,
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            _ => before.key.cmp(&after.key),
        };
        frames += 1;
        if let (Ordering::Equal, Some(old), Some(new)) = (order, &before.row, &after.row) {
            let changes: Vec<usize> = (0..common.len())
                .filter(|&at| !matcher.agree(&common[at].0, &old[common[at].1], &new[common[at].2]))
                .collect();
            for &at in changes.iter() {
                by_column[at] += 1;
            }
            differing += u64::from(!changes.is_empty());
            if stretches < SHOWN && changes.iter().any(|at| !previous_changes.contains(at)) {
                stretches += 1;
                let change = |&at: &usize| {
                    format!(
                        "{}: {} -> {}",
                        common[at].0,
                        shown(&old[common[at].1]),
                        shown(&new[common[at].2])
                    )
                };
                if !previous.is_empty() {
                    examples.push(format!("    {previous}"));
                }
                examples.extend([
                    format!("  - {}", before.line()),
                    format!("  + {}", after.line()),
                ]);
                examples.push(format!(
                    "               {}",
                    listed(changes.iter().take(4).map(change))
                ));
            }
            if stretches < SHOWN {
                previous = if changes.is_empty() {
                    after.line()
                } else {
                    String::new()
                };
            }
            previous_changes = changes;
        } else {
            let (side, index) = if order == Ordering::Less {
                (&before, 0)
            } else {
                (&after, 1)
            };
            unpaired[index] += 1;
            if unpaired[index] == 1 {
                examples.push(format!("  {} {}", ["-", "+"][index], side.line()));
            }
        }
        if order.is_le() {
            before.advance()?;
        }
        if order.is_ge() {
            after.advance()?;
        }
    }
    let mut lines = Vec::new();
    if differing > 0 {
        let columns = common
            .iter()
            .zip(by_column)
            .filter(|(_, count)| *count > 0)
            .map(|(column, count)| format!("{} ({count})", column.0));
        lines.push(format!(
            "{differing} of {} differ, in {}",
            counted(frames, "frame"),
            listed(columns)
        ));
    }
    for (count, name) in unpaired
        .into_iter()
        .zip(names)
        .filter(|(count, _)| *count > 0)
    {
        lines.push(format!("{} only in {name}", counted(count, "frame")));
    }
    if !examples.is_empty() {
        lines.push(format!(
            "the first differences (- {}, + {}): time, surround state and distance, collision \
             state and distance",
            names[0], names[1]
        ));
        lines.extend(examples.into_iter().map(|line| line.trim_end().to_owned()));
    }
    let moved = |by: Span| {
        after
            .span
            .as_ref()
            .map(|span| *span.start() + by..=*span.end() + by)
    };
    // Two runs of a simulation on different days can only be compared by their seconds.
    let is_one_drive = before
        .span
        .as_ref()
        .zip(moved(offset))
        .is_some_and(|(one, other)| one.start() <= other.end() && other.start() <= one.end());
    let shift = if is_one_drive { offset } else { Span::ZERO };
    if shift != Span::ZERO {
        let way = if shift < Span::ZERO {
            "earlier"
        } else {
            "later"
        };
        lines.insert(
            0,
            format!(
                "second 0 is {} s {way} in {}; events are paired by their stamps, and given in \
                 the seconds of {}",
                shift.abs(),
                names[1],
                names[0]
            ),
        );
    }
    Ok(FrameDiff {
        lines,
        spans: before
            .span
            .clone()
            .into_iter()
            .chain(moved(shift))
            .collect(),
        shift,
    })
}

//! Compares two tables of frames, a row at a time.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{Matcher, shown};
use crate::support::error::{Error, Result};
use crate::support::table::Rows;
use crate::support::text::{counted, first_few, listed};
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
    /// Added to a time of the second table, it gives the time in the first.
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
            let segment = self
                .segment
                .map_or(Ok(0), |column| parse_whole(&row[column]))?;
            self.key = (segment, parse_whole(&row[self.essential[0]])?);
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

    /// The instant that its seconds count from, worked out from the current row.
    fn zero(&self) -> Option<Time> {
        Some(Time::from_nanos(self.key.1) - *self.span.as_ref()?.end())
    }

    fn span_moved_by(&self, by: Span) -> Option<RangeInclusive<Span>> {
        let span = self.span.as_ref()?;
        Some(*span.start() + by..=*span.end() + by)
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

fn parse_whole(cell: &str) -> Result<i64> {
    cell.parse()
        .map_err(|_| Error::new(format!("`{cell}` in the frames is not a whole number")))
}

/// Frames are paired by their stamps. Columns that only `after` has are passed over, and so are the
/// gaps to the body, which decide nothing.
pub(super) fn compare(
    before: Rows,
    after: Rows,
    names: [&str; 2],
    matcher: Matcher,
) -> Result<FrameDiff> {
    let mut differences = Differences::new(&before, &after);
    let mut before = FrameTable::new(before)?;
    let mut after = FrameTable::new(after)?;
    let offset = after
        .zero()
        .zip(before.zero())
        .map_or(Span::ZERO, |(after, before)| after.since(before));
    loop {
        let order = match (&before.row, &after.row) {
            (None, None) => break,
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            _ => before.key.cmp(&after.key),
        };
        differences.frames += 1;
        match order {
            Ordering::Equal => differences.add_pair(&before, &after, matcher),
            Ordering::Less => differences.add_unpaired(0, &before),
            Ordering::Greater => differences.add_unpaired(1, &after),
        }
        if order.is_le() {
            before.advance()?;
        }
        if order.is_ge() {
            after.advance()?;
        }
    }
    // Two runs of a simulation on different days can only be compared by their seconds.
    let is_one_drive = before
        .span
        .as_ref()
        .zip(after.span_moved_by(offset))
        .is_some_and(|(one, other)| one.start() <= other.end() && other.start() <= one.end());
    let shift = if is_one_drive { offset } else { Span::ZERO };
    Ok(FrameDiff {
        lines: differences.lines(names, shift),
        spans: before
            .span
            .into_iter()
            .chain(after.span_moved_by(shift))
            .collect(),
        shift,
    })
}

/// A column that both tables have.
struct SharedColumn {
    name: String,
    before: usize,
    after: usize,
    differing: u64,
}

#[derive(Default)]
struct Differences {
    columns: Vec<SharedColumn>,
    frames: u64,
    differing: u64,
    /// The frames that only the first has, and only the second.
    unpaired: [u64; 2],
    examples: Vec<String>,
    stretches: usize,
    /// The frame before, if it was the same in both.
    last_alike: Option<String>,
    /// The columns in which the frame before differed.
    last_changes: Vec<usize>,
}

impl Differences {
    fn new(before: &Rows, after: &Rows) -> Differences {
        let mut columns = Vec::new();
        for (before, name) in before.columns.iter().enumerate() {
            if let Some(after) = after.column(name)
                && !name.ends_with("_gap_m")
                && name != "elapsed_s"
            {
                columns.push(SharedColumn {
                    name: name.clone(),
                    before,
                    after,
                    differing: 0,
                });
            }
        }
        Differences {
            columns,
            ..Differences::default()
        }
    }

    fn add_pair(&mut self, before: &FrameTable, after: &FrameTable, matcher: Matcher) {
        let (Some(old), Some(new)) = (&before.row, &after.row) else {
            return;
        };
        let mut changes = Vec::new();
        for (index, column) in self.columns.iter_mut().enumerate() {
            if !matcher.agree(&column.name, &old[column.before], &new[column.after]) {
                column.differing += 1;
                changes.push(index);
            }
        }
        self.differing += u64::from(!changes.is_empty());
        if self.stretches < SHOWN && changes.iter().any(|at| !self.last_changes.contains(at)) {
            self.stretches += 1;
            let cells = first_few(&Vec::from_iter(changes.iter().map(|&index| {
                let column = &self.columns[index];
                let (old, new) = (shown(&old[column.before]), shown(&new[column.after]));
                format!("{}: {old} -> {new}", column.name)
            })));
            self.examples
                .extend(self.last_alike.take().map(|line| format!("    {line}")));
            self.examples.push(format!("  - {}", before.line()));
            self.examples.push(format!("  + {}", after.line()));
            self.examples.push(format!("               {cells}"));
        }
        self.last_alike = (self.stretches < SHOWN && changes.is_empty()).then(|| after.line());
        self.last_changes = changes;
    }

    fn add_unpaired(&mut self, side: usize, table: &FrameTable) {
        self.unpaired[side] += 1;
        if self.unpaired[side] == 1 {
            self.examples
                .push(format!("  {} {}", ["-", "+"][side], table.line()));
        }
    }

    fn lines(&self, [first, second]: [&str; 2], shift: Span) -> Vec<String> {
        let mut lines = Vec::new();
        if shift != Span::ZERO {
            let way = if shift < Span::ZERO {
                "earlier"
            } else {
                "later"
            };
            lines.push(format!(
                "second 0 is {} s {way} in {second}; events are paired by their stamps, and given \
                 in the seconds of {first}",
                shift.abs()
            ));
        }
        if self.differing > 0 {
            let columns = self.columns.iter().filter(|column| column.differing > 0);
            let columns =
                listed(columns.map(|column| format!("{} ({})", column.name, column.differing)));
            lines.push(format!(
                "{} of {} differ, in {columns}",
                self.differing,
                counted(self.frames, "frame")
            ));
        }
        for (count, name) in self.unpaired.into_iter().zip([first, second]) {
            if count > 0 {
                lines.push(format!("{} only in {name}", counted(count, "frame")));
            }
        }
        if !self.examples.is_empty() {
            lines.push(format!(
                "the first differences (- {first}, + {second}): time, surround state and \
                 distance, collision state and distance"
            ));
            lines.extend(self.examples.iter().map(|line| line.trim_end().to_owned()));
        }
        lines
    }
}

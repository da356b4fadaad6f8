//! The table of each group of classes, which the page and the terminal share.

use super::words::{class_words, side_title, speeds_title};
use crate::findings::probes::{BodySide, CatchCount, ClassGroup, GapKind, ProtectionTables};
use crate::nodes::Checker;
use crate::support::text::listed;

pub(crate) const NOT_TRIED: &str = "not tried";
const ALWAYS: &str = "always";
const PLAIN: &str = "plain";

pub(crate) struct ProtectionCard {
    /// As the stored table names them, with spaces between.
    pub classes: String,
    pub title: String,
    pub caption: &'static str,
    pub headings: Vec<String>,
    pub rows: Vec<CardRow>,
}

pub(crate) struct CardRow {
    pub side: BodySide,
    pub title: &'static str,
    pub cells: Vec<CardCell>,
}

pub(crate) struct CardCell {
    /// The CSS class that gives it its colour.
    pub grade: &'static str,
    pub text: String,
}

impl ProtectionCard {
    pub(super) fn new(tables: &ProtectionTables, group: &ClassGroup) -> ProtectionCard {
        let mut rows = Vec::new();
        for &side in BodySide::all_of(tables.checker) {
            let mut cells: Vec<CardCell> = (0..tables.columns.len())
                .map(|column| count_cell(group.at(side, column).count))
                .collect();
            if tables.checker == Checker::Surround {
                let reach = reach_cell(tables, group, side);
                // A STOP that comes only at a touch is caught, but it must not look protected.
                if cells[0].grade == ALWAYS && reach.grade != PLAIN {
                    cells[0].grade = PLAIN;
                }
                cells.push(reach);
            }
            let title = side_title(side);
            rows.push(CardRow { side, title, cells });
        }
        let speeds = tables.columns.iter().copied().map(speeds_title);
        ProtectionCard {
            classes: group.classes.join(" "),
            title: class_words(&group.classes, tables),
            caption: tables.checker.pick(
                "caught of tried, and the shortest reach",
                "caught of tried, by the vehicle's speed in m/s",
            ),
            headings: match tables.checker {
                Checker::Surround => vec!["standing".into(), "reach".into()],
                Checker::Collision => speeds.collect(),
            },
            rows,
        }
    }

    /// A STOP's reach on each side, in one line.
    pub(super) fn reach_line(&self) -> String {
        let mut reaches = Vec::new();
        for row in &self.rows {
            let reach = row.cells.last();
            reaches.extend(reach.map(|cell| format!("{} {}", row.title, cell.text)));
        }
        format!("Reach for {}: {}.", self.title, listed(reaches))
    }

    pub(super) fn table_lines(&self) -> Vec<String> {
        let mut rows = vec![vec![""]];
        rows[0].extend(self.headings.iter().map(String::as_str));
        for row in &self.rows {
            let cells = row.cells.iter().map(|cell| cell.text.as_str());
            rows.push(std::iter::once(row.title).chain(cells).collect());
        }
        let mut lines = vec![String::new(); rows.len()];
        for column in 0..=self.headings.len() {
            let widths = rows.iter().map(|row| row[column].chars().count());
            let width = widths.max().unwrap_or(0);
            for (line, row) in lines.iter_mut().zip(&rows) {
                *line += &format!("  {:<width$}", row[column]);
            }
        }
        lines.insert(0, format!("For {}, {}:", self.title, self.caption));
        lines
    }
}

/// Only a count in which every trial was caught looks protected.
fn count_cell(count: CatchCount) -> CardCell {
    let text = format!("{} of {}", count.caught, count.tried);
    let (grade, text) = match count {
        CatchCount { tried: 0, .. } => (GapKind::NotTried.name(), NOT_TRIED.into()),
        CatchCount { caught: 0, .. } => (GapKind::Never.name(), text),
        _ if count.is_partly_caught() => (GapKind::Sometimes.name(), text),
        _ => (ALWAYS, text),
    };
    CardCell { grade, text }
}

/// The reach on this side, as "0.49 m".
pub(super) fn reach_words(group: &ClassGroup, side: BodySide) -> String {
    let result = group.at(side, 0);
    match result.reach_m {
        Some(reach) => format!("{reach:.2} m"),
        None if result.count.tried == 0 => NOT_TRIED.into(),
        None => "no STOP".into(),
    }
}

fn reach_cell(tables: &ProtectionTables, group: &ClassGroup, side: BodySide) -> CardCell {
    let mut text = reach_words(group, side);
    if tables.has_gap(GapKind::BlindSpot, group, side, 0) {
        text += " with a blind spot";
    }
    let mut kinds = GapKind::ALL.iter().copied();
    let kind =
        kinds.find(|&kind| kind != GapKind::Sometimes && tables.has_gap(kind, group, side, 0));
    CardCell {
        grade: kind.map_or(PLAIN, GapKind::name),
        text,
    }
}

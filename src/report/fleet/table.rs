//! A table with a column for each node. The page and the terminal show the same one.

use crate::nodes::{Checker, PerChecker};
use crate::support::named_enum::named_enum;
use crate::support::text::printable;

const TITLE_COLUMNS: usize = 23;
const GUTTER: &str = "  ";
const LEAST_CELL_COLUMNS: usize = 24;

named_enum! {
    /// Each name is the CSS class that colours the result. The worst comes last.
    pub(crate) enum Grade {
        Plain = "plain",
        Unmeasured = "unmeasured",
        Good = "good",
        Doubtful = "doubtful",
        Bad = "bad",
    }
}

pub(super) struct Cell {
    pub grade: Grade,
    /// The result, and then what explains it.
    pub texts: Vec<String>,
}

impl Cell {
    pub fn new(grade: Grade, text: impl Into<String>) -> Cell {
        Cell::empty(grade).and([text.into()])
    }

    pub fn empty(grade: Grade) -> Cell {
        Cell {
            grade,
            texts: Vec::new(),
        }
    }

    /// `how` says what measures it.
    pub fn unmeasured(how: &str) -> Cell {
        Cell::new(Grade::Unmeasured, format!("not measured: {how}"))
    }

    pub fn and(mut self, texts: impl IntoIterator<Item = String>) -> Cell {
        let texts = texts.into_iter();
        self.texts
            .extend(texts.map(|text| printable(&text).into_owned()));
        self
    }
}

pub(super) struct Line {
    pub title: String,
    /// On the page, what a title means that is a criterion.
    pub words: Option<String>,
    /// One for each node, or one for both together.
    pub cells: Vec<Cell>,
}

impl Line {
    pub fn of_each(title: &str, cell: impl FnMut(Checker) -> Cell) -> Line {
        let cells = PerChecker::from_fn(cell);
        Line {
            title: printable(title).into(),
            words: None,
            cells: vec![cells.surround, cells.collision],
        }
    }

    pub fn of_both(title: &str, cell: Cell) -> Line {
        Line {
            title: printable(title).into(),
            words: None,
            cells: vec![cell],
        }
    }

    /// The other node's cell is empty.
    pub fn of_one(title: &str, checker: Checker, cell: Cell) -> Line {
        let mut line = Line::of_each(title, |_| Cell::empty(Grade::Plain));
        line.cells[checker.pick(0, 1)] = cell;
        line
    }

    /// `width` is that of one node's column. A title that is too long stands on a line of its own,
    /// because a criterion or a probe's name must not be broken.
    fn on_terminal(&self, width: usize) -> Vec<String> {
        let width = match self.cells.len() {
            1 => 2 * width + GUTTER.len(),
            _ => width,
        };
        let columns: Vec<Vec<String>> =
            self.cells.iter().map(|cell| wrapped(cell, width)).collect();
        let mut lines = Vec::new();
        let mut title = self.title.as_str();
        if title.chars().count() > TITLE_COLUMNS {
            lines.push(format!("{GUTTER}{title}"));
            title = "";
        }
        for index in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            let mut line = format!("{GUTTER}{title:<TITLE_COLUMNS$}");
            for column in &columns {
                let text = column.get(index).map_or("", String::as_str);
                line += &format!("{GUTTER}{text:<width$}");
            }
            lines.push(line);
            title = "";
        }
        lines
    }
}

fn wrapped(cell: &Cell, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width)
        .subsequent_indent(" ")
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    let lines = cell
        .texts
        .iter()
        .flat_map(|text| textwrap::wrap(text, &options));
    lines.map(String::from).collect()
}

pub(super) struct Table {
    /// Each group of lines, with its CSS class.
    pub groups: Vec<(&'static str, Vec<Line>)>,
}

impl Table {
    /// For a terminal with this many columns.
    pub fn on_terminal(&self, columns: usize) -> Vec<String> {
        let room = columns.saturating_sub(TITLE_COLUMNS + 3 * GUTTER.len());
        let width = (room / 2).max(LEAST_CELL_COLUMNS);
        let rule = "-".repeat(TITLE_COLUMNS + 2 * (GUTTER.len() + width));
        let head = Line::of_each("", |checker| Cell::new(Grade::Plain, checker.title()));
        let mut lines = head.on_terminal(width);
        for (_, group) in &self.groups {
            lines.push(format!("{GUTTER}{rule}"));
            lines.extend(group.iter().flat_map(|line| line.on_terminal(width)));
        }
        lines
    }
}

//! All that is printed. Results go to standard output, and everything else to standard error.

use std::cell::Cell;
use std::io::{ErrorKind, Write};

use indicatif::{ProgressBar, ProgressStyle};

use crate::support::error::{Error, Result};
use crate::support::notice::Notices;
use crate::support::text::printable;

const PROGRESS_STEPS: f32 = 1000.0;

/// For text that holds nothing from a recording. A closed pipe is no error: the reader has seen enough.
pub(super) fn print_verbatim(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_lines<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> Result<()> {
    print_verbatim(
        &lines
            .into_iter()
            .map(|line| format!("{}\n", printable(line.as_ref().trim_end())))
            .collect::<String>(),
    )
}

/// One document for one recording, and a list for several.
pub(super) fn print_json(mut documents: Vec<serde_json::Value>, is_list: bool) -> Result<()> {
    let document = if is_list { documents.into() } else { documents.pop().unwrap_or_default() };
    // JSON escapes only the oldest control characters; a terminal knows more.
    let escape = |c: char| {
        if c != '\n' && printable(c.encode_utf8(&mut [0; 4])).len() != c.len_utf8() {
            format!("\\u{:04x}", c as u32)
        } else {
            c.into()
        }
    };
    print_verbatim(&format!("{document:#}\n").chars().map(escape).collect::<String>())
}

pub(super) fn remark(kind: &str, text: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(text));
}

pub(super) fn remark_on(notices: &Notices) {
    notices.labelled().for_each(|(kind, text)| remark(kind, text));
}

/// Shown only when standard error is a terminal, and cleared when it is dropped.
pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn new(name: &str) -> Progress {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Progress(
            ProgressBar::new(PROGRESS_STEPS as u64)
                .with_style(style)
                .with_message(printable(name).into_owned()),
        )
    }

    /// For jobs that may run side by side, each with a [`part`](Self::part).
    pub fn of_many(count: usize) -> Progress {
        let progress = Progress::new("");
        progress.0.set_length(count as u64 * PROGRESS_STEPS as u64);
        progress
    }

    pub fn part(&self, name: &str) -> ProgressPart<'_> {
        self.0.set_message(printable(name).into_owned());
        ProgressPart { bar: &self.0, position: Cell::new(0) }
    }

    pub fn set(&self, done: f32) {
        let position = (done * PROGRESS_STEPS) as u64;
        if position != self.0.position() {
            self.0.set_position(position);
        }
    }
}

/// Counts as done when it is dropped.
pub(super) struct ProgressPart<'a> {
    bar: &'a ProgressBar,
    position: Cell<u64>,
}

impl ProgressPart<'_> {
    pub fn set(&self, done: f32) {
        let position = (done * PROGRESS_STEPS) as u64;
        if position > self.position.get() {
            self.bar.inc(position - self.position.replace(position));
        }
    }
}

impl Drop for ProgressPart<'_> {
    fn drop(&mut self) {
        self.set(1.0);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

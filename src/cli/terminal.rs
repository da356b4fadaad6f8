//! All that is printed. Results go to standard output, and everything else to standard error.

use std::cell::Cell;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use terminal_size::{Height, Width, terminal_size_of};

use crate::jobs::runner::Reporter;
use crate::support::error::{Error, FileContext, Result};
use crate::support::notice::Notices;
use crate::support::text::{printable, shell_word};

const PROGRESS_STEPS: f32 = 1000.0;

/// For text that holds nothing from a recording. A closed pipe is no error: the reader has seen
/// enough.
pub(super) fn print_verbatim(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::new(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// On a terminal, a long line is broken between words. A pipe gets it whole, for `grep`.
fn fitted(line: &str, width: Option<(Width, Height)>) -> String {
    let line = printable(line.trim_end());
    let Some((Width(columns), _)) = width else {
        return format!("{line}\n");
    };
    let indent = " ".repeat((line.len() - line.trim_start().len()).max(2));
    let options = textwrap::Options::new(usize::from(columns).max(40))
        .subsequent_indent(&indent)
        .break_words(false)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&line, options) + "\n"
}

pub(super) fn print_lines<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> Result<()> {
    let size = terminal_size_of(std::io::stdout());
    let lines = lines.into_iter().map(|line| fitted(line.as_ref(), size));
    print_verbatim(&lines.collect::<String>())
}

/// How wide a table may be. A pipe gets the widest.
pub(super) fn table_columns() -> usize {
    const WIDEST: u16 = 132;
    let size = terminal_size_of(std::io::stdout());
    usize::from(size.map_or(WIDEST, |(Width(columns), _)| columns.min(WIDEST)))
}

/// On one line, however long, so that it can be pasted into a shell.
pub(super) fn print_command(command: &str, path: &Path, flags: &str) -> Result<()> {
    print_verbatim(&format!(
        "  checker {command} {} {flags}\n",
        printable(&shell_word(path))
    ))
}

/// JSON leaves some control characters unescaped that a terminal would act on.
fn escaped_json(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c != '\n' && printable(c.encode_utf8(&mut [0; 4])).len() != c.len_utf8() {
            escaped += &format!("\\u{:04x}", c as u32);
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Prints a JSON file that may be too large to hold.
pub(super) fn print_file(path: &Path) -> Result<()> {
    let mut file = BufReader::new(File::open(path).reading(path)?);
    let mut text = String::new();
    while file.read_line(&mut text).reading(path)? > 0 {
        if text.len() > 1 << 16 {
            print_verbatim(&escaped_json(&std::mem::take(&mut text)))?;
        }
    }
    print_verbatim(&escaped_json(&text))
}

/// One document for one recording, and a list for several.
pub(super) fn print_json(mut documents: Vec<serde_json::Value>, is_list: bool) -> Result<()> {
    let document = if is_list {
        documents.into()
    } else {
        documents.pop().unwrap_or_default()
    };
    print_verbatim(&escaped_json(&format!("{document:#}\n")))
}

pub(super) fn print_notice(kind: &str, text: &str) {
    let size = terminal_size_of(std::io::stderr());
    let line = fitted(&format!("{kind}: {text}"), size);
    let _ = std::io::stderr().write_all(line.as_bytes());
}

pub(super) fn print_notices(notices: &Notices) {
    for (kind, text) in notices.labelled() {
        print_notice(kind, text);
    }
}

/// Shown only when standard error is a terminal, and cleared when it is dropped.
pub(super) struct Progress(ProgressBar);

impl Progress {
    /// One bar for `count` recordings, which may be worked on side by side.
    pub fn of_many(count: usize) -> Progress {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Progress(ProgressBar::new(count as u64 * PROGRESS_STEPS as u64).with_style(style))
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

/// Counts as done when it is dropped.
struct ProgressPart<'a> {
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

impl Reporter for Progress {
    fn start(&self, name: &str) -> Box<dyn Fn(f32) + '_> {
        self.0.set_message(printable(name).into_owned());
        let part = ProgressPart {
            bar: &self.0,
            position: Cell::new(0),
        };
        Box::new(move |done| part.set(done))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_fits_a_terminal_and_stays_whole_in_a_pipe() {
        let line = "     A pedestrian was near; the limit is 0.5 m \
                    (surround.pedestrian.surround_check_side_distance).";
        let narrow = fitted(line, Some((Width(60), Height(24))));
        assert_eq!(
            narrow,
            "     A pedestrian was near; the limit is 0.5 m\n     \
             (surround.pedestrian.surround_check_side_distance).\n"
        );
        assert_eq!(fitted(line, None), format!("{line}\n"));
    }
}

//! Which of a fleet's drives need a look, and why.

use super::Fleet;
use super::row::Row;
use crate::findings::Verdict;
use crate::nodes::Checker;
use crate::report::Answer;
use crate::report::answer::alarm_counts;
use crate::support::text::{counted, listed};

/// The table has the rest.
const MAX_NAMED: usize = 5;

impl Row {
    /// Why it needs a look, if it does. That one checker was never armed is usual, as in a drive
    /// without a standstill.
    pub(super) fn concern(&self) -> Option<String> {
        if self.error.is_some() {
            return Some("it could not be replayed".into());
        }
        let [errors, stops] = self.alarms();
        let verdicts = || self.verdicts.iter().flatten();
        let others = [
            (self.status != "ok", "part of it could not be read"),
            (
                errors + stops == 0 && !verdicts().any(Verdict::was_armed),
                "neither checker is known to have been armed",
            ),
            (
                self.metric("misses") > Some(0.0),
                "a wanted alarm was missed",
            ),
            (
                self.touches_without_error > 0,
                "the body touched something without an ERROR",
            ),
            (
                self.is_silent_by_luck.iter().any(|&is_lucky| is_lucky),
                "an alarm comes under another timer",
            ),
        ];
        let others = others
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, words)| words.into());
        let all = alarm_counts(errors, stops)
            .into_iter()
            .chain(verdicts().filter_map(Verdict::doubt))
            .chain(others);
        all.reduce(|one, other| format!("{one}; {other}"))
    }
}

impl Fleet {
    /// With the worst few of those that need a look, each with why.
    pub(super) fn answer(&self) -> (Answer, Vec<(&Row, String)>) {
        let mut concerns: Vec<_> = self
            .rows
            .iter()
            .filter_map(|row| Some((row, row.concern()?)))
            .collect();
        let mut all = counted(self.rows.len(), "recording");
        if !self.windows.is_empty() {
            all += &format!(", within {},", listed(&self.windows));
        }
        let sentence = match concerns.len() {
            0 => format!("None of {all} has a STOP or an ERROR, or needs a look."),
            1 => format!("1 of {all} needs a look:"),
            count @ ..=MAX_NAMED => format!("{count} of {all} need a look:"),
            count => format!("{count} of {all} need a look. These are the worst:"),
        };
        let colour = match Checker::BOTH
            .into_iter()
            .rfind(|&checker| self.alarms(checker) > 0.0)
        {
            Some(checker) => checker.alarm(),
            None if concerns.is_empty() => "calm",
            None => "BLIND",
        };
        concerns.truncate(MAX_NAMED);
        (
            Answer {
                colour,
                sentences: vec![sentence],
            },
            concerns,
        )
    }
}

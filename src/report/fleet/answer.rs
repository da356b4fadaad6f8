//! Which of a fleet's drives need a look, and why.

use super::Fleet;
use super::row::Row;
use crate::findings::{Doubt, Verdict};
use crate::nodes::Checker;
use crate::report::Answer;
use crate::report::answer::alarm_counts;
use crate::support::text::{counted, listed};

/// The table has the rest.
const MAX_NAMED: usize = 5;

impl Row {
    /// Why it needs a look, if it does. It is usual that one checker was never active, for example
    /// in a drive without a standstill.
    pub(super) fn concern(&self) -> Option<String> {
        if self.error.is_some() {
            return Some("it could not be replayed".into());
        }
        let [errors, stops] = self.alarms();
        let mut reasons = Vec::from_iter(alarm_counts(errors, stops));
        reasons.extend(self.verdicts.iter().flatten().filter_map(doubts_of));
        if self.status != "ok" {
            reasons.push("part of it could not be read".into());
        }
        if errors + stops == 0 && !self.verdicts.iter().flatten().any(Verdict::was_active) {
            reasons.push("neither checker is known to have been active".into());
        }
        if self.metric("misses") > Some(0.0) {
            reasons.push("an expected alarm was missed".into());
        }
        (!reasons.is_empty()).then(|| reasons.join("; "))
    }
}

/// The doubts in words, except for "never active".
fn doubts_of(verdict: &Verdict) -> Option<String> {
    let doubts = verdict
        .doubts()
        .filter(|&doubt| doubt != Doubt::NeverActive);
    let phrases: Vec<&str> = doubts.map(Doubt::phrase).collect();
    let title = verdict.checker.title();
    (!phrases.is_empty()).then(|| format!("for the {title}, {}", phrases.join(", and ")))
}

impl Fleet {
    /// Also gives the worst few recordings that need a look, each with its reason.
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
        let mut sentences = Vec::new();
        for checker in Checker::BOTH {
            if !self.verdicts(checker).any(|verdict| verdict.was_active()) {
                sentences.push(format!(
                    "The {} was never active, so these recordings say nothing about it.",
                    checker.title()
                ));
            }
        }
        let is_untested = !sentences.is_empty();
        let sentence = match concerns.len() {
            0 if is_untested => format!(
                "There is no STOP and no ERROR in {}, but that is no all-clear.",
                all.trim_end_matches(',')
            ),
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
            None if concerns.is_empty() && !is_untested => "clear",
            None => "BLIND",
        };
        sentences.push(sentence);
        concerns.truncate(MAX_NAMED);
        (Answer { colour, sentences }, concerns)
    }
}

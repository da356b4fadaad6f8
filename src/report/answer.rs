//! What happened on one drive, in the sentence or two that its page opens with.

use super::sentences::what_happened;
use super::standstills::held_sentence;
use super::{Answer, Summary, time_of_day};
use crate::nodes::Checker;
use crate::support::text::counted;

/// As "1 ERROR and 2 STOPs". `None` if there is neither.
pub(super) fn alarm_counts(errors: u64, stops: u64) -> Option<String> {
    let kinds = [(errors, "ERROR"), (stops, "STOP")]
        .into_iter()
        .filter(|(count, _)| *count > 0);
    kinds
        .map(|(count, kind)| counted(count, kind))
        .reduce(|one, other| format!("{one} and {other}"))
}

impl Summary {
    pub(super) fn answer(&self) -> Answer {
        let verdicts = Checker::BOTH.map(|checker| self.verdict(checker));
        let [surround, collision] = verdicts;
        let counts = alarm_counts(collision.alarms, surround.alarms);
        let doubts = self.doubts();
        let subject = match self.window.as_str() {
            "" => "This drive".into(),
            window => format!("Within {window}, this drive"),
        };
        let mut sentences = vec![match (&counts, &doubts[..]) {
            (Some(counts), _) => format!("{subject} has {counts}."),
            (None, []) => format!("{subject} has no STOP and no ERROR, and both checkers looked."),
            (None, _) => format!("{subject} has no STOP and no ERROR, but that is no all-clear."),
        }];
        let gravest = self
            .events
            .iter()
            .filter(|event| event.is_alarm())
            .min_by_key(|event| event.gravity());
        sentences.extend(gravest.and_then(|event| {
            let clock = time_of_day(event.wall_time, &self.zone, false);
            let clock = clock.map(|time| format!(" ({time})")).unwrap_or_default();
            let which = if self.totals.verdict(event.checker).alarms > 1 {
                "first "
            } else {
                ""
            };
            let cause = what_happened(event, &self.params)?;
            let when = match event.began_earlier() {
                true => format!("began before that, at {} s", event.whole.start),
                false => format!("is at {} s{clock}", event.start),
            };
            Some(format!("The {which}{} {when}. {cause}.", event.kind))
        }));
        sentences.extend(doubts.iter().cloned());
        sentences.extend(held_sentence(&self.standstills).filter(|_| counts.is_none()));
        sentences.extend(self.probes.answer());
        sentences.extend(self.protection.iter().map(|map| map.answer()));
        let has_gaps =
            !self.probes.is_all_caught() || self.protection.iter().any(|map| !map.is_whole());
        let colour = match verdicts.iter().rfind(|verdict| verdict.alarms > 0) {
            Some(verdict) => verdict.colour(),
            None if !doubts.is_empty() => "BLIND",
            None if has_gaps => "doubtful",
            None => "clear",
        };
        Answer { colour, sentences }
    }

    /// A sentence for each reason why the replay may lack an alarm.
    fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        if self.notices.is_damaged() {
            doubts.push("A part of the recording could not be read.".into());
        }
        for checker in Checker::BOTH {
            doubts.extend(
                self.verdict(checker)
                    .doubt_sentence(&|doubt| self.detail(checker, doubt)),
            );
        }
        if let misses @ 1.. = self.totals.score().misses {
            doubts.push(format!(
                "The labels expect {} that did not come.",
                counted(misses, "alarm")
            ));
        }
        doubts
    }
}

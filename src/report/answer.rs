//! What happened on one drive, in the sentence or two that its page opens with.

use super::sentences::what_happened;
use super::{Answer, Summary, time_of_day};
use crate::findings::{Conclusion, Verdict};
use crate::nodes::Checker;
use crate::support::text::{counted, listed};

/// As "1 ERROR and 2 STOPs". `None` if there is neither.
pub(super) fn alarm_counts(errors: u64, stops: u64) -> Option<String> {
    let kinds = [(errors, "ERROR"), (stops, "STOP")]
        .into_iter()
        .filter(|(count, _)| *count > 0);
    kinds
        .map(|(count, kind)| counted(count, kind))
        .reduce(|one, other| format!("{one} and {other}"))
}

impl Verdict {
    /// Why it may have raised fewer alarms than it would have with full sight.
    pub(super) fn doubt(&self) -> Option<String> {
        let blind = || format!("was blind for {}", self.blind_time());
        let doubt = match self.worth_of_silence() {
            Conclusion::NeverLooked if self.was_armed() => {
                "never had full sight while it was armed".into()
            }
            Conclusion::MostlyBlind => "was blind for most of its armed time".into(),
            Conclusion::Uncertain => "ignored an object that was there from the start".into(),
            _ if self.was_blind() || self.blinks_much() => blind(),
            _ => return None,
        };
        Some(format!("the {} {doubt}", self.checker.title()))
    }

    /// As "12.3 s (41%)".
    pub(super) fn blind_time(&self) -> String {
        let seconds = self.blind.seconds();
        match 100.0 * seconds / self.duration.seconds() {
            share @ 1.0.. => format!("{seconds:.1} s ({share:.0}%)"),
            _ => format!("{seconds:.1} s"),
        }
    }
}

impl Summary {
    pub(super) fn answer(&self) -> Answer {
        let verdicts = Checker::BOTH.map(|checker| self.totals.verdict(checker));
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
        if !doubts.is_empty() {
            sentences.push(format!("Mind that {}.", doubts.join("; ")));
        }
        let holder = self
            .standstills
            .iter()
            .filter(|row| !row.held_by.is_empty());
        if let Some(row) = holder
            .max_by(|one, other| one.duration_s.total_cmp(&other.duration_s))
            .filter(|_| counts.is_none())
        {
            sentences.push(format!(
                "The vehicle stood for {:.1} s from {:?} s, held by {}.",
                row.duration_s,
                row.start_s,
                listed(row.held_by.split(' '))
            ));
        }
        let colour = match verdicts.iter().rfind(|verdict| verdict.alarms > 0) {
            Some(verdict) => verdict.colour(),
            None if doubts.is_empty() => "calm",
            None => "BLIND",
        };
        Answer { colour, sentences }
    }

    fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        if self.notices.is_damaged() {
            doubts.push("part of the recording could not be read".into());
        }
        for checker in Checker::BOTH {
            let verdict = self.totals.verdict(checker);
            let unarmed =
                (!verdict.was_armed()).then(|| format!("the {} was never armed", checker.title()));
            doubts.extend(verdict.doubt().or(unarmed));
            if self.alarms_despite_silence(checker).is_some() {
                doubts.push(format!(
                    "{} comes under another timer",
                    checker.pick("a STOP", "an ERROR")
                ));
            }
        }
        if let misses @ 1.. = self.totals.score().misses {
            doubts.push(format!(
                "the labels want {} that did not come",
                counted(misses, "alarm")
            ));
        }
        if self.touches.count > 0 {
            doubts.push(format!(
                "the body touched something without an ERROR at {} s",
                self.touches.first
            ));
        }
        doubts
    }
}

//! What a fleet's page opens with: the result of the criteria, and which drives need a look.

use std::collections::BTreeMap;

use super::Fleet;
use super::decision::grade_of;
use super::row::Row;
use super::table::Grade;
use crate::findings::{CriterionResult, Doubt, Verdict};
use crate::nodes::Checker;
use crate::report::Answer;
use crate::report::answer::alarm_counts;
use crate::support::text::{counted, listed};

impl Row {
    /// Its ERRORs and its STOPs that no label covers. Outside a review, and in older results, an
    /// alarm without a label is scored as false. So the `unwanted` ones are taken off.
    fn unlabelled(&self, unwanted: [u64; 2]) -> [u64; 2] {
        if self.metric("hits").is_none() {
            return self.alarms();
        }
        [("error", unwanted[0]), ("stop", unwanted[1])].map(|(alarm, unwanted)| {
            let [false_alarms, unreviewed] = ["false", "unreviewed"].map(|kind| {
                self.metric(&format!("{alarm}_{kind}_alarms"))
                    .unwrap_or(0.0) as u64
            });
            unreviewed + false_alarms.saturating_sub(unwanted)
        })
    }

    /// Why it needs a look, if it does. It is usual that one checker was never active, for example
    /// in a drive without a standstill.
    fn concern(&self, unwanted: [u64; 2]) -> Option<String> {
        if self.error.is_some() {
            return Some("it could not be replayed".into());
        }
        let missed =
            (self.metric("misses") > Some(0.0)).then(|| "an expected alarm was missed".to_string());
        // Its original has the same reasons, but may have other labels.
        if self.copy_of.is_some() {
            return missed;
        }
        let [errors, stops] = self.unlabelled(unwanted);
        let counts = alarm_counts(errors, stops);
        let mut reasons = Vec::from_iter(counts.map(|counts| format!("{counts} without a label")));
        reasons.extend(self.verdicts.iter().flatten().filter_map(doubts_of));
        if self.status == "damaged" {
            reasons.push("part of it could not be read".into());
        }
        if self.alarms() == [0; 2] && !self.verdicts.iter().flatten().any(Verdict::was_active) {
            reasons.push("neither checker is known to have been active".into());
        }
        reasons.extend(missed);
        (!reasons.is_empty()).then(|| reasons.join("; "))
    }
}

/// The doubts in words, except for "never active".
fn doubts_of(verdict: &Verdict) -> Option<String> {
    let doubts = verdict
        .doubts()
        .filter(|&doubt| doubt != Doubt::NeverActive);
    let phrases: Vec<&str> = doubts.map(Doubt::phrase).collect();
    verdict.with_title(&phrases.join(", and "))
}

impl Fleet {
    /// Every recording, with why it needs a look. Those that need one come first.
    pub(super) fn rows_with_concerns(&self) -> Vec<(&Row, Option<String>)> {
        let mut rows: Vec<_> = self
            .rows
            .iter()
            .map(|row| (row, row.concern(self.unwanted_in(&row.name))))
            .collect();
        rows.sort_by_key(|(_, concern)| concern.is_none());
        rows
    }

    /// Its ERRORs and its STOPs that are marked as unwanted.
    fn unwanted_in(&self, recording: &str) -> [u64; 2] {
        let mut counts = [0; 2];
        for kind in self
            .unwanted
            .get(recording)
            .into_iter()
            .flat_map(BTreeMap::values)
        {
            counts[usize::from(kind == "STOP")] += 1;
        }
        counts
    }

    pub(super) fn answer(&self) -> Answer {
        let mut sentences = Vec::new();
        if !self.criteria.is_empty() {
            sentences.push(Checker::BOTH.map(|own| self.result_sentence(own)).join(" "));
        }
        let mut unjudged = Vec::from_iter(self.missed_probes_sentence());
        unjudged.extend(self.missed_alarms_sentence());
        let has_unjudged_misses = !unjudged.is_empty();
        sentences.extend(unjudged);
        let mut is_untested = false;
        for checker in Checker::BOTH {
            if !self.verdicts(checker).any(|verdict| verdict.was_active()) {
                is_untested = true;
                sentences.push(format!(
                    "The {} was never active, so these recordings say nothing about it.",
                    checker.title()
                ));
            }
        }
        let rows = self.rows_with_concerns();
        let to_look_at = rows.iter().filter(|(_, why)| why.is_some()).count();
        sentences.push(self.look_sentence(to_look_at, is_untested));
        if self.criteria.is_empty() {
            let text = "Whether to switch the nodes on is not decided, as no criteria were given.";
            sentences.push(text.into());
        }
        let has_misses = has_unjudged_misses || self.missed_count > 0;
        let has_doubts = is_untested || to_look_at > 0 || self.total("false_alarms") > 0.0;
        let colour = match self.criteria.iter().map(grade_of).max() {
            Some(Grade::Good) if has_unjudged_misses => Grade::Doubtful,
            Some(worst) => worst,
            None if has_misses => Grade::Bad,
            None if has_doubts => Grade::Doubtful,
            // Only criteria that are met make the page green.
            None => Grade::Plain,
        };
        Answer {
            colour: colour.name(),
            sentences,
        }
    }

    fn result_sentence(&self, checker: Checker) -> String {
        let title = checker.title();
        let Some(result) = self.result_of(checker) else {
            return format!("The {title} has no criterion.");
        };
        let alike = self.criteria_of(checker).filter(|own| own.result == result);
        let which = match (alike.count(), self.criteria_of(checker).count()) {
            (_, 1) => "its criterion".into(),
            (some, all) => format!("{some} of its {all} criteria"),
        };
        let verb = match result {
            CriterionResult::Met => "meets",
            CriterionResult::NotMet => "fails",
            CriterionResult::TooLittleEvidence => "has too little evidence for",
        };
        let unproven = self
            .criteria_of(checker)
            .filter(|own| own.result == CriterionResult::TooLittleEvidence);
        match (result, unproven.count()) {
            (CriterionResult::NotMet, more @ 1..) => {
                format!("The {title} {verb} {which}, and has too little evidence for {more} more.")
            }
            _ => format!("The {title} {verb} {which}."),
        }
    }

    /// The wanted alarms that did not come, where the criteria set no limit on that.
    fn missed_alarms_sentence(&self) -> Option<String> {
        let mut missed = Vec::new();
        for checker in Checker::BOTH {
            let score = self.evidence(checker).score;
            let has_limit = self
                .criteria_of(checker)
                .any(|own| own.metric().ends_with("misses") || own.metric() == "recall");
            if score.misses > 0 && !has_limit {
                let wanted = counted(score.hits + score.misses, checker.alarm());
                missed.push(format!("{} of {wanted}", score.misses));
            }
        }
        (!self.criteria.is_empty() && !missed.is_empty()).then(|| {
            let missed = listed(missed);
            format!("Wanted alarms that have no criterion were missed: {missed}.")
        })
    }

    /// A probe that a criterion names is judged by that criterion.
    fn missed_probes_sentence(&self) -> Option<String> {
        let mut missed = Vec::new();
        for entry in &self.probes.entries {
            if self.criteria_on(entry).next().is_none() {
                missed.extend(self.probes.misses_of(entry));
            }
        }
        let which = match self.criteria.is_empty() {
            true => "Probes",
            false => "Probes that have no criterion",
        };
        (!missed.is_empty()).then(|| format!("{which} were missed: {}.", listed(missed)))
    }

    fn look_sentence(&self, to_look_at: usize, is_untested: bool) -> String {
        let mut all = counted(self.rows.len(), "recording");
        if !self.windows.is_empty() {
            all += &format!(", within {},", listed(&self.windows));
        }
        match to_look_at {
            0 if is_untested => format!(
                "There is nothing to review in {}, but that is no all-clear.",
                all.trim_end_matches(',')
            ),
            0 => format!("None of {all} needs a look."),
            1 => format!("1 of {all} needs a look."),
            count => format!("{count} of {all} need a look."),
        }
    }
}

//! The table from which a team decides whether to switch each node on.

use std::collections::BTreeMap;

use super::Fleet;
use super::table::{Cell, Grade, Line, Table};
use crate::findings::{Conclusion, Criterion, CriterionResult, Doubt, Requirement};
use crate::input::settings::Wiring;
use crate::nodes::Checker;
use crate::report::ProbeEntry;
use crate::report::duration::shown_duration;
use crate::report::figures::shown_rate;
use crate::report::protection::why_untried;
use crate::report::verdict::wiring_words;
use crate::support::table::rounded;
use crate::support::text::{counted, printable};
use crate::support::time::Span;

const OLDER_RESULTS: &str = "replay the drives again with this version";

type MakeCell = fn(&Fleet, Checker) -> Cell;

impl Fleet {
    pub(super) fn decision(&self) -> Table {
        let vehicle = vec![
            Line::of_each("Its alarm", effect),
            Line::of_each("Launched", |checker| self.wiring_cell(checker, launched)),
            Line::of_each("Would stop the vehicle", |checker| {
                self.wiring_cell(checker, would_stop)
            }),
        ];
        let mut drives = vec![
            Line::of_each("Hours of evidence", |checker| self.hours_cell(checker)),
            Line::of_each("Alarms", |checker| self.alarms_cell(checker)),
        ];
        drives.extend(self.label_lines());
        let mut protection = self.probe_lines();
        protection.push(Line::of_each("Gaps in protection", |checker| {
            self.gaps_cell(checker)
        }));
        Table {
            groups: vec![
                ("vehicle", vehicle),
                ("criteria", self.criteria_lines()),
                ("drives", drives),
                ("trials", protection),
            ],
        }
    }

    /// The table and what follows from it, for a terminal with this many columns.
    pub fn decision_lines(&self, columns: usize) -> Vec<String> {
        let mut lines = self.decision().on_terminal(columns);
        lines.push(String::new());
        lines.extend(self.answer().sentences);
        lines
    }

    /// Recordings can have different checkouts, so there may be several answers.
    fn wiring_cell(&self, checker: Checker, answer: fn(Checker, Wiring) -> Option<String>) -> Cell {
        let mut counts: BTreeMap<Option<String>, usize> = BTreeMap::new();
        for row in self.rows.iter().filter(|row| row.error.is_none()) {
            *counts
                .entry(answer(checker, row.wiring[checker]))
                .or_default() += 1;
        }
        if counts.keys().all(Option::is_none) {
            let mut rows = self.rows.iter();
            let why = rows.find_map(|row| row.launch_doubts[checker].as_deref());
            return Cell::unmeasured(&printable(
                why.unwrap_or("give a whole checkout with --params"),
            ));
        }
        if counts.len() == 1 {
            return Cell::empty(Grade::Plain).and(counts.into_keys().flatten());
        }
        Cell::empty(Grade::Doubtful).and(counts.into_iter().rev().map(|(text, count)| {
            let text = text.as_deref().unwrap_or("not measured");
            format!("{text} (for {})", counted(count, "recording"))
        }))
    }

    fn hours_cell(&self, checker: Checker) -> Cell {
        let Some(hours) = self.evidence(checker).hours else {
            return Cell::unmeasured(OLDER_RESULTS);
        };
        if hours <= 0.0 {
            let text = "none: there is no autonomous operation with valid inputs";
            return Cell::new(Grade::Doubtful, text);
        }
        let time = shown_duration(hours * 3600.0);
        let text = format!("{time}, autonomous and with valid inputs");
        let purpose = String::from("this time counts for the false alarms an hour");
        Cell::new(Grade::Plain, text).and([purpose])
    }

    /// With the time for which the node looked, so that "no alarm" is not taken for a clear road.
    fn alarms_cell(&self, checker: Checker) -> Cell {
        let alarm = checker.alarm();
        let alarms = self.alarms(checker);
        let alarmed = self
            .verdicts(checker)
            .filter(|own| own.conclusion() == Conclusion::Alarm);
        let text = match alarmed.count() {
            0 => format!("no {alarm}"),
            some => format!(
                "{} in {}",
                counted(alarms as u64, alarm),
                counted(some, "recording")
            ),
        };
        let valid = self
            .verdicts(checker)
            .fold(Span::ZERO, |sum, own| sum + own.valid);
        let mut grade = match valid > Span::ZERO {
            true => Grade::Plain,
            false => Grade::Doubtful,
        };
        let valid = shown_duration(valid.seconds());
        let mut details = vec![format!(
            "they can come only while it is active with valid inputs: {valid}"
        )];
        let all = counted(self.verdicts(checker).count(), "recording");
        for &doubt in Doubt::ALL {
            if let some @ 1.. = self.verdicts(checker).filter(|own| own.has(doubt)).count() {
                details.push(format!("{} in {some} of {all}", doubt.phrase()));
                // Many a drive has no standstill.
                if doubt != Doubt::NeverActive {
                    grade = Grade::Doubtful;
                }
            }
        }
        Cell::new(grade, text + &self.rate_text(alarms)).and(details)
    }

    fn label_lines(&self) -> [Line; 4] {
        let lines: [(&str, MakeCell); 4] = [
            ("False alarms", Fleet::false_alarms_cell),
            ("Unreviewed alarms", Fleet::unreviewed_cell),
            ("Missed alarms", Fleet::missed_cell),
            ("False alarms an hour", Fleet::bound_cell),
        ];
        lines.map(|(title, cell)| {
            Line::of_each(title, |checker| match self.has_labels {
                true => cell(self, checker),
                false => Cell::unmeasured("give --labels"),
            })
        })
    }

    fn false_alarms_cell(&self, checker: Checker) -> Cell {
        let evidence = self.evidence(checker);
        let score = evidence.score;
        let grade = match (score.false_alarms, score.unreviewed) {
            (1.., _) => Grade::Doubtful,
            (0, 0) if evidence.hours > Some(0.0) => Grade::Good,
            (0, _) => Grade::Plain,
        };
        let manual = score.manual_false_alarms;
        Cell::new(grade, score.false_alarms.to_string()).and((manual > 0).then(|| {
            format!("{manual} of them outside autonomous operation, and so not in the rate")
        }))
    }

    fn unreviewed_cell(&self, checker: Checker) -> Cell {
        match self.evidence(checker).score.unreviewed {
            0 => Cell::new(Grade::Plain, "0"),
            some => Cell::new(Grade::Doubtful, some.to_string()),
        }
    }

    fn missed_cell(&self, checker: Checker) -> Cell {
        let score = self.evidence(checker).score;
        let wanted = score.hits + score.misses;
        let hits = counted(score.hits, "hit");
        let text = format!("{} of {wanted} wanted ({hits})", score.misses);
        match (wanted, score.misses) {
            (0, _) => Cell::unmeasured(&format!("--labels has no wanted {}", checker.alarm())),
            (_, 0) => Cell::new(Grade::Good, text),
            _ => Cell::new(Grade::Bad, text),
        }
    }

    fn bound_cell(&self, checker: Checker) -> Cell {
        let evidence = self.evidence(checker);
        let figures = evidence
            .false_alarms_per_hour()
            .zip(evidence.false_alarms_per_hour_high());
        let Some((rate, bound)) = figures else {
            return Cell::unmeasured("there are no hours of evidence");
        };
        let text = format!(
            "at most {} (95% confidence); measured {}",
            shown_bound(bound),
            shown_rate(rate)
        );
        let score = evidence.score;
        let unreviewed = score.unreviewed.saturating_sub(score.manual_unreviewed);
        Cell::new(Grade::Plain, text).and((unreviewed > 0).then(|| {
            let alarms = counted(unreviewed, "unreviewed alarm");
            format!("the bound counts {alarms} as false")
        }))
    }

    fn probe_lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        let entries = &self.probes.entries;
        for entry in entries {
            let title = format!("Probe {}", entry.name);
            lines.push(Line::of_one(&title, node_of(entry), self.probe_cell(entry)));
        }
        let has_probe = Checker::BOTH.map(|own| entries.iter().any(|entry| node_of(entry) == own));
        if has_probe.contains(&false) {
            lines.push(Line::of_each("Probes", |checker| {
                match has_probe[checker.pick(0, 1)] {
                    true => Cell::empty(Grade::Plain),
                    false if entries.is_empty() => Cell::unmeasured("give --probes standard"),
                    false => Cell::unmeasured(&format!(
                        "no probe of --probes expects {}",
                        checker.alarm()
                    )),
                }
            }));
        }
        lines
    }

    fn probe_cell(&self, entry: &ProbeEntry) -> Cell {
        let checker = node_of(entry);
        let Some(totals) = self.probes.totals_of(&entry.name) else {
            return Cell::unmeasured(OLDER_RESULTS);
        };
        if totals.trials == 0 {
            return Cell::unmeasured(&format!("there is {}", why_untried(checker)));
        }
        let own = match totals.missed() {
            0 => Grade::Good,
            _ => Grade::Bad,
        };
        let grade = self.criteria_on(entry).map(grade_of).max().unwrap_or(own);
        let text = format!(
            "caught in {} of {}, at {}",
            totals.caught,
            counted(totals.trials, "trial"),
            counted(totals.test_points, checker.pick("departure", "test point"))
        );
        let least = rounded(100.0 * totals.least_recall().unwrap_or(0.0)).floor();
        Cell::new(grade, text).and([format!("at least {least}% (95% confidence)")])
    }

    /// The criteria that say how often this probe must be caught. A limit on all probes together
    /// does not, as the other probes can make up for this one.
    pub(super) fn criteria_on(&self, entry: &ProbeEntry) -> impl Iterator<Item = &Criterion> {
        self.criteria.iter().filter(move |criterion| {
            let parts = criterion.metric().split_once('.');
            parts.is_some_and(|(_, probe)| probe == entry.name)
        })
    }

    fn gaps_cell(&self, checker: Checker) -> Cell {
        let Some(map) = &self.protection else {
            return Cell::unmeasured("give --protection");
        };
        let gaps = map.gaps(&[checker]);
        if gaps.is_empty() {
            return Cell::new(Grade::Plain, "none was found");
        }
        Cell::empty(Grade::Plain).and(gaps)
    }

    fn criteria_lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for criterion in &self.criteria {
            let cell = Cell::new(grade_of(criterion), criterion.in_words());
            let line = match criterion.node {
                Some(checker) => Line::of_one(&criterion.require, checker, cell),
                None => Line::of_both(&criterion.require, cell),
            };
            let words = Requirement::parse(&criterion.require)
                .ok()
                .map(|own| printable(&own.metric.words()).into());
            lines.push(Line { words, ..line });
        }
        lines.push(Line::of_each("All its criteria", |checker| {
            match self.result_of(checker) {
                Some(result) => Cell::new(grade(result), result.name().replace('_', " ")),
                None => Cell::unmeasured("give --require"),
            }
        }));
        lines
    }

    /// Its own, and those that are about both nodes.
    pub(super) fn criteria_of(&self, checker: Checker) -> impl Iterator<Item = &Criterion> {
        self.criteria
            .iter()
            .filter(move |criterion| criterion.node.is_none_or(|node| node == checker))
    }

    /// The worst result of its criteria, if it has any.
    pub(super) fn result_of(&self, checker: Checker) -> Option<CriterionResult> {
        self.criteria_of(checker)
            .map(|criterion| criterion.result)
            .max_by_key(|&result| grade(result))
    }
}

fn grade(result: CriterionResult) -> Grade {
    match result {
        CriterionResult::Met => Grade::Good,
        CriterionResult::TooLittleEvidence => Grade::Doubtful,
        CriterionResult::NotMet => Grade::Bad,
    }
}

pub(super) fn grade_of(criterion: &Criterion) -> Grade {
    grade(criterion.result)
}

fn node_of(entry: &ProbeEntry) -> Checker {
    match entry.expect == Checker::Surround.alarm() {
        true => Checker::Surround,
        false => Checker::Collision,
    }
}

fn effect(checker: Checker) -> Cell {
    let text = checker.pick(
        "A STOP keeps a standing vehicle from starting, while something is close.",
        "An ERROR reports a contact, and causes an emergency stop if it is wired to one.",
    );
    Cell::new(Grade::Plain, text)
}

fn launched(_: Checker, wiring: Wiring) -> Option<String> {
    Some(if wiring.launched? { "yes" } else { "no" }.into())
}

/// The surround checker needs no wiring: it limits the speed itself.
fn would_stop(checker: Checker, wiring: Wiring) -> Option<String> {
    let Some(words) = wiring_words(checker, wiring) else {
        let is_partly_known = wiring != Wiring::default();
        return is_partly_known.then(|| "not known: a notice on the checkout says why".into());
    };
    let is_off = wiring.launched == Some(false) || wiring.wired_to_stop == Some(false);
    let answer = if is_off { "no" } else { "yes" };
    Some(format!("{answer}: it is {words}"))
}

/// Rounded up, so that it stays an upper bound.
fn shown_bound(bound: f64) -> String {
    let scale = match bound {
        100.0.. => 1.0,
        10.0.. => 10.0,
        _ => 100.0,
    };
    shown_rate((bound * scale).ceil() / scale)
}

//! A fleet's totals in words.

use std::collections::BTreeMap;

use super::Fleet;
use crate::findings::{Conclusion, Doubt, Verdict};
use crate::nodes::Checker;
use crate::report::answer::alarm_counts;
use crate::report::duration::shown_duration;
use crate::report::figures::shown_rate;
use crate::report::listed::Listed;
use crate::report::shown_gap;
use crate::report::verdict::wiring_words;
use crate::support::text::{counted, first_few, listed};
use crate::support::time::Span;

const MAX_WORST: usize = 5;
const MAX_NEW_ALARMS: usize = 12;
/// From a shorter distance, a rate per 100 km would be a guess.
const LEAST_METRES_FOR_A_RATE: f64 = 10_000.0;

impl Fleet {
    fn rate_text(&self, count: f64) -> String {
        let [per_hour, per_100_km] = self.rates(count);
        let Some(per_hour) = per_hour.filter(|&rate| rate > 0.0) else {
            return String::new();
        };
        match per_100_km {
            Some(rate) if self.total("distance_driven_m") >= LEAST_METRES_FOR_A_RATE => {
                format!(" ({per_hour:.1} an hour, {rate:.1} per 100 km)")
            }
            _ => format!(" ({per_hour:.1} an hour)"),
        }
    }

    pub(super) fn new_alarms(&self) -> impl Iterator<Item = &Listed> {
        self.events.iter().filter(|event| {
            event.is_alarm()
                && self
                    .new
                    .as_ref()
                    .is_some_and(|new| new.contains(&event.recording))
        })
    }

    pub(super) fn news_sentence(&self) -> Option<String> {
        let names = Vec::from_iter(self.new.as_ref()?);
        Some(match names.len() {
            0 => "No recording is new or changed since the last run.".into(),
            count => format!(
                "New or changed since the last run: {} ({}), with {}.",
                counted(count, "recording"),
                first_few(&names),
                counted(self.new_alarms().count(), "alarm")
            ),
        })
    }

    /// The first lines that a resumed run prints.
    pub fn news(&self) -> Vec<String> {
        let Some(sentence) = self.news_sentence() else {
            return Vec::new();
        };
        let mut lines = vec![sentence];
        for event in self.new_alarms().take(MAX_NEW_ALARMS) {
            let (title, start) = (event.title(), event.start_s);
            lines.push(format!(
                "  {} {title} at {start:?} s: {}",
                event.recording, event.description
            ));
        }
        lines.push(String::new());
        lines
    }

    pub fn heading(&self) -> String {
        let failed = self.rows.iter().filter(|row| row.error.is_some()).count();
        let failed = if failed > 0 {
            format!(" ({failed} failed)")
        } else {
            String::new()
        };
        let duration = shown_duration(self.total("duration_s"));
        let kilometres = self.total("distance_driven_m") / 1e3;
        let profile = match self.settings.profiles.len() {
            0 => String::new(),
            1 => format!(", profile {}", listed(&self.settings.profiles)),
            _ => format!(", profiles {}", listed(&self.settings.profiles)),
        };
        let recordings = counted(self.rows.len(), "recording");
        format!("{recordings}{failed}: {duration} and {kilometres:.1} km in total{profile}")
    }

    pub(super) fn verdicts(&self, checker: Checker) -> impl Iterator<Item = Verdict> {
        self.drives().filter_map(move |row| row.verdicts[checker])
    }

    fn count_verdicts(&self, checker: Checker, holds: impl Fn(&Verdict) -> bool) -> usize {
        self.verdicts(checker).filter(holds).count()
    }

    /// The CSS class that colours it, and a sentence.
    fn verdict(&self, checker: Checker) -> (&'static str, String) {
        let alarm = checker.alarm();
        let alarms = self.alarms(checker);
        let alarmed = self.count_verdicts(checker, |own| own.conclusion() == Conclusion::Alarm);
        let mut text = match alarmed {
            0 => format!("no {alarm}"),
            some => format!(
                "{} in {}{}",
                counted(alarms as u64, alarm),
                counted(some, "recording"),
                self.rate_text(alarms)
            ),
        };
        let valid = self
            .verdicts(checker)
            .fold(Span::ZERO, |sum, own| sum + own.valid);
        let valid = shown_duration(valid.seconds());
        text += &format!("; active with valid inputs for {valid}");
        let mut doubts = Vec::new();
        for &doubt in Doubt::ALL {
            if let recordings @ 1.. = self.count_verdicts(checker, |own| own.has(doubt)) {
                doubts.push(format!(
                    "{} in {recordings} of {}",
                    doubt.phrase(),
                    counted(self.rows.len(), "recording")
                ));
            }
        }
        if !doubts.is_empty() {
            text += &format!("; but {}", doubts.join(", and "));
        }
        let mut wirings: BTreeMap<&str, usize> = BTreeMap::new();
        for words in self
            .rows
            .iter()
            .filter_map(|row| wiring_words(checker, row.wiring[checker]))
        {
            *wirings.entry(words).or_default() += 1;
        }
        for (words, recordings) in wirings {
            text += &format!(
                "; in your checkout it is {words} (for {})",
                counted(recordings, "recording")
            );
        }
        let colour = match self.count_verdicts(checker, |own| own.colour() == "clear") {
            _ if alarms > 0.0 => alarm,
            clear if clear == self.drives().count() => "clear",
            _ => "BLIND",
        };
        (colour, text)
    }

    /// Each line of the totals as its CSS class, its title and its sentence.
    pub fn totals(&self) -> Vec<(&'static str, &'static str, String)> {
        let mut totals = Vec::new();
        for checker in Checker::BOTH {
            let (colour, text) = self.verdict(checker);
            totals.push((colour, checker.title(), text));
        }
        let near_misses = self.near_miss_count();
        let text = format!("{near_misses}{}", self.rate_text(near_misses));
        totals.push(("near-miss", "near misses", text));
        if let Some(sentence) = self.standstills.sentence() {
            totals.push(("", "standstills", sentence));
        }
        if self.has_labels {
            let [hits, misses, false_alarms] =
                ["hits", "misses", "false_alarms"].map(|name| self.total(name) as u64);
            totals.push((
                "",
                "against the labels",
                format!(
                    "{}, {misses} missed, {} ({} per hour of autonomous operation, and at most {} with 95% confidence)",
                    counted(hits, "hit"),
                    counted(false_alarms, "false alarm"),
                    shown_rate(self.sum.evidence_of(None).false_alarms_per_hour().unwrap_or(f64::INFINITY)),
                    shown_rate(self.most_false_alarms_an_hour().unwrap_or(f64::INFINITY))
                ),
            ));
        }
        totals
    }

    /// The few recordings with the most alarms, each with its first ERROR, or else its first STOP.
    pub fn worst(&self) -> Vec<String> {
        let alarmed = self.drives().filter(|row| row.alarms() != [0; 2]);
        let mut lines = Vec::new();
        for row in alarmed.clone().take(MAX_WORST) {
            let [errors, stops] = row.alarms();
            let mut line = format!(
                "  {}: {}",
                row.name,
                alarm_counts(errors, stops).unwrap_or_default()
            );
            if let Some(gap) = row.least_gap {
                line += &format!("; the nearest obstacle was {} m away", shown_gap(gap));
            }
            lines.push(line);
            let own = self
                .events
                .iter()
                .filter(|event| event.recording == row.name && event.is_alarm());
            let first = own.min_by_key(|event| event.kind != "ERROR");
            lines.extend(first.map(|event| {
                let clock = event
                    .time_of_day
                    .as_ref()
                    .map(|time| format!(" ({time})"))
                    .unwrap_or_default();
                format!(
                    "      The first {} is #{}, at {:?} s{clock}: {}",
                    event.kind, event.number, event.start_s, event.description
                )
            }));
        }
        let more = alarmed.count().saturating_sub(MAX_WORST);
        if more > 0 {
            lines.push(format!(
                "  and {more} more with a STOP or an ERROR, in recordings.csv"
            ));
        }
        lines
    }
}

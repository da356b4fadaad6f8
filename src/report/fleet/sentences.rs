//! A fleet's totals in words.

use super::Fleet;
use crate::findings::Verdict;
use crate::nodes::Checker;
use crate::report::duration::shown_duration;
use crate::report::listed::Listed;
use crate::report::shown_gap;
use crate::support::text::{counted, first_few, listed};

const MAX_WORST: usize = 5;
const MAX_NEW_ALARMS: usize = 12;
/// From a shorter distance, a rate per 100 km would be a guess.
const LEAST_METRES_FOR_A_RATE: f64 = 10_000.0;

impl Fleet {
    pub(super) fn rate_text(&self, count: f64) -> String {
        let [per_hour, per_100_km] = self.rates(count);
        let Some(per_hour) = per_hour.filter(|&rate| rate > 0.0) else {
            return String::new();
        };
        match per_100_km {
            Some(rate) if self.total("distance_driven_m") >= LEAST_METRES_FOR_A_RATE => {
                format!(" ({per_hour:.1} per recorded hour, {rate:.1} per 100 km)")
            }
            _ => format!(" ({per_hour:.1} per recorded hour)"),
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
        let drives = self.drives().count();
        let mut recordings = counted(drives, "recording");
        match self.rows.len() - drives {
            0 => {}
            1 => recordings += " and 1 copy",
            copies => recordings += &format!(" and {copies} copies"),
        }
        format!("{recordings}{failed}: {duration} and {kilometres:.1} km in total{profile}")
    }

    pub(super) fn verdicts(&self, checker: Checker) -> impl Iterator<Item = Verdict> {
        self.drives().filter_map(move |row| row.verdicts[checker])
    }

    /// The totals that are not in the table of the nodes, each as its CSS class, its title and its
    /// sentence.
    pub fn totals(&self) -> Vec<(&'static str, &'static str, String)> {
        let near_misses = self.near_miss_count();
        let text = format!("{near_misses}{}", self.rate_text(near_misses));
        let mut totals = vec![("near-miss", "near misses", text)];
        if let Some(sentence) = self.standstills.sentence() {
            totals.push(("", "standstills", sentence));
        }
        totals
    }

    /// The worst few recordings that need a look, each with its first ERROR, or else its first STOP,
    /// that may lack a label.
    pub fn worst(&self) -> Vec<String> {
        let rows = self.rows_with_concerns();
        let concerns = rows
            .iter()
            .filter_map(|(row, concern)| Some((row, concern.as_ref()?)));
        let mut lines = Vec::new();
        for (row, concern) in concerns.clone().take(MAX_WORST) {
            let mut line = format!("  {}: {concern}", row.name);
            if let Some(gap) = row.least_gap {
                line += &format!(
                    "; the smallest gap of the whole drive was {} m",
                    shown_gap(gap)
                );
            }
            lines.push(line);
            let own = self
                .events
                .iter()
                .filter(|event| event.recording == row.name && event.is_alarm());
            let first = own
                .filter(|event| !matches!(event.score.as_deref(), Some("hit" | "ignored")))
                .min_by_key(|event| {
                    let is_unreviewed = event.score.as_deref() == Some("unreviewed");
                    (!is_unreviewed, event.kind != "ERROR")
                });
            lines.extend(first.map(|event| {
                let clock = event
                    .time_of_day
                    .as_ref()
                    .map(|time| format!(" ({time})"))
                    .unwrap_or_default();
                format!(
                    "      #{} {} at {:?} s{clock}: {}",
                    event.number, event.kind, event.start_s, event.description
                )
            }));
        }
        let more = concerns.count().saturating_sub(MAX_WORST);
        if more > 0 {
            lines.push(format!("  and {more} more that need a look"));
        }
        lines
    }
}

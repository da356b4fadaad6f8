//! What a fleet's figures come from, and what they do not show.

use std::collections::{BTreeMap, BTreeSet};

use super::Fleet;
use crate::support::text::{counted, listed};

/// Each has a title and its sentences.
pub(super) const NOT_SHOWN: [(&str, &str); 7] = [
    (
        "Perception",
        "A probe is seen at once, in the right place and with the right class. The figures test \
         the two nodes, and not your sensors.",
    ),
    (
        "Other drives",
        "A bound assumes that its cases are independent, and typical of future drives. Ten \
         departures from one depot are neither.",
    ),
    (
        "Tuning",
        "Values look too good on the drives that they were tuned on.",
    ),
    (
        "Manual driving",
        "A rate of false alarms leaves out that time, and the alarms in it.",
    ),
    (
        "The stop itself",
        "The recorded motion never changes. A caught probe raised an alarm, but the vehicle may \
         not have stopped in time.",
    ),
    (
        "Every contact",
        "Only a few ways of touching are tried. The detector's filter may ignore an obstacle that \
         first appears close by.",
    ),
    (
        "Your launch command",
        "It can override the switches in the checkout.",
    ),
];

impl Fleet {
    /// Each entry has a title and its text.
    pub(super) fn basis(&self) -> [(&'static str, String); 4] {
        [
            ("Drives", self.dates()),
            ("Autoware release", self.releases()),
            ("Not as shipped", self.changed_values()),
            ("Made with", self.versions()),
        ]
    }

    fn replayed_count(&self) -> usize {
        self.rows.iter().filter(|row| row.error.is_none()).count()
    }

    fn dates(&self) -> String {
        let days = &self.settings.days;
        let mut text = match days.keys().next().zip(days.keys().next_back()) {
            None => return "no recording has a date".into(),
            Some((first, last)) if first == last => format!("recorded on {first} (UTC)"),
            Some((first, last)) => {
                format!(
                    "recorded on {} days, from {first} to {last} (UTC)",
                    days.len()
                )
            }
        };
        if let undated @ 1.. = self.replayed_count() - days.values().sum::<usize>() {
            text += &format!("; {} without a date", counted(undated, "recording"));
        }
        text
    }

    fn releases(&self) -> String {
        let groups = self.groups.rows();
        let releases: BTreeSet<&String> = groups.iter().map(|group| &group.release).collect();
        // Older results have only the profile's name.
        match releases.is_empty() {
            true => listed(&self.settings.profiles),
            false => listed(releases),
        }
    }

    fn changed_values(&self) -> String {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for provenance in self.provenances.values() {
            for value in &provenance.changed_parameters {
                *counts.entry(value).or_default() += 1;
            }
        }
        let all = self.replayed_count();
        let mut texts = Vec::new();
        for (value, count) in counts {
            texts.push(match count == all {
                true => value.into(),
                false => format!("{value} (in {count} of {all} recordings)"),
            });
        }
        if let older @ 1.. = all - self.provenances.len() {
            let older = counted(older, "recording");
            texts.push(format!("unknown for {older} with older results"));
        }
        match texts.is_empty() {
            true => "nothing: every value is the release's own".into(),
            false => listed(texts),
        }
    }

    fn versions(&self) -> String {
        let own = env!("CARGO_PKG_VERSION");
        let all = self.provenances.values().map(|it| it.version.as_str());
        let others: BTreeSet<&str> = all.filter(|&version| version != own).collect();
        match others.is_empty() {
            true => format!("checker {own}"),
            false => format!("checker {own}, with results of {}", listed(others)),
        }
    }
}

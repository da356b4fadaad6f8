//! What a fleet's recordings were replayed with, and where they differ in that.

use std::collections::{BTreeMap, BTreeSet};

use crate::input::settings::SettingsRecord;
use crate::nodes::params::{Params, Profile};
use crate::report::ProbeEntry;
use crate::report::stored::{StoredSummary, is_for_all};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::time::Time;

const MAX_NAMED_KEYS: usize = 8;
const DATE_LENGTH: usize = "2026-01-01".len();

#[derive(Default)]
pub(super) struct FleetSettings {
    /// The first recording's parameters and profile.
    parameters: BTreeMap<String, String>,
    /// Where those parameters came from.
    pub origins: BTreeMap<String, String>,
    /// The keys for which some other recording has another value.
    pub differing: BTreeSet<String>,
    pub profiles: BTreeSet<String>,
    /// How many recordings began on each day, in UTC.
    pub days: BTreeMap<String, usize>,
    /// The keys that the user gave different values, as when runs with other flags are merged.
    given_differently: BTreeSet<String>,
    /// Where the first recording's settings came from.
    first: Option<SettingsRecord>,
    /// For each way in which a recording was cut and scored, the first recording that was.
    choices: BTreeMap<RunChoices, String>,
}

/// What the recordings of one run have in common, beside their parameters.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct RunChoices {
    window: String,
    /// `None` without a file of labels. Otherwise, how many of them are for every recording.
    shared_labels: Option<usize>,
    probes: Vec<ProbeEntry>,
}

impl RunChoices {
    fn of(summary: &StoredSummary) -> RunChoices {
        let window = match &summary.window {
            Some(window) => window.clone(),
            // Older results have only the window's start.
            None if summary.start_s > 0.0 => format!("--start {:?}", summary.start_s),
            None => String::new(),
        };
        let labels = summary.labels.as_ref();
        RunChoices {
            window,
            shared_labels: labels
                .map(|labels| labels.iter().filter(|label| is_for_all(label)).count()),
            probes: summary.probes.clone(),
        }
    }

    fn window_text(&self) -> &str {
        if self.window.is_empty() {
            "the whole drive"
        } else {
            &self.window
        }
    }
}

impl FleetSettings {
    pub fn add(&mut self, name: &str, summary: &StoredSummary) {
        let parameters = summary.parameters();
        self.profiles.extend(parameters.get("profile").cloned());
        if let Some(start) = Time::from_nanos(summary.start_time_ns).on_calendar() {
            let day = start.to_string().chars().take(DATE_LENGTH).collect();
            *self.days.entry(day).or_default() += 1;
        }
        if self.choices.is_empty() {
            self.parameters = parameters;
            self.origins.clone_from(&summary.parameter_origins);
            self.first.clone_from(&summary.settings);
        } else {
            for (key, ..) in changes(&self.parameters, &parameters) {
                self.differing.insert(key.clone());
                if is_given_to_all(key, &self.origins, self.first.as_ref())
                    || is_given_to_all(key, &summary.parameter_origins, summary.settings.as_ref())
                {
                    self.given_differently.insert(key.clone());
                }
            }
        }
        self.choices
            .entry(RunChoices::of(summary))
            .or_insert(name.into());
    }

    /// The first recording's parameters. What only a newer version knows of is left at its default.
    pub fn first(&self) -> Params {
        let profile = self
            .parameters
            .get("profile")
            .and_then(|name| name.parse::<Profile>().ok());
        let mut params = Params::new(profile.unwrap_or_default());
        for (key, value) in &self.parameters {
            drop(params.set(key, value));
        }
        params
    }

    pub fn warn(&self, notices: &mut Notices) {
        self.warn_of_choices(notices);
        if !self.given_differently.is_empty() {
            let keys = listed(self.given_differently.iter().take(MAX_NAMED_KEYS));
            let text =
                format!("The recordings were not all replayed with the same parameters: {keys}.");
            notices.warn(NoticeKind::UnlikeParts, text);
        }
    }

    fn warn_of_choices(&self, notices: &mut Notices) {
        let Some((first, one)) = self.choices.first_key_value() else {
            return;
        };
        let all = &self.choices;
        if let Some((other, name)) = all.iter().find(|(other, _)| other.window != first.window) {
            let text = format!(
                "The recordings were replayed with different windows, so the totals are not those \
                 of one run: {one} has {}, and {name} has {}.",
                first.window_text(),
                other.window_text()
            );
            notices.warn(NoticeKind::UnlikeParts, text);
        }
        if let Some((_, name)) = all.iter().find(|(other, _)| other.probes != first.probes) {
            let text = format!(
                "{one} and {name} were not replayed with the same probes, so the shares caught \
                 are not those of one run."
            );
            notices.warn(NoticeKind::UnlikeParts, text);
        }
        let labels = first.shared_labels;
        if let Some((_, name)) = all.iter().find(|(other, _)| other.shared_labels != labels) {
            let text = format!(
                "{one} and {name} were not scored against the same labels, so the scores are not \
                 those of one run."
            );
            notices.warn(NoticeKind::UnlikeParts, text);
        }
    }
}

/// Whether a flag gave this key, so that one run would have had one value for it. Each recording has
/// its own release and values, and a project's file may give it its own too.
fn is_given_to_all(
    key: &str,
    origins: &BTreeMap<String, String>,
    record: Option<&SettingsRecord>,
) -> bool {
    let Some(record) = record else { return true };
    match origins.get(key).map(String::as_str) {
        Some("--set") => true,
        _ if record.project.is_some() => false,
        Some(origin) => !["the recording", "the release"].contains(&origin),
        None => {
            key == "profile" && ["named", "the checkout"].contains(&record.release_from.as_str())
        }
    }
}

/// The keys that both have, with two different values.
pub(crate) fn changes<'a>(
    one: &'a BTreeMap<String, String>,
    other: &'a BTreeMap<String, String>,
) -> impl Iterator<Item = (&'a String, &'a String, &'a String)> {
    one.iter()
        .filter_map(|(key, old)| Some((key, old, other.get(key).filter(|new| *new != old)?)))
}

//! Standstills in words: the longest of a drive, and a fleet's by module.

use std::collections::BTreeMap;

use super::duration::shown_duration;
use crate::findings::StandstillRow;
use crate::input::ros::Manoeuvre;
use crate::support::text::printable;

/// `has_holds` says whether the recording has any message that could name a module.
pub(crate) fn standstill_sentence(rows: &[StandstillRow], has_holds: bool) -> Option<String> {
    let longest = rows
        .iter()
        .rev()
        .max_by(|one, other| one.duration_s.total_cmp(&other.duration_s))?;
    let total = shown_duration(rows.iter().map(|row| row.duration_s).sum());
    let stopping_modules = match longest.held_by.as_str() {
        "" if has_holds => ", and no module says that it held the vehicle".into(),
        "" => String::new(),
        _ => format!(", held by {}", holds_in_words(longest)),
    };
    let emergency = rows
        .iter()
        .find(|row| row.held_for_s.contains_key(Manoeuvre::EmergencyStop.name()));
    let emergency = emergency.map_or(String::new(), |row| match (row.emergency_stop_s, &row.likely_causes) {
        (None, _) => "; an emergency stop that began before the recording, or in an interruption of it".into(),
        (Some(at), None) => format!("; an emergency stop at {at:?} s, with no diagnostic seen to turn to WARN, ERROR or STALE just before it"),
        (Some(at), Some(causes)) => format!("; an emergency stop at {at:?} s, just after these turned to WARN, ERROR or STALE: {}", printable(causes)),
    });
    Some(format!(
        "{}, lasting {total} in total; the longest is {} from {:?} s{stopping_modules}{emergency}",
        rows.len(),
        shown_duration(longest.duration_s),
        longest.start_s
    ))
}

/// Each module with its own time, as "api for 3.2 s from 42.0 s".
fn holds_in_words(row: &StandstillRow) -> String {
    let mut phrases = Vec::new();
    for module in row.held_by.split(' ') {
        let seconds = row.held_for_s.get(module).copied().unwrap_or_default();
        let mut holds = row.holds.iter().filter(|hold| hold.module == module);
        let when = match (holds.next(), holds.next()) {
            (None, _) => String::new(),
            (Some(only), None) => format!(" from {} s", only.during.start),
            (Some(first), Some(_)) => format!(" in total, first at {} s", first.during.start),
        };
        phrases.push(format!("{module} for {}{when}", shown_duration(seconds)));
    }
    phrases.join(", and by ")
}

/// The standstill that a drive's answer describes, if the drive has no alarm.
pub(super) fn longest_held(rows: &[StandstillRow]) -> Option<&StandstillRow> {
    let held = rows.iter().filter(|row| !row.held_by.is_empty());
    held.max_by(|one, other| one.duration_s.total_cmp(&other.duration_s))
}

pub(super) fn held_sentence(rows: &[StandstillRow]) -> Option<String> {
    let row = longest_held(rows)?;
    Some(format!(
        "The vehicle stood for {} from {:?} s. It was held by {}.",
        shown_duration(row.duration_s),
        row.start_s,
        holds_in_words(row)
    ))
}

/// For each module, how many standstills it held and for how many seconds.
#[derive(Debug, Default)]
pub(crate) struct StandstillsByModule {
    all: (u64, f64),
    by_module: BTreeMap<String, (u64, f64)>,
}

impl StandstillsByModule {
    pub fn add(&mut self, row: &StandstillRow) {
        self.all = (self.all.0 + 1, self.all.1 + row.duration_s);
        for (module, &seconds) in &row.held_for_s {
            self.count(module, seconds);
        }
        if row.held_for_s.is_empty() {
            self.count("(no module is named)", row.duration_s);
        }
    }

    fn count(&mut self, module: &str, seconds: f64) {
        let sum = self.by_module.entry(module.into()).or_default();
        *sum = (sum.0 + 1, sum.1 + seconds);
    }

    pub fn sentence(&self) -> Option<String> {
        let (count, seconds) = self.all;
        let mut text = format!("{count}, lasting {} in total", shown_duration(seconds));
        if let Some((module, _, seconds)) = self.rows().iter().find(|row| !row.0.starts_with('(')) {
            let held = shown_duration(*seconds);
            text += &format!("; {module} held the vehicle longest, for {held}");
        }
        (count > 0).then_some(text)
    }

    /// The longest first.
    pub fn rows(&self) -> Vec<(&str, u64, f64)> {
        let mut rows: Vec<_> = self
            .by_module
            .iter()
            .map(|(module, &(count, seconds))| (module.as_str(), count, seconds))
            .collect();
        rows.sort_by(|one, other| other.2.total_cmp(&one.2));
        rows
    }
}

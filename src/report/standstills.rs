//! Standstills in words: the longest of a drive, and a fleet's by module.

use std::collections::BTreeMap;

use crate::findings::StandstillRow;
use crate::input::ros::Manoeuvre;
use crate::support::text::{listed, printable};

/// `has_holds` says whether the recording has any message that could name a module.
pub(crate) fn standstill_sentence(rows: &[StandstillRow], has_holds: bool) -> Option<String> {
    let longest = rows
        .iter()
        .rev()
        .max_by(|one, other| one.duration_s.total_cmp(&other.duration_s))?;
    let total: f64 = rows.iter().map(|row| row.duration_s).sum();
    let stopping_modules = match longest.held_by.as_str() {
        "" if has_holds => ", and no module says that it held the vehicle".into(),
        "" => String::new(),
        modules => format!(", held by {}", listed(modules.split(' '))),
    };
    let emergency = rows
        .iter()
        .find(|row| row.held_for_s.contains_key(Manoeuvre::EmergencyStop.name()));
    let emergency = emergency.map_or(String::new(), |row| match (row.emergency_stop_s, &row.likely_causes) {
        (None, _) => "; an emergency stop that began before the recording, or in a hole".into(),
        (Some(at), None) => format!("; an emergency stop at {at:?} s, with no diagnostic seen to turn to ERROR just before it"),
        (Some(at), Some(causes)) => format!("; an emergency stop at {at:?} s, just after these turned to ERROR: {}", printable(causes)),
    });
    Some(format!(
        "{}, {total:.1} s in all; the longest is {:.1} s from {:?} s{stopping_modules}{emergency}",
        rows.len(),
        longest.duration_s,
        longest.start_s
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
        let count = |sum: &mut (u64, f64), seconds: f64| *sum = (sum.0 + 1, sum.1 + seconds);
        count(&mut self.all, row.duration_s);
        for (module, &seconds) in &row.held_for_s {
            count(self.by_module.entry(module.clone()).or_default(), seconds);
        }
        if row.held_for_s.is_empty() {
            count(
                self.by_module
                    .entry("(no module is named)".into())
                    .or_default(),
                row.duration_s,
            );
        }
    }

    pub fn sentence(&self) -> Option<String> {
        let (count, seconds) = self.all;
        let named = self
            .rows()
            .into_iter()
            .find(|(module, ..)| !module.starts_with('('));
        let most = named.map(|(module, _, seconds)| {
            format!("; {module} held the vehicle longest, for {seconds:.1} s")
        });
        (count > 0).then(|| format!("{count}, {seconds:.1} s in all{}", most.unwrap_or_default()))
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

//! Says which settings were used: as one line for a drive, and as a table for a fleet or a sweep.

use std::collections::BTreeMap;

use crate::input::settings::SettingsRecord;
use crate::support::text::{first_few, listed, printable};

const MAX_ON_TERMINAL: usize = 8;
const MAX_ON_PAGE: usize = 200;

#[derive(Debug, Default)]
pub(crate) struct SettingsGroups(BTreeMap<SettingsRecord, Vec<String>>);

/// One group in words.
pub(crate) struct GroupRow {
    pub recordings: String,
    pub release: String,
    pub vehicle: String,
    pub files: String,
}

impl SettingsGroups {
    /// The record is missing in older results.
    pub fn add(&mut self, recording: &str, record: Option<&SettingsRecord>) {
        if let Some(record) = record {
            let names = self.0.entry(record.clone()).or_default();
            names.push(recording.into());
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The largest group first.
    pub fn rows(&self) -> Vec<GroupRow> {
        let mut groups: Vec<_> = self.0.iter().collect();
        groups.sort_by_key(|(_, names)| (std::cmp::Reverse(names.len()), *names));
        groups
            .into_iter()
            .take(MAX_ON_PAGE)
            .map(|(record, names)| row(record, names))
            .collect()
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for row in self.rows().iter().take(MAX_ON_TERMINAL) {
            let settings = format!("{}; {}; {}", row.release, row.vehicle, row.files);
            lines.push(format!("  {}: {settings}", row.recordings));
        }
        if self.len() > MAX_ON_TERMINAL {
            lines.push(format!(
                "  and {} more groups. Each recording's results say what it had.",
                self.len() - MAX_ON_TERMINAL
            ));
        }
        if !lines.is_empty() {
            lines.insert(0, "Settings:".into());
        }
        lines
    }

    pub fn to_json(&self) -> serde_json::Value {
        self.0
            .iter()
            .map(|(record, names)| serde_json::json!({ "recordings": names, "settings": record }))
            .collect()
    }
}

fn row(record: &SettingsRecord, names: &[String]) -> GroupRow {
    let recordings = match names {
        [_] | [_, _] => listed(names),
        [first, rest @ ..] => format!("{first} and {} more recordings", rest.len()),
        [] => String::new(),
    };
    GroupRow {
        recordings: printable(&recordings).into(),
        release: record.release(),
        vehicle: record.vehicle(),
        files: record.values(),
    }
}

impl SettingsRecord {
    /// Which release, vehicle and values were used, and how they are known.
    pub fn sentence(&self) -> String {
        [self.release(), self.vehicle(), self.values()].join("; ")
    }

    fn release(&self) -> String {
        let how = match (self.release_from.as_str(), &self.checkout_version) {
            ("named", _) => "as given".into(),
            ("assumed", _) => "assumed".into(),
            ("the date", _) => "assumed from the drive's date".into(),
            ("the checkout", Some(version)) => format!("from the checkout, {version}"),
            (source, _) => format!("from {source}"),
        };
        format!("profile {} ({how})", self.profile)
    }

    fn vehicle(&self) -> String {
        let how = match (self.vehicle_is_assumed, self.vehicle_is_recorded) {
            (true, _) => "assumed: Autoware's sample",
            (_, true) if self.rear_is_assumed => "from the recording; its rear is assumed",
            (_, true) => "from the recording",
            _ => "as given",
        };
        let model = if self.vehicle.is_empty() {
            "vehicle"
        } else {
            &self.vehicle
        };
        format!("{model} {} ({how})", self.vehicle_size)
    }

    fn values(&self) -> String {
        let mut sources: Vec<String> = self.project.iter().cloned().collect();
        if let (Some(project), [_, ..]) = (sources.first_mut(), &self.entries[..]) {
            *project += &format!(" (its entry {})", listed(&self.entries));
        } else if let Some(project) = sources.first_mut().filter(|_| self.matches_no_entry) {
            *project += " (no entry matches)";
        }
        sources.extend(
            self.files
                .iter()
                .filter_map(|file| file.rsplit('/').next())
                .map(String::from),
        );
        sources.extend(self.value_origins.iter().cloned());
        let values = if sources.is_empty() {
            "default values".into()
        } else {
            format!("values from {}", listed(sources))
        };
        if self.set_during_drive.is_empty() {
            return values;
        }
        let keys = first_few(&self.set_during_drive);
        format!("{values}, with {keys} as set during the drive")
    }
}

//! The recordings of a fleet or a sweep by their settings: one table in place of a note for each.

use std::collections::BTreeMap;

use crate::input::settings::SettingsRecord;
use crate::support::notice::{NoticeKind, Notices, Severity};
use crate::support::text::{listed, printable};

const MAX_ON_TERMINAL: usize = 8;
const MAX_ON_PAGE: usize = 200;

/// The notes that the table says all of.
const SAID_IN_TABLE: [NoticeKind; 5] = [
    NoticeKind::FilesFound,
    NoticeKind::ProfileChosen,
    NoticeKind::VehicleChosen,
    NoticeKind::ProjectFile,
    NoticeKind::Recognised,
];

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
    /// Takes out of `notices` what the table says. Results of version 0.3 or earlier have no record.
    pub fn add(&mut self, recording: &str, record: Option<&SettingsRecord>, notices: &mut Notices) {
        if let Some(record) = record {
            self.0
                .entry(record.clone())
                .or_default()
                .push(recording.into());
            SettingsGroups::leave_out_of(notices);
        }
    }

    pub fn leave_out_of(notices: &mut Notices) {
        notices.retain(|notice| {
            notice.severity() != Severity::Note || !SAID_IN_TABLE.contains(&notice.kind())
        });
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
        for GroupRow {
            recordings,
            release,
            vehicle,
            files,
        } in self.rows().iter().take(MAX_ON_TERMINAL)
        {
            lines.push(format!("  {recordings}: {release}; {vehicle}; {files}"));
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
        let group = |(record, names): (_, &Vec<String>)| serde_json::json!({ "recordings": names, "settings": record });
        self.0.iter().map(group).collect()
    }
}

fn row(record: &SettingsRecord, names: &[String]) -> GroupRow {
    let recordings = match names {
        [_] | [_, _] => listed(names),
        [first, rest @ ..] => format!("{first} and {} more", rest.len()),
        [] => String::new(),
    };
    let release = match (record.release_from.as_str(), &record.checkout_version) {
        ("named", _) => record.profile.clone(),
        ("assumed", _) => format!("{} (assumed)", record.profile),
        ("the checkout", Some(version)) => format!("{} (checkout {version})", record.profile),
        (source, _) => format!("{} (by {source})", record.profile),
    };
    let model = if record.vehicle.is_empty() {
        "a vehicle"
    } else {
        &record.vehicle
    };
    let assumed = if record.vehicle_is_assumed {
        " (assumed)"
    } else {
        ""
    };
    let mut files: Vec<String> = record.project.iter().cloned().collect();
    if let (Some(project), [_, ..]) = (files.first_mut(), &record.entries[..]) {
        *project += &format!(", with those for {}", listed(&record.entries));
    } else if let Some(project) = files.first_mut().filter(|_| record.matches_no_entry) {
        *project += ", where no entry matches";
    }
    files.extend(
        record
            .files
            .iter()
            .filter_map(|file| file.rsplit('/').next())
            .map(String::from),
    );
    GroupRow {
        recordings: printable(&recordings).into(),
        release,
        vehicle: format!("{model} of {}{assumed}", record.vehicle_size),
        files: if files.is_empty() {
            "no files".into()
        } else {
            files.join(", ")
        },
    }
}

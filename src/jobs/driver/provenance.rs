//! A setup in a form that another person can run again, without the files that it came from.

use super::Setup;
use crate::input::container::local_paths;
use crate::input::settings::Origin;
use crate::input::timeline::{InputOptions, MessageStream};
use crate::nodes::params::{ParamKey, Params, Section, Value};
use crate::report::Provenance;

impl Setup {
    /// What must be set on top of the profile. An input that is set by name is required, so one
    /// that the recording lacks is left out.
    pub fn assignments(&self, stream: &MessageStream) -> Vec<(&'static ParamKey, Value)> {
        let params = &self.settings.params;
        let mut assignments = Vec::new();
        let defaults = Params::new(params.profile);
        for key in ParamKey::all_in(params.profile) {
            let value = key.read(params);
            // A size that the recording shows would take the place of a default one.
            let overrules_size = key.section == Section::Vehicle
                && !key.is_idle_in(params.profile)
                && self.settings.is_other_vehicle;
            if value == key.read(&defaults) && !overrules_size {
                continue;
            }
            let switched_on = key.switches_on(value);
            if switched_on.and(stream.available) == switched_on {
                assignments.push((key, value));
            }
        }
        assignments
    }

    pub fn provenance(&self, stream: &MessageStream) -> Provenance {
        let params = &self.settings.params;
        let mut arguments = Vec::new();
        let files = stream.recording.own_files();
        for path in local_paths(&stream.recording.name, &files) {
            let path = path.to_string_lossy();
            let guard = if path.starts_with('-') { "./" } else { "" };
            arguments.push(format!("{guard}{path}"));
        }
        if arguments.len() > 1 {
            arguments.push("--together".into());
        }
        let mut flags = vec![("--config", "none".to_string())];
        let mut assignments = self.assignments(stream);
        // A named profile or a --set would overrule what was set during the drive.
        if params.changes.is_empty() {
            flags.push(("--profile", params.profile.to_string()));
        } else {
            assignments.retain(|(key, _)| !params.is_changed(key));
            for key in self
                .settings
                .recorded_changes
                .iter()
                .map(|change| change.key)
            {
                let assignment = (key, key.read(params));
                let is_given = matches!(self.settings.origin(key), Origin::File(_) | Origin::Flag);
                if is_given && key.is_in(params.profile) && !assignments.contains(&assignment) {
                    assignments.push(assignment);
                }
            }
        }
        for (key, value) in assignments {
            flags.push(("--set", format!("{}={value}", key.name)));
        }
        let usual = InputOptions::default().flags();
        flags.extend(
            self.input
                .flags()
                .into_iter()
                .filter(|flag| !usual.contains(flag)),
        );
        for (flag, value) in flags {
            arguments.extend([flag.into(), value]);
        }
        Provenance {
            version: env!("CARGO_PKG_VERSION").into(),
            profile: params.profile.to_string(),
            changed_parameters: ParamKey::changed_in(params)
                .map(|key| format!("{}={}", key.name, key.read(params)))
                .collect(),
            arguments,
        }
    }
}

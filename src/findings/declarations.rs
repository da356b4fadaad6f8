//! The values that the two nodes declared when they started.

use std::collections::BTreeMap;

use crate::input::ros::ParameterEvent;
use crate::input::settings::{Origin, Settings};
use crate::nodes::params::{ParamKey, Value};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{first_few, printable};
use crate::support::time::{Span, Time};

/// Autoware may be started many times in one recording, so only the first launches are kept.
const MAX_PER_KEY: usize = 100;

/// Each value with when it was declared.
type Declared = Vec<(Time, Value)>;

/// By key and node.
#[derive(Debug, Default)]
pub(crate) struct DeclaredValues(BTreeMap<&'static str, BTreeMap<String, Declared>>);

impl DeclaredValues {
    pub fn add(&mut self, time: Time, events: &[ParameterEvent]) {
        for event in events.iter().filter(|event| event.is_declaration) {
            if let Some(key) = event.key()
                && let Ok(value) = key.parse(&event.value)
            {
                let nodes = self.0.entry(&key.name).or_default();
                let own = nodes.entry(event.node.clone()).or_default();
                if own.len() < MAX_PER_KEY && own.last().is_none_or(|last| last.1 != value) {
                    own.push((time, value));
                }
            }
        }
    }

    /// Each key with its different values.
    fn by_key(&self) -> impl Iterator<Item = (&'static ParamKey, Vec<Value>)> {
        self.0.iter().filter_map(|(name, nodes)| {
            let mut values = Vec::new();
            for (_, value) in nodes.values().flatten() {
                if !values.contains(value) {
                    values.push(*value);
                }
            }
            Some((ParamKey::lookup(name)?, values))
        })
    }

    /// Of a node's values for a key, the one that held longest until `end`. Where two nodes disagree
    /// on that, the key is left out.
    pub fn longest_held(&self, end: Time) -> Vec<(&'static ParamKey, Value)> {
        let mut agreed = Vec::new();
        for (name, nodes) in &self.0 {
            let mut values = nodes.values().filter_map(|own| longest_held(own, end));
            if let Some(first) = values.next()
                && values.all(|value| value == first)
            {
                agreed.extend(ParamKey::lookup(name).map(|key| (key, first)));
            }
        }
        agreed
    }

    /// Warns of each key that was declared with another value than the replay's. A `--set` differs on
    /// purpose.
    pub fn warn(&self, settings: &Settings, notices: &mut Notices) {
        let params = &settings.params;
        let mut differing = Vec::new();
        let mut has_conflict = false;
        for (key, values) in self.by_key() {
            let current = key.read(params);
            if key.is_in(params.profile)
                && !key.is_idle_in(params.profile)
                && values != [current]
                && *settings.origin(key) != Origin::Flag
            {
                has_conflict |= values.len() > 1;
                let values: Vec<String> = values.iter().map(Value::to_string).collect();
                differing.push(format!(
                    "{}={} (the replay has {current})",
                    key.name,
                    values.join(" and ")
                ));
            }
        }
        let advice = if has_conflict {
            "Autoware was started again, or the two nodes disagree. The replay keeps one value \
             throughout, so replay each part with --start, --end and --set."
        } else {
            "To replay the vehicle as it drove, give no profile and no parameter files."
        };
        if !differing.is_empty() {
            let text = format!(
                "The nodes declared other values on /parameter_events: {}. {advice}",
                first_few(&differing)
            );
            notices.warn(NoticeKind::OtherValues, printable(&text));
        }
    }
}

fn longest_held(declared: &[(Time, Value)], end: Time) -> Option<Value> {
    let ends = declared.iter().skip(1).map(|next| next.0).chain([end]);
    declared.iter().map(|one| one.1).max_by_key(|value| {
        let held = declared.iter().zip(ends.clone());
        held.filter(|(one, _)| one.1 == *value)
            .fold(Span::ZERO, |sum, (one, end)| sum + end.since(one.0))
    })
}

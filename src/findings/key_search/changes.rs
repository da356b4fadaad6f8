//! The values that are tried, one key at a time.

use crate::findings::Agreement;
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Params, Value};

/// The current parameters, with one key changed.
pub(crate) struct KeyChange {
    pub key: &'static ParamKey,
    pub value: Value,
    pub params: Params,
}

impl KeyChange {
    /// How far the value is from the current one.
    pub(super) fn size(&self, current: &Params) -> f64 {
        let numbers = self.value.number().zip(self.key.read(current).number());
        numbers.map_or(0.0, |(new, old)| (new - old).abs())
    }
}

/// The values to try for a key, by the last part of its name.
fn values_of(name: &str) -> Vec<String> {
    let hundredths: Vec<u32> = match name {
        "state_clear_time" | "off_duration" => {
            (0..=1000).step_by(10).chain([1200, 1500, 2000]).collect()
        }
        "on_duration" => (0..=300).step_by(10).collect(),
        "collision_distance" | "surround_check_distance" | "surround_check_recover_distance" => {
            (5..=150).step_by(5).collect()
        }
        "surround_check_hysteresis_distance" => (0..=100).step_by(5).collect(),
        "surround_check_front_distance"
        | "surround_check_side_distance"
        | "surround_check_back_distance" => (0..=120).step_by(10).collect(),
        "off_distance_hysteresis" => vec![0, 20, 50, 100, 150],
        "nearby_filter_radius" => vec![0, 500],
        "enable_check" | "ignore_behind_rear_axle" => return vec!["false".into(), "true".into()],
        _ => Vec::new(),
    };
    let values = hundredths.into_iter().map(|count| f64::from(count) / 100.0);
    values.map(|value| value.to_string()).collect()
}

/// A class's keys are tried only if that class came near. No input is switched on or off, as that
/// would move the ticks.
pub(crate) fn changes_to_try(agreement: &Agreement, current: &Params) -> Vec<KeyChange> {
    let rules = current.rules().surround;
    let mut changes = Vec::new();
    for key in ParamKey::all_in(current.profile) {
        let parts: Vec<&str> = key.name.split('.').collect();
        let is_of_interest = match (agreement.checker, &parts[..]) {
            (Checker::Surround, ["surround", class, _]) => agreement
                .near_kinds
                .iter()
                .any(|&kind| rules.zone_kind(kind).name() == *class),
            (checker, [section, ..]) => *section == checker.name(),
            _ => false,
        };
        let Some(name) = parts.last().filter(|_| is_of_interest) else {
            continue;
        };
        let texts = values_of(name);
        for value in texts.iter().filter_map(|text| key.parse(text).ok()) {
            let mut params = current.clone();
            key.write(&mut params, value);
            if params != *current && params.uses() == current.uses() && params.validate().is_ok() {
                changes.push(KeyChange { key, value, params });
            }
        }
    }
    changes
}

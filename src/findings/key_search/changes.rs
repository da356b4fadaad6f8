//! The values that are tried, one key at a time.

use crate::findings::Agreement;
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Params, Value};

/// The parameters in force, with one key changed.
pub(crate) struct Change {
    pub key: &'static ParamKey,
    pub value: Value,
    pub params: Params,
}

/// From `step` up to `count` steps, in hundredths.
fn steps(step: u32, count: u32) -> impl Iterator<Item = String> {
    (1..=count).map(move |index| (f64::from(index * step) / 100.0).to_string())
}

/// For a key by the last part of its name.
fn values_of(name: &str) -> Vec<String> {
    let listed = |values: &[&str]| values.iter().map(ToString::to_string).collect::<Vec<_>>();
    let from_zero = |step, count| ["0".to_owned()].into_iter().chain(steps(step, count));
    match name {
        "state_clear_time" | "off_duration" => from_zero(10, 100)
            .chain(listed(&["12", "15", "20"]))
            .collect(),
        "on_duration" => from_zero(10, 30).collect(),
        "collision_distance" | "surround_check_distance" | "surround_check_recover_distance" => {
            steps(5, 30).collect()
        }
        "surround_check_hysteresis_distance" => from_zero(5, 20).collect(),
        "surround_check_front_distance"
        | "surround_check_side_distance"
        | "surround_check_back_distance" => from_zero(10, 12).collect(),
        "off_distance_hysteresis" => listed(&["0", "0.2", "0.5", "1", "1.5"]),
        "nearby_filter_radius" => listed(&["0", "5"]),
        "enable_check" | "ignore_behind_rear_axle" => listed(&["false", "true"]),
        _ => Vec::new(),
    }
}

/// A class's keys are tried only if that class came near. No input is switched on or off, as that
/// would move the ticks.
pub(crate) fn changes_to_try(agreement: &Agreement, current: &Params) -> Vec<Change> {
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
        let texts = parts
            .last()
            .filter(|_| is_of_interest)
            .map(|name| values_of(name));
        for value in texts
            .into_iter()
            .flatten()
            .filter_map(|text| key.parse(&text).ok())
        {
            let mut params = current.clone();
            key.write(&mut params, value);
            if params != *current && params.uses() == current.uses() && params.validate().is_ok() {
                changes.push(Change { key, value, params });
            }
        }
    }
    changes
}

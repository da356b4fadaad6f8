//! Which axes the probes guard. On any other, a deafer value must win nothing.

use super::Swept;
use crate::input::grid::Set;
use crate::input::probe_places::Place;
use crate::input::probes::ProbeScope;
use crate::nodes::Checker;
use crate::nodes::params::{ObstacleKind, ParamKey, Params, Section, Value};

/// Whether this probe's trials depend on the key.
fn exercises(probe: &ProbeScope, key: &ParamKey, base: &Params) -> bool {
    let body = base.vehicle.footprint();
    let usual: &[Place] = probe.checker.pick(&Place::SIDES, &Place::SIDES[..1]);
    let mut spots = if probe.places.is_empty() {
        usual
    } else {
        &probe.places
    }
    .iter()
    .map(|place| place.on(body));
    let class = base
        .rules()
        .surround
        .zone_kind(ObstacleKind::Object(probe.label));
    match key.name.split('.').collect::<Vec<_>>()[..] {
        [section, ..] if section != probe.checker.name() => false,
        [_, "use_pointcloud"] => probe.in_cloud,
        [
            _,
            "use_dynamic_object" | "nearby_filter_radius" | "keep_ignoring_time",
        ] => probe.in_objects,
        [_, "ignore_behind_rear_axle"] => spots.any(|spot| spot.at.x < 0.0),
        [_, "nearby_object_type_filters", filter] => {
            probe.in_objects && filter.strip_prefix("filter_") == Some(probe.label.name())
        }
        ["surround", kind, name] => {
            let is_shown = if kind == ObstacleKind::Cloud.name() {
                probe.in_cloud
            } else {
                probe.in_objects && kind == class.name()
            };
            is_shown
                && spots
                    .map(|spot| spot.side.direction())
                    .any(|outwards| match name {
                        "surround_check_front_distance" => outwards.x > 0.0,
                        "surround_check_back_distance" => outwards.x < 0.0,
                        "surround_check_side_distance" => outwards.y != 0.0,
                        _ => true,
                    })
        }
        _ => true,
    }
}

/// Whether it lets the checker raise fewer alarms than `old` does.
fn is_deafer(key: &ParamKey, new: Value, old: Value) -> bool {
    const MORE_IS_DEAFER: [&str; 6] = [
        "filter",
        "ignor",
        "on_duration",
        "entry_duration",
        "skip_when",
        "autonomous_only",
    ];
    let level = |value: Value| {
        value
            .number()
            .unwrap_or(f64::from(value == Value::Flag(true)))
    };
    if MORE_IS_DEAFER.iter().any(|word| key.name.contains(word)) {
        level(new) > level(old)
    } else {
        level(new) < level(old)
    }
}

impl Swept {
    /// In a sweep with probes and no scenarios, the axes that no tried probe and no wanted label guards.
    pub fn unguarded_keys(&self, is_gated: bool) -> Vec<&'static ParamKey> {
        let Some((row, counts)) = self
            .rows
            .first()
            .and_then(|row| Some((row, row.by_probe()?)))
            .filter(|_| !is_gated && !self.probes.is_empty())
        else {
            return Vec::new();
        };
        let is_unguarded = |key: &&ParamKey| {
            let checker = match key.section {
                Section::Surround => Checker::Surround,
                Section::Collision => Checker::Collision,
                _ => return false,
            };
            let score = row.checkers[checker].score;
            let mut tried = self
                .probes
                .iter()
                .zip(&counts)
                .filter(|(_, own)| own.trials > 0);
            score.hits + score.misses == 0
                && !tried.any(|(probe, _)| exercises(probe, key, &self.base))
        };
        self.grid
            .axes
            .iter()
            .map(|axis| axis.key)
            .filter(is_unguarded)
            .collect()
    }

    /// Those of these keys on which the set is deafer than the parameters in force.
    pub fn deafer_keys<'k>(
        &self,
        set: Set,
        keys: &'k [&'static ParamKey],
    ) -> impl Iterator<Item = &'static ParamKey> + use<'_, 'k> {
        let axes = self
            .grid
            .axes
            .iter()
            .filter(move |axis| keys.iter().any(|key| key.name == axis.key.name));
        let deafer = axes.filter(move |axis| {
            set.combination()
                .is_some_and(|at| is_deafer(axis.key, axis.value(at), axis.key.read(&self.base)))
        });
        deafer.map(|axis| axis.key)
    }
}

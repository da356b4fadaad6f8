//! Which axes the probes guard. On any other axis, a less sensitive value must not win.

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
    let own = &probe.places;
    let places = if own.is_empty() { usual } else { own };
    let mut spots = places.iter().map(|place| place.on(body));
    let class = base
        .rules()
        .surround
        .zone_kind(ObstacleKind::Object(probe.label));
    // What the objects would catch anyway says nothing of the cloud.
    let looks_at_class = base.surround_uses().objects
        && (!base.rules().surround.has_class_zones() || base.margins(class).enabled);
    let needs_cloud = probe.in_cloud
        && !(probe.in_objects
            && probe
                .checker
                .pick(looks_at_class, base.collision.uses.objects));
    match key.name.split('.').collect::<Vec<_>>()[..] {
        // A probe stands beside each set's own body, so a smaller one catches it just as well.
        ["vehicle", ..] => false,
        ["input", "objects_delay"] => probe.in_objects,
        ["input", ..] => needs_cloud,
        [section, ..] if section != probe.checker.name() => false,
        [_, "use_pointcloud"] => needs_cloud,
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
                needs_cloud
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
fn is_less_sensitive(key: &ParamKey, new: Value, old: Value) -> bool {
    const MORE_IS_LESS_SENSITIVE: [&str; 6] = [
        "filter",
        "ignor",
        "on_duration",
        "entry_duration",
        "skip_when",
        "autonomous_only",
    ];
    let [new_level, old_level] = [new, old].map(|value| {
        value
            .number()
            .unwrap_or(f64::from(value == Value::Flag(true)))
    });
    if key.section == Section::Input {
        new != old
    } else if MORE_IS_LESS_SENSITIVE
        .iter()
        .any(|word| key.name.contains(word))
    {
        new_level > old_level
    } else {
        new_level < old_level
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
        let mut keys = self.grid.keys();
        keys.retain(|key| {
            let score = match key.section {
                Section::Surround => row.checkers.surround.score,
                Section::Collision => row.checkers.collision.score,
                Section::Vehicle | Section::Input => row.score(),
                Section::Timing => return false,
            };
            let mut probes = self.probes.iter().zip(&counts);
            score.hits + score.misses == 0
                && !probes.any(|(probe, own)| own.trials > 0 && exercises(probe, key, &self.base))
        });
        keys
    }

    /// Whether the set needs a longer contact, though no probe touches a side, where contacts are short.
    pub fn leaves_sides_untried(&self, set: Set) -> bool {
        let body = self.base.vehicle.footprint();
        let mut places = self
            .probes
            .iter()
            .filter(|probe| probe.checker == Checker::Collision)
            .flat_map(|probe| &probe.places);
        let mut keys = self.grid.keys();
        keys.retain(|key| key.name.ends_with("on_duration"));
        self.less_sensitive_keys(set, &keys).next().is_some()
            && places.all(|place| place.on(body).side.direction().x != 0.0)
    }

    /// Those of `keys` on which the set is less sensitive than the current values.
    pub fn less_sensitive_keys<'k>(
        &self,
        set: Set,
        keys: &'k [&'static ParamKey],
    ) -> impl Iterator<Item = &'static ParamKey> + use<'_, 'k> {
        self.grid.axes.iter().filter_map(move |axis| {
            let key = axis.key;
            let is_less = keys.iter().any(|own| own.name == key.name)
                && is_less_sensitive(key, axis.value(set.combination()?), key.read(&self.base));
            is_less.then_some(key)
        })
    }
}

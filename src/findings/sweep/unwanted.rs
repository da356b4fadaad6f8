//! The false alarms of the current values, what would remove each, and the grid that tries it all.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::contacts::Contacts;
use crate::findings::{Event, Fault, MAX_FAULTS};
use crate::input::grid::{Grid, Set};
use crate::nodes::Checker;
use crate::nodes::params::{ParamKey, Params, Value};
use crate::support::error::Result;
use crate::support::text::listed;
use crate::support::time::Span;

const ON_DURATION: &str = "collision.time_buffer.on_duration";
/// A longer contact is no ghost, and a detector that waits for longer is too late.
const LONGEST_GHOST: Span = Span::SECOND;
/// This many sets cost little more than one replay.
const MAX_SETS: f64 = 10_000.0;

/// Keys with values that together remove an alarm.
pub(crate) type Remedy = Vec<(String, f64)>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct UnwantedAlarm {
    pub recording: String,
    pub checker: Checker,
    pub start_s: f64,
    pub end_s: f64,
    pub cause: String,
    /// Only of the cloud, because a crop box removes no tracked object.
    pub moves_with_vehicle: bool,
    /// Each one is enough.
    pub remedies: Vec<Remedy>,
}

impl UnwantedAlarm {
    pub fn new(
        recording: &str,
        event: &Event,
        contacts: &Contacts,
        params: &Params,
    ) -> UnwantedAlarm {
        let explanation = &event.explanation;
        let mut remedies = vec![explanation.clears_with.clone()];
        if event.checker == Checker::Collision && params.rules().collision.has_time_buffer {
            let longest = contacts.longest_in(&event.whole);
            let enough = longest.map(|longest| longest + params.timing.period);
            let short = enough.filter(|&enough| enough <= LONGEST_GHOST);
            remedies.extend(short.map(|enough| vec![(ON_DURATION.into(), enough.seconds())]));
        }
        let is_cloud = event.obstacle.is_some_and(|own| own.object.is_none());
        let moves_with_vehicle = is_cloud
            && (explanation.moves_with_vehicle == Some(true) || explanation.artefact.is_some());
        // No protection is given up for the vehicle's own points.
        remedies.retain(|remedy| !remedy.is_empty() && !moves_with_vehicle);
        UnwantedAlarm {
            recording: recording.into(),
            checker: event.checker,
            start_s: event.start.seconds(),
            end_s: event.end.seconds(),
            cause: event.cause(),
            moves_with_vehicle,
            remedies,
        }
    }

    /// Whether a set still gives it. `faults` are the set's on this drive.
    pub fn stays(&self, faults: &[Fault], grid: &Grid, set: Set) -> bool {
        let alarms = faults.iter().filter(|own| !matches!(own, Fault::Miss(..)));
        let times: Vec<_> = alarms.map(|own| own.describe().1).collect();
        let last = times.last().map_or(0.0, |own| own.end.seconds());
        if times.len() >= MAX_FAULTS && last <= self.start_s {
            // The list ends before this alarm, so only the values can tell.
            let mut remedies = self.remedies.iter();
            return !remedies.any(|remedy| with_remedy(grid, set, remedy) == Some(set));
        }
        let mut times = times.iter();
        times.any(|own| own.start.seconds() < self.end_s && self.start_s < own.end.seconds())
    }
}

/// A number that rises as this key's value removes more alarms.
fn strength(key: &str, value: f64) -> f64 {
    if key == ON_DURATION { value } else { -value }
}

/// The set that is nearest to `set`, and goes at least as far as the remedy. `None` if none was tried.
pub(crate) fn with_remedy(grid: &Grid, set: Set, remedy: &Remedy) -> Option<Set> {
    let mut at = set.combination()?;
    for (key, value) in remedy {
        let axis = grid.axes.iter().find(|axis| axis.key.name == *key)?;
        let needed = strength(key, *value).max(strength(key, axis.value(at).number()?));
        let values = axis.values.iter().enumerate();
        let (position, _) = values
            .filter_map(|(position, own)| Some((position, strength(key, own.number()?))))
            .filter(|(_, own)| *own >= needed)
            .min_by(|one, other| one.1.total_cmp(&other.1))?;
        at = axis.moved(at, position);
    }
    Some(Set::Combination(at))
}

/// The values that the alarms call for, by key.
pub(crate) struct Proposal(BTreeMap<String, Vec<f64>>);

impl Proposal {
    pub fn new(alarms: &[UnwantedAlarm]) -> Proposal {
        let mut by_key: BTreeMap<String, Vec<f64>> = BTreeMap::new();
        for (key, value) in alarms.iter().flat_map(|own| &own.remedies).flatten() {
            by_key.entry(key.clone()).or_default().push(*value);
        }
        // Each axis needs its current value and one more. The keys with the fewest alarms go.
        let mut keys: Vec<_> = by_key.into_iter().collect();
        keys.sort_by_key(|(_, values)| Reverse(values.len()));
        keys.truncate(MAX_SETS.log2() as usize);
        for (key, values) in &mut keys {
            values.sort_by(|one, other| strength(key, *one).total_cmp(&strength(key, *other)));
            values.dedup();
        }
        while size(&keys) > MAX_SETS
            && let Some((_, values)) = keys.iter_mut().max_by_key(|(_, values)| values.len())
        {
            drop_nearest(values);
        }
        Proposal(keys.into_iter().collect())
    }

    /// Each axis also has the current value. Without any key, only the current values are scored.
    pub fn grid(&self, current: &Params) -> Result<Grid> {
        let mut axes = Vec::new();
        for (name, values) in &self.0 {
            let values = values.iter().map(|&value| Value::Number(value));
            let own = ParamKey::find(name)?.read(current);
            axes.push((name.clone(), listed(values.chain([own]))));
        }
        Grid::new(&axes)
    }
}

fn size(keys: &[(String, Vec<f64>)]) -> f64 {
    keys.iter().map(|own| own.1.len() as f64 + 1.0).product()
}

/// Drops the value that is nearest to the next, which removes its alarms too.
fn drop_nearest(values: &mut Vec<f64>) {
    let gaps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let nearest = gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    values.remove(nearest.map_or(0, |(at, _)| at));
}

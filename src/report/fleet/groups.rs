//! Alarms that recur, and their causes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::nodes::geometry::Vec2;
use crate::report::Listed;
use crate::support::text::listed;

/// Events that lie within this many metres of a group's first are in it.
pub(super) const SAME_SPOT: f64 = 0.3;
pub(super) const SAME_PLACE: f64 = 5.0;
const MAX_GROUPS: usize = 20;

pub(super) struct Group<'a> {
    pub at: Vec2,
    pub events: Vec<&'a Listed>,
}

impl Group<'_> {
    pub fn recordings(&self) -> usize {
        self.events
            .iter()
            .map(|event| &event.recording)
            .collect::<BTreeSet<_>>()
            .len()
    }

    /// As "3 STOP cloud, 1 ERROR cloud".
    pub fn contents(&self) -> String {
        let causes = by_cause(self.events.iter().copied());
        listed(causes.iter().map(|group| {
            let first = group.events[0];
            format!("{} {} {}", group.events.len(), first.kind, first.cause)
        }))
    }

    pub fn moving_with_vehicle(&self) -> usize {
        self.events
            .iter()
            .filter(|event| event.moves_with_vehicle == Some(true))
            .count()
    }

    pub fn seconds(&self) -> f64 {
        self.events
            .iter()
            .map(|event| event.end_s - event.start_s)
            .sum()
    }
}

/// Sorts ERRORs before STOPs, and those before the rest.
pub(super) fn gravity(event: &Listed) -> (bool, bool) {
    (!event.is_alarm(), event.kind != "ERROR")
}

/// By kind and cause, the gravest and then the commonest first.
pub(super) fn by_cause<'a>(events: impl Iterator<Item = &'a Listed>) -> Vec<Group<'a>> {
    let mut groups: BTreeMap<(&str, &str), Vec<&Listed>> = BTreeMap::new();
    for event in events {
        groups
            .entry((&event.kind, &event.cause))
            .or_default()
            .push(event);
    }
    let mut groups: Vec<Group> = groups
        .into_values()
        .map(|events| Group {
            at: Vec2::ZERO,
            events,
        })
        .collect();
    groups.sort_by_key(|group| (gravity(group.events[0]), Reverse(group.events.len())));
    groups
}

/// Two or more events of one cause at about one place, the largest group first.
pub(super) fn recurring<'a>(
    events: impl Iterator<Item = &'a Listed>,
    radius: f64,
    place: fn(&Listed) -> Option<(f64, f64)>,
) -> Vec<Group<'a>> {
    let mut groups = Vec::<Group>::new();
    let mut cells = BTreeMap::<(&str, i64, i64), Vec<usize>>::new();
    for (event, at) in events.filter_map(|event| Some((event, Vec2::from(place(event)?)))) {
        let cause = event.cause.as_str();
        let [x, y] = [at.x, at.y].map(|metres| (metres / radius).floor() as i64);
        let around = (0..9_i64)
            .map(|index| {
                (
                    x.saturating_add(index % 3 - 1),
                    y.saturating_add(index / 3 - 1),
                )
            })
            .filter_map(|(x, y)| cells.get(&(cause, x, y)))
            .flatten();
        match around
            .copied()
            .filter(|&group| groups[group].at.distance(at) <= radius)
            .min()
        {
            Some(group) => groups[group].events.push(event),
            None => {
                cells.entry((cause, x, y)).or_default().push(groups.len());
                groups.push(Group {
                    at,
                    events: vec![event],
                });
            }
        }
    }
    groups.retain(|group| group.events.len() > 1);
    groups.sort_by_key(|group| Reverse(group.events.len()));
    groups.truncate(MAX_GROUPS);
    groups
}

//! The collision detector's object filter. An object that first appears near the vehicle is
//! probably noise.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use ordered_float::OrderedFloat;

use crate::nodes::geometry::{Pose, flat};
use crate::nodes::params::{CLASS_COUNT, FilterLabel, Params};
use crate::nodes::{Object, Objects, Uuid};
use crate::support::time::{Span, Time};

/// An object that was absent for longer counts as new.
pub(super) const MEMORY: Span = Span::from_millis(500);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FilterRules {
    filtered: [bool; CLASS_COUNT],
    label: FilterLabel,
    radius: OrderedFloat<f64>,
    keep_ignoring: Span,
    record_life: Span,
}

impl FilterRules {
    pub fn new(params: &Params) -> FilterRules {
        let collision = &params.collision;
        let rules = &params.rules().collision;
        FilterRules {
            filtered: collision.filtered,
            label: rules.filter_label,
            radius: collision.filter_radius.into(),
            keep_ignoring: collision.keep_ignoring,
            record_life: rules.record_life.unwrap_or(collision.keep_ignoring),
        }
    }

    fn filters(&self, object: &Object) -> bool {
        let label = match (self.label, object.oddities.likeliest_label) {
            (FilterLabel::Likeliest, Some(label)) => label.into(),
            (FilterLabel::First | FilterLabel::Likeliest, _)
                if object.oddities.has_strange_label =>
            {
                return false;
            }
            _ => object.label as usize,
        };
        self.filtered.get(label) == Some(&true)
    }
}

/// What one set of rules excluded from the last message, by index.
#[derive(Debug, Clone, Default, PartialEq)]
pub(in crate::nodes) struct Excluded {
    pub all: Vec<usize>,
    /// Those that are excluded because they were in the first message.
    pub from_first: Vec<usize>,
}

/// The objects that first appeared near the vehicle, by one set of rules.
#[derive(Debug, Clone)]
struct Records {
    rules: FilterRules,
    /// Oldest first.
    times: HashMap<Uuid, Vec<Time>>,
    excluded: Excluded,
}

impl Records {
    fn forget_old(&mut self, now: Time) {
        let life = self.rules.record_life;
        self.times.retain(|_, times| {
            times.retain(|time| now.since(*time) <= life);
            !times.is_empty()
        });
    }

    /// For an object of a filtered class within the radius. Gives its oldest record, if it is excluded.
    fn exclude(&mut self, uuid: Uuid, is_new: bool, now: Time) -> Option<Time> {
        let oldest = self
            .times
            .get(&uuid)
            .and_then(|times| times.first().copied());
        if oldest.is_some_and(|time| now.since(time) < self.rules.keep_ignoring) {
            oldest
        } else if is_new {
            self.times.entry(uuid).or_default().push(now);
            oldest.or(Some(now))
        } else {
            None
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Sighting {
    stamp: Time,
    /// Without a record, a known object passes under all rules.
    may_have_record: bool,
}

/// The filter under any number of rules, which share the list of known objects. The maps are only
/// ever asked by key, so their order never shows.
#[derive(Debug, Clone)]
pub(in crate::nodes) struct Filter {
    last_seen: IndexMap<Uuid, Sighting, RandomState>,
    /// No sighting is older, so most messages need not look for old ones.
    oldest: Time,
    by_rules: Vec<Records>,
    /// The stamp of the first message that it ran on.
    pub first_stamp: Option<Time>,
}

impl Filter {
    pub fn new(rules: impl IntoIterator<Item = FilterRules>) -> Filter {
        let by_rules = rules.into_iter().map(|rules| Records {
            rules,
            times: HashMap::default(),
            excluded: Excluded::default(),
        });
        Filter {
            last_seen: IndexMap::default(),
            oldest: Time::MAX,
            by_rules: by_rules.collect(),
            first_stamp: None,
        }
    }

    pub fn rules(&self) -> impl Iterator<Item = FilterRules> {
        self.by_rules.iter().map(|records| records.rules)
    }

    /// By the rules with this number.
    pub fn excluded(&self, rules: usize) -> &Excluded {
        &self.by_rules[rules].excluded
    }

    /// For a tick on which it does not run.
    pub fn exclude_nothing(&mut self) {
        for records in &mut self.by_rules {
            records.excluded.all.clear();
            records.excluded.from_first.clear();
        }
    }

    /// Without a transform it only forgets.
    pub fn run(&mut self, message: &Objects, to_base: Option<&Pose>) {
        let now = message.header.stamp;
        self.exclude_nothing();
        self.oldest = self.oldest.min(now);
        if now.since(self.oldest) > MEMORY {
            self.last_seen
                .retain(|_, seen| now.since(seen.stamp) <= MEMORY);
            self.oldest = self
                .last_seen
                .values()
                .map(|seen| seen.stamp)
                .fold(now, Time::min);
        }
        for records in &mut self.by_rules {
            records.forget_old(now);
        }
        let Some(to_base) = to_base else { return };
        let first_stamp = *self.first_stamp.get_or_insert(now);
        let mut next = 0;
        for (index, object) in message.objects.iter().enumerate() {
            let Some(uuid) = object.uuid else { continue };
            let known = self.last_seen.len();
            // A tracker mostly keeps its objects in order, which spares the hash.
            if self
                .last_seen
                .get_index(next)
                .is_none_or(|(other, _)| *other != uuid)
            {
                let entry = self.last_seen.entry(uuid);
                next = entry.index();
                entry.or_insert(Sighting {
                    stamp: now,
                    may_have_record: true,
                });
            }
            let (seen, is_new) = (&mut self.last_seen[next], next == known);
            next += 1;
            seen.stamp = now;
            if !std::mem::take(&mut seen.may_have_record) {
                continue;
            }
            let distance = flat(to_base.apply(object.pose.position())).length();
            for records in &mut self.by_rules {
                let is_exempt = distance > *records.rules.radius || !records.rules.filters(object);
                if !is_exempt && let Some(since) = records.exclude(uuid, is_new, now) {
                    records.excluded.all.push(index);
                    if since == first_stamp {
                        records.excluded.from_first.push(index);
                    }
                }
                seen.may_have_record = seen.may_have_record || records.times.contains_key(&uuid);
            }
        }
    }
}

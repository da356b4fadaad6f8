//! The collision detector's object filter. An object that first appears near the vehicle is
//! probably noise.

use foldhash::HashMap;
use ordered_float::OrderedFloat;

use crate::nodes::geometry::{Pose, flat};
use crate::nodes::params::{CLASS_COUNT, FilterLabel, Params};
use crate::nodes::{Object, Objects, Uuid};
use crate::support::time::{Span, Time};

/// An object that was absent for longer counts as new.
pub(super) const MEMORY: Span = Span::from_millis(500);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::nodes) struct FilterRules {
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

/// Both maps are only ever asked by key, so their order never shows.
#[derive(Debug, Clone, Default)]
pub(in crate::nodes) struct Filter {
    last_seen: HashMap<Uuid, Time>,
    /// Oldest first.
    records: HashMap<Uuid, Vec<Time>>,
    /// The stamp of the first message that it ran on.
    pub first_stamp: Option<Time>,
}

impl Filter {
    /// Whether the object is excluded because it was in the first message.
    pub fn excludes_from_first(&self, object: &Object) -> bool {
        let oldest_record = object
            .uuid
            .and_then(|uuid| self.records.get(&uuid)?.first().copied());
        oldest_record.is_some() && oldest_record == self.first_stamp
    }

    /// Lists the excluded objects by index. Without a transform it only forgets.
    pub fn run(
        &mut self,
        rules: &FilterRules,
        message: &Objects,
        to_base: Option<&Pose>,
        excluded: &mut Vec<usize>,
    ) {
        let now = message.header.stamp;
        self.last_seen.retain(|_, seen| now.since(*seen) <= MEMORY);
        self.records.retain(|_, records| {
            records.retain(|record| now.since(*record) <= rules.record_life);
            !records.is_empty()
        });
        let Some(to_base) = to_base else { return };
        self.first_stamp.get_or_insert(now);
        for (index, object) in message.objects.iter().enumerate() {
            let Some(uuid) = object.uuid else { continue };
            let is_known = self.last_seen.insert(uuid, now).is_some();
            if !rules.filters(object)
                || flat(to_base.apply(object.pose.position())).length() > *rules.radius
            {
                continue;
            }
            let oldest_record = self.records.get(&uuid).and_then(|records| records.first());
            if oldest_record.is_some_and(|record| now.since(*record) < rules.keep_ignoring) {
                excluded.push(index);
            } else if !is_known {
                excluded.push(index);
                self.records.entry(uuid).or_default().push(now);
            }
        }
    }
}

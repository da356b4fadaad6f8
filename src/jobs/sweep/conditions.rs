//! Whether a real node would have crashed, and whether the body touched something, for each set.
//!
//! Only the timer, the vehicle and the switches decide that, so most grids have just one variant.

use std::borrow::Cow;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use crate::findings::{Conditions, CrashLog, NearbyFinder, Tallied};
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params};
use crate::nodes::{Checker, Frame};

/// A timer's number, a body, each node's inputs, and one bit for each class that is checked.
type Variant = (usize, Rect, [ObstacleInputs; 2], u32);

#[derive(Debug, Default)]
pub(super) struct Variants {
    /// Each with the first set that has it.
    distinct: IndexMap<Variant, Params, RandomState>,
    by_set: Vec<usize>,
}

impl Variants {
    /// Takes each set in turn.
    pub fn add(&mut self, timer: usize, params: &Params) {
        let classes = ObstacleKind::all().fold(0, |bits, kind| {
            2 * bits + u32::from(params.margins(kind).enabled)
        });
        let uses = [params.surround_uses(), params.collision.uses];
        let variant = (timer, params.vehicle.footprint(), uses, classes);
        let entry = self.distinct.entry(variant);
        self.by_set.push(entry.index());
        entry.or_insert_with(|| params.clone());
    }
}

/// Follows one drive for all variants.
pub(super) struct ConditionLog<'a> {
    variants: &'a Variants,
    logs: Vec<VariantLog<'a>>,
    /// The places of each timer's logs.
    by_timer: Vec<Vec<usize>>,
}

struct VariantLog<'a> {
    from_start: &'a Params,
    /// The values that hold after this many messages about parameters.
    now: (usize, Cow<'a, Params>),
    finder: NearbyFinder<'a>,
    crashes: CrashLog,
    has_touch: bool,
}

impl<'a> ConditionLog<'a> {
    pub fn new(variants: &'a Variants) -> ConditionLog<'a> {
        let mut by_timer: Vec<Vec<usize>> = Vec::new();
        for (place, &(timer, ..)) in variants.distinct.keys().enumerate() {
            by_timer.resize(by_timer.len().max(timer + 1), Vec::new());
            by_timer[timer].push(place);
        }
        let logs = variants.distinct.values().map(|params| VariantLog {
            from_start: params,
            now: (0, Cow::Borrowed(params)),
            finder: NearbyFinder::new(params),
            crashes: CrashLog::default(),
            has_touch: false,
        });
        let logs = logs.collect();
        ConditionLog {
            variants,
            logs,
            by_timer,
        }
    }

    pub fn push(&mut self, timer: usize, frame: &Frame, is_reported: bool) {
        let messages = frame.parameter_messages;
        for &place in &self.by_timer[timer] {
            let log = &mut self.logs[place];
            if messages != log.now.0 {
                log.now = (messages, log.from_start.after(messages));
            }
            log.crashes.push(frame, &log.now.1);
            log.has_touch = log.has_touch || log.finder.touches_body(frame) && is_reported;
        }
    }

    /// By set. The fields that are the same for all sets are left empty.
    pub fn finish(self) -> Vec<Conditions> {
        let found = self.logs.iter().map(|log| Conditions {
            would_crash: log.crashes.nodes(),
            has_touch: log.has_touch,
            ..Conditions::default()
        });
        let found: Vec<Conditions> = found.collect();
        self.variants.by_set.iter().map(|&at| found[at]).collect()
    }
}

/// Gives one node's results their conditions. Sets that shared a result may now have two, so each
/// set's place is changed to its place in the new list.
pub(super) fn with_conditions<'a>(
    checker: Checker,
    results: &[Tallied],
    sets: impl Iterator<Item = (&'a mut usize, Conditions)>,
) -> Vec<Tallied> {
    let mut seen = IndexSet::<_, RandomState>::default();
    let mut distinct = Vec::new();
    for (place, conditions) in sets {
        let own = (conditions.would_crash[checker], conditions.has_touch);
        let (new_place, is_new) = seen.insert_full((*place, own));
        if is_new {
            let mut result = results[*place].clone();
            result.totals.set_conditions(checker, &conditions);
            distinct.push(result);
        }
        *place = new_place;
    }
    distinct
}

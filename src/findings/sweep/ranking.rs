//! The ranking of `docs/sweeps.md`, and why each set but the best is passed over.

use ordered_float::OrderedFloat;

use super::rank::steps_from;
use super::reach::Reach;
use super::standing::Standing;
use crate::input::grid::{Axis, Grid, Set};
use crate::nodes::params::{Params, Section, Value};
use crate::nodes::{Checker, PerChecker};
use crate::support::named_enum::named_enum;

named_enum! {
    /// The first step of the ranking at which a set falls behind the best.
    pub(crate) enum PassedOver {
        SwitchesOff = "switches_off",
        OnlyInReplay = "only_in_replay",
        LosesWanted = "loses_wanted_alarm",
        LosesUnreviewed = "loses_unreviewed_alarm",
        LosesTrial = "loses_probe_trial",
        TimerJitter = "timer_jitter",
        Unguarded = "unguarded",
        Limit = "fails_limit",
        Scenario = "fails_scenario",
        NeedlessChange = "needless_change",
        FalseAlarms = "more_false_alarms",
        Misses = "more_misses",
        Protection = "less_protection",
        LargerChange = "larger_change",
        Tie = "tie",
    }
}

/// What a set changes, whatever the drives.
#[derive(Debug, Default)]
struct Change {
    switches_off: bool,
    weakens: PerChecker<bool>,
    is_only_in_replay: bool,
    /// The sum of the shares of protection that are given up.
    given_up: OrderedFloat<f64>,
    /// How many keys differ from the current values, and by how many steps of the grid.
    size: (usize, usize),
    fails_scenario: bool,
}

/// Ranks the sets of one grid, on any of the drives.
pub(crate) struct Ranker<'a> {
    grid: &'a Grid,
    current: Set,
    sets: Vec<Set>,
    /// By the set's place.
    changes: Vec<Change>,
    /// For each axis, the current value.
    current_values: Vec<Value>,
    /// A must-pass scenario needs this node's alarm.
    has_scenario: PerChecker<bool>,
}

#[derive(Debug, Default)]
pub(crate) struct Ranking {
    /// Best first. Empty without labels.
    pub order: Vec<Set>,
    pub best: Option<Set>,
    /// By the set's place.
    pub passed_over: Vec<Option<PassedOver>>,
}

impl<'a> Ranker<'a> {
    /// `is_current_scored` is false in older results. `fails_scenario` takes a set's place.
    pub fn new(
        (grid, base): (&'a Grid, &Params),
        is_current_scored: bool,
        has_scenario: PerChecker<bool>,
        fails_scenario: impl Fn(usize) -> bool,
    ) -> Ranker<'a> {
        let current = grid.current_set(base);
        let current_values: Vec<Value> = grid.keys().iter().map(|key| key.read(base)).collect();
        let body = base.vehicle.footprint();
        let before = Reach::all(base, body);
        let steps = steps_from(grid, base);
        let mut changes = Vec::new();
        for set in grid.sets() {
            let mut change = Change {
                fails_scenario: fails_scenario(grid.place(set)),
                ..Change::default()
            };
            if let Set::Combination(at) = set {
                change.size.1 = steps[at];
                for (axis, &old) in grid.axes.iter().zip(&current_values) {
                    change.size.0 += usize::from(axis.value(at) != old);
                    change.switches_off |=
                        axis.value(at) != old && axis.key.switches_off(axis.value(at));
                }
                let params = grid.params(base, set);
                change.is_only_in_replay = is_only_in_replay(&params, base);
                change.add_losses(&before, &Reach::all(&params, body));
            }
            changes.push(change);
        }
        let is_ranked = current == Set::OffGrid && is_current_scored;
        Ranker {
            grid,
            current,
            sets: grid
                .sets()
                .take(grid.len() + usize::from(is_ranked))
                .collect(),
            changes,
            current_values,
            has_scenario,
        }
    }

    /// Both lists are by the set's place. `is_allowed` tells whether it meets every limit.
    pub fn rank(&self, standings: &[PerChecker<Standing>], is_allowed: &[bool]) -> Ranking {
        let mut passed_over = self.objections(standings, is_allowed);
        let mut order = self.sets.clone();
        order.sort_by_cached_key(|&set| {
            let is_out = passed_over[self.grid.place(set)].is_some();
            (is_out, self.merit(set, standings))
        });
        let first = order.first().copied();
        let best = first.filter(|&set| passed_over[self.grid.place(set)].is_none());
        if let Some(best) = best {
            let top = self.merit(best, standings);
            for &set in &order[1..] {
                let reason = &mut passed_over[self.grid.place(set)];
                reason.get_or_insert(self.merit(set, standings).behind(&top));
            }
        }
        Ranking {
            order,
            best,
            passed_over,
        }
    }

    /// The best set of [`rank`](Self::rank), without the cost of sorting the others.
    pub fn best(&self, standings: &[PerChecker<Standing>], is_allowed: &[bool]) -> Option<Set> {
        let objections = self.objections(standings, is_allowed);
        let sets = self.sets.iter().copied();
        sets.filter(|&set| objections[self.grid.place(set)].is_none())
            .min_by_key(|&set| self.merit(set, standings))
    }

    fn merit(&self, set: Set, standings: &[PerChecker<Standing>]) -> Merit {
        let place = self.grid.place(set);
        let (false_alarms, misses) = Standing::of_both(standings[place]).faults();
        Merit {
            false_alarms,
            misses,
            given_up: self.changes[place].given_up,
            change: (set != self.current, self.changes[place].size),
        }
    }

    /// By place, why each set cannot be chosen, however well it scores.
    fn objections(
        &self,
        standings: &[PerChecker<Standing>],
        is_allowed: &[bool],
    ) -> Vec<Option<PassedOver>> {
        let mut own = Vec::new();
        for (place, set) in self.grid.sets().enumerate() {
            let change = &self.changes[place];
            let danger = self.danger(change, standings[place]);
            own.push(
                danger
                    .filter(|_| set != self.current)
                    .or((!is_allowed[place]).then_some(PassedOver::Limit))
                    .or(change.fails_scenario.then_some(PassedOver::Scenario)),
            );
        }
        let mut all = own.clone();
        for at in (0..self.grid.len()).filter(|&at| own[at].is_none()) {
            let mut axes = self.grid.axes.iter().zip(&self.current_values);
            if axes.any(|axis| self.is_needless(at, axis, standings, &own)) {
                all[at] = Some(PassedOver::NeedlessChange);
            }
        }
        all
    }

    fn danger(&self, change: &Change, nodes: PerChecker<Standing>) -> Option<PassedOver> {
        let both = Standing::of_both(nodes);
        let is_unguarded = Checker::BOTH.into_iter().any(|checker| {
            let own = nodes[checker];
            (change.weakens[checker] || own.lost_triggers > 0)
                && own.hits == 0
                && own.caught == 0
                && !self.has_scenario[checker]
        });
        let dangers = [
            (change.switches_off, PassedOver::SwitchesOff),
            (change.is_only_in_replay, PassedOver::OnlyInReplay),
            (both.lost_wanted > 0, PassedOver::LosesWanted),
            (both.lost_unreviewed > 0, PassedOver::LosesUnreviewed),
            (both.lost_trials > 0, PassedOver::LosesTrial),
            (both.barely_kept > 0, PassedOver::TimerJitter),
            (is_unguarded, PassedOver::Unguarded),
        ];
        let found = dangers.into_iter().find(|(applies, _)| *applies);
        found.map(|(_, danger)| danger)
    }

    /// Whether the combination would do as well with the current value on this axis.
    fn is_needless(
        &self,
        at: usize,
        (axis, &old): (&Axis, &Value),
        standings: &[PerChecker<Standing>],
        objections: &[Option<PassedOver>],
    ) -> bool {
        if axis.value(at) == old {
            return false;
        }
        if let Some(position) = axis.values.iter().position(|&value| value == old) {
            let twin = axis.moved(at, position);
            let [own, other] = [at, twin].map(|place| Standing::of_both(standings[place]).faults());
            return objections[twin].is_none() && other <= own;
        }
        // That set was not tried. But a node that does no better than now needs none of its changes.
        let current = self.grid.len();
        let [own, other] = [at, current].map(|place| match axis.key.section {
            Section::Surround => standings[place].surround.faults(),
            Section::Collision => standings[place].collision.faults(),
            _ => Standing::of_both(standings[place]).faults(),
        });
        self.sets.len() > current && objections[current].is_none() && other == own
    }
}

/// Whether it changes what no parameter file can: the timer, when the inputs arrive, or the body's
/// true size. A larger vehicle is only a margin.
fn is_only_in_replay(params: &Params, base: &Params) -> bool {
    let [own, real] = [params, base].map(|all| {
        (
            all.timing,
            all.what_if.objects_delay,
            all.what_if.cloud_delay,
        )
    });
    let footprint = params.vehicle.footprint();
    own != real || footprint.hull(base.vehicle.footprint()) != footprint
}

impl Change {
    fn add_losses(&mut self, before: &[Reach], after: &[Reach]) {
        let mut sum = 0.0;
        for (old, new) in before.iter().zip(after) {
            let share = old.share_lost(new);
            sum += share;
            for &checker in old.nodes {
                self.weakens[checker] |= share > 0.0;
            }
        }
        // Rounding errors must not decide between equal losses.
        self.given_up = OrderedFloat(f64::round(sum * 1e6));
    }
}

/// Less is better, and the fields are in the order of the ranking's steps.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    false_alarms: u32,
    misses: u32,
    given_up: OrderedFloat<f64>,
    change: (bool, (usize, usize)),
}

impl Merit {
    fn behind(&self, best: &Merit) -> PassedOver {
        if self.false_alarms != best.false_alarms {
            PassedOver::FalseAlarms
        } else if self.misses != best.misses {
            PassedOver::Misses
        } else if self.given_up != best.given_up {
            PassedOver::Protection
        } else if self.change != best.change {
            PassedOver::LargerChange
        } else {
            PassedOver::Tie
        }
    }
}

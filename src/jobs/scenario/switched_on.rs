//! The nodes that were on when a clip or a golden was made, and that must stay on.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::input::settings::Wiring;
use crate::nodes::{Checker, PerChecker};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SwitchedOn {
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub launched: BTreeSet<Checker>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub wired_to_stop: BTreeSet<Checker>,
}

impl SwitchedOn {
    /// What `wiring` does not tell stays as it is.
    pub fn under(mut self, wiring: &PerChecker<Wiring>) -> SwitchedOn {
        for checker in Checker::BOTH {
            let own = &wiring[checker];
            // A node that is not launched sends no alarm that could stop the vehicle.
            let stops = own.launched.filter(|is_on| !is_on).or(own.wired_to_stop);
            for (nodes, is_on) in [
                (&mut self.launched, own.launched),
                (&mut self.wired_to_stop, stops),
            ] {
                if is_on == Some(true) {
                    nodes.insert(checker);
                } else if is_on == Some(false) {
                    nodes.remove(&checker);
                }
            }
        }
        self
    }

    pub fn union(&self, other: &SwitchedOn) -> SwitchedOn {
        SwitchedOn {
            launched: &self.launched | &other.launched,
            wired_to_stop: &self.wired_to_stop | &other.wired_to_stop,
        }
    }

    /// A line for each of these nodes that `now` lacks. `wiring` is what gave `now`.
    pub fn losses(&self, now: &SwitchedOn, wiring: &PerChecker<Wiring>) -> Vec<String> {
        let mut lines = Vec::new();
        for checker in Checker::BOTH {
            let (own, node) = (&wiring[checker], checker.title());
            let (state, is_on) = if is_lost(checker, &self.launched, &now.launched) {
                ("launched", own.launched)
            } else if is_lost(checker, &self.wired_to_stop, &now.wired_to_stop) {
                ("wired to a stop", own.wired_to_stop)
            } else {
                continue;
            };
            lines.push(match is_on {
                Some(_) => format!("the {node} is no longer {state}"),
                None => format!("the {node} was {state}, and the files no longer show that it is"),
            });
        }
        lines
    }
}

fn is_lost(checker: Checker, before: &BTreeSet<Checker>, now: &BTreeSet<Checker>) -> bool {
    before.contains(&checker) && !now.contains(&checker)
}

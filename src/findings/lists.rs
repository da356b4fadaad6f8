//! The findings that are lists of rows. A replay, a fleet and a merge write each one that is here.

use super::probes::TrialResult;
use super::{Event, NearMiss, StandstillRow};
use crate::support::table::{Schema, Table};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum List {
    Events,
    NearMisses,
    Standstills,
    Trials,
}

impl List {
    pub const ALL: [List; 4] = [
        List::Events,
        List::NearMisses,
        List::Standstills,
        List::Trials,
    ];

    pub fn schema(self) -> &'static Schema {
        match self {
            List::Events => &Event::SCHEMA,
            List::NearMisses => &NearMiss::SCHEMA,
            List::Standstills => &StandstillRow::SCHEMA,
            List::Trials => &TrialResult::SCHEMA,
        }
    }

    /// The list that `summary.json` has under this key.
    pub fn under(key: &str) -> Option<List> {
        List::ALL.into_iter().find(|list| match list {
            List::Trials => key == "trials",
            _ => key == list.schema().name,
        })
    }

    /// Whether a run has its table, though that may have no rows.
    pub fn is_written(self, has_probes: bool) -> bool {
        self != List::Trials || has_probes
    }
}

//! Results as people and other tools see them: sentences, plots, the page and the output recording.

mod listed;
mod page;
pub(crate) mod plot;
mod probes;
mod standstills;
pub(crate) use probes::{PROBE_ASSUMPTION, ProbeEntry, ProbeReport};
pub(crate) use standstills::{StandstillsByModule, standstill_sentence};
mod player;
mod script;
mod shown;
pub(crate) use player::PlayerLog;
pub(crate) use script::fleet_script;
pub(crate) use shown::{Shown, shown_events};
mod publish;
mod sentences;
mod snapshot;
mod summary;
mod verdict;
mod views;

pub(crate) use listed::{Listed, choices, script_json};
pub(crate) use page::{STYLE, write_page};
pub(crate) use publish::Publisher;
pub(crate) use sentences::{explain, explain_near_miss, explain_shown, shown_gap, time_of_day};
pub(crate) use snapshot::Snapshot;
pub(crate) use summary::{FORMAT_VERSION as SUMMARY_VERSION, Summary};
pub(crate) use verdict::StoredVerdict;
pub(crate) use views::{MAX_NEAR_MISS_VIEWS, Views};

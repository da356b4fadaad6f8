//! Results as people and other tools see them: sentences, plots, the page and the output recording.

mod agreement;
mod answer;
pub(crate) mod diff;
mod figures;
pub(crate) mod fleet;
mod fleet_link;
mod layout;
mod links;
mod listed;
mod outlines;
mod page;
mod parameters;
mod player;
pub(crate) mod plot;
mod probes;
mod protection;
mod publish;
mod rules;
mod script;
mod sentences;
mod settings_groups;
mod shown;

mod standstills;
mod summary;
pub(crate) mod sweep;
mod tickets;
mod verdict;
mod views;

pub(crate) use fleet_link::linked_to_fleet;
pub(crate) use layout::{Answer, PageTop, STYLE, labels_json};
pub(crate) use links::relative_link;
pub(crate) use listed::{Choices, Listed, choices, script_json};
pub(crate) use page::{Drawings, Setting, write_page};
pub(crate) use parameters::{ParameterRow, parameter_rows};
pub(crate) use player::PlayerLog;
pub(crate) use probes::{PROBE_ASSUMPTION, ProbeEntry, ProbeReport};
pub(crate) use publish::{Publisher, decision_messages, decision_topics};
pub(crate) use script::fleet_script;
pub(crate) use sentences::{explain, explain_near_miss, explain_shown, shown_gap, time_of_day};

pub(crate) use shown::{Shown, shown_events};

pub(crate) use standstills::{StandstillsByModule, standstill_sentence};
pub(crate) use summary::{FORMAT_VERSION as SUMMARY_VERSION, Summary};
pub(crate) use tickets::{Provenance, Tickets};
pub(crate) use verdict::StoredVerdict;
pub(crate) use views::{MAX_NEAR_MISS_VIEWS, Views};

//! What a page's script needs of each event, to copy it for a ticket and to mark it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Listed;

/// Kept before and after a near miss, in seconds. `clip --event` keeps as much.
const CLIP_MARGIN: f64 = 2.0;

/// How a recording was replayed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// Of checker.
    pub version: String,
    pub profile: String,
    /// As `KEY=VALUE`, each that is not the profile's own.
    pub changed_parameters: Vec<String>,
    /// They give the same decisions to any command, in the folder that holds the recording.
    pub arguments: Vec<String>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Tickets<'a> {
    /// `None` on a fleet's page.
    recording: Option<&'a str>,
    /// STOPs and ERRORs that are not among the items.
    unlisted_alarms: usize,
    /// By recording. Results of version 0.2 or earlier have none.
    replays: BTreeMap<&'a str, TicketReplay<'a>>,
    items: Vec<Item<'a>>,
}

#[derive(Serialize)]
struct TicketReplay<'a> {
    version: &'a str,
    profile: &'a str,
    changed: &'a [String],
    /// Quoted for a shell.
    arguments: String,
}

#[derive(Serialize)]
struct Item<'a> {
    key: String,
    recording: &'a str,
    kind: &'a str,
    start_s: f64,
    end_s: f64,
    seconds_from: &'a str,
    is_alarm: bool,
    title: String,
    sentence: &'a str,
    time_of_day: Option<&'a str>,
    stamp: String,
    uuid: Option<&'a str>,
    /// The flags that tell `clip` what to cut.
    cut: String,
}

impl<'a> Tickets<'a> {
    pub fn of_recording(name: &'a str) -> Tickets<'a> {
        Tickets {
            recording: Some(name),
            ..Tickets::default()
        }
    }

    pub fn of_fleet(unlisted_alarms: usize) -> Tickets<'a> {
        Tickets {
            unlisted_alarms,
            ..Tickets::default()
        }
    }

    pub fn add(&mut self, listed: &'a Listed, provenance: Option<&'a Provenance>) {
        if let Some(provenance) = provenance {
            self.replays
                .entry(&listed.recording)
                .or_insert_with(|| TicketReplay {
                    version: &provenance.version,
                    profile: &provenance.profile,
                    changed: &provenance.changed_parameters,
                    arguments: shlex::try_join(provenance.arguments.iter().map(String::as_str))
                        .unwrap_or_default(),
                });
        }
        let cut = if listed.is_near_miss() {
            let start = (listed.start_s - CLIP_MARGIN).max(0.0);
            format!("--start {start:.1} --end {:.1}", listed.end_s + CLIP_MARGIN)
        } else {
            format!("--event {}", listed.number)
        };
        let nanos = listed.start_time_ns;
        self.items.push(Item {
            key: listed.key(),
            recording: &listed.recording,
            kind: &listed.kind,
            start_s: listed.start_s,
            end_s: listed.end_s,
            seconds_from: &listed.seconds_from,
            is_alarm: listed.is_alarm() && !listed.is_near_miss(),
            title: listed.title(),
            sentence: &listed.description,
            time_of_day: listed.time_of_day.as_deref(),
            stamp: format!(
                "{}.{:09}",
                nanos.div_euclid(1_000_000_000),
                nanos.rem_euclid(1_000_000_000)
            ),
            uuid: listed.uuid.as_deref(),
            cut,
        });
    }
}

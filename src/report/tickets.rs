//! What a page's script needs of each event, to copy it for a ticket and to mark it.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::{Listed, script_json};

/// How a recording was replayed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// The version of `checker`.
    pub version: String,
    pub profile: String,
    /// As `KEY=VALUE`, each that is not the profile's own.
    pub changed_parameters: Vec<String>,
    /// With these, any command that is run in the recording's folder makes the same decisions.
    pub arguments: Vec<String>,
}

impl Provenance {
    fn for_tickets(&self) -> Json {
        let arguments = shlex::try_join(self.arguments.iter().map(String::as_str));
        json!({
            "version": self.version,
            "profile": self.profile,
            "changed": self.changed_parameters,
            "arguments": arguments.unwrap_or_default(),
        })
    }
}

/// A page can hold very many, so each is a bare list, as `script/items.js` reads it.
#[derive(Default)]
pub(crate) struct Tickets<'a> {
    /// `None` on a fleet's page.
    recording: Option<&'a str>,
    /// Unreviewed STOPs and ERRORs that are not among the items.
    unlisted_alarms: usize,
    recordings: IndexSet<&'a str>,
    /// How each of `recordings` was replayed.
    replays: Vec<Json>,
    sentences: IndexSet<&'a str>,
    /// The scores, and the names of cameras and of pictures' files, which repeat from one recording to the next.
    names: IndexSet<&'a str>,
    items: Vec<String>,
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

    /// The provenance is missing in older results.
    pub fn add(&mut self, listed: &'a Listed, provenance: Option<&Provenance>) {
        let (replay, is_new) = self.recordings.insert_full(&listed.recording);
        if is_new {
            self.replays.push(json!({
                "recording": listed.recording,
                "seconds_from": listed.seconds_from,
                "page": listed.page,
                "provenance": provenance.map(Provenance::for_tickets),
            }));
        }
        // Only a fleet's page loads pictures by its script.
        let is_in_review = self.recording.is_none() && listed.is_alarm() && !listed.is_near_miss();
        let mut pictures = Vec::new();
        for picture in listed.pictures.iter().filter(|_| is_in_review) {
            let names = [picture.camera.as_str(), picture.file.as_str()];
            pictures.push(names.map(|name| self.names.insert_full(name).0));
        }
        let view = listed.view.as_deref().filter(|_| is_in_review);
        let score = listed.score.as_deref();
        self.items.push(script_json(&(
            replay,
            listed.number,
            listed.is_near_miss(),
            &listed.kind,
            &listed.cause,
            listed.whole_s.unwrap_or([listed.start_s, listed.end_s]),
            self.sentences.insert_full(&listed.description).0,
            &listed.time_of_day,
            // A JavaScript number would lose its last digits.
            listed.start_time_ns.to_string(),
            &listed.uuid,
            listed.x_m.map(round_to_centimetres),
            listed.y_m.map(round_to_centimetres),
            view.map(|file| self.names.insert_full(file).0),
            pictures,
            score.map(|name| self.names.insert_full(name).0),
        )));
    }

    pub fn to_json(&self) -> String {
        format!(
            r#"{{"recording":{},"unlistedAlarms":{},"replays":{},"sentences":{},"names":{},"items":[{}]}}"#,
            script_json(&self.recording),
            self.unlisted_alarms,
            script_json(&self.replays),
            script_json(&Vec::from_iter(&self.sentences)),
            script_json(&Vec::from_iter(&self.names)),
            self.items.join(",")
        )
    }
}

fn round_to_centimetres(metres: f64) -> f64 {
    (metres * 100.0).round() / 100.0
}

//! A stored event or near miss, read from `summary.json` or from a table of events.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::findings::EventKind;
use crate::nodes::Checker;
use crate::support::time::Span;

/// Any field can be missing in goldens and in older results.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Listed {
    pub recording: String,
    #[serde(rename = "event", alias = "near_miss")]
    pub number: u32,
    pub kind: String,
    pub checker: Option<Checker>,
    pub cause: String,
    /// Only a near miss has one.
    pub why: Option<String>,
    pub start_s: f64,
    pub end_s: f64,
    /// Its start and its end, if the window cuts it.
    pub whole_s: Option<[f64; 2]>,
    pub gap_m: Option<f64>,
    pub x_m: Option<f64>,
    pub y_m: Option<f64>,
    pub map_x_m: Option<f64>,
    pub map_y_m: Option<f64>,
    pub moves_with_vehicle: Option<bool>,
    pub score: Option<String>,
    pub time_of_day: Option<String>,
    pub start_time_ns: i64,
    pub uuid: Option<String>,
    pub description: String,
    /// The instant that its seconds count from.
    pub seconds_from: String,
    /// The file of its view from above, relative to the recording's results.
    pub view: Option<String>,
    /// The camera that faces the obstacle comes first.
    pub pictures: Vec<CameraPicture>,
    /// The page that it is on, if that is another.
    #[serde(skip)]
    pub page: Option<String>,
}

/// What one camera saw.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct CameraPicture {
    pub camera: String,
    /// Relative to the recording's results. It needs no escaping in a link.
    pub file: String,
}

impl Listed {
    pub fn new(recording: &str, entry: &Json) -> Listed {
        Listed {
            recording: recording.into(),
            ..Listed::deserialize(entry).unwrap_or_default()
        }
    }

    pub fn on_page(self, page: Option<String>) -> Listed {
        Listed { page, ..self }
    }

    pub fn event_kind(&self) -> Option<EventKind> {
        EventKind::parse(&self.kind).ok()
    }

    pub fn during(&self) -> Range<Span> {
        Span::from_seconds(self.start_s)..Span::from_seconds(self.end_s)
    }

    /// Its true start, if that lies before the window.
    pub fn earlier_start(&self) -> Option<f64> {
        let [start, _] = self.whole_s?;
        (start < self.start_s).then_some(start)
    }

    pub fn is_near_miss(&self) -> bool {
        self.why.is_some()
    }

    /// Tells it from all others of a fleet.
    pub fn key(&self) -> String {
        format!("{}#{}", self.recording, self.anchor())
    }

    /// Only alarms can be labelled.
    pub fn is_alarm(&self) -> bool {
        self.kind == "STOP" || self.kind == "ERROR"
    }

    /// What it is filtered and coloured by.
    pub fn group(&self) -> &str {
        if self.is_near_miss() {
            "near-miss"
        } else {
            &self.kind
        }
    }

    pub fn anchor(&self) -> String {
        match self.why {
            Some(_) => format!("near-miss-{}", self.number),
            None => format!("event-{}", self.number),
        }
    }

    pub fn title(&self) -> String {
        match self.why {
            Some(_) => format!("#{} near miss", self.number),
            None => format!("#{} {}", self.number, self.kind),
        }
    }

    pub fn when(&self) -> String {
        format!("{:?} to {:?} s", self.start_s, self.end_s)
    }

    /// Without the date and the zone.
    pub fn clock(&self) -> &str {
        self.time_of_day
            .as_deref()
            .and_then(|text| text.split(' ').nth(1))
            .unwrap_or_default()
    }
}

pub(crate) type Choices = [(&'static str, BTreeSet<String>); 3];

/// The groups, the causes and the labels that a list can be filtered by.
pub(crate) fn choices<'a>(items: impl Iterator<Item = &'a Listed> + Clone) -> Choices {
    let labels = ["unreviewed", "wanted", "unwanted", "ignored"];
    let groups = items.clone().map(|item| item.group().into());
    [
        ("kind", groups.collect()),
        ("cause", items.map(|item| item.cause.clone()).collect()),
        ("label", labels.map(String::from).into()),
    ]
}

/// JSON that cannot end the `<script>` element that it is in.
pub(crate) fn script_json(value: &impl Serialize) -> String {
    serde_json::to_string(value)
        .unwrap_or_default()
        .replace('<', "\\u003c")
}

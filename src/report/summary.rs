//! All that a replay found, as sentences and as `summary.json`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use jiff::tz::TimeZone;
use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};
use serde_json::{Map, Value as Json, json};

use super::figures::shown_rate;
use super::sentences::describe;
use super::{
    ProbeReport, Provenance, explain, explain_near_miss, shown_gap, standstill_sentence,
    time_of_day,
};
use crate::findings::probes::{Protection, TrialResult};
use crate::findings::{
    Agreement, Event, Extremes, FirstTick, List, Measures, Metric, NearMiss, StandstillRow,
    TimerLog, Totals, Touches, Trace, Why,
};
use crate::input::settings::{SettingsRecord, Wiring};
use crate::input::timeline::{ClockKind, Role};
use crate::nodes::params::{ParamKey, Params, Profile};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, FileContext, Result};
use crate::support::notice::Notices;
use crate::support::table::{RowSpool, Table, rounded};
use crate::support::text::counted;
use crate::support::time::Span;

/// Rises only if a key changes its meaning. New keys may come at any time.
pub(crate) const FORMAT_VERSION: u32 = 1;

#[derive(Debug)]
pub(crate) struct Summary {
    pub recording: String,
    pub container: String,
    /// The cloud came from a slim copy, so a distance beyond its area is left empty.
    pub is_slim: bool,
    pub clock: (ClockKind, String),
    pub topics: BTreeMap<Role, String>,
    pub params: Params,
    /// By key, of each value that is not the profile's own.
    pub origins: BTreeMap<String, String>,
    pub settings: SettingsRecord,
    pub wiring: PerChecker<Wiring>,
    /// The recording has an obstacle cloud that neither checker reads.
    pub has_unread_cloud: bool,
    /// The values that the user gave are why the replay lacks the vehicle's alarms.
    pub has_removed_alarms: PerChecker<bool>,
    pub provenance: Provenance,
    pub zone: TimeZone,
    pub totals: Totals,
    pub extremes: Extremes,
    /// `--start` and `--end`, as they were given.
    pub window: String,
    pub trace: Trace,
    /// This recording's, if there is a file of them.
    pub labels: Option<Json>,
    /// The wanted windows without an alarm.
    pub missed: PerChecker<Vec<Range<Span>>>,
    pub events: Vec<Event>,
    pub near_misses: Vec<NearMiss>,
    pub touches: Touches,
    pub timers: TimerLog,
    pub standstills: Vec<StandstillRow>,
    /// The recording has messages that could say what held the vehicle.
    pub has_holds: bool,
    pub probes: ProbeReport,
    pub trials: RowSpool<TrialResult>,
    pub protection: Option<Protection>,
    pub agreements: Vec<Agreement>,
    /// `None` unless the replay differs from the vehicle, and the other releases were tried.
    pub agreeing_releases: Option<Vec<Profile>>,
    pub notices: Notices,
}

impl Summary {
    pub fn first(&self) -> FirstTick {
        self.extremes.first.unwrap_or_default()
    }

    pub fn measures(&self) -> Measures {
        Measures {
            labels: self.labels.is_some(),
            probes: !self.probes.is_empty(),
        }
    }

    pub fn metrics(&self) -> Vec<Metric> {
        Metric::with_later(self.measures(), &self.probes.names())
    }

    pub fn for_each_row(&self, list: List, mut each: impl FnMut(Json) -> Result<()>) -> Result<()> {
        match list {
            List::Events => self
                .events
                .iter()
                .try_for_each(|event| each(self.event_json(event))),
            List::NearMisses => self
                .near_misses
                .iter()
                .try_for_each(|miss| each(self.near_miss_json(miss))),
            List::Standstills => self
                .standstills
                .iter()
                .try_for_each(|row| each(row.entry())),
            List::Trials => self.trials.for_each(|trial| each(trial.to_json().into())),
        }
    }

    pub fn standstill_sentence(&self) -> Option<String> {
        standstill_sentence(&self.standstills, self.has_holds)
    }

    pub fn heading(&self) -> String {
        let frames = self.totals.drive.frames;
        let from = time_of_day(self.first().wall_time, &self.zone, true)
            .map(|start| format!(" from {start}"))
            .unwrap_or_default();
        format!(
            "{:.1} s{from}, {}",
            self.totals.seconds(frames),
            counted(frames, "frame")
        )
    }

    /// As `14:03:07`. Only on the log's clock does the time of day keep step with the time from the
    /// start.
    pub fn time_of_day_at(&self, elapsed: Span) -> Option<String> {
        let time = (self.clock.0 == ClockKind::Log)
            .then(|| self.first().time + (elapsed - self.first().elapsed))?;
        Some(
            time_of_day(time, &self.zone, false)?
                .split('.')
                .next()?
                .into(),
        )
    }

    pub fn score_sentence(&self) -> Option<String> {
        let score = self.labels.is_some().then(|| self.totals.score())?;
        let mut text = format!(
            "{}, {} missed, {}",
            counted(score.hits, "hit"),
            score.misses,
            counted(score.false_alarms, "false alarm")
        );
        let figures = [
            ("false_alarms_per_hour", " (", " an hour recorded"),
            (
                "false_alarms_per_hour_high",
                ", and at most ",
                " with 95% confidence)",
            ),
            ("precision", "; precision ", ""),
            ("recall", ", recall ", ""),
            ("mean_reaction_s", ", mean reaction ", " s"),
        ];
        for (name, before, after) in figures {
            if let Some(value) = Metric::named(name)
                .ok()
                .and_then(|metric| metric.value(&self.totals))
            {
                text += &format!("{before}{}{after}", shown_rate(value));
            }
        }
        Some(text)
    }

    fn near_miss_counts(&self) -> impl Iterator<Item = (Why, usize)> {
        Why::ALL.iter().map(|&why| {
            (
                why,
                self.near_misses
                    .iter()
                    .filter(|near_miss| near_miss.why == why)
                    .count(),
            )
        })
    }

    pub fn near_miss_sentence(&self) -> Option<String> {
        let closest = self
            .near_misses
            .iter()
            .min_by(|one, other| one.gap.total_cmp(&other.gap))?;
        let obstacle = describe(&closest.obstacle).to_lowercase();
        let when = time_of_day(closest.wall_time, &self.zone, false);
        let when = when.unwrap_or_else(|| format!("{} s", closest.start));
        let which = match self.near_misses.len() {
            1 => "1 near miss:".into(),
            count => format!("{count} near misses; the closest is"),
        };
        Some(format!(
            "{which} {obstacle} at {} m, from {when}",
            shown_gap(closest.gap)
        ))
    }

    /// A row at a time, as a long drive can have very many events.
    pub fn write_json(&self, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(File::create(path).writing(path)?);
        serde_json::to_writer_pretty(&mut file, self).writing(path)?;
        file.write_all(b"\n")
            .and_then(|()| file.flush())
            .writing(path)
    }

    /// Every key in its order, but without the lists of rows.
    fn outline(&self) -> Json {
        let metrics: Map<_, _> = self
            .metrics()
            .iter()
            .map(|metric| (metric.name.to_string(), metric.cell(&self.totals).to_json()))
            .collect();
        let parameters: Map<_, _> = ParamKey::all_in(self.params.profile)
            .map(|key| (key.name.clone(), key.read(&self.params).to_json()))
            .collect();
        let near_miss_counts: Map<_, _> = self
            .near_miss_counts()
            .map(|(why, count)| (why.name().into(), count.into()))
            .collect();

        json!({
            "format_version": FORMAT_VERSION,
            "recording": self.recording,
            "container": self.container,
            "slim": self.is_slim,
            "profile": self.params.profile,
            "start_time_ns": self.first().time.nanos(),
            "start_s": self.first().elapsed.seconds(),
            "seconds_from": self.first().zero.to_iso(),
            "window": self.window,
            "damaged": self.notices.is_damaged(),
            "notices": json!(self.notices)["notices"],
            "clock": { "kind": self.clock.0, "reason": self.clock.1 },
            "topics": self.topics,
            "verdicts": {
                "surround": self.stored_verdict(Checker::Surround),
                "collision": self.stored_verdict(Checker::Collision),
            },
            "metrics": metrics,
            "events": null,
            "recorded": self.recorded_json(),
            "min_gap_m": self.extremes.least_gap.map(rounded),
            "near_miss_counts": near_miss_counts,
            "near_misses": null,
            "standstills": null,
            "probes": self.probes.entries,
            "trials": null,
            "labels": self.labels,
            "missed": self.missed_json(),
            "parameters": parameters,
            "parameter_origins": self.origins,
            "provenance": self.provenance,
            "trace": self.trace,
                        "settings": self.settings,
            "probe_totals": self.probes.totals,
            "protection": self.protection.as_ref().map(|map| map.cells().collect::<Vec<_>>()),
        })
    }

    pub(super) fn missed_json(&self) -> Json {
        let mut missed = Vec::new();
        for checker in Checker::BOTH {
            for window in &self.missed[checker] {
                missed.push(json!({
                    "kind": checker.alarm(),
                    "start_s": rounded(window.start.seconds()),
                    "end_s": rounded(window.end.seconds()),
                }));
            }
        }
        missed.into()
    }

    pub(super) fn near_miss_json(&self, near_miss: &NearMiss) -> Json {
        let mut fields = near_miss.to_json();
        fields.insert(
            "time_of_day".into(),
            time_of_day(near_miss.wall_time, &self.zone, true).into(),
        );
        fields.insert(
            "description".into(),
            explain_near_miss(near_miss, &self.params).into(),
        );
        fields.extend(uncut(&near_miss.whole, near_miss.start..near_miss.end));
        fields.into()
    }

    pub(super) fn event_json(&self, event: &Event) -> Json {
        let mut fields = event.to_json();
        fields.insert(
            "time_of_day".into(),
            time_of_day(event.wall_time, &self.zone, true).into(),
        );
        fields.insert("description".into(), explain(event, &self.params).into());
        fields.extend(uncut(&event.whole, event.start..event.end));
        fields.into()
    }
}

/// The whole time of a row that the window cuts.
fn uncut(whole: &Range<Span>, reported: Range<Span>) -> Option<(String, Json)> {
    let ends = [whole.start, whole.end].map(|end| rounded(end.seconds()));
    (*whole != reported).then(|| ("whole_s".into(), json!(ends)))
}

/// A list whose rows are made as they are written.
struct ListRows<'a>(&'a Summary, List);

impl Serialize for ListRows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let ListRows(summary, list) = *self;
        let mut rows = serializer.serialize_seq(None)?;
        let write = |row| {
            rows.serialize_element(&row)
                .map_err(|error| Error::new(error.to_string()))
        };
        summary
            .for_each_row(list, write)
            .map_err(serde::ser::Error::custom)?;
        rows.end()
    }
}

impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (key, value) in self.outline().as_object().into_iter().flatten() {
            match List::under(key) {
                Some(list) => map.serialize_entry(key, &ListRows(self, list))?,
                None => map.serialize_entry(key, value)?,
            }
        }
        map.end()
    }
}

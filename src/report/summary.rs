//! All that a replay found, as sentences and as `summary.json`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use serde::ser::{Serialize, SerializeSeq, Serializer};
use serde_json::{Value as Json, json};

use super::duration::shown_duration;
use super::figures::shown_rate;
use super::listed::CameraPicture;
use super::sentences::describe;
use super::stored::{FORMAT_VERSION, StoredSummary};
use super::{
    ProbeReport, Provenance, explain, explain_near_miss, shown_gap, standstill_sentence,
    time_of_day,
};
use crate::findings::probes::{Protection, TrialResult};
use crate::findings::{
    Agreement, Criterion, Event, Evidence, Extremes, FirstTick, LabelWindows, List, Measures,
    Metric, NearMiss, StandstillRow, TimerLog, Totals, Touches, Trace, Why,
};
use crate::input::settings::{SettingsRecord, Wiring};
use crate::input::timeline::{ClockKind, Role};
use crate::nodes::params::{ParamKey, Params, Profile};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, FileContext, Result};
use crate::support::notice::Notices;
use crate::support::table::{RowSpool, Table, rounded};
use crate::support::text::{counted, printable};
use crate::support::time::{Span, Time};

#[derive(Debug)]
pub(crate) struct Summary {
    pub recording: String,
    pub container: String,
    /// The cloud came from a slim copy, so a distance beyond its area is left empty.
    pub is_slim: bool,
    pub clock: (ClockKind, String),
    pub topics: BTreeMap<Role, String>,
    pub params: Params,
    pub parameter_changes: Vec<Json>,
    /// By key, where each value comes from that is not the profile's default.
    pub origins: BTreeMap<String, String>,
    pub settings: SettingsRecord,
    pub wiring: PerChecker<Wiring>,
    /// The recording has an obstacle cloud that neither checker reads.
    pub has_unread_cloud: bool,
    /// The replay lacks the vehicle's alarms because of the values that the user gave.
    pub has_removed_alarms: PerChecker<bool>,
    pub provenance: Provenance,
    pub zone: TimeZone,
    pub totals: Totals,
    pub criteria: Vec<Criterion>,
    pub extremes: Extremes,
    /// `--start` and `--end`, as they were given.
    pub window: String,
    pub trace: Trace,
    /// The labels of this recording, if a file of labels was given.
    pub labels: Option<Json>,
    /// The times in which a label expects an alarm that did not come.
    pub missed: PerChecker<Vec<Range<Span>>>,
    pub label_windows: PerChecker<LabelWindows>,
    pub events: Vec<Event>,
    pub near_misses: Vec<NearMiss>,
    /// By the list and the number of an event or a near miss.
    pub pictures: BTreeMap<(List, u32), PictureFiles>,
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

/// The files that show one event or near miss.
#[derive(Debug, Default)]
pub(crate) struct PictureFiles {
    pub view: Option<String>,
    pub cameras: Vec<CameraPicture>,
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
        Metric::with_probes(self.measures(), &self.probes.names())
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
        if score.unreviewed > 0 {
            text += &format!(", {} unreviewed", score.unreviewed);
        }
        let figures = [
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

    /// Each node's false alarms an hour, if labels were given.
    pub fn rate_sentences(&self) -> Vec<(Checker, String)> {
        let checkers = Checker::BOTH.into_iter().filter(|_| self.labels.is_some());
        checkers
            .map(|checker| (checker, rate_sentence(self.totals.evidence(checker))))
            .collect()
    }

    fn near_miss_counts(&self) -> IndexMap<String, usize> {
        let mut counts = IndexMap::new();
        for &why in Why::ALL {
            let own = self.near_misses.iter().filter(|miss| miss.why == why);
            counts.insert(why.name().into(), own.count());
        }
        counts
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
            "{which} {obstacle} at {} m, from {when}, which gave no {}",
            shown_gap(closest.gap),
            closest.checker.alarm()
        ))
    }

    /// A row at a time, as a long drive can have very many events.
    pub fn write_json(&self, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(File::create(path).writing(path)?);
        serde_json::to_writer_pretty(&mut file, &self.stored()).writing(path)?;
        file.write_all(b"\n")
            .and_then(|()| file.flush())
            .writing(path)
    }

    fn stored(&self) -> StoredSummary<ListRows<'_>> {
        let mut metrics = IndexMap::new();
        for metric in self.metrics() {
            let value = metric.cell(&self.totals).to_json();
            metrics.insert(metric.name.to_string(), value.as_number().cloned());
        }
        let parameters = ParamKey::all_in(self.params.profile)
            .map(|key| (key.name.clone(), key.read(&self.params).to_json()));
        let protection = self.protection.as_ref();
        StoredSummary {
            format_version: FORMAT_VERSION,
            recording: self.recording.clone(),
            container: self.container.clone(),
            slim: self.is_slim,
            profile: self.params.profile.name().into(),
            start_time_ns: self.first().time.nanos(),
            start_s: self.first().elapsed.seconds(),
            seconds_from: self.first().zero.to_iso(),
            window: Some(self.window.clone()),
            damaged: self.notices.is_damaged(),
            notices: self.notices.clone(),
            clock: json!({ "kind": self.clock.0, "reason": self.clock.1 }),
            topics: json!(self.topics),
            verdicts: Some(PerChecker::from_fn(|checker| self.stored_verdict(checker))),
            metrics,
            criteria: self.criteria.clone(),
            events: ListRows(self, List::Events),
            recorded: self.recorded_json(),
            min_gap_m: self.extremes.least_gap.map(rounded),
            near_miss_counts: Some(self.near_miss_counts()),
            near_misses: ListRows(self, List::NearMisses),
            standstills: ListRows(self, List::Standstills),
            probes: self.probes.entries.clone(),
            trials: ListRows(self, List::Trials),
            labels: self.labels.as_ref().and_then(Json::as_array).cloned(),
            missed: self.missed_rows(),
            parameters: parameters.collect(),
            parameter_origins: self.origins.clone(),
            parameter_changes: self.parameter_changes.clone(),
            provenance: Some(self.provenance.clone()),
            trace: self.trace.clone(),
            settings: Some(self.settings.clone()),
            probe_totals: self.probes.totals.clone(),
            protection: protection.map(|map| map.cells().cloned().collect()),
        }
    }

    fn missed_rows(&self) -> Vec<Json> {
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
        missed
    }

    pub(super) fn near_miss_json(&self, near_miss: &NearMiss) -> Json {
        let mut fields = near_miss.to_json();
        let description = explain_near_miss(near_miss, &self.params);
        fields.extend(self.in_words(near_miss.wall_time, description));
        fields.extend(uncut(&near_miss.whole, near_miss.start..near_miss.end));
        fields.extend(self.picture_fields(List::NearMisses, near_miss.number));
        fields.into()
    }

    pub(super) fn event_json(&self, event: &Event) -> Json {
        let mut fields = event.to_json();
        fields.extend(self.in_words(event.wall_time, explain(event, &self.params)));
        fields.extend(uncut(&event.whole, event.start..event.end));
        fields.extend(self.picture_fields(List::Events, event.number));
        fields.into()
    }

    pub fn add_camera_picture(&mut self, list: List, number: u32, camera: &str, file: String) {
        let camera = printable(camera).into();
        let files = self.pictures.entry((list, number)).or_default();
        files.cameras.push(CameraPicture { camera, file });
    }

    fn picture_fields(&self, list: List, number: u32) -> Vec<(String, Json)> {
        let mut fields = Vec::new();
        if let Some(files) = self.pictures.get(&(list, number)) {
            if let Some(view) = &files.view {
                fields.push(("view".into(), json!(view)));
            }
            if !files.cameras.is_empty() {
                fields.push(("pictures".into(), json!(files.cameras)));
            }
        }
        fields
    }

    fn in_words(&self, wall_time: Time, description: String) -> [(String, Json); 2] {
        let clock = time_of_day(wall_time, &self.zone, true);
        [
            ("time_of_day".into(), clock.into()),
            ("description".into(), description.into()),
        ]
    }
}

fn rate_sentence(evidence: Evidence) -> String {
    let rates = evidence
        .false_alarms_per_hour()
        .zip(evidence.false_alarms_per_hour_high());
    let Some(((rate, bound), hours)) = rates.zip(evidence.hours) else {
        return "no rate, as there was no autonomous operation with valid inputs".into();
    };
    let mut text = format!(
        "{} an hour in {} of autonomous operation, and at most {} with 95% confidence",
        shown_rate(rate),
        shown_duration(hours * 3600.0),
        shown_rate(bound)
    );
    let score = evidence.score;
    if let unreviewed @ 1.. = score.unreviewed - score.manual_unreviewed {
        text += &format!(
            ", which counts {} as false",
            counted(unreviewed, "unreviewed alarm")
        );
    }
    text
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
        summary
            .for_each_row(list, |row| {
                rows.serialize_element(&row)
                    .map_err(|error| Error::new(error.to_string()))
            })
            .map_err(serde::ser::Error::custom)?;
        rows.end()
    }
}

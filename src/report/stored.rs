//! `summary.json`, as it is written and read. Its lists are streamed, because a long drive can have
//! very many events.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use indexmap::IndexMap;
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Number, Value as Json};

use super::{ProbeEntry, Provenance};
use crate::findings::probes::{ProbeTotals, ProtectionCell};
use crate::findings::{
    CheckerTotals, Coverage, Criterion, Doubt, DriveTotals, List, Score, Stretches, Totals, Trace,
    Verdict,
};
use crate::input::settings::{SettingsRecord, Wiring};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::{Error, FileContext, Result};
use crate::support::notice::Notices;
use crate::support::output::require_format;
use crate::support::time::Span;
use crate::support::yaml::scalar_text;

pub(crate) const SUMMARY_FILE: &str = "summary.json";
/// Rises only if a key changes its meaning. New keys may come at any time.
pub(super) const FORMAT_VERSION: u32 = 1;

/// Recordings may differ in their timers, so their totals are added in frames of this length.
const COMMON_PERIOD: Span = Span::from_nanos(1000);

/// `L` writes a list of rows. A reader is shown the rows one by one, so there `L` holds nothing.
/// Any key can be missing in older results.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredSummary<L = ()> {
    pub format_version: u32,
    pub recording: String,
    pub container: String,
    pub slim: bool,
    pub profile: String,
    pub start_time_ns: i64,
    pub start_s: f64,
    pub seconds_from: String,
    pub window: Option<String>,
    pub damaged: bool,
    #[serde(flatten)]
    pub notices: Notices,
    pub clock: Json,
    pub topics: Json,
    pub verdicts: Option<PerChecker<StoredVerdict>>,
    pub metrics: IndexMap<String, Option<Number>>,
    /// Empty in a fleet, where the criteria are for all recordings together.
    pub criteria: Vec<Criterion>,
    pub events: L,
    pub recorded: Json,
    pub min_gap_m: Option<f64>,
    pub near_miss_counts: Option<IndexMap<String, usize>>,
    pub near_misses: L,
    pub standstills: L,
    pub probes: Vec<ProbeEntry>,
    pub trials: L,
    pub labels: Option<Vec<Json>>,
    pub missed: Vec<Json>,
    pub parameters: Map<String, Json>,
    pub parameter_origins: BTreeMap<String, String>,
    /// What was set during the drive, and applied from `start_s` on.
    pub parameter_changes: Vec<Json>,
    pub provenance: Option<Provenance>,
    pub trace: Trace,
    pub settings: Option<SettingsRecord>,
    pub probe_totals: BTreeMap<String, ProbeTotals>,
    pub protection: Option<Vec<ProtectionCell>>,
}

/// A verdict in `summary.json`, beside the metrics. Older results have only the first four fields.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredVerdict {
    pub text: String,
    #[serde(rename = "armed_s")]
    pub active_s: f64,
    #[serde(rename = "armed_and_seeing_s")]
    pub valid_s: f64,
    #[serde(rename = "never_armed_because")]
    pub never_active_because: Option<String>,
    pub verdict: String,
    pub blind_s: Option<f64>,
    pub longest_blind_s: Option<f64>,
    /// Autonomous operation with valid inputs, and the alarms that lie outside such operation.
    pub evidence_s: Option<f64>,
    pub manual_false_alarms: u64,
    pub manual_unreviewed_alarms: u64,
    pub uncertain_s: f64,
    pub unrecorded_s: f64,
    /// Why it may have raised fewer alarms than it should.
    pub doubts: Vec<Doubt>,
    #[serde(flatten)]
    pub wiring: Wiring,
    /// If it raised no alarm, the share of other timer phases that would give one.
    pub timer_share: Option<f64>,
    /// Only the collision detector has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub touches_without_error: Option<u64>,
}

type EachRow<'a> = dyn FnMut(List, &Json) -> Result<()> + 'a;

impl StoredSummary {
    pub fn read(folder: &Path) -> Result<StoredSummary> {
        StoredSummary::read_with_rows(folder, &mut |_, _| Ok(()))
    }

    /// Shows each row of its lists to `each`.
    pub(super) fn read_with_rows(folder: &Path, each: &mut EachRow) -> Result<StoredSummary> {
        let path = folder.join(SUMMARY_FILE);
        let file = BufReader::new(File::open(&path).reading(&path)?);
        let mut json = serde_json::Deserializer::from_reader(file);
        let mut reader = SummaryReader {
            each,
            failure: None,
        };
        let fields = json.deserialize_map(&mut reader);
        if let Some(failure) = reader.failure {
            return Err(failure);
        }
        let fields = fields.reading(&path)?;
        let version = fields.get("format_version").and_then(Json::as_u64);
        require_format(&path, version.unwrap_or(0), FORMAT_VERSION)?;
        serde_json::from_value(Json::Object(fields)).reading(&path)
    }

    /// Whether its cloud came from a slim copy. In older results only a note says so.
    pub fn is_slim(&self) -> bool {
        let mut notices = self.notices.labelled();
        self.slim || notices.any(|(_, text)| text.starts_with("It is a slim recording"))
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.get(name)?.as_ref()?.as_f64()
    }

    fn metric_or_zero(&self, name: &str) -> f64 {
        self.metric(name).unwrap_or(0.0)
    }

    /// Each key with its value, and the profile among them.
    pub fn parameters(&self) -> BTreeMap<String, String> {
        let given = self
            .parameters
            .iter()
            .map(|(key, value)| (key.clone(), scalar_text(value)));
        given
            .chain([("profile".into(), self.profile.clone())])
            .collect()
    }

    pub fn wiring(&self, checker: Checker) -> Wiring {
        self.verdicts
            .as_ref()
            .map(|verdicts| verdicts[checker].wiring)
            .unwrap_or_default()
    }

    /// `None` for a checker without alarms in older results, which do not say whether it was active.
    pub fn verdict(&self, checker: Checker) -> Option<Verdict> {
        let alarm = checker.alarm().to_lowercase();
        let alarms = self.metric_or_zero(&format!("{alarm}_events")) as u64;
        let stored = self
            .verdicts
            .as_ref()
            .map(|verdicts| verdicts[checker].clone());
        let stored = stored.or((alarms > 0).then(StoredVerdict::default))?;
        // Older results have only the total blind time, so that is taken as the longest stretch too.
        let blind = stored
            .blind_s
            .unwrap_or(self.metric_or_zero(&format!("{checker}_blind_time_s")));
        Some(Verdict {
            checker,
            alarms,
            alarm_time: Span::from_seconds(self.metric_or_zero(&format!("{alarm}_time_s"))),
            suppressed: checker.pick(0, self.metric_or_zero("suppressed_events") as u64),
            duration: Span::from_seconds(self.metric_or_zero("duration_s")),
            has_evaluated: self.metric_or_zero(&format!("{checker}_evaluated_share")) > 0.0,
            active: Span::from_seconds(stored.active_s),
            valid: Span::from_seconds(stored.valid_s),
            blind: Span::from_seconds(blind),
            longest_blind: Span::from_seconds(stored.longest_blind_s.unwrap_or(blind)),
            uncertain: Span::from_seconds(stored.uncertain_s),
            unrecorded: Span::from_seconds(stored.unrecorded_s),
            lacks_input: stored.doubts.contains(&Doubt::MissingInput),
            has_zero_twist: stored.doubts.contains(&Doubt::ZeroTwist),
            has_wrong_frame: stored.doubts.contains(&Doubt::WrongFrame),
            would_crash: stored.doubts.contains(&Doubt::Crash),
            has_ignored_touch: stored.touches_without_error > Some(0),
            has_vehicle_alarm: stored.doubts.contains(&Doubt::VehicleAlarm),
            has_other_timer_alarm: stored.timer_share > Some(0.0),
        })
    }

    /// Its totals, to add to those of other recordings. They give every metric but the counts of
    /// frames and the figures of each probe.
    pub fn totals(&self) -> Totals {
        let mut checkers = PerChecker::from_fn(|checker| self.checker_totals(checker));
        // These are stored only for both nodes together.
        let both = &mut checkers.surround;
        both.score.masked = self.count("swallowed_false_alarms");
        both.score.hits_by_hold = self.count("hits_by_hold");
        both.score.unwanted_ns = self.time("unwanted_time_s").nanos();
        both.score.total_reaction_ns = (self.time("mean_reaction_s") * self.count("hits")).nanos();
        both.score.longest_reaction_ns = self.time("max_reaction_s").nanos();
        both.probes.trials = self.count("probes");
        both.probes.caught = self.count("probes_caught");
        both.probes.skipped = self.count("probes_skipped");
        checkers.collision.suppressed = self.stretches("suppressed");
        Totals {
            period: COMMON_PERIOD,
            drive: DriveTotals {
                frames: frames_in(self.time("duration_s")),
                segments: self.count("segments"),
                speed_sum: self.metric_or_zero("distance_driven_m") / COMMON_PERIOD.seconds(),
            },
            checkers,
        }
    }

    fn checker_totals(&self, checker: Checker) -> CheckerTotals {
        let alarm = checker.alarm().to_lowercase();
        let verdicts = self.verdicts.as_ref();
        let stored = verdicts
            .map(|both| both[checker].clone())
            .unwrap_or_default();
        let share = self.metric_or_zero(&format!("{checker}_evaluated_share"));
        let coverage = self.verdict(checker).map(|verdict| Coverage {
            active: frames_in(verdict.active),
            valid: frames_in(verdict.valid),
            evidence: stored.evidence_s.map(Span::from_seconds).map(frames_in),
            blind: frames_in(verdict.blind),
            longest_blind: frames_in(verdict.longest_blind),
            uncertain: frames_in(verdict.uncertain),
            unrecorded_ns: verdict.unrecorded.nanos(),
            lacks_input: verdict.lacks_input,
            would_crash: verdict.would_crash,
            has_zero_twist: verdict.has_zero_twist,
            has_wrong_frame: verdict.has_wrong_frame,
            has_ignored_touch: verdict.has_ignored_touch,
        });
        CheckerTotals {
            waiting: frames_in(self.time(&format!("{checker}_waiting_time_s"))),
            evaluated: (share * frames_in(self.time("duration_s")) as f64).round() as u64,
            alarms: self.stretches(&alarm),
            short_alarms: self.count(&format!("{alarm}_short_events")),
            blind: self.stretches(&format!("{checker}_blind")),
            least_distance: self.metric(&format!("{checker}_min_distance_m")),
            score: Score {
                hits: self.count(&format!("{alarm}_hits")),
                misses: self.count(&format!("{alarm}_misses")),
                false_alarms: self.count(&format!("{alarm}_false_alarms")),
                // A merge may join it to labelled recordings, whose bound it must not lower.
                unreviewed: match self.metric("hits") {
                    Some(_) => self.count(&format!("{alarm}_unreviewed_alarms")),
                    None => self.count(&format!("{alarm}_events")),
                },
                manual_false_alarms: stored.manual_false_alarms,
                manual_unreviewed: stored.manual_unreviewed_alarms,
                ..Score::default()
            },
            coverage: coverage.unwrap_or_default(),
            ..CheckerTotals::default()
        }
    }

    fn stretches(&self, name: &str) -> Stretches {
        Stretches {
            frames: frames_in(self.time(&format!("{name}_time_s"))),
            events: self.count(&format!("{name}_events")),
        }
    }

    fn count(&self, name: &str) -> u64 {
        self.metric_or_zero(name) as u64
    }

    fn time(&self, name: &str) -> Span {
        Span::from_seconds(self.metric_or_zero(name))
    }
}

fn frames_in(time: Span) -> u64 {
    (time.seconds() / COMMON_PERIOD.seconds()).round() as u64
}

struct SummaryReader<'a, 'f> {
    each: &'a mut EachRow<'f>,
    /// What `each` failed with, because serde cannot pass our errors on.
    failure: Option<Error>,
}

impl<'de> Visitor<'de> for &mut SummaryReader<'_, '_> {
    type Value = Map<String, Json>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a replay's summary")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut fields = Map::new();
        while let Some(key) = map.next_key::<String>()? {
            match List::under(&key) {
                Some(list) => map.next_value_seed(RowReader(self, list))?,
                None => {
                    fields.insert(key, map.next_value()?);
                }
            }
        }
        Ok(fields)
    }
}

struct RowReader<'r, 'a, 'f>(&'r mut SummaryReader<'a, 'f>, List);

impl<'de> DeserializeSeed<'de> for RowReader<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for RowReader<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        let RowReader(reader, list) = self;
        while let Some(row) = rows.next_element::<Json>()? {
            if let Err(failure) = (reader.each)(list, &row) {
                reader.failure = Some(failure);
                return Err(A::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

/// Whether this row of `labels` named no recording.
pub(super) fn is_for_all(label: &Json) -> bool {
    label["for_all"] == true
}

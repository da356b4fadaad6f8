//! One recording's `summary.json`, read back. Its lists are streamed, as a long drive can have very
//! many events.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value as Json};

use crate::findings::probes::{ProbeTotals, ProtectionCell};
use crate::findings::{Doubt, List, Trace, Verdict};
use crate::input::settings::{SettingsRecord, Wiring};
use crate::nodes::{Checker, PerChecker};
use crate::report::{Listed, ProbeEntry, Provenance, SUMMARY_VERSION, StoredVerdict};
use crate::support::error::{Error, FileContext, Result};
use crate::support::notice::Notices;
use crate::support::output::require_format;
use crate::support::time::Span;
use crate::support::yaml::scalar_text;

pub(crate) const SUMMARY_FILE: &str = "summary.json";

/// All but its lists of rows.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct StoredSummary {
    pub recording: String,
    profile: String,
    parameters: BTreeMap<String, Json>,
    pub parameter_origins: BTreeMap<String, String>,
    /// `None` up to version 0.2.
    pub provenance: Option<Provenance>,
    #[serde(flatten)]
    pub notices: Notices,
    /// Version 0.1 had none.
    verdicts: Option<PerChecker<StoredVerdict>>,
    metrics: BTreeMap<String, Option<f64>>,
    pub min_gap_m: Option<f64>,
    /// Version 0.1 had none.
    pub near_miss_counts: Option<BTreeMap<String, usize>>,
    pub labels: Option<Vec<Json>>,
    pub missed: Vec<Listed>,
    /// `None` up to version 0.2.
    pub window: Option<String>,
    pub start_s: f64,
    pub trace: Trace,
    /// `None` up to version 0.3.
    pub settings: Option<SettingsRecord>,
    /// Missing up to version 0.4.
    slim: bool,
    pub probes: Vec<ProbeEntry>,
    pub probe_totals: BTreeMap<String, ProbeTotals>,
    pub protection: Option<Vec<ProtectionCell>>,
}

type EachRow<'a> = dyn FnMut(List, &Json) -> Result<()> + 'a;

impl StoredSummary {
    pub fn read(folder: &Path) -> Result<StoredSummary> {
        StoredSummary::read_with_rows(folder, &mut |_, _| Ok(()))
    }

    /// Shows each row of its lists to `each`.
    pub(super) fn read_with_rows(folder: &Path, each: &mut EachRow) -> Result<StoredSummary> {
        let path = folder.join(SUMMARY_FILE);
        let mut json = serde_json::Deserializer::from_reader(BufReader::new(
            File::open(&path).reading(&path)?,
        ));
        let mut reader = SummaryReader {
            each,
            failure: None,
        };
        let fields = json.deserialize_map(&mut reader);
        if let Some(failure) = reader.failure {
            return Err(failure);
        }
        let fields = fields.reading(&path)?;
        require_format(
            &path,
            fields
                .get("format_version")
                .and_then(Json::as_u64)
                .unwrap_or(0),
            SUMMARY_VERSION,
        )?;
        StoredSummary::deserialize(Json::Object(fields)).reading(&path)
    }

    /// Whether its cloud came from a slim copy. Up to version 0.4 only a note said so.
    pub fn is_slim(&self) -> bool {
        let mut notices = self.notices.labelled();
        self.slim || notices.any(|(_, text)| text.starts_with("It is a slim recording"))
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        *self.metrics.get(name)?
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

    /// `None` for a silent checker of version 0.1, which did not store whether it was armed.
    pub fn verdict(&self, checker: Checker) -> Option<Verdict> {
        let number = |name: &str| self.metric(name).unwrap_or(0.0);
        let alarm = checker.alarm().to_lowercase();
        let alarms = number(&format!("{alarm}_events")) as u64;
        let stored = self
            .verdicts
            .as_ref()
            .map(|verdicts| verdicts[checker].clone());
        let stored = stored.or((alarms > 0).then(StoredVerdict::default))?;
        // Version 0.2 stored only the sum of all blindness, which then stands for its longest
        // stretch too.
        let blind = stored
            .blind_s
            .unwrap_or(number(&format!("{checker}_blind_time_s")));
        Some(Verdict {
            checker,
            alarms,
            alarm_time: Span::from_seconds(number(&format!("{alarm}_time_s"))),
            suppressed: checker.pick(0, number("suppressed_events") as u64),
            duration: Span::from_seconds(number("duration_s")),
            has_evaluated: number(&format!("{checker}_evaluated_share")) > 0.0,
            active: Span::from_seconds(stored.active_s),
            valid: Span::from_seconds(stored.valid_s),
            blind: Span::from_seconds(blind),
            longest_blind: Span::from_seconds(stored.longest_blind_s.unwrap_or(blind)),
            uncertain: Span::from_seconds(stored.uncertain_s),
            unrecorded: Span::from_seconds(stored.unrecorded_s),
            lacks_input: stored.doubts.contains(&Doubt::MissingInput),
            would_crash: stored.doubts.contains(&Doubt::Crash),
            has_ignored_touch: stored.touches_without_error > Some(0),
            has_vehicle_alarm: stored.doubts.contains(&Doubt::VehicleAlarm),
            has_other_timer_alarm: stored.timer_share > Some(0.0),
        })
    }
}

struct SummaryReader<'a, 'f> {
    each: &'a mut EachRow<'f>,
    /// What `each` failed with, which serde has no way to hand on.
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

//! Finds the false alarms of the current values, from which a sweep without a grid takes its axes.

use std::collections::BTreeMap;

use super::stored::{INDEX_FILE, SweepIndex};
use crate::findings::sweep::{Contacts, UnwantedAlarm};
use crate::findings::{ExplainedEvents, Judgement, LabelWindows, Shift, score_events};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::labels::{FleetLabels, LabelValue};
use crate::input::timeline::RequiredInputs;
use crate::jobs::driver::{Setup, place_labels};
use crate::jobs::runner::{CacheEntry, Key, RecordingJob, Runner};
use crate::nodes::Checker;
use crate::support::error::{FileContext, Result};
use crate::support::notice::Notices;
use crate::support::output::{Contents, Output, read_json};

/// Holds a recording's alarms until the whole sweep is written.
const ALARMS_FILE: &str = "unwanted.json";

#[derive(Default)]
pub(crate) struct Survey {
    pub alarms: Vec<UnwantedAlarm>,
    /// By recording, for those that could be read in full.
    pub(super) keys: BTreeMap<String, Key>,
}

impl Survey {
    /// A recording that cannot be read is left to the sweep itself, which reports it.
    pub fn take(setup: &Setup, labels: &FleetLabels, runner: &Runner) -> Result<Survey> {
        let output = Output::begin(runner.folder, Contents::Sweep)?;
        let earlier = SweepIndex::read(runner.folder).ok();
        let earlier = earlier.filter(|_| output.owns(INDEX_FILE));
        let (earlier_keys, earlier_alarms) = earlier
            .map(|index| (index.surveyed, index.unwanted.unwrap_or_default()))
            .unwrap_or_default();
        let mut sources = runner.sources.to_vec();
        sources.retain(|source| {
            let mut rows = labels.of(&source.name);
            !labels.has_unwanted_rows() || rows.any(|row| row.value == LabelValue::Unwanted)
        });
        let job = SurveyJob {
            setup: Setup {
                probes: Default::default(),
                ..setup.clone()
            },
            labels,
            earlier_keys,
        };
        let runner = Runner {
            sources: &sources,
            cluster: None,
            ..*runner
        };
        let outcomes = runner.run(&job, &output.waiting().join("survey"))?;
        let mut survey = Survey::default();
        for (name, done) in outcomes.done {
            let alarms: Vec<UnwantedAlarm> = match &done.part {
                Some(part) => read_json(&part.staging().join(ALARMS_FILE))?,
                None => {
                    let own = earlier_alarms.iter().filter(|own| own.recording == name);
                    own.cloned().collect()
                }
            };
            survey.alarms.extend(alarms);
            if !done.cache_entry.is_damaged {
                survey.keys.insert(name, done.cache_entry.key);
            }
        }
        Ok(survey)
    }
}

struct SurveyJob<'a> {
    /// Without probes, which change no alarm.
    setup: Setup,
    labels: &'a FleetLabels,
    earlier_keys: BTreeMap<String, Key>,
}

impl RecordingJob for SurveyJob<'_> {
    fn key(&self, source: &RecordingFiles) -> Result<Key> {
        let is_review = self.labels.has_unwanted_rows();
        Key::of_replay(source, &self.setup, Some(self.labels), is_review)
    }

    fn in_place(&self, name: &str) -> Result<Option<CacheEntry>> {
        Ok(self.earlier_keys.get(name).map(|key| CacheEntry {
            key: key.clone(),
            ..CacheEntry::default()
        }))
    }

    fn make(
        &self,
        recording: &Recording,
        threads: usize,
        part: &mut Output,
        cache_entry: &mut CacheEntry,
    ) -> Result<()> {
        let (alarms, is_damaged) = match in_recording(&self.setup, recording, self.labels, threads)
        {
            Ok((alarms, notices)) => (alarms, notices.is_damaged()),
            Err(error) if error.ends_any_job() => return Err(error),
            Err(_) => (Vec::new(), true),
        };
        cache_entry.is_damaged = is_damaged;
        part.write(
            ALARMS_FILE,
            serde_json::to_vec(&alarms).writing(part.folder())?,
        )
    }
}

fn in_recording(
    setup: &Setup,
    recording: &Recording,
    labels: &FleetLabels,
    threads: usize,
) -> Result<(Vec<UnwantedAlarm>, Notices)> {
    let is_review = labels.has_unwanted_rows();
    let mut setup = setup.fitted_to(recording, threads)?;
    let stream = setup.prepare(recording, RequiredInputs::default())?;
    let placed = place_labels(&stream, &setup, labels, &mut Notices::default())?;
    let rows = placed.labels.iter();
    let unwanted = rows.filter(|row| is_review && row.value == LabelValue::Unwanted);
    // In a review, no alarm that starts after the last unwanted row is false.
    if let Some(last) = unwanted.map(|row| row.during.end).max() {
        setup.window.end = setup.window.end.min(last);
    }
    let params = &setup.settings.params;
    let mut events = ExplainedEvents::new(params, stream.available);
    let mut contacts = Contacts::new(params, stream.available);
    let notices = setup.run(&stream, &|_| {}, &mut [&mut events, &mut contacts])?;
    let mut events = events.finish();
    let windows = LabelWindows::of(&placed, Shift::default());
    for checker in Checker::BOTH {
        score_events(&mut events, checker, &windows[checker]);
    }
    events.retain(|event| event.explanation.judgement == Some(Judgement::FalseAlarm));
    let alarms = events
        .iter()
        .map(|event| UnwantedAlarm::new(&recording.name, event, &contacts, params))
        .collect();
    Ok((alarms, notices))
}

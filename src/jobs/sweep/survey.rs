//! Finds the false alarms of the current values, from which a sweep without a grid takes its axes.

use crate::findings::sweep::{Contacts, UnwantedAlarm};
use crate::findings::{ExplainedEvents, Judgement, LabelWindows, Shift, score_events};
use crate::input::container::{Recording, RecordingFiles, for_each_recording};
use crate::input::labels::{FleetLabels, LabelValue};
use crate::input::timeline::RequiredInputs;
use crate::jobs::driver::{Setup, place_labels};
use crate::nodes::Checker;
use crate::support::error::Result;
use crate::support::notice::Notices;

/// A recording that cannot be read is left to the sweep itself, which reports it.
pub(crate) fn unwanted_alarms(
    setup: &Setup,
    sources: &[RecordingFiles],
    labels: &FleetLabels,
) -> Result<Vec<UnwantedAlarm>> {
    let mut all = Vec::new();
    for_each_recording(
        sources,
        setup.threads,
        false,
        |source, threads| in_recording(setup, source, labels, threads),
        |_, found| match found {
            Err(error) if error.ends_any_job() => Err(error),
            found => {
                all.extend(found.unwrap_or_default());
                Ok(())
            }
        },
    )?;
    Ok(all)
}

fn in_recording(
    setup: &Setup,
    source: &RecordingFiles,
    labels: &FleetLabels,
    threads: usize,
) -> Result<Vec<UnwantedAlarm>> {
    let is_review = labels.has_unwanted_rows();
    let mut rows = labels.of(&source.name);
    if is_review && !rows.any(|row| row.value == LabelValue::Unwanted) {
        return Ok(Vec::new());
    }
    let recording = Recording::open(source, threads)?;
    let mut setup = setup.fitted_to(&recording, threads)?;
    setup.probes = Default::default();
    let stream = setup.prepare(&recording, RequiredInputs::default())?;
    let placed = place_labels(&stream, &setup, labels, &mut Notices::default())?;
    let rows = placed.labels.iter();
    let unwanted = rows.filter(|row| is_review && row.value == LabelValue::Unwanted);
    // In a review, no alarm that starts after the last unwanted row is false.
    if let Some(last) = unwanted.map(|row| row.during.end).max() {
        setup.window.end = setup.window.end.min(last);
    }
    let params = &setup.settings.params;
    let mut events = ExplainedEvents::new(params, stream.available);
    let mut contacts = Contacts::new(params);
    setup.run(&stream, &|_| {}, &mut [&mut events, &mut contacts])?;
    let mut events = events.finish();
    let windows = LabelWindows::of(&placed, Shift::default());
    for checker in Checker::BOTH {
        score_events(&mut events, checker, &windows[checker]);
    }
    events.retain(|event| event.explanation.judgement == Some(Judgement::FalseAlarm));
    Ok(events
        .iter()
        .map(|event| UnwantedAlarm::new(&source.name, event, &contacts, params))
        .collect())
}

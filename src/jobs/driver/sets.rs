//! Reads a recording again for other sets of parameters than the replay's own.

use std::ops::{ControlFlow, Range};

use super::{FrameSink, Setup, drive, stop_if};
use crate::findings::Agreement;
use crate::input::container::Recording;
use crate::input::settings::Settings;
use crate::input::timeline::{MessageStream, RequiredInputs, add_needs};
use crate::nodes::params::{FrameSettings, ObstacleInputs, Params, Section};
use crate::nodes::{Bank, Checker, Frame, Timed, Watch};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// One stream for many sets.
pub(super) struct SetsStream<'a> {
    pub stream: MessageStream<'a>,
    /// The sets that would look beyond what a slim copy holds.
    refused: Vec<Params>,
}

impl SetsStream<'_> {
    pub fn allows(&self, set: &Params) -> bool {
        !self.refused.contains(set)
    }
}

/// A sink with a timer of its own.
pub(super) trait SetsRun: FrameSink {
    fn timer(&self) -> FrameSettings;
}

impl Setup {
    /// `None` if it would allow no set.
    pub(super) fn prepare_for_sets<'a>(
        &self,
        recording: &'a Recording,
        sets: &[&Params],
    ) -> Result<Option<SetsStream<'a>>> {
        if sets.is_empty() {
            return Ok(None);
        }
        let mut refused = Vec::new();
        match self.stream_for(recording, &needs_of(sets.iter().copied())) {
            Err(error) if error.ends_any_job() => return Err(error),
            Err(_) => {}
            Ok(stream) => return Ok(Some(SetsStream { stream, refused })),
        }
        // Most sets have the same zones as the one before.
        let mut last = None;
        let mut allowed = Vec::new();
        for &set in sets {
            let needs = needs_of([set]);
            let area = (needs.zones, needs.all_points, needs.uses);
            last.take_if(|(known, _)| *known != area);
            let (_, is_allowed) =
                last.get_or_insert_with(|| (area, self.stream_for(recording, &needs).is_ok()));
            if *is_allowed {
                allowed.push(set);
            } else {
                refused.push(set.clone());
            }
        }
        if allowed.is_empty() {
            return Ok(None);
        }
        let stream = self.stream_for(recording, &needs_of(allowed))?;
        Ok(Some(SetsStream { stream, refused }))
    }

    fn stream_for<'a>(
        &self,
        recording: &'a Recording,
        needs: &RequiredInputs,
    ) -> Result<MessageStream<'a>> {
        MessageStream::prepare(recording, &self.input, needs, self.threads)
    }

    /// Reads the recording once for all the runs, without the work that only warnings need.
    pub(super) fn drive_runs(
        &self,
        stream: &MessageStream,
        runs: Vec<&mut dyn SetsRun>,
    ) -> Result<()> {
        if runs.is_empty() {
            return Ok(());
        }
        let mut setup = Setup {
            probes: Default::default(),
            ..self.clone()
        };
        setup.settings.other_releases.clear();
        let timers: Vec<_> = runs.iter().map(|run| run.timer()).collect();
        drive(stream, &setup, &timers, &|_| {}, &mut Runs(runs)).map(drop)
    }
}

/// One for each timer.
struct Runs<'a>(Vec<&'a mut dyn SetsRun>);

impl FrameSink for Runs<'_> {
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.0[timer].frame(0, frame)
    }

    fn watch(&self, timer: usize) -> Watch {
        self.0[timer].watch(0)
    }
}

/// Finds out whether the replay has the vehicle's alarms once the given values are taken back. Then
/// it is the user's change that removed them.
pub(super) struct EarlierRun {
    pub checker: Checker,
    bank: Bank,
    sets: usize,
    timer: FrameSettings,
    zero: Time,
    /// The vehicle's alarms that no set has had so far.
    pub unmatched: Vec<Range<Span>>,
}

impl EarlierRun {
    /// `None` without a set.
    pub fn new(
        sets: &[Params],
        available: ObstacleInputs,
        agreement: &Agreement,
    ) -> Option<EarlierRun> {
        Some(EarlierRun {
            timer: FrameSettings {
                uses: needs_of(sets).uses,
                ..sets.first()?.frame_settings()
            },
            checker: agreement.checker,
            bank: Bank::new(sets, available).only(agreement.checker),
            sets: sets.len(),
            zero: agreement.zero,
            unmatched: agreement.unmatched_alarms.clone(),
        })
    }
}

impl FrameSink for EarlierRun {
    fn frame(&mut self, _: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self.bank.advance(&frame);
        if (0..self.sets).any(|set| self.bank.is_alarm(set, self.checker)) {
            let at = frame.time.since(self.zero);
            let near = self.timer.timing.period * 2;
            self.unmatched
                .retain(|alarm| !(alarm.start - near..alarm.end + near).contains(&at));
        }
        Ok(stop_if(self.unmatched.is_empty()))
    }
}

impl SetsRun for EarlierRun {
    fn timer(&self) -> FrameSettings {
        self.timer
    }
}

fn needs_of<'p>(sets: impl IntoIterator<Item = &'p Params>) -> RequiredInputs {
    let mut needs = RequiredInputs {
        reports: true,
        ..RequiredInputs::default()
    };
    for params in sets {
        add_needs(&mut needs, params);
    }
    needs
}

/// The values that the vehicle may have had before the user's changes: those that the recording
/// shows, those of the first file that gives each key, and those without any `--set`.
pub(super) fn earlier_sets(settings: &Settings) -> Vec<Params> {
    let own = &settings.params;
    let shipped = Params {
        vehicle: own.vehicle.clone(),
        ..Params::new(own.profile)
    };
    let mut given = settings.given[settings.recorded.len()..].to_vec();
    given.retain(|(key, _)| {
        key.is_in(own.profile) && matches!(key.section, Section::Surround | Section::Collision)
    });
    let of_files = settings.without_flags(given);
    let first_files: Vec<_> = of_files.iter().rev().copied().collect();
    let mut sets = Vec::new();
    for values in [Vec::new(), first_files, of_files] {
        let mut params = shipped.clone();
        let of_nodes = settings
            .recorded
            .iter()
            .filter(|(key, _)| key.section != Section::Vehicle);
        for &(key, value) in of_nodes {
            key.write(&mut params, value);
        }
        params.set_changes(settings.recorded_changes.iter().copied());
        for (key, value) in values {
            key.write(&mut params, value);
        }
        if params != *own && !sets.contains(&params) {
            sets.push(params);
        }
    }
    sets
}

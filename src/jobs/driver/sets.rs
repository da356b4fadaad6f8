//! Reads a recording again for other sets of parameters than the replay's own.

use super::{FrameSink, Setup, drive, stop_if};
use crate::findings::Agreement;
use crate::input::container::Recording;
use crate::input::settings::Settings;
use crate::input::timeline::{MessageStream, RequiredInputs, add_needs};
use crate::nodes::params::{FrameSettings, Params, Section};
use crate::nodes::{Bank, Frame, Timed};
use crate::support::error::Result;

impl Setup {
    /// One stream for all of `sets`. Those that would look beyond what a slim copy holds are taken out.
    /// `None` if no set is left.
    pub(super) fn prepare_for_sets<'a, T>(
        &self,
        recording: &'a Recording,
        sets: &mut Vec<T>,
        params_of: fn(&T) -> &Params,
    ) -> Result<Option<MessageStream<'a>>> {
        let prepare = |needs: &RequiredInputs| {
            MessageStream::prepare(recording, &self.input, needs, self.threads)
        };
        match prepare(&needs_of(sets.iter().map(params_of))) {
            Err(error) if error.ends_any_job() => return Err(error),
            Err(_) => {}
            Ok(stream) => return Ok((!sets.is_empty()).then_some(stream)),
        }
        // Most sets have the same zones as the one before.
        let mut last = None;
        sets.retain(|set| {
            let needs = needs_of([params_of(set)]);
            let area = (needs.zones, needs.all_points, needs.uses);
            last.take_if(|(known, _)| *known != area);
            last.get_or_insert_with(|| (area, prepare(&needs).is_ok()))
                .1
        });
        (!sets.is_empty())
            .then(|| prepare(&needs_of(sets.iter().map(params_of))))
            .transpose()
    }

    /// Whether the replay has the vehicle's alarm once the given values are taken back. Then it is the
    /// user's change that removed the alarm.
    pub fn has_removed_alarm(&self, recording: &Recording, agreement: &Agreement) -> Result<bool> {
        let mut sets = earlier_sets(&self.settings);
        let Some(stream) = self.prepare_for_sets(recording, &mut sets, |params| params)? else {
            return Ok(false);
        };
        let mut alarms: Vec<_> = agreement.unmatched_alarms.clone();
        let mut bank = Bank::new(&sets, stream.available).only(agreement.checker);
        let mut timer = sets[0].frame_settings();
        timer.uses = needs_of(&sets).uses;
        let zero = agreement.zero;
        self.drive_quietly(&stream, &[timer], &mut |_, frame: Frame| {
            bank.advance(&frame);
            if (0..sets.len()).any(|set| bank.is_alarm(set, agreement.checker)) {
                let at = frame.time.since(zero);
                let near = 2 * timer.timing.period.nanos();
                alarms.retain(|alarm| {
                    !(alarm.start.nanos() - near..alarm.end.nanos() + near).contains(&at.nanos())
                });
            }
            Ok(stop_if(alarms.is_empty()))
        })?;
        Ok(alarms.is_empty())
    }

    /// Like [`drive`], without the work that only warnings need.
    pub(super) fn drive_quietly(
        &self,
        stream: &MessageStream,
        timers: &[FrameSettings],
        sink: &mut impl FrameSink,
    ) -> Result<()> {
        let mut setup = Setup {
            probes: Default::default(),
            ..self.clone()
        };
        setup.settings.other_releases.clear();
        drive(stream, &setup, timers, &|_| {}, sink).map(drop)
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
fn earlier_sets(settings: &Settings) -> Vec<Params> {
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

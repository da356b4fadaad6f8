//! Whether the best set's gain would hold under other timers.
//!
//! The best set is known only when all recordings are done, so some of them are replayed again.

use std::ops::Range;
use std::path::Path;

use super::Sweep;
use super::stored::{PartNames, SweptRecording};
use crate::findings::sweep::Swept;
use crate::findings::{Alarm, Judgement, LabelWindows, Shift};
use crate::input::container::{Recording, RecordingFiles};
use crate::input::grid::Set;
use crate::input::timeline::RequiredInputs;
use crate::jobs::driver::place_labels;
use crate::jobs::replay::Analysis;
use crate::nodes::{Checker, TIMERS};
use crate::report::Summary;
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::counted;
use crate::support::time::Span;

/// So that the check costs little beside a fleet's sweep.
const MAX_RECORDINGS: usize = 10;

impl Sweep<'_> {
    /// Tries the recordings in which the best set gains most.
    pub(super) fn warn_of_jitter(
        &self,
        swept: &mut Swept,
        sources: &[RecordingFiles],
        (folder, names): (&Path, &PartNames),
    ) -> Result<()> {
        let current = swept.current_set();
        let Some(best) = swept
            .best()
            .filter(|&best| best != current && !swept.is_part)
        else {
            return Ok(());
        };
        let gain_in = |source: &RecordingFiles| {
            let part = SweptRecording::read(&folder.join(names.path(&source.name))).ok()?;
            let faults = |set| {
                part.tallies
                    .totals(self.grid.place(set))
                    .map(|totals| totals.score().misses + totals.score().false_alarms)
            };
            faults(current)?
                .checked_sub(faults(best)?)
                .filter(|&gain| gain > 0)
        };
        let mut gaining: Vec<_> = sources
            .iter()
            .filter_map(|source| Some((gain_in(source)?, source)))
            .collect();
        gaining.sort_by_key(|(gain, _)| std::cmp::Reverse(*gain));
        gaining.truncate(MAX_RECORDINGS);
        let mut gains = [0; TIMERS];
        for (_, source) in &gaining {
            let recording = Recording::open(source, self.setup.threads)?;
            let [before, after] = [current, best].map(|set| self.faults_by_timer(&recording, set));
            for ((gain, before), after) in gains.iter_mut().zip(before?).zip(after?) {
                *gain += before - after;
            }
        }
        let smaller = gains.iter().filter(|&&gain| gain < gains[0]).count();
        if let Some(least) = gains.iter().min().filter(|_| smaller > 0) {
            let text = format!(
                "The best set's gain depends on the timer's luck. In the {} where it gains most, it saves {} of the misses and \
                 false alarms, but under {smaller} of {TIMERS} timers it saves fewer, down to {least}. Replay with it, and see `timer_share`.",
                counted(gaining.len(), "recording"),
                gains[0]
            );
            swept.notices.warn(NoticeKind::TimerLuck, text);
        }
        Ok(())
    }

    /// Misses and false alarms.
    fn faults_by_timer(&self, recording: &Recording, set: Set) -> Result<[i64; TIMERS]> {
        let mut setup = self.setup.fitted_to(recording, self.setup.threads)?;
        setup.settings.params = self.grid.params_to_replay(&setup.settings.params, set);
        setup.probes = Default::default();
        let stream = setup.prepare(recording, RequiredInputs::default())?;
        let labels = self
            .labels
            .map(|labels| place_labels(&stream, &setup, labels, &mut Notices::default()))
            .transpose()?;
        let windows = LabelWindows::of(&labels.unwrap_or_default(), Shift::default());
        let Summary { timers, events, .. } =
            Analysis::plain(&setup).examine(&stream, &mut [])?.summary;
        let faults = |checker: Checker, timer| {
            // Another timer's alarm is taken to have the cause of the replay's at that time.
            let with_cause = |during: &Range<Span>| {
                let own = events.iter().find(|event| {
                    event.is_alarm()
                        && event.checker == checker
                        && event.start < during.end
                        && during.start < event.end
                });
                Alarm {
                    during: during.clone(),
                    cause: own.and_then(|event| event.as_alarm().cause),
                }
            };
            let alarms: Vec<Alarm> = timers
                .alarms(checker, timer)
                .iter()
                .map(with_cause)
                .collect();
            let false_alarms = alarms
                .iter()
                .filter(|alarm| windows[checker].judge(alarm) == Judgement::FalseAlarm);
            (windows[checker].missed(&alarms).len() + false_alarms.count()) as i64
        };
        Ok(std::array::from_fn(|timer| {
            faults(Checker::Surround, timer) + faults(Checker::Collision, timer)
        }))
    }
}

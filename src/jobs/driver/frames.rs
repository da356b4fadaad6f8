//! The one loop that takes a recording's messages to frames and warnings.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::Setup;
use crate::findings::{
    CrashLog, DeclaredValues, FrameFaults, OtherReleases, ParameterChanges, UnknownMotion,
    warn_of_cloud,
};
use crate::input::timeline::{Arrival, Input, MessageStream, RateLog, Sequencer};
use crate::nodes::params::{FrameSettings, Params};
use crate::nodes::{Frame, PerChecker, Watch};
use crate::support::error::Result;
use crate::support::notice::Notices;

pub(crate) fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}

/// Takes the frames of one or more timers.
pub(crate) trait FrameSink {
    /// `Break` says that this timer's frames are no longer needed. Reading ends when none are.
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>>;

    /// Says when this timer's next frame must come with the frames of other timer phases.
    fn watch(&self, _timer: usize) -> Watch {
        Watch::Never
    }

    /// Sees each message before any frame is made of it.
    fn arrival(&mut self, _arrival: &Arrival) {}

    /// Is told at the end which real nodes would have crashed on an input.
    fn crashed(&mut self, _nodes: PerChecker<bool>) {}

    /// Asked at the end: the checkers whose recorded outputs confirm the release, if it has compared them.
    fn confirmed(&mut self) -> Option<PerChecker<bool>> {
        None
    }
}

impl<F: FnMut(usize, Frame) -> Result<ControlFlow<()>>> FrameSink for F {
    fn frame(&mut self, timer: usize, frame: Frame) -> Result<ControlFlow<()>> {
        self(timer, frame)
    }
}

/// Reads the recording once, with a timer for each of `timers`. Returns the warnings and notes.
pub(crate) fn drive(
    stream: &MessageStream,
    setup: &Setup,
    timers: &[FrameSettings],
    progress: &dyn Fn(f32),
    sink: &mut impl FrameSink,
) -> Result<Notices> {
    let params = &setup.settings.params;
    let mut sequencers = timers
        .iter()
        .map(|&timer| Sequencer::new(stream, timer))
        .collect::<Result<Vec<_>>>()?;
    let widest = setup.widest.as_ref().unwrap_or(params);
    let mut outlet = Outlet {
        sink,
        params: widest,
        setup,
        now: (0, Cow::Borrowed(widest)),
        other_releases: OtherReleases::new(
            &setup.settings,
            stream.available,
            stream.zones.filter(|_| setup.widest.is_some()),
            &setup.probes,
        ),
        crashes: CrashLog::default(),
        faults: FrameFaults::default(),
        motion: UnknownMotion::default(),
        changes: ParameterChanges::new(&setup.settings),
        is_open: vec![true; timers.len()],
    };
    let mut notices = stream.notices.clone();
    let mut rates = RateLog::default();
    let mut declarations = DeclaredValues::default();
    let read = stream.read(setup.threads, |arrival, done| {
        progress(done);
        outlet.sink.arrival(&arrival);
        rates.push(&arrival);
        if let Input::Parameters(events) = &arrival.input {
            declarations.add(arrival.log_time, events);
        }
        outlet.changes.push_message(&arrival);
        for (timer, sequencer) in sequencers.iter_mut().enumerate() {
            if outlet.is_open[timer] {
                sequencer.push(&arrival, &mut |frame| outlet.pass(timer, frame))?;
            }
        }
        Ok(stop_if(!outlet.is_open.contains(&true)))
    })?;
    notices.extend(&read);

    let mut of_timers = Notices::default();
    for (timer, sequencer) in sequencers.into_iter().enumerate() {
        let said = sequencer.finish(&mut |frame| outlet.pass(timer, frame))?;
        // Later timers give the same notices with slightly different times, so only new kinds count.
        let news: Vec<_> = said
            .into_iter()
            .filter(|notice| !of_timers.has(notice.kind()))
            .collect();
        of_timers.extend(news);
    }
    notices.extend(&of_timers);
    outlet.crashes.warn(&mut notices);
    outlet.sink.crashed(outlet.crashes.nodes());
    outlet.faults.warn(
        stream,
        &mut notices,
        outlet.params.collision.autonomous_only,
    )?;
    outlet.motion.warn(&mut notices, !setup.probes.is_empty());
    rates.warn(&mut notices);
    outlet.changes.warn(&mut notices);
    declarations.warn(&setup.settings, &mut notices);
    if let Some(mut others) = outlet.other_releases {
        others.confirmed = outlet.sink.confirmed().unwrap_or(others.confirmed);
        others.warn(params.profile, &mut notices);
    }
    stream
        .marks
        .warn_of_vehicle(params.vehicle.footprint(), &mut notices);
    warn_of_cloud(outlet.params, stream.available, &mut notices);
    Ok(notices)
}

/// Where every frame passes on its way to the sink.
struct Outlet<'a, S> {
    sink: &'a mut S,
    params: &'a Params,
    /// The values that hold after this many messages about parameters.
    now: (usize, Cow<'a, Params>),
    other_releases: Option<OtherReleases>,
    setup: &'a Setup,
    crashes: CrashLog,
    faults: FrameFaults,
    motion: UnknownMotion,
    changes: ParameterChanges<'a>,
    is_open: Vec<bool>,
}

impl<S: FrameSink> Outlet<'_, S> {
    fn pass(&mut self, timer: usize, frame: Frame) -> Result<Watch> {
        if self.is_open[timer] {
            let messages = frame.parameter_messages;
            if messages != self.now.0 {
                self.now = (messages, self.params.after(messages));
            }
            self.crashes.push(&frame, &self.now.1);
            let is_reported = self.setup.window.contains(frame.elapsed);
            if timer == 0 {
                if is_reported {
                    self.motion.push(&frame);
                }
                if let Some(others) = &mut self.other_releases {
                    others.push(&frame);
                }
            }
            self.faults.push(&frame, is_reported);
            self.changes.push(&frame);
            self.is_open[timer] = self.sink.frame(timer, frame)?.is_continue();
        }
        Ok(self.sink.watch(timer))
    }
}

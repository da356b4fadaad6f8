//! Stretches in which nothing at all was recorded. They are not time on the road.
//!
//! A silent sensor is no interruption, because the nodes kept running. Nor is a stalled recorder,
//! after which the stamps continue without a gap. Nor is a step of the clock, after which a moving
//! vehicle is still in the same place.

use std::sync::Arc;

use super::clock::ClockChoice;
use super::input::Continuity;
use super::{Arrival, ClockKind, Input};
use crate::input::container::{McapWriter, Recording};
use crate::input::ros::{Cdr, built_in_topic};
use crate::nodes::Odometry;
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// A shorter silence is never an interruption.
const LEAST_INTERRUPTION: Span = Span::SECOND;
/// Nor is one in which the busiest topic would have had fewer messages than this.
const LEAST_MISSING: u64 = 5;
/// In m/s. A slower vehicle may have stood while nothing was recorded.
const LEAST_SPEED: f64 = 1.0;
/// In seconds, the most driving that lies between two odometry messages in a row.
const ODOMETRY_STEP: f64 = 0.25;

/// Holds back the messages after a gap in the log until they show whether time went on during it.
pub(super) struct InterruptionFinder<'a> {
    recording: &'a Recording,
    clock: &'a ClockChoice,
    least: Span,
    last_logged: Option<Time>,
    /// The newest sign of how far time has come.
    progress: Option<Time>,
    /// The last one that was passed on.
    odometry: Option<Arc<Odometry>>,
    gap: Option<LogGap>,
}

struct LogGap {
    start: Time,
    end: Time,
    held: Vec<Arrival>,
}

impl<'a> InterruptionFinder<'a> {
    pub fn new(recording: &'a Recording, clock: &'a ClockChoice) -> InterruptionFinder<'a> {
        let counts = recording.topics.iter().map(|topic| topic.count);
        let busiest = counts.fold(1, u64::max);
        let duration = recording
            .log_span()
            .map_or(0.0, |(start, end)| end.since(start).seconds());
        let least =
            LEAST_INTERRUPTION.max(Span::from_seconds(duration / busiest as f64) * LEAST_MISSING);
        InterruptionFinder {
            recording,
            clock,
            least,
            last_logged: None,
            progress: None,
            odometry: None,
            gap: None,
        }
    }

    /// Adds to `ready` the arrivals that can now be passed on.
    pub fn push(&mut self, arrival: Arrival, ready: &mut Vec<Arrival>) {
        let logged = arrival.log_time;
        if arrival.continuity == Continuity::Restart {
            self.finish(ready);
            self.progress = None;
        } else if self
            .gap
            .as_ref()
            .is_some_and(|gap| logged.since(gap.end) > self.least)
        {
            self.finish(ready);
        }
        let has_clock_begun = self.progress.is_some() || self.clock.reference.is_none();
        if let Some(start) = self.last_logged.replace(logged)
            && has_clock_begun
            && logged.since(start) > self.least
        {
            self.gap.get_or_insert(LogGap {
                start,
                end: logged,
                held: Vec::new(),
            });
        }
        let before = self.progress;
        self.progress = self.progress_shown_by(&arrival).or(before);
        let Some(gap) = &mut self.gap else {
            return self.pass_on(arrival, ready);
        };
        gap.held.push(arrival);
        if let Some((before, now)) = before
            .zip(self.progress)
            .filter(|(before, now)| before != now)
        {
            self.close(now.since(before) > self.least, ready);
        }
    }

    fn progress_shown_by(&self, arrival: &Arrival) -> Option<Time> {
        if self.clock.kind != ClockKind::Log {
            return Some(arrival.time);
        }
        match arrival.input.reading() {
            Some((role, stamp)) if Some(role) == self.clock.reference => Some(stamp),
            _ => self.clock.reference.is_none().then_some(arrival.time),
        }
    }

    /// With no stamp to tell, only the log's own clock has gone on.
    pub fn finish(&mut self, ready: &mut Vec<Arrival>) {
        self.close(self.clock.kind == ClockKind::Log, ready);
    }

    fn close(&mut self, has_time_passed: bool, ready: &mut Vec<Arrival>) {
        let Some(LogGap {
            start,
            end,
            mut held,
        }) = self.gap.take()
        else {
            return;
        };
        let silence = if has_time_passed {
            self.longest_silence(start, end)
        } else {
            Span::ZERO
        };
        if silence > self.least {
            // On another clock than the log's, they would arrive at its value from before the gap.
            if self.clock.kind != ClockKind::Log
                && let Some(now) = held.last().map(|last| last.time)
            {
                for arrival in &mut held {
                    arrival.time = now;
                }
            }
            held[0].continuity = if self.drives_on_from_same_place(&held) == Some(true) {
                Continuity::Restart
            } else {
                Continuity::AfterInterruption(silence)
            };
        }
        for arrival in held {
            self.pass_on(arrival, ready);
        }
    }

    fn pass_on(&mut self, arrival: Arrival, ready: &mut Vec<Arrival>) {
        if let Input::Odometry(odometry) = &arrival.input {
            self.odometry = Some(odometry.clone());
        }
        ready.push(arrival);
    }

    /// `None` without odometry on both sides of the gap.
    fn drives_on_from_same_place(&self, held: &[Arrival]) -> Option<bool> {
        let before = self.odometry.as_ref()?;
        let after = held.iter().find_map(|arrival| match &arrival.input {
            Input::Odometry(odometry) => Some(odometry),
            _ => None,
        })?;
        let speed = before.speed.abs().min(after.speed.abs());
        let metres = (after.pose?.position() - before.pose?.position()).norm();
        // A pose that does not change at all is stuck, and shows nothing.
        Some(speed >= LEAST_SPEED && metres > 0.0 && metres <= speed * ODOMETRY_STEP)
    }

    /// Topics that are not read count too.
    fn longest_silence(&self, start: Time, end: Time) -> Span {
        let between = self.recording.log_times_between(start, end);
        let times = [vec![start], between, vec![end]].concat();
        times
            .array_windows()
            .map(|[one, next]| next.since(*one))
            .max()
            .unwrap_or_default()
    }
}

/// A copy that leaves topics out marks where only they were recorded, so that it shows no
/// false interruption.
#[derive(Default)]
pub(crate) struct Heartbeat {
    channel: Option<u16>,
    last: Option<Time>,
}

impl Heartbeat {
    /// To be called before each message of `original` is copied.
    pub fn fill_until(
        &mut self,
        next: Time,
        original: &Recording,
        writer: &mut McapWriter,
    ) -> Result<()> {
        let Some(mut last) = self
            .last
            .replace(next)
            .filter(|&last| next.since(last) > LEAST_INTERRUPTION)
        else {
            return Ok(());
        };
        let times = [original.log_times_between(last, next), vec![next]].concat();
        for &[time, after] in times.array_windows() {
            if after.since(last) > LEAST_INTERRUPTION {
                let channel = match self.channel {
                    Some(channel) => channel,
                    None => writer.add_topic(
                        &built_in_topic("/checker/heartbeat", "std_msgs/msg/String"),
                        false,
                    )?,
                };
                writer.write(channel, time, &Cdr::message(|cdr| cdr.text("")))?;
                self.channel = Some(channel);
                last = time;
            }
        }
        Ok(())
    }
}

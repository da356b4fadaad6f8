//! Takes messages in log order through the steps that tell when each reached the nodes.

use super::clock::{Clock, ClockChoice};
use super::input::Continuity;
use super::interruptions::InterruptionFinder;
use super::mode_stamps::ModeStamps;
use super::stalls::StallFinder;
use super::stray_stamps::StrayStamps;
use super::{Arrival, Input};
use crate::input::container::Recording;
use crate::support::notice::Notices;
use crate::support::time::Time;

pub(super) struct ArrivalTimes<'a> {
    strays: StrayStamps<'a>,
    clock: Clock,
    stalls: StallFinder,
    /// What `stalls` has passed on, and `interruptions` has not taken yet.
    timed: Vec<Arrival>,
    modes: ModeStamps,
    interruptions: InterruptionFinder<'a>,
}

impl<'a> ArrivalTimes<'a> {
    pub fn new(recording: &'a Recording, clock: &'a ClockChoice) -> ArrivalTimes<'a> {
        ArrivalTimes {
            strays: StrayStamps::new(clock),
            clock: Clock::new(clock),
            stalls: StallFinder::new(clock),
            timed: Vec::new(),
            modes: ModeStamps::new(clock),
            interruptions: InterruptionFinder::new(recording, clock),
        }
    }

    /// Adds to `ready` the arrivals that can now be passed on.
    pub fn push(&mut self, stretch: usize, log_time: Time, input: Input, ready: &mut Vec<Arrival>) {
        self.strays.push(Arrival {
            time: log_time,
            stretch,
            log_time,
            continuity: Continuity::Unbroken,
            input,
        });
        self.pass_on(false, ready);
    }

    pub fn finish(mut self, ready: &mut Vec<Arrival>, notices: &mut Notices) {
        self.pass_on(true, ready);
        self.interruptions.finish(ready);
        self.strays.report(notices);
        self.clock.warn(notices);
        self.modes.warn(notices);
    }

    fn pass_on(&mut self, is_at_end: bool, ready: &mut Vec<Arrival>) {
        while let Some(mut arrival) = self.strays.pop(is_at_end) {
            let reading = arrival.input.reading();
            let (time, is_restart) = self
                .clock
                .advance(arrival.stretch, arrival.log_time, reading);
            arrival.time = time;
            if is_restart {
                arrival.continuity = Continuity::Restart;
            }
            self.stalls.push(arrival, &mut self.timed);
        }
        if is_at_end {
            self.stalls.finish(&mut self.timed);
        }
        for arrival in self.timed.drain(..) {
            self.modes.push(&arrival);
            self.interruptions.push(arrival, ready);
        }
    }
}

//! Finds odometry whose twist stays at zero while its poses move, as lidar odometry's often does.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::{Input, MessageStream};
use crate::nodes::geometry::{Vec2, flat};
use crate::nodes::{Odometry, Standstill};
use crate::support::time::{Span, Time};

/// In m/s. A parked car's position can drift more slowly than this.
const LEAST_SPEED: f64 = 0.2;
/// The poses must keep that speed, away from where they began, over each such time.
const LEG: Span = Span::from_millis(500);
/// In metres. Localisation corrects itself by less.
pub(super) const LARGEST_CORRECTION: f64 = 2.0;
/// Most corrections are over sooner. Where the twist is never filled in, half of that way is enough
/// after this time.
const LONGEST_CORRECTION: Span = Span::from_millis(2000);
/// The speed at a tick comes from the poses this long before it and after it.
const AROUND: Span = Span::from_millis(250);

/// When a pose came, and its place.
type Sample = (Time, Vec2);

/// Whether the nodes take this twist for a standstill.
fn is_zero(odometry: &Odometry) -> bool {
    odometry.speed < *Standstill::SHIPPED.speed_limit
}

/// `None` unless the twist is zero.
fn sample(arrival: Time, odometry: &Odometry) -> Option<Sample> {
    let pose = odometry.pose.filter(|_| is_zero(odometry))?;
    Some((arrival, flat(pose.position())))
}

/// Poses that keep moving away from one place.
#[derive(Clone, Copy)]
struct Run {
    start: Sample,
    last: Vec2,
    /// When the current leg began, and the metres from the start then.
    leg: (Time, f64),
    /// It is left out of the way, because one step may be a jump.
    longest_step: f64,
}

impl Run {
    fn new(start: Sample) -> Run {
        Run {
            start,
            last: start.1,
            leg: (start.0, 0.0),
            longest_step: 0.0,
        }
    }

    /// Returns the way from the start, in metres.
    fn extend(&mut self, (time, place): Sample) -> f64 {
        self.longest_step = self.longest_step.max(self.last.distance(place));
        self.last = place;
        let metres = self.start.1.distance(place);
        let leg = time.since(self.leg.0);
        if leg >= LEG {
            if metres - self.leg.1 < LEAST_SPEED * leg.seconds() {
                *self = Run::new((time, place));
                return 0.0;
            }
            self.leg = (time, metres);
        }
        metres - self.longest_step
    }
}

/// The stamp from which the vehicle drives, in a recording whose twist is zero throughout.
fn find_start(stream: &MessageStream) -> Option<Time> {
    let (mut run, mut start) = (None::<Run>, None);
    let skimmed = stream.skim(
        |topic| topic.type_name.ends_with("Odometry"),
        1,
        |_, input| {
            let Input::Odometry(odometry) = input else {
                return ControlFlow::Continue(());
            };
            if !is_zero(&odometry) {
                start = None;
                return ControlFlow::Break(());
            }
            if let Some(sample) = sample(odometry.header.stamp, &odometry) {
                let run = run.get_or_insert(Run::new(sample));
                let way = run.extend(sample);
                let is_long = sample.0.since(run.start.0) >= LONGEST_CORRECTION;
                if way > LARGEST_CORRECTION || is_long && 2.0 * way > LARGEST_CORRECTION {
                    // It may have set off late in the leg before.
                    start.get_or_insert(run.start.0 - LEG);
                }
            }
            ControlFlow::Continue(())
        },
    );
    // The replay itself reports why a recording cannot be read.
    skimmed.ok().and(start)
}

/// It starts afresh with each twist that is not zero.
#[derive(Default)]
pub(super) struct ZeroTwistWatch {
    run: Option<Run>,
    /// The vehicle has driven with this twist, so any later motion of the poses is real too.
    has_driven: bool,
    recent: VecDeque<Sample>,
    last_stamp: Option<Time>,
}

impl ZeroTwistWatch {
    pub fn take(&mut self, arrival: Time, odometry: &Odometry) {
        let Some(sample) = sample(arrival, odometry) else {
            *self = ZeroTwistWatch::default();
            return;
        };
        self.has_driven |=
            self.run.get_or_insert(Run::new(sample)).extend(sample) > LARGEST_CORRECTION;
        self.last_stamp = Some(odometry.header.stamp);
        // Only the last pose of an instant is kept, so a stopped clock does not fill the queue.
        self.recent.pop_back_if(|last| last.0 == arrival);
        self.recent.push_back(sample);
        while self.recent.len() > 2 && arrival.since(self.recent[0].0) > AROUND {
            self.recent.pop_front();
        }
    }

    /// The speed of the last poses, once the twist is known to be wrong.
    pub fn last_speed(&self) -> Option<f64> {
        self.has_driven.then(|| speed(self.recent.iter().copied()))
    }

    /// The speed that the poses show at a tick, if that contradicts the twist.
    pub fn speed_at<'a>(
        &self,
        time: Time,
        coming: impl Iterator<Item = (Time, &'a Odometry)> + Clone,
        stream: &MessageStream,
    ) -> Option<f64> {
        let mut run = self.run?;
        let mut coming = coming.map_while(|(arrival, odometry)| sample(arrival, odometry));
        let soon = coming.clone().take_while(|next| next.0 <= time + AROUND);
        let speed = speed(self.recent.iter().copied().chain(soon));
        let is_driving = speed >= LEAST_SPEED
            && (self.has_driven
                || coming.any(|next| run.extend(next) > LARGEST_CORRECTION)
                || stream
                    .zero_twist_start
                    .get_or_init(|| find_start(stream))
                    .is_some_and(|start| Some(start) <= self.last_stamp));
        is_driving.then_some(speed)
    }
}

/// From the first pose to the last. Of several steps the longest is left out, as it may be a jump.
fn speed(mut samples: impl Iterator<Item = Sample>) -> f64 {
    let Some(first) = samples.next() else {
        return 0.0;
    };
    let (mut last, mut longest) = (first, (0.0, Span::ZERO));
    for next in samples {
        let step = last.1.distance(next.1);
        if step > longest.0 {
            longest = (step, next.0.since(last.0));
        }
        last = next;
    }
    let (metres, time) = (first.1.distance(last.1), last.0.since(first.0));
    if time > longest.1 {
        (metres - longest.0).max(0.0) / (time - longest.1).seconds()
    } else if time > Span::ZERO {
        metres / time.seconds()
    } else {
        0.0
    }
}

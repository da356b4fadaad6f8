//! Finds odometry whose twist stays at zero while its poses move, as lidar odometry's often does.

use std::collections::VecDeque;

use crate::nodes::geometry::{Vec2, flat};
use crate::nodes::{Odometry, Standstill};
use crate::support::time::{Span, Time};

/// In m/s. A parked car's position can drift more slowly than this.
const LEAST_SPEED: f64 = 0.2;
/// The poses must keep that speed, away from where they began, over each such time.
const LEG: Span = Span::from_millis(500);
/// In metres. Localisation corrects itself by less.
pub(super) const LARGEST_CORRECTION: f64 = 2.0;
/// A correction is over sooner, so after this time half of that way is enough.
const LONGEST_CORRECTION: Span = Span::from_millis(2000);
/// The speed at a tick comes from the poses this long before it and after it.
const AROUND: Span = Span::from_millis(250);

/// When a pose came, and its place.
type Sample = (Time, Vec2);

/// `None` unless the nodes take this twist for a standstill.
fn sample(arrival: Time, odometry: &Odometry) -> Option<Sample> {
    let is_zero = odometry.speed < *Standstill::SHIPPED.speed_limit;
    let pose = odometry.pose.filter(|_| is_zero)?;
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

    /// Says whether the poses have now gone farther than noise or a correction can take them.
    fn extend(&mut self, (time, place): Sample) -> bool {
        self.longest_step = self.longest_step.max(self.last.distance(place));
        self.last = place;
        let metres = self.start.1.distance(place);
        let leg = time.since(self.leg.0);
        if leg >= LEG {
            if metres - self.leg.1 < LEAST_SPEED * leg.seconds() {
                *self = Run::new((time, place));
                return false;
            }
            self.leg = (time, metres);
        }
        let way = metres - self.longest_step;
        way > LARGEST_CORRECTION
            || 2.0 * way > LARGEST_CORRECTION && time.since(self.start.0) >= LONGEST_CORRECTION
    }
}

/// It starts afresh with each twist that is not zero.
#[derive(Default)]
pub(super) struct ZeroTwistWatch {
    run: Option<Run>,
    /// The vehicle has driven with this twist, so any later motion of the poses is real too.
    has_driven: bool,
    recent: VecDeque<Sample>,
}

impl ZeroTwistWatch {
    pub fn take(&mut self, arrival: Time, odometry: &Odometry) {
        let Some(sample) = sample(arrival, odometry) else {
            *self = ZeroTwistWatch::default();
            return;
        };
        self.has_driven |= self.run.get_or_insert(Run::new(sample)).extend(sample);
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
    ) -> Option<f64> {
        let mut run = self.run?;
        let mut coming = coming.map_while(|(arrival, odometry)| sample(arrival, odometry));
        let soon = coming.clone().take_while(|next| next.0 <= time + AROUND);
        let speed = speed(self.recent.iter().copied().chain(soon));
        (speed >= LEAST_SPEED && (self.has_driven || coming.any(|next| run.extend(next))))
            .then_some(speed)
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

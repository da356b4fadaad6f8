//! A stretch of the vehicle's way, and how near an object came to the area around the vehicle on it.

use crate::nodes::geometry::{Pose, Rect, Vec3, flat};

/// A pose is left out if no point of the area has moved this many metres since the last one.
pub(super) const STEP: f64 = 0.1;

struct Sample {
    position: Vec3,
    to_base: Pose,
    /// Metres since the first sample.
    driven: f64,
    /// Radians since the sample before.
    turn: f64,
    /// The cosine of the vehicle's tilt.
    upright: f64,
}

pub(super) struct Way {
    area: Rect,
    samples: Vec<Sample>,
    /// The first sample of the current interval.
    interval_start: usize,
    /// These three hold for all samples.
    least_upright: f64,
    lowest: f64,
    highest: f64,
}

impl Way {
    pub fn new(area: Rect) -> Way {
        Way {
            area,
            samples: Vec::new(),
            interval_start: 0,
            least_upright: 1.0,
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn push(&mut self, vehicle: Pose) {
        let mut sample = Sample {
            position: vehicle.position(),
            to_base: vehicle.inverse(),
            driven: 0.0,
            turn: 0.0,
            upright: vehicle.rotate(Vec3::z()).z.abs(),
        };
        if let Some(last) = self.samples.last() {
            let step = (sample.position - last.position).norm();
            let [.., cosine] = (last.to_base * vehicle).quaternion();
            sample.turn = 2.0 * libm::acos(cosine.abs().min(1.0));
            sample.driven = last.driven + step;
            if step + sample.turn * radius(self.area) < STEP {
                return;
            }
        }
        self.add(sample);
    }

    fn add(&mut self, sample: Sample) {
        self.least_upright = self.least_upright.min(sample.upright);
        self.lowest = self.lowest.min(sample.position.z);
        self.highest = self.highest.max(sample.position.z);
        self.samples.push(sample);
    }

    /// Forgets the interval before the current one, except for where it ended.
    pub fn start_interval(&mut self) {
        let old = std::mem::replace(self, Way::new(self.area));
        let forgotten = old.interval_start.saturating_sub(1);
        for sample in old.samples.into_iter().skip(forgotten) {
            self.add(sample);
        }
        self.interval_start = self.samples.len();
    }

    /// By how much the area could grow on each side, and never touch a circle around this centre.
    /// It is `most` at most, and is not exact under zero.
    pub fn room_to(&self, centre: Vec3, reach: f64, most: f64) -> f64 {
        let around = radius(self.area.grown(most + reach));
        let height = (centre.z - self.lowest).max(self.highest - centre.z);
        let within = (around + height * sine_of(self.least_upright)) / self.least_upright;
        let mut room = most;
        let mut at = 0;
        while let Some(from) = self.samples.get(at).filter(|_| room > 0.0) {
            let rest = &self.samples[at + 1..];
            // The vehicle must first drive this far, so those samples need no look.
            let apart = flat(centre - from.position).length() - within;
            let skipped = rest.partition_point(|next| next.driven - from.driven < apart);
            if skipped == 0 {
                let to = rest.first().unwrap_or(from);
                room = room.min(self.room_between([from, to], centre, reach, around));
            }
            at += skipped.max(1);
        }
        room
    }

    /// Between two samples a lookup interpolates, so the centre passes from its one place in the
    /// vehicle's frame to the other.
    fn room_between(&self, [from, to]: [&Sample; 2], centre: Vec3, reach: f64, around: f64) -> f64 {
        let [one, other] = [from, to].map(|sample| sample.to_base.apply(centre));
        let area = self.area;
        let room = (one.x.min(other.x) - area.front)
            .max(area.rear - one.x.max(other.x))
            .max(one.y.min(other.y) - area.left)
            .max(area.right - one.y.max(other.y));
        // In a turn it leaves the straight line by no more than this.
        let bend = to.turn * (to.turn * one.norm() + to.driven - from.driven) / 4.0;
        // Some releases measure from above on the map. On a slope that shortens a distance, and an
        // object's height shifts it.
        let upright = from.upright.min(to.upright).max(f64::EPSILON);
        let height = one.z.abs().max(other.z.abs());
        let slope = (around * (1.0 - upright) + height * sine_of(upright)) / upright;
        room - reach - bend - slope
    }
}

/// From `base_link` to the farthest corner.
fn radius(area: Rect) -> f64 {
    let corners = area.corners().map(|corner| corner.length());
    corners.into_iter().fold(0.0, f64::max)
}

fn sine_of(cosine: f64) -> f64 {
    (1.0 - cosine * cosine).max(0.0).sqrt()
}

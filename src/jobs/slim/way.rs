//! A stretch of the vehicle's way, and how near an object came to the area around the vehicle on it.

use crate::nodes::geometry::{Pose, Rect, Vec2, Vec3, flat};

/// A pose is left out if no point of the area has moved this many metres since the last one.
pub(super) const STEP: f64 = 0.1;

/// The steps between this many samples are first judged all at once.
const LEG: usize = 16;

/// How far some samples in a row are from a straight line between the first and the last.
#[derive(Clone, Copy)]
struct Leg {
    metres: f64,
    radians: f64,
    /// The least of its samples.
    upright: f64,
}

impl Leg {
    fn of(samples: &[Sample]) -> Leg {
        let (start, end) = (samples[0].position, samples[samples.len() - 1].position);
        let along = end - start;
        let mut leg = Leg {
            metres: 0.0,
            radians: -samples[0].turn,
            upright: 1.0,
        };
        for sample in samples {
            let offset = sample.position - start;
            let share = offset.dot(&along) / along.norm_squared().max(f64::EPSILON);
            leg.metres = leg
                .metres
                .max((offset - along * share.clamp(0.0, 1.0)).norm());
            leg.radians += sample.turn;
            leg.upright = leg.upright.min(sample.upright);
        }
        leg
    }
}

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
    /// Each begins at the sample at which the one before ends.
    legs: Vec<Leg>,
    /// The first sample of the current interval.
    interval_start: usize,
    /// These four hold for all samples.
    extent: Option<Rect>,
    least_upright: f64,
    lowest: f64,
    highest: f64,
}

impl Way {
    pub fn new(area: Rect) -> Way {
        Way {
            area,
            samples: Vec::new(),
            legs: Vec::new(),
            interval_start: 0,
            extent: None,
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
        let place = Rect::around(&[flat(sample.position)]);
        self.extent = self.extent.into_iter().chain(place).reduce(Rect::hull);
        self.lowest = self.lowest.min(sample.position.z);
        self.highest = self.highest.max(sample.position.z);
        self.samples.push(sample);
        let rest = &self.samples[self.legs.len() * LEG..];
        if rest.len() > LEG {
            self.legs.push(Leg::of(rest));
        }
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
        if self
            .extent
            .is_some_and(|extent| extent.distance(flat(centre)) > within)
        {
            return most;
        }
        let mut room = most;
        let mut at = 0;
        while let Some(from) = self.samples.get(at).filter(|_| room > 0.0) {
            let rest = &self.samples[at + 1..];
            // The vehicle must first drive this far, so those samples need no look.
            let apart = flat(centre - from.position).length() - within;
            if rest
                .first()
                .is_some_and(|next| next.driven - from.driven < apart)
            {
                at += rest.partition_point(|next| next.driven - from.driven < apart);
            } else if let Some(own) = self.room_on_leg(at / LEG, centre, reach, around) {
                room = room.min(own);
                at = (at / LEG + 1) * LEG;
            } else {
                let to = rest.first().unwrap_or(from);
                let (one, other) = (from.to_base.apply(centre), to.to_base.apply(centre));
                // Between two samples a lookup interpolates. In a turn, the centre then leaves the straight
                // line by no more than this.
                let bend = to.turn * (to.turn * one.norm() + to.driven - from.driven) / 4.0;
                room = room.min(
                    self.room_between(one, other, from.upright.min(to.upright), around)
                        - reach
                        - bend,
                );
                at += 1;
            }
        }
        room
    }

    /// It is a little less than the leg's steps would give. `None` if only they can tell whether the
    /// circle is touched.
    fn room_on_leg(&self, index: usize, centre: Vec3, reach: f64, around: f64) -> Option<f64> {
        let leg = self.legs.get(index)?;
        let (from, to) = (&self.samples[index * LEG], &self.samples[(index + 1) * LEG]);
        let (one, other) = (from.to_base.apply(centre), to.to_base.apply(centre));
        // Seen from any pose of the leg, the centre is this near to the line between its two places.
        let stray = leg.metres + 2.0 * leg.radians * (one.norm() + to.driven - from.driven);
        let upright = leg.upright.max(f64::EPSILON);
        let room = self.room_between(one, other, upright, around)
            - reach
            - stray * (1.0 + sine_of(upright) / upright);
        (room > 0.0).then_some(room)
    }

    /// For a centre that passes from one place in the vehicle's frame to the other.
    fn room_between(&self, one: Vec3, other: Vec3, upright: f64, around: f64) -> f64 {
        let area = self.area;
        let room = (one.x.min(other.x) - area.front)
            .max(area.rear - one.x.max(other.x))
            .max(one.y.min(other.y) - area.left)
            .max(area.right - one.y.max(other.y));
        // Some releases measure from above on the map. On a slope that shortens a distance, and an
        // object's height shifts it.
        let upright = upright.max(f64::EPSILON);
        let height = one.z.abs().max(other.z.abs());
        room - (around * (1.0 - upright) + height * sine_of(upright)) / upright
    }
}

/// From `base_link` to the farthest corner.
fn radius(area: Rect) -> f64 {
    Vec2::new(area.front.max(-area.rear), area.left.max(-area.right)).length()
}

fn sine_of(cosine: f64) -> f64 {
    (1.0 - cosine * cosine).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    const AREA: Rect = Rect {
        rear: -2.0,
        front: 5.0,
        right: -2.5,
        left: 2.5,
    };

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_room_is_never_more_than_any_pose_leaves_and_little_less(
            steps in vec((0.1..0.3, -0.002..0.002), 40..120),
            (x, y) in (-5.0..25.0, -9.0..9.0),
        ) {
            let (mut way, mut vehicle) = (Way::new(AREA), Pose::default());
            let (centre, mut least) = (Vec3::new(x, y, 0.0), 4.0_f64);
            for (metres, turn) in steps {
                vehicle = vehicle * Pose::planar(metres, 0.0, turn);
                way.push(vehicle);
                let point = Rect::around(&[flat(vehicle.inverse().apply(centre))]).unwrap();
                least = least.min(-AREA.room_around(point) - 0.5);
            }
            let room = way.room_to(centre, 0.5, 4.0);
            prop_assert!(room.max(0.0) <= least.max(0.0) + 1e-9, "{room} {least}");
            prop_assert!(room > least - 0.8 || least <= 0.0, "{room} {least}");
            prop_assert!(room > 0.0 || least < 0.05, "{room} {least}");
        }
    }
}

//! The timeline's data. A drive of any length fits a fixed number of buckets, which keep its extremes.

use crate::findings::{Finding, Tick, least};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// No more than the timeline has pixels.
const MAX_DRAWN: usize = 1000;
/// The page's timeline has this many. When zoomed in further, it uses the player's ticks.
const MAX_BUCKETS: usize = 4 * MAX_DRAWN;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Bucket {
    pub least_distances: PerChecker<Option<f64>>,
    pub least_gaps: PerChecker<Option<f64>>,
    /// The lowest and the highest that was recorded. Reversing is negative.
    pub speeds: Option<[f64; 2]>,
    pub is_active: PerChecker<bool>,
}

fn thousandths(value: Option<f64>) -> Option<i32> {
    value.map(|value| (value.clamp(-99.0, 99.0) * 1e3) as i32)
}

impl Bucket {
    /// The speed that is farthest from 0, and then each checker's gap, its distance and whether it was active.
    fn row(&self) -> Vec<Option<i32>> {
        let speed = self
            .speeds
            .map(|[low, high]| if -low > high { low } else { high });
        let mut row = vec![thousandths(speed)];
        for checker in Checker::BOTH {
            row.extend([self.least_gaps[checker], self.least_distances[checker]].map(thousandths));
            row.push(Some(self.is_active[checker].into()));
        }
        row
    }

    fn join(self, other: Bucket) -> Bucket {
        Bucket {
            least_distances: PerChecker::from_fn(|checker| {
                least(
                    self.least_distances[checker],
                    other.least_distances[checker],
                )
            }),
            least_gaps: PerChecker::from_fn(|checker| {
                least(self.least_gaps[checker], other.least_gaps[checker])
            }),
            speeds: match (self.speeds, other.speeds) {
                (Some(one), Some(other)) => Some([one[0].min(other[0]), one[1].max(other[1])]),
                (one, other) => one.or(other),
            },
            is_active: PerChecker::from_fn(|checker| {
                self.is_active[checker] || other.is_active[checker]
            }),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct SeriesSegment {
    /// How many frames lie before it.
    pub first: u64,
    pub start: Span,
    /// Its first tick on the nodes' clock.
    stamp: Time,
}

/// Buckets count frames and not time, so an interruption of the recording takes no room.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(super) buckets: Vec<Bucket>,
    pub(super) frames_per_bucket: u64,
    pub(super) frames: u64,
    pub(super) segments: Vec<SeriesSegment>,
    pub(super) period: Span,
}

impl Series {
    pub fn new(period: Span) -> Series {
        Series {
            buckets: Vec::new(),
            frames_per_bucket: 1,
            frames: 0,
            segments: Vec::new(),
            period,
        }
    }

    fn halve(&mut self) {
        self.buckets = self
            .buckets
            .chunks(2)
            .filter_map(|pair| pair.iter().copied().reduce(Bucket::join))
            .collect();
        self.frames_per_bucket *= 2;
    }

    /// With no more buckets than a picture can show.
    pub(super) fn for_drawing(&self) -> Series {
        let mut coarse = self.clone();
        while coarse.buckets.len() > MAX_DRAWN {
            coarse.halve();
        }
        coarse
    }

    pub fn to_json(&self) -> serde_json::Value {
        let mut segments = Vec::new();
        for own in &self.segments {
            let stamp = own.stamp.since(Time::ZERO);
            segments.push((own.first, own.start.seconds(), stamp.seconds()));
        }
        serde_json::json!({
            "ticks": self.frames,
            "ticksPerBucket": self.frames_per_bucket,
            "segments": segments,
            "buckets": self.buckets.iter().map(Bucket::row).collect::<Vec<_>>(),
        })
    }

    fn add(&mut self, sample: Bucket) {
        if self.frames == self.frames_per_bucket * MAX_BUCKETS as u64 {
            self.halve();
        }
        match self
            .buckets
            .get_mut((self.frames / self.frames_per_bucket) as usize)
        {
            Some(bucket) => *bucket = bucket.join(sample),
            None => self.buckets.push(sample),
        }
        self.frames += 1;
    }

    /// Whether a segment starts within the bucket at this place.
    pub(super) fn starts_segment(&self, bucket: usize) -> bool {
        self.segments
            .binary_search_by_key(&(bucket as u64), |own| own.first / self.frames_per_bucket)
            .is_ok()
    }

    /// How many frames lie before this time from the start.
    pub(super) fn position(&self, elapsed: Span) -> f64 {
        let index = self
            .segments
            .partition_point(|segment| segment.start <= elapsed)
            .saturating_sub(1);
        let Some(&SeriesSegment { first, start, .. }) = self.segments.get(index) else {
            return 0.0;
        };
        let next = self
            .segments
            .get(index + 1)
            .map_or(self.frames, |segment| segment.first);
        (first as f64 + (elapsed - start).seconds() / self.period.seconds()).min(next as f64)
    }
}

impl Finding for Series {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if !tick.is_reported {
            return Ok(());
        }
        let (frame, decision) = (tick.frame, tick.decision);
        if frame.starts_segment || self.segments.is_empty() {
            self.segments.push(SeriesSegment {
                first: self.frames,
                start: frame.elapsed,
                stamp: frame.time,
            });
        }
        self.add(Bucket {
            least_gaps: PerChecker::from_fn(|checker| tick.nearby[checker].gap),
            least_distances: PerChecker::from_fn(|checker| decision.outcome(checker).distance),
            speeds: frame.real_velocity().map(|speed| [speed; 2]),
            is_active: PerChecker::from_fn(|checker| decision.outcome(checker).is_active),
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_hours_keep_a_minimum_of_one_frame() {
        let mut series = Series::new(Span::from_millis(100));
        for frame in 0..360_000 {
            let distance = if frame == 123_457 { 0.01 } else { 5.0 };
            series.add(Bucket {
                least_distances: PerChecker {
                    surround: Some(distance),
                    collision: None,
                },
                ..Bucket::default()
            });
        }
        assert!(series.buckets.len() <= MAX_BUCKETS);
        assert_eq!(
            series.buckets[123_457 / series.frames_per_bucket as usize]
                .least_distances
                .surround,
            Some(0.01)
        );
    }
}

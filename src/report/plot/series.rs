//! A drive of any length in a fixed number of buckets, each keeping its extremes.

use crate::findings::{Finding, Tick, least};
use crate::nodes::{Checker, PerChecker};
use crate::support::error::Result;
use crate::support::time::{Span, Time};

/// No more than the timeline has pixels.
const MAX_DRAWN: usize = 1000;
/// The page's timeline has this many. When it is zoomed farther, it goes by the player's ticks.
const MAX_BUCKETS: usize = 4 * MAX_DRAWN;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Bucket {
    pub least_distances: PerChecker<Option<f64>>,
    pub least_gaps: PerChecker<Option<f64>>,
    pub least_speed: Option<f64>,
    pub top_speed: f64,
    pub is_active: PerChecker<bool>,
}

impl Bucket {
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
            least_speed: least(self.least_speed, other.least_speed),
            top_speed: self.top_speed.max(other.top_speed),
            is_active: PerChecker::from_fn(|checker| {
                self.is_active[checker] || other.is_active[checker]
            }),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    /// How many frames lie before it.
    pub first: u64,
    pub start: Span,
    /// Its first tick on the nodes' clock.
    stamp: Time,
}

/// Buckets count frames and not time, so a hole takes no room.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(super) buckets: Vec<Bucket>,
    pub(super) frames_per_bucket: u64,
    pub(super) frames: u64,
    pub(super) segments: Vec<Segment>,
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

    fn follow(
        &mut self,
        Tick {
            frame,
            decision,
            nearby,
            ..
        }: Tick,
    ) {
        if frame.starts_segment || self.segments.is_empty() {
            self.segments.push(Segment {
                first: self.frames,
                start: frame.elapsed,
                stamp: frame.time,
            });
        }
        let least_distances = PerChecker::from_fn(|checker| decision.outcome(checker).distance);
        self.add(Bucket {
            least_gaps: PerChecker::from_fn(|checker| nearby[checker].gap),
            least_distances,
            least_speed: frame.speed(),
            top_speed: frame.speed().unwrap_or(0.0),
            is_active: PerChecker::from_fn(|checker| decision.outcome(checker).is_active),
        });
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

    /// For each bucket the top speed, and then each checker's gap, distance and whether it was
    /// armed. Lengths are in millimetres.
    pub fn to_json(&self) -> serde_json::Value {
        let thousandths = |value: Option<f64>| value.map(|value| (value.min(99.0) * 1e3) as i32);
        let row = |bucket: &Bucket| {
            let mut row = vec![thousandths(bucket.least_speed.map(|_| bucket.top_speed))];
            for checker in Checker::BOTH {
                let is_active = Some(bucket.is_active[checker].into());
                row.extend([
                    thousandths(bucket.least_gaps[checker]),
                    thousandths(bucket.least_distances[checker]),
                    is_active,
                ]);
            }
            row
        };
        let segment = |own: &Segment| {
            (
                own.first,
                own.start.seconds(),
                own.stamp.since(Time::ZERO).seconds(),
            )
        };
        serde_json::json!({
            "ticks": self.frames,
            "ticksPerBucket": self.frames_per_bucket,
            "segments": self.segments.iter().map(segment).collect::<Vec<_>>(),
            "buckets": self.buckets.iter().map(row).collect::<Vec<_>>(),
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
        let own = |segment: &Segment| segment.first / self.frames_per_bucket;
        self.segments
            .binary_search_by_key(&(bucket as u64), own)
            .is_ok()
    }

    /// How many frames lie before this time from the start.
    pub(super) fn position(&self, elapsed: Span) -> f64 {
        let index = self
            .segments
            .partition_point(|segment| segment.start <= elapsed)
            .saturating_sub(1);
        let Some(&Segment { first, start, .. }) = self.segments.get(index) else {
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
        if tick.is_reported {
            self.follow(tick);
        }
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

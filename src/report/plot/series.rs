//! A drive of any length in a fixed number of buckets, each keeping its extremes.

use crate::findings::{Finding, Tick, least};
use crate::nodes::PerChecker;
use crate::support::error::Result;
use crate::support::time::Span;

/// No more than the timeline has pixels.
const MAX_DRAWN: usize = 1000;
/// The page's timeline can be zoomed into this many.
const MAX_BUCKETS: usize = 8 * MAX_DRAWN;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Bucket {
    pub least_distances: PerChecker<Option<f64>>,
    pub least_gaps: PerChecker<Option<f64>>,
    pub least_speed: Option<f64>,
    pub top_speed: f64,
}

impl Bucket {
    fn join(self, other: Bucket) -> Bucket {
        Bucket {
            least_distances: PerChecker::from_fn(|checker| {
                least(self.least_distances[checker], other.least_distances[checker])
            }),
            least_gaps: PerChecker::from_fn(|checker| {
                least(self.least_gaps[checker], other.least_gaps[checker])
            }),
            least_speed: least(self.least_speed, other.least_speed),
            top_speed: self.top_speed.max(other.top_speed),
        }
    }
}

/// Buckets count frames and not time, so a gap between segments takes no room.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(super) buckets: Vec<Bucket>,
    pub(super) frames_per_bucket: u64,
    pub(super) frames: u64,
    /// The first frame and the time from the start of each segment.
    pub(super) segments: Vec<(u64, Span)>,
    pub(super) period: Span,
    segment: Option<u32>,
}

impl Series {
    pub fn new(period: Span) -> Series {
        Series {
            buckets: Vec::new(),
            frames_per_bucket: 1,
            frames: 0,
            segments: Vec::new(),
            period,
            segment: None,
        }
    }

    fn follow(&mut self, Tick { frame, decision, nearby, .. }: Tick) {
        if self.segment.replace(frame.segment) != Some(frame.segment) {
            self.segments.push((self.frames, frame.elapsed));
        }
        let least_distances = PerChecker::from_fn(|checker| decision.outcome(checker).distance);
        self.add(Bucket {
            least_gaps: PerChecker::from_fn(|checker| nearby[checker].gap),
            least_distances,
            least_speed: frame.speed(),
            top_speed: frame.speed().unwrap_or(0.0),
        });
    }

    fn halve(&mut self) {
        self.buckets =
            self.buckets.chunks(2).filter_map(|pair| pair.iter().copied().reduce(Bucket::join)).collect();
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

    /// For each bucket its start in seconds, and in centimetres both gaps and the top speed.
    pub fn to_json(&self) -> serde_json::Value {
        let row = |(index, bucket): (usize, &Bucket)| {
            let frame = index as u64 * self.frames_per_bucket;
            let (first, start) =
                self.segments.iter().rfind(|segment| segment.0 <= frame).copied().unwrap_or_default();
            let values = [
                bucket.least_gaps.surround,
                bucket.least_gaps.collision,
                bucket.least_speed.map(|_| bucket.top_speed),
            ];
            let [surround, collision, speed] =
                values.map(|value| value.map(|value| (value * 100.0).round() as i32));
            serde_json::json!([(start + self.period * (frame - first)).seconds(), surround, collision, speed])
        };
        let buckets: Vec<_> = self.buckets.iter().enumerate().map(row).collect();
        serde_json::json!({ "step": (self.period * self.frames_per_bucket).seconds(), "buckets": buckets })
    }

    fn add(&mut self, sample: Bucket) {
        if self.frames == self.frames_per_bucket * MAX_BUCKETS as u64 {
            self.halve();
        }
        match self.buckets.get_mut((self.frames / self.frames_per_bucket) as usize) {
            Some(bucket) => *bucket = bucket.join(sample),
            None => self.buckets.push(sample),
        }
        self.frames += 1;
    }

    /// How many frames lie before this time from the start.
    pub(super) fn position(&self, elapsed: Span) -> f64 {
        let index = self.segments.partition_point(|segment| segment.1 <= elapsed).saturating_sub(1);
        let Some(&(first, start)) = self.segments.get(index) else { return 0.0 };
        let next = self.segments.get(index + 1).map_or(self.frames, |segment| segment.0);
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
                least_distances: PerChecker { surround: Some(distance), collision: None },
                ..Bucket::default()
            });
        }
        assert!(series.buckets.len() <= MAX_BUCKETS);
        assert_eq!(
            series.buckets[123_457 / series.frames_per_bucket as usize].least_distances.surround,
            Some(0.01)
        );
    }
}

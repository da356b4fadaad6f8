//! Each input's usual rate, and the messages that seem to be missing, by their stamps.

use std::collections::BTreeMap;

use super::clock::ClockSample;
use super::input::Continuity;
use super::{Arrival, Role};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::table::rounded;
use crate::support::text::counted;
use crate::support::time::Span;

/// Intervals are rounded to this, and limited to a minute.
const STEP: Span = Span::from_millis(1);
const MAX_STEPS: i64 = 60_000;
/// An interval this many times the usual one is no longer jitter.
const GAP: f64 = 1.75;
/// A shorter gap falls between two ticks.
const LEAST_GAP: Span = Span::from_millis(150);

#[derive(Default)]
pub(crate) struct RateLog(BTreeMap<Role, Histogram>);

#[derive(Default)]
struct Histogram {
    last: Option<ClockSample>,
    /// How many there were of each length.
    counts: BTreeMap<i64, u64>,
}

#[derive(Debug, serde::Serialize)]
pub(crate) struct Rate {
    pub usual_rate_hz: f64,
    pub missing_messages: u64,
    pub longest_interval_s: f64,
}

impl RateLog {
    pub fn push(&mut self, arrival: &Arrival) {
        if arrival.continuity != Continuity::Unbroken {
            for intervals in self.0.values_mut() {
                intervals.last = None;
            }
        }
        let Some((role, stamp)) = arrival
            .input
            .reading()
            .filter(|(role, _)| *role != Role::Clock)
        else {
            return;
        };
        let intervals = self.0.entry(role).or_default();
        let sample = ClockSample {
            logged: arrival.log_time,
            time: stamp,
        };
        // Where only the stamps jump, the messages kept coming.
        if let Some(last) = intervals.last.replace(sample)
            && last.time < stamp
            && !(last.jumps_to(sample) && sample.logged.since(last.logged) <= Span::SECOND)
        {
            let steps = (stamp.since(last.time).seconds() / STEP.seconds()).round() as i64;
            *intervals
                .counts
                .entry(steps.clamp(1, MAX_STEPS))
                .or_default() += 1;
        }
    }

    pub fn rates(&self) -> BTreeMap<Role, Rate> {
        self.0
            .iter()
            .filter_map(|(&role, intervals)| Some((role, intervals.rate()?)))
            .collect()
    }

    pub fn warn(&self, notices: &mut Notices) {
        for (role, rate) in self.rates() {
            if rate.missing_messages > 0 && rate.longest_interval_s >= LEAST_GAP.seconds() {
                notices.note(
                    NoticeKind::MissingMessages,
                    format!(
                        "The {role} topic seems to lack {}: it usually comes at {:.0} Hz, and its \
                         longest silence is {:.1} s. If only the recorder lost them, the nodes saw \
                         more than the replay does.",
                        counted(rate.missing_messages, "message"),
                        rate.usual_rate_hz,
                        rate.longest_interval_s
                    ),
                );
            }
        }
    }
}

impl Histogram {
    fn rate(&self) -> Option<Rate> {
        let total: u64 = self.counts.values().sum();
        let mut shorter = 0;
        let (&median, _) = self.counts.iter().find(|(_, count)| {
            shorter += **count;
            2 * shorter >= total
        })?;
        let gaps = self.counts.range((median as f64 * GAP).ceil() as i64..);
        let missing = gaps
            .map(|(&steps, &count)| ((steps as f64 / median as f64).round() as u64 - 1) * count);
        Some(Rate {
            usual_rate_hz: rounded(1.0 / (median as f64 * STEP.seconds())),
            missing_messages: missing.sum(),
            longest_interval_s: rounded(*self.counts.last_key_value()?.0 as f64 * STEP.seconds()),
        })
    }
}

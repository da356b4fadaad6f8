//! Hits, misses and false alarms.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::named_enum::named_enum;
use crate::time::Span;

named_enum! {
    /// What the labels make of one alarm.
    pub(crate) enum Judgement {
        Hit = "hit",
        FalseAlarm = "false_alarm",
        Ignored = "ignored",
    }
}

fn overlaps(one: &Range<Span>, other: &Range<Span>) -> bool {
    one.start < other.end && other.start < one.end
}

/// One checker's labels in one recording, in time from the start.
#[derive(Debug, Clone, Default)]
pub(crate) struct LabelWindows {
    wanted: Vec<Range<Span>>,
    /// Where an alarm is not false: the wanted and the ignored windows, joined where they overlap.
    allowed: Vec<Range<Span>>,
}

impl LabelWindows {
    pub(super) fn new(mut wanted: Vec<Range<Span>>, ignored: Vec<Range<Span>>) -> LabelWindows {
        // A window of no length stands for an instant.
        let widened = |window: &Range<Span>| window.start..window.end.max(window.start + Span::from_nanos(1));
        wanted = wanted.iter().map(widened).collect();
        let mut allowed: Vec<_> = wanted.iter().chain(&ignored).map(widened).collect();
        allowed.sort_by_key(|window| window.start);
        allowed.dedup_by(|next, kept| {
            let overlaps = next.start <= kept.end;
            kept.end = if overlaps { kept.end.max(next.end) } else { kept.end };
            overlaps
        });
        LabelWindows { wanted, allowed }
    }

    pub fn judge(&self, alarm: &Range<Span>) -> Judgement {
        let is_in = |windows: &[Range<Span>]| windows.iter().any(|window| overlaps(window, alarm));
        match (is_in(&self.wanted), is_in(&self.allowed)) {
            (true, _) => Judgement::Hit,
            (_, true) => Judgement::Ignored,
            _ => Judgement::FalseAlarm,
        }
    }

    /// The wanted windows that none of these alarms falls in.
    pub fn missed(&self, alarms: &[Range<Span>]) -> Vec<Range<Span>> {
        self.wanted
            .iter()
            .filter(|window| !alarms.iter().any(|alarm| overlaps(window, alarm)))
            .cloned()
            .collect()
    }

    /// Drops the wanted windows that lie wholly outside the part that is replayed.
    pub fn within(mut self, start: Span, end: Span) -> LabelWindows {
        self.wanted.retain(|window| window.end > start && window.start <= end);
        self
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Score {
    pub hits: u64,
    pub misses: u64,
    pub false_alarms: u64,
    /// Time in STOP or ERROR outside every window.
    pub unwanted_ns: i64,
    pub total_reaction_ns: i64,
    pub longest_reaction_ns: i64,
}

impl Score {
    pub fn add(&mut self, other: &Score) {
        self.hits += other.hits;
        self.misses += other.misses;
        self.false_alarms += other.false_alarms;
        self.unwanted_ns += other.unwanted_ns;
        self.total_reaction_ns += other.total_reaction_ns;
        self.longest_reaction_ns = self.longest_reaction_ns.max(other.longest_reaction_ns);
    }
}

/// Takes one checker's alarms in order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scorer {
    score: Score,
    /// The wanted windows that are hit, by index.
    hit: Vec<usize>,
}

impl Scorer {
    pub fn alarm(&mut self, alarm: Range<Span>, windows: &LabelWindows) {
        let overlap =
            |window: &Range<Span>| (window.end.min(alarm.end) - window.start.max(alarm.start)).nanos().max(0);
        let allowed: i64 = windows.allowed.iter().map(overlap).sum();
        self.score.false_alarms += u64::from(allowed == 0);
        self.score.unwanted_ns += (alarm.end - alarm.start).nanos() - allowed;
        for (index, window) in windows.wanted.iter().enumerate() {
            if overlap(window) > 0 && !self.hit.contains(&index) {
                self.hit.push(index);
                let reaction = (alarm.start - window.start).nanos().max(0);
                self.score.total_reaction_ns += reaction;
                self.score.longest_reaction_ns = self.score.longest_reaction_ns.max(reaction);
            }
        }
    }

    pub fn score(&self, windows: &LabelWindows) -> Score {
        Score {
            hits: self.hit.len() as u64,
            misses: (windows.wanted.len() - self.hit.len()) as u64,
            ..self.score
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_is_hit_once_and_an_ignored_alarm_is_not_false() {
        let span = |start, end| Span::SECOND * start..Span::SECOND * end;
        let windows = LabelWindows::new(vec![span(10, 20), span(50, 60)], vec![span(18, 32)]);
        let mut scorer = Scorer::default();
        for alarm in [span(8, 10), span(12, 13), span(15, 16), span(30, 35)] {
            scorer.alarm(alarm, &windows);
        }
        let seconds = Span::SECOND.nanos();
        let expected = Score {
            hits: 1,
            misses: 1,
            false_alarms: 1,
            unwanted_ns: 5 * seconds,
            total_reaction_ns: 2 * seconds,
            longest_reaction_ns: 2 * seconds,
        };
        assert_eq!(scorer.score(&windows), expected);
    }
}

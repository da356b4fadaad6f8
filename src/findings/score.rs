//! Hits, misses and false alarms.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::label_windows::{Alarm, LabelWindows};
use super::raised::Raised;
use crate::nodes::params::ObstacleKind;
use crate::support::named_enum::named_enum;
use crate::support::time::Span;

named_enum! {
    /// What the labels make of one alarm.
    pub(crate) enum Judgement {
        Hit = "hit",
        FalseAlarm = "false_alarm",
        /// It has no row, in a file that marks others as unwanted.
        Unreviewed = "unreviewed",
        Ignored = "ignored",
    }
}

/// Triggers with a shorter pause count as one. A trigger also hits a window that starts this soon
/// after it.
const SAME_TRIGGER: Span = Span::SECOND;
/// An alarm that is on needs no new wait. So a later part of a trigger could raise the alarm by
/// itself only if it outlasts an `on_duration`, which is taken to be at most this.
const LONGEST_WAIT: Span = Span::SECOND;
/// How many misses, and how many other faults, are kept for each checker and recording.
pub(crate) const MAX_FAULTS: usize = 20;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(crate) struct Score {
    pub hits: u64,
    pub misses: u64,
    pub false_alarms: u64,
    /// Time in STOP or ERROR outside every window.
    pub unwanted_ns: i64,
    pub total_reaction_ns: i64,
    pub longest_reaction_ns: i64,
    /// Unwanted triggers that started no alarm, because one was already on.
    #[serde(default, rename = "swallowed")]
    pub masked: u64,
    /// Hits that only the hold of an earlier trigger made.
    #[serde(default)]
    pub hits_by_hold: u64,
    /// Alarms that have no row, in a file that marks others as unwanted. They are not false alarms.
    #[serde(default)]
    pub unreviewed: u64,
    /// Those of the false and of the unreviewed alarms that lie wholly outside autonomous
    /// operation. A rate leaves them out, as it leaves out that time.
    #[serde(default)]
    pub manual_false_alarms: u64,
    #[serde(default)]
    pub manual_unreviewed: u64,
}

// In a sweep's stored parts, of every version, `false_alarms` includes the unreviewed alarms.
impl Serialize for Score {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Score {
            false_alarms: self.false_alarms + self.unreviewed,
            ..*self
        };
        Score::serialize(&stored, serializer)
    }
}

impl<'de> Deserialize<'de> for Score {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Score, D::Error> {
        let stored = Score::deserialize(deserializer)?;
        Ok(Score {
            false_alarms: stored.false_alarms.saturating_sub(stored.unreviewed),
            ..stored
        })
    }
}

impl Score {
    /// The misses, and the false and unreviewed alarms, counted so that a longer hold gains nothing.
    pub fn faults(&self) -> (u64, u64) {
        (
            self.misses + self.hits_by_hold,
            self.false_alarms + self.unreviewed + self.masked,
        )
    }

    /// The score if every unreviewed alarm turns out to be false.
    pub fn at_worst(&self) -> Score {
        Score {
            false_alarms: self.false_alarms + self.unreviewed,
            manual_false_alarms: self.manual_false_alarms + self.manual_unreviewed,
            unreviewed: 0,
            manual_unreviewed: 0,
            ..*self
        }
    }

    pub fn autonomous_false_alarms(&self) -> u64 {
        self.false_alarms.saturating_sub(self.manual_false_alarms)
    }

    pub fn add(&mut self, other: &Score) {
        self.hits += other.hits;
        self.misses += other.misses;
        self.unreviewed += other.unreviewed;
        self.manual_false_alarms += other.manual_false_alarms;
        self.manual_unreviewed += other.manual_unreviewed;
        self.masked += other.masked;
        self.hits_by_hold += other.hits_by_hold;
        self.false_alarms += other.false_alarms;
        self.unwanted_ns += other.unwanted_ns;
        self.total_reaction_ns += other.total_reaction_ns;
        self.longest_reaction_ns = self.longest_reaction_ns.max(other.longest_reaction_ns);
    }
}

/// A miss or a false alarm, with its start and end in milliseconds under the current parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fault {
    Miss(u32, u32),
    FalseAlarm(u32, u32),
    #[serde(rename = "Swallowed")]
    Masked(u32, u32),
    Unreviewed(u32, u32),
}

impl Fault {
    fn new(kind: fn(u32, u32) -> Fault, during: &Range<Span>, windows: &LabelWindows) -> Fault {
        let [start, end] = [during.start, during.end].map(|at| {
            u32::try_from((at - windows.shift).nanos().max(0) / 1_000_000).unwrap_or(u32::MAX)
        });
        kind(start, end)
    }

    pub fn describe(self) -> (&'static str, Range<Span>) {
        let (what, start, end) = match self {
            Fault::Miss(start, end) => ("missed", start, end),
            Fault::FalseAlarm(start, end) => ("false alarm", start, end),
            Fault::Unreviewed(start, end) => ("unreviewed alarm", start, end),
            Fault::Masked(start, end) => ("false alarm, masked by a hold", start, end),
        };
        (
            what,
            Span::from_millis(start.into())..Span::from_millis(end.into()),
        )
    }
}

/// Takes one checker's alarms in order, each after its triggers: the frames with an obstacle under
/// the limit.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scorer {
    score: Score,
    /// One bit for each wanted window. It must be small, as a sweep has a scorer for every set.
    hit: FixedBitSet,
    triggered: FixedBitSet,
    trigger: Option<Range<Span>>,
    /// Where that trigger's last unbroken part began, and its time to spare so far.
    part_start: Span,
    spare: Span,
    /// Of the alarm that is on.
    pub(super) cause: Option<ObstacleKind>,
    /// So far, that alarm lies outside autonomous operation.
    pub(super) is_manual: bool,
    /// How many triggers of that alarm lay outside every window.
    unwanted_triggers: u32,
    /// Where that alarm's entries begin in `faults`.
    first_fault: usize,
    faults: Vec<Fault>,
    triggers: Vec<Range<Span>>,
    spares: Vec<Span>,
    wanted: Vec<Range<Span>>,
    alarms: Vec<Range<Span>>,
    unreviewed: Vec<Range<Span>>,
}

impl Scorer {
    #[inline]
    pub fn trigger(&mut self, during: Range<Span>, windows: &LabelWindows) {
        let end = during.end;
        let start = match &mut self.trigger {
            _ if !windows.is_given => return,
            Some(last) if during.start - last.end < SAME_TRIGGER => {
                if during.start > last.end {
                    self.part_start = during.start;
                }
                last.end = end;
                last.start
            }
            _ => {
                self.end_trigger(during.start, windows);
                self.part_start = during.start;
                self.trigger.insert(during).start
            }
        };
        let wait = if self.part_start == start {
            Span::ZERO
        } else {
            LONGEST_WAIT
        };
        self.spare = self.spare.max(end - self.part_start - wait);
    }

    fn with_cause(&self, during: Range<Span>) -> Alarm {
        Alarm {
            during,
            cause: self.cause,
        }
    }

    fn end_trigger(&mut self, held_until: Span, windows: &LabelWindows) {
        let Some(trigger) = self.trigger.take() else {
            return;
        };
        self.triggers.push(windows.unshifted(&trigger));
        self.spares.push(std::mem::take(&mut self.spare));
        let reach = trigger.start..held_until.min(trigger.end + SAME_TRIGGER);
        if windows.allowed_part(&self.with_cause(reach.clone())) > 0 {
            for index in windows.wanted_during(&reach) {
                self.triggered.grow_and_insert(index);
            }
            if windows.wanted_during(&reach).next().is_some() {
                self.wanted.push(windows.unshifted(&trigger));
            }
        } else {
            self.unwanted_triggers += 1;
            if self.faults.len() < MAX_FAULTS {
                self.faults
                    .push(Fault::new(Fault::Masked, &trigger, windows));
            }
        }
    }

    pub fn alarm(&mut self, during: Range<Span>, windows: &LabelWindows) -> Judgement {
        self.end_trigger(during.end, windows);
        if windows.is_given {
            self.alarms.push(windows.unshifted(&during));
        }
        let alarm = self.with_cause(during.clone());
        let allowed = windows.allowed_part(&alarm);
        self.score.unwanted_ns += (during.end - during.start).nanos() - allowed;
        let judgement = if allowed == 0 {
            self.count_unwanted(&alarm, windows)
        } else if self.count_hits(&during, windows) && !windows.ignores_cause_of(&alarm) {
            Judgement::Hit
        } else {
            Judgement::Ignored
        };
        self.score.masked += u64::from(std::mem::take(&mut self.unwanted_triggers));
        self.first_fault = self.faults.len();
        judgement
    }

    /// Its first trigger is the alarm itself, so only the later ones are masked.
    fn count_unwanted(&mut self, alarm: &Alarm, windows: &LabelWindows) -> Judgement {
        let is_unreviewed = windows.is_unreviewed(alarm);
        self.unwanted_triggers = self.unwanted_triggers.saturating_sub(1);
        if windows.is_given && self.first_fault < MAX_FAULTS {
            let kind: fn(u32, u32) -> Fault = if is_unreviewed {
                Fault::Unreviewed
            } else {
                Fault::FalseAlarm
            };
            let first = self.first_fault..self.faults.len().min(self.first_fault + 1);
            let fault = Fault::new(kind, &alarm.during, windows);
            self.faults.splice(first, [fault]);
        }
        if is_unreviewed {
            self.unreviewed.push(windows.unshifted(&alarm.during));
            self.score.unreviewed += 1;
            self.score.manual_unreviewed += u64::from(self.is_manual);
            Judgement::Unreviewed
        } else {
            self.score.false_alarms += 1;
            self.score.manual_false_alarms += u64::from(self.is_manual);
            Judgement::FalseAlarm
        }
    }

    /// Returns whether the alarm overlaps any wanted window.
    fn count_hits(&mut self, alarm: &Range<Span>, windows: &LabelWindows) -> bool {
        let mut is_wanted = false;
        for index in windows.wanted_during(alarm) {
            is_wanted = true;
            if !self.hit.contains(index) {
                self.hit.grow_and_insert(index);
                let reaction = (alarm.start - windows.wanted[index].start).nanos().max(0);
                self.score.total_reaction_ns += reaction;
                self.score.longest_reaction_ns = self.score.longest_reaction_ns.max(reaction);
            }
        }
        is_wanted
    }

    /// The wanted windows that no alarm has hit so far.
    pub fn missed(&self, windows: &LabelWindows) -> impl Iterator<Item = Range<Span>> {
        let wanted = windows.wanted.iter().enumerate();
        wanted
            .filter(move |(index, window)| {
                !self.hit.contains(*index) && windows.is_recorded(window)
            })
            .map(|(_, window)| window.clone())
    }

    /// Takes the times that it has gathered. No alarm may still be on.
    pub fn take_raised(&mut self) -> Raised {
        Raised {
            hit: self.hit.clone(),
            triggered: self.triggered.clone(),
            triggers: std::mem::take(&mut self.triggers),
            spares: std::mem::take(&mut self.spares),
            wanted: std::mem::take(&mut self.wanted),
            alarms: std::mem::take(&mut self.alarms),
            unreviewed: std::mem::take(&mut self.unreviewed),
            ..Raised::default()
        }
    }

    pub fn finish(mut self, windows: &LabelWindows) -> (Score, Vec<Fault>) {
        let mut score = self.score;
        let mut faults = std::mem::take(&mut self.faults);
        for window in self.missed(windows) {
            score.misses += 1;
            if score.misses <= MAX_FAULTS as u64 {
                faults.push(Fault::new(Fault::Miss, &window, windows));
            }
        }
        score.hits = self.hit.count_ones(..) as u64;
        score.hits_by_hold = score.hits - self.triggered.count_ones(..) as u64;
        (score, faults)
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
        for (alarm, judgement) in [
            (span(8, 10), Judgement::FalseAlarm),
            (span(12, 13), Judgement::Hit),
            (span(15, 16), Judgement::Hit),
            (span(30, 35), Judgement::Ignored),
        ] {
            scorer.trigger(alarm.clone(), &windows);
            assert_eq!(scorer.alarm(alarm, &windows), judgement);
        }
        assert!(scorer.missed(&windows).eq([span(50, 60)]));
        let seconds = Span::SECOND.nanos();
        let expected = Score {
            masked: 0,
            unreviewed: 0,
            manual_false_alarms: 0,
            manual_unreviewed: 0,
            hits_by_hold: 0,
            hits: 1,
            misses: 1,
            false_alarms: 1,
            unwanted_ns: 5 * seconds,
            total_reaction_ns: 2 * seconds,
            longest_reaction_ns: 2 * seconds,
        };
        assert_eq!(scorer.finish(&windows).0, expected);
    }

    fn millis(start: i64, end: i64) -> Range<Span> {
        Span::from_millis(start)..Span::from_millis(end)
    }

    fn wanting(windows: &[(i64, i64)]) -> LabelWindows {
        let wanted = windows.iter().map(|&(start, end)| millis(start, end));
        LabelWindows::new(wanted.collect(), Vec::new())
    }

    /// Each alarm is its triggers, and then its end.
    fn scored(windows: &LabelWindows, alarms: &[(&[(i64, i64)], i64)]) -> (Score, Vec<Fault>) {
        let mut scorer = Scorer::default();
        for &(triggers, end) in alarms {
            for &(start, end) in triggers {
                scorer.trigger(millis(start, end), windows);
            }
            scorer.alarm(millis(triggers[0].0, end), windows);
        }
        scorer.finish(windows)
    }

    #[test]
    fn a_hold_masks_triggers_a_second_apart_and_earns_no_hit() {
        let wanted = [(9000, 9500), (20_000, 21_000), (30_000, 31_000)];
        let windows = wanting(&wanted);
        let alarms: [(&[_], _); 3] = [
            (&[(0, 100), (1099, 1200), (2200, 2300)], 4000),
            (&[(6000, 8000)], 9600),
            (&[(19_000, 19_100)], 20_500),
        ];
        let (score, faults) = scored(&windows, &alarms);
        assert_eq!(
            [
                score.false_alarms,
                score.masked,
                score.hits,
                score.hits_by_hold,
                score.misses
            ],
            [1, 2, 2, 1, 1]
        );
        let expected = [
            Fault::FalseAlarm(0, 4000),
            Fault::Masked(2200, 2300),
            Fault::Masked(6000, 8000),
            Fault::Miss(30_000, 31_000),
        ];
        assert_eq!((score.faults(), faults), ((2, 3), expected.to_vec()));
        let (unlabelled, faults) = scored(&LabelWindows::default(), &alarms);
        assert_eq!((unlabelled.masked, faults), (0, Vec::new()));
    }

    #[test]
    fn faults_are_listed_up_to_a_limit_and_counted_beyond_it() {
        let triggers: Vec<(i64, i64)> = (0..100)
            .map(|index| (2000 * index, 2000 * index + 100))
            .collect();
        let (score, faults) = scored(
            &wanting(&[]),
            &[(&triggers, 300_000), (&[(400_000, 400_100)], 401_000)],
        );
        assert_eq!(
            (score.false_alarms, score.masked, faults.len()),
            (2, 99, MAX_FAULTS)
        );
        let (score, faults) = scored(&wanting(&triggers), &[(&triggers[1..70], 139_000)]);
        assert_eq!(
            (score.hits, score.misses, faults.len()),
            (69, 31, MAX_FAULTS)
        );
    }

    #[test]
    fn drives_add_up_but_for_the_longest_reaction() {
        let score = |unit: u64, longest_reaction_ns| Score {
            hits: unit,
            misses: 2 * unit,
            false_alarms: 3 * unit,
            masked: 4 * unit,
            hits_by_hold: 5 * unit,
            unreviewed: 6 * unit,
            manual_false_alarms: unit,
            manual_unreviewed: 2 * unit,
            unwanted_ns: 7 * unit as i64,
            total_reaction_ns: 8 * unit as i64,
            longest_reaction_ns,
        };
        let mut sum = score(2, 9);
        sum.add(&score(3, 4));
        assert_eq!(sum, score(5, 9));
    }
}

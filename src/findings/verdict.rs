//! What a checker's decisions on a drive amount to. This is the only place that says whether it
//! really looked.

use super::{CheckerTotals, Totals};
use crate::nodes::Checker;
use crate::support::named_enum::{named_enum, serde_by_name};
use crate::support::time::Span;

/// A drive is not called clear if inputs were invalid for longer than this at once, or for over a
/// tenth of the drive in total.
const TOLERATED_BLINDNESS: Span = Span::SECOND;

named_enum! {
    /// A [`Verdict`] in one word.
    pub(crate) enum Conclusion {
        /// It raised its alarm.
        Alarm = "alarm",
        /// It was never active with valid inputs.
        NeverLooked = "never_looked",
        /// Its inputs were valid for under half of the time that it was active.
        MostlyBlind = "mostly_blind",
        /// There are signs that the real node raised an alarm, or should have.
        Uncertain = "uncertain",
        /// It looked, but not all the time.
        PartlyBlind = "partly_blind",
        Clear = "clear",
    }
}

named_enum! {
    /// Why a checker may have raised fewer alarms than it should, the gravest reason first.
    pub(crate) enum Doubt {
        NeverActive = "never_active",
        NeverValid = "never_valid",
        MostlyBlind = "mostly_blind",
        MissingInput = "missing_input",
        ZeroTwist = "zero_twist",
        WrongFrame = "wrong_frame",
        Crash = "crash",
        VehicleAlarm = "vehicle_alarm",
        IgnoredTouch = "ignored_touch",
        BeforeStart = "before_start",
        Blind = "blind",
        Unrecorded = "unrecorded",
        OtherTimer = "other_timer",
    }
}
serde_by_name!(Doubt);

impl Doubt {
    fn conclusion(self) -> Conclusion {
        match self {
            Doubt::NeverActive | Doubt::NeverValid => Conclusion::NeverLooked,
            Doubt::MostlyBlind => Conclusion::MostlyBlind,
            Doubt::MissingInput
            | Doubt::ZeroTwist
            | Doubt::WrongFrame
            | Doubt::Crash
            | Doubt::VehicleAlarm
            | Doubt::IgnoredTouch
            | Doubt::BeforeStart => Conclusion::Uncertain,
            Doubt::Blind | Doubt::Unrecorded => Conclusion::PartlyBlind,
            // Only the replay's own timer gives the verdict.
            Doubt::OtherTimer => Conclusion::Clear,
        }
    }

    /// Whether it says that the checker could not see.
    pub fn is_blindness(self) -> bool {
        use Doubt::*;
        matches!(
            self,
            NeverValid
                | MostlyBlind
                | MissingInput
                | ZeroTwist
                | WrongFrame
                | Crash
                | Blind
                | Unrecorded
        )
    }
}

/// One checker on one drive, or on several added up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Verdict {
    pub checker: Checker,
    pub alarms: u64,
    pub alarm_time: Span,
    pub suppressed: u64,
    pub duration: Span,
    /// On some frame, at least one input could be looked at.
    pub has_evaluated: bool,
    /// These are the times of [`Coverage`](super::Coverage).
    pub active: Span,
    pub valid: Span,
    pub blind: Span,
    pub longest_blind: Span,
    pub uncertain: Span,
    pub unrecorded: Span,
    pub lacks_input: bool,
    pub has_zero_twist: bool,
    pub has_wrong_frame: bool,
    pub would_crash: bool,
    pub has_ignored_touch: bool,
    /// The real node raised an alarm that the replay lacks, and no changed value explains that.
    pub has_vehicle_alarm: bool,
    /// It raised no alarm, but would have under another timer.
    pub has_other_timer_alarm: bool,
}

impl Totals {
    pub fn verdict(&self, checker: Checker) -> Verdict {
        let frames = self.drive.frames;
        Verdict::new(checker, &self.checkers[checker], frames, self.period)
    }
}

impl Verdict {
    pub fn new(checker: Checker, totals: &CheckerTotals, frames: u64, period: Span) -> Verdict {
        let coverage = totals.coverage;
        Verdict {
            checker,
            alarms: totals.alarms.events,
            alarm_time: period * totals.alarms.frames,
            suppressed: totals.suppressed.events,
            duration: period * frames,
            has_evaluated: totals.evaluated > 0,
            active: period * coverage.active,
            valid: period * coverage.valid,
            blind: period * coverage.blind,
            longest_blind: period * coverage.longest_blind,
            uncertain: period * coverage.uncertain,
            unrecorded: Span::from_nanos(coverage.unrecorded_ns),
            lacks_input: coverage.lacks_input,
            has_zero_twist: coverage.has_zero_twist,
            has_wrong_frame: coverage.has_wrong_frame,
            would_crash: coverage.would_crash,
            has_ignored_touch: coverage.has_ignored_touch,
            has_vehicle_alarm: false,
            has_other_timer_alarm: false,
        }
    }

    pub fn conclusion(&self) -> Conclusion {
        match self.doubts().next() {
            _ if self.alarms > 0 => Conclusion::Alarm,
            Some(doubt) => doubt.conclusion(),
            None => Conclusion::Clear,
        }
    }

    /// The gravest first.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + use<> {
        let verdict = *self;
        Doubt::ALL
            .iter()
            .copied()
            .filter(move |&doubt| verdict.has(doubt))
    }

    pub fn has(&self, doubt: Doubt) -> bool {
        match doubt {
            Doubt::NeverActive => !self.was_active(),
            Doubt::NeverValid => self.was_active() && self.valid == Span::ZERO,
            Doubt::MostlyBlind => self.valid > Span::ZERO && self.was_mostly_blind(),
            Doubt::MissingInput => self.lacks_input,
            Doubt::ZeroTwist => self.has_zero_twist,
            Doubt::WrongFrame => self.has_wrong_frame,
            Doubt::Crash => self.would_crash,
            Doubt::VehicleAlarm => self.has_vehicle_alarm,
            Doubt::IgnoredTouch => self.has_ignored_touch,
            Doubt::BeforeStart => self.uncertain > Span::ZERO,
            Doubt::Blind => {
                self.longest_blind > TOLERATED_BLINDNESS || self.blind * 10 > self.duration
            }
            Doubt::Unrecorded => self.unrecorded > Span::ZERO,
            Doubt::OtherTimer => self.has_other_timer_alarm,
        }
    }

    /// Where nothing was recorded, the vehicle probably drove, so the detector was active there. Without
    /// fresh odometry nobody knows whether a checker was active, so all blind time counts too.
    fn was_mostly_blind(&self) -> bool {
        let active = self.active + self.checker.pick(Span::ZERO, self.unrecorded);
        self.valid * 2 < active || self.blind * 2 + self.unrecorded > self.duration
    }

    /// Whether it looked well enough to say that the real node would have raised no more alarms.
    pub fn has_looked(&self) -> bool {
        use Doubt::*;
        let unable = [
            NeverActive,
            NeverValid,
            MostlyBlind,
            MissingInput,
            ZeroTwist,
            WrongFrame,
            Crash,
        ];
        !self.has(BeforeStart) && !self.doubts().any(|doubt| unable.contains(&doubt))
    }

    /// Whether it raised no alarm, and nothing shows that it should have.
    pub fn rules_out_alarm(&self) -> bool {
        matches!(
            self.conclusion(),
            Conclusion::PartlyBlind | Conclusion::Clear
        )
    }

    pub fn was_active(&self) -> bool {
        self.active > Span::ZERO
    }

    /// As tables give it: the alarm's name, or the conclusion's.
    pub fn word(&self) -> &'static str {
        match self.conclusion() {
            Conclusion::Alarm => self.checker.alarm(),
            other => other.name(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::findings::coverage::{Coverage, CoverageTally};
    use crate::nodes::{Outcome, Sight};

    /// Each run is a count of frames of 0.1 s, their input status, and whether it is active.
    fn verdict(runs: &[(u64, Sight, bool)]) -> Verdict {
        let period = Span::from_millis(100);
        let mut tally = CoverageTally::default();
        for &(frames, sight, is_active) in runs {
            let outcome = Outcome {
                sight,
                is_active,
                ..Outcome::NO_ALARM
            };
            for _ in 0..frames {
                tally.count(outcome, period);
            }
        }
        let totals = CheckerTotals {
            coverage: tally.finish().0,
            ..CheckerTotals::default()
        };
        let frames = runs.iter().map(|run| run.0).sum();
        Verdict::new(Checker::Collision, &totals, frames, period)
    }

    #[test]
    fn each_conclusion_begins_at_its_limit() {
        use Sight::{Full, Stale, Waiting};
        let cases = [
            (vec![(50, Full, false)], "never_looked"),
            (vec![(50, Full, false), (5, Stale, true)], "never_looked"),
            (vec![(4, Full, true), (5, Stale, true)], "mostly_blind"),
            (vec![(5, Full, true), (5, Stale, true)], "partly_blind"),
            (
                vec![(10, Stale, true), (180, Full, true), (10, Stale, true)],
                "clear",
            ),
            (
                vec![(10, Stale, true), (179, Full, true), (10, Stale, true)],
                "partly_blind",
            ),
            (vec![(50, Full, true), (11, Stale, false)], "partly_blind"),
            (vec![(11, Waiting, true), (50, Full, true)], "partly_blind"),
        ];
        for (runs, word) in cases {
            let verdict = verdict(&runs);
            assert_eq!(verdict.word(), word, "{runs:?}");
            assert_eq!(
                verdict.has_looked(),
                word == "clear" || word == "partly_blind"
            );
            let alarmed = Verdict {
                alarms: 1,
                ..verdict
            };
            assert_eq!(alarmed.word(), "ERROR");
            assert_eq!(alarmed.has_looked(), verdict.has_looked());
        }
    }

    #[test]
    fn only_a_wait_of_under_a_second_is_no_blindness() {
        let waits = [(9, Sight::Waiting), (10, Sight::Waiting), (9, Sight::Stale)];
        let blind = waits.map(|(frames, sight)| {
            let runs = [(frames, sight, true), (50, Sight::Full, true)];
            verdict(&runs).blind.seconds()
        });
        assert_eq!(blind, [0.0, 1.0, 0.9]);
    }

    #[test]
    fn drives_add_up_but_for_the_longest_blindness() {
        let mut sum = Coverage {
            active: 9,
            valid: 7,
            blind: 5,
            longest_blind: 4,
            uncertain: 3,
            ..Coverage::default()
        };
        sum.add(&Coverage {
            active: 30,
            valid: 20,
            blind: 10,
            longest_blind: 2,
            uncertain: 4,
            ..Coverage::default()
        });
        assert_eq!(
            sum,
            Coverage {
                active: 39,
                valid: 27,
                blind: 15,
                longest_blind: 4,
                uncertain: 7,
                ..Coverage::default()
            }
        );
    }
}

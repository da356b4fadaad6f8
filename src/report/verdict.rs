//! A verdict in words. It always says how long the checker looked, so that silence is never taken
//! for a clear road.

use serde::{Deserialize, Serialize};

use super::Summary;
use crate::findings::{Conclusion, EventKind, OtherAlarms, Verdict};
use crate::input::settings::Wiring;
use crate::nodes::{Checker, Standstill, TIMERS};
use crate::support::table::rounded;
use crate::support::text::counted;
use crate::support::time::Span;

impl Verdict {
    pub fn sentence(&self, never_armed_because: Option<&str>) -> String {
        if !self.has_evaluated {
            return "no verdict: it could evaluate no frame".into();
        }
        let alarm = self.checker.alarm();
        let mut text = match self.alarms {
            0 => format!("no {alarm}"),
            events => format!(
                "{}, {:.1} s in all",
                counted(events, alarm),
                self.alarm_time.seconds()
            ),
        };
        if self.suppressed > 0 {
            text += &format!("; {}", counted(self.suppressed, "suppressed contact"));
        }
        let armed = self.armed.seconds();
        let seeing = self.seeing.seconds();
        text += &match (self.worth_of_silence(), never_armed_because) {
            (_, Some(why)) if !self.was_armed() => format!(", but it was never armed: {why}"),
            _ if !self.was_armed() => ", but it was never armed".into(),
            (Conclusion::NeverLooked, _) => {
                format!(", but it never had full sight in the {armed:.1} s that it was armed")
            }
            (Conclusion::MostlyBlind, _) => {
                format!(
                    ", but it was armed and seeing for {seeing:.1} s only, of {armed:.1} s armed"
                )
            }
            _ => format!("; armed and seeing for {seeing:.1} s"),
        };
        if self.blind > Span::ZERO {
            let blind = self.blind.seconds();
            text += &format!(
                "; could not see fully for {blind:.1} s ({:.1}%)",
                100.0 * blind / self.duration.seconds()
            );
        }
        if self.uncertain > Span::ZERO {
            text += &format!(
                "; {:.1} s depend on what came before the recording's start",
                self.uncertain.seconds()
            );
        }
        text
    }

    /// The pages' class for its colour. Only a clear drive is green.
    pub fn colour(&self) -> &'static str {
        match self.conclusion() {
            Conclusion::Alarm => self.checker.alarm(),
            Conclusion::Clear if !self.blinks_much() => "calm",
            _ => EventKind::Blind.name(),
        }
    }
}

/// Whether a node's alarm would have stopped the vehicle, if the checkout tells.
pub(super) fn wiring_words(checker: Checker, wiring: Wiring) -> Option<&'static str> {
    match (wiring.launched, wiring.wired_to_stop) {
        (Some(false), Some(false)) => Some("not launched, and not wired to a stop"),
        (Some(false), _) => Some("not launched"),
        (_, Some(false)) => Some("not wired to a stop"),
        (Some(true), Some(true)) => Some("launched, and wired to a stop"),
        (Some(true), None) if checker == Checker::Surround => Some("launched"),
        _ => None,
    }
}

/// A verdict in `summary.json`, beside the metrics. Version 0.2 wrote only the first four fields.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredVerdict {
    text: String,
    pub armed_s: f64,
    pub armed_and_seeing_s: f64,
    never_armed_because: Option<String>,
    verdict: String,
    pub blind_s: Option<f64>,
    pub longest_blind_s: Option<f64>,
    pub uncertain_s: f64,
    #[serde(flatten)]
    pub wiring: Wiring,
    /// Of a checker that raised no alarm: the share of trial timers under which it would have.
    pub timer_share: Option<f64>,
    /// Only the detector's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub touches_without_error: Option<u64>,
}

impl Summary {
    pub fn verdict(&self, checker: Checker) -> String {
        let mut text = self
            .totals
            .verdict(checker)
            .sentence(Some(&self.why_never_armed(checker)));
        if let Some(OtherAlarms { timers, first }) = self.alarms_despite_silence(checker) {
            let alarm = checker.pick("a STOP", "an ERROR");
            text += &format!(
                "; {alarm} comes under {} of {TIMERS} timers, first at about {first} s",
                timers.count()
            );
        }
        if checker == Checker::Collision && self.touches.count > 0 {
            let first = self.touches.first;
            text += &match self.touches.count {
                1 => format!("; the body touched something without an ERROR at {first} s"),
                count => format!(
                    "; the body touched something without an ERROR {count} times, first at {first} s"
                ),
            };
        }
        if let Some(words) = wiring_words(checker, self.wiring[checker]) {
            text += &format!("; in the checkout it is {words}");
        }
        text
    }

    pub(super) fn alarms_despite_silence(&self, checker: Checker) -> Option<OtherAlarms> {
        self.timers
            .others_in_window(checker)
            .filter(|_| self.totals.verdict(checker).alarms == 0)
    }

    fn why_never_armed(&self, checker: Checker) -> String {
        let standstill = Standstill::for_surround(&self.params);
        match (checker, self.extremes.least_speed) {
            (Checker::Surround, None) => "there was no odometry".into(),
            (Checker::Surround, Some(least)) => {
                let held = if standstill.duration > Span::ZERO {
                    format!(" for {} s", standstill.duration)
                } else {
                    String::new()
                };
                let limit = standstill.speed_limit;
                format!(
                    "the vehicle was never under {limit} m/s{held}; its least speed was \
                     {least:.4} m/s"
                )
            }
            _ if !self.params.collision.autonomous_only => "the vehicle never moved".into(),
            _ if self.extremes.was_autonomous => {
                "the vehicle never moved in autonomous mode".into()
            }
            _ => "the vehicle was not in autonomous mode".into(),
        }
    }

    pub(super) fn stored_verdict(&self, checker: Checker) -> StoredVerdict {
        let verdict = self.totals.verdict(checker);
        let seconds = |span: Span| rounded(span.seconds());
        StoredVerdict {
            text: self.verdict(checker),
            armed_s: seconds(verdict.armed),
            armed_and_seeing_s: seconds(verdict.seeing),
            never_armed_because: (!verdict.was_armed()).then(|| self.why_never_armed(checker)),
            verdict: verdict.word().into(),
            blind_s: Some(seconds(verdict.blind)),
            longest_blind_s: Some(seconds(verdict.longest_blind)),
            uncertain_s: seconds(verdict.uncertain),
            wiring: self.wiring[checker],
            timer_share: (verdict.alarms == 0).then(|| {
                self.alarms_despite_silence(checker)
                    .map_or(0.0, |others| others.timers.share())
            }),
            touches_without_error: checker.pick(None, Some(self.touches.count)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentence_gives_each_time_and_only_a_clear_drive_is_green() {
        let seconds = |count: u64| Span::SECOND * count;
        let clear = Verdict {
            checker: Checker::Collision,
            alarms: 0,
            alarm_time: Span::ZERO,
            suppressed: 0,
            duration: seconds(40),
            has_evaluated: true,
            armed: seconds(20),
            seeing: seconds(15),
            blind: Span::ZERO,
            longest_blind: Span::ZERO,
            uncertain: Span::ZERO,
        };
        let cases = [
            (clear, "calm", "no ERROR; armed and seeing for 15.0 s"),
            (
                Verdict {
                    alarms: 2,
                    alarm_time: seconds(3),
                    suppressed: 1,
                    ..clear
                },
                "ERROR",
                "2 ERRORs, 3.0 s in all; 1 suppressed contact; armed and seeing for 15.0 s",
            ),
            (
                Verdict {
                    blind: seconds(5),
                    longest_blind: seconds(2),
                    ..clear
                },
                "BLIND",
                "no ERROR; armed and seeing for 15.0 s; could not see fully for 5.0 s (12.5%)",
            ),
            (
                Verdict {
                    seeing: seconds(4),
                    ..clear
                },
                "BLIND",
                "no ERROR, but it was armed and seeing for 4.0 s only, of 20.0 s armed",
            ),
            (
                Verdict {
                    seeing: Span::ZERO,
                    ..clear
                },
                "BLIND",
                "no ERROR, but it never had full sight in the 20.0 s that it was armed",
            ),
            (
                Verdict {
                    seeing: Span::ZERO,
                    armed: Span::ZERO,
                    ..clear
                },
                "BLIND",
                "no ERROR, but it was never armed",
            ),
            (
                Verdict {
                    uncertain: seconds(1),
                    ..clear
                },
                "BLIND",
                "no ERROR; armed and seeing for 15.0 s; 1.0 s depend on what came before the \
                 recording's start",
            ),
        ];
        for (verdict, colour, sentence) in cases {
            assert_eq!(
                (verdict.colour(), verdict.sentence(None).as_str()),
                (colour, sentence)
            );
        }
    }
}

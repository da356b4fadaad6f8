//! A verdict in words. It always says how long the checker was active with valid inputs, so that
//! "no alarm" is never taken for a clear road.

use super::Summary;
use super::duration::shown_duration;
use super::stored::StoredVerdict;
use crate::findings::{Alarm, Doubt, EventKind, OtherAlarms, Verdict};
use crate::input::settings::Wiring;
use crate::input::timeline::Role;
use crate::nodes::{Checker, Standstill, TIMERS};
use crate::support::notice::NoticeKind;
use crate::support::table::rounded;
use crate::support::text::counted;
use crate::support::time::Span;

impl Doubt {
    /// The one phrase for it, wherever it is said. "It" is the checker.
    pub fn phrase(self) -> &'static str {
        match self {
            Doubt::NeverActive => "it was never active",
            Doubt::NeverValid => "it never had valid inputs while it was active",
            Doubt::MostlyBlind => "it was blind most of the time",
            Doubt::MissingInput => "an input that it reads was not recorded",
            Doubt::ZeroTwist => "the odometry's twist was zero while the vehicle moved",
            Doubt::WrongFrame => "the obstacles cannot be in the TF frame that their message names",
            Doubt::Crash => "the real node would have crashed",
            Doubt::VehicleAlarm => "the vehicle's own node raised an alarm that the replay lacks",
            Doubt::IgnoredTouch => "the body touched something without an ERROR",
            Doubt::BeforeStart => {
                "it ignored an object that was already there at the recording's start, or just after an interruption"
            }
            Doubt::Blind => "it was blind at times",
            Doubt::Unrecorded => "a part of the drive was not recorded",
            Doubt::OtherTimer => "another timer phase gives an alarm",
        }
    }
}

impl Verdict {
    /// `detail` may say more of a doubt than the verdict's own figures do.
    pub fn sentence(&self, detail: &dyn Fn(Doubt) -> Option<String>) -> String {
        if !self.has_evaluated {
            return "no verdict: it could evaluate no frame".into();
        }
        let alarm = self.checker.alarm();
        let lasting = shown_duration(self.alarm_time.seconds());
        let mut text = match self.alarms {
            0 => format!("no {alarm}"),
            1 => format!("1 {alarm}, {lasting} long"),
            count => format!("{}, {lasting} in total", counted(count, alarm)),
        };
        if self.suppressed > 0 {
            text += &format!(
                "; its filter ignored {}",
                counted(self.suppressed, "contact")
            );
        }
        if self.valid > Span::ZERO {
            let valid = shown_duration(self.valid.seconds());
            text += &format!("; active with valid inputs for {valid}");
        }
        if self.blind > Span::ZERO && (!self.has(Doubt::Blind) || self.has_named_cause()) {
            text += &format!("; blind for {}", self.blind_time());
        }
        let doubts = self.doubt_phrases(detail);
        if !doubts.is_empty() {
            text += &format!("; but {}", doubts.join(", and "));
        }
        text
    }

    /// `None` if there is no doubt.
    pub fn doubt_sentence(&self, detail: &dyn Fn(Doubt) -> Option<String>) -> Option<String> {
        let phrases = self.doubt_phrases(detail);
        let mut text = self.with_title(&phrases.join(", and "))?;
        text[..1].make_ascii_uppercase();
        Some(text + ".")
    }

    /// Names the checker in these phrases of doubts. `None` if there are none.
    pub(super) fn with_title(&self, phrases: &str) -> Option<String> {
        let title = self.checker.title();
        match phrases.strip_prefix("it ") {
            Some(rest) => Some(format!("the {title} {rest}")),
            None if phrases.is_empty() => None,
            None => Some(format!("for the {title}, {phrases}")),
        }
    }

    /// Each doubt with its figures.
    fn doubt_phrases(&self, detail: &dyn Fn(Doubt) -> Option<String>) -> Vec<String> {
        let mut phrases = Vec::new();
        for doubt in self
            .doubts()
            .filter(|&doubt| !self.follows_from_another(doubt))
        {
            let phrase = match doubt {
                Doubt::Blind if self.blind * 2 > self.duration => "it was blind",
                _ => doubt.phrase(),
            };
            phrases.push(match detail(doubt).or_else(|| self.figures(doubt)) {
                Some(detail) => format!("{phrase} ({detail})"),
                None => phrase.into(),
            });
        }
        phrases
    }

    /// Whether a doubt says why the checker was blind.
    fn has_named_cause(&self) -> bool {
        self.has_zero_twist || self.has_wrong_frame
    }

    fn follows_from_another(&self, doubt: Doubt) -> bool {
        match doubt {
            Doubt::NeverActive => self.checker == Checker::Collision && self.has_zero_twist,
            Doubt::NeverValid => self.has_named_cause(),
            Doubt::MostlyBlind => self.has_named_cause() || self.blind < self.unrecorded,
            Doubt::Blind => {
                self.has_named_cause()
                    || self.has(Doubt::NeverValid)
                    || self.has(Doubt::MostlyBlind) && self.blind >= self.unrecorded
            }
            _ => false,
        }
    }

    fn figures(&self, doubt: Doubt) -> Option<String> {
        Some(match doubt {
            Doubt::NeverActive => self
                .checker
                .pick(
                    "it needs a standstill",
                    "most releases need the vehicle to move in autonomous mode",
                )
                .into(),
            Doubt::MostlyBlind if self.blind * 2 > self.duration => self.blind_time(),
            Doubt::MostlyBlind if self.valid * 2 < self.active => format!(
                "{} of the {} in which it was active",
                shown_duration((self.active - self.valid).seconds()),
                shown_duration(self.active.seconds())
            ),
            Doubt::NeverValid => {
                format!("active for {}", shown_duration(self.active.seconds()))
            }
            Doubt::BeforeStart => format!("for {:.1} s", self.uncertain.seconds()),
            Doubt::Blind => self.blind_time(),
            Doubt::Unrecorded => shown_duration(self.unrecorded.seconds()),
            _ => return None,
        })
    }

    /// As "12.3 s, 41%".
    pub(super) fn blind_time(&self) -> String {
        let seconds = self.blind.seconds();
        match 100.0 * seconds / self.duration.seconds() {
            share @ 1.0.. => format!("{}, {share:.0}%", shown_duration(seconds)),
            _ => shown_duration(seconds),
        }
    }

    /// The CSS class that colours it. Only a verdict without any doubt is green.
    pub fn colour(&self) -> &'static str {
        match self.doubts().next() {
            _ if self.alarms > 0 => self.checker.alarm(),
            Some(_) => EventKind::Blind.name(),
            None => "clear",
        }
    }
}

/// Whether a node's alarm would have stopped the vehicle, if the checkout tells.
pub(super) fn wiring_words(checker: Checker, wiring: Wiring) -> Option<&'static str> {
    match (wiring.launched, wiring.wired_to_stop) {
        (Some(false), _) if wiring.blocks_autonomous_mode => {
            Some("not launched, and the diagnostic graph blocks autonomous mode")
        }
        _ if wiring.blocks_autonomous_mode => {
            Some("not wired to a stop, and the diagnostic graph blocks autonomous mode")
        }
        (Some(false), Some(false)) => Some("not launched, and not wired to a stop"),
        (Some(false), Some(true)) => Some("not launched but wired, which blocks autonomous mode"),
        (Some(false), _) => Some("not launched"),
        (_, Some(false)) => Some("not wired to a stop"),
        (Some(true), Some(true)) => Some(match wiring.stop_latches {
            Some(true) => "launched, and wired to a stop that latches",
            Some(false) => {
                "launched, and wired to a stop that does not latch, so the vehicle may drive on"
            }
            None => "launched, and wired to a stop that may not latch, so the vehicle may drive on",
        }),
        (Some(true), None) if checker == Checker::Surround => Some("launched"),
        _ => None,
    }
}

impl Summary {
    /// It includes the doubts that only a replay can find, and a sweep cannot.
    pub fn verdict(&self, checker: Checker) -> Verdict {
        Verdict {
            has_ignored_touch: checker == Checker::Collision && self.touches.count > 0,
            has_vehicle_alarm: self.first_unmatched_alarm(checker).is_some()
                && !self.has_removed_alarms[checker],
            has_other_timer_alarm: self.alarms_despite_silence(checker).is_some(),
            ..self.totals.verdict(checker)
        }
    }

    pub fn verdict_sentence(&self, checker: Checker) -> String {
        let verdict = self.verdict(checker);
        let mut text = verdict.sentence(&|doubt| self.detail(checker, doubt));
        let uses = checker.pick(self.params.surround_uses(), self.params.collision.uses);
        let has_cloud = self.has_unread_cloud || self.topics.contains_key(&Role::Pointcloud);
        if self.has_unread_cloud && verdict.rules_out_alarm()
            || has_cloud && !uses.cloud && !verdict.has_evaluated
        {
            let key = checker.cloud_key(&self.params);
            text += &format!("; it does not read the recorded cloud ({key}=false)");
        }
        if let Some(words) = wiring_words(checker, self.wiring[checker]) {
            text += &format!("; in the checkout it is {words}");
        }
        text
    }

    /// When or why a doubt holds.
    pub(super) fn detail(&self, checker: Checker, doubt: Doubt) -> Option<String> {
        match (doubt, self.touches.count) {
            (Doubt::NeverActive, _) => Some(self.why_never_active(checker)),
            (Doubt::VehicleAlarm, _) => Some(format!(
                "at {:.1} s",
                self.first_unmatched_alarm(checker)?.seconds()
            )),
            (Doubt::MissingInput, _) if self.notices.has(NoticeKind::NoCloud) => {
                Some("the obstacle cloud".into())
            }
            (Doubt::MissingInput, _) => Some("the objects".into()),
            (Doubt::IgnoredTouch, 1) => Some(format!("at {} s", self.touches.first)),
            (Doubt::IgnoredTouch, count) => {
                Some(format!("{count} times, first at {} s", self.touches.first))
            }
            (Doubt::OtherTimer, _) => {
                let OtherAlarms { timers, first } = self.alarms_despite_silence(checker)?;
                Some(format!(
                    "{} of {TIMERS} timer phases, first at about {first} s",
                    timers.count()
                ))
            }
            _ => None,
        }
    }

    /// The real node's alarms that the replay lacks, and that no label covers.
    pub fn unreviewed_vehicle_alarms(&self) -> impl Iterator<Item = (Checker, Span)> {
        let agreements = self
            .agreements
            .iter()
            .filter(|agreement| !self.has_removed_alarms[agreement.checker]);
        let alarms = agreements.flat_map(|agreement| {
            agreement
                .unmatched_alarms
                .iter()
                .map(|alarm| (agreement.checker, alarm.clone()))
        });
        alarms
            .filter(|(checker, during)| {
                !self.label_windows[*checker].has_row_for(&Alarm {
                    during: during.clone(),
                    cause: None,
                })
            })
            .map(|(checker, during)| (checker, during.start))
    }

    /// When the real node first raised an alarm that the replay lacks.
    fn first_unmatched_alarm(&self, checker: Checker) -> Option<Span> {
        let agreement = self
            .agreements
            .iter()
            .find(|agreement| agreement.checker == checker)?;
        Some(agreement.unmatched_alarms.first()?.start)
    }

    fn alarms_despite_silence(&self, checker: Checker) -> Option<OtherAlarms> {
        self.timers
            .others_in_window(checker)
            .filter(|_| self.totals.verdict(checker).alarms == 0)
    }

    fn why_never_active(&self, checker: Checker) -> String {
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
            _ if self.totals.verdict(checker).has_zero_twist => {
                "it took the vehicle as standing".into()
            }
            _ if !self.params.collision.autonomous_only => "the vehicle never moved".into(),
            _ if self.extremes.was_autonomous => {
                "the vehicle never moved in autonomous mode".into()
            }
            _ => "the vehicle was not in autonomous mode".into(),
        }
    }

    pub(super) fn stored_verdict(&self, checker: Checker) -> StoredVerdict {
        let verdict = self.verdict(checker);
        let own = &self.totals.checkers[checker];
        StoredVerdict {
            evidence_s: own
                .coverage
                .evidence
                .map(|frames| rounded(self.totals.seconds(frames))),
            manual_false_alarms: own.score.manual_false_alarms,
            manual_unreviewed_alarms: own.score.manual_unreviewed,
            text: self.verdict_sentence(checker),
            active_s: rounded(verdict.active.seconds()),
            valid_s: rounded(verdict.valid.seconds()),
            never_active_because: (!verdict.was_active()).then(|| self.why_never_active(checker)),
            verdict: verdict.word().into(),
            blind_s: Some(rounded(verdict.blind.seconds())),
            longest_blind_s: Some(rounded(verdict.longest_blind.seconds())),
            uncertain_s: rounded(verdict.uncertain.seconds()),
            unrecorded_s: rounded(verdict.unrecorded.seconds()),
            doubts: verdict.doubts().collect(),
            wiring: self.wiring[checker],
            timer_share: (verdict.alarms == 0).then(|| {
                self.alarms_despite_silence(checker)
                    .map_or(0.0, |others| others.timers.share())
            }),
            touches_without_error: checker.pick(None, Some(self.touches.count)),
        }
    }
}

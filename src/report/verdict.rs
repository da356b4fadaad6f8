//! Each checker's verdict in words. It always says how long the checker looked, so that silence is never taken
//! for a clear road.

use serde_json::{Value as Json, json};

use super::Summary;
use crate::findings::{Event, EventKind};
use crate::nodes::{Checker, Standstill};
use crate::support::table::rounded;
use crate::support::text::counted;
use crate::support::time::Span;

impl Summary {
    /// Whether it was ever armed with full sight. If not, its silence means nothing.
    pub fn has_looked(&self, checker: Checker) -> bool {
        self.coverage.checkers[checker].armed_and_seeing > 0
    }

    /// The stretches without full sight, but for a brief wait for the first inputs.
    pub fn blind_events(&self, checker: Checker) -> impl Iterator<Item = &Event> {
        let is_blind = move |event: &&Event| event.kind == EventKind::Blind && event.checker == checker;
        self.events.iter().filter(is_blind).filter(|event| !event.is_brief_wait())
    }

    pub fn verdict(&self, checker: Checker) -> String {
        let (totals, counts, alarm) =
            (&self.totals.checkers[checker], self.coverage.checkers[checker], checker.alarm());
        if totals.evaluated == 0 {
            return "no verdict: it could evaluate no frame".into();
        }
        let seconds = |frames| self.totals.seconds(frames);
        let mut text = match totals.alarms.events {
            0 => format!("no {alarm}"),
            events => format!("{}, {:.1} s in all", counted(events, alarm), seconds(totals.alarms.frames)),
        };
        if totals.suppressed.events > 0 {
            text += &format!("; {}", counted(totals.suppressed.events, "suppressed contact"));
        }
        text += &match (counts.armed, counts.armed_and_seeing) {
            (0, _) => format!(", but it was never armed: {}", self.why_never_armed(checker)),
            (armed, 0) => {
                format!(", but it never had full sight in the {:.1} s that it was armed", seconds(armed))
            }
            (_, seeing) => format!("; armed and seeing for {:.1} s", seconds(seeing)),
        };
        let blind =
            self.blind_events(checker).fold(Span::ZERO, |sum, event| sum + event.duration()).seconds();
        if blind > 0.0 {
            let share = 100.0 * blind / seconds(self.totals.drive.frames);
            text += &format!("; could not see fully for {blind:.1} s ({share:.1}%)");
        }
        text
    }

    fn why_never_armed(&self, checker: Checker) -> String {
        let (collision, standstill) = (&self.params.collision, Standstill::for_surround(&self.params));
        match (checker, self.coverage.least_speed) {
            (Checker::Surround, None) => "there was no odometry".into(),
            (Checker::Surround, Some(least)) => {
                let held = if standstill.duration > Span::ZERO {
                    format!(" for {} s", standstill.duration)
                } else {
                    String::new()
                };
                let limit = standstill.speed_limit;
                format!("the vehicle was never under {limit} m/s{held}; its least speed was {least:.4} m/s")
            }
            _ if !collision.autonomous_only => "the vehicle never moved".into(),
            _ if self.coverage.was_autonomous => "the vehicle never moved in autonomous mode".into(),
            _ => "the vehicle was not in autonomous mode".into(),
        }
    }

    /// The alarm's name, `BLIND` if its absence proves nothing, or `calm`.
    pub fn verdict_class(&self, checker: Checker) -> &'static str {
        match self.totals.checkers[checker].alarms.events {
            0 if self.has_looked(checker) => "calm",
            0 => EventKind::Blind.name(),
            _ => checker.alarm(),
        }
    }

    pub(super) fn verdict_json(&self, checker: Checker) -> Json {
        let counts = self.coverage.checkers[checker];
        json!({
            "text": self.verdict(checker),
            "armed_s": rounded(self.totals.seconds(counts.armed)),
            "armed_and_seeing_s": rounded(self.totals.seconds(counts.armed_and_seeing)),
            "never_armed_because": (counts.armed == 0).then(|| self.why_never_armed(checker)),
        })
    }
}

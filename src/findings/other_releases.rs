//! Whether another release that the vehicle may have run would have decided otherwise.

use super::probes::TrialComparison;
use super::standstills::is_standing;
use crate::input::probes::Probe;
use crate::input::settings::Settings;
use crate::nodes::geometry::{Rect, Shape, flat};
use crate::nodes::params::{ObstacleInputs, Params, Profile};
use crate::nodes::{Bank, Checker, Frame, PerChecker, Timed};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Span;

pub(crate) struct OtherReleases {
    /// The replay's own set, then the candidates, and last the one with cylinders.
    bank: Bank,
    candidates: Vec<Profile>,
    /// For each set, when each checker first differed from the replay's own.
    differences: Vec<PerChecker<Option<Span>>>,
    /// The vehicle's own outputs agree with the replay, so a release that differs there is ruled out.
    pub confirmed: PerChecker<bool>,
    trials: Option<TrialComparison>,
    /// For a profile that ignores cylinders, the release before it.
    with_cylinders: Option<Profile>,
    /// In a sweep, all that any set looks at, and when a cylinder first came there.
    swept_area: Option<Rect>,
    cylinder_in_reach: Option<Span>,
}

impl OtherReleases {
    /// `None` if there is no other release to think of.
    pub fn new(
        settings: &Settings,
        available: ObstacleInputs,
        swept_area: Option<Rect>,
        probes: &[Probe],
    ) -> Option<OtherReleases> {
        let own = &settings.params;
        let others = &settings.other_releases;
        let with_cylinders = Profile::releases().rfind(|release| {
            own.rules().surround.skips_cylinders && !release.rules().surround.skips_cylinders
        });
        let before = with_cylinders.map(|profile| Params {
            profile,
            ..own.clone()
        });
        let sets: Vec<&Params> = [own].into_iter().chain(others).chain(&before).collect();
        (sets.len() > 1).then(|| OtherReleases {
            differences: vec![PerChecker::default(); sets.len()],
            bank: Bank::new(sets, available),
            candidates: others.iter().map(|params| params.profile).collect(),
            confirmed: settings.confirmed,
            trials: (!probes.is_empty() && !others.is_empty())
                .then(|| TrialComparison::new(probes, own, others, available)),
            with_cylinders,
            swept_area: swept_area.filter(|_| before.is_some()),
            cylinder_in_reach: None,
        })
    }

    pub fn push(&mut self, frame: &Frame) {
        if self
            .swept_area
            .is_some_and(|area| has_cylinder_within(frame, area))
        {
            self.cylinder_in_reach.get_or_insert(frame.elapsed);
        }
        if let Some(trials) = &mut self.trials {
            trials.push(frame);
        }
        self.bank.advance(frame);
        for (set, differences) in self.differences.iter_mut().enumerate() {
            for checker in Checker::BOTH {
                if self.bank.is_alarm(set, checker) != self.bank.is_alarm(0, checker) {
                    differences[checker].get_or_insert(frame.elapsed);
                }
            }
        }
    }

    pub fn warn(mut self, own: Profile, notices: &mut Notices) {
        let changes_trials = self
            .trials
            .take()
            .map(TrialComparison::finish)
            .unwrap_or_default();
        let mut differing = Vec::new();
        let mut changes_alarm = false;
        for (place, release) in self.candidates.iter().enumerate() {
            let differences = &self.differences[place + 1];
            let is_ruled_out = Checker::BOTH
                .iter()
                .any(|&checker| self.confirmed[checker] && differences[checker].is_some());
            let differs = differences.iter().any(Option::is_some);
            if !is_ruled_out && (differs || changes_trials.get(place) == Some(&true)) {
                differing.push(release.to_string());
                changes_alarm |= differs;
            }
        }
        if !differing.is_empty() {
            let what = if changes_alarm {
                "a STOP or an ERROR"
            } else {
                "what the probes show"
            };
            let text = format!(
                "The recording does not prove that the vehicle ran {own}. It may have run {}, which would change {what}. Give its checkout with --params, or its release with --profile.",
                differing.join(" or ")
            );
            notices.warn(NoticeKind::Recognised, text);
        }
        self.warn_of_cylinders(notices);
    }

    fn warn_of_cylinders(&self, notices: &mut Notices) {
        let difference = self.differences.last().and_then(|last| last.surround);
        if let (Some(profile), Some(at)) =
            (self.with_cylinders, difference.or(self.cylinder_in_reach))
        {
            let verb = if difference.is_some() {
                "would"
            } else {
                "may, under some of the sets,"
            };
            let text = format!(
                "At {at} s a cylinder {verb} have given a STOP, but this release's surround checker \
                 ignores cylinders. That rule was read only in a fork's source. --profile {profile} \
                 counts them."
            );
            notices.warn(NoticeKind::UncheckedRelease, text);
        }
    }
}

/// Whether a cylinder reaches into this area of the standing vehicle's frame.
fn has_cylinder_within(frame: &Frame, area: Rect) -> bool {
    let objects = frame.objects.as_ref().filter(|_| is_standing(frame));
    let Some(to_base) = objects.and_then(|objects| objects.to_base_at_stamp) else {
        return false;
    };
    frame.object_list().iter().any(|object| {
        matches!(object.shape, Shape::Cylinder { .. })
            && area.distance(flat(to_base.apply(object.pose.position()))) <= object.shape.reach()
    })
}

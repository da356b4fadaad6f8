//! Whether another release that may be the vehicle's would have decided otherwise.

use super::probes::RivalTrials;
use super::standstills::is_standing;
use crate::input::probes::Probe;
use crate::nodes::geometry::{Rect, Shape, flat};
use crate::nodes::params::{ObstacleInputs, ObstacleKind, Params, Profile};
use crate::nodes::{Checker, Checks, CollisionShapes, Decision, Frame};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::time::Span;

pub(crate) struct Rivals {
    own: Checks,
    /// Those that fit the recording as well as the profile does.
    fitting: Vec<Rival>,
    /// Of the probes, if there are any, under each of those.
    trials: Option<RivalTrials>,
    /// They would need more of the cloud than is read.
    untried: Vec<Profile>,
    /// For a profile that passes over cylinders, the release before it.
    with_cylinders: Option<Rival>,
    /// In a sweep, all that any set looks at, and when a cylinder first came there.
    swept_area: Option<Rect>,
    cylinder_in_reach: Option<Span>,
}

struct Rival {
    profile: Profile,
    checks: Checks,
    differs_from: Option<Span>,
}

/// Whether the frames that are made for `own` hold all that `other` looks at.
fn can_share_frames(own: &Params, other: &Params, available: ObstacleInputs) -> bool {
    let cloud_needs = |params: &Params| {
        let rules = params.rules().surround;
        let zone = params
            .margins(ObstacleKind::Cloud)
            .zone(params.vehicle.footprint(), rules.zone);
        let footprints = CollisionShapes::new(params, available).footprints;
        (
            params.surround_uses().cloud.then_some((zone, rules.cloud)),
            params.collision.uses.cloud.then_some(footprints),
        )
    };
    cloud_needs(own) == cloud_needs(other) || own.uses() == other.uses() && !available.cloud
}

impl Rivals {
    /// `None` if there is no other release to think of.
    pub fn new(
        own: &Params,
        fitting: &[Params],
        available: ObstacleInputs,
        swept_area: Option<Rect>,
        probes: &[Probe],
    ) -> Option<Rivals> {
        let rival = |params: &Params| Rival {
            profile: params.profile,
            checks: Checks::new(params, available),
            differs_from: None,
        };
        let (tried, untried): (Vec<&Params>, Vec<_>) = fitting
            .iter()
            .partition(|other| can_share_frames(own, other, available));
        let skips = |profile: Profile| profile.rules().surround.skips_cylinders;
        let before = Profile::releases()
            .rfind(|&release| skips(own.profile) && release < own.profile && !skips(release));
        (before.is_some() || !fitting.is_empty()).then(|| Rivals {
            own: Checks::new(own, available),
            swept_area: swept_area.filter(|_| before.is_some()),
            cylinder_in_reach: None,
            trials: (!probes.is_empty() && !tried.is_empty())
                .then(|| RivalTrials::new(probes, own, &tried, available)),
            fitting: tried.into_iter().map(rival).collect(),
            untried: untried.iter().map(|params| params.profile).collect(),
            with_cylinders: before.map(|profile| {
                rival(&Params {
                    profile,
                    ..own.clone()
                })
            }),
        })
    }

    pub fn push(&mut self, frame: &Frame) {
        if let Some(area) = self.swept_area.filter(|_| is_standing(frame))
            && let Some(to_base) = frame
                .objects
                .as_ref()
                .and_then(|objects| objects.to_base_at_stamp)
            && frame.object_list().iter().any(|object| {
                matches!(object.shape, Shape::Cylinder { .. })
                    && area.distance(flat(to_base.apply(object.pose.position())))
                        <= object.shape.reach()
            })
        {
            self.cylinder_in_reach.get_or_insert(frame.elapsed);
        }
        let alarms =
            |decision: Decision| Checker::BOTH.map(|checker| decision.outcome(checker).is_alarm);
        if let Some(trials) = &mut self.trials {
            trials.push(frame);
        }
        let mut own = None;
        for rival in self.fitting.iter_mut().chain(&mut self.with_cylinders) {
            if rival.differs_from.is_none()
                && alarms(rival.checks.step(frame))
                    != *own.get_or_insert_with(|| alarms(self.own.step(frame)))
            {
                rival.differs_from = Some(frame.elapsed);
            }
        }
    }

    pub fn remark(mut self, notices: &mut Notices) {
        let changes_trials = self
            .trials
            .take()
            .map(RivalTrials::finish)
            .unwrap_or_default();
        let other_trials = listed(
            self.fitting
                .iter()
                .zip(changes_trials)
                .filter(|(_, changes)| *changes)
                .map(|(rival, _)| rival.profile),
        );
        let names = |differs: bool| {
            listed(
                self.fitting
                    .iter()
                    .filter(|rival| rival.differs_from.is_some() == differs)
                    .map(|rival| rival.profile),
            )
        };
        let mut doubts = Vec::new();
        let unlike = names(true);
        if !unlike.is_empty() {
            doubts.push(format!(
                "These releases fit too, and would change a STOP or an ERROR: {unlike}."
            ));
        }
        if !other_trials.is_empty() {
            doubts.push(format!(
                "These releases fit too, and would change what the probes show: {other_trials}."
            ));
        }
        if !self.untried.is_empty() {
            doubts.push(format!("These releases fit too, and were not tried, as they look at the cloud in another way: {}.", listed(&self.untried)));
        }
        if !doubts.is_empty() {
            notices.warn(
                NoticeKind::Recognised,
                format!("{} Name the vehicle's with --profile.", doubts.join(" ")),
            );
        }
        let alike = names(false);
        if !alike.is_empty() {
            notices.note(
                NoticeKind::Recognised,
                format!("These releases fit too, and would change no STOP or ERROR: {alike}."),
            );
        }
        if let Some(Rival {
            profile,
            differs_from,
            ..
        }) = &self.with_cylinders
            && let Some(at) = differs_from.or(self.cylinder_in_reach)
        {
            let verb = if differs_from.is_some() {
                "would"
            } else {
                "may, under some of the sets,"
            };
            let text = format!(
                "At {at} s a cylinder {verb} have given a STOP, but this release's surround checker \
                 passes over cylinders. That rule was read only in a fork's source. --profile {profile} \
                 counts them."
            );
            notices.warn(NoticeKind::UncheckedRelease, text);
        }
    }
}

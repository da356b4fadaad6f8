//! Whether other parameters would have changed any trial.

use super::plan::ProbePlan;
use super::sites::Site;
use super::track::Track;
use crate::input::probes::Probe;
use crate::nodes::Frame;
use crate::nodes::params::{ObstacleInputs, Params};

pub(crate) struct TrialComparison {
    track: Track,
    comparison: Comparison,
}

struct Comparison {
    probes: Vec<Probe>,
    /// Machine 0 has the replay's own parameters, and the others follow it.
    plan: ProbePlan,
    differs: Vec<bool>,
}

impl TrialComparison {
    pub fn new(
        probes: &[Probe],
        own: &Params,
        others: &[Params],
        available: ObstacleInputs,
    ) -> TrialComparison {
        let mut plan = ProbePlan::default();
        for (machine, params) in [own].into_iter().chain(others).enumerate() {
            plan.add_surround(machine, params, available, probes);
            plan.add_collision(machine, params, available);
        }
        TrialComparison {
            track: Track::new(probes, own.timing.period, own.surround.stop_duration),
            comparison: Comparison {
                probes: probes.into(),
                plan,
                differs: vec![false; others.len()],
            },
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        if self.comparison.differs.contains(&false) {
            self.track.push(frame, true, &mut |track, site| {
                self.comparison.try_at(track, site)
            });
        }
    }

    /// For each of the others, whether it changes a trial.
    pub fn finish(mut self) -> Vec<bool> {
        self.track
            .finish(&mut |track, site| self.comparison.try_at(track, site));
        self.comparison.differs
    }
}

impl Comparison {
    /// It compares single trials, because two changes can cancel out in a total.
    fn try_at(&mut self, track: &Track, site: Site) {
        let caught = self.plan.caught_at(track, site, &self.probes);
        for (other, differs) in self.differs.iter_mut().enumerate() {
            *differs |= caught.get(&(other + 1)) != caught.get(&0);
        }
    }
}

//! Whether other parameters would have changed any trial.

use super::judge::Judges;
use super::sites::Site;
use super::track::Track;
use crate::input::probes::Probe;
use crate::nodes::Frame;
use crate::nodes::params::{ObstacleInputs, Params};

pub(crate) struct TrialComparison {
    track: Track,
    probes: Vec<Probe>,
    own: Judges,
    /// Each with whether it has judged a trial otherwise.
    others: Vec<(Judges, bool)>,
}

impl TrialComparison {
    pub fn new(
        probes: &[Probe],
        own: &Params,
        others: &[Params],
        available: ObstacleInputs,
    ) -> TrialComparison {
        TrialComparison {
            track: Track::new(probes, own.timing.period, own.surround.stop_duration),
            probes: probes.into(),
            own: Judges::new(own, available),
            others: others
                .iter()
                .map(|other| (Judges::new(other, available), false))
                .collect(),
        }
    }

    /// `None` ends the drive.
    fn advance(&mut self, frame: Option<&Frame>) {
        if self.others.iter().all(|(_, differs)| *differs) {
            return;
        }
        let mut compare = |track: &Track, site: Site| {
            let caught = |judges: &Judges| -> Vec<bool> {
                let trials = self
                    .probes
                    .iter()
                    .flat_map(|probe| track.test_point(site, probe, judges.stage).trials);
                trials
                    .map(|trial| judges.judge(&trial).alarm.is_some())
                    .collect()
            };
            let own = caught(&self.own);
            for (other, differs) in &mut self.others {
                *differs = *differs || caught(other) != own;
            }
        };
        match frame {
            Some(frame) => self.track.push(frame, true, &mut compare),
            None => self.track.finish(&mut compare),
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        self.advance(Some(frame));
    }

    /// For each of the others, whether it changes a trial.
    pub fn finish(mut self) -> Vec<bool> {
        self.advance(None);
        self.others.iter().map(|(_, differs)| *differs).collect()
    }
}

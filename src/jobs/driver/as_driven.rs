//! Compares the likeliest release with the vehicle during the replay itself, which saves a pass.

use super::releases::ReleaseRun;
use crate::findings::{AgreementLog, Finding, Tick};
use crate::input::timeline::MessageStream;
use crate::nodes::geometry::Rect;
use crate::nodes::params::{ObstacleInputs, Params};
use crate::nodes::{Checks, CollisionShapes, PerChecker, PerFootprint, SurroundCalculator};
use crate::support::error::Result;
use crate::support::notice::Notices;

/// The checkers with the vehicle's values, on the replay's frames.
pub(crate) struct AsDriven {
    /// `None` if the replay has the same values, so that its own decisions serve.
    checks: Option<Checks>,
    /// `None` after the last tick.
    log: Option<AgreementLog>,
    run: ReleaseRun,
}

impl AsDriven {
    /// `None` if these values need other frames than the `replayed` ones do.
    pub(super) fn new(
        stream: &MessageStream,
        params: Params,
        replayed: &Params,
    ) -> Option<AsDriven> {
        let available = stream.available;
        let has_same_frames = params.frame_settings() == replayed.frame_settings()
            && params.collision.autonomous_only == replayed.collision.autonomous_only
            && cloud_zones(&params, available) == cloud_zones(replayed, available)
// A value that was set during the drive may move the cloud's zone.
&& (params == *replayed || !available.cloud || params.changed_keys().is_empty());
        has_same_frames.then(|| AsDriven {
            checks: (params != *replayed).then(|| Checks::new(&params, available)),
            log: Some(AgreementLog::new(stream, &params)),
            run: ReleaseRun {
                params,
                agreements: Vec::new(),
            },
        })
    }

    /// `None` if it cannot tell. Its own checkers have no timer variants, which may excuse a mismatch.
    pub(super) fn finish(mut self) -> Option<ReleaseRun> {
        self.confirmed().map(|_| self.run)
    }
}

impl Finding for AsDriven {
    fn push(&mut self, tick: Tick) -> Result<()> {
        let own = self.checks.as_mut().map(|checks| checks.step(tick.frame));
        let decision = own.as_ref().unwrap_or(tick.decision);
        match &mut self.log {
            Some(log) => log.push(Tick { decision, ..tick }),
            None => Ok(()),
        }
    }

    fn confirmed(&mut self) -> Option<PerChecker<bool>> {
        if let Some(log) = self.log.take() {
            self.run.agreements = log.finish(&mut Notices::default());
        }
        let mut agreements = self.run.agreements.iter();
        let can_tell = self.checks.is_none() || agreements.all(|own| own.mismatches.is_empty());
        can_tell.then(|| self.run.confirmed())
    }
}

/// A frame has only the cloud points that are nearest to these.
fn cloud_zones(
    params: &Params,
    available: ObstacleInputs,
) -> (Option<Rect>, Option<PerFootprint<Rect>>) {
    let shapes = CollisionShapes::new(params, available);
    (
        SurroundCalculator::new(params, available).zones.cloud,
        shapes.uses.cloud.then_some(shapes.footprints),
    )
}

//! Counts the frames in which a checker was active, and those in which its inputs were valid.

use serde::{Deserialize, Serialize};

use crate::nodes::{Outcome, Sight};
use crate::support::time::Span;

/// Nearly every drive opens with a short wait for its inputs, so a wait under this is no blindness.
pub(crate) const BRIEF_WAIT: Span = Span::SECOND;

/// For how many frames a checker could have raised its alarm, and what speaks against its silence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Coverage {
    /// The surround checker is active at a standstill. The detector may be switched off at a
    /// standstill, or outside autonomous mode.
    #[serde(rename = "armed")]
    pub active: u64,
    /// Active, and with valid inputs.
    #[serde(rename = "seeing")]
    pub valid: u64,
    /// In autonomous operation with valid inputs, active or not. Missing in older results.
    pub evidence: Option<u64>,
    /// With invalid inputs, active or not. Brief waits are left out.
    pub blind: u64,
    pub longest_blind: u64,
    /// Active and without an alarm, for a reason that lies before the recording's start.
    pub uncertain: u64,
    /// The nanoseconds between segments, in which no tick falls.
    pub unrecorded_ns: i64,
    /// The recording lacks an input that the vehicle's node reads.
    pub lacks_input: bool,
    pub would_crash: bool,
    /// On some frame, its input status was the one of this name.
    pub has_zero_twist: bool,
    pub has_wrong_frame: bool,
    /// The body touched something in a drive without any ERROR.
    pub has_ignored_touch: bool,
}

impl Coverage {
    pub fn add(&mut self, other: &Coverage) {
        self.active += other.active;
        self.valid += other.valid;
        self.evidence = [self.evidence, other.evidence]
            .into_iter()
            .flatten()
            .reduce(u64::saturating_add);
        self.blind += other.blind;
        self.longest_blind = self.longest_blind.max(other.longest_blind);
        self.uncertain += other.uncertain;
        self.unrecorded_ns = self.unrecorded_ns.saturating_add(other.unrecorded_ns);
        self.lacks_input |= other.lacks_input;
        self.would_crash |= other.would_crash;
        self.has_zero_twist |= other.has_zero_twist;
        self.has_wrong_frame |= other.has_wrong_frame;
        self.has_ignored_touch |= other.has_ignored_touch;
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct CoverageTally {
    coverage: Coverage,
    /// The frames of the current stretch with invalid inputs.
    blind_frames: u64,
    /// Those of them in which the checker was active.
    active_frames: u64,
    /// So far, that stretch is a brief wait.
    is_brief_wait: bool,
    worst_sight: Option<Sight>,
    /// How many stretches have counted as blind.
    stretches: u64,
}

impl CoverageTally {
    #[inline(always)]
    pub fn count(&mut self, outcome: Outcome, period: Span) {
        self.coverage.uncertain += u64::from(outcome.is_active & outcome.depends_on_past);
        if outcome.sight == Sight::Full {
            self.coverage.active += u64::from(outcome.is_active);
            self.coverage.valid += u64::from(outcome.is_active);
            self.end_stretch();
        } else {
            self.coverage.has_zero_twist |= outcome.sight == Sight::ZeroTwist;
            self.coverage.has_wrong_frame |= outcome.sight == Sight::WrongFrame;
            self.blind_frames += 1;
            self.active_frames += u64::from(outcome.is_active);
            self.worst_sight = self.worst_sight.max(Some(outcome.sight));
            self.is_brief_wait =
                self.worst_sight == Some(Sight::Waiting) && period * self.blind_frames < BRIEF_WAIT;
        }
    }

    #[inline]
    pub fn end_stretch(&mut self) {
        if self.worst_sight.take().is_some() {
            let frames = std::mem::take(&mut self.blind_frames);
            let active = std::mem::take(&mut self.active_frames);
            if !self.is_brief_wait {
                self.coverage.active += active;
                self.stretches += 1;
                self.coverage.blind += frames;
                self.coverage.longest_blind = self.coverage.longest_blind.max(frames);
            }
        }
    }

    /// Also gives the number of blind stretches.
    pub fn finish(mut self) -> (Coverage, u64) {
        self.end_stretch();
        (self.coverage, self.stretches)
    }
}

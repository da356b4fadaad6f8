//! Names where the vehicle's real motion is not known, or is not what the twist says.

use std::ops::Range;

use super::ongoing::Ongoing;
use crate::nodes::Frame;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::{first_few, listed};
use crate::support::time::Span;

/// With more jumps than this the poses are of no use, and the rest are only counted.
const MAX_JUMPS: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct UnknownMotion {
    /// From the first lost tick to the last.
    dropouts: Vec<Range<Span>>,
    open: Ongoing<Range<Span>>,
    jumps: Vec<String>,
    more_jumps: usize,
    /// The first tick and the last on which the vehicle drove with a twist of zero.
    zero_twist: Option<Range<Span>>,
}

impl UnknownMotion {
    pub fn push(&mut self, frame: &Frame) {
        let at = frame.elapsed;
        self.dropouts
            .extend(self.open.end_unless(frame.motion.is_lost, frame));
        if frame.motion.pose_speed.is_some() {
            self.zero_twist.get_or_insert(at..at).end = at;
        }
        match frame.motion.jump {
            Some(_) if self.jumps.len() == MAX_JUMPS => self.more_jumps += 1,
            Some(metres) => self.jumps.push(format!("{metres:.1} m at {at} s")),
            None => {}
        }
        // Motion is also unknown just after a pose jump, but the jump has its own warning.
        let is_dropout = frame
            .ego
            .as_ref()
            .is_some_and(|ego| ego.age > Span::from_millis(500));
        if frame.motion.is_lost && (is_dropout || self.open.get().is_some()) {
            self.open.go_on(|| at..at).end = at;
        }
    }

    pub fn warn(mut self, notices: &mut Notices, has_probes: bool) {
        let probes = if has_probes {
            ", and a probe is missed there"
        } else {
            ""
        };
        self.dropouts.extend(self.open.end());
        let dropouts: Vec<String> = self
            .dropouts
            .iter()
            .map(|lost| format!("from {} to {} s", lost.start, lost.end))
            .collect();
        if !dropouts.is_empty() {
            let text = format!(
                "The odometry drops out, so the vehicle's motion is not known {}. The nodes go on \
                 with the last that came. No distance or standstill is counted in that time{probes}.",
                first_few(&dropouts)
            );
            notices.warn(NoticeKind::UnknownMotion, text);
        }
        if let Some(Range { start, end }) = self.zero_twist {
            let text = format!(
                "The odometry's twist is zero while its poses move, first at {start} s and last at \
                 {end} s. The nodes read the twist, so they take the vehicle as standing. That time \
                 counts neither as a standstill nor as valid input{probes}. If \
                 another topic has the twist, give --topic odometry=NAME."
            );
            notices.warn(NoticeKind::ZeroTwist, text);
        }
        if self.more_jumps > 0 {
            self.jumps
                .push(format!("and {} more times", self.more_jumps));
        }
        if !self.jumps.is_empty() {
            let text = format!(
                "The pose jumps by {}. That is not counted as driving.",
                listed(&self.jumps)
            );
            notices.warn(NoticeKind::PoseJump, text);
        }
    }
}

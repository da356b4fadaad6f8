//! Finds a change of the operation mode whose stamp and log time disagree. The replay goes by the
//! log time, but if that is the wrong one, an ERROR can be lost.

use super::clock::{ClockChoice, ClockSample, FIT};
use super::{Arrival, Input, Role};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::time::Time;

pub(super) struct ModeStamps {
    reference: Option<Role>,
    /// The last message of the reference role, with its arrival as its log time.
    beside: Option<ClockSample>,
    /// Whether the last mode was autonomous, and its stamp.
    last: Option<(bool, Time)>,
    /// The log time and the stamp of the first change that is in doubt.
    doubted: Option<(Time, Time)>,
}

impl ModeStamps {
    pub fn new(clock: &ClockChoice) -> ModeStamps {
        ModeStamps {
            reference: clock.reference,
            beside: None,
            last: None,
            doubted: None,
        }
    }

    pub fn push(&mut self, arrival: &Arrival) {
        if let Some((role, time)) = arrival.input.reading()
            && Some(role) == self.reference
        {
            let logged = arrival.time;
            self.beside = Some(ClockSample { logged, time });
        }
        if let Input::Mode {
            is_autonomous,
            stamp,
        } = arrival.input
            && let Some((was_autonomous, last_stamp)) = self.last.replace((is_autonomous, stamp))
            && was_autonomous != is_autonomous
            && stamp.since(arrival.log_time).abs() > FIT
        {
            // Before the first stamp to compare with, only the order of the modes can tell.
            let due = self.beside.map_or(last_stamp.max(stamp), |beside| {
                beside.time + arrival.time.since(beside.logged)
            });
            // A stamp from another clock says nothing against the log time.
            if stamp.since(due).abs() > FIT && !stamp.is_far_from(due) {
                self.doubted.get_or_insert((arrival.log_time, stamp));
            }
        }
    }

    pub fn warn(&self, notices: &mut Notices) {
        if let Some((logged, stamp)) = self.doubted {
            let text = format!(
                "The change of the operation mode at log time {logged} s has the stamp {stamp} s, \
                 which does not fit. The replay goes by the log time. If the stamp is right, an \
                 ERROR may be missing or false."
            );
            notices.warn(NoticeKind::AssumedMode, text);
        }
    }
}

//! A reason to doubt the best set.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DoubtKind {
    /// No left-out drive shows a gain.
    Unconfirmed,
    /// The left-out drives lose something.
    HeldOutLoss,
    /// The gain, or an alarm that must stay, depends on the timer.
    TimerLuck,
    /// The gain was not tried under other timers.
    TimersNotTried,
    /// A recording could not be swept, so what the set loses there is not known.
    FailedRecording,
    /// A class loses protection, and no probe of that class was tried.
    UnprobedClass,
    /// A node loses protection for every class, and none of its probes was tried.
    UnprobedNode,
    /// A node loses protection above some speed, and no probe was caught above it.
    UnprobedSpeed,
    /// With the best set, a node's verdict has doubts of its own.
    Verdict,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct SetDoubt {
    pub kind: DoubtKind,
    pub text: String,
}

impl SetDoubt {
    pub fn new(kind: DoubtKind, text: impl Into<String>) -> SetDoubt {
        let text = text.into();
        SetDoubt { kind, text }
    }
}

/// What a replay under the other timers made of the best set's gain.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TimerCheck {
    Holds,
    /// With the sentences that say how.
    Fails(String),
    /// With the sentences that say why.
    NotTried(String),
}

impl TimerCheck {
    pub fn doubt(&self) -> Option<SetDoubt> {
        match self {
            TimerCheck::Holds => None,
            TimerCheck::Fails(how) => Some(SetDoubt::new(DoubtKind::TimerLuck, how)),
            TimerCheck::NotTried(why) => Some(SetDoubt::new(
                DoubtKind::TimersNotTried,
                format!("The gain was not tried under other timers. {why}"),
            )),
        }
    }
}

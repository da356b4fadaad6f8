//! A reason to doubt the best set.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DoubtKind {
    /// No left-out drive shows a gain.
    Unconfirmed,
    /// The left-out drives lose something.
    HeldOutLoss,
    /// The gain, or an alarm that must stay, depends on the timer.
    TimerLuck,
    /// A recording could not be swept, so what the set loses there is not known.
    FailedRecording,
    /// A class loses protection, and no probe of that class was tried.
    UnprobedClass,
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

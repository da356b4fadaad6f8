//! A reason to doubt the best set.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DoubtKind {
    /// No left-out drive shows a gain.
    Unconfirmed,
    /// The left-out drives lose something.
    HeldOutLoss,
    TimerLuck,
    TimersNotTried,
    /// A class loses protection, and no probe of that class was tried.
    UnprobedClass,
    /// With the best set, a node's verdict has doubts of its own.
    Verdict,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SetDoubt {
    pub kind: DoubtKind,
    pub text: String,
}

impl SetDoubt {
    pub fn new(kind: DoubtKind, text: impl Into<String>) -> SetDoubt {
        let text = text.into();
        SetDoubt { kind, text }
    }

    pub fn timers_not_tried(why: &str) -> SetDoubt {
        let text = format!("The best set was not tried under other timers: {why}.");
        SetDoubt::new(DoubtKind::TimersNotTried, text)
    }
}

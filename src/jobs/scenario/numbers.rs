//! A scenario's numbers, which are checked as they are read.

use serde::Deserialize;

use crate::support::time::Span;

/// A number from 0 to `MAX`.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct UpTo<const MAX: u32>(pub f64);

impl<const MAX: u32> TryFrom<f64> for UpTo<MAX> {
    type Error = String;
    fn try_from(number: f64) -> Result<Self, String> {
        if (0.0..=f64::from(MAX)).contains(&number) {
            Ok(UpTo(number))
        } else {
            Err(format!("{number} is not from 0 to {MAX}"))
        }
    }
}

/// A coordinate, speed or angle.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Signed(pub f64);

impl TryFrom<f64> for Signed {
    type Error = String;
    fn try_from(number: f64) -> Result<Self, String> {
        if number.abs() <= 1e7 {
            Ok(Signed(number))
        } else {
            Err(format!(
                "{number} is not a finite number within 10,000,000 of 0"
            ))
        }
    }
}

/// Up to a day.
pub(super) type Seconds = UpTo<86_400>;

impl Seconds {
    pub fn span(self) -> Span {
        Span::from_seconds(self.0)
    }
}

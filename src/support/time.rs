//! Instants and spans in integer nanoseconds. Arithmetic saturates, because times come from input.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// An instant on the nodes' clock.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    pub(crate) const ZERO: Time = Time(0);
    pub(crate) const MIN: Time = Time(i64::MIN);
    pub(crate) const MAX: Time = Time(i64::MAX);

    /// The instant this many nanoseconds after the clock's epoch.
    pub const fn from_nanos(nanos: i64) -> Time {
        Time(nanos)
    }

    /// Nanoseconds since the clock's epoch.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    pub(crate) fn from_unsigned(nanos: u64) -> Time {
        Time(i64::try_from(nanos).unwrap_or(i64::MAX))
    }

    pub(crate) fn from_ros(seconds: i64, nanos: i64) -> Time {
        let whole = seconds.saturating_mul(NANOS_PER_SECOND);
        Time(whole.saturating_add(nanos))
    }

    /// As `2026-01-01T14:00:00.1Z`. Unlike 19 digits, this comes through a spreadsheet unchanged.
    pub(crate) fn to_iso(self) -> String {
        jiff::Timestamp::from_nanosecond(self.0.into())
            .unwrap_or_default()
            .to_string()
    }

    /// `None` before 2000: a clock that shows such a date was never set, as in a simulation.
    pub(crate) fn on_calendar(self) -> Option<jiff::Timestamp> {
        const YEAR_2000: Time = Time::from_nanos(946_684_800_000_000_000);
        let timestamp = jiff::Timestamp::from_nanosecond(self.nanos().into()).ok();
        timestamp.filter(|_| self >= YEAR_2000)
    }

    pub(crate) fn from_timestamp(timestamp: jiff::Timestamp) -> Time {
        let nanos = timestamp.as_nanosecond();
        Time(nanos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    pub(crate) fn to_ros(self) -> (i32, u32) {
        let seconds = self
            .0
            .div_euclid(NANOS_PER_SECOND)
            .clamp(i32::MIN.into(), i32::MAX.into());
        (seconds as i32, self.0.rem_euclid(NANOS_PER_SECOND) as u32)
    }

    /// Whether this is a zero that stands for "not set", and not the start of a simulation that
    /// reaches `other`.
    pub(crate) fn is_unset_beside(self, other: Time) -> bool {
        self == Time::ZERO && other.0 > 60 * NANOS_PER_SECOND
    }

    /// Whether the two cannot be times of neighbouring messages on one clock: they are over a day
    /// apart, or one is zero and the other is past a simulation's first seconds.
    pub(crate) fn is_far_from(self, other: Time) -> bool {
        let has_zero = self == Time::ZERO || other == Time::ZERO;
        let most = if has_zero { 5 } else { 86_400 };
        self.since(other).abs() > Span::SECOND * most
    }

    /// The first instant at or after this one that is `phase` past a multiple of `period`.
    pub(crate) fn round_up(self, period: Span, phase: Span) -> Time {
        let late = (i128::from(self.0) - i128::from(phase.0)).rem_euclid(period.0.into()) as i64;
        if late == 0 {
            self
        } else {
            self + Span(period.0 - late)
        }
    }
}

/// Seconds since the epoch, exactly.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Span(self.0).fmt(f)
    }
}

/// A signed length of time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span(i64);

impl Span {
    pub const ZERO: Span = Span(0);
    pub const MIN: Span = Span(i64::MIN);
    pub const MAX: Span = Span(i64::MAX);
    pub const SECOND: Span = Span(NANOS_PER_SECOND);

    pub const fn from_nanos(nanos: i64) -> Span {
        Span(nanos)
    }

    pub const fn from_millis(millis: i64) -> Span {
        Span(millis * 1_000_000)
    }

    pub fn from_seconds(seconds: f64) -> Span {
        Span((seconds * 1e9).round() as i64)
    }

    pub const fn nanos(self) -> i64 {
        self.0
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    pub fn abs(self) -> Span {
        Span(self.0.saturating_abs())
    }
}

/// Seconds, exactly, with at least one decimal.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let nanos = self.0.unsigned_abs();
        let fraction = format!("{:09}", nanos % NANOS_PER_SECOND as u64);
        let decimals = fraction.trim_end_matches('0').len().max(1);
        f.pad(&format!(
            "{sign}{}.{}",
            nanos / NANOS_PER_SECOND as u64,
            &fraction[..decimals]
        ))
    }
}

macro_rules! saturating {
    ($($left:ident $operator:ident $method:ident $right:ident = $result:ident, $how:ident;)*) => {$(
        impl $operator<$right> for $left {
            type Output = $result;
            #[inline]
            fn $method(self, other: $right) -> $result {
                $result(self.0.$how(other.0))
            }
        }
    )*};
}

saturating! {
    Time Add add Span = Time, saturating_add;
    Time Sub sub Span = Time, saturating_sub;
    Span Add add Span = Span, saturating_add;
    Span Sub sub Span = Span, saturating_sub;
}

impl Time {
    /// The time from `earlier` to this instant. Not an operator, which would make `Span` public.
    #[inline]
    pub(crate) fn since(self, earlier: Time) -> Span {
        Span(self.0.saturating_sub(earlier.0))
    }
}

impl AddAssign for Span {
    fn add_assign(&mut self, other: Span) {
        *self = *self + other;
    }
}

impl Mul<u64> for Span {
    type Output = Span;
    fn mul(self, count: u64) -> Span {
        let count = i64::try_from(count).unwrap_or(i64::MAX);
        Span(self.0.saturating_mul(count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_print_exactly() {
        assert_eq!(Span::from_seconds(0.3).to_string(), "0.3");
        assert_eq!(Span::from_seconds(12.0).to_string(), "12.0");
        assert_eq!(Span::from_nanos(-1).to_string(), "-0.000000001");
    }

    #[test]
    fn rounding_up_keeps_an_instant_on_the_grid() {
        let period = Span(100);
        let phase = Span(30);
        assert_eq!(Time(230).round_up(period, phase), Time(230));
        assert_eq!(Time(231).round_up(period, phase), Time(330));
        assert_eq!(Time(-100).round_up(period, phase), Time(-70));
    }
}

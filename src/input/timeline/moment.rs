//! An instant of a drive, in any of the ways in which a user may give it.

use std::fmt;

use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, civil};

use super::dates;
use crate::support::error::{Error, Result, fail};
use crate::support::time::{Span, Time};

/// A smaller number is seconds from the start. A larger one is a stamp, from September 2001 on.
const LEAST_STAMP: f64 = 1e9;
/// A stamp from here on is in nanoseconds.
const LEAST_NANOSECONDS: i64 = 1_000_000_000_000_000;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Moment {
    /// From the first tick.
    Elapsed(Span),
    /// On the nodes' clock.
    Stamp(Time),
    /// On the clock that gives the time of day, which is the recorder's.
    Date(Time),
    /// A text that can mean several dates, as `03/02/2026 14:00` does, or an hour that autumn repeats.
    Readings(String, Vec<Time>),
    TimeOfDay(civil::Time, TimeZone),
}

impl Moment {
    /// Reads `12.5`, `14:03:07.2`, `2026-01-01 14:03:07.2`, `1767276187.2` or `@187.2`.
    pub fn parse(text: &str, zone: &TimeZone) -> Result<Moment> {
        let text = text.trim();
        let parsed = match (text.strip_prefix('@'), text.parse::<f64>()) {
            (Some(seconds), _) => stamp(seconds).map(Moment::Stamp),
            (_, Ok(seconds @ 0.0..LEAST_STAMP)) => {
                Some(Moment::Elapsed(Span::from_seconds(seconds)))
            }
            (_, Ok(_)) => stamp(text).map(Moment::Stamp),
            _ if text.contains(':') => return clock_time(text, zone),
            _ => None,
        };
        parsed.ok_or_else(|| unreadable(text))
    }
}

fn unreadable(text: &str) -> Error {
    Error::new(format!(
        "`{text}` is no time in a recording. Give seconds from its start (12.5), a time of day \
         (14:03:07.2), a date and time (2026-01-01 14:03:07.2) or a ROS stamp with all its digits \
         (1767276187.2)"
    ))
}

/// Digit by digit, as a float cannot hold a stamp's nanoseconds.
fn stamp(text: &str) -> Option<Time> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut digits = whole.bytes().chain(fraction.bytes());
    if !digits.all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let whole: i64 = whole.parse().ok()?;
    if whole >= LEAST_NANOSECONDS {
        return Some(Time::from_nanos(whole));
    }
    let nanos: i64 = format!("{fraction:0<9}")[..9].parse().ok()?;
    Some(Time::from_nanos(
        whole.checked_mul(1_000_000_000)?.checked_add(nanos)?,
    ))
}

/// The text as a date, a time of day and a zone's name. The first and the last may be empty.
fn split(text: &str) -> (&str, &str, &str) {
    let before_colon = text.split(':').next().unwrap_or_default();
    let date = before_colon.trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = &text[date.len()..];
    let (clock, name) = match (clock.rsplit_once(' '), clock.strip_suffix('Z')) {
        (Some((clock, name)), _) if !["am", "pm"].contains(&name.to_lowercase().as_str()) => {
            (clock, name)
        }
        (_, Some(clock)) => (clock, "UTC"),
        _ => (clock, ""),
    };
    (date.trim_end_matches([' ', 'T', 't', ',']), clock, name)
}

fn clock_time(text: &str, zone: &TimeZone) -> Result<Moment> {
    if let Ok(timestamp) = text.parse() {
        return Ok(Moment::Date(Time::from_timestamp(timestamp)));
    }
    let (date, clock, name) = split(text);
    let time = dates::time_of_day(clock).ok_or_else(|| unreadable(text))?;
    let is_full_name = name == "UTC" || name.contains('/');
    let named = if is_full_name {
        parse_zone(name).ok()
    } else {
        fixed_offset(name)
    };
    // What we print ends with the zone's short name, which also tells the two autumn hours apart.
    let short_name = Some(name).filter(|name| named.is_none() && !name.is_empty());
    let zone = named.unwrap_or(zone.clone());
    let days = dates::days(date);
    let instants = days
        .iter()
        .flat_map(|day| instants_of(day.to_datetime(time), &zone));
    let readings: Vec<Time> = instants
        .filter(|instant| {
            short_name.is_none_or(|name| zone.to_offset_info(*instant).abbreviation() == name)
        })
        .map(Time::from_timestamp)
        .collect();
    match readings[..] {
        [] if date.is_empty() && short_name.is_none() => Ok(Moment::TimeOfDay(time, zone)),
        [] if days.is_empty() && !date.is_empty() || short_name.is_none() => Err(unreadable(text)),
        [] => fail!(
            "`{text}` ends with `{name}`, which is not the current time zone. Leave it out, and give --timezone"
        ),
        [only] => Ok(Moment::Date(only)),
        _ => Ok(Moment::Readings(
            format!("{date} {time} {}", zone_name(&zone)),
            readings,
        )),
    }
}

/// There are two instants when daylight saving time starts or ends.
pub(crate) fn instants_of(local: civil::DateTime, zone: &TimeZone) -> Vec<Timestamp> {
    let ambiguous = zone.to_ambiguous_timestamp(local);
    let both = [ambiguous.earlier(), ambiguous.later()];
    let mut instants: Vec<Timestamp> = both.into_iter().flatten().collect();
    instants.dedup();
    instants
}

/// As `+09:00`, `+0900` or `-5`.
fn fixed_offset(text: &str) -> Option<TimeZone> {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let digits = text.strip_prefix(['+', '-'])?;
    let packed = digits
        .split_at_checked(2)
        .filter(|(_, minutes)| minutes.len() == 2);
    let (hours, minutes) = digits.split_once(':').or(packed).unwrap_or((digits, "0"));
    let seconds =
        i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
    Offset::from_seconds(sign * seconds)
        .ok()
        .map(TimeZone::fixed)
}

/// As [`parse_zone`] takes it.
pub(crate) fn zone_name(zone: &TimeZone) -> String {
    match zone.iana_name() {
        Some(name) => name.into(),
        None => zone.to_offset(Timestamp::UNIX_EPOCH).to_string(),
    }
}

pub(crate) fn parse_zone(text: &str) -> Result<TimeZone> {
    match text {
        "UTC" => Ok(TimeZone::UTC),
        "local" => Ok(TimeZone::system()),
        _ => fixed_offset(text)
            .or_else(|| TimeZone::get(text).ok())
            .ok_or_else(|| {
                Error::new(
                    "this machine knows no such zone. Try a name like Asia/Tokyo, or an offset \
                     like +09:00",
                )
            }),
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Moment::Elapsed(span) => write!(f, "{span}"),
            Moment::Stamp(time) => write!(f, "@{time}"),
            Moment::Date(time) => f.write_str(&time.to_iso()),
            Moment::Readings(text, _) => f.write_str(text),
            Moment::TimeOfDay(time, zone) => write!(f, "{time} {}", zone_name(zone)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_printed_form_reads_back() {
        let tokyo = parse_zone("+09:00").unwrap();
        let instant = Time::from_nanos(1_767_276_187_200_000_000);
        for text in ["1767276187.2", "1767276187200000000", "@1767276187.2"] {
            assert_eq!(Moment::parse(text, &tokyo).unwrap(), Moment::Stamp(instant));
        }
        for text in [
            "2026-01-01 14:03:07.2 UTC",
            "2026-01-01T14:03:07.2Z",
            "2026-01-01 23:03:07.2",
            "2026-01-01 09:03:07.2 -05",
        ] {
            assert_eq!(
                Moment::parse(text, &tokyo).unwrap(),
                Moment::Date(instant),
                "{text}"
            );
        }
        assert_eq!(
            Moment::parse("@12.5", &tokyo).unwrap(),
            Moment::Stamp(Time::from_nanos(12_500_000_000))
        );
        assert_eq!(
            Moment::parse("9:03:07", &tokyo).unwrap().to_string(),
            "09:03:07 +09"
        );
        for text in [
            "1.7673E+18",
            "-1",
            "nan",
            "25:00:00",
            "14:03:07+02:00",
            "2026-01-01 14:03:07 XYZ",
        ] {
            assert!(Moment::parse(text, &tokyo).is_err(), "{text}");
        }
    }
}

//! An instant of a drive, in any of the ways in which a user may give it.

use std::fmt;

use jiff::civil;
use jiff::tz::{Offset, TimeZone};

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
    if !whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit())
    {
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

fn clock_time(text: &str, zone: &TimeZone) -> Result<Moment> {
    if let Ok(timestamp) = text.parse() {
        return Ok(Moment::Date(Time::from_timestamp(timestamp)));
    }
    // What we print ends with the zone's short name.
    let (clock, name) = text
        .rsplit_once(' ')
        .filter(|(clock, _)| clock.contains(':'))
        .unwrap_or((text, ""));
    let (clock, name) = clock
        .strip_suffix('Z')
        .map_or((clock, name), |clock| (clock, "UTC"));
    let named = if name == "UTC" {
        Some(TimeZone::UTC)
    } else {
        fixed_offset(name)
    };
    // The parsers would read an offset and then drop it.
    if clock
        .split_once(':')
        .is_some_and(|(_, rest)| rest.contains(['+', '-']))
    {
        return Err(unreadable(text));
    }
    let own_zone = named.clone().unwrap_or(zone.clone());
    let mut is_known_zone = named.is_some() || name.is_empty();
    let moment = if let Ok(date) = clock.parse::<civil::DateTime>() {
        let local = date
            .to_zoned_datetime(own_zone)
            .map_err(|_| unreadable(text))?;
        is_known_zone |= local.strftime("%Z").to_string() == name;
        Moment::Date(Time::from_timestamp(local.timestamp()))
    } else {
        let padded = if clock.find(':') == Some(1) {
            format!("0{clock}")
        } else {
            clock.into()
        };
        Moment::TimeOfDay(padded.parse().map_err(|_| unreadable(text))?, own_zone)
    };
    if !is_known_zone {
        fail!(
            "`{text}` ends with `{name}`, which is not the zone in force. Leave it out, and give \
             --timezone"
        );
    }
    Ok(moment)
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
    let offset = || zone.to_offset(jiff::Timestamp::UNIX_EPOCH).to_string();
    zone.iana_name().map_or_else(offset, String::from)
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

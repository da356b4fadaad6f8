//! Dates and times of day, as people and spreadsheets write them.

use jiff::civil::{Date, Time};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Every day that the text can mean: two for `03/02/2026`, and none if it is no date.
pub(super) fn days(text: &str) -> Vec<Date> {
    let parts: Vec<&str> = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        .collect();
    let [first, second, third] = parts[..] else {
        return Vec::new();
    };
    let mut orders = vec![[first, second, third], [third, second, first]];
    // Whoever writes dots between numbers puts the day before the month.
    if !text.contains('.') || first.starts_with(char::is_alphabetic) {
        orders.push([third, first, second]);
    }
    let mut days: Vec<Date> = orders.into_iter().filter_map(day_of).collect();
    days.sort();
    days.dedup();
    days
}

fn day_of([year, month, day]: [&str; 3]) -> Option<Date> {
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    let name = month.to_lowercase();
    let named = (1..)
        .zip(MONTHS)
        .find(|(_, full)| name.len() >= 3 && full.starts_with(&name));
    let month = named.map(|(number, _)| number).or(month.parse().ok())?;
    Date::new(
        century + year.parse::<i16>().ok()?,
        month,
        day.parse().ok()?,
    )
    .ok()
}

/// As `9:03`, `14:03:07.2` or `2:03:07 PM`.
pub(super) fn time_of_day(text: &str) -> Option<Time> {
    let text = text.to_lowercase();
    let (clock, half_day) = match (text.strip_suffix("am"), text.strip_suffix("pm")) {
        (Some(clock), _) => (clock, Some(0)),
        (_, Some(clock)) => (clock, Some(12)),
        _ => (text.as_str(), None),
    };
    let (hour, rest) = clock.trim().split_once(':')?;
    let hour = match (hour.parse::<u8>().ok()?, half_day) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(start)) => start + hour % 12,
        _ => return None,
    };
    // The parser would read an offset and then drop it.
    let is_plain = rest
        .chars()
        .all(|c| c.is_ascii_digit() || ":.,".contains(c));
    format!("{hour:02}:{rest}")
        .parse()
        .ok()
        .filter(|_| is_plain)
}
